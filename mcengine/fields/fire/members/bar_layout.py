"""Where a column's bars lie, and how they move with the shifts uZ and uD."""

import math
from collections import Counter
from typing import Any

import numpy as np

from mcengine.errors import StudyError, blaming
from mcengine.fields.fire.heat.materials import is_number
from mcengine.models.checks import Options, one_given, positive, refuse_given, within
from mcengine.models.declarations import Option

_MOST_BARS = 200

OPTIONS = (
    Option("reinforcement_ratio", "the steel's share of the nominal section, such as 0.02"),
    Option("steel_area", "the area of all bars, in place of reinforcement_ratio", unit="mm²"),
    Option("bar_diameter", "the bars' diameter, in place of reinforcement_ratio", unit="mm"),
    Option("bars", "bars in each of the two layers: 2 up to a width of 200 mm, else 3", "integer"),
    Option("side_bars", "further bars along each side face, between the layers: 0", "integer"),
    Option("axis_distance", "from the bars' axes to the nominal faces: 40", unit="mm"),
    Option("layout", "any bars as [[x, y, diameter], …] from the centre, y towards the load", "table", "mm"),
)


def _listed(layout: Any, width: float, depth: float) -> np.ndarray:
    if not (
        isinstance(layout, list)
        and 2 <= len(layout) <= _MOST_BARS
        and all(isinstance(bar, list) and len(bar) == 3 and all(map(is_number, bar)) for bar in layout)
    ):
        raise StudyError(f"must list 2 to {_MOST_BARS} bars. Write [[x, y, diameter], …] in mm.")
    for x, y, diameter in layout:
        if diameter <= 0 or 2 * abs(x) + diameter > width or 2 * abs(y) + diameter > depth:
            raise StudyError(
                f"the bar {[x, y, diameter]} does not lie in the section. "
                "Measure x and y from the centre, and give a positive diameter."
            )
    if Counter(map(tuple, layout)) != Counter((-x, y, diameter) for x, y, diameter in layout):
        raise StudyError("is not symmetric in x, but the column bends in one plane. Mirror each bar.")
    if not min(bar[1] for bar in layout) < 0 < max(bar[1] for bar in layout):
        raise StudyError("has bars on one side only. Give some with y < 0 and some with y > 0.")
    return np.array([(x, y, math.pi / 4 * diameter**2) for x, y, diameter in layout])


def _regular(options: Options, width: float, depth: float) -> np.ndarray:
    defaults = {"bars": 2 if width <= 200 else 3, "side_bars": 0, "axis_distance": 40.0}
    settled = {
        name: default if options[name] is None else options[name] for name, default in defaults.items()
    }
    in_layer, at_side = within(settled, "bars", 2, 50), within(settled, "side_bars", 0, 50)
    distance = within(settled, "axis_distance", 5, min(width, depth) / 2 - 5, "mm")
    xs, ys = (
        np.linspace(distance - size / 2, size / 2 - distance, count)
        for size, count in ((width, in_layer), (depth, at_side + 2))
    )
    places = [(x, y) for y in ys for x in (xs if y in (ys[0], ys[-1]) else xs[[0, -1]])]
    given = one_given(options, "reinforcement_ratio", "steel_area", "bar_diameter")
    amount = positive(options, given)
    total = {
        "reinforcement_ratio": amount * width * depth,
        "steel_area": amount,
        "bar_diameter": len(places) * math.pi / 4 * amount * amount,
    }[given]
    if total > 0.15 * width * depth:
        raise StudyError(
            f"makes {total / (width * depth):.0%} of the section steel. Stay within 15 %; for 2 % the "
            "ratio is 0.02.",
            f".{given}",
        )
    return np.array([(x, y, total / len(places)) for x, y in places])


def bar_table(options: Options, width: float, depth: float) -> np.ndarray:
    """For each bar or mirrored pair: |x|, y, the area, and 1 where it moves with uZ, with uD, and in x.

    The two outermost layers shift, their corner bars diagonally. Bars between them stay.
    """
    if options["layout"] is None:
        bars = _regular(options, width, depth)
    else:
        refuse_given(options, "beside layout", *(option.name for option in OPTIONS[:-1]))
        with blaming(".layout"):
            bars = _listed(options["layout"], width, depth)
    areas: dict[tuple[float, float], float] = {}
    for across, up, area in bars.tolist():
        place = round(abs(across), 9), round(up, 9)
        areas[place] = areas.get(place, 0.0) + area
    x, y = np.array(list(areas)).T
    far, near = y == y.min(), y == y.max()
    corner = ((far & (x == x[far].max())) | (near & (x == x[near].max()))) & (x > 0)
    return np.stack([x, y, list(areas.values()), far, near, corner], axis=1)
