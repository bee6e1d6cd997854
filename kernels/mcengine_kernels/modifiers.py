"""Steps around a transform: truncation, presence, the largest of many, correlation, censoring."""

import math

from mcengine_kernels.compilation import Pointer, layout, step
from mcengine_kernels.lanes import WIDTH, fma, load, maximum, minimum, spread, store, where
from mcengine_kernels.normal import log_probability
from mcengine_kernels.vector_math import exp, expm1

_TO_PARENT = layout("p q parent_p parent_q is_present")
_CLIP = layout("x result")
_ABSENT = layout("x is_present result")
_COMBINE = layout("count terms")
_UNDECIDED = layout("g other result")


@step
def truncate(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: p and q, then the parent's. values: its probabilities below, between and above the bounds."""
    for i in range(0, count, WIDTH):
        p = fma(load(work, rows[_TO_PARENT.p] + i), values[1], values[0])
        q = fma(load(work, rows[_TO_PARENT.q] + i), values[1], values[2])
        # A tiny share of the mass must not round away, or a discrete law would step outside.
        store(work, rows[_TO_PARENT.parent_p] + i, maximum(p, values[0] * (1.0 + 2.0**-52)))
        store(work, rows[_TO_PARENT.parent_q] + i, q)


@step
def clip(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: x, then the result. values: the bounds."""
    for i in range(0, count, WIDTH):
        store(
            work,
            rows[_CLIP.result] + i,
            minimum(maximum(load(work, rows[_CLIP.x] + i), values[0]), values[1]),
        )


@step
def largest(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: p and q of the largest of n, then those of one. values: 1/n."""
    for i in range(0, count, WIDTH):
        store(
            work,
            rows[_TO_PARENT.parent_q] + i,
            log_probability(load(work, rows[_TO_PARENT.p] + i), load(work, rows[_TO_PARENT.q] + i))
            * values[0],
        )
    for i in range(0, count, WIDTH):
        exponent = load(work, rows[_TO_PARENT.parent_q] + i)
        store(work, rows[_TO_PARENT.parent_p] + i, exp(exponent))
        store(work, rows[_TO_PARENT.parent_q] + i, 0.0 - expm1(exponent))


@step
def present(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: p and q, then the parent's, then 1 where it is present and 0 where not.

    values: the probabilities of presence, of a negative value and of a positive value.
    """
    inverse, absence = 1.0 / values[0], 1.0 - values[0]
    for i in range(0, count, WIDTH):
        p, q = load(work, rows[_TO_PARENT.p] + i), load(work, rows[_TO_PARENT.q] + i)
        below, above = p < values[1], q < values[2]
        store(
            work,
            rows[_TO_PARENT.parent_p] + i,
            where(below, p * inverse, where(above, maximum(p - absence, 1e-300) * inverse, 0.5)),
        )
        store(
            work,
            rows[_TO_PARENT.parent_q] + i,
            where(above, q * inverse, where(below, maximum(q - absence, 1e-300) * inverse, 0.5)),
        )
        store(work, rows[_TO_PARENT.is_present] + i, where(below | above, 1.0, 0.0 * p))


@step
def zero_if_absent(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: x, the presence, then the result."""
    for i in range(0, count, WIDTH):
        store(
            work,
            rows[_ABSENT.result] + i,
            fma(load(work, rows[_ABSENT.x] + i), load(work, rows[_ABSENT.is_present] + i), 0.0),
        )


@step
def combine(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """A weighted sum. rows: n, n rows, then the result. values: the weights."""
    for i in range(0, count, WIDTH):
        total = spread(0.0)
        for k in range(rows[_COMBINE.count]):
            total = fma(load(work, rows[_COMBINE.terms + k] + i), values[k], total)
        store(work, rows[_COMBINE.terms + rows[_COMBINE.count]] + i, total)


@step
def unless_undecided(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """A limit state at one end of a censored range, or NaN if it fails at one end only.

    rows: g at this end, g at the other, then the result.
    """
    for i in range(0, count, WIDTH):
        g, other = load(work, rows[_UNDECIDED.g] + i), load(work, rows[_UNDECIDED.other] + i)
        agreed = ((g <= 0.0) & (other <= 0.0)) | ((g > 0.0) & (other > 0.0))
        store(work, rows[_UNDECIDED.result] + i, where(agreed, g, math.nan))
