"""Where the table lies in a grid: its header, its row of units, and its data between page breaks."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from mcengine.tables.cells import Cell, is_missing, is_unit, readings, text_of
from mcengine.tables.files import Grid
from mcengine.text import fold

Row = tuple[int, list[Cell]]

_HEADER_WITHIN = 200
_FIELD_WIDTH = re.compile(r"\d*[sdn]", re.IGNORECASE)
_UNIT_SUFFIX = re.compile(r"(.+?)\s*(?:\(([^()]*)\)|\[([^][]*)\]|[_, /]\s*([^_, ]+))")


def name_and_unit(heading: str) -> tuple[str, str]:
    """`fy (MPa)`, `fy [MPa]` and `fy_MPa` as the name and its unit; else the heading and no unit."""
    match = _UNIT_SUFFIX.fullmatch(heading)
    unit = match and (match[2] or match[3] or match[4])
    # A single letter is more often a subscript, as in r_t or f_m.
    if match and unit and (match[4] is None or (is_unit(unit) and (len(unit) > 1 or unit == "N"))):
        return match[1], unit
    return heading, ""


def _tidy(heading: str) -> str:
    return unicodedata.normalize("NFKC", text_of(heading)).removeprefix("#").strip()


def positions(name: str, header: Sequence[Cell]) -> list[int]:
    """The columns that a name means, by the strictest comparison that finds any."""
    headings = [cell if isinstance(cell, str) else text_of(cell) for cell in header]
    tidy, bare = _tidy(name), lambda heading: name_and_unit(_tidy(heading))[0]
    comparisons: list[Callable[[str], bool]] = [
        lambda heading: heading == name,
        lambda heading: _tidy(heading) == tidy,
        lambda heading: _tidy(heading).casefold() == tidy.casefold(),
        lambda heading: bare(heading) == tidy,
        lambda heading: fold(_tidy(heading)) == fold(tidy),
        lambda heading: fold(bare(heading)) == fold(tidy),
    ]
    for same in comparisons if tidy else ():
        if found := [k for k, heading in enumerate(headings) if same(heading)]:
            return found
    return []


def position_number(name: str) -> int | None:
    """The column that a name such as "2" counts to, from 0."""
    return int(name) - 1 if re.fullmatch(r"\s*[1-9][0-9]{0,3}\s*", name) else None


def meant(name: str, header: Sequence[Cell]) -> list[int]:
    """The columns of this name, or else the one at this position."""
    k = position_number(name)
    return positions(name, header) or ([k] if k is not None and k < len(header) else [])


def filled(cells: Sequence[Cell]) -> int:
    return sum(not isinstance(cell, str) or bool(cell.strip()) for cell in cells)


def _names(cells: Sequence[Cell]) -> int:
    return sum(
        isinstance(cell, str)
        and bool(cell.strip())
        and not readings(cell)
        and not cell.startswith("Unnamed: ")
        for cell in cells
    )


def header_with(grid: Grid, names: Sequence[str]) -> int | None:
    """The row that holds all the names. A title or a unit may repeat one, but fills fewer cells."""
    found: list[int] = []
    for k, (_, cells) in enumerate(grid.rows[:_HEADER_WITHIN]):
        if found and k > found[0] + 10:
            break
        if all(positions(name, cells) for name in names):
            found.append(k)
    return max(found, key=lambda k: filled(grid.rows[k][1]), default=None)


def likely_header(grid: Grid) -> int | None:
    """The row with the most names, from those above the first row that is as wide and has numbers."""
    rows = [cells for _, cells in grid.rows[:_HEADER_WITHIN]]
    widest = max(map(filled, rows), default=0)
    data = (k for k, cells in enumerate(rows) if 2 * filled(cells) > widest and any(map(readings, cells)))
    above = [k for k in range(next(data, len(rows))) if _names(rows[k])]
    return max(above, key=lambda k: (_names(rows[k]), not any(map(is_unit, rows[k])), k), default=None)


def is_row_of_units(cells: Sequence[Cell]) -> bool:
    numbers = [cell for cell in cells if readings(cell) and text_of(cell) != "1"]
    # The first cell may be a label such as "Unit", or a specimen called A.
    stated = [cell for cell in cells[1:] if not is_missing(cell)] or cells[:1]
    mostly_units = 2 * sum(map(is_unit, stated)) >= len(stated)
    return mostly_units and not numbers and not any(re.search(r"\d\d", text_of(cell)) for cell in cells)


def is_row_of_widths(cells: Sequence[Cell]) -> bool:
    """`5s 15s 10d`, below the header of a USGS RDB file."""
    texts = [text_of(cell) for cell in cells if filled([cell])]
    return all(map(_FIELD_WIDTH.fullmatch, texts)) and any(text[0].isdigit() for text in texts)


def _wording(cells: Sequence[Cell]) -> list[str]:
    return [fold(_tidy(text_of(cell))) for cell in cells if filled([cell])]


def page_breaks(rows: Sequence[Row], header: Sequence[Cell], titles: Sequence[Row]) -> list[range]:
    """Each repetition of the header, with the titles before it, as places in `rows`."""

    def without_numbers(cells: Sequence[Cell]) -> str:
        return re.sub(r"\d+", "", "".join(_wording(cells)))

    wording, found = _wording(header) or [""], []
    known = {without_numbers(cells) for _, cells in titles} - {""}
    lead = next((k for k, cell in enumerate(header) if filled([cell])), 0)

    def is_title(cells: Sequence[Cell]) -> bool:
        is_text = filled(cells) == 1 < len(wording) and len(text_of(cells[0]).split()) > 1
        is_page = re.fullmatch(
            r"\W*(page|seite|página|pagina|стр)\W*(of|von|de|di|из)?\W*", without_numbers(cells)
        )
        return is_text or bool(is_page) or without_numbers(cells) in known

    for k, (_, cells) in enumerate(rows if _names(header) else ()):
        start = cells[lead] if len(cells) > lead else ""
        is_number = not isinstance(start, str) or start[:1].isdigit()
        if is_number == wording[0][:1].isdigit() and _wording(cells) == wording:
            first = k
            while first and k - first < len(titles) + 3 and is_title(rows[first - 1][1]):
                first -= 1
            found.append(range(first, k + 1))
    return found
