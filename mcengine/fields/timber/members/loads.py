"""The timber beam's loads, as stresses: each from the load level k and its ratio to the permanent load."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from mcengine.models.declarations import DefaultLaw

_GUMBEL_SCALE = math.sqrt(6) / math.pi
_EULER = 0.5772156649015329
_GUMBEL_95 = -math.log(-math.log(0.95))
_YEARS = 50.0


class Loads(NamedTuple):
    laws: dict[str, DefaultLaw]
    nominal: dict[str, float]
    """The 95 % fractiles."""


def _gumbel(fractile: float, cov: float) -> tuple[float, float]:
    """Location and scale, from the 95 % fractile."""
    mean = fractile / (1 + cov * _GUMBEL_SCALE * (_GUMBEL_95 - _EULER))
    return mean * (1 - _EULER * _GUMBEL_SCALE * cov), mean * _GUMBEL_SCALE * cov


def annual_share(cov: float) -> float:
    """The 95 % fractile of a Gumbel load's annual maximum, over that of the 50-year one with this CoV."""
    return 1 - _gumbel(1.0, cov)[1] * math.log(_YEARS)


def _variable(fractile: float, cov: float, pulses: int, presence: float) -> dict[str, Any]:
    """The pulses that are present have the given maximum in 50 years."""
    if not fractile:
        return {"dist": "constant", "value": 0.0, "pulses": pulses}
    location, scale = _gumbel(fractile, cov)
    law = {"dist": "gumbel", "scale": scale, "pulses": pulses, "period": _YEARS}
    if presence == 1:
        return law | {"location": location}
    one_pulse = location - scale * math.log(pulses * presence)
    return law | {"location": one_pulse, "presence": presence, "period": _YEARS / pulses}


def default_loads(options: Mapping[str, Any], k: float, paths: int) -> Loads:
    ratio, cov = options["variable_ratio"] or 0.0, options["cov_variable"]
    permanent = k / (1 + ratio)
    variable = ratio * permanent / (annual_share(cov) if options["variable_basis"] == "annual" else 1.0)
    mean = permanent / (1 + 1.645 * options["cov_permanent"])
    laws: dict[str, DefaultLaw] = {"G": {"dist": "normal", "mean": mean, "cov": options["cov_permanent"]}}
    nominal = {"G": permanent, "Q": variable, "W": (options["wind_ratio"] or 0.0) * permanent}
    if paths > 1:
        pulses, presence = (
            (options["variable_pulses"], options["variable_presence"]) if paths > 2 else (1, 1.0)
        )
        laws["Q"] = (
            _variable(variable, cov, pulses, presence) if options["variable_ratio"] is not None else None
        )
    if paths > 2:
        wind = _variable(nominal["W"], options["cov_wind"], options["wind_pulses"], options["wind_presence"])
        laws["W"] = wind if options["wind_ratio"] is not None else None
        laws["QW"] = {"combine": ["Q", "W"], "rule": options["combination"]}
    return Loads(laws, {name: x for name, x in nominal.items() if laws.get(name)})
