"""Strength and stiffness against temperature: the named sets, and a study's own columns."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mcengine.errors import StudyError
from mcengine.models.checks import Options, chosen, within
from mcengine.models.declarations import Option
from mcengine.text import matching, quoted, suggestion

if TYPE_CHECKING:
    from mcengine.fields.fire.heat.concrete_heat import Concrete

CONCRETE_OPTIONS = (
    Option("conductivity", "the limit of EN 1992-1-2", "text", default="lower", choices=("lower", "upper")),
    Option("moisture", "the concrete's moisture by weight, from 0 to 3", unit="per cent", default=1.5),
)


def concrete_of(options: Options) -> "Concrete":
    from mcengine.fields.fire.heat.concrete_heat import Concrete

    limit = chosen(
        options["conductivity"], {name: name for name in ("lower", "upper")}, "limit of conductivity"
    )
    return Concrete(limit, within(options, "moisture", 0, 3, "per cent"))


class Law(NamedTuple):
    """Values at rising whole temperatures in °C, linear between them."""

    temperatures: Sequence[float]
    values: Sequence[float]


def _law(*values: float) -> Law:
    return Law((20, *range(100, 1201, 100)), values)


# fmt: off
HOT_ROLLED_YIELD = _law(1, 1, 1, 1, 1, .78, .47, .23, .11, .06, .04, .02, 0)
COLD_WORKED_YIELD = _law(1, 1, 1, 1, .94, .67, .40, .12, .11, .08, .05, .03, 0)
STEEL_MODULUS = _law(1, 1, .9, .8, .7, .6, .31, .13, .09, .0675, .045, .0225, 0)
_ULTIMATE_STRAIN = _law(.02, .0225, .025, .0275, .03, .0325, .035, .0375, .04, .0425, .045, .0475, .05)
_FITTED_YIELD = _law(1, 1, 1, 1, .958, .706, .400, .189, .090, .051, .030, .009, 0)
COLUMN_SETS = {
    # EN 1992-1-2, Tables 3.1 (siliceous) and 3.2a (hot-rolled, class N).
    "en1992": {
        "k_c": _law(1, 1, .95, .85, .75, .60, .45, .30, .15, .08, .04, .01, 0),
        "eps_c1": _law(.0025, .004, .0055, .007, .01, .015, *[.025] * 7),
        "eps_cu": _ULTIMATE_STRAIN,
        "k_y": HOT_ROLLED_YIELD,
        "k_p": _law(1, 1, .81, .61, .42, .36, .18, .07, .05, .04, .02, .01, 0),
        "k_E": _law(1, 1, .90, .80, .70, .60, .31, .13, .09, .07, .04, .02, 0),
    },
    # Fitted to the capacities and failure times that Henke (1980) prints. Not his own laws.
    "henke-fit": {
        "k_c": _law(1, 1, .959, .878, .788, .672, .537, .402, .267, .142, .079, .043, 0),
        "eps_c1": _law(.0025, .00302, .00355, .00408, .00512, .00687, *[.01038] * 7),
        "eps_cu": _ULTIMATE_STRAIN,
        "k_y": _FITTED_YIELD,
        "k_p": _FITTED_YIELD,
        "k_E": _law(1, 1, .963, .898, .833, .768, .703, .638, .522, .333, .207, .121, 0),
    },
}
# fmt: on


def tabulated(*laws: Law) -> np.ndarray:
    """The laws as the columns of a kernel's table, on the widest even grid that holds every corner."""
    from mcengine_kernels.fire.interpolation import even_table

    corners = sorted({int(t) for law in laws for t in law.temperatures})
    spacing = math.gcd(*(t - corners[0] for t in corners))
    grid = np.arange(corners[0], corners[-1] + 1, spacing)
    return even_table(corners[0], spacing, [np.interp(grid, *law) for law in laws])


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _own_laws(table: Any, known: Sequence[str]) -> dict[str, Law]:
    if not isinstance(table, Mapping):
        raise StudyError("must be a table. Write { T = [20, 500, 1200], k_c = [1, 0.6, 0] }, for example.")
    columns = {}
    for written, values in table.items():
        if (name := matching(written, ["T", *known])) is None or name in columns:
            raise StudyError(f"{quoted(written)} is no new column. {suggestion(written, ['T', *known])}")
        if not isinstance(values, list) or not values or not all(is_number(x) and x >= 0 for x in values):
            raise StudyError("must be a list of numbers, none negative. Correct it.", f".{written}")
        columns[name] = values
    if "T" not in columns or len(columns) < 2:
        raise StudyError(f"needs the temperatures T and at least one of {', '.join(known)}. Add them.")
    temperatures = columns.pop("T")
    if any(t % 1 for t in temperatures) or (np.diff(temperatures) <= 0).any():
        raise StudyError("must be whole degrees in rising order. Round and sort them.", ".T")
    if temperatures[0] > 20 or not 1200 <= temperatures[-1] <= 2000:
        raise StudyError(
            "must start at 20 °C or below and end between 1200 and 2000 °C, since nothing is "
            "extrapolated. Add the missing end.",
            ".T",
        )
    for name, values in columns.items():
        if len(values) != len(temperatures):
            raise StudyError(f"has {len(values)} values. Give one for each of T.", f".{name}")
    return {name: Law(temperatures, values) for name, values in columns.items()}


def column_laws(named_set: str, own_table: Any) -> dict[str, Law]:
    """A named set with the columns of a study's table in their place."""
    laws = COLUMN_SETS[named_set]
    if own_table is None:
        return laws
    laws = laws | _own_laws(own_table, list(laws))
    corners = sorted({t for law in laws.values() for t in law.temperatures})
    at = {name: np.interp(corners, *law) for name, law in laws.items()}
    rules = {
        "k_c, k_y, k_p and k_E are factors of at most 2: write 0.6 for 60 %": (
            np.max([at[name] for name in at if name.startswith("k")], axis=0) <= 2
        ),
        "strains must obey 0 < eps_c1 < eps_cu ≤ 0.2: write 0.0025 for 2.5 ‰": (
            (at["eps_c1"] > 0) & (at["eps_c1"] < at["eps_cu"]) & (at["eps_cu"] <= 0.2)
        ),
        "k_p must not exceed k_y: give both, with k_p = k_y for elastic-plastic steel": (
            at["k_p"] <= at["k_y"] + 1e-12
        ),
        "k_E must be positive where k_y is: give both": (at["k_E"] > 0) | (at["k_y"] == 0),
    }
    for rule, holds in rules.items():
        if not holds.all():
            raise StudyError(f"at {corners[int(holds.argmin())]:g} °C, {rule}.")
    return laws
