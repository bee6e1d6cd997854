"""How moisture changes the size and the weight of sawn timber, after Steck (1982)."""

import math

from mcengine.fields.timber.members.strength import in_range

_SHRINKAGE, _SHRINKAGE_STD = 0.18, 0.05


def dimension_factor(moisture: float, *, moisture_std: float, sawing_std: float) -> tuple[float, float]:
    """Mean and standard deviation of actual over nominal size, 1 − Δ − A(30 − U)/100, U in per cent."""
    drying = (30 - in_range("moisture", moisture, 0, 30, "%")) / 100
    scatter = in_range("moisture_std", moisture_std, 0, 10, "%") / 100
    variance = in_range("sawing_std", sawing_std, 0, 0.2) ** 2 + (_SHRINKAGE_STD * drying) ** 2
    return 1 - _SHRINKAGE * drying, math.sqrt(variance + (_SHRINKAGE**2 + _SHRINKAGE_STD**2) * scatter**2)


def density_at(density: float, moisture: float, *, measured_at: float = 12.0) -> float:
    """A density at another moisture content, both in per cent of the dry weight."""
    wet, measured = (
        in_range("moisture", moisture, 0, 200, "%"),
        in_range("measured_at", measured_at, 0, 200, "%"),
    )
    return density * (100 + wet) / (100 + measured)
