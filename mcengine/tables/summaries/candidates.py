"""A table's rows as candidates: how each is labelled, and what it equals of the tests above it."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from mcengine.tables.cells import Cell, is_missing, readings, text_of
from mcengine.tables.layout import Row
from mcengine.tables.summaries.agreement import OFTEN_BY_CHANCE, UNUSUAL, Match, Printed, agreement, printed

KNOWN_WORD = re.compile(
    r"\b(?:(?:sub)?total|mean|average|deviation|mittelwert|standardabweichung|moyenne|promedio|среднее)\b|平均|평균",
    re.IGNORECASE,
)
LONGEST_RUN, LONGEST_UNLABELLED, LONGEST_SEARCHED = 12, 400, 20_000


@lru_cache(maxsize=4096)
def shape_of(cell: Cell) -> str:
    """What A1, A12 and B3 have in common, and "Mean A" has not."""
    if readings(cell):
        return "#"
    text = "" if is_missing(cell) else text_of(cell).casefold()
    text = re.sub(r"(?<![^\W\d_])[a-z]{1,2}(?![^\W\d_])(?=\W?\d)|^[a-z]$", "a", text)
    return re.sub(r"\d+(?:[a-z*']$)?", "#", text)


class Candidates:
    """One pass down the rows. Rows are counted from 0, and `data` are those taken as tests so far."""

    def __init__(self, rows: Sequence[Row], wanted: Sequence[int], decimal: str | None) -> None:
        width = max(len(cells) for _, cells in rows)
        self.numbers = [number for number, _ in rows]
        self.columns = [[cells[k] if k < len(cells) else "" for _, cells in rows] for k in range(width)]
        self.decimal, self.size = decimal, len(rows)
        self.spacing = int(np.median(np.diff(self.numbers))) if len(rows) > 1 else 1
        head = [Counter(map(shape_of, column[:200])) for column in self.columns]
        numeric = [k for k, shapes in enumerate(head) if 2 * shapes["#"] >= shapes.total() - shapes[""] > 0]
        self.serials = [k for k in range(min(width, 3)) if k not in wanted and self._counts_up(k)]
        self.measured = [k for k in numeric if k not in self.serials]
        self.wanted = [k for k in wanted if k in numeric] or self.measured
        self.labels = [k for k in range(width) if k not in self.wanted]
        self._parsed: dict[int, np.ndarray] = {}
        self.restart()

    def restart(self) -> None:
        self.data: list[int] = []
        self.start = 0
        """Where in `data` the group after the last summary begins."""
        self.shapes = {k: Counter[str]() for k in self.labels}

    def _serial(self, k: int, row: int) -> int | None:
        found = re.fullmatch(r"(?:\D.*?)??(\d{1,9})(?:\.0*|[a-z])?", text_of(self.columns[k][row]))
        return int(found[1]) if found else None

    def _counts_up(self, k: int) -> bool:
        serials = [x for row in range(min(self.size, 200)) if (x := self._serial(k, row)) is not None]
        return len(serials) > 1 and np.mean(np.abs(np.diff(serials)) == 1) >= 0.5

    def _values(self, k: int) -> np.ndarray:
        if k not in self._parsed:
            proofs = (next(iter(x)) for x in map(readings, self.columns[k]) if len(x) == 1)
            mark = self.decimal or next(proofs, ".")
            self._parsed[k] = np.array([printed(cell, mark) for cell in self.columns[k]])
        return self._parsed[k]

    def is_numbered(self, row: int) -> bool:
        for k in self.serials if self.data else ():
            own, last = self._serial(k, row), self._serial(k, self.data[-1])
            follows = own is not None and last is not None and (0 < abs(own - last) <= 3 or own == 1)
            if follows and self.shapes[k][shape_of(self.columns[k][row])]:
                return True
        return False

    def fills_a_hole(self, row: int) -> bool:
        """Whether the numbering leaves room for it, as in S5, Ref, S7."""
        if not self.data or self.data[-1] != row - 1 or row + 1 == self.size:
            return False
        pairs = ((self._serial(k, row - 1), self._serial(k, row + 1)) for k in self.serials)
        return any(before is not None and after == before + 2 for before, after in pairs)

    def is_odd(self, row: int) -> bool:
        """Whether it has a label, or lacks one, as no test above does and as no group of tests below."""
        for k in self.labels if len(self.data) > 1 else ():
            shape, seen = shape_of(self.columns[k][row]), self.shapes[k]
            if seen[shape] or (k in self.measured and (not shape or k > self.wanted[0])):
                continue
            if "" in seen and shape and k > self.wanted[0] and len(seen) > 1:
                continue  # A remark among others.
            regular = (
                k in self.serials
                or len(seen) <= max(1, len(self.data) // 4)
                or ("#" not in shape and all("#" in x for x in seen))
            )
            below = {shape_of(cell) for cell in self.columns[k][row + 1 : row + 3]}
            if not shape or (regular and (below != {shape} or shape == "#")):
                return True
        return bool(self.data and KNOWN_WORD.search(self.label(row)))

    def label(self, row: int) -> str:
        cells = (column[row] for column in self.columns)
        return next((text_of(cell) for cell in cells if shape_of(cell) not in ("", "#")), "")

    def after_gap(self, row: int) -> bool:
        return row > 0 and self.numbers[row] - self.numbers[row - 1] > self.spacing

    def _groups(self, row: int, *, labelled: bool) -> Iterator[list[int]]:
        """The sets of tests that a row may sum up."""
        yield self.data[self.start :]
        if self.start:
            yield self.data
        if gap := next(
            (k for k in range(len(self.data) - 1, self.start, -1) if self.after_gap(self.data[k])), 0
        ):
            yield self.data[gap:]
        for k in self.labels[:4] if labelled and len(self.data) < LONGEST_UNLABELLED * 5 else ():
            groups: dict[str, list[int]] = {}
            for test in self.data:
                text = text_of(self.columns[k][test])
                groups.setdefault(text.rstrip("0123456789") or text, []).append(test)
            if 1 < len(groups) <= len(self.data) / 2:
                words = {word for x in self.columns for word in re.findall(r"\w+", text_of(x[row]))}
                yield from (
                    x for name, x in groups.items() if name.strip(" -_.") in words or x[-1] == self.data[-1]
                )

    def match(self, row: int, *, labelled: bool) -> Match | None:
        if all(math.isnan(self._values(k)[row, 0]) for k in self.wanted):
            return None
        for group in self._groups(row, labelled=labelled):
            found: dict[int, Match | None] = {}
            for k in dict.fromkeys([*self.wanted, *self.measured]):
                cell, above = Printed(*self._values(k)[row]), self._values(k)[group]
                above = above[np.isfinite(above[:, 0])]
                # What all tests share, such as their age, a summary may repeat.
                if (
                    math.isfinite(cell.value)
                    and len(above) >= 3 - labelled
                    and (above[:, 0] != cell.value).any()
                ):
                    found[k] = agreement(cell, above[:, 0], float(above[:, 1].min()), labelled=labelled)
                    if found[k] is None and (k in self.wanted or not labelled):
                        break
            else:
                if own := next((found[k] for k in self.wanted if k in found), None):
                    alike = [x for x in found.values() if x and x.statistic == own.statistic]
                    # An extreme is met by chance too often to overrule another column.
                    if 2 * len(alike) >= len(found) + (own.statistic in OFTEN_BY_CHANCE or not labelled):
                        return Match(own.statistic, math.prod(x.chance for x in alike))
        return None

    def unlabelled_run(self, first: int) -> tuple[list[Match], float]:
        """The rows from here that equal different statistics, and their chance to do so anywhere."""
        run: list[Match] = []
        for row in range(first, min(first + LONGEST_RUN, self.size)):
            match = (
                None if self.is_numbered(row) and not self.is_odd(row) else self.match(row, labelled=False)
            )
            if match is None or match.statistic in [x.statistic for x in run]:
                break
            run.append(match)
        if all(x.statistic in OFTEN_BY_CHANCE for x in run):
            return [], 1.0
        stop = first + len(run)
        apart = self.after_gap(first) or (stop < self.size and self.after_gap(stop))
        steps = self._values(self.wanted[0])[:, 1]
        stands_out = stop == self.size or 3 * np.sum(steps <= steps[first]) <= self.size
        places = UNUSUAL if apart else 1 if stands_out else 3 * self.size
        return run, math.prod(x.chance for x in run) * places

    def precedes_summary(self, row: int) -> bool:
        """Whether a statistic just below leaves this row out, as it would a fractile."""
        for later in range(row + 1, min(row + 4, self.size)):
            if self.is_numbered(later) or not self.is_odd(later):
                break
            match = self.match(later, labelled=True)
            if match and match.statistic in ("mean", "sum", "standard deviation"):
                self.data += range(row, later)
                counts_it = self.match(later, labelled=True)
                del self.data[row - later :]
                return not counts_it and match.chance < UNUSUAL
        return False

    def closes(self, row: int) -> bool:
        """Whether the rows from here to the end are labelled unlike the tests, and unlike each other."""
        rest = range(row, self.size)
        if len(rest) > LONGEST_RUN:
            return False
        labels = [shape_of(self.label(k)) for k in rest if self.label(k)]
        return len(set(labels)) == len(labels) and all(map(self.is_odd, rest))

    def keep(self, row: int) -> None:
        self.data.append(row)
        for k, seen in self.shapes.items():
            seen[shape_of(self.columns[k][row])] += 1
