"""The 90 European IPE, HEA, HEB and HEM sections (EN 10365), with their nominal dimensions in mm."""

import csv
import math
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from mcengine.errors import StudyError
from mcengine.text import fold, matching, quoted, suggestion

_FORM = "{ h = 290, b = 300, tw = 8.5, tf = 14, r = 27 } in mm"


class Section(NamedTuple):
    """Depth, width, web and flange thickness, and root radius of a doubly symmetric I section."""

    h: float
    b: float
    tw: float
    tf: float
    r: float


@cache
def rolled_sections() -> dict[str, Section]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        return {name: Section(*map(float, sizes)) for name, *sizes in list(csv.reader(file))[1:]}


def find_section(written: Any) -> Section:
    """A section as people write it (HEA300, HE 300 A, hea 300), or a table of its dimensions."""
    if isinstance(written, Mapping):
        return _by_dimensions(written)
    if not isinstance(written, str):
        raise StudyError(f"{quoted(written)} is no section. Give a name in quotes, or {_FORM}.", ".section")
    name = re.sub(r"^HE(\d+)([ABM])$", r"HE\2\1", fold(written).upper())
    if name not in rolled_sections():
        remedy = f"{suggestion(name, rolled_sections())} Any other is given as {_FORM}."
        raise StudyError(f"unknown section {quoted(written)}. {remedy}", ".section")
    return rolled_sections()[name]


def _by_dimensions(written: Mapping[str, Any]) -> Section:
    sizes = {matching(key, Section._fields): size for key, size in written.items()}
    if sizes.keys() != set(Section._fields) or len(written) != len(sizes):
        raise StudyError(f"needs exactly the five dimensions. Write {_FORM}.", ".section")
    for key, size in sizes.items():
        is_number = isinstance(size, int | float) and not isinstance(size, bool)
        if not (is_number and (0 < size < math.inf or (key, size) == ("r", 0))):
            raise StudyError(f"is {quoted(size)}. Give a positive number of mm.", f".section.{key}")
    section = Section(*(float(sizes[key]) for key in Section._fields))
    if section.h <= 2 * (section.tf + section.r) or section.b <= section.tw + 2 * section.r:
        raise StudyError("is no I section: h must exceed 2(tf + r), and b tw + 2r. Check them.", ".section")
    return section
