"""What Henke (1980) asks of a column: its load in a fire (chapter 5) and its required β (chapter 9)."""

import math
from typing import NamedTuple

from mcengine.models.checks import chosen, need_positive, need_within
from mcengine.reliability import beta_from_pf

OCCURRENCE = {"dwelling": 2e-7, "office": 5e-7, "industry": 2e-6}
"""Fires that start, per m² and year."""
TOLERATED = {"main": 1e-6, "important": 1e-5, "minor": 1e-4}
"""The yearly failure probability of a member in a compartment of 2500 m²."""
LOAD_MODELS = {"unfavourable": (0.92, 0.158), "favourable": (0.83, 0.09)}
"""Mean and standard deviation over the service load, as printed in (5.9) to (5.13)."""
_REFERENCE_AREA = 2500.0


class RequiredReliability(NamedTuple):
    """`pf` is tolerated given a fire. From 1 on there is no requirement, and `beta` is −∞."""

    pf: float
    beta: float


def dangerous_fire_rate(occupancy: str, *, fire_brigade: bool = True, extinguishing: bool = False) -> float:
    """p = p₁p₂p₃ per m² and year for a `dwelling`, an `office` or `industry`.

    >>> f"{dangerous_fire_rate('office'):.0e}"
    '5e-08'
    """
    rate = chosen(occupancy, OCCURRENCE, "occupancy")
    return rate * (0.1 if fire_brigade else 1.0) * (0.01 if extinguishing else 1.0)


def required_reliability(area: float, rate: float, tolerated: float | str = "main") -> RequiredReliability:
    """P_f = 2500·p_f/(p·A²) given a fire, for a compartment of `area` m² with `rate` fires per m² and year.

    `tolerated` is the yearly p_f at 2500 m², or `main`, `important` or `minor` for the member's role.

    >>> round(required_reliability(2500, 5e-8).beta, 2)
    2.41
    """
    yearly = chosen(tolerated, TOLERATED, "role of a member") if isinstance(tolerated, str) else tolerated
    need_positive(area=area, rate=rate, tolerated=yearly)
    pf = _REFERENCE_AREA * yearly / (rate * area * area)
    return RequiredReliability(pf, beta_from_pf(min(pf, 1.0)))


def probability_over_years(area: float, rate: float, years: float, pf_given_fire: float = 1.0) -> float:
    """1 − exp(−λ·T·P_f) with λ = 1 − (1 − p)^A: that of a failure, or by default that of a dangerous fire.

    >>> round(probability_over_years(2500, 2e-7, 50), 4)
    0.0247
    """
    need_positive(area=area, rate=rate, years=years)
    need_within(0, 1, rate=rate, pf_given_fire=pf_given_fire)
    return -math.expm1(-(1.0 - (1.0 - rate) ** area) * years * pf_given_fire)
