"""One standard variate of a plan, in whichever form a law asks for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from mcengine.plans.planner import Planner, Row
from mcengine.plans.recipe import Recipe
from mcengine.plans.sources import Source
from mcengine_kernels import transforms


@dataclass(frozen=True)
class Variate:
    normal: Callable[[], Row]
    uniform: Callable[[], Sequence[Row]]
    short_cut: Callable[[Recipe, Row], bool] | None = None

    @classmethod
    def of_score(cls, planner: Planner, z: Row) -> "Variate":
        return cls(lambda: z, lambda: planner.apply(transforms.to_probabilities, [z], results=2))

    @classmethod
    def of_probabilities(cls, planner: Planner, pair: Sequence[Row]) -> "Variate":
        return cls(lambda: planner.apply(transforms.to_normal, pair)[0], lambda: pair)

    @classmethod
    def of_axis(cls, source: Source, axis: str) -> "Variate":
        return cls(lambda: source.normal(axis), lambda: source.uniform(axis), partial(source.short_cut, axis))
