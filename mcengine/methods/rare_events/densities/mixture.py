"""Mixtures of normal densities in standard space, to sample from and to weigh by."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcengine.methods.scripts.algebra import squared_lengths
from mcengine.methods.scripts.draws import Draws
from mcengine_kernels.searches import mixtures

_RELAXED_SHARE = 0.25


class Component(NamedTuple):
    """A standard normal point is stretched by `spreads` along `basis`, scaled axis by axis, and moved."""

    mean: np.ndarray
    scales: np.ndarray
    basis: np.ndarray
    spreads: np.ndarray

    @classmethod
    def around(cls, mean: np.ndarray, scale: float = 1.0) -> "Component":
        return cls(mean, np.full(len(mean), scale), np.empty((0, len(mean))), np.empty(0))

    @property
    def _arrays(self) -> list[np.ndarray]:
        """In the one form that the kernels are compiled for. A saved basis without directions has no axes."""
        arrays = (self.mean, self.scales, self.basis.reshape(-1, len(self.mean)), self.spreads)
        return [np.ascontiguousarray(array) for array in arrays]

    def transform(self, normals: np.ndarray, first: int = 0, end: int | None = None) -> np.ndarray:
        """In place, for all or some of the points."""
        mixtures.transform(normals, first, normals.shape[1] if end is None else end, *self._arrays)
        return normals


@dataclass(frozen=True, eq=False)
class Mixture:
    components: Sequence[Component]
    shares: np.ndarray

    @classmethod
    def around(cls, centres: Sequence[np.ndarray], masses: Sequence[float] | np.ndarray) -> "Mixture":
        return cls.of([Component.around(centre) for centre in centres], masses)

    @classmethod
    def of(cls, components: Sequence[Component], masses: Sequence[float] | np.ndarray) -> "Mixture":
        """A component gets samples by its mass, and some however slight that seems."""
        masses = np.asarray(masses) + 1e-300
        return cls(components, 0.85 * masses / masses.sum() + 0.15 / len(masses))

    @property
    def centres(self) -> list[list[float]]:
        """Of a guarded mixture, without the wide component."""
        return [component.mean.tolist() for component in self.components[:-1]]

    def guarded(self, beta: float) -> "Mixture":
        """With what keeps the weights bounded: a wider twin of each narrow component, and one over all."""
        components, shares = [], []
        for component, share in zip(self.components, self.shares, strict=True):
            if component.spreads.min(initial=1.0) < 0.8:
                components.append(component._replace(spreads=np.maximum(component.spreads, 1.0)))
                shares.append(_RELAXED_SHARE * share)
                share -= shares[-1]
            components.append(component)
            shares.append(share)
        dimension, rest = len(components[0].mean), 0.3 if beta < 2.1 else 0.06
        width = 1 + 0.4 * max(beta - 1, 0) / max(dimension / 2, 1) ** 0.75
        components.append(Component.around(np.zeros(dimension), width))
        return Mixture(components, np.array([*(1 - rest) * np.array(shares), rest]))

    def draw(self, draws: Draws, count: int) -> tuple[np.ndarray, "Mixture"]:
        """The points, and the mixture with the shares that whole numbers of points have given it."""
        ends = [0, *(round(count * total) for total in itertools.accumulate(self.shares.tolist()))]
        points = draws.normal(len(self.components[0].mean), count)
        for component, first, end in zip(self.components, ends, ends[1:], strict=False):
            component.transform(points, first, end)
        return points, Mixture(self.components, np.subtract(ends[1:], ends[:-1]) / count)

    def log_densities(self, points: np.ndarray) -> np.ndarray:
        """Of each component, with its share, but without the constant of the standard normal density."""
        logs, points = np.empty((len(self.shares), points.shape[1])), np.ascontiguousarray(points)
        for line, own, share in zip(logs, self.components, np.log(self.shares).tolist(), strict=True):
            mixtures.log_density(line, points, share, *own._arrays)
        return logs

    def weights(self, points: np.ndarray) -> np.ndarray:
        """The standard normal density over this one."""
        logs = self.log_densities(points)
        logs += 0.5 * squared_lengths(points)
        return 1 / np.exp(logs, out=logs).sum(axis=0)
