"""What the verbs share that calculate a few tables from numbers on the command line."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import typer

from mcengine.cli.options import number_option
from mcengine.cli.result_files import result_writer
from mcengine.cli.terminal import UNRELIABLE, print_json, print_table, print_warnings, say

Row = Mapping[str, Any]


def numbers(written: Sequence[str] | None, flag: str) -> list[float]:
    return [number_option(text, flag) for text in written or ()]


@dataclass
class Answer:
    """A table is one record or a list of them, and has the same keys as text and as JSON."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unreliable: list[str] = field(default_factory=list)
    """Further warnings, which give exit status 3: a number is outside its range of validity."""
    tables: dict[str, tuple[str, Row | Sequence[Row]]] = field(default_factory=dict)

    def add(self, key: str, title: str, table: Row | Sequence[Row]) -> None:
        if isinstance(table, Mapping):
            self.warnings += table.get("warnings", ())
            table = {name: value for name, value in table.items() if name != "warnings"}
        self.tables[key] = title, table


def _cell(value: Any) -> Any:
    return ", ".join(value) if isinstance(value, list | tuple) else value


def _print(answer: Answer) -> None:
    from mcengine.numbers_as_text import number

    for note in answer.notes:
        say(note)
    for title, table in answer.tables.values():
        if isinstance(table, Mapping):
            print_table(title, ["quantity", "value"], [[key, number(_cell(x))] for key, x in table.items()])
        else:
            print_table(title, list(table[0]), [[number(x) for x in row.values()] for row in table])


def _frame(answer: Answer) -> Any:
    """All tables as one, told apart by the first column."""
    import pandas

    return pandas.DataFrame(
        {"table": key} | {name: _cell(value) for name, value in row.items()}
        for key, (_, table) in answer.tables.items()
        for row in ([table] if isinstance(table, Mapping) else table)
    )


@contextmanager
def answering(as_json: bool, export: Path | None, overwrite: bool) -> Iterator[Answer]:
    """Collect an answer with the warnings raised on the way, and print it if nothing fails."""
    from mcengine.models.guards import OutOfRange
    from mcengine.records import strict

    write, answer = result_writer(None, export, overwrite=overwrite), Answer()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        yield answer
    doubts = list(
        dict.fromkeys([*answer.unreliable, *answer.warnings, *(str(warning.message) for warning in caught)])
    )
    if export:
        write(_frame(answer))
    if as_json:
        tables = {key: table for key, (_, table) in answer.tables.items()}
        print_json(strict(tables | {"notes": answer.notes, "warnings": doubts}))
    else:
        _print(answer)
    print_warnings(doubts)
    if answer.unreliable or any(warning.category is OutOfRange for warning in caught):
        raise typer.Exit(UNRELIABLE)
