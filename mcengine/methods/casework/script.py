"""What a method supplies: a script that fills the parts of one case, and a report on those parts."""

import importlib
from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar, cast

from mcengine.methods.casework.model import Model
from mcengine.store.records import Description
from mcengine.study.formula import normal_name

_Result = TypeVar("_Result")

Parts: TypeAlias = dict[str, Any]
"""The finished work of a case, as JSON values."""

Steps: TypeAlias = Generator[None, None, _Result]
"""A script changes its parts only just before it yields. Called again, it skips what they hold."""


class Index(NamedTuple):
    """A reliability index with its standard error."""

    beta: float
    error: float = 0.0


@dataclass
class Report:
    """The results of one case."""

    values: dict[str, Any] = field(default_factory=dict)
    """By their names in the store's schema."""
    details: dict[str, Any] = field(default_factory=dict)
    """Further keys of the case's JSON."""
    fractiles: dict[tuple[str, float], list[float]] = field(default_factory=dict)
    """By output and probability: the value and its interval."""
    history: dict[Any, list[list[float]]] = field(default_factory=dict)
    """For "pf" and the keys of `fractiles`: rows of a sample count, the estimate and its interval."""
    coordinates: dict[str, list[str]] = field(default_factory=dict)
    findings: list[tuple[str, bool]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def warn(self, text: str, *, unreliable: bool = False) -> None:
        self.findings.append((text, unreliable))

    def detail(self, *path: str) -> dict[str, Any]:
        table = self.details
        for key in path:
            table = table.setdefault(key, {})
        return table


class Script(Protocol):
    def reliability(self, model: Model, parts: Parts, aim: float | None) -> Steps[Index]:
        """β of the limit state. With `aim`, it may stop once β is clearly on one side of that."""

    def remainder(self, model: Model, parts: Parts) -> Steps[None]:
        """All else that the study asks for."""

    def report(self, description: Description, parts: Parts) -> Report:
        """From the parts alone, which may be unfinished."""


def script_of(method: str) -> Script:
    name = "sampling.plain" if method == "monte-carlo" else method
    return cast(Script, importlib.import_module(f"mcengine.methods.{name}"))


def fractiles_wanted(model: Model) -> dict[tuple[str, float], bool]:
    """Each output and probability, and whether it is a design value. Classes and flags have none."""
    study, wanted = model.problem.study, dict[tuple[str, float], bool]()
    for design in model.analysis.design_value:
        name = normal_name(design.output)
        wanted |= {(name, design.characteristic_probability): False} | {(name, design.probability): True}
    wanted = dict(sorted(wanted.items(), key=lambda item: not item[1]))
    pairs = zip(study.models, study.cases[model.case].members, strict=True)
    classes = {placed.outputs.get(o.name) for m, placed in pairs for o in m.outputs if o.labels or o.warning}
    for name in study.series.outputs:
        for p in () if name in classes else model.analysis.fractiles:
            wanted.setdefault((name, p), False)
    return wanted


def fractile_key(output: str, p: float) -> str:
    return f"fractile {p!r} {output}"


def fractile_parts(description: Description, parts: Mapping[str, Any]) -> dict[tuple[str, float], Any]:
    """The parts of those fractiles that the study still asks for."""
    designs = description.design_values
    asked = [(wanted["output"], wanted[key]) for wanted in designs for key in ("p", "characteristic")]
    asked += [(name, p) for name in description.outputs for p in description.analysis["fractiles"]]
    return {pair: parts[fractile_key(*pair)] for pair in asked if fractile_key(*pair) in parts}
