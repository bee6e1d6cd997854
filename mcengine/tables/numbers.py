"""A column of cells as numbers. Its decimal mark is inferred only where the table proves it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mcengine.errors import InputError
from mcengine.tables.cells import Cell, Uncalculated, is_missing, readings, text_of
from mcengine.text import quoted

MARKS = {"point": ".", "comma": ","}
_NAMES = {mark: name for name, mark in MARKS.items()}


@dataclass(frozen=True)
class Column:
    """`source` and `name` are for messages; `rows` are the cells' numbers in the file."""

    source: str
    name: str
    rows: Sequence[int]
    cells: Sequence[Cell]

    def fault(self, k: int, problem: str) -> InputError:
        place = f"{self.source}, row {self.rows[k]}, column {quoted(self.name)}"
        return InputError(f"{place}: {quoted(text_of(self.cells[k]))} {problem}")


def _readings(column: Column) -> list[dict[str, float]]:
    found = []
    for k, cell in enumerate(column.cells):
        if isinstance(cell, Uncalculated):
            raise column.fault(
                k, "is a formula without a saved value. Open the file in a spreadsheet program and save it."
            )
        values = readings(cell)
        if not (values or is_missing(cell)) or not all(map(math.isfinite, values.values())):
            raise column.fault(k, "is not a number. Correct it, or empty the cell to skip the row.")
        found.append(values or dict.fromkeys(_NAMES, math.nan))
    return found


def parse_column(
    column: Column, decimal: str | None, separator: str, other_cells: Iterable[Cell]
) -> tuple[list[float], list[str]]:
    """The numbers, with NaN for missing ones, and any warning. `decimal` is the user's choice."""
    cells = _readings(column)
    proofs = {next(iter(values)): k for k, values in reversed(list(enumerate(cells))) if len(values) == 1}
    if decimal:
        for mark in proofs.keys() - {decimal}:
            raise column.fault(proofs[mark], f"has no decimal {_NAMES[decimal]}. Correct it or --decimal.")
        return [values[decimal] for values in cells], []
    if len(proofs) == 2:
        first, second = sorted(proofs.values())
        other = f"{quoted(text_of(column.cells[first]))} in row {column.rows[first]}"
        raise column.fault(second, f"has another decimal mark than {other}. Use one mark in a column.")
    doubtful = next((k for k, v in enumerate(cells) if len(v) == 2 and abs(v["."] - v[","]) > 0), None)
    if doubtful is None:
        return [next(iter(values.values())) for values in cells], []
    marks = set(proofs) or {next(iter(v)) for v in map(readings, other_cells) if len(v) == 1}
    commas = [k for k, cell in enumerate(column.cells) if "," in text_of(cell)]
    if len(marks) != 1 and (commas or separator == ";"):
        k = commas[0] if commas else doubtful
        raise column.fault(
            k,
            f"is ambiguous: it may mean {cells[k]['.']:.15g} or {cells[k][',']:.15g}. "
            "Say which with --decimal point or --decimal comma.",
        )
    mark = next(iter(marks)) if len(marks) == 1 else "."
    # Reading a separator as one of thousands on a proof from elsewhere is worth a word.
    by_thousands = next((k for k, v in enumerate(cells) if abs(v[mark]) > min(map(abs, v.values()))), None)
    warnings = []
    if by_thousands is not None and not proofs:
        reading = f"is read as {cells[by_thousands][mark]:.15g}: other columns have a decimal {_NAMES[mark]}."
        warnings.append(f"{column.fault(by_thousands, reading)} If that is wrong, give --decimal.")
    return [values[mark] for values in cells], warnings
