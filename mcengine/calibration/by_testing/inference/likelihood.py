"""What the tests and any prior say of a family's parameters, and the parameters that fit them best."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mcengine.calibration.by_testing.inference.families import Family, Member
from mcengine.calibration.by_testing.inference.prior import Prior, converted, log_weight
from mcengine.errors import InputError
from mcengine.laws.probabilities import Numbers

SHAPES = (-0.99, 3.0)
"""The GEV's range. Below −1 its likelihood has no maximum."""
_MOST_POINTS = 200


def _grouped(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The means and sizes of groups of neighbours, which narrow to single values in the tails."""
    from scipy.special import ndtr, ndtri

    if len(y) <= _MOST_POINTS:
        return y, np.ones(len(y))
    edge = -ndtri(0.5 / len(y))
    starts = np.unique((len(y) * ndtr(np.linspace(-edge, edge, 2 * _MOST_POINTS))).astype(int))
    counts = np.diff(starts, append=len(y))
    return np.add.reduceat(np.sort(y), starts) / counts, counts


@dataclass(frozen=True)
class Evidence:
    """Values of y with their counts: those that were observed, and the bounds of run-outs."""

    family: Family
    observed: tuple[np.ndarray, np.ndarray]
    run_outs: tuple[np.ndarray, np.ndarray]
    prior: Prior | None
    """Of y."""

    @classmethod
    def of(cls, family: Family, x: np.ndarray, censored: np.ndarray, prior: Prior | None) -> Self:
        observed, run_outs = ((y, np.ones(len(y))) for y in (family.y(x[~censored]), family.y(x[censored])))
        return cls(family, observed, run_outs, prior and converted(prior, x, to_logs=family.in_logs))

    def condensed(self) -> Self:
        """A long sample in a few hundred points, for the many evaluations of a quadrature."""
        return replace(self, observed=_grouped(self.observed[0]), run_outs=_grouped(self.run_outs[0]))

    def log_likelihood(self, member: Member) -> Numbers:
        each = Member(*(np.asarray(x)[..., None] for x in (member.location, member.scale, member.shape)))
        total = (self.family.log_density(each, self.observed[0]) * self.observed[1]).sum(axis=-1)
        return total + (self.family.log_above(each, self.run_outs[0]) * self.run_outs[1]).sum(axis=-1)

    def log_support(self, member: Member) -> Numbers:
        """The likelihood times the prior's weight."""
        total = self.log_likelihood(member)
        if self.prior:
            total = total + log_weight(self.prior, *self.family.moments(member))
        possible = (member.shape >= SHAPES[0]) & (member.shape <= SHAPES[1]) & np.isfinite(total)
        return np.where(possible, total, -np.inf)

    def by_moments(self) -> Member:
        """The member with the mean and deviation of y, with divisor n − 1; run-outs stand at their bounds."""
        y = np.concatenate([self.observed[0], self.run_outs[0]])
        mean, std = self.family.standard.moments(100.0)
        scale = y.std(ddof=1) / std
        return Member(y.mean() - scale * mean, scale)

    def most_likely(self) -> Member:
        from scipy.optimize import minimize

        start, size = self.by_moments(), 2 + self.family.has_shape
        count = self.observed[1].sum() + (self.prior.n + self.prior.dof if self.prior else 0)

        def member(v: np.ndarray) -> Member:
            return Member(start.location + start.scale * v[0], start.scale * np.exp(v[1]), *v[2:])

        best = np.zeros(size)
        # A fresh simplex leaves a ridge on which the first has collapsed.
        for step in (0.3, 0.03):
            simplex = best + step * np.vstack([np.zeros(size), np.eye(size)])
            options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-7, "maxfev": 3000}
            found = minimize(
                lambda v: -self.log_support(member(v)) / count, best, method="Nelder-Mead", options=options
            )
            best = found.x
        if not (found.success and math.isfinite(found.fun)):
            raise InputError(f"The likelihood of the {self.family.dist} law has no maximum.")
        # On tied values the GEV can shrink to a spike.
        if self.family.has_shape and not (SHAPES[0] + 1e-3 < best[2] < SHAPES[1] - 1e-3 and best[1] > -12):
            raise InputError(f"The likelihood of the {self.family.dist} law has no maximum.")
        return member(best)
