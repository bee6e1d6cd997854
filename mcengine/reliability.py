"""The reliability index β and the failure probability P_f = Φ(−β)."""

import math
from statistics import NormalDist

from mcengine.errors import InputError

__all__ = ["beta_for_period", "beta_from_pf", "pf_from_beta"]


def pf_from_beta(beta: float) -> float:
    """P_f = Φ(−β).

    >>> round(1 / pf_from_beta(3.04))
    845
    """
    return 0.5 * math.erfc(beta / math.sqrt(2.0))


def beta_from_pf(pf: float) -> float:
    """β = −Φ⁻¹(P_f); infinite at 0 and 1.

    >>> round(beta_from_pf(1e-6), 2)
    4.75
    """
    if pf < 0.0 or pf > 1.0:
        raise InputError(f"{pf} is not a probability. Give a value from 0 to 1.")
    if pf in (0.0, 1.0):
        return math.inf if pf == 0.0 else -math.inf
    return math.nan if math.isnan(pf) else 0.0 - NormalDist().inv_cdf(pf)


def beta_for_period(beta: float, *, period: float, new_period: float) -> float:
    """β for another reference period, for independent maxima: Φ(β_n) = Φ(β_1)ⁿ (EN 1990, C.3).

    >>> round(beta_for_period(4.7, period=1, new_period=50), 1)
    3.8
    """
    if not (period > 0.0 and new_period > 0.0):
        raise InputError("A reference period must be positive. Give both in years.")
    survival = pf_from_beta(-beta)
    if survival == 0.0:
        return -math.inf
    log_survival = math.log1p(-pf_from_beta(beta)) if beta > 0.0 else math.log(survival)
    log_survival *= new_period / period
    if log_survival < -1.0:
        return -beta_from_pf(math.exp(log_survival))
    return beta_from_pf(-math.expm1(log_survival))
