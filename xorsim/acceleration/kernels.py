"""Kernels: loops that run as plain Python until there is enough work to repay compiling them.

A kernel reads and writes single entries of the arrays that it is given, and makes none. That lets compiled
code do without reference counts, and plain Python use memoryviews, which index far faster than arrays do.
Both give the same result.
"""

import importlib.util
import logging
import os
import time
from collections.abc import Callable, Iterable
from functools import cache, partial
from types import ModuleType
from typing import Any, Generic, TypeVar

import numpy as np

from xorsim.acceleration.cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")

# A call's work is given in rough steps. A slight one costs no more than the Python around it.
_STEP_SECONDS, _SLIGHT_STEPS = 2e-7, 2_000
# The seconds spent in other calls that repay loading compiled code from the cache, and making it.
_REPAYS_LOADING, _REPAYS_COMPILING = 0.4, 4.0

# A kernel whose slight calls have taken so many seconds in all counts as no longer slight.
_MANY_SLIGHT_CALLS = 0.1

_log = logging.getLogger(__name__)
_unregistered: list[tuple[Callable[..., Any], bool]] = []
_plain_seconds = _compile_seconds = 0.0
_least_steps = _SLIGHT_STEPS  # of a call that may set off compiling


def kernel(function: _Function) -> _Function:
    """Let compiled code call this function. It stays as it is for Python."""
    _unregistered.append((function, False))
    return function


def inline_kernel(function: _Function) -> _Function:
    """A small `kernel` that is compiled into its callers."""
    _unregistered.append((function, True))
    return function


def call(function: Callable[..., _Result], *arguments: Any) -> _Result:
    """In a kernel, call a field of a named tuple: a `Subroutine`, or a Python function for a yes or no."""
    return function(*arguments)


def check_interrupt() -> None:
    """In a long loop of a kernel, let Ctrl-C act as it does in plain Python."""


def clock() -> float:
    """Seconds, on a clock that stands still while kernels are compiled or loaded."""
    return time.perf_counter() - _compile_seconds


def expect_long_work(*, worth_compiling: bool) -> None:
    """Load kernels from the cache at their first large call, without trying plain Python for a while.

    If the work is `worth_compiling`, those that the cache lacks are compiled then.
    """
    global _plain_seconds
    _plain_seconds = max(_plain_seconds, _REPAYS_COMPILING if worth_compiling else _REPAYS_LOADING)


def compile_everything() -> None:
    """From now on, compile each kernel at its first call, however slight that is."""
    global _least_steps
    _least_steps = 0
    expect_long_work(worth_compiling=True)


def has_numba() -> bool:
    """Whether Numba is installed and switched on. This does not import it."""
    return os.environ.get("NUMBA_DISABLE_JIT", "0") == "0" and importlib.util.find_spec("numba") is not None


@cache
def _compiler() -> ModuleType | None:
    """The module that drives Numba, or None if Numba is absent or switched off."""
    if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return None
    try:
        from xorsim.acceleration import compiler
    except ImportError:
        _log.warning("Numba is not installed, so this job runs as plain Python and takes far longer.")
        return None
    compiler.register_builtins(call, check_interrupt)
    return compiler


class EntryKernel(Generic[_Result]):
    """A kernel that Python calls. `steps` is a rough count of a call's work."""

    def __init__(self, function: Callable[..., _Result]) -> None:
        self.function = function
        self._cache = KernelCache(function)
        self._dispatcher: Any = None
        self._own_seconds = 0.0  # spent in plain Python

    def __call__(self, *arguments: Any, steps: float) -> _Result:
        if self._is_worth_compiling(steps):
            result: _Result = self._dispatcher(*_compiled_form(arguments))
            return result
        return self._run_plain(self.function, arguments, steps)

    @property
    def is_loaded(self) -> bool:
        """Whether calls run compiled code."""
        return self._dispatcher is not None

    @property
    def is_ready(self) -> bool:
        """Whether compiled code is loaded, or in the cache."""
        return self._dispatcher is not None or self._cache.is_filled

    def bound(self, *fixed: Any) -> Callable[..., _Result]:
        """The kernel with its first arguments fixed. The others must keep their types from call to call.

        That spares a look at the types, which for tuples of arrays can outlast the work.
        """
        plain = partial(self.function, *map(_viewed, fixed))
        compiled: Callable[..., _Result] | None = None

        def call_bound(*rest: Any, steps: float) -> _Result:
            nonlocal compiled
            if compiled is None and self._is_worth_compiling(steps):
                first = _compiled_form(fixed)
                compiled = partial(self.compiled_for(*first, *rest).entry_point, *first)
            return compiled(*_compiled_form(rest)) if compiled else self._run_plain(plain, rest, steps)

        return call_bound

    def compiled_for(self, *arguments: Any) -> Any:
        """Numba's compiled function for arguments of these types, or None without Numba."""
        if not self._is_worth_compiling(np.inf):
            return None
        types = tuple(map(self._dispatcher.typeof_pyval, _compiled_form(arguments)))
        self._dispatcher.compile(types)
        return self._dispatcher.overloads[types]

    def _is_worth_compiling(self, steps: float) -> bool:
        is_slight = steps < _least_steps and self._own_seconds < _MANY_SLIGHT_CALLS
        if self._dispatcher is None and not is_slight:
            seconds = max(_plain_seconds, self._own_seconds) + steps * _STEP_SECONDS
            if seconds >= _REPAYS_COMPILING or (seconds >= _REPAYS_LOADING and self._cache.is_filled):
                self._dispatcher = _off_the_clock(self._new_dispatcher)
        return self._dispatcher is not None

    def _run_plain(
        self, function: Callable[..., _Result], arguments: tuple[Any, ...], steps: float
    ) -> _Result:
        global _plain_seconds
        started = clock()
        result = function(*map(_viewed, arguments))
        seconds = clock() - started
        self._own_seconds += seconds
        _plain_seconds += seconds * (steps >= _SLIGHT_STEPS)
        return result

    def _new_dispatcher(self) -> Any:
        if (compiler := _compiler()) is None:
            return None
        while _unregistered:
            compiler.register(*_unregistered.pop())
        dispatcher = compiler.new_dispatcher(self.function)
        dispatcher.compile = partial(_off_the_clock, self._cache.attach(dispatcher))
        return dispatcher


class Subroutine:
    """An entry kernel for another kernel to `call`, with arguments of the types that these have.

    The caller gets only its address. So each is compiled once, whichever kernels it is combined with.
    """

    def __init__(self, entry: EntryKernel[Any], *arguments: Any) -> None:
        self.function, self.compile = entry.function, partial(entry.compiled_for, *arguments)

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


def _off_the_clock(function: Callable[..., _Result], *arguments: Any) -> _Result:
    global _compile_seconds
    started = clock()
    try:
        return function(*arguments)
    finally:
        _compile_seconds += clock() - started


def _compiled_form(arguments: Iterable[Any]) -> list[Any]:
    compiler = _compiler()
    assert compiler is not None
    return [compiler.Record(value) if isinstance(value, tuple) else value for value in arguments]


def _viewed(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.data
    return type(value)(*map(_viewed, value)) if isinstance(value, tuple) else value
