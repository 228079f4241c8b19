"""Compiling in a second process, while this one does other work."""

import atexit
import multiprocessing
import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from xorsim.acceleration.cache import announce_compiling, cache_root
from xorsim.acceleration.kernels import EntryKernel, has_numba

_processes: list["subprocess.Popen[bytes]"] = []
_started: set[tuple[Callable[..., None], tuple[str, ...]]] = set()


def compile_in_background(kernels: Iterable[EntryKernel[Any]], job: Callable[..., None], *words: str) -> None:
    """If the cache lacks some of `kernels`, have another process call `job(*words)`, which compiles them.

    Whoever needs a kernel meanwhile waits at the lock of its cache. If the other process fails, or cannot be
    started, the kernel is compiled on first use as usual.
    """
    is_worker = multiprocessing.parent_process() is not None  # whose siblings keep the cores busy
    if (job, words) in _started or is_worker or getattr(sys, "frozen", False) or not sys.executable:
        return
    if all(kernel.is_ready for kernel in kernels) or not has_numba():
        return
    _started.add((job, words))
    script = f"import sys; from {job.__module__} import {job.__name__} as job; job(*sys.argv[1:])"
    with suppress(OSError):
        cache_root().mkdir(parents=True, exist_ok=True)
        if os.access(cache_root(), os.W_OK):
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", script, *words],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            _processes.append(process)
            atexit.register(_end, process)
            announce_compiling()


def is_compiling() -> bool:
    """Whether a process that `compile_in_background` started is still at work."""
    return any(process.poll() is None for process in _processes)


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
