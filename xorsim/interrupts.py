"""Ctrl-C and SIGTERM, put off until the work can stop without loss.

Clusters and containers end a job with SIGTERM. Only the commands handle it, since a program that imports
xorsim may have its own use for that signal.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Set from the first SIGTERM until the command ends.
terminated = threading.Event()
# The flags of the blocks that are putting SIGTERM off, innermost last.
_deferring: list[threading.Event] = []


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def _handling(number: signal.Signals, handle: Callable[[], None]) -> Iterator[None]:
    usual = signal.signal(number, lambda _number, _frame: handle())
    try:
        yield
    finally:
        signal.signal(number, usual)


@contextmanager
def termination_as_interrupt() -> Iterator[None]:
    """Let SIGTERM act as Ctrl-C does. Repeats are ignored, as a job often gets it from several senders."""

    def terminate() -> None:
        if not terminated.is_set():
            terminated.set()
            if not _deferring:
                raise KeyboardInterrupt
            _deferring[-1].set()

    if not _is_main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    try:
        with _handling(signal.SIGTERM, terminate):
            yield
    finally:
        terminated.clear()


@contextmanager
def deferred_termination() -> Iterator[threading.Event]:
    """Turn a command's SIGTERM into a flag."""
    flag = threading.Event()
    if not _is_main_thread():
        yield flag
        return
    _deferring.append(flag)
    try:
        yield flag
    finally:
        _deferring.remove(flag)


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Turn SIGTERM or Ctrl-C into a flag, so that no step is left half done. A second Ctrl-C acts at once."""
    usual = signal.getsignal(signal.SIGINT)

    def defer() -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, usual)

    with deferred_termination() as interrupted:
        if _is_main_thread() and callable(usual):
            with _handling(signal.SIGINT, defer):
                yield interrupted
        else:
            yield interrupted


@contextmanager
def unmistakable_interrupt() -> Iterator[None]:
    """End with KeyboardInterrupt after either signal. Compiled code may swallow it, or raise another."""
    pressed = threading.Event()

    def interrupt() -> None:
        pressed.set()
        raise KeyboardInterrupt

    try:
        if _is_main_thread() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            with _handling(signal.SIGINT, interrupt):
                yield
        else:
            yield
    finally:
        if pressed.is_set() or terminated.is_set():
            raise KeyboardInterrupt
