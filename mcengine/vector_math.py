"""Elementary functions for a compiled model of your own.

One call of `math.exp` makes numba evaluate a whole function sample by sample; with these it can
use vector instructions. In plain Python they are NumPy's functions.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from mcengine_kernels import vector_math

__all__ = ["exp", "log", "power"]


def exp(x: Any) -> Any:
    """eˣ, within 2 ulp."""
    return np.exp(x)


def log(x: Any) -> Any:
    """ln x, within 2 ulp."""
    return np.log(x)


def power(x: Any, y: Any) -> Any:
    """xʸ, within about (2 + |y ln x|) ulp."""
    return np.power(np.asarray(x, dtype=float), y)


def _compile_as(function: Callable[..., Any], implementation: Callable[..., Any]) -> None:
    def choose(*kinds: Any) -> Any:
        return implementation if all(isinstance(kind, types.Number) for kind in kinds) else None

    overload(function, strict=False, jit_options={"forceinline": True})(choose)


_compile_as(exp, lambda x: vector_math.exp(x))
_compile_as(log, lambda x: vector_math.log(x))
_compile_as(power, lambda x, y: vector_math.power(x, y))
