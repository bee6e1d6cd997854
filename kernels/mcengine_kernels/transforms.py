"""Steps that turn standard variates into the values of random variables.

A step reads either one row of standard normals z, or two rows p and q = 1 − p. Its last row is the
result, and its values are listed in its docstring.
"""

from mcengine_kernels.compilation import Pointer, helper, step
from mcengine_kernels.lanes import WIDTH, Real, fma, load, maximum, minimum, sqrt, store, where
from mcengine_kernels.normal import log_probability, normal_probabilities, normal_quantile
from mcengine_kernels.vector_math import exp, log


@step
def to_probabilities(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: z, then p and q."""
    for i in range(0, count, WIDTH):
        p, q = normal_probabilities(load(work, rows[0] + i))
        store(work, rows[1] + i, p)
        store(work, rows[2] + i, q)


@step
def to_normal(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: p and q, then z."""
    for i in range(0, count, WIDTH):
        store(work, rows[2] + i, normal_quantile(load(work, rows[0] + i), load(work, rows[1] + i)))


@step
def normal(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """From z; values: mean, standard deviation."""
    source, target, mean, deviation = rows[0], rows[1], values[0], values[1]
    for i in range(0, count, WIDTH):
        store(work, target + i, fma(load(work, source + i), deviation, mean))


@step
def lognormal(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """From z; values: mean and standard deviation of the logarithm, shift."""
    for i in range(0, count, WIDTH):
        store(work, rows[1] + i, exp(fma(load(work, rows[0] + i), values[1], values[0])) + values[2])


@helper
def _store_minus_log(work: Pointer, rows: Pointer, count: int) -> None:
    for i in range(0, count, WIDTH):
        store(work, rows[2] + i, -log_probability(load(work, rows[0] + i), load(work, rows[1] + i)))


@step
def gumbel(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """location − scale·ln(−ln p); values: location, scale."""
    _store_minus_log(work, rows, count)
    for i in range(0, count, WIDTH):
        store(work, rows[2] + i, fma(log(load(work, rows[2] + i)), -values[1], values[0]))


@helper
def _between(lower: float, upper: float, p: Real, q: Real) -> Real:
    return where(p < q, fma(p, upper - lower, lower), fma(q, lower - upper, upper))


@step
def uniform(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: lower and upper bound."""
    for i in range(0, count, WIDTH):
        p, q = load(work, rows[0] + i), load(work, rows[1] + i)
        store(work, rows[2] + i, _between(values[0], values[1], p, q))


@step
def triangular(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: lower bound, mode, upper bound."""
    lower, mode, upper = values[0], values[1], values[2]
    rising, falling = (mode - lower) / (upper - lower), (upper - mode) / (upper - lower)
    for i in range(0, count, WIDTH):
        p, q = load(work, rows[0] + i), load(work, rows[1] + i)
        left = where(p < q, p < rising, q > falling)
        near = sqrt(where(left, p * rising, q * falling))
        # 1 − near, without cancellation when the mode is at a bound.
        far = where(left, fma(q, rising, falling), fma(p, falling, rising)) / (1.0 + near)
        x = _between(lower, upper, where(left, near, far), where(left, far, near))
        store(work, rows[2] + i, minimum(maximum(x, lower), upper))
