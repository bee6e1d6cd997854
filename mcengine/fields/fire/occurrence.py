"""How often fires start and spread in industry, from Tables 3.2 and 3.3 of Hosser and Schneider."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from mcengine.models.checks import chosen, need_positive, need_within

MEAN_OCCURRENCE = 5e-6
PUBLIC_BRIGADE, WORKS_BRIGADE, EXTINGUISHING = 0.1, 0.04, 0.02


class FireStatistic(NamedTuple):
    """p1 is fires beyond the incipient stage per m² and year; p2 is the share that grow large."""

    quantity: str
    occupancy: str
    statistic: str
    value: float
    note: str


@cache
def fire_statistics() -> tuple[FireStatistic, ...]:
    """Every entry of both tables. Those of fire brigades miss about 30 % of the insured fires."""
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        rows = list(csv.reader(file))[1:]
    return tuple(FireStatistic(row[0], row[1], row[2], float(row[3]), row[4]) for row in rows)


def fire_statistic(quantity: str, occupancy: str, statistic: str) -> FireStatistic:
    """One entry, with any doubt about it in its `note`.

    >>> fire_statistic("p1", "wood", "Kassel").value
    2.2e-06
    """
    tree: dict[str, dict[str, dict[str, FireStatistic]]] = {}
    for entry in fire_statistics():
        tree.setdefault(entry.quantity, {}).setdefault(entry.occupancy, {})[entry.statistic] = entry
    entries = chosen(occupancy, chosen(quantity, tree, "quantity"), f"occupancy for {quantity}")
    return chosen(statistic, entries, f"statistic of {quantity} for {occupancy}")


def developed_fire_rate(
    p1: float = MEAN_OCCURRENCE, p2: float = PUBLIC_BRIGADE, *, extinguishing: bool = False
) -> float:
    """P = p1·p2·p3 per m² and year. With a works brigade p2 is 0.04.

    A fixed extinguishing system gives p3 = 0.02, which the authors judge too optimistic.
    """
    need_positive(p1=p1, p2=p2)
    need_within(0, 1, p2=p2)
    return p1 * p2 * (EXTINGUISHING if extinguishing else 1.0)
