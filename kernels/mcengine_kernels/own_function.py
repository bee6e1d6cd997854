"""A user's scalar function inside a step."""

import inspect
import math
import types as python_types
from collections.abc import Callable, Sequence
from typing import Any

import numba
from numba import types

from mcengine_kernels.compilation import Pointer, Step, step
from mcengine_kernels.lanes import STRIDE, advanced

_KNOWN_TO_NUMBA = ("numpy", "numba", "mcengine", "mcengine_kernels")


class WrongResults(Exception):
    """The function does not return one number for each output."""


def _compiled(function: Any, done: dict[Any, Any]) -> Any:
    """A compiled copy, in which the plain functions of the same file that it calls are compiled too."""
    function = getattr(function, "py_func", function)
    if function not in done:
        scope = dict(function.__globals__)
        copy = python_types.FunctionType(
            function.__code__, scope, function.__name__, function.__defaults__, function.__closure__
        )
        # An index out of range must become an invalid sample, not a wrong number.
        done[function] = numba.njit(error_model="numpy", boundscheck=True, forceinline=True)(copy)
        for name in function.__code__.co_names:
            called = scope.get(name)
            if inspect.isfunction(called) and called.__module__.partition(".")[0] not in _KNOWN_TO_NUMBA:
                scope[name] = _compiled(called, done)
    return done[function]


def compile_step(function: Callable[..., Any], is_vector: Sequence[bool], results: int) -> Step:
    """rows: the inputs, the outputs, scratch for the vectors' elements, and each input's size."""
    compiled: Any = _compiled(function, {})
    inputs = len(is_vector)
    compiled.compile(tuple(types.float64[::1] if vector else types.float64 for vector in is_vector))
    returned = compiled.nopython_signatures[0].return_type
    parts = list(returned) if isinstance(returned, types.BaseTuple) else [returned]
    if not all(isinstance(part, types.Float | types.Integer | types.Boolean) for part in parts):
        raise TypeError(f"a compiled model must return numbers, not {returned}")
    if len(parts) != results:
        raise WrongResults(f"returns {len(parts)} value(s), not {results}")
    sizes = inputs + results + 1
    vectors = [k for k in range(inputs) if is_vector[k]]
    lines = ["def evaluate(work, rows, values, start, count):", f"    free = rows[{sizes - 1}]"]
    for k in vectors:
        lines += [
            f"    x{k} = carray(advanced(work, free), rows[{sizes + k}])",
            f"    free += rows[{sizes + k}]",
        ]
    lines += [f"    r{k} = rows[{k}]" for k in range(inputs + results)]
    lines.append("    for i in range(count):")
    for k in vectors:
        lines += [f"        for e in range(len(x{k})):", f"            x{k}[e] = work[r{k} + e * STRIDE + i]"]
    arguments = ", ".join(f"x{k}" if is_vector[k] else f"work[r{k} + i]" for k in range(inputs))
    targets = [f"work[r{inputs + k} + i]" for k in range(results)]
    unpacked = ", ".join(targets) + "," * isinstance(returned, types.BaseTuple)
    lines += ["        try:", f"            {unpacked} = function({arguments})", "        except Exception:"]
    lines.append(f"            {' = '.join(targets)} = nan")
    scope: dict[str, Any] = {
        "function": compiled,
        "carray": numba.carray,
        "advanced": advanced,
        "STRIDE": STRIDE,
        "nan": math.nan,
    }
    exec("\n".join(lines), scope)
    made = Step(scope["evaluate"], cached=False)
    _ = made.compiled
    return made


@step
def note_extremes(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Keep the first sample, and those in which a watched row is lowest and highest.

    rows: the numbers of kept and of watched rows, and then these rows. values: a line for each such
    sample, with its rank (at first infinite; the lowest wins) and its values in the kept rows.
    """
    kept, watched = rows[0], rows[1]
    if count and values[0] == math.inf:
        values[0] = 0.0
        for k in range(kept):
            values[1 + k] = work[rows[2 + k]]
    for line in range(1, 1 + 2 * watched):
        row, sign = rows[2 + kept + (line - 1) // 2], 1.0 if line % 2 else -1.0
        place = line * (kept + 1)
        best, lower = values[place], 0
        for i in range(count):
            lower += sign * work[row + i] < best
        if lower:
            chosen = 0
            for i in range(count):
                if sign * work[row + i] < best:
                    best, chosen = sign * work[row + i], i
            values[place] = best
            for k in range(kept):
                values[place + 1 + k] = work[rows[2 + k] + chosen]
