"""What Python callers pass: NumPy's values become Python's, and a wrong kind is bad input.

NumPy's scalars overflow, keep their own precision and have no JSON, so none gets past the public API.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from xorsim.errors import CallError, InputError, Where

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_NUMPY = (np.generic, np.ndarray)


def plain(value: Any) -> Any:
    """The value with Python's scalars and lists for NumPy's, also inside lists, tuples and dicts."""
    kind = type(value)
    if kind is list or kind is tuple:
        return kind(map(plain, value))
    if kind is dict:
        return {plain(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, np.floating):
        return float(value)  # `item` would keep a long double
    if isinstance(value, np.ndarray):
        return plain(value.tolist())
    return value.item() if isinstance(value, np.generic) else value


def plain_arguments(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """`function`, with each argument made `plain`."""

    @wraps(function)
    def call(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        return function(*plain(arguments), **plain(options))

    return call


def make_fields_plain(record: object) -> None:
    """Put Python's scalars in place of NumPy's in a frozen dataclass. Arrays stay, for users' subclasses."""
    for name, value in vars(record).items():
        if isinstance(value, _NUMPY) and not value.ndim:
            object.__setattr__(record, name, plain(value))


def checked_call(record: type[_Result]) -> type[_Result]:
    """The class, which answers missing or unknown arguments with an InputError that shows the right call."""
    initialize = record.__init__

    @wraps(initialize)
    def checked(self: Any, /, *arguments: Any, **options: Any) -> None:
        try:
            initialize(self, *arguments, **options)
        except TypeError:
            _check_call(record, arguments, options)
            raise

    record.__init__ = checked  # type: ignore[method-assign, assignment]
    return record


def _check_call(record: type, arguments: tuple[Any, ...], options: dict[str, Any]) -> None:
    signature = inspect.signature(record)
    try:
        signature.bind(*arguments, **options)
    except TypeError as error:
        names = (
            name + "=..." * (parameter.kind is parameter.KEYWORD_ONLY)
            for name, parameter in signature.parameters.items()
        )
        usage = f"{record.__name__}({', '.join(names)})"
        raise CallError(f"{record.__name__}: {error}. Its arguments are {usage}.") from None


def check_node(name: object, what: str, where: Where) -> None:
    """Refuse all but text as the name of a node."""
    if not isinstance(name, str):
        fix = f" Write '{name}', in quotes." if isinstance(name, int | float) else ""
        raise InputError(f"{what} must be a node's name, which is text, not {name!r:.60}.{fix}", where)


def tuple_of(kind: type, given: Any, what: str, where: Where) -> tuple[Any, ...]:
    """The entries of a list, which must all be of `kind`."""
    if not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list, not {given!r:.60}.", where)
    entries = tuple(given.tolist() if isinstance(given, np.ndarray) else given)
    for entry in entries:
        if not isinstance(entry, kind):
            found = "a mapping" if isinstance(given, Mapping) else f"one that has {entry!r:.60}"
            raise InputError(f"{what} must be a list of {kind.__name__} objects, not {found}.", where)
    return entries
