"""A lock between processes, which the system releases however its holder ends."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def locked(path: Path, *, wait: bool) -> Iterator[None]:
    """Hold a lock on this file.

    TimeoutError means that another process holds it, and any other OSError that the disk has no locks.
    Outside Windows, some versions of filelock cannot tell the two apart.
    """
    if sys.platform == "win32":
        from filelock import FileLock

        with FileLock(path).acquire(blocking=wait):
            yield
    else:
        import fcntl

        with path.open("ab") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except BlockingIOError:
                raise TimeoutError(f"{path} is locked") from None
            yield
