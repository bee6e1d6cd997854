"""A law that is one of several, each with its probability."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mcengine.laws.discrete import Discrete
from mcengine.laws.family import Domain, Family
from mcengine.laws.law import Law
from mcengine.laws.modified import innermost
from mcengine.laws.probabilities import Numbers
from mcengine.laws.solved import Solved

_SCORES = np.linspace(-8.0, 8.0, 801)
_NEIGHBOURS = 25
_STEEPER = 1.25


@dataclass(frozen=True)
class Mixture(Solved, Family):
    """F = Σ weight · F of each component: see [mixtures](#mixtures)."""

    weights: tuple[float, ...]
    components: tuple[Law, ...]
    family = "mixture"
    beside_moments = None
    domains = (
        Domain("weights", lambda g: len(g["weights"]) == len(g["components"]), "as many as the components"),
        Domain("weights", lambda given: min(given["weights"]) >= 0, "0 or more"),
        Domain("weights", lambda g: abs(sum(g["weights"]) - 1) < 1e-6, "numbers that add up to 1"),
    )

    @classmethod
    def from_own(cls, given: Mapping[str, Any]) -> Any:
        """The simplest law that it is."""
        total = sum(given["weights"])
        parts = [(w / total, law) for w, law in zip(given["weights"], given["components"], strict=True) if w]
        if len(parts) == 1:
            return parts[0][1]
        mixture = cls(*zip(*parts, strict=True))
        if not all(innermost(law).discrete for _, law in parts):
            return mixture
        values = np.unique(np.concatenate([getattr(law, "breaks", []) for _, law in parts]))
        (p, q), (p_before, q_before) = mixture.tails(values), mixture.tails(np.nextafter(values, -math.inf))
        return Discrete(tuple(values.tolist()), tuple(np.where(p < q, p - p_before, q_before - q).tolist()))

    @property
    def has_rough_quantiles(self) -> bool:  # type: ignore[override]
        return any(innermost(law).has_rough_quantiles for law in self.components)

    @cached_property
    def support(self) -> tuple[Numbers, Numbers]:  # type: ignore[override]
        lower, upper = zip(*(law.support for law in self.components), strict=True)
        return float(min(lower)), float(max(upper))

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        tails = [w * np.array(law.tails(x)) for w, law in zip(self.weights, self.components, strict=True)]
        p, q = np.minimum(np.sum(tails, axis=0), 1.0)
        return p, q

    def moments(self) -> tuple[float, float]:
        parts = list(zip(self.weights, self.components, strict=True))
        mean = sum(w * law.mean for w, law in parts)
        if not all(math.isfinite(law.std) for _, law in parts):
            return mean, math.inf
        return mean, math.sqrt(sum(w * (law.std**2 + (law.mean - mean) ** 2) for w, law in parts))

    @cached_property
    def breaks(self) -> Numbers:  # type: ignore[override]
        """The components' own and their bounds, and marks that lead quadrature through the gaps."""
        found = np.concatenate(
            [
                np.hstack([getattr(law, "breaks", getattr(law, "mode", [])), law.support, marks])
                for law in self.components
                for marks in [law.from_standard(np.arange(-6.0, 6.5))]
            ]
        )
        return np.unique(found[np.isfinite(found)])

    @property
    def resolution(self) -> float:
        spreads = (float(law.quantile(0.75) - law.quantile(0.25)) for law in self.components)
        return 1e-13 * min((spread for spread in spreads if spread > 0), default=0.0)

    @cached_property
    def valleys(self) -> Numbers:
        """Values between the components that the law passes so quickly that it all but jumps."""
        x = self.from_standard(_SCORES)
        with np.errstate(invalid="ignore"):
            rises = np.diff(x)
        around = np.lib.stride_tricks.sliding_window_view(rises, 2 * _NEIGHBOURS + 1)
        own, sides = around[:, _NEIGHBOURS], np.maximum(around[:, 0], around[:, -1])
        places = _NEIGHBOURS + np.flatnonzero((own >= around.max(axis=1)) & (own > _STEEPER * sides))
        return (x[places] + x[places + 1]) / 2

    def __str__(self) -> str:
        parts = zip(self.weights, self.components, strict=True)
        return f"mixture({', '.join(f'{weight:.6g} of {law}' for weight, law in parts)})"
