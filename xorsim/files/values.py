"""Names, numbers, lists and mappings out of parsed YAML or JSON. Each error says where it arose."""

import re
from collections.abc import Callable, Collection, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

from xorsim.errors import InputError, Where, suggestion
from xorsim.files.yaml_reader import Null

T = TypeVar("T")

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_WHOLE = re.compile(r"[-+]?\d[\d_]{0,100}|0x[\da-fA-F]{1,100}|0o[0-7]{1,100}")


def absent(value: object) -> bool:
    """Whether the value is null."""
    return value is None or isinstance(value, Null)


def _shown(value: object) -> str:
    if isinstance(value, Mapping | list | tuple):
        return "a mapping" if isinstance(value, Mapping) else "a list"
    return "nothing" if absent(value) else f"'{str(value)[:60]}'"


def _wrong(value: object, expected: str, where: Where) -> InputError:
    key = next((step for step in reversed(where) if isinstance(step, str)), None)
    what = "The file" if key is None else f"'{key}'" if where[-1] == key else f"An entry of '{key}'"
    return InputError(f"{what} must be {expected}, not {_shown(value)}.", where)


def text(value: object, where: Where) -> str:
    """A name or other text, spelt as in the file."""
    if isinstance(value, str | Real):
        return str(value)
    raise _wrong(value, "text (in quotes if it holds brackets or ': ')", where)


def number(value: object, where: Where) -> Any:
    """An int or a float. The model checks its range."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return value
    if isinstance(value, str):
        spelt = value.replace("\N{MINUS SIGN}", "-")
        try:
            if _WHOLE.fullmatch(spelt):
                return int(spelt, 0 if spelt[:2] in ("0x", "0o") else 10)
            return float(spelt.lower().replace(".nan", "nan").replace(".inf", "inf"))
        except ValueError:
            pass
    raise _wrong(value, "a number, written like 2, 0.5 or 1e-3", where)


def whole(value: object, where: Where) -> Any:
    """A number, as an int if it is one, so that `1e4` counts rounds."""
    found = number(value, where)
    return int(found) if not isinstance(found, Integral) and float(found).is_integer() else found


def boolean(value: object, where: Where) -> bool:
    """True or false."""
    if isinstance(value, bool | str) and str(value).lower() in _TRUTH:
        return _TRUTH[str(value).lower()]
    raise _wrong(value, "true or false", where)


def entries(value: object, where: Where) -> list[tuple[Any, Where]]:
    """Each entry of a list, with its place."""
    if absent(value):
        return []
    if not isinstance(value, list | tuple):
        raise _wrong(value, "a list, as [a, b] or as lines that start with '- '", where)
    return [(entry, (*where, i)) for i, entry in enumerate(value)]


def mapping(
    value: object, where: Where, keys: Collection[str], needed: Collection[str] = ()
) -> Mapping[str, Any]:
    """A mapping with only the given keys, among them those needed."""
    if not isinstance(value, Mapping):
        raise _wrong(
            value, f"a mapping with keys such as '{': ..., '.join(list(needed or keys)[:3])}: ...'", where
        )
    for key in value:
        if key not in keys:
            raise InputError(
                f"Unknown key '{str(key)[:60]}'. {_key_fix(str(key), value[key], keys)}", (*where, key)
            )
    for key in needed:
        if key not in value:
            raise InputError(f"'{key}' is missing. Add '{key}: ...'.", where)
    return value


def _key_fix(key: str, value: object, keys: Collection[str]) -> str:
    if absent(value) and key.isdigit():
        return "Write numbers with a decimal point and no comma."
    if ":" in key:
        return "Put a space after the colon."
    if absent(value) and not suggestion(key, keys).startswith("Did"):
        return "Quote text that holds a comma, and put a list in [brackets]."
    return suggestion(key, keys)


def construct(where: Where, make: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """Call `make`, and put `where` in front of the location of any InputError that it raises."""
    try:
        return make(*arguments, **options)
    except InputError as error:
        raise InputError(str(error), (*where, *error.where)) from None
