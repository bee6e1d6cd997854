"""Henke's (1980) hand formulas around a column's reliability in fire. Forces are in any one unit."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcengine.errors import InputError
from mcengine.models.checks import need_finite, need_positive, need_within
from mcengine.reliability import pf_from_beta

_NEARLY_ZERO = 0.05
_LOSS_WINDOW = 10.0


class LoadInFire(NamedTuple):
    """Both over the permissible service load."""

    mean: float
    std: float


def load_in_fire(dead_share: float, dead_cov: float, live_cov: float, fractile_factor: float) -> LoadInFire:
    """The load at the time of a fire, (5.4) to (5.13).

    The nominal live load lies `fractile_factor` standard deviations above its mean.

    >>> [round(x, 2) for x in load_in_fire(0.7, 0.10, 0.44, 3.1)]
    [0.83, 0.09]
    """
    need_within(0, 1, dead_share=dead_share)
    need_finite(0.0, dead_cov=dead_cov, live_cov=live_cov, fractile_factor=fractile_factor)
    live = (1 - dead_share) / (1 + fractile_factor * live_cov)
    return LoadInFire(dead_share + live, math.hypot(dead_share * dead_cov, live * live_cov))


def beta_from_scatter(capacity: float, capacity_std: float, load_mean: float, load_std: float) -> float:
    """β = (r − mean P)/√(σ_R² + σ_P²), with r the capacity at the means: the shortcut to another load.

    >>> beta_from_scatter(1000, 120, 600, 160)
    2.0
    """
    need_finite(0.0, capacity=capacity, capacity_std=capacity_std, load_mean=load_mean)
    need_positive(load_std=load_std)
    return (capacity - load_mean) / math.hypot(capacity_std, load_std)


def equivalent_scatter(capacity: float, beta: float, load_mean: float, load_std: float) -> float:
    """The σ_R of a normal capacity that would give this β (7.1); the inverse of `beta_from_scatter`.

    It is ill-conditioned near β = 0, and an `InputError` is raised where it has no meaning.

    >>> equivalent_scatter(1000, 2.0, 600, 160)
    120.0
    """
    need_finite(-math.inf, beta=beta)
    need_finite(0.0, capacity=capacity, load_mean=load_mean, load_std=load_std)
    if abs(beta) < _NEARLY_ZERO or (capacity - load_mean) / beta < load_std:
        cause = "β is too close to 0" if abs(beta) < _NEARLY_ZERO else "the radicand is negative"
        raise InputError(
            f"There is no equivalent scatter at β = {beta:.3g}: {cause}. Take the capacity's sampled "
            "standard deviation instead."
        )
    return math.sqrt(((capacity - load_mean) / beta) ** 2 - load_std**2)


class ResistanceTime(NamedTuple):
    """The two moments of a fire resistance time, in minutes."""

    mean: float
    std: float

    @property
    def cov(self) -> float:
        return self.std / self.mean

    def cdf(self, time: float, *, lognormal: bool = False) -> float:
        """The probability of failing by this time, for the normal or the lognormal law with these moments."""
        if not lognormal:
            return pf_from_beta((self.mean - time) / self.std)
        variance = math.log1p(self.cov**2)
        return pf_from_beta((math.log(self.mean / time) - variance / 2) / variance**0.5) if time > 0 else 0.0


def resistance_time(mean: float, loss_rate: float, capacity_std: float, load_std: float) -> ResistanceTime:
    """σ_t = √(σ_P² + σ_R²)/a_t (7.2.6), for a capacity that falls by `loss_rate` each minute.

    >>> resistance_time(85, 10, 120, 90).std
    15.0
    """
    need_positive(mean=mean, loss_rate=loss_rate, load_std=load_std)
    need_finite(0.0, capacity_std=capacity_std)
    return ResistanceTime(mean, math.hypot(capacity_std, load_std) / loss_rate)


def fire_process(
    times: Sequence[float],
    capacities: Sequence[float],
    betas: Sequence[float],
    load_mean: float,
    load_std: float,
) -> ResistanceTime:
    """The fire resistance time from the capacity at the means and β, at rising times (chapter 7).

    Its mean t̄ is where the capacity meets the mean load. The loss rate is taken over t̄ ± 10 min, and
    σ_R from the nearest time at which |β| is at least 0.3, since it is ill-conditioned at t̄ itself.
    """
    t, r, beta = (np.asarray(values, dtype=float) for values in (times, capacities, betas))
    if not (t.ndim == 1 and t.shape == r.shape == beta.shape and len(t) > 1):
        raise InputError("times, capacities and betas do not match. Give one of each for two or more times.")
    if not ((np.diff(t) > 0).all() and (np.diff(r) < 0).all()):
        raise InputError("The times must rise and the capacities fall. Sort them.")
    if not r[-1] <= load_mean <= r[0]:
        raise InputError("The capacity does not meet the mean load within these times. Add further times.")
    mean = float(np.interp(-load_mean, -r, t))
    early, late = max(mean - _LOSS_WINDOW, t[0]), min(mean + _LOSS_WINDOW, t[-1])
    loss_rate = float(np.interp(early, t, r) - np.interp(late, t, r)) / (late - early)
    nearest = int(np.argmin(np.where(np.abs(beta) >= 0.3, np.abs(t - mean), np.inf)))
    scatter = equivalent_scatter(r[nearest], beta[nearest], load_mean, load_std)
    return resistance_time(mean, float(loss_rate), scatter, load_std)
