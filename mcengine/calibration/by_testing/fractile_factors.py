"""The fractile factors k_n and k_d,n of EN 1990, Tables D1 and D2."""

import math
from typing import Literal

import numpy as np

from mcengine.errors import InputError
from mcengine.reliability import beta_from_pf, pf_from_beta

CHARACTERISTIC_INDEX, DESIGN_INDEX = 1.64, 3.04
_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 20, 30, math.inf)
_TABLES = {
    ("characteristic", True): (2.31, 2.01, 1.89, 1.83, 1.80, 1.77, 1.74, 1.72, 1.68, 1.67, 1.64),
    ("characteristic", False): (3.37, 2.63, 2.33, 2.18, 2.00, 1.92, 1.76, 1.73, 1.64),
    ("design", True): (4.36, 3.77, 3.56, 3.44, 3.37, 3.33, 3.27, 3.23, 3.16, 3.13, 3.04),
    ("design", False): (11.4, 7.85, 6.36, 5.07, 4.51, 3.64, 3.44, 3.04),
}


def fractile_factor(
    n: float, fractile: Literal["characteristic", "design"] | float, *, known_cov: bool = False
) -> float:
    """k for n tests (or `math.inf`), from the standard's table or for any probability.

    Between the table's columns k is linear in 1/n. For a probability p it is q·√(1 + 1/n), with q the
    normal quantile of 1 − p if the coefficient of variation is known, and else Student's.

    >>> fractile_factor(5, "design"), round(fractile_factor(5, 0.05), 2)
    (7.85, 2.34)
    """
    table = _TABLES.get((str(fractile), known_cov))
    if table is None and (isinstance(fractile, str) or not 0 < fractile < 0.5):
        raise InputError(f'The fractile is {fractile}. Give "characteristic", "design" or a p below 0.5.')
    fewest = _COUNTS[-len(table)] if table else 1 if known_cov else 2
    if not n >= fewest:
        raise InputError(
            f"EN 1990 has no factor for the {fractile} fractile from {n:g} test(s). It needs {fewest}."
        )
    if table:
        return float(np.interp(-1 / n, [-1 / count for count in _COUNTS[-len(table) :]], table))
    if known_cov or n == math.inf:
        return beta_from_pf(float(fractile)) * math.sqrt(1 + 1 / n)
    from scipy.special import stdtrit

    return -float(stdtrit(n - 1, fractile)) * math.sqrt(1 + 1 / n)


def design_index(beta: float, alpha: float) -> float:
    """k_d,∞ = αβ."""
    if not (0 < beta < 20 and 0 < alpha <= 1):
        raise InputError(f"beta is {beta:g} and alpha {alpha:g}. Give values such as 3.8 and 0.8.")
    return alpha * beta


def design_factor(n: float, index: float, *, known_cov: bool = False) -> float:
    """k_d,n: the table for the usual target, of which 1/845 is a rounding, and else the formula."""
    usual = abs(index - DESIGN_INDEX) < 1e-3
    return fractile_factor(n, "design" if usual else pf_from_beta(index), known_cov=known_cov)
