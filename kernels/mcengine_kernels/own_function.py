"""A user's scalar function inside a step."""

import inspect
import math
import types as python_types
from collections.abc import Callable, Sequence
from typing import Any

import numba
from numba import types

from mcengine_kernels.compilation import Step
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


def compile_function(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function as a step runs it, but with its exceptions."""
    return _compiled(function, {})


def compile_step(function: Callable[..., Any], is_vector: Sequence[bool], results: int) -> Step:
    """rows: the inputs, the outputs, scratch for the vectors' elements, and each input's size."""
    compiled: Any = compile_function(function)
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
    step = Step(scope["evaluate"], cached=False)
    _ = step.compiled
    return step
