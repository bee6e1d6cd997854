"""Result tables as CSV and xlsx. Numbers keep every digit, and text never becomes a formula."""

import csv
import io
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mcengine.errors import InputError
from mcengine.report.files import check_target, write_whole
from mcengine.report.kinds import kind_of
from mcengine.text import inert, matching, printable, quoted, suggestion

if TYPE_CHECKING:
    import pandas

_SHEET_ROWS, _SHEET_COLUMNS = 1_048_575, 16_384
# A histogram has millions of rows in a large sweep.
_ONLY_BY_NAME = "histogram"


def frames(result: Any) -> "dict[str, pandas.DataFrame]":
    """The tables of a run, Annex D, a fit or a calibration, by name. A DataFrame stands for itself."""
    import pandas

    if isinstance(result, pandas.DataFrame):
        return {"table": result.reset_index(drop=not any(result.index.names))}
    return kind_of(result).frames(result)


def _cell(value: Any) -> Any:
    return value if isinstance(value, int | float | None) else printable(str(value))


def _rows(frame: "pandas.DataFrame") -> Iterator[list[Any]]:
    yield [_cell(str(name)) for name in frame.columns]
    for row in frame.astype(object).where(frame.notna(), None).itertuples(index=False):
        yield [_cell(value.item() if hasattr(value, "item") else value) for value in row]


def _as_csv(rows: Iterable[list[Any]]) -> bytes:
    text = io.StringIO()
    # Quoting all text keeps it in one cell where a spreadsheet also splits at semicolons.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(inert, row) for row in rows)
    # Without the mark, Excel misreads Greek letters.
    return text.getvalue().encode("utf-8-sig", "replace")


def _as_workbook(tables: "Mapping[str, pandas.DataFrame]") -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str) and (value is None or math.isfinite(value)):
            return value
        text = WriteOnlyCell(sheet, str(value))
        text.data_type, text.quotePrefix = "s", True
        return text

    for name, frame in tables.items():
        if len(frame) > _SHEET_ROWS or len(frame.columns) > _SHEET_COLUMNS:
            raise InputError(f"The table {quoted(name)} is larger than a sheet. Export it as .csv.")
    book = openpyxl.Workbook(write_only=True)
    for name, frame in tables.items():
        sheet = book.create_sheet(name[:31])
        sheet.freeze_panes = "A2"
        for number, column in enumerate(frame.columns, start=1):
            sheet.column_dimensions[get_column_letter(number)].width = max(len(str(column)) + 2, 13)
        for row in _rows(frame):
            sheet.append([cell(sheet, value) for value in row])
    book.save(content := io.BytesIO())
    return content.getvalue()


def export_target(path: str | os.PathLike[str], *, overwrite: bool) -> Path:
    return check_target(path, (".csv", ".xlsx"), overwrite=overwrite)


def export(
    result: Any, path: str | os.PathLike[str], *, table: str | None = None, overwrite: bool = False
) -> Path:
    """Write `frames(result)` to a file: in .xlsx a sheet for each, in .csv the first. `table` picks one."""
    target, tables = export_target(path, overwrite=overwrite), frames(result)
    if table is None:
        tables = {name: tables[name] for name in tables if name != _ONLY_BY_NAME}
    elif name := matching(table, tables):
        tables = {name: tables[name]}
    else:
        raise InputError(f"There is no table {quoted(table)}. {suggestion(table, tables)}")
    if target.suffix.lower() == ".csv":
        return write_whole(target, _as_csv(_rows(next(iter(tables.values())))))
    return write_whole(target, _as_workbook(tables))
