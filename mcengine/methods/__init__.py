"""The methods. Each is a module with the functions of `Method`."""

import importlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol, cast

import numpy as np

from mcengine.store.records import Description, Estimates, State

if TYPE_CHECKING:
    from mcengine.methods.job import Job


class Method(Protocol):
    def advance(self, job: "Job") -> None:
        """Do what `job.state` still lacks. It must be fit to save whenever `job.map` is waiting."""

    def estimate(self, description: Description, state: State, probabilities: Sequence[float]) -> Estimates:
        """The results, from the state alone, which may be empty or unfinished."""

    def histogram(self, description: Description, state: State) -> dict[str, np.ndarray]:
        """The arrays of the group `histogram`, if the method has any."""


def method_of(description: Description) -> Method:
    """Plain sampling and the surrogate have their own state. All others are scripts, run by `casework`."""
    name = description.analysis["method"]
    is_script = name not in ("monte-carlo", "surrogate") or description.analysis.get("solve_for")
    module = "casework.method" if is_script else name.replace("-", "_")
    return cast(Method, importlib.import_module(f"{__name__}.{module}"))
