"""What the replaceable parts have in common: policies, schedulers, media, propagation and traffic models."""

from abc import ABC
from collections.abc import Iterable
from typing import ClassVar

from xorsim.errors import InputError, Where, check_choice

# In a file, the name of a user's own part follows this. It is only ever shown, and never looked up.
PREFIX = "custom:"


class Part(ABC):
    """A part that a user may replace. `role` is the option that takes it."""

    role: ClassVar[str]


def is_custom(part: object) -> bool:
    """Whether this is a user's own part, or the name that a file has in place of one."""
    if isinstance(part, str):
        return part.startswith(PREFIX)
    return isinstance(part, Part) and not type(part).__module__.startswith("xorsim.")


def label(part: Part | str) -> str:
    """A built-in name as it is, and a part by its class, with its values if its `repr` gives them."""
    if isinstance(part, str):
        return part
    name, shown = type(part).__name__, repr(part).removeprefix(type(part).__qualname__)
    values = shown if shown.startswith("(") and shown != "()" and shown.isprintable() else ""
    return PREFIX * is_custom(part) + name + (values if len(values) <= 100 else "")


def check_part(value: object, role: str, base: str, names: Iterable[str] = (), where: Where = ()) -> None:
    """Refuse all but a part for this role, whose class is called `base`, and one of the `names`."""
    if isinstance(value, str) and names:
        if not is_custom(value):
            check_choice(value, names, role, where)
    elif isinstance(value, type):
        raise InputError(f"Give the {role} as an object, {value.__name__}(), and not as its class.", where)
    elif not isinstance(value, Part) or value.role != role:
        raise InputError(
            f"The {role} must be an object of a subclass of xorsim.{base}, not {value!r}.", where
        )


def absent_part(role: str, name: str) -> InputError:
    """The error for running a file that names a custom part."""
    return InputError(
        f"This needs the custom {role} {name.removeprefix(PREFIX)}, whose code a file never holds. "
        f"In Python, give that object as the {role} again."
    )
