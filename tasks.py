"""Set up .venv and run the demo or the tests, on Windows, macOS or Linux.

python3 tasks.py demo
python3 tasks.py test [PYTEST OPTIONS]
python3 tasks.py install [EXTRAS]
"""

# This must start on an old Python too, to say that it is too old.
from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if sys.platform == "win32" else "bin")
PYTHON = SCRIPTS / ("python.exe" if sys.platform == "win32" else "python")
LEAST_PYTHON = (3, 11)


def call(*command: str | Path, **variables: str) -> None:
    """Run a command in the checkout, and exit with its status if it fails."""
    status = subprocess.call([str(word) for word in command], cwd=ROOT, env={**os.environ, **variables})
    if status:
        sys.exit(status)


def install(*extras: str) -> None:
    """Make .venv and install xorsim with these extras, unless that was done for this pyproject.toml."""
    # An attempt that failed, as on Debian without python3-venv, leaves a Python with no pip.
    if not PYTHON.exists() or not any(SCRIPTS.glob("pip*")):
        if sys.version_info < LEAST_PYTHON:
            least = ".".join(map(str, LEAST_PYTHON))
            sys.exit(f"xorsim needs Python {least} or later, and this is {sys.version.split()[0]}.")
        call(sys.executable, "-m", "venv", VENV)
    project = os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()
    stamps = [VENV / f".{name}" for name in ("base", *extras)]
    if all(stamp.exists() and stamp.read_bytes() == project for stamp in stamps):
        return
    print("Installing xorsim in .venv. The first time, this takes a minute or two.", flush=True)
    call(PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".[{','.join(extras)}]" if extras else ".")
    for stamp in stamps:
        stamp.write_bytes(project)


def demo(*options: str) -> None:
    """Run the star."""
    install()
    call(PYTHON, "-m", "xorsim", "run", "star", *options)


def test(*options: str) -> None:
    """Run the tests, whose own files are in UTF-8 whatever the locale."""
    install("test")
    call(PYTHON, "-m", "pytest", "-n", "auto", *options, PYTHONUTF8="1")


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (demo, test, install)}
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit(__doc__)
    try:
        tasks[sys.argv[1]](*sys.argv[2:])
    except KeyboardInterrupt:
        sys.exit(130)
