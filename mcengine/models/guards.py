"""How the members and functions of several fields say that they are outside their range of validity."""

import math
from functools import partial

from mcengine.models.declarations import Objection, Usage

TOLERATED = 0.01
"""The share of samples that may lie outside a member's range of validity."""


class OutOfRange(RuntimeWarning):
    """A field's function was used outside its range of validity. A verb then ends with exit status 3."""


def _reversed(loads: tuple[str, ...], action: str, usage: Usage) -> str:
    first = usage.fractile(loads[0], 0.5)
    for name in loads:
        if usage.fractile(name, TOLERATED) + (first if name != loads[0] and first > 0 else 0.0) < 0:
            return (
                f"{name} turns the load negative in over 1 % of the samples, but the member does not check "
                f"{action}. Give the load as a positive number, or check that action separately."
            )
    return ""


def one_way(action: str, *loads: str) -> Objection:
    """The loads, of which the first is permanent, must not reverse and so cause this unchecked `action`."""
    return partial(_reversed, loads, action)


def _outside(name: str, low: float, high: float, reason: str, usage: Usage) -> str:
    median = usage.fractile(name, 0.5)
    return f"{name} is about {median:.3g}, but {reason}" if median < low or median > high else ""


def median_within(name: str, reason: str, low: float = -math.inf, high: float = math.inf) -> Objection:
    """`reason` follows "x is about 3, but", and ends with the remedy."""
    return partial(_outside, name, low, high, reason)
