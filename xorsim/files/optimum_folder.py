"""Result folders of the kind "optimum": the figures, both codes, and perhaps a rate region."""

import json
import os
from itertools import chain
from pathlib import Path
from typing import Any

from msgspec import convert

from xorsim.coding.code import explain_code
from xorsim.errors import InputError, check_number
from xorsim.files.atomic import write_file
from xorsim.files.code_file import CODE, load_code, save_code
from xorsim.files.folder import SUMMARY, read_summary, reading, write_json, writing_folder
from xorsim.files.text import read_text
from xorsim.optimum.results import Bottleneck, Measure, Optimum, RateRegion

KIND = "optimum"
ROUTING_CODE, EXPLANATION, REGION = "routing-code.json", "code.txt", "region.json"


def save_optimum(optimum: Optimum, path: str | os.PathLike[str], *, region: RateRegion | None = None) -> None:
    """Write an optimum's figures and its two codes to a result folder.

    Args:
        optimum: A result of `find_optimum`.
        path: The folder, which must be new or empty.
        region: A result of `rate_region` to save in the same folder.

    Examples:
        >>> import os
        >>> xorsim.save_optimum(xorsim.find_optimum("butterfly"), "best")
        >>> sorted(os.listdir("best"))
        ['code.json', 'code.txt', 'routing-code.json', 'summary.json']
    """
    with writing_folder(Path(path), KIND, optimum.summary()) as folder:
        save_code(optimum.code, folder / CODE)
        save_code(optimum.routing_code, folder / ROUTING_CODE)
        write_file(folder / EXPLANATION, f"{explain_code(optimum.code)}\n", overwrite=False)
        if region:
            write_json(folder / REGION, region.summary())


def load_optimum(path: str | os.PathLike[str]) -> Optimum:
    """Read the optimum in a result folder.

    Args:
        path: A folder written by `save_optimum`, `xorsim optimum` or `xorsim region`.

    Returns:
        The optimum, with both of its codes.

    Examples:
        >>> xorsim.save_optimum(xorsim.find_optimum("butterfly"), "best")
        >>> round(xorsim.load_optimum("best").gain, 3)
        2.0
    """
    folder = Path(path)
    summary = read_summary(folder, KIND)
    with reading(folder / SUMMARY):
        return Optimum(
            routing=_positive(summary["routing"]),
            coded=_positive(summary["coded"]),
            routing_bound=summary["routing_bound"] and _positive(summary["routing_bound"]),
            coded_bound=summary["coded_bound"] and _positive(summary["coded_bound"]),
            any_code_bound=convert(summary.get("any_code_bound"), float | None),
            objective=summary["objective"],
            measure=convert(summary["measure"], Measure | None),
            bottlenecks=tuple(
                Bottleneck(link["from"], tuple(link["to"]), float(link["weight"]))
                for link in summary["bottlenecks"]
            ),
            code=load_code(folder / CODE),
            routing_code=load_code(folder / ROUTING_CODE),
            **{key: summary[key] for key in ("proved", "radius", "overhearing", "seed")},
            codes=convert(summary.get("codes", "paper"), str),
            width=convert(summary.get("width", 2), int),
            partial=convert(summary.get("partial", False), bool),
            notes=convert(summary["notes"], tuple[str, ...]),
        )


def load_region(path: str | os.PathLike[str]) -> RateRegion | None:
    """Read the rate region in an optimum's result folder.

    Args:
        path: A folder written by `save_optimum`, `xorsim optimum` or `xorsim region`.

    Returns:
        The region, or None if the folder has none.

    Examples:
        >>> region = xorsim.rate_region("butterfly")
        >>> xorsim.save_optimum(xorsim.find_optimum("butterfly"), "best", region=region)
        >>> xorsim.load_region("best") == region
        True
    """
    read_summary(Path(path), KIND)
    file = Path(path) / REGION
    if not file.exists():
        return None
    with reading(file):
        region = convert(json.loads(read_text(file)), RateRegion)
        for corners in (region.routing, region.coded):
            if len(corners) < 2:
                raise ValueError("a region has fewer than two corners")
            for rate in filter(None, chain(*corners)):
                _positive(rate)
        return region


def _positive(value: Any) -> float:
    try:
        check_number(value, "a figure", above=0)
    except InputError as error:
        raise ValueError(str(error).rstrip(".")) from None
    return float(value)
