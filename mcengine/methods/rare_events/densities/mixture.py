"""Mixtures of normal densities in standard space, to sample from and to weigh by."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcengine.methods.scripts.algebra import project, squared_lengths
from mcengine.methods.scripts.draws import Draws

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

    def transform(self, normals: np.ndarray) -> np.ndarray:
        if len(self.basis):
            normals = normals + project(self.basis.T * (self.spreads - 1), project(self.basis, normals))
        return normals * self.scales[:, None] + self.mean[:, None]

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Without the constant that it shares with the standard normal density."""
        scaled = (points - self.mean[:, None]) / self.scales[:, None]
        squared = squared_lengths(scaled)
        if len(self.basis):
            squared += project(self.spreads**-2 - 1, np.square(project(self.basis, scaled)))
        return -0.5 * squared - (np.log(self.scales).sum() + np.log(self.spreads).sum())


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
        ends = np.round(count * np.cumsum(self.shares)).astype(int)
        counts, points = np.diff(ends, prepend=0), draws.normal(len(self.components[0].mean), count)
        for component, end, own in zip(self.components, ends, counts, strict=True):
            points[:, end - own : end] = component.transform(points[:, end - own : end])
        return points, Mixture(self.components, counts / count)

    def log_densities(self, points: np.ndarray) -> np.ndarray:
        """Of each component, with its share."""
        return np.array([own.log_density(points) for own in self.components]) + np.log(self.shares)[:, None]

    def weights(self, points: np.ndarray) -> np.ndarray:
        """The standard normal density over this one."""
        return 1 / np.exp(self.log_densities(points) + 0.5 * squared_lengths(points)).sum(axis=0)
