"""Where jobs run: in this process, in processes of their own, or on a Dask cluster.

A new worker imports this module before it can ignore Ctrl-C, so nothing slow is imported here.
"""

import importlib
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, Protocol

import loky  # type: ignore[import-untyped, unused-ignore]

from xorsim import __version__
from xorsim.errors import InputError
from xorsim.interrupts import unmistakable_interrupt

_CONNECT_SECONDS = 10


class Workers(Protocol):
    """Something that runs jobs."""

    def capacity(self) -> int:
        """How many jobs may be under way at once."""

    def submit(self, job: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a job."""

    def close(self) -> None:
        """Drop the jobs under way, and leave nothing running."""


class ThisProcess:
    """Runs each job at once."""

    def capacity(self) -> int:
        return 1

    def submit(self, job: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            with unmistakable_interrupt():
                future.set_result(job(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future

    def close(self) -> None:
        pass


class _Process(loky.backend.process.LokyProcess):  # type: ignore[misc, unused-ignore]
    """A worker that can be killed. Without psutil or pgrep, loky calls a `kill` that it lacks on POSIX."""

    def kill(self) -> None:
        if sys.platform == "win32":
            super().kill()
        elif self.is_alive():
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)


class _Context(loky.backend.context.LokyContext):  # type: ignore[misc, unused-ignore]
    Process = _Process


class Processes:
    """Fresh interpreters, which unlike those of `multiprocessing` do not run the user's script again.

    Each has a pool to itself, because a process that dies takes all the jobs of its pool with it.
    """

    def __init__(self, count: int) -> None:
        # Without psutil or pgrep, loky cannot look for a worker's children. Ours have none, and are killed.
        warnings.filterwarnings("ignore", "Failed to kill subprocesses", module="loky")
        self._lifeline, self._held_end = multiprocessing.Pipe(duplex=False)
        self._pools = [self._new_pool() for _ in range(count)]
        self._jobs: list[Future[Any] | None] = [None] * count
        for pool in self._pools:
            pool.submit(_import_jobs)

    def capacity(self) -> int:
        return len(self._pools)

    def submit(self, job: Callable[..., Any], *arguments: Any) -> Future[Any]:
        free = next(i for i, future in enumerate(self._jobs) if future is None or future.done())
        try:
            future: Future[Any] = self._pools[free].submit(job, *arguments)
        except loky.BrokenProcessPool:
            self._pools[free].shutdown(kill_workers=True)
            self._pools[free] = self._new_pool()
            future = self._pools[free].submit(job, *arguments)
        self._jobs[free] = future
        return future

    def close(self) -> None:
        for pool in self._pools:
            pool.shutdown(kill_workers=True)
        self._held_end.close()
        self._lifeline.close()

    def _new_pool(self) -> Any:
        return loky.ProcessPoolExecutor(1, context=_Context(), initializer=_start, initargs=(self._lifeline,))


def cores() -> int:
    """The cores that this process may use, within any limit set by a container or a batch system."""
    return int(loky.cpu_count())


def _start(lifeline: Any) -> None:
    """Leave signals to the parent, and exit when its end of the pipe closes, as it does even after a kill."""

    def exit_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()


def _import_jobs() -> None:
    importlib.import_module("xorsim.experiments.jobs")


class Cluster:
    """The workers of the Dask scheduler at `address`."""

    def __init__(self, address: str) -> None:
        if not isinstance(address, str) or not address.strip():
            raise InputError("Give the cluster as its scheduler's address, such as tcp://127.0.0.1:8786.")
        try:
            distributed = importlib.import_module("distributed")
        except ImportError:
            raise InputError("A cluster needs Dask. Install xorsim with its extra: xorsim[dask].") from None
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Check the address, and that it runs."
            ) from None
        self._address = address
        self._executor = self._client.get_executor(pure=False)

    def capacity(self) -> int:
        # Twice the threads keeps every worker fed, and lets a cluster that scales with demand grow.
        if self._client.status == "running":
            with suppress(OSError):
                return 2 * max(int(sum(self._client.nthreads().values())), 1)
        raise InputError(f"The cluster at {self._address} has gone. Start it again, and repeat the sweep.")

    def submit(self, job: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(_same_version, __version__, job, *arguments)
        return future

    def close(self) -> None:
        self._client.close()


def _same_version(version: str, job: Callable[..., Any], *arguments: Any) -> Any:
    if version != __version__:
        raise InputError(f"A worker of the cluster has xorsim {__version__}. Install {version} there.")
    return job(*arguments)
