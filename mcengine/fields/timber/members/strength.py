"""What makes structural timber weaker than a small clear specimen, after Steck (1982)."""

import math
from collections.abc import Iterable

from mcengine.models.checks import chosen, need_within

SOURCE = "Steck (1982), Die Zuverlässigkeit des Vollholzbalkens unter reiner Biegung, Karlsruhe"
GRADES = ("I", "II", "III")
SIZE_MODELS = ("bohannan", "newlin-trayer", "ylinen")
DURATION_MODELS = ("madsen-barrett", "wood", "pearson", "larsen-theilgaard")
LONGEST_DURATION = 50 * 8766.0
_LEVEL, _SWING = 0.5679, 0.2454


def known(word: str, choices: Iterable[str], what: str) -> str:
    return chosen(str(word), {choice: choice for choice in choices}, what)


def in_range(name: str, value: float, lowest: float, highest: float, unit: str = "") -> float:
    need_within(lowest, highest, **{f"{name} (in {unit})" if unit else name: value})
    return value


def size_factor(depth: float, model: str = "bohannan") -> float:
    """The strength of a beam of this depth in mm, over that of a specimen 50 mm deep.

    >>> round(size_factor(300), 3)
    0.821
    """
    h = in_range("depth", depth, 20, 1000, "mm") / 10
    return {
        "bohannan": (5.08 / h) ** (1 / 9),
        "newlin-trayer": 1 - 0.07 * (math.sqrt(h / 5) - 1),
        "ylinen": 1.0606 * (1 + 0.16 * h) / (1 + 0.20 * h),
    }[known(model, SIZE_MODELS, "model")]


def grain_factor(angle: float) -> float:
    """Hankinson's formula for a slope of grain in degrees, with 68 MPa along the grain and 3 across."""
    sine = math.sin(math.radians(in_range("angle", angle, 0, 90, "degrees")))
    return 3 / (3 + 65 * sine**2)


def moisture_factor(moisture: float, strength: float | None = None) -> float:
    """For a moisture content in per cent: Madsen's for timber of this strength in MPa, else clear wood's."""
    from mcengine_kernels.timber.beam import SATURATION, madsen_factor

    content = min(in_range("moisture", moisture, 6, 200, "%"), SATURATION)
    if strength is None:
        return (42 - content) / 30
    return float(madsen_factor(in_range("strength", strength, 0, 150, "MPa"), content))


def duration_factor(hours: float, model: str = "madsen-barrett", *, test_hours: float | None = None) -> float:
    """The strength under a load that lasts up to 50 years, over the short-term strength.

    With `test_hours` it is relative to a test of that duration.

    >>> round(duration_factor(50 * 8760), 2)
    0.6
    """
    decades = math.log10(in_range("hours", hours, 1e-6, LONGEST_DURATION))
    factor = {
        # Below one hour the fitted cosine would fall again.
        "madsen-barrett": 1.0
        if hours < 1
        else _LEVEL * 10 ** (_SWING * math.cos(math.radians(15 * decades))),
        "wood": 1.084 * (3600 * hours) ** -0.04635 + 0.183,
        "pearson": 0.915 - 0.07 * decades,
        "larsen-theilgaard": 1 - 0.08 * decades,
    }[known(model, DURATION_MODELS, "model")]
    return factor if test_hours is None else factor / duration_factor(test_hours, model)


def time_to_failure(stress_ratio: float) -> float:
    """Hours under this share of the short-term strength, by Madsen and Barrett's curve: 1 h to 50 years."""
    in_range("stress_ratio", stress_ratio, duration_factor(LONGEST_DURATION), duration_factor(1.0))
    cosine = min(math.log10(stress_ratio / _LEVEL) / _SWING, 1.0)
    return 10 ** (math.degrees(math.acos(cosine)) / 15)


def residual_strength(stress_ratio: float, hours: float) -> float:
    """The share of the short-term strength that is left after a load that the piece has survived."""
    lasting = duration_factor(hours)
    return 1 - in_range("stress_ratio", stress_ratio, 0, lasting) * (1 - lasting) / lasting
