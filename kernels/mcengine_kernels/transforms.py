"""Steps that turn standard variates into the values of random variables.

A step reads either one row of standard normals z, or two rows p and q = 1 − p. Its last row is the
result, and its values are listed in its docstring.
"""

from mcengine_kernels.compilation import Pointer, helper, layout, step
from mcengine_kernels.lanes import (
    WIDTH,
    Real,
    advanced,
    copysign,
    fma,
    gather,
    load,
    maximum,
    minimum,
    sqrt,
    store,
    where,
)
from mcengine_kernels.normal import log_probability, normal_probabilities, normal_quantile
from mcengine_kernels.vector_math import exp, expm1, log

_FROM_SCORE = layout("z p q")
_TO_SCORE = layout("p q z")
_OF_NORMAL = layout("z x")
_OF_UNIFORM = layout("p q x")


@step
def to_probabilities(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: z, then p and q."""
    for i in range(0, count, WIDTH):
        p, q = normal_probabilities(load(work, rows[_FROM_SCORE.z] + i))
        store(work, rows[_FROM_SCORE.p] + i, p)
        store(work, rows[_FROM_SCORE.q] + i, q)


@step
def to_normal(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: p and q, then z."""
    for i in range(0, count, WIDTH):
        store(
            work,
            rows[_TO_SCORE.z] + i,
            normal_quantile(load(work, rows[_TO_SCORE.p] + i), load(work, rows[_TO_SCORE.q] + i)),
        )


@step
def normal(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """From z; values: mean, standard deviation."""
    source, target, mean, deviation = rows[_OF_NORMAL.z], rows[_OF_NORMAL.x], values[0], values[1]
    for i in range(0, count, WIDTH):
        store(work, target + i, fma(load(work, source + i), deviation, mean))


@step
def lognormal(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """From z; values: mean and standard deviation of the logarithm, shift."""
    for i in range(0, count, WIDTH):
        store(
            work,
            rows[_OF_NORMAL.x] + i,
            exp(fma(load(work, rows[_OF_NORMAL.z] + i), values[1], values[0])) + values[2],
        )


@helper
def _store_exponential(work: Pointer, rows: Pointer, rising: float, count: int) -> None:
    """A standard exponential variable that rises with p, or else falls."""
    first, second = (
        (rows[_OF_UNIFORM.q], rows[_OF_UNIFORM.p]) if rising else (rows[_OF_UNIFORM.p], rows[_OF_UNIFORM.q])
    )
    target = rows[_OF_UNIFORM.x]
    for i in range(0, count, WIDTH):
        store(work, target + i, 0.0 - log_probability(load(work, first + i), load(work, second + i)))


@helper
def _store_log_exponential(work: Pointer, rows: Pointer, rising: float, count: int) -> None:
    _store_exponential(work, rows, rising, count)
    for i in range(rows[_OF_UNIFORM.x], rows[_OF_UNIFORM.x] + count, WIDTH):
        store(work, i, log(load(work, i)))


@step
def exponential(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: lower bound, scale."""
    _store_exponential(work, rows, 1.0, count)
    for i in range(rows[_OF_UNIFORM.x], rows[_OF_UNIFORM.x] + count, WIDTH):
        store(work, i, fma(load(work, i), values[1], values[0]))


@step
def gumbel(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """a + b·ln E for an exponential E; values: whether E rises with p, a, b."""
    _store_exponential(work, rows, values[0], count)
    for i in range(rows[_OF_UNIFORM.x], rows[_OF_UNIFORM.x] + count, WIDTH):
        store(work, i, fma(log(load(work, i)), values[2], values[1]))


@step
def weibull(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """a + b·Eᶜ for an exponential E; values: whether E rises with p, a, b, c."""
    _store_log_exponential(work, rows, values[0], count)
    for i in range(rows[_OF_UNIFORM.x], rows[_OF_UNIFORM.x] + count, WIDTH):
        store(work, i, fma(exp(load(work, i) * values[3]), values[2], values[1]))


@step
def generalised_extreme(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """a + b·(Eᶜ − 1); values: as for `weibull`, then the two bounds."""
    _store_log_exponential(work, rows, values[0], count)
    for i in range(rows[_OF_UNIFORM.x], rows[_OF_UNIFORM.x] + count, WIDTH):
        x = fma(expm1(load(work, i) * values[3]), values[2], values[1])
        store(work, i, minimum(maximum(x, values[4]), values[5]))


@helper
def _between(lower: float, upper: float, p: Real, q: Real) -> Real:
    return where(p < q, fma(p, upper - lower, lower), fma(q, lower - upper, upper))


@step
def uniform(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: lower and upper bound."""
    for i in range(0, count, WIDTH):
        p, q = load(work, rows[_OF_UNIFORM.p] + i), load(work, rows[_OF_UNIFORM.q] + i)
        store(work, rows[_OF_UNIFORM.x] + i, _between(values[0], values[1], p, q))


@step
def triangular(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: lower bound, mode, upper bound."""
    lower, mode, upper = values[0], values[1], values[2]
    rising, falling = (mode - lower) / (upper - lower), (upper - mode) / (upper - lower)
    for i in range(0, count, WIDTH):
        p, q = load(work, rows[_OF_UNIFORM.p] + i), load(work, rows[_OF_UNIFORM.q] + i)
        left = where(p < q, p < rising, q > falling)
        near = sqrt(where(left, p * rising, q * falling))
        # 1 − near, without cancellation when the mode is at a bound.
        far = where(left, fma(q, rising, falling), fma(p, falling, rising)) / (1.0 + near)
        x = _between(lower, upper, where(left, near, far), where(left, far, near))
        store(work, rows[_OF_UNIFORM.x] + i, minimum(maximum(x, lower), upper))


@step
def linear(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: the bounds, and the densities there times the width."""
    first, last = values[2], values[3]
    for i in range(0, count, WIDTH):
        p, q = load(work, rows[_OF_UNIFORM.p] + i), load(work, rows[_OF_UNIFORM.q] + i)
        here = sqrt(fma(q, first * first, p * (last * last))) + 1e-300
        x = _between(values[0], values[1], 2.0 * p / (first + here), 2.0 * q / (last + here))
        store(work, rows[_OF_UNIFORM.x] + i, x)


@step
def tabulated(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """From z, by polynomials on equal pieces; beyond the table their ends go on in a straight line.

    values: the form (0: a + b·eʸ; 1: logistic from a to b; 2: a + b·sinh y), a, b, the first z,
    pieces for each unit of z, the number of pieces, and eight coefficients for each.
    """
    source, target, a, b, last = rows[_OF_NORMAL.z], rows[_OF_NORMAL.x], values[1], values[2], values[5] - 1.0
    for i in range(count):
        position = (work[source + i] - values[3]) * values[4]
        piece = int(min(position, last)) if position > 0.0 else 0
        c = advanced(values, 6 + 8 * piece)
        reach = 2.0 * (position - piece) - 1.0
        t = min(max(reach, -1.0), 1.0)
        square = t * t
        low = fma(fma(c[3], t, c[2]), square, fma(c[1], t, c[0]))
        high = fma(fma(c[7], t, c[6]), square, fma(c[5], t, c[4]))
        work[target + i] = fma(reach - t, c[1], fma(high, square * square, low))
    for i in range(target, target + count, WIDTH):
        y = load(work, i)
        if values[0] == 0.0:
            store(work, i, fma(exp(y), b, a))
        elif values[0] == 1.0:
            odds = exp(-abs(y))
            near = odds / (1.0 + odds)
            store(work, i, where(y < 0.0, fma(near, b - a, a), fma(near, a - b, b)))
        else:
            excess = expm1(minimum(abs(y), 700.0))
            store(work, i, fma(copysign(excess + excess / (excess + 1.0), y), 0.5 * b, a))


@step
def discrete(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: n, then n each of the rising values, P(X ≤ value) and −P(X > value)."""
    n = int(values[0])
    if n <= 96:
        for i in range(0, count, WIDTH):
            p, q = load(work, rows[_OF_UNIFORM.p] + i), load(work, rows[_OF_UNIFORM.q] + i)
            x = values[1] + 0.0 * p
            for k in range(1, n):
                beyond = p > values[n + k] if values[n + k] < 0.5 else -q > values[2 * n + k]
                x = where(beyond, values[1 + k], x)
            store(work, rows[_OF_UNIFORM.x] + i, x)
        return
    # One halving for all samples at a time: the searches then overlap instead of waiting on memory.
    found = advanced(work, rows[_OF_UNIFORM.x])
    for i in range(0, count, WIDTH):
        store(found, i, 0.0)
    length = n
    while length > 1:
        half = length // 2
        for i in range(0, count, WIDTH):
            p, q, index = (
                load(work, rows[_OF_UNIFORM.p] + i),
                load(work, rows[_OF_UNIFORM.q] + i),
                load(found, i),
            )
            threshold = gather(values, index + where(p < q, n + half, 2 * n + half))
            store(found, i, where(where(p < q, p, -q) > threshold, index + half, index))
        length -= half
    for i in range(0, count, WIDTH):
        store(found, i, gather(values, load(found, i) + 1.0) + 0.0 * load(work, rows[_OF_UNIFORM.p] + i))


@step
def empirical(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: n, then n rising values of equal probability."""
    for i in range(0, count, WIDTH):
        p = load(work, rows[_OF_UNIFORM.p] + i)
        position = fma(p, values[0], 1.0)
        position = where(position < values[0], where(position > 1.0, position, 1.0), values[0])
        store(work, rows[_OF_UNIFORM.x] + i, gather(values, position) + 0.0 * p)
