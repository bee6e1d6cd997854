"""Two rules of Steck (1982) for setting design values without a reliability analysis."""

import math
from collections.abc import Sequence

import numpy as np

from mcengine.errors import InputError
from mcengine.records import frozen_numbers


def fixed_sensitivities(
    lowest_ratio: float, highest_ratio: float, *, target_beta: float, lowest_beta: float
) -> tuple[float, float]:
    """α_R and α_S whose design values keep β ≥ `lowest_beta` for σ_S/σ_R between the two ratios.

    >>> [round(alpha, 2) for alpha in fixed_sensitivities(0.2, 2, target_beta=4.7, lowest_beta=4.2)]
    [0.79, -0.6]
    """
    if not (0 <= lowest_ratio < highest_ratio < math.inf and 0 < lowest_beta <= target_beta):
        raise InputError("Give two rising ratios of 0 or more, and a lowest_beta from 0 to target_beta.")
    low, high = math.hypot(1, lowest_ratio), math.hypot(1, highest_ratio)
    scale = lowest_beta / target_beta / (highest_ratio - lowest_ratio)
    return scale * (highest_ratio * low - lowest_ratio * high), -scale * (high - low)


def ranked_fractile(values: Sequence[float], p: float = 0.05) -> float:
    """The fractile of n tests without a law: interpolated between the sorted values, at rank p(n + 1)."""
    ordered = np.sort(frozen_numbers(values, "values"))
    if not 1 - 1e-9 <= (rank := p * (len(ordered) + 1)) <= len(ordered) + 1e-9:
        raise InputError(f"{len(ordered)} values do not reach p = {p:g}. Give more, or fit a law to them.")
    return float(np.interp(rank, np.arange(1, len(ordered) + 1), ordered))
