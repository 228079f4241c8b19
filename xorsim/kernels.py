"""Numba compilation, with a disk cache that notices a change to any kernel that a kernel calls."""

import hashlib
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_digests: dict[str, str] = {}


def _digest(module: str) -> str:
    """A hash of a module's source and of every kernel module that it has imported from."""
    if module not in _digests:
        names = vars(sys.modules[module])
        used = {str(getattr(value, "__module__", "")) for value in names.values()}
        inherited = "".join(_digests[name] for name in sorted(used & _digests.keys()))
        source = Path(names["__file__"]).read_bytes() + Path(__file__).read_bytes()
        _digests[module] = hashlib.sha256(source + inherited.encode()).hexdigest()[:16]
    return _digests[module]


def _compile(function: _Function, **options: bool) -> _Function:
    # Numba checks only a function's own file, so a caller would keep an outdated callee after an upgrade.
    chosen = numba.config.CACHE_DIR
    root = Path(chosen) if chosen else platformdirs.user_cache_path("xorsim")
    numba.config.CACHE_DIR = str(root / _digest(function.__module__))
    try:
        return cast(
            _Function, numba.njit(cache=True, no_cfunc_wrapper=True, error_model="numpy", **options)(function)
        )
    finally:
        numba.config.CACHE_DIR = chosen


def kernel(function: _Function) -> _Function:
    """Compile a function that only reads and writes the arrays it is given.

    Reference counting is off, since it would cost more than the work in these short loops.
    """
    return _compile(function, _nrt=False)


def hot_kernel(function: _Function) -> _Function:
    """Compile a `kernel` that is also written into the kernels that call it many times a round."""
    return _compile(function, _nrt=False, forceinline=True)


def inner_kernel(function: _Function) -> _Function:
    """Compile a `kernel` that only other kernels may call, which spares compiling a way in from Python."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inline_kernel(function: _Function) -> _Function:
    """Compile a small `inner_kernel` into its callers, which saves passing whole tuples of arrays."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def bound(function: Callable[..., Any], *fixed: object, rest: tuple[object, ...] = ()) -> Callable[..., Any]:
    """A kernel with its first arguments fixed, compiled now for further ones of the same types as `rest`.

    Calls then skip Numba's look at the argument types, which for tuples of arrays outlasts a node's work.
    """
    if not numba.config.DISABLE_JIT:
        function = cast(Any, function).compile(tuple(map(numba.typeof, (*fixed, *rest))))
    return partial(function, *fixed)


def on_first_compile(notify: Callable[[], None]) -> None:
    """Call `notify` once, if and when a kernel is missing from the cache."""
    pending = [notify]

    def on_start(_listener: object, _event: object) -> None:
        if pending:
            pending.pop()()

    listener = type("FirstCompile", (event.Listener,), {"on_start": on_start, "on_end": lambda *_: None})
    event.register("numba:compile", listener())
