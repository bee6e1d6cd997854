"""Damping against frequency: an extension of Rösli (1960), Fig. 4."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcengine.errors import InputError
from mcengine.models.checks import need_positive
from mcengine.records import Record, frozen_numbers


@dataclass(frozen=True)
class DampingFit(Record):
    """ln δ = intercept + slope·ln f + a normal residual. `p_value` is that of a slope of zero."""

    n: int
    intercept: float
    slope: float
    residual_std: float
    correlation: float
    p_value: float
    lowest_frequency: float
    highest_frequency: float
    warnings: tuple[str, ...]

    def law(self, frequency: float) -> dict[str, Any]:
        """The lognormal δ at a frequency, as `[variables]` takes it, without the line's own uncertainty."""
        need_positive(frequency=frequency)
        centre = self.intercept + self.slope * math.log(frequency)
        return {"dist": "lognormal", "mu_log": centre, "sigma_log": self.residual_std}


def fit_damping(frequencies: Any, log_decrements: Any) -> DampingFit:
    """Least squares in the logarithms, with the residual's divisor n − 2."""
    from scipy.stats import linregress

    f, delta = frozen_numbers(frequencies, "frequencies"), frozen_numbers(log_decrements, "log_decrements")
    if len(f) != len(delta) or len(f) < 3 or min(f.min(), delta.min()) <= 0:
        raise InputError("A fit needs three or more bridges. Give each a positive frequency and decrement.")
    if np.ptp(f) == 0 or np.ptp(delta) == 0:
        raise InputError(
            "All frequencies or all decrements are equal, so there is no trend. Check the columns."
        )
    line = linregress(np.log(f), np.log(delta))
    residuals = np.log(delta) - line.intercept - line.slope * np.log(f)
    scatter, warnings = math.sqrt(residuals @ residuals / (len(f) - 2)), []
    if line.pvalue > 0.05:
        warnings.append(
            f"The trend is not significant (p = {line.pvalue:.2g}). Use it with its scatter only."
        )
    if delta.max() > 1:
        warnings.append(
            f"A decrement of {delta.max():g} is very large for a bridge. Give fractions, not per cent."
        )
    return DampingFit(
        n=len(f),
        intercept=float(line.intercept),
        slope=float(line.slope),
        residual_std=scatter,
        correlation=float(line.rvalue),
        p_value=float(line.pvalue),
        lowest_frequency=float(f.min()),
        highest_frequency=float(f.max()),
        warnings=tuple(warnings),
    )
