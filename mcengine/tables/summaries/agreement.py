"""Whether a cell equals a statistic of other cells to its printed digits, and the chance of that."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcengine.tables.cells import Cell, readings, text_of

OFTEN_BY_CHANCE = ("minimum", "maximum", "median")
UNUSUAL = 0.02
"""The chance that a test stands after an empty row, or has more digits than all others."""


class Printed(NamedTuple):
    value: float
    step: float
    """A unit of its last digit."""


class Match(NamedTuple):
    statistic: str
    chance: float


def printed(cell: Cell, mark: str) -> Printed:
    text = text_of(cell)
    if not (values := readings(cell)):
        values = readings(text := re.sub(r"^\w+ ?= ?| ?(?:%|±.*|\+/-.*)$", "", text))
    if not values:
        return Printed(math.nan, math.nan)
    mark = mark if mark in values and isinstance(cell, str) else next(iter(values))
    digits, _, exponent = text.lower().replace("−", "-").partition("e")
    power = float(exponent or 0) - len(digits.partition(mark)[2])
    return Printed(values[mark], 10.0 ** min(power, 300))


def _statistics(x: np.ndarray) -> Iterator[tuple[str, float, float]]:
    """Each with its value, and the error that one unit of rounding in the data may give it."""
    n, mean = len(x), float(x.mean())
    yield "mean", mean, 0.6 / math.sqrt(n)
    yield "sum", mean * n, 0.6 * math.sqrt(n)
    for std in (float(x.std(ddof=1)), float(x.std())):
        yield "standard deviation", std, 0.6 / math.sqrt(n)
        yield "variance", std**2, 0
        for factor in (1, 100) if mean else ():
            yield "coefficient of variation", factor * std / abs(mean), 0
    yield "standard error", float(x.std(ddof=1)) / math.sqrt(n), 0
    yield from (("count", n, 0), ("minimum", x.min(), 0), ("maximum", x.max(), 0))
    yield from (("median", float(np.median(x)), 0), ("range", float(np.ptp(x)), 0))


def agreement(cell: Printed, x: np.ndarray, step: float, *, labelled: bool) -> Match | None:
    """The statistic of x that a cell equals, and the chance that one more test would."""
    fine = 10 * step < x.std()
    for name, value, rounding in _statistics(x):
        own = cell.step if labelled and name not in OFTEN_BY_CHANCE else min(cell.step, step)
        # Two digits at least must agree, unless the value is as small as a coefficient of variation.
        reach = min(own * 0.501, 0.1 * abs(value)) + 1e-9 * abs(value) + (labelled and fine) * rounding * step
        if abs(cell.value - value) <= (0 if name == "count" else reach):
            if name in OFTEN_BY_CHANCE or cell.value in x:
                return Match(name, max(0.1, float(np.mean(x == cell.value))))
            std = float(x.std(ddof=1)) or step
            density = 0.375 / std * math.hypot(1, (value - x.mean()) / std / 2) ** -5  # Student's, of 4 dof
            return Match(
                name, min(1.0, max(min(own, step) * density, 1e-12) * (UNUSUAL if own < step else 1))
            )
    return None
