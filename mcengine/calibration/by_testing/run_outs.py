"""Which tests of a table are run-outs: stopped before failure, so that the value is a lower bound."""

import re

import numpy as np

from mcengine.errors import InputError
from mcengine.tables import Selection, Table
from mcengine.tables.cells import readings
from mcengine.text import fold, quoted

_RUN_OUT = r"runouts?|ro|censored|suspended|suspension|survived|unbroken|nofailure|notfailed|durchl(ä|ae)ufer"
_FAILURE = r"fail(ed|ure)?|broken?|fractured?|ruptured?|bruch|observed|event|uncensored"
_YES, _NO = r"true|wahr|vrai|yes|y|ja|j|oui|sí|si|x|\*|>|✓", r"false|falsch|faux|no|n|nein|non|"


def _says_run_out(text: str, heading: str) -> bool | None:
    word, number = fold(text), next(iter(readings(text).values()), None)
    if re.fullmatch(f"{_RUN_OUT}|{_FAILURE}", word):
        return bool(re.fullmatch(_RUN_OUT, word))
    # Under "failed" or "status", 1 is more often a failure than a run-out.
    if re.match(f"(is)?({_FAILURE}|status|delta)", fold(heading)):
        return None
    return (
        True
        if number == 1 or re.fullmatch(_YES, word)
        else False
        if number == 0 or re.fullmatch(_NO, word)
        else None
    )


def column_of(censored: str) -> str:
    return censored.partition("=")[0].strip()


def marked_run_outs(table: Table, chosen: Selection, censored: str) -> np.ndarray:
    """`censored` is a column of yes and no, or COLUMN=VALUE for the value that marks a run-out."""
    name, (_, sign, value) = column_of(censored), censored.partition("=")
    if sign:
        return np.isin(chosen.rows, list(table.where(name, [value.strip()]).texts(name)))
    texts, heading = table.texts(name), table.find(name) or name
    flags = [_says_run_out(texts[row], heading) for row in chosen.rows]
    if None in flags:
        row = chosen.rows[flags.index(None)]
        raise InputError(
            f"{table.source}, row {row}, column {quoted(heading)}: {quoted(texts[row])} does not tell a "
            f"run-out from a failure. Give the value that marks a run-out: --censored {name}=VALUE."
        )
    return np.array(flags, bool)


def unused_run_outs(table: Table, chosen: Selection) -> list[str]:
    """A warning for a column that seems to mark run-outs, though nobody named it."""
    for heading in table.columns:
        try:
            texts = table.texts(heading)
        except InputError:  # Two columns of one name.
            continue
        is_flag = re.fullmatch(rf"(is)?({_RUN_OUT})\W*", fold(heading)) and len(heading) > 2
        marks = {
            text
            for text in {texts[row] for row in chosen.rows}
            if (
                _says_run_out(text, heading)
                if is_flag
                else len(text) > 2 and re.fullmatch(_RUN_OUT, fold(text))
            )
        }
        if rows := [row for row in chosen.rows if texts[row] in marks]:
            return [
                f"The column {quoted(heading)} seems to mark {len(rows)} run-out(s), "
                f"the first in row {rows[0]}, but they are taken as failures. Name it with --censored."
            ]
    return []
