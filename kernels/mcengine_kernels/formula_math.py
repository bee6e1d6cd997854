"""The operations of users' formulas, for traced code. Truth is 1 or 0, and NaN passes through."""

import math
from collections.abc import Callable
from typing import Any

from mcengine_kernels import vector_math
from mcengine_kernels.lanes import Real, copysign, floor, maximum, minimum, sqrt, where
from mcengine_kernels.normal import normal_probabilities, normal_quantile
from mcengine_kernels.tracing import branch, call_libm, outlined


def _comparison(compare: Callable[[Real, Real], Any]) -> Callable[[Real, Real], Real]:
    return lambda a, b: where((a == a) & (b == b), where(compare(a, b), 1.0, 0.0), math.nan)


def _shared(function: Callable[..., Real]) -> Callable[..., Real]:
    return lambda *operands: outlined(function, *operands)


def _from_libm(name: str) -> Callable[..., Real]:
    def call(*operands: Real) -> Real:
        return call_libm(name, *operands)

    call.__name__ = f"libm_{name}"
    return _shared(call)


def _power(x: Real, y: Real) -> Real:
    if y.is_vector:
        return outlined(vector_math.power, x.spread(), y)

    def beyond_square() -> Real:
        return branch(y == 3.0, lambda: x * x * x, lambda: outlined(vector_math.constant_power, x, y))

    return branch(y == 2.0, lambda: x * x, beyond_square)


def _tan(x: Real) -> Real:
    return vector_math.sin(x) / vector_math.cos(x)


def _sinh(x: Real) -> Real:
    half = vector_math.expm1(0.5 * abs(x))
    # sinh x = 2 sinh(x/2) cosh(x/2) overflows only where the result does.
    inverse = 1.0 / (half + 1.0)
    size = 0.5 * (half + half * inverse) * (half + 1.0 + inverse)
    return copysign(where(half == math.inf, math.inf, size), x)


def _cosh(x: Real) -> Real:
    half = vector_math.exp(0.5 * abs(x))
    return 0.5 * half * half + 0.5 / (half * half)


def _tanh(x: Real) -> Real:
    excess = vector_math.expm1(-2.0 * abs(x))
    return copysign(excess / (excess + 2.0), x)


def _hypot(a: Real, b: Real) -> Real:
    large, small = maximum(abs(a), abs(b)), minimum(abs(a), abs(b))
    ratio = where(small == large, 1.0, small / large)
    return large * sqrt(1.0 + ratio * ratio)


def _normal_cdf(z: Real) -> Real:
    return normal_probabilities(z)[0]


def _normal_inverse(p: Real) -> Real:
    return where((p >= 0.0) & (p <= 1.0), normal_quantile(p, 1.0 - p), math.nan)


OPERATIONS: dict[str, Callable[..., Real]] = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "^": _power,
    "negate": lambda a: -a,
    "<": _comparison(lambda a, b: a < b),
    "<=": _comparison(lambda a, b: a <= b),
    ">": _comparison(lambda a, b: a > b),
    ">=": _comparison(lambda a, b: a >= b),
    "==": _comparison(lambda a, b: a == b),
    "!=": _comparison(lambda a, b: a != b),
    "not": lambda a: where(a == a, where(a == 0.0, 1.0, 0.0), a),
    "and": lambda a, b: where(abs(a) > 0.0, b, a),
    "or": lambda a, b: where(a == 0.0, b, a),
    "if": lambda condition, a, b: where(condition == 0.0, b, where(condition == condition, a, condition)),
    "min": minimum,
    "max": maximum,
    "abs": abs,
    "sqrt": sqrt,
    "floor": floor,
    "ceil": lambda a: -floor(-a),
    "radians": lambda a: a * (math.pi / 180.0),
    "degrees": lambda a: a * (180.0 / math.pi),
    "tan": _shared(_tan),
    "sinh": _shared(_sinh),
    "cosh": _shared(_cosh),
    "tanh": _shared(_tanh),
    "hypot": _hypot,
    "Phi": _shared(_normal_cdf),
    "Phi_inv": _shared(_normal_inverse),
    **{
        name: _shared(getattr(vector_math, name))
        for name in ("exp", "expm1", "log", "log10", "log1p", "sin", "cos")
    },
    **{name: _from_libm(name) for name in ("asin", "acos", "atan", "atan2")},
}
