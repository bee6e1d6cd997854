"""What FORM and SORM save of one case."""

import math
from dataclasses import dataclass, field
from typing import Annotated

from mcengine.methods.estimates import FurtherPoint
from mcengine.methods.scripts.linearised import Shares
from mcengine.methods.scripts.script import Index
from mcengine.records import Absent, Mark


@dataclass(frozen=True)
class Checked:
    """What became of the doubts about a result."""

    sampled: Absent[Index] = None
    """By a survey, if one was made and could tell."""
    jumps: bool = False
    is_doubtful: bool = False


@dataclass(kw_only=True)
class Found:
    """A search's result. All but `surface` is known only if it converged."""

    surface: str
    form_beta: float = math.nan
    alpha: Absent[dict[str, float]] = None
    design_point: Absent[dict[str, float]] = None
    further: Absent[list[FurtherPoint]] = None
    union_beta: float = math.nan
    """Of the half-spaces of all its design points."""
    flags: list[str] = field(default_factory=list)
    bend: float = 0.0
    direction: list[float] = field(default_factory=list)
    """α by axis."""
    checked: Absent[Checked] = None


@dataclass(kw_only=True)
class FoundLimitState(Found):
    converged: bool
    beta: float
    stopped_at: str = ""
    branches: int = 0
    """How many β is made of, if g jumps."""
    design_point_outputs: Absent[dict[str, float]] = None
    characteristic_point: Absent[dict[str, float]] = None
    partial_factors: Absent[dict[str, float]] = None
    curvatures: Absent[list[float]] = None
    betas: Absent[dict[str, float]] = None
    """By the formulas of SORM."""


@dataclass(kw_only=True)
class FoundFractile(Found):
    value: float


@dataclass
class LinearSystem:
    beta: float
    bounds: list[float]
    correlation: Absent[list[list[float]]] = None
    alpha: Absent[dict[str, float]] = None
    design_point: Absent[dict[str, float]] = None
    """The joint one of its likeliest cut set, unless it is a series system."""
    checked: Absent[Checked] = None


@dataclass
class FirstOrderWork:
    limit_states: Annotated[dict[str, FoundLimitState], Mark("limit state ", inline=True)]
    fractiles: Annotated[dict[str, FoundFractile], Mark("fractile ", inline=True)]
    system: Absent[LinearSystem] = None
    shares: Absent[Shares] = None
    discrete: list[str] = field(default_factory=list)
