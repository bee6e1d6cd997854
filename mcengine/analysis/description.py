"""A study as a store describes it."""

import json
import math
import platform
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from typing import Any

from mcengine.models.declarations import Output
from mcengine.problem.points import nominal_outputs
from mcengine.problem.problem import Problem
from mcengine.store.records import Description
from mcengine.study.formula import normal_name
from mcengine.study.laws.law import Law
from mcengine.study.laws.modified import innermost
from mcengine.study.settling import provenance
from mcengine.study.study import Study
from mcengine.version import __version__
from mcengine_kernels.random import STREAM_VERSION


def _without_infinity(value: Any) -> Any:
    """JSON has no infinity, but formulas have."""
    if isinstance(value, Mapping):
        return {key: _without_infinity(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_infinity(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def inputs_as_understood(study: Study, case: int = 0) -> list[dict[str, Any]]:
    declared = {known.name: known for model in reversed(study.models) for known in model.inputs}
    settled, inputs = study.cases[case], []
    for name, variable in settled.variables.items():
        law, about, known = variable.law, variable.about, declared.get(name)
        entry: dict[str, Any] = {"name": name, "law": str(law), "size": variable.size or None}
        entry["unit"] = str(about.get("unit", known.unit if known else ""))
        entry["meaning"] = str(about.get("description", known.meaning if known else ""))
        entry["default"] = name in settled.defaults
        if source := provenance(variable):
            entry["source"] = source
        if isinstance(law, Law):
            numbers = {"mean": law.mean, "std": law.std, "p05": law.quantile(0.05), "p95": law.quantile(0.95)}
            entry |= {key: float(x) if math.isfinite(x) else None for key, x in numbers.items()}
            if innermost(law).recipe().kernel == "tabulated":
                entry["table_error"] = innermost(law).table.error
        inputs.append(entry)
    return inputs


def _declared_outputs(study: Study) -> dict[str, Output]:
    pairs = zip(study.models, study.cases[0].members, strict=True)
    named = {placed.outputs.get(output.name): output for model, placed in pairs for output in model.outputs}
    return {name: named[name] for name in study.series.outputs if name in named}


def _design_values(problem: Problem) -> list[dict[str, Any]]:
    study = problem.study
    nominal = (
        [nominal_outputs(problem, case) for case in range(len(study.cases))]
        if study.analysis.design_value
        else []
    )
    return [
        {
            "output": normal_name(design.output),
            "p": design.probability,
            "characteristic": design.characteristic_probability,
            "nominal": [values.get(normal_name(design.output)) for values in nominal],
        }
        for design in study.analysis.design_value
    ]


@cache
def _package_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("numba", "numpy", "scipy", "dask", "zarr")}


def describe(problem: Problem) -> Description:
    study, analysis, series = problem.study, problem.study.analysis, problem.study.series
    declared = _declared_outputs(study)
    fields = {
        "title": study.title,
        "identity": study.identity,
        "definition": study.definition,
        "source": str(study.source.absolute()) if study.source else "",
        "analysis": analysis.model_dump()
        | {
            "samples": analysis.sample_limit,
            "block_size": analysis.hypercube_size,
            "target_cov": analysis.precision,
        },
        "sweep": study.grid.sweep,
        "rows": study.grid.rows,
        "row_weights": study.grid.weights,
        "parameters": [case.parameters for case in study.cases],
        "series": series.names,
        "outputs": series.outputs,
        "limit_states": series.limit_states,
        "cut_sets": series.cut_sets,
        "limit_state": series.limit_state,
        "censored": series.censored,
        "variables": problem.variables,
        "axes": problem.axes,
        "design_values": _design_values(problem),
        "target_betas": [case.target_beta for case in study.cases],
        "events_per_year": [case.events_per_year for case in study.cases],
        "units": {name: output.unit for name, output in declared.items()},
        "labels": {name: output.labels for name, output in declared.items() if output.labels},
        "flags": {name: output.warning for name, output in declared.items() if output.warning},
        "inputs": inputs_as_understood(study),
        "sources": [f"{model.name}: {model.source}" for model in study.models],
        "notes": study.notes,
        "warnings": study.warnings,
        "runs_user_code": study.runs_user_code,
        "stream_version": STREAM_VERSION,
        "versions": {"mcengine": __version__, "python": platform.python_version(), **_package_versions()},
    }
    # Through JSON, so that it equals what a later run reads back.
    return Description(**json.loads(json.dumps(_without_infinity(fields), default=str)))
