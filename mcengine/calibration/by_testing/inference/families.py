"""The families that are fitted, each as a law of w = (y − location)/scale, where y is x or ln x."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcengine.laws.probabilities import Numbers

_Function = Callable[[Numbers, Numbers], Numbers]


def _special() -> Any:
    import scipy.special

    return scipy.special


@dataclass(frozen=True)
class Standard:
    """The law of w. Each function also takes the shape, which most ignore."""

    log_density: _Function
    log_below: _Function
    log_above: _Function
    quantile: _Function
    moments: Callable[[Numbers], tuple[Numbers, Numbers]]


def _log_complement(log_p: Numbers) -> Numbers:
    return np.log(-np.expm1(log_p))


def _gumbel_variate(w: Numbers, shape: Numbers) -> Numbers:
    """−ln(−ln F) of the generalised extreme-value law; infinite beyond its bound."""
    shape = np.where(np.abs(shape) < 1e-12, 1e-12, shape)
    return np.log1p(np.maximum(shape * w, -1.0)) / shape


def _gev_log_density(w: Numbers, shape: Numbers) -> Numbers:
    variate = _gumbel_variate(w, shape)
    return np.where(np.isfinite(variate), -(1 + shape) * variate - np.exp(-variate), -np.inf)


def _gamma_log_density(w: Numbers, k: Numbers) -> Numbers:
    log_ratio = w / np.sqrt(k)
    return (k - 0.5) * np.log(k) - k - _special().gammaln(k) + k * (log_ratio - np.expm1(log_ratio))


_GUMBEL_STD = math.pi / math.sqrt(6)
NORMAL = Standard(
    lambda w, _: -(w * w + math.log(2 * math.pi)) / 2,
    lambda w, _: _special().log_ndtr(w),
    lambda w, _: _special().log_ndtr(-w),
    lambda p, _: _special().ndtri(p),
    lambda _: (0.0, 1.0),
)
_LARGEST = Standard(
    lambda w, _: -w - np.exp(-w),
    lambda w, _: -np.exp(-w),
    lambda w, _: _log_complement(-np.exp(-w)),
    lambda p, _: -np.log(-np.log(p)),
    lambda _: (np.euler_gamma, _GUMBEL_STD),
)
_SMALLEST = Standard(
    lambda w, _: w - np.exp(w),
    lambda w, _: _log_complement(-np.exp(w)),
    lambda w, _: -np.exp(w),
    lambda p, _: np.log(-np.log1p(-p)),
    lambda _: (-np.euler_gamma, _GUMBEL_STD),
)
_GENERALISED = Standard(
    _gev_log_density,
    lambda w, shape: -np.exp(-_gumbel_variate(w, shape)),
    lambda w, shape: _log_complement(-np.exp(-_gumbel_variate(w, shape))),
    lambda p, shape: (g := -np.log(-np.log(p))) * _special().exprel(shape * g),
    _LARGEST.moments,
)
# The location is the logarithm of the mean, and the scale the coefficient of variation 1/√k.
_GAMMA = Standard(
    _gamma_log_density,
    lambda w, k: np.log(_special().gammainc(k, k * np.exp(w / np.sqrt(k)))),
    lambda w, k: np.log(_special().gammaincc(k, k * np.exp(w / np.sqrt(k)))),
    lambda p, k: np.log(_special().gammaincinv(k, p) / k) * np.sqrt(k),
    lambda k: ((_special().digamma(k) - np.log(k)) * np.sqrt(k), np.sqrt(k * _special().polygamma(1, k))),
)


@dataclass(frozen=True)
class Member:
    """One law of a family, or an array of them."""

    location: Numbers
    scale: Numbers
    shape: Numbers = 0.0


@dataclass(frozen=True)
class Family:
    dist: str
    standard: Standard
    in_logs: bool
    parameters: Callable[[Member], dict[str, float]]
    """The keys of a study's variable."""
    has_shape: bool = False
    tied_shape: Callable[[Numbers], Numbers] | None = None
    """The shape, where it follows from the scale."""

    def y(self, x: Numbers) -> Numbers:
        return np.log(x) if self.in_logs else x

    def x(self, y: Numbers) -> Numbers:
        return np.exp(y) if self.in_logs else y

    def shape(self, member: Member) -> Numbers:
        return self.tied_shape(member.scale) if self.tied_shape else member.shape

    def _reduced(self, member: Member, y: Numbers) -> tuple[Numbers, Numbers]:
        return (y - member.location) / member.scale, self.shape(member)

    def log_density(self, member: Member, y: Numbers) -> Numbers:
        return self.standard.log_density(*self._reduced(member, y)) - np.log(member.scale)

    def log_below(self, member: Member, y: Numbers) -> Numbers:
        return self.standard.log_below(*self._reduced(member, y))

    def log_above(self, member: Member, y: Numbers) -> Numbers:
        return self.standard.log_above(*self._reduced(member, y))

    def quantile(self, member: Member, p: float) -> Numbers:
        """Of y."""
        return member.location + member.scale * self.standard.quantile(p, self.shape(member))

    def moments(self, member: Member) -> tuple[Numbers, Numbers]:
        """Of y."""
        mean, std = self.standard.moments(self.shape(member))
        return member.location + member.scale * mean, member.scale * std


def _location_and_scale(member: Member) -> dict[str, float]:
    return {"location": member.location, "scale": member.scale}


def _power_law(member: Member) -> dict[str, float]:
    return {"shape": 1 / member.scale, "scale": np.exp(member.location)}


FAMILIES = (
    Family("normal", NORMAL, False, lambda m: {"mean": m.location, "std": m.scale}),
    Family("gumbel", _LARGEST, False, _location_and_scale),
    Family("gumbel_min", _SMALLEST, False, _location_and_scale),
    Family("lognormal", NORMAL, True, lambda m: {"mu_log": m.location, "sigma_log": m.scale}),
    Family("weibull", _SMALLEST, True, _power_law),
    Family("frechet", _LARGEST, True, _power_law),
    Family(
        "gamma",
        _GAMMA,
        True,
        lambda m: {"shape": m.scale**-2, "scale": np.exp(m.location) * m.scale**2},
        tied_shape=lambda scale: scale**-2,
    ),
    Family("gev", _GENERALISED, False, lambda m: _location_and_scale(m) | {"shape": m.shape}, has_shape=True),
)
