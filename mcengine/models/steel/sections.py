"""The 90 European IPE, HEA, HEB and HEM sections (EN 10365), with their nominal dimensions in mm."""

import csv
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from mcengine.errors import StudyError
from mcengine.text import fold, quoted, suggestion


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


def find_section(written: str) -> Section:
    """A section as people write it: HEA300, HE 300 A, hea 300."""
    name = re.sub(r"^HE(\d+)([ABM])$", r"HE\2\1", fold(written).upper())
    if name not in rolled_sections():
        raise StudyError(
            f"unknown section {quoted(written)}. {suggestion(name, rolled_sections())}", ".section"
        )
    return rolled_sections()[name]
