"""How far a fitted law is from the values."""

import math
from typing import NamedTuple

import numpy as np

from mcengine.calibration.by_testing.inference.families import Member
from mcengine.calibration.by_testing.inference.likelihood import Evidence


class Misfit(NamedTuple):
    anderson_darling: float
    kolmogorov_smirnov: float
    aic: float


def empirical_steps(observed: np.ndarray, run_outs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Kaplan and Meier's probability just below and at each observed value, in rising order."""
    at_risk = (
        np.arange(len(observed), 0, -1)
        + len(run_outs)
        - np.searchsorted(np.sort(run_outs), np.sort(observed))
    )
    after = 1 - np.cumprod(1 - 1 / at_risk)
    return np.append(0.0, after[:-1]), after


def misfit(evidence: Evidence, member: Member) -> Misfit:
    """A² is not defined with run-outs."""
    family, y, run_outs = evidence.family, np.sort(evidence.observed[0]), evidence.run_outs[0]
    below, above, n = family.log_below(member, y), family.log_above(member, y), len(y)
    darling = -n - float((2 * np.arange(n) + 1) @ (below + above[::-1])) / n
    before, after = empirical_steps(y, run_outs)
    smirnov = float(max((after - np.exp(below)).max(), (np.exp(below) - before).max()))
    log_likelihood = float(evidence.log_likelihood(member) - family.in_logs * y.sum())
    return Misfit(
        math.nan if len(run_outs) else darling, smirnov, 2 * (2 + family.has_shape - log_likelihood)
    )
