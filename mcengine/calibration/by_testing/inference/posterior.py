"""The uncertainty of fitted parameters: intervals of fractiles, and the predictive law.

Without prior knowledge the prior is flat in the location and in the logarithm of the scale. For a complete
sample of a location-scale family, or of its exponential, intervals and predictions then hold exactly as
often as they say, and for the normal law they are Student's, as in EN 1990 D7.
"""

import math
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np

from mcengine.calibration.by_testing.inference.families import Family, Member
from mcengine.calibration.by_testing.inference.likelihood import Evidence
from mcengine.errors import InputError
from mcengine.laws.probabilities import normal_score

_ENDS = (0.025, 0.975)
_SHAPE_STD = 0.5
"""Of the GEV's normal prior about the Gumbel law. A flat one leaves the far tail to the range's end."""
_SCORES = 6
_LARGEST_LOG = 200


class Posterior(Protocol):
    def interval(self, p: float) -> tuple[float, float]:
        """The two-sided 95 % interval of a fractile."""

    def predictive(self) -> dict[str, Any]:
        """The law of one more value, as a study's variable."""


@dataclass(frozen=True)
class NormalPosterior:
    """The closed form for a complete sample of a normal y: m″, s″, n″ and ν″ of ISO 2394."""

    family: Family
    mean: float
    std: float
    n: float
    dof: float

    @classmethod
    def of(cls, evidence: Evidence) -> Self:
        y, prior = evidence.observed[0], evidence.prior
        mean, n, dof = float(y.mean()), float(len(y)), len(y) - 1.0
        squares = float(((y - mean) ** 2).sum())
        if prior:
            shift = (prior.mean or 0) - mean
            squares += prior.dof * (prior.std or 0) ** 2 + n * prior.n / (n + prior.n) * shift**2
            mean, n, dof = (
                mean + shift * prior.n / (n + prior.n),
                n + prior.n,
                dof + prior.dof + (prior.n > 0),
            )
        if dof < 2 or not squares:
            raise InputError("The tests and the prior together show too little of the scatter.")
        return cls(evidence.family, mean, math.sqrt(squares / dof), n, dof)

    def interval(self, p: float) -> tuple[float, float]:
        from scipy.special import nctdtrit, ndtri

        z, root = ndtri(p), math.sqrt(self.n)
        factors = nctdtrit(self.dof, z * root, _ENDS) / root if self.dof < 1e4 else np.full(2, np.nan)
        large = z + ndtri(_ENDS) * math.sqrt(1 / self.n + z**2 / (2 * self.dof))
        lower, upper = self.family.x(self.mean + self.std * np.where(np.isfinite(factors), factors, large))
        return float(lower), float(upper)

    def predictive(self) -> dict[str, Any]:
        scale = self.std * math.sqrt(1 + 1 / self.n)
        if self.family.in_logs:
            return {"dist": "log_student_t", "dof": self.dof, "mu_log": self.mean, "sigma_log": scale}
        return {"dist": "student_t", "dof": self.dof, "location": self.mean, "scale": scale}


def _grid(size: int, points: int, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes in standard deviations, wider apart in the tails, and the logarithms of their volumes."""
    steps = np.linspace(-1, 1, points) * math.asinh(reach / 2)
    nodes = np.stack(np.meshgrid(*[steps] * size), axis=-1).reshape(-1, size)
    if size == 2:
        # Unaligned nodes give a fractile distinct values, also where it depends on one parameter alone.
        nodes[:, 1] += (nodes[:, 0] / (steps[1] - steps[0]) * 0.381966 % 1 - 0.5) * (steps[1] - steps[0])
    return 2 * np.sinh(nodes), np.log(np.cosh(nodes)).sum(axis=1)


@dataclass(frozen=True)
class GridPosterior:
    """By quadrature over ln scale, (location − its estimate)/scale, and the GEV's shape."""

    family: Family
    members: Member
    weights: np.ndarray

    @classmethod
    def of(cls, evidence: Evidence, estimate: Member) -> Self:
        family, size, evidence = evidence.family, 2 + evidence.family.has_shape, evidence.condensed()

        def weighed(points: int, reach: float) -> tuple[np.ndarray, Member, np.ndarray]:
            nodes, volumes = _grid(size, points, reach)
            v = centre + nodes @ np.linalg.cholesky(spread).T
            scale, shape = estimate.scale * np.exp(v[:, 0]), v[:, 2] if size == 3 else np.zeros(len(v))
            members = Member(estimate.location + v[:, 1] * scale, scale, shape)
            logs = evidence.log_support(members) + volumes + v[:, 0] - (shape / _SHAPE_STD) ** 2 / 2
            if not np.isfinite(logs.max()):
                raise InputError(f"The {family.dist} law cannot give these values.")
            weights = np.exp(logs - logs.max())
            return v, members, weights / weights.sum()

        centre, spread = (
            np.array([0.0, 0.0, estimate.shape])[:size],
            np.eye(size) / evidence.observed[1].sum(),
        )
        for _ in range(20):
            v, _, weights = weighed(15 if size == 3 else 25, 8)
            moved, before = weights @ v - centre, spread
            centre = centre + moved
            spread = np.cov(v.T, aweights=weights, ddof=0) + 0.02 * before + 0.25 * np.outer(moved, moved)
            if np.abs(np.log(np.linalg.eigvals(np.linalg.solve(before, spread)).real)).max() < 0.5:
                break
        _, members, weights = weighed(*((33, 14) if size == 3 else (91, 30)))
        kept = weights > 1e-15
        return cls(
            family, Member(members.location[kept], members.scale[kept], members.shape[kept]), weights[kept]
        )

    def _quantiles(self, p: float, levels: tuple[float, ...]) -> np.ndarray:
        y = self.family.quantile(self.members, p)
        order = np.argsort(y)
        return np.interp(levels, np.cumsum(self.weights[order]) - self.weights[order] / 2, y[order])

    def interval(self, p: float) -> tuple[float, float]:
        lower, upper = self.family.x(self._quantiles(p, _ENDS))
        return float(lower), float(upper)

    def _score(self, y: float, is_low: bool) -> float:
        tail = (self.family.log_below if is_low else self.family.log_above)(self.members, y)
        p = float((np.exp(tail) * self.weights).sum())
        return float(normal_score(*((p, 1 - p) if is_low else (1 - p, p))))

    def predictive(self) -> dict[str, Any]:
        from scipy.interpolate import PchipInterpolator

        low, centre, high = (self._quantiles(p, (0.5,))[0] for p in (0.16, 0.5, 0.84))
        wanted, scores = np.arange(-_SCORES, _SCORES + 1.0), dict[float, float]()
        # The scores of points spread far and wide give first fractiles, and the scores of those better ones.
        points = 1.5 * np.sinh(np.linspace(-3.4, 3.4, 35))
        for _ in range(4):
            scores |= {c: self._score(centre + (high - low) * math.sinh(c), c < 0) for c in points.tolist()}
            c, z = np.reshape(sorted(x for x in scores.items() if math.isfinite(x[1])), (-1, 2)).T
            rising = z > np.maximum.accumulate(np.append(-np.inf, z[:-1])) + 1e-7
            if rising.sum() < 2:
                raise InputError(f"These values give the {self.family.dist} law no prediction.")
            points = PchipInterpolator(z[rising], c[rising])(np.clip(wanted, z.min(), z.max()))
            # Where a tail ends abruptly, the next point may have no probability at all.
            for end, sign in ((0, -1), (-1, 1)):
                beyond = [x for x in scores if sign * (x - c[end]) > 0]
                if sign * z[end] < _SCORES and beyond:
                    points = np.append(points, np.linspace(c[end], min(beyond, key=abs), 6)[1:-1])
        # Fractiles beyond all use, or beyond a float, need only to rise.
        y = centre + (high - low) * np.sinh(
            points[: len(wanted)] + wanted - np.clip(wanted, z.min(), z.max())
        )
        if self.family.in_logs:
            y = np.clip(y, wanted - _LARGEST_LOG, wanted + _LARGEST_LOG)
        return {"dist": "fractiles", "values": self.family.x(y).tolist()}
