"""The argument and options of every verb that reads a user's table."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from mcengine.cli.options import number_option
from mcengine.errors import InputError
from mcengine.text import quoted

TablePath = Annotated[
    Path, typer.Argument(metavar="TABLE", help="An xlsx, xls, ods or delimited text file.", readable=False)
]
Sheet = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The sheet, if several have these columns.")
]
Where = Annotated[
    list[str] | None, typer.Option("--where", metavar="COLUMN=VALUE", help="Keep only such rows; repeatable.")
]
Decimal = Annotated[
    str | None,
    typer.Option("--decimal", metavar="point|comma", help="The decimal mark, if the table leaves it open."),
]
Beta = Annotated[str | None, typer.Option("--beta", metavar="B", help="The target β; 3.8 by default.")]
Alpha = Annotated[
    str | None, typer.Option("--alpha", metavar="A", help="α; 0.8 by default. In fit, negative for a load.")
]


def assignments(written: Sequence[str] | None, flag: str, form: str) -> dict[str, list[str]]:
    """Repeated options of the form NAME=VALUE, with all the values of each name."""
    found: dict[str, list[str]] = {}
    for text in written or ():
        name, sign, value = text.partition("=")
        if not sign or not name.strip():
            raise InputError(f"{flag} is {quoted(text)}. Write it as {form}.")
        found.setdefault(name.strip(), []).append(value.strip())
    return found


def conditions(where: Sequence[str] | None) -> dict[str, list[str]]:
    """`--where` as `mcengine.tables.read_table` takes it."""
    return assignments(where, "--where", "COLUMN=VALUE")


def optional_number(text: str | None, flag: str) -> float | None:
    return None if text is None else number_option(text, flag)
