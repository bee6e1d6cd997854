"""The loss of bending strength by one knot, after Steck (1982).

A knot is a triangle in the cross-section, with its apex at the pith; its part in the tension half is
removed. Lengths are in units of the depth h, and `aspect` is b/h. The geometry is reconstructed from
the source's formulas.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from mcengine.errors import InputError
from mcengine.fields.timber.members.strength import GRADES, in_range, known

POSITIONS = tuple(
    f"{pith}{k}" for pith, count in (("alpha", 3), ("beta", 3), ("gamma", 5)) for k in range(1, count + 1)
)
KNOT_SETS = {"reduced": POSITIONS[:-2], "all": POSITIONS}
_LARGEST_KNOT = dict(zip(GRADES, (1 / 5, 1 / 3, 1 / 2), strict=True))
_ROOT_3 = math.sqrt(3)


@dataclass(frozen=True)
class Knot:
    """`side_width` is the knot's width on the side face over h, `edge_width` that on the edge over b."""

    position: str
    aspect: float
    side_width: float
    edge_width: float
    factor: float


class _Layout(NamedTuple):
    exists: bool
    reach: float
    """From mid-depth to the side knot's edge on the tension side."""
    side_growth: float
    edge_growth: float
    """The largest d/h and d/b that a tree grows, times the ratio of ring widths."""


def _layout(position: str, a: float) -> _Layout:
    centre, side, corner = math.hypot(1, a), math.hypot(1, 2 * a), 2 * math.hypot(1, 1 / a)
    return {
        "alpha1": _Layout(a >= _ROOT_3, 0.5, centre, 1 / a),
        "alpha2": _Layout(a < _ROOT_3, a / (2 * _ROOT_3), 2 * a / _ROOT_3, 1 / a),
        "alpha3": _Layout(a <= 0.414, 1.2071 * a, 2 * a / _ROOT_3, 0.0),
        "beta1": _Layout(a >= _ROOT_3 / 2, 0.5, side, 1 / a),
        "beta2": _Layout(a < _ROOT_3 / 2, a / _ROOT_3, 4 * a / _ROOT_3, 1 / a),
        "beta3": _Layout(True, 0.5, side, 0.0),
        "gamma1": _Layout(a >= _ROOT_3, 0.5, 2 * centre, 2 / a),
        "gamma2": _Layout(_ROOT_3 / 2 < a < _ROOT_3, a / _ROOT_3 - 0.5, 4 * a / _ROOT_3, 2 / a),
        "gamma3": _Layout(True, 0.0, 0.0, corner),
        "gamma4": _Layout(a < 1 / _ROOT_3, 0.5, 2 * a, corner),
        "gamma5": _Layout(a >= 1 / _ROOT_3, 0.5, 2 * a, 4 / (_ROOT_3 * a)),
    }[position]


def _removed(position: str, t: float, side: float, edge: float) -> tuple[float, float, float]:
    """The knot's area over bh, its first moment over bh², and its second moment over bh³/12."""
    if position in ("gamma4", "gamma5"):
        return (
            side / 2 + edge / 8,
            side / 4 - side**2 / 6 + edge / 48,
            1.5 * side - 2 * side**2 + side**3 + edge / 16,
        )
    if position.startswith("gamma"):
        inner = max(t - side, 0.0)
        area, first, second = (t**n / (t + 0.5) - inner**n / (inner + 0.5) for n in (2, 3, 4))
        return 3 * edge / 8 + area / 2, 5 * edge / 48 + first / 6, 7 * edge / 16 + second
    side = min(side, t)
    return side / 2 + edge / 4, side * (2 * t - side) / 6 + edge / 12, t**3 - (t - side) ** 3 + 3 * edge / 8


def knot_factor(position: str, aspect: float, side_width: float, edge_width: float) -> float:
    """The section modulus at a knot of these widths, over that of the whole section."""
    position = known(position, POSITIONS, "position")
    if not (layout := _layout(position, in_range("aspect", aspect, 0.2, 2.0))).exists:
        raise InputError(f"A section with b/h = {aspect:g} has no position {position}. Choose another.")
    in_range("side_width", side_width, 0, 0.5 if position in ("gamma4", "gamma5") else 1)
    area, first, second = _removed(
        position, layout.reach, side_width, in_range("edge_width", edge_width, 0, 1)
    )
    return (1 - second) * (1 - area) / (1 - area + 2 * first)


def _width(diameter: float, distance: float, reach: float) -> float:
    """What a face at `distance` from the pith shows of a cone whose far edge lies `reach` along it."""
    half_sum = reach * diameter**2 / 2
    product = (distance**2 + reach**2) * diameter**2 + diameter**4 / 4
    return product / (half_sum + math.sqrt(half_sum**2 + distance**2 * product)) if diameter else 0.0


def _largest(position: str, aspect: float, limit: float, ring_ratio: float) -> Knot:
    layout = _layout(position, aspect)
    side, edge = (min(limit, growth / ring_ratio) for growth in (layout.side_growth, layout.edge_growth))
    if position not in ("gamma4", "gamma5"):
        distance = aspect / 2 if position.startswith("alpha") else aspect
        side = _width(side, distance, layout.reach + 0.5 * position.startswith("gamma"))
    if position in ("gamma3", "gamma4", "gamma5"):
        edge = _width(edge * aspect, 1.0, 1 / _ROOT_3 if position == "gamma5" else aspect) / aspect
    return Knot(position, aspect, side, edge, knot_factor(position, aspect, side, edge))


def worst_knot(
    grade: str,
    positions: str | Iterable[str] = "reduced",
    *,
    aspect: float | None = None,
    ring_ratio: float = 6.0,
) -> Knot:
    """The most harmful knot that a grade of DIN 4074 admits and that a tree can grow.

    `positions` is one, several, "all" or "reduced" (without the pith at a tension corner). Without an
    `aspect`, b/h = 0.2, 0.3 … 2 are searched. `ring_ratio` is the stem's ring width over the branch's.

    >>> round(worst_knot("II").factor, 2)
    0.66
    """
    words = [positions] if isinstance(positions, str) else positions
    names = [known(word, [*POSITIONS, *KNOT_SETS], "position") for word in words]
    aspects = [k / 10 for k in range(2, 21)] if aspect is None else [in_range("aspect", aspect, 0.2, 2.0)]
    limit, ring_ratio = (
        _LARGEST_KNOT[known(grade, GRADES, "grade")],
        in_range("ring_ratio", ring_ratio, 1, 100),
    )
    knots = [
        _largest(position, own, limit, ring_ratio)
        for name in names
        for position in KNOT_SETS.get(name, [name])
        for own in aspects
        if _layout(position, own).exists
    ]
    if not knots:
        raise InputError(f"A section of this b/h has no position {' or '.join(names)}. Choose another.")
    return min(knots, key=lambda knot: knot.factor)


def edge_knot_ratio(diameter: float, depth: float) -> float:
    """The strength ratio of ASTM D245 for a knot at the edge of the wide face, in mm, as Steck quotes it."""
    h = in_range("depth", depth, 20, 1000, "mm") / 25.4
    d = max(in_range("diameter", diameter, 0, depth, "mm") / 25.4 - 1 / 24, 0.0)
    ratio = max(1 - d / min(h + 0.5, math.sqrt(12 * (h + 0.5))), 0.0) ** 2
    return ratio if ratio >= 0.45 else (1 - d / h) ** 2
