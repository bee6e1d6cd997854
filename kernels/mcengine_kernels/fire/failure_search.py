"""The search for the time at which a member that only ever weakens fails, with censoring."""

import math
from collections.abc import Callable
from typing import Any

from mcengine_kernels.compilation import helper
from mcengine_kernels.lanes import Real, any_lane, floor, where


def failure_search(sign: Callable[..., Real], reserve: Callable[..., Real]) -> Callable[..., Real]:
    """Make `search(member, last)` for compiled functions of `(member, point)`.

    Points are the whole numbers from 0 to `last`, as floats or lanes. `reserve` is capacity less
    load, and `sign` is anything of its sign, so it may be cheaper. The search bisects to two
    neighbouring points and interpolates between them. It gives 0 for a member that fails at
    the first point, +∞ for one that holds at the last, and NaN if a value on the way was NaN.
    """

    @helper
    def search(member: Any, last: Real) -> Real:
        # The ends start one beyond the points, so that either can turn out to be the answer.
        low, high, spoiled = 0.0 * last - 1.0, last + 1.0, 0.0 * last
        while any_lane(high - low > 1.0):
            searching = high - low > 1.0
            middle = floor(where(searching, 0.5 * (low + high), 0.0))
            value = sign(member, middle)
            spoiled = where(searching & (value != value), math.nan, spoiled)
            low = where(searching & (value > 0.0), middle, low)
            high = where(searching & ~(value > 0.0), middle, high)
        found = where(low < 0.0, 0.0, math.inf)
        inside = (low >= 0.0) & (high <= last)
        if any_lane(inside):
            before = reserve(member, where(inside, low, 0.0))
            after = reserve(member, where(inside, high, 0.0))
            share = where(before <= 0.0, 0.0, where(after >= 0.0, 1.0, before / (before - after)))
            found = where(inside, low + share, found)
        return found + spoiled

    return search
