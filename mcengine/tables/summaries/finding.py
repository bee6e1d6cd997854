"""Rows that sum up the rows above them, known by their values and by how they differ from a test's.

A row that is labelled unlike its neighbours needs only to equal a statistic. One that is numbered like
them is a test. Where the labels tell nothing, the agreement must be too close to be chance.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from mcengine.tables.cells import readings, text_of
from mcengine.tables.layout import Row
from mcengine.tables.summaries.agreement import OFTEN_BY_CHANCE, Match
from mcengine.tables.summaries.candidates import (
    KNOWN_WORD,
    LONGEST_RUN,
    LONGEST_SEARCHED,
    LONGEST_UNLABELLED,
    Candidates,
    shape_of,
)
from mcengine.text import quoted

_KNOWN_LABEL = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|mittelwert|median|std|st ?dev|sd"
    r"|standard deviation|standardabweichung|cov|cv|min|max|minimum|maximum|count)[:.]?",
    re.IGNORECASE,
)
_SELDOM_ALONE = ("variance", "standard error", "median", "range")
_CHANCE = 3e-4


@dataclass(frozen=True)
class Summaries:
    rows: dict[int, str]
    """Why each is left out, by its number in the file."""
    doubts: list[str]


def _labelled_at_the_end(rows: Sequence[Row]) -> dict[int, str]:
    found: dict[int, str] = {}
    for number, cells in reversed(rows):
        if not any(map(readings, cells)):
            continue
        column = next(k for k, cell in enumerate(cells) if text_of(cell))
        # A label that other rows carry too names a group of the data.
        if not _KNOWN_LABEL.fullmatch(label := text_of(cells[column])) or (
            sum(row[column : column + 1] == [cells[column]] for _, row in rows) > 1
        ):
            break
        found[number] = f"Row {number} ({quoted(label)}) is a summary and is left out."
    return found


def _scan(search: Candidates, known: Collection[int], tests: Collection[int]) -> dict[int, Match | None]:
    """The summaries, each with what it equals. The rows `known` are some, and `tests` are none."""
    # A long record, as of a vibration, is searched at its end alone.
    first = search.size - LONGEST_RUN if search.size > LONGEST_SEARCHED else 0
    search.restart()
    search.data = list(range(max(first - 200, 0)))
    found: dict[int, Match | None] = {}
    for row in range(len(search.data), search.size):
        is_open = row >= first and row not in found and row not in tests
        odd, numbered = is_open and search.is_odd(row), search.is_numbered(row)
        near_edge = search.size - row <= LONGEST_RUN or search.after_gap(row)
        if odd and not numbered and not search.fills_a_hole(row):
            match, label = search.match(row, labelled=True), search.label(row)
            is_named = KNOWN_WORD.search(label) and len(label.split()) < (6 if search.serials else 2)
            # Below the closing statistics stands what follows from them, such as a characteristic value.
            if match or is_named or (row - 1 in found and search.closes(row)) or search.precedes_summary(row):
                found[row] = match
        elif (
            is_open
            and not first
            and (odd or not numbered)
            and (near_edge or search.size <= LONGEST_UNLABELLED)
        ):
            run, chance = search.unlabelled_run(row)
            if chance < _CHANCE:
                found |= {row + k: Match(x.statistic, 0.0) for k, x in enumerate(run)}
        if row in known:
            found.setdefault(row, None)
        if row not in found:
            search.start = len(search.data) if row - 1 in found else search.start
            search.keep(row)
    return found


def _by_chance(search: Candidates, found: Mapping[int, Match | None]) -> set[int]:
    """The rows that a second look shows to be tests of a rare kind, with a value that happens to fit."""
    kinds = {search.label(row) for row in search.data[-LONGEST_SEARCHED:]} - {""} if found else set()
    tests = set()
    for row, match in found.items():
        is_alone = not (row - 1 in found or row + 1 in found)
        # Where groups have summaries, the last group has one too.
        is_stray = is_alone and search.size - 1 not in found
        is_weak = match is None or match.statistic in OFTEN_BY_CHANCE + _SELDOM_ALONE
        if match and match.chance < _CHANCE:
            continue
        if (search.label(row) in kinds and not _has_gap(search, row)) or (
            is_stray and (not search.serials or (is_weak and not KNOWN_WORD.search(search.label(row))))
        ):
            tests.add(row)
    return tests


def _has_gap(search: Candidates, row: int) -> bool:
    return any(not shape_of(search.columns[k][row]) and not search.shapes[k][""] for k in search.labels)


def find_summaries(rows: Sequence[Row], wanted: Sequence[int], decimal: str | None) -> Summaries:
    """`wanted` are the positions of the columns that were asked for."""
    reasons = _labelled_at_the_end(rows)
    if len(rows) < 3 or not (search := Candidates(rows, wanted, decimal)).wanted:
        return Summaries(reasons, [])
    known = {row for row, number in enumerate(search.numbers) if number in reasons}
    found = first_look = _scan(search, known, ())
    if tests := _by_chance(search, found) - known:
        found = _scan(search, known, tests)
        found = {row: found[row] for row in found.keys() - (_by_chance(search, found) - known)}
    for row, match in found.items():
        label = f" ({quoted(search.label(row))})" * bool(search.label(row))
        what = f"equals the {match.statistic} of rows above, so it " if match else ""
        reasons[search.numbers[row]] = f"Row {search.numbers[row]}{label} {what}is a summary and is left out."
    doubtful = {row: first_look[row] for row in tests}
    if (
        search.size <= LONGEST_SEARCHED
        and search.data[-1:] == [search.size - 1]
        and not search.is_numbered(last := search.data.pop())
        and search.data
    ):
        doubtful[last] = search.match(last, labelled=False)
    doubts = [
        f"Row {search.numbers[row]} equals the {match.statistic} of the rows above, but is used as a test. "
        "If it is a summary, remove it."
        for row, match in doubtful.items()
        if match and match.statistic in ("mean", "sum")
    ]
    return Summaries(reasons, doubts)
