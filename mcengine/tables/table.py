"""`read_table`: a user's file as a table, and its columns as numbers and labels."""

import math
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mcengine.errors import InputError
from mcengine.tables import layout
from mcengine.tables.cells import Cell, is_unit, readings, text_of
from mcengine.tables.files import Grid, read_grids
from mcengine.tables.numbers import MARKS, Column, parse_column
from mcengine.text import matching, nearest, quoted, suggestion


@dataclass(frozen=True, eq=False)
class Selection:
    """Columns by the names they were asked for, over the rows in which none of them is empty."""

    source: str
    numbers: Mapping[str, np.ndarray]
    labels: Mapping[str, tuple[str, ...]]
    units: Mapping[str, str]
    rows: tuple[int, ...]
    """The number of each row in the file, from 1."""
    skipped: tuple[int, ...]
    """The rows left out for an empty cell."""
    warnings: tuple[str, ...]


def _listed(items: Sequence[object], most: int = 10) -> str:
    return ", ".join(map(str, items[:most])) + ", …" * (len(items) > most)


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """The data rows of a file, below its header."""

    source: str
    """The file and the sheet, as messages name them."""
    _header: Sequence[Cell]
    _units: Sequence[Cell]
    _rows: Sequence[layout.Row]
    _all_rows: Sequence[layout.Row]
    _separator: str
    _decimal: str | None
    _warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Table {self.source}: {len(self._rows)} rows of {_listed(self.columns)}>"

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(text_of(cell) for cell in self._header if text_of(cell))

    def find(self, name: str) -> str | None:
        """The heading of the column that `name` means, or None if there is none."""
        return text_of(self._header[self._position(name)]) if layout.positions(name, self._header) else None

    def _position(self, name: str) -> int:
        found = layout.positions(name, self._header)
        if not found:
            raise _no_column(self.source, name, self.columns)
        if len(found) > 1:
            alike = " and ".join(f"{quoted(text_of(self._header[k]))} (column {k + 1})" for k in found[:4])
            raise InputError(
                f"{self.source}: {quoted(name)} may mean {alike}. Write it exactly, or rename one."
            )
        return found[0]

    def _column(self, name: str) -> Column:
        k = self._position(name)
        cells = [row[k] if k < len(row) else "" for _, row in self._rows]
        return Column(self.source, text_of(self._header[k]), [number for number, _ in self._rows], cells)

    def unit(self, name: str) -> str:
        """The column's unit, from the row of units or from its heading; empty if it states none."""
        k = self._position(name)
        below = text_of(self._units[k]).strip("[]()") if k < len(self._units) else ""
        in_heading = layout.name_and_unit(text_of(self._header[k]))[1]
        return below.strip("-–") or (in_heading if is_unit(in_heading) else "")

    def where(self, name: str, values: Sequence[Any]) -> "Table":
        """The rows in which a column has one of these values, as text or as a number."""
        texts = [text_of(cell) for cell in self._column(name).cells]
        distinct, kept = list(dict.fromkeys(texts)), set()
        for value in (text_of(str(value)) for value in values):
            number = next(iter(readings(value).values()), math.nan)
            alike = [text for text in distinct if text == value or number == self._number(text)]
            alike = alike or [text for text in distinct if text.casefold() == value.casefold()]
            if not alike:
                raise InputError(
                    f"{self.source}: no row has {quoted(value)} in column {quoted(name)}. "
                    f"It holds {_listed([quoted(text) for text in distinct], 20)}."
                )
            kept.update(alike)
        return replace(self, _rows=[row for row, text in zip(self._rows, texts, strict=True) if text in kept])

    def without(self, rows: Collection[int]) -> "Table":
        """The table without the rows of these numbers, counted as in the file."""
        for number in set(rows) - {number for number, _ in self._all_rows}:
            raise InputError(f"{self.source} has no data in row {number}. Count rows as a spreadsheet does.")
        kept = [row for row in self._rows if row[0] not in rows]
        if not kept:
            raise InputError(f"{self.source}: every row is excluded. Keep some.")
        return replace(self, _rows=kept)

    def _number(self, text: str) -> float | None:
        values = readings(text)
        return values.get(self._decimal) if self._decimal else next(iter(values.values()), None)

    def select(self, numbers: Sequence[str], labels: Sequence[str] = ()) -> Selection:
        """Columns of numbers and of text. A row with an empty cell in any of them is skipped and reported."""
        warnings, values = list(self._warnings), {}
        for name in numbers:
            others = (cell for _, row in self._all_rows for cell in row)
            column, remarks = parse_column(self._column(name), self._decimal, self._separator, others)
            values[name] = np.array(column)
            warnings += remarks
        texts = {name: np.array([text_of(cell) for cell in self._column(name).cells]) for name in labels}
        gaps = {name: np.isnan(x) for name, x in values.items()} | {
            name: x == "" for name, x in texts.items()
        }
        rows = np.array([number for number, _ in self._rows])
        kept = ~np.any([np.zeros(len(rows), bool), *gaps.values()], axis=0)
        lacking = " or ".join(quoted(name) for name, gap in gaps.items() if gap.any())
        if not kept.any():
            raise InputError(f"{self.source}: every row lacks a value for {lacking}. Check the columns.")
        skipped = rows[~kept].tolist()
        if skipped:
            count = "1 row was" if len(skipped) == 1 else f"{len(skipped)} rows were"
            warnings.append(f"{count} skipped for an empty cell in {lacking}: row {_listed(skipped)}.")
        values = {name: x[kept] for name, x in values.items()}
        for name, x in values.items():
            if len(x) > 3 and x.min() > 0 and math.isclose(x[-1], x[:-1].sum(), rel_tol=1e-4):
                warnings.append(
                    f"Row {rows[kept][-1]} of {quoted(name)} is the sum of the rows above, but is used. "
                    "If it is a total, remove it."
                )
        return Selection(
            self.source,
            values,
            {name: tuple(x[kept].tolist()) for name, x in texts.items()},
            {name: self.unit(name) for name in numbers},
            tuple(rows[kept].tolist()),
            tuple(skipped),
            tuple(warnings),
        )


def _no_column(source: str, name: str, columns: Sequence[str]) -> InputError:
    if not columns:
        return InputError(f"{source} has no header. Add a row with the names of the columns above the data.")
    close = nearest(name, columns)
    hint = f" Did you mean {quoted(close)}?" if close else ""
    known = _listed([quoted(column) for column in columns], 40)
    return InputError(f"{source} has no column {quoted(name)}.{hint} Its columns are {known}.")


def _source(path: Path, grid: Grid) -> str:
    return f"{path}, sheet {quoted(grid.sheet)}" if grid.sheet else str(path)


def _locate(path: Path, sheet: str | None, names: Sequence[str]) -> tuple[Grid, int]:
    """The grid and the position of its header."""
    tried, found = [], []
    grids = read_grids(path, names)
    if sheet is not None:
        sheets = {grid.sheet: grid for grid in grids if grid.sheet}
        if not sheets:
            raise InputError(f"{path} is text and has no sheets. Leave out --sheet.")
        if (chosen := matching(sheet, sheets)) is None:
            raise InputError(f"{path} has no sheet {quoted(sheet)}. {suggestion(sheet, sheets)}")
        grids = [sheets[chosen]]
    for grid in grids:
        tried.append(grid)
        header = layout.header_with(grid, names) if names else layout.likely_header(grid)
        if header is None:
            continue
        if grid.sheet:
            found.append((grid, header))
        elif len(grid.rows[header][1]) > 1 or grid.separator == "\n":
            return grid, header
    if len(found) > 1:
        sheets_found = _listed([quoted(grid.sheet) for grid, _ in found])
        raise InputError(
            f"{path} has such a table on several sheets: {sheets_found}. Choose one with --sheet."
        )
    if found:
        return found[0]
    raise _not_found(path, tried, names)


def _not_found(path: Path, grids: Sequence[Grid], names: Sequence[str]) -> InputError:
    def header(grid: Grid) -> list[str]:
        k = next((k for name in names if (k := layout.header_with(grid, [name])) is not None), None)
        k = layout.likely_header(grid) if k is None else k
        return [] if k is None else [text_of(cell) for cell in grid.rows[k][1] if text_of(cell)]

    def closeness(grid: Grid) -> tuple[bool, int, int]:
        columns = header(grid)
        return grid.separator != " ", sum(bool(nearest(name, columns)) for name in names), len(columns)

    if not grids:
        return InputError(f"{path} holds no sheet that can be read. Open it and save it again.")
    best = max(grids, key=closeness)
    missing = next((name for name in names if not layout.positions(name, header(best))), "")
    error = _no_column(_source(path, best), missing, header(best))
    others = [quoted(grid.sheet) for grid in grids if grid.sheet and grid.rows and grid is not best]
    return InputError(f"{error} The other sheets lack it too: {_listed(others)}.") if others else error


def read_table(
    path: str | os.PathLike[str],
    columns: Sequence[str] = (),
    *,
    sheet: str | None = None,
    where: Mapping[str, Any] | None = None,
    decimal: str | None = None,
) -> Table:
    """Read an xlsx, xls or delimited text file, however it was saved.

    `columns` are names that the header must hold; they tell it from a title, and pick the sheet.
    `where` keeps the rows in which each named column has the given value, or one of a list of
    values. `decimal` is "point" or "comma", for a table that leaves it open.
    """
    if decimal is not None and (decimal := MARKS.get(decimal.lower(), decimal)) not in MARKS.values():
        raise InputError(f"The decimal mark is given as {quoted(decimal)}. Give point or comma.")
    grid, k = _locate(Path(path), sheet, [*columns, *(where or {})])
    source, header = _source(Path(path), grid), grid.rows[k][1]
    if grid.fault:
        raise InputError(f"{source}: {grid.fault}")
    rows = [row for row in grid.rows[k + 1 :] if layout.filled(row[1]) and not _is_comment(row[1])]
    units = rows.pop(0)[1] if rows and layout.is_row_of_units(rows[0][1]) else []
    for number, cells in rows:
        if layout.filled(cells[len(header) :]) or (grid.separator == " " and len(cells) != len(header)):
            raise InputError(
                f"{source}, row {number} has {len(cells)} cells, but the header has {len(header)}. "
                "Name every column, and put quotes around a cell that holds the separator."
            )
    summaries = layout.summary_rows(rows)
    rows = [row for row in rows if row[0] not in summaries]
    if not rows:
        raise InputError(f"{source} has no rows below its header. Export the table again.")
    warnings = tuple(
        f"Row {k} ({quoted(label)}) is a summary and is left out." for k, label in summaries.items()
    )
    table = Table(source, header, units, rows, rows, grid.separator, decimal, warnings)
    for name, value in (where or {}).items():
        table = table.where(name, value if isinstance(value, list | tuple) else [value])
    return table


def _is_comment(cells: Sequence[Cell]) -> bool:
    return text_of(cells[0]).startswith("# ") and not any(map(readings, cells))
