"""Running Python afresh, for what is settled when a process starts."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
FAULTS = ROOT / "tests" / "cases" / "faults"


def python(script, **variables):
    """The bytes of standard output and standard error. The script must succeed."""
    Path("script.py").write_text(script, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | variables
    done = subprocess.run([sys.executable, "script.py"], env=environment, capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout, done.stderr


def commands(*lines):
    """A script that runs these commands, each of which must succeed."""
    return f"""
from xorsim.cli import main
for line in {lines!r}:
    try:
        main(line.split())
    except SystemExit as stop:
        assert not stop.code, line
"""
