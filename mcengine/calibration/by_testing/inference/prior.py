"""Prior knowledge of mean and scatter: the normal-gamma prior of ISO 2394 and the JCSS model code."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mcengine.errors import InputError
from mcengine.laws.probabilities import Numbers
from mcengine.records import Record


@dataclass(frozen=True)
class Prior(Record):
    """A `mean` m′ that is worth `n` tests, and a `std` s′ that is worth `dof` degrees of freedom.

    Either pair may be left out. With `of_logs` they are those of ln X, as the JCSS code tabulates them.
    """

    mean: float | None = None
    std: float | None = None
    n: float = 0.0
    dof: float = 0.0
    of_logs: bool = False

    def __post_init__(self) -> None:
        for name, value, weight, flag in (
            ("mean", self.mean, self.n, "n"),
            ("std", self.std, self.dof, "dof"),
        ):
            if not 0 <= weight <= 1e6 or not math.isfinite(value or 0):
                raise InputError(
                    f"The prior {name} must be finite, and its {flag} from 0 to 1e6. Correct them."
                )
            if value is None and weight:
                raise InputError(f"The prior has a weight {flag} but no {name}. Give --prior-{name} too.")
            if value is not None and not weight and (name == "std" or not self.dof):
                raise InputError(
                    f"The prior {name} has no weight. Say with --prior-{flag} how many tests it is worth."
                )
        if self.std is not None and self.std <= 0:
            raise InputError(f"The prior std is {self.std:g}. Give a positive one.")
        if not (self.n or self.dof):
            raise InputError(
                "The prior is empty. Give --prior-mean with --prior-n, or --prior-std with --prior-dof."
            )


def converted(prior: Prior, x: np.ndarray, *, to_logs: bool) -> Prior:
    """The same knowledge of ln X or of X, by a lognormal law's moments. The tests fill in what it lacks."""
    if prior.of_logs == to_logs:
        return prior
    own = np.log(x) if prior.of_logs else x
    mean = float(own.mean()) if prior.mean is None else prior.mean
    std = float(own.std(ddof=len(x) > 1)) if prior.std is None else prior.std
    if to_logs:
        if mean <= 0:
            raise InputError("The prior mean is not positive.")
        std = math.sqrt(math.log1p((std / mean) ** 2))
        mean = math.log(mean) - std**2 / 2
    else:
        if max(abs(mean), std**2) > 200:
            raise InputError(
                "The prior's mean and std are too large to be those of ln X. Leave out --prior-logs."
            )
        mean = math.exp(mean + std**2 / 2)
        std = mean * math.sqrt(math.expm1(std**2))
    return replace(prior, mean=mean, std=std if prior.dof else None, of_logs=to_logs)


def log_weight(prior: Prior, mean: Numbers, std: Numbers) -> Numbers:
    """The logarithm of the prior density, over that of ignorance, 1/σ."""
    squares = prior.dof * (prior.std or 0) ** 2 + prior.n * (mean - (prior.mean or 0)) ** 2
    return -(prior.dof + (prior.n > 0)) * np.log(std) - squares / (2 * std**2)


def conflicts(prior: Prior, x: np.ndarray) -> list[str]:
    """Warnings where the tests contradict the prior at the 1 % level, by Student's and Fisher's tests."""
    from scipy.special import fdtr, stdtr

    y, found = np.log(x) if prior.of_logs else x, []
    dof, squares = len(y) - 1, float(((y - y.mean()) ** 2).sum())
    pooled = math.sqrt((squares + prior.dof * (prior.std or 0) ** 2) / max(dof + prior.dof, 1e-9))
    if prior.n and prior.mean is not None and pooled:
        t = (y.mean() - prior.mean) / pooled / math.sqrt(1 / prior.n + 1 / len(y))
        if stdtr(dof + prior.dof, -abs(t)) < 0.005:
            found.append(("mean", y.mean(), prior.mean))
    if prior.std and dof and abs(fdtr(dof, prior.dof, squares / dof / prior.std**2) - 0.5) > 0.495:
        found.append(("std", math.sqrt(squares / dof), prior.std))
    return [
        f"The tests' {name} {own:.4g} contradicts the prior's {stated:.4g}, yet both are combined. "
        "Check that the prior is for this material, in this unit, and whether it is of the logarithms."
        for name, own, stated in found
    ]
