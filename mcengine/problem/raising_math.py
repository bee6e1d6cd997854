"""`math` for compiled code. numba's gives NaN where Python's raises, and `min` or an `if` would hide it."""

import inspect
import math
from collections.abc import Callable
from functools import cache
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba

from mcengine.models.live_objects import is_installed

_OF_ONE = ("log", "log2", "log10", "log1p", "exp", "expm1", "acos", "asin", "acosh", "atanh", "sinh", "cosh")


def _sqrt(x: float) -> float:
    if x < 0:
        raise ValueError
    return math.sqrt(x)


def _pow(x: float, y: float) -> float:
    result = math.pow(x, y)
    if not math.isfinite(result) and math.isfinite(x) and math.isfinite(y):
        raise ValueError
    return result


def _raising(function: Callable[[float], float]) -> Callable[[float], float]:
    def call(x: float) -> float:
        result = function(x)
        if not math.isfinite(result) and math.isfinite(x):
            raise ValueError
        return result

    return call


@cache
def _math() -> ModuleType:
    module = ModuleType("raising_math")
    own = {"sqrt": _sqrt, "pow": _pow} | {name: _raising(getattr(math, name)) for name in _OF_ONE}
    vars(module).update({name: x for name, x in vars(math).items() if not name.startswith("_")})
    vars(module).update({name: numba.njit(forceinline=True)(x) for name, x in own.items()})
    return module


def with_raising_math(value: Any, done: dict[Any, Any]) -> Any:
    """A copy of a user's function, and of those that it calls. Other values stay as they are."""
    if value is math:
        return _math()
    if inspect.isbuiltin(value) and value.__module__ == "math":
        return getattr(_math(), value.__name__)
    if not inspect.isfunction(value) or is_installed(value.__globals__.get("__name__")):
        return value
    if value not in done:
        scope, cells = dict(value.__globals__), tuple(CellType() for _ in value.__closure__ or ())
        done[value] = FunctionType(value.__code__, scope, value.__name__, value.__defaults__, cells)
        for name in scope.keys() & value.__code__.co_names:
            scope[name] = with_raising_math(scope[name], done)
        for cell, original in zip(cells, value.__closure__ or (), strict=True):
            cell.cell_contents = with_raising_math(original.cell_contents, done)
    return done[value]
