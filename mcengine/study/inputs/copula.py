"""What every copula offers. Nothing outside a copula's own file knows its coefficients."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mcengine.laws.law import Law
from mcengine.plans.planner import Planner
from mcengine.plans.sources import Source
from mcengine.plans.variates import Variate


class Pair(NamedTuple):
    variables: tuple[str, str]
    given: float
    normal: float
    """The correlation of the two normal scores."""


class Copula(ABC):
    """It turns one independent normal for each of `names` into as many dependent variates.

    Vectors and matrices follow the order of `names`.
    """

    names: tuple[str, ...]

    @abstractmethod
    def variate(self, planner: Planner, source: Source, name: str) -> Variate:
        """The variate from which a variable's law takes its value."""

    @abstractmethod
    def key(self, name: str) -> Hashable:
        """Cases in which this is equal share that variate."""

    @abstractmethod
    def by_variable(self, gradient: np.ndarray, point: np.ndarray) -> np.ndarray:
        """A gradient by the independent normals at a point, as one by the variables' own normal scores."""

    @abstractmethod
    def pearson(self, laws: Mapping[str, Law]) -> np.ndarray:
        """The correlations of the variables themselves; 0 for one that has no entry in `laws`."""

    def correlation(self, laws: Mapping[str, Law]) -> np.ndarray:
        """The same, or a cheaper likeness that is good enough for shares of the variance."""
        return self.pearson(laws)

    def score_direction(self, name: str) -> np.ndarray:
        """The unit vector along which a variable's own normal score rises."""
        return np.eye(len(self.names))[self.names.index(name)]

    def groups(self) -> list[set[str]]:
        """Sets of variables that are tied together; they may overlap."""
        return [set(self.names)]

    def pairs(self) -> list[Pair]:
        """For `mcengine check`."""
        return []

    @property
    @abstractmethod
    def identity(self) -> Any:
        """JSON values for the study's identity. They must not change between releases."""

    @property
    @abstractmethod
    def note(self) -> str:
        """How its coefficients are understood."""
