"""How a law is drawn."""

from typing import Any, Literal, NamedTuple


class Recipe(NamedTuple):
    """The kernel of `mcengine_kernels.transforms` that draws a law, what it reads, and its values."""

    kernel: str
    source: Literal["normal", "uniform"]
    values: Any
