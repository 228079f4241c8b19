"""The time that a packet run takes for each transmission, beside that of the last release.

Two processes take turns at runs of about 15,000 packets at load 0.9. The release comes from git.
"""

import io
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack
from pathlib import Path
from statistics import median

RELEASE, ROOT, TURNS = "fda4777", Path(__file__).parents[2], 7
WORKER = """
import sys, xorsim
for line in sys.stdin:
    name, forwarding = line.split()
    options = {"forwarding": forwarding, "load": 0.9}
    rate = sum(s.rate for s in xorsim.send_packets(name, rounds=1, **options).scenario.sessions)
    result = xorsim.send_packets(name, rounds=round(15_000 / rate), **options)
    print(1e6 * result.loop_seconds / result.transmissions, flush=True)
"""


def _microseconds(worker, job):
    print(job, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def measure():
    with ExitStack() as stack:
        release = stack.enter_context(tempfile.TemporaryDirectory())
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(release, filter="data")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        workers = [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", WORKER], cwd=folder, **pipes))
            for folder in (release, ROOT)
        ]
        for way in ("code", "backpressure", "cope"):
            names = ("two-way-relay", "star", "reverse-carpooling")
            turns = [
                {n: [_microseconds(w, f"{n} {way}") for w in workers] for n in names} for _ in range(TURNS)
            ]
            for name in names:
                faster = median(turn[name][0] / turn[name][1] for turn in turns)
                dearer = median(turn[name][1] / turn[names[0]][1] for turn in turns)
                yield (
                    f"`{name}`, `{way}`",
                    f"{min(turn[name][1] for turn in turns):.0f} µs; {faster:.2f} times the release's speed"
                    + f"; {dearer:.1f} times the relay's cost" * (name != names[0]),
                )
