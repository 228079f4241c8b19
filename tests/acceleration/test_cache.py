"""The cache of compiled code, on a copy of the package with one small kernel more."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import xorsim
from xorsim.acceleration.cache import KEPT_VERSIONS

RECORD = """
from typing import NamedTuple

SCALE = {scale}

class Pair(NamedTuple):
    {first}: int
    {second}: int
"""
KERNEL = """
from xorsim.acceleration.kernels import EntryKernel
from xorsim.record import SCALE, Pair

@EntryKernel
def difference(pair):
    return SCALE * (pair.left - pair.right)
"""
SCRIPT = """
import logging, math
logging.basicConfig(level=logging.INFO, format="%(message)s")
from xorsim.sample import Pair, difference
print(difference(Pair(left=5, right=2), steps=math.inf))
"""


class Copy:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache" / "xorsim"
        shutil.copytree(Path(xorsim.__file__).parent, folder / "xorsim")
        (folder / "xorsim" / "sample.py").write_text(KERNEL)
        self.edit()

    def edit(self, scale=1, first="left", second="right"):
        (self.folder / "xorsim" / "record.py").write_text(
            RECORD.format(scale=scale, first=first, second=second)
        )

    def start(self):
        env = os.environ | {"NUMBA_CACHE_DIR": str(self.cache.parent), "NUMBA_DISABLE_JIT": "0"}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "-B", "-c", SCRIPT], cwd=self.folder, env=env, **pipes)

    def run(self, process=None):
        """The kernel's result, and whether it was compiled."""
        out, err = (process or self.start()).communicate()
        assert "Traceback" not in err, err
        return int(out), "Compiling" in err


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


def test_code_is_compiled_once_and_again_after_a_change_in_another_module(copy):
    assert sorted(copy.run(process) for process in [copy.start(), copy.start()]) == [(3, False), (3, True)]
    copy.edit(first="right", second="left")
    assert copy.run() == (3, True)
    copy.edit(scale=2)
    assert copy.run() == (6, True)


@pytest.mark.slow
def test_a_damaged_file_is_made_again(copy):
    copy.run()
    for pattern, damage in (
        ("*.nbi", lambda _: b""),
        ("*.nbc", lambda data: data[:900] + bytes(200) + data[1100:]),
    ):
        (file,) = copy.cache.rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        assert copy.run() == (3, True)
    assert copy.run() == (3, False)


def test_a_cache_that_cannot_be_written_is_done_without(copy):
    copy.cache.parent.write_text("a file stands where the folder would")
    assert copy.run() == (3, True)


@pytest.mark.slow
def test_old_folders_are_pruned_and_strangers_are_left(copy):
    versions = [copy.cache / f"sample.difference-{i:016x}" for i in range(5)]
    forgotten, stranger = copy.cache / f"{7:016x}", copy.cache / "notes"
    for folder in (*versions, forgotten, stranger):
        folder.mkdir(parents=True)
    for folder in (forgotten, stranger):
        os.utime(folder, (0, 0))
    copy.run()
    assert len(list(copy.cache.glob("sample.*"))) == KEPT_VERSIONS
    assert (forgotten.exists(), stranger.exists()) == (False, True)
    assert copy.run() == (3, False)
