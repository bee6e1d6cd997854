"""FORM with secant standard deviations, as older calibrations used it.

A variable that is neither normal nor lognormal keeps its mean, and gets the standard deviation
(x* − mean)/u* in place of the tangent φ(u*)/f(x*). The point that results lies on the surface, but
is not quite the nearest.
"""

import math
from collections.abc import Sequence

import numpy as np

from mcengine.laws.elementary import Lognormal, Normal
from mcengine.laws.law import Law
from mcengine.methods.first_order.design_point.gradients import DesignPoint, linearise
from mcengine.methods.scripts.algebra import norm
from mcengine.methods.scripts.evaluator import Function

_ITERATIONS = 60


def _tangent(law: Law, score: float) -> float:
    return float(law.from_standard(score + 1e-4) - law.from_standard(score - 1e-4)) / 2e-4


def _secant_over_tangent(law: Law | None, score: float) -> float:
    if law is None or isinstance(law, Normal | Lognormal) or not (tangent := _tangent(law, score)) > 0:
        return 1.0
    ratio = float(law.from_standard(score) - law.mean) / score / tangent if score else math.nan
    if 0.2 < ratio < 5:
        return ratio
    # Between the median and the mean the secant has a pole and the wrong sign: take φ(0)/f(mean).
    at_mean = float(law.to_standard(law.mean))
    ratio = _tangent(law, at_mean) * math.exp(at_mean**2 / 2) / tangent
    return ratio if math.isfinite(ratio) else 1.0


def with_secants(g: Function, found: DesignPoint, laws: Sequence[Law | None], step: float) -> DesignPoint:
    """Iterate on from a design point. `laws` has the law of each axis, or None to keep its tangent."""
    beta, alpha, share, last_turn = found.beta, found.alpha, 0.5, np.zeros(len(laws))
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            plane = linearise(g, -beta * alpha, step)
            if not plane.is_usable:
                break
            ratios = [_secant_over_tangent(*pair) for pair in zip(laws, plane.point.tolist(), strict=True)]
            turned = plane.alpha * ratios
            turn = turned / norm(turned) - alpha
            if turn.dot(last_turn) < 0:
                share /= 2
            alpha, last_turn = (alpha + share * turn) / norm(alpha + share * turn), turn
            previous, beta = beta, plane.beta / plane.alpha.dot(alpha)
            if abs(beta - previous) < 1e-3 and share * norm(turn) < 1e-3 and plane.distance < 5e-3:
                return DesignPoint.at(beta, alpha, found.surface)
    return DesignPoint.failed(found.point, "the iteration with secants did not settle")
