"""The standard normal distribution function and its inverse, accurate in both tails.

A probability travels as the pair (p, q) with q = 1 − p, so that neither tail is lost to rounding.
"""

import math

from mcengine_kernels.lanes import Real, any_lane, fma, lanewise, sqrt, where
from mcengine_kernels.tracing import branch
from mcengine_kernels.vector_math import exp, log, polynomial

# fmt: off
# (z + 5) exp(z²/2) Φ(−z) in t = (z − 5)/(z + 5), a Chebyshev interpolant for 0 ≤ z ≤ 40.
_SCALED_TAIL = (
    0.769193049750063, -0.6653825028900567, 0.4953056159699738, -0.3135331566713007,
    0.1650203661705156, -0.06911863870636763, 0.020795066797353653, -0.0029933767706693953,
    -0.0007978693735922125, 0.0005448990745800893, -5.937586809752775e-05, -4.97629051484798e-05,
    1.668168874843353e-05, 3.9813169480970975e-06, -2.7702364412420915e-06, -3.376923874974032e-07,
    4.3425185464189424e-07, 4.389305166984233e-08, -6.647744956995617e-08, -1.062525930467961e-08,
    7.548021970481518e-09, 2.1975604279788066e-09)
# Numerators and denominators of Wichura (1988), Applied Statistics algorithm AS 241.
_CENTRE = (
    (3.3871328727963665, 133.14166789178438, 1971.5909503065513, 13731.69376550946,
     45921.95393154987, 67265.7709270087, 33430.57558358813, 2509.0809287301227),
    (1.0, 42.31333070160091, 687.1870074920579, 5394.196021424751,
     21213.794301586597, 39307.89580009271, 28729.085735721943, 5226.495278852854))
_TAIL = (
    (1.4234371107496835, 4.630337846156546, 5.769497221460691, 3.6478483247632045,
     1.2704582524523684, 0.2417807251774506, 0.022723844989269184, 0.0007745450142783414),
    (1.0, 2.053191626637759, 1.6763848301838038, 0.6897673349851,
     0.14810397642748008, 0.015198666563616457, 0.0005475938084995345, 1.0507500716444169e-09))
_FAR_TAIL = (
    (6.657904643501103, 5.463784911164114, 1.7848265399172913, 0.29656057182850487,
     0.026532189526576124, 0.0012426609473880784, 2.7115555687434876e-05, 2.0103343992922881e-07),
    (1.0, 0.599832206555888, 0.1369298809227358, 0.014875361290850615,
     0.0007868691311456133, 1.8463183175100548e-05, 1.421511758316446e-07, 2.0442631033899397e-15))
# fmt: on


@lanewise
def normal_probabilities(z: Real) -> tuple[Real, Real]:
    """Φ(z) and Φ(−z), to a relative error of about (4 + z²) ulp."""
    size = where(abs(z) > 40.0, 40.0, abs(z))
    inverse = 1.0 / (size + 5.0)
    tail = polynomial((size - 5.0) * inverse, _SCALED_TAIL) * inverse * exp(-0.5 * size * size)
    return where(z < 0.0, tail, 1.0 - tail), where(z < 0.0, 1.0 - tail, tail)


@lanewise
def normal_quantile(p: Real, q: Real) -> Real:
    """The z with Φ(z) = p and Φ(−z) = q."""
    centred = p - 0.5
    central = abs(centred) <= 0.425
    square = fma(-centred, centred, 0.180625)
    radius = sqrt(-log(where(p < q, p, q)))
    top, bottom = (
        where(central, polynomial(square, inner), polynomial(radius - 1.6, outer))
        for inner, outer in zip(_CENTRE, _TAIL, strict=True)
    )
    sign = where(p < q, -1.0, 1.0)
    near = where(central, centred, sign) * top / bottom

    def with_far_tail() -> Real:
        far = polynomial(radius - 5.0, _FAR_TAIL[0]) / polynomial(radius - 5.0, _FAR_TAIL[1])
        return where(radius > 5.0, sign * where(radius == math.inf, math.inf, far), near)

    return branch(any_lane(radius > 5.0), with_far_tail, lambda: near)


@lanewise
def log_probability(p: Real, q: Real) -> Real:
    """ln p, taking the digits that p lacks near 1 from its complement q."""
    return log(p) + where(p > 0.5, ((1.0 - p) - q) * (1.0 + q), 0.0)
