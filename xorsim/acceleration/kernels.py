"""Kernels: loops that run as plain Python until there is enough work to repay compiling them.

A kernel reads and writes single entries of the arrays that it is given, and makes none. That lets compiled
code do without reference counts, and plain Python use memoryviews, which index far faster than arrays do.
Both give the same result.
"""

import importlib
import logging
import os
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any, Generic, TypeVar

import numpy as np

from xorsim.acceleration.cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")

# A call's work is given in rough steps. A slight one costs no more than the Python around it.
_STEP_SECONDS, _SLIGHT_STEPS = 2e-7, 2_000
# The seconds spent in other calls that repay loading compiled code from the cache, and making it.
_REPAYS_LOADING, _REPAYS_COMPILING = 0.4, 4.0

_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}

_log = logging.getLogger(__name__)
_unregistered: list[tuple[Callable[..., Any], bool]] = []
_plain_seconds = _compile_seconds = 0.0


def kernel(function: _Function) -> _Function:
    """Let compiled code call this function. It stays as it is for Python."""
    _unregistered.append((function, False))
    return function


def inline_kernel(function: _Function) -> _Function:
    """A small `kernel` that is compiled into its callers, which saves passing whole tuples of arrays."""
    _unregistered.append((function, True))
    return function


def clock() -> float:
    """Seconds, on a clock that stands still while kernels are compiled or loaded."""
    return time.perf_counter() - _compile_seconds


def expect_long_work() -> None:
    """Load kernels from the cache at their first use, without trying plain Python for a while."""
    global _plain_seconds
    _plain_seconds = max(_plain_seconds, _REPAYS_LOADING)


@cache
def load_numba() -> Any:
    """The numba module, or None if it is absent or switched off."""
    if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return None
    try:
        importlib.import_module("numba.extending")
    except ImportError:
        _log.warning("Numba is not installed, so this job runs as plain Python and takes far longer.")
        return None
    return importlib.import_module("numba")


class EntryKernel(Generic[_Result]):
    """A kernel that Python calls. `steps` is a rough count of a call's work."""

    def __init__(self, function: Callable[..., _Result]) -> None:
        self.function = function
        self._cache = KernelCache(function)
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any, steps: float) -> _Result:
        if self._is_worth_compiling(steps):
            result: _Result = self._dispatcher(*arguments)
            return result
        return _run_plain(self.function, arguments, steps)

    def bound(self, *fixed: Any) -> Callable[..., _Result]:
        """The kernel with its first arguments fixed. The others must keep their types from call to call.

        That spares a look at the types, which for tuples of arrays can outlast the work.
        """
        plain = partial(self.function, *map(_viewed, fixed))
        compiled: Callable[..., _Result] | None = None

        def call(*rest: Any, steps: float) -> _Result:
            nonlocal compiled
            if compiled is None and self._is_worth_compiling(steps):
                types = tuple(map(load_numba().typeof, (*fixed, *rest)))
                compiled = partial(self._dispatcher.compile(types), *fixed)
            return compiled(*rest) if compiled else _run_plain(plain, rest, steps)

        return call

    def _is_worth_compiling(self, steps: float) -> bool:
        if self._dispatcher is None and steps >= _SLIGHT_STEPS:
            enough = _REPAYS_LOADING if self._cache.was_filled else _REPAYS_COMPILING
            if _plain_seconds + steps * _STEP_SECONDS >= enough:
                self._dispatcher = _off_the_clock(self._new_dispatcher)
        return self._dispatcher is not None

    def _new_dispatcher(self) -> Any:
        if (numba := load_numba()) is None:
            return None
        while _unregistered:
            function, inline = _unregistered.pop()
            numba.extending.register_jitable(forceinline=inline, **_OPTIONS)(function)
        dispatcher = numba.njit(**_OPTIONS)(self.function)
        dispatcher.compile = partial(_off_the_clock, self._cache.attach(numba, dispatcher))
        return dispatcher


def _run_plain(function: Callable[..., _Result], arguments: tuple[Any, ...], steps: float) -> _Result:
    global _plain_seconds
    started = clock()
    result = function(*map(_viewed, arguments))
    _plain_seconds += (clock() - started) * (steps >= _SLIGHT_STEPS)
    return result


def _off_the_clock(function: Callable[..., _Result], *arguments: Any) -> _Result:
    global _compile_seconds
    started = clock()
    try:
        return function(*arguments)
    finally:
        _compile_seconds += clock() - started


def _viewed(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.data
    return type(value)(*map(_viewed, value)) if isinstance(value, tuple) else value
