"""Standard variates from 32-bit words, in float32 lanes: twice as many to a register.

A word w stands for the probability u = (w | 1)/2³². The polynomials are Chebyshev interpolants.
"""

import math

from mcengine_kernels.lanes import Real, fma, sqrt
from mcengine_kernels.tracing import Value
from mcengine_kernels.vector_math import polynomial

_SQRT_HALF_BITS = 0x3F3504F3
_ROUNDER = 1.5 * 2.0**23
SMALL_EXPONENT = 0.8
"""The reach of `relative_expm1`."""

# fmt: off
_LOG = (1.0, -0.49999997, 0.333341926, -0.25001353, 0.199559331, -0.165779933, 0.149774015, -0.142692581,
        0.0853331313)
_SIN = (1.57079637, -0.645963788, 0.0796899199, -0.00467414362, 0.000151671702)
_COS = (0.99999994, -1.23369825, 0.253650665, -0.0208105147, 0.000858134474)
_EXPM1 = (1.0, 0.5, 0.16666685, 0.0416666865, 0.00833190791, 0.00138874655, 0.000201968389, 2.51566817e-05)
_EXP2 = (1.0, 0.693147182, 0.240226507, 0.0555035695, 0.00961808302, 0.00133908633, 0.000154531634)
# fmt: on


def _exponent(x: Value) -> Value:
    """The k for which x/2ᵏ lies from √½ to √2, plus 127."""
    return (x.bits() + (0x3F800000 - _SQRT_HALF_BITS)) >> 23


def _log_of_excess(excess: Real, factor: float) -> Real:
    """factor · ln(1 + excess)"""
    return excess * polynomial(excess, [factor * coefficient for coefficient in _LOG])


def exponential(word: Value, factor: float = 1.0) -> Real:
    """−factor · ln u.

    Doubling the word until it is near 2³² wraps it round to its distance from there. So the logarithm keeps
    its relative accuracy for u near 1 too, where u itself has no float32.
    """
    doublings = (127 + 31) - _exponent(((word >> 1) | 1).to_float())
    excess = ((word | 1) << doublings).to_float() * 2.0**-32
    return fma(doublings.to_float(), factor * math.log(2.0), _log_of_excess(excess, -factor))


def log(x: Value) -> Real:
    """For positive, normal x."""
    shifted = x.bits() + (0x3F800000 - _SQRT_HALF_BITS)
    excess = ((shifted & 0x7FFFFF) + _SQRT_HALF_BITS).as_float_bits() - 1.0
    return fma(((shifted >> 23) - 127).to_float(), math.log(2.0), _log_of_excess(excess, 1.0))


def normal_pair(square: Value, radius_word: Value, angle_word: Value) -> tuple[Real, Real]:
    """By Box and Muller (1958), from the squared radius. The radius word's last bit is its sign.

    The angle's word, with its sign, covers half the circle.
    """
    radius = (sqrt(square).bits() ^ (radius_word << 31)).as_float_bits()
    turn = angle_word.to_float() * 2.0**-31
    turn_squared = turn * turn
    return radius * (turn * polynomial(turn_squared, _SIN)), radius * polynomial(turn_squared, _COS)


def relative_expm1(x: Real) -> Real:
    """(eˣ − 1)/x"""
    return polynomial(x, _EXPM1)


def exp2_of_product(x: Value, factor: Value) -> Real:
    """2 to the power x·factor, which must lie between ±125."""
    rounded = fma(x, factor, _ROUNDER)
    power = polynomial(fma(x, factor, _ROUNDER - rounded), _EXP2)
    return (power.bits() + (rounded.bits() << 23)).as_float_bits()
