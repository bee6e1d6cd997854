"""What passes between a method and the store."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np


@dataclass(frozen=True)
class Description:
    """All that is needed to read a method's state without setting the study up. Plain JSON values."""

    title: str
    identity: str
    definition: dict[str, Any]
    source: str
    analysis: dict[str, Any]
    """Every setting, with the defaults filled in."""
    sweep: dict[str, list[Any]]
    rows: list[dict[str, Any]]
    """The rows of `[[cases]]`."""
    row_weights: list[float]
    parameters: list[dict[str, Any]]
    """The swept values of each case."""
    series: list[str]
    outputs: list[str]
    limit_states: list[str]
    cut_sets: list[list[str]]
    limit_state: str | None
    censored: list[str]
    variables: list[str]
    axes: list[str]
    design_values: list[dict[str, Any]]
    """Each with output, p, characteristic (a probability), and a nominal value or None for each case."""
    target_betas: list[float | str | None]
    """The required β of each case, if any; "-inf" where nothing is required."""
    events_per_year: list[float | None]
    """The rate of the event that each case's P_f is conditional on, if any."""
    units: dict[str, str]
    labels: dict[str, list[str]]
    """The class names of labelled outputs."""
    flags: dict[str, str]
    """For outputs that are 1 in doubtful samples: what to warn of."""
    inputs: list[dict[str, Any]]
    """The variables of the first case, as understood."""
    sources: list[str]
    notes: list[str]
    warnings: list[str]
    runs_user_code: bool
    stream_version: int
    versions: dict[str, str]

    @property
    def shape(self) -> tuple[int, ...]:
        return (*([len(self.rows)] if self.rows else []), *map(len, self.sweep.values()))


@dataclass
class State:
    """A method's finished work: JSON values and numeric arrays. Every result derives from it."""

    values: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)


class Finding(NamedTuple):
    """A warning about one case, or about all if `case` is None."""

    case: int | None
    text: str
    unreliable: bool = False


@dataclass
class Estimates:
    """Arrays by their names in `schema`, each with the cases along its first axis."""

    values: dict[str, np.ndarray]
    complete: bool
    coordinates: dict[str, Any] = field(default_factory=dict)
    """Labels of the dimensions that the description does not give, such as `probability`."""
    convergence: dict[str, np.ndarray] = field(default_factory=dict)
    """The second axis is `samples`, which must be among the coordinates."""
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    details: dict[int, dict[str, Any]] = field(default_factory=dict)
    """Further keys for each case's JSON, merged into it at any depth."""

    @property
    def status(self) -> str:
        if not self.complete:
            return "partial"
        return "unreliable" if any(finding.unreliable for finding in self.findings) else "complete"
