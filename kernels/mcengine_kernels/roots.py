"""The bracketed search for the root of a rising function, on floats or lanes.

The caller owns the loop, so that the function can be any code with any arguments:

    search = between(low, f(low), high, f(high))
    for _ in range(MOST_STEPS):
        if not any_lane(search.is_open):
            break
        search = refined(search, f(search.trial), 1e-10, 0.0)
    x = root(search)

Steps are by inverse quadratic interpolation. As in Brent's method, one that leaves the bracket, or
is not half as long as the step before last, becomes a bisection. A lane that has closed never
changes again, so its root does not depend on its neighbours. The function may be ±∞ or jump; a NaN
closes the lane with a NaN root. Negate a falling function.
"""

import math
from typing import NamedTuple

from mcengine_kernels.compilation import helper
from mcengine_kernels.lanes import Real, Truth, copysign, maximum, where

MOST_STEPS = 200


class Search(NamedTuple):
    trial: Real
    """Where the function is wanted next; once the lane is closed, the root."""
    is_open: Truth
    low: Real
    high: Real
    last: Real
    last_value: Real
    earlier_value: Real
    slope: Real
    """dx/df over the last two points."""
    earlier_step: Real


@helper
def between(low: Real, at_low: Real, high: Real, at_high: Real) -> Search:
    """Start from both ends and the values there.

    Without a change of sign the root is an end: `low` if f(low) ≥ 0, else `high` if f(high) ≤ 0.
    """
    slope = (high - low) / (at_high - at_low)
    chord = low - at_low * slope
    trial = where((chord > low) & (chord < high), chord, 0.5 * (low + high))
    is_open = (at_low < 0.0) & (at_high > 0.0) & (low < high)
    end = where(at_low >= 0.0, low, where((at_low < 0.0) & (at_high == at_high), high, math.nan))
    unlimited = where(is_open, math.inf, 0.0)
    return Search(
        where(is_open, trial, end),
        is_open,
        where(is_open, low, end),
        where(is_open, high, end),
        where(is_open, high, end),
        where(is_open, at_high, 0.0),
        where(is_open, at_low, 0.0),
        slope,
        unlimited,
    )


@helper
def from_guess(low: Real, high: Real, guess: Real, slope: Real, is_open: Truth) -> Search:
    """Start at a guess, knowing that f(low) < 0 < f(high). `slope` estimates dx/df, or is NaN.

    `high` may be +∞ if the guess is positive: until there is a bracket, doubling stands in for
    bisection. Lanes that are not `is_open` keep their guess as the root.
    """
    unknown = where(is_open, math.nan, math.nan)
    return Search(
        where(is_open, guess, guess),
        is_open,
        where(is_open, low, low),
        where(is_open, high, high),
        unknown,
        unknown,
        unknown,
        where(is_open, slope, slope),
        unknown,
    )


@helper
def refined(search: Search, value: Real, width: Real, residual: Real) -> Search:
    """The search after `value` = f(search.trial).

    A lane closes when its bracket is at most `width` wide or |value| ≤ `residual`. Its root is then
    the next interpolated point, which for a smooth function is far closer than either tolerance.
    """
    x = search.trial
    low, high = where(value < 0.0, x, search.low), where(value < 0.0, search.high, x)
    last_step = x - search.last
    slope = where(last_step == last_step, last_step / (value - search.last_value), search.slope)
    slope = where(slope == 0.0, math.nan, slope)
    linear = -value * slope
    bend = value * search.last_value * (slope - search.slope) / (value - search.earlier_value)
    step = where(abs(bend) < abs(linear), linear + bend, linear)

    bounded = high < math.inf
    middle = where(bounded, 0.5 * (low + high), 2.0 * x)
    settled = (abs(value) <= residual) | (high - low <= width) | (middle <= low) | (middle >= high)
    estimate = where((x + step >= low) & (x + step <= high), x + step, x)
    # A step of at least half the width crosses the root, and so closes the bracket from both sides.
    least = maximum(0.5 * width, 2.0**-52 * abs(x))
    trial = x + where(abs(step) < least, copysign(least, -value), step)
    slow = abs(trial - x) >= 0.5 * abs(search.earlier_step)
    trusted = (trial > low) & (trial < where(bounded, high, 8.0 * x)) & ~slow
    following = where(value == value, where(settled, estimate, where(trusted, trial, middle)), math.nan)
    return Search(
        where(search.is_open, following, x),
        search.is_open & ~settled & (value == value),
        low,
        high,
        x,
        value,
        search.last_value,
        slope,
        last_step,
    )


@helper
def root(search: Search) -> Real:
    """The root; NaN in a lane that is still open."""
    return where(search.is_open, math.nan, search.trial)
