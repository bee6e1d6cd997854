"""`check_model`: the contract that every member must meet, built in or not."""

import os
import pickle
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from mcengine.errors import McengineError
from mcengine.models import Member, Model, find_model
from mcengine.models.configs import config_of
from mcengine.plans.planner import Incidents, Planner
from mcengine.plans.sources import exchange
from mcengine.problem.problem import Problem
from mcengine.problem.wiring import member_rows
from mcengine.runner import run
from mcengine.study.file.reading import read_toml
from mcengine.study.members import PlacedMember
from mcengine.study.study import Study
from mcengine.text import fold, matching
from mcengine_kernels.compilation import Step
from mcengine_kernels.lanes import BLOCK, WIDTH

__all__ = ["check_model"]

_SAMPLES = 2 * WIDTH + 3
_CASES = 3
_LITTER = (np.nan, np.inf, -1e300, 0.0)
# Nothing is converted between members, so a member must not bring a second unit of force, length or stress.
_OTHER_UNITS = {
    "kN": "N",
    "MN": "N",
    "kNm": "Nmm",
    "Nm": "Nmm",
    "cm": "mm",
    "GPa": "MPa",
    "kPa": "MPa",
    "Pa": "MPa",
}
_OTHER_UNITS |= {
    "N/mm2": "MPa",
    "N/mm²": "MPa",
    "psi": "MPa",
    "ksi": "MPa",
    "kip": "N",
    "in": "mm",
    "ft": "mm",
}


def _declaration_faults(model: Model) -> Iterator[str]:
    if not re.fullmatch(r"\w+\.\w+", model.name):
        yield "its name is not of the form field.member"
    if not (model.summary and model.source and model.outputs):
        yield "it needs a summary, a source and an output"
    if not (isinstance(model.revision, int) and model.revision >= 1):
        yield "its revision must be a whole number from 1"
    for group in (model.options, model.inputs, model.outputs, model.constants):
        names = [part.name for part in group]
        yield from (f"{name} is declared twice" for name in names if names.count(name) > 1)
    parts: tuple[Any, ...] = (*model.options, *model.inputs, *model.outputs, *model.constants)
    for part in parts:
        if not (part.name.isidentifier() and part.meaning and isinstance(part.unit, str)):
            yield f'{part.name} needs a plain name, a meaning, and a unit or ""'
        elif part.unit in _OTHER_UNITS:
            yield f"{part.name} is in {part.unit}, where members use {_OTHER_UNITS[part.unit]}"


def _study(model: Model, config: Path) -> Study:
    """With this very object, which need not be installed."""

    def own(table: Mapping[str, Any]) -> dict[str, Any]:
        return {
            k: model if fold(k) == "name" and matching(str(x), [model.name]) else x for k, x in table.items()
        }

    sections = {fold(key): value for key, value in read_toml(config).items()}
    tables = sections.pop("model", [])
    return Study(
        **sections, model=list(map(own, tables if isinstance(tables, list) else [tables])), source=config
    )


def _sampled_inputs(problem: Problem, case: int, placed: PlacedMember) -> dict[str, np.ndarray]:
    """The member's inputs in the study's first samples, each as (element, sample)."""
    planner, sizes = Planner(), {}
    wiring = problem.wiring(planner, case)
    rows = wiring.outputs(wiring.variables(problem.sampled_source(planner)), at_limit=True)
    for name, own in wiring.values_of(placed.inputs, rows).items():
        exchange(planner, name + " values", 0, own, write=True)
        sizes[name] = len(own)
    values = {name: np.empty((size, _SAMPLES)) for name, size in sizes.items()}
    planner.finish().run(
        0, _SAMPLES, columns=_SAMPLES, first=0, **{f"{k} values": x for k, x in values.items()}
    )
    return values


def _call(
    placed: PlacedMember, inputs: Mapping[str, np.ndarray], litter: float = 1.0
) -> tuple[np.ndarray, bool]:
    """The outputs, and whether the inputs are as they were. All else in the workspace starts as `litter`."""
    member, planner, count = (
        placed.member,
        Planner(),
        max((x.shape[1] for x in inputs.values()), default=_SAMPLES),
    )
    assert isinstance(member.step, Step)
    rows = {name: planner.new_rows(len(x)) for name, x in inputs.items()}
    rows |= {name: planner.new_rows(1) for name in placed.outputs}
    given, lines = (
        np.vstack([*inputs.values(), np.empty((0, count))]),
        [row for own in rows.values() for row in own],
    )
    after = np.empty((len(lines), count))

    def write(views: list[np.ndarray], start: int, incidents: Incidents) -> None:
        for view, values in zip(views, given, strict=False):
            view[:] = values

    def read(views: list[np.ndarray], start: int, incidents: Incidents) -> None:
        after[:] = views

    planner.add(write, lines)
    planner.add(
        member.step, member_rows(planner, member, {name: own[0] for name, own in rows.items()}), member.values
    )
    planner.add(read, lines)
    planner.finish().run(0, count, litter)
    return after[len(given) :], np.array_equal(after[: len(given)], given, equal_nan=True)


def _kernel_faults(placed: PlacedMember, inputs: dict[str, np.ndarray]) -> Iterator[str]:
    def differing(found: np.ndarray, expected: np.ndarray) -> str:
        same = ((found == expected) | (np.isnan(found) & np.isnan(expected))).all(axis=1)
        return ", ".join(name for name, agrees in zip(placed.outputs, same, strict=True) if not agrees)

    def some(samples: Any) -> dict[str, np.ndarray]:
        return {name: values[:, samples] for name, values in inputs.items()}

    tables = [np.array(table) for table in placed.member.tables]
    usual, untouched = _call(placed, inputs)
    if not untouched or not all(
        np.array_equal(*pair, equal_nan=True) for pair in zip(tables, placed.member.tables, strict=True)
    ):
        yield "the kernel writes to an input or a table"
    for litter in _LITTER:
        if names := differing(_call(placed, inputs, litter)[0], usual):
            yield f"{names}: not written, or taken from spare lanes or from scratch that was never written"
    if not inputs:
        return
    for samples in (np.roll(np.arange(_SAMPLES), 5)[::-1], [0], [WIDTH + 1], np.arange(BLOCK) % _SAMPLES):
        if names := differing(_call(placed, some(samples), np.nan)[0], usual[:, samples]):
            yield f"{names}: a sample's value depends on its neighbours or its lane"
    numbers = np.array([not (x.labels or x.warning) for x in placed.declared.values()])
    for name in inputs:
        found, _ = _call(
            placed, inputs | {name: np.where(np.arange(_SAMPLES) % 3 == 1, np.nan, inputs[name])}
        )
        lost = np.arange(_SAMPLES) % 3 == 1
        if names := differing(found[:, ~lost], usual[:, ~lost]):
            yield f"{names}: NaN in {name} reaches other samples"
        # An output that does not use the input may stay as it was.
        hidden = ~np.isnan(found[:, lost]) & (found[:, lost] != usual[:, lost])
        if hidden[numbers][:, ~np.isnan(found[:, lost]).any(axis=0)].any():
            yield f"NaN in {name} gives a number, where the sample must be invalid"


def _member_faults(model: Model, member: Member) -> Iterator[str]:
    for kind, given, declared in (
        ("input", [*member.inputs, *member.nominal], model.inputs),
        ("output", [*(member.outputs or ()), *member.censored], model.outputs),
        ("constant", member.constants, model.constants),
    ):
        known = {part.name for part in declared}
        yield from (f"the {kind} {name} is not declared" for name in given if name not in known)


def _study_faults(model: Model, study: Study, samples: int) -> Iterator[str]:
    problem, cases = (
        Problem(study),
        np.unique(np.linspace(0, len(study.cases) - 1, _CASES).astype(int)).tolist(),
    )
    if not any(own is model for own in study.models):
        yield "its config does not use it"
    for case in cases:
        for placed in (placed for placed in study.cases[case].members if placed.model is model):
            yield from _member_faults(model, placed.member)
            yield from _kernel_faults(placed, _sampled_inputs(problem, case, placed))
    copy = pickle.loads(cloudpickle.dumps(problem))
    if not np.array_equal(copy.sample([0], 0, 2), problem.sample([0], 0, 2), equal_nan=True):
        yield "it gives other numbers once it has been sent to a worker"
    results = run(study if study.analysis.traits.is_first_order else study.with_analysis(samples=samples))
    if results.status == "partial" or results.summary["invalid_count"].any():
        yield f"its config does not run cleanly: {' '.join(results.warnings)}"


def check_model(
    model: Model | str, config: str | os.PathLike[str] | None = None, *, samples: int = 200
) -> None:
    """Raise `AssertionError` with every way in which a model breaks the contract of members.

    The kernel is tried on samples of the model's ready study, or of `config`: lanes must not see each other,
    spare lanes and NaN must do no harm, and inputs must stay untouched. Names and units must be declared, and
    the study must run with so many `samples`.

    >>> check_model("concrete.column")
    """
    model = find_model(model) if isinstance(model, str) else model
    faults = list(_declaration_faults(model))
    try:
        for fault in _study_faults(
            model, _study(model, Path(config) if config else config_of(model)), samples
        ):
            faults.append(fault)
    except (McengineError, pickle.PicklingError) as error:
        faults.append(f"its config does not run: {error}")
    if faults:
        raise AssertionError(
            f"{model.name} breaks the contract of members:\n- " + "\n- ".join(dict.fromkeys(faults))
        )
