"""The ways in which files state the quality of a link, and the delivery that each stands for."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from xorsim.errors import InputError
from xorsim.files.shell import shell_argument
from xorsim.importing.checks import fault, finite
from xorsim.importing.tables.cells import Numbers, is_missing
from xorsim.importing.tables.titles import SCALE, quantity_of
from xorsim.importing.topology import Edge

# The cost that OLSR reports for a link that is down.
BROKEN_ETX = 4096


def _as_number(value: Any) -> Any:
    """A log of single packets says only whether each arrived."""
    return {"true": 1, "yes": 1, "false": 0, "no": 0}.get(str(value).lower(), value)


class Quality:
    """One column or attribute of qualities. All of its values together show their scale."""

    def __init__(self, key: str, edges: Sequence[Edge], title: str) -> None:
        self._title = title
        self.key, self.quantity = key, quantity_of(key)
        values = [_as_number(edge.attributes[key]) for edge in edges if key in edge.attributes]
        texts = {value for value in values if isinstance(value, str)}
        self._numbers = Numbers(text.rstrip("% \xa0") for text in texts)
        self._marked = any(text.endswith("%") for text in texts)
        numbers = {value for value in values if isinstance(value, int | float)}
        for text in texts:
            with suppress(InputError):
                numbers.add(self._numbers.read(text.rstrip("% \xa0"), key, 0))
        self._least = min((number for number in numbers if number > 0), default=0)
        self._stated = SCALE.search(key)
        self.full_scale = self._full_scale(max(numbers, default=0))

    def _full_scale(self, most: float) -> int:
        """The value that stands for a link with no loss."""
        if self._stated:
            return int(self._stated[1] or 100)
        if self._marked:
            return 100
        # One fraction among larger values would make either reading wrong for some link.
        if self._least < 1 or self.quantity == "etx":
            return 1
        if self.quantity == "delivery":
            return 100 if 10 < most <= 100 else 1
        return 255 if 100 < most <= 255 else 1

    @property
    def scale(self) -> str:
        """The scale in words, to follow the title."""
        return {1: "", 100: ", in percent,"}.get(self.full_scale, f", out of {self.full_scale},")

    def delivery(self, edge: Edge) -> float | None:
        """The delivery that the edge's value stands for, or None if it has no value."""
        value = _as_number(edge.attributes.get(self.key, ""))
        if is_missing(str(value)):
            return None
        if self.quantity == "etx":
            return self._from_etx(value, edge)
        number = self._number(value, edge)
        if self._marked and not self._stated and number and not str(value).endswith("%"):
            raise self._fault(f"is {number:g}, and other values end in %. Write them all alike.", edge)
        if not 0 <= number <= self.full_scale:
            fix = "Correct it."
            if number > 0 and self.full_scale == 1:
                fix = (
                    f"Correct it, or state the scale: {self._naming('%')} for percent. "
                    "For another scale, write such as /255 in place of %."
                )
            raise self._fault(f"must be from 0 to {self.full_scale}, not {number:g}. {fix}", edge)
        return number / self.full_scale

    def _from_etx(self, value: Any, edge: Edge) -> float:
        """ETX = 1 / (forward delivery * reverse delivery), and the two are taken to be equal."""
        if str(value).lower() in ("inf", "infinite", "infinity"):
            return 0.0
        etx = self._number(value, edge) / self.full_scale
        if etx < 1:
            raise self._fault(f"counts transmissions, so it is at least 1, not {etx:g}. Correct it.", edge)
        if not self._stated and 100 <= self._least < BROKEN_ETX:
            raise self._fault(
                f"is {etx:g}, and none is below {self._least:g}, so they seem to be scaled. State the value "
                f"of a perfect link, as in {self._naming('/128')}.",
                edge,
            )
        return 0.0 if etx >= BROKEN_ETX else 1 / math.sqrt(etx)

    def _number(self, value: Any, edge: Edge) -> float:
        what = self._subject(edge)
        if isinstance(value, str):
            return self._numbers.read(value.rstrip("% \xa0"), what, edge.line or 0)
        return finite(value, what, edge.line)

    def _naming(self, scale: str) -> str:
        """The option that gives this column a scale. A column with no title is named in a list."""
        name = f"{self.quantity}{scale}"
        if self._title.startswith("'"):
            return f"--columns {shell_argument(f'{name}={self._title[1:-1]}')}"
        return f"the name {name} in --columns"

    def _fault(self, message: str, edge: Edge) -> InputError:
        return fault(f"{self._subject(edge)} {message}", edge.line)

    def _subject(self, edge: Edge) -> str:
        return f"The '{self.key}' from '{edge.source}' to '{edge.target}'"
