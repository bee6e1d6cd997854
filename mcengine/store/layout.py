"""Estimates as labelled arrays: the one form that is both written to Zarr and handed to xarray."""

import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from mcengine.store.records import Run
from mcengine.store.schema import BOUNDS, VARIABLES, stored_names


class Labelled(NamedTuple):
    dimensions: tuple[str, ...]
    data: np.ndarray
    attributes: dict[str, Any]


class Group(NamedTuple):
    variables: dict[str, Labelled]
    coordinates: dict[str, Labelled]


def _labels(values: Any) -> np.ndarray:
    values = list(values)
    numbers = [x for x in values if x is not None]
    if all(isinstance(x, int | float) for x in numbers):
        return np.array([np.nan if x is None else x for x in values])
    return np.array(
        [x if isinstance(x, str) else "" if x is None else json.dumps(x) for x in values], dtype=object
    )


def case_coordinates(run: Run) -> tuple[tuple[str, ...], dict[str, Labelled]]:
    """The dimensions of the cases, and their labels."""
    row_keys = list(dict.fromkeys(key for row in run.cases.rows for key in row))
    names = stored_names([*run.cases.sweep, *row_keys])
    coordinates = {}
    if run.cases.rows:
        coordinates["case"] = Labelled(("case",), np.arange(len(run.cases.rows)), {})
        coordinates["weight"] = Labelled(("case",), np.array(run.cases.row_weights), {})
    for key in row_keys:
        coordinates[names[key]] = Labelled(("case",), _labels(row.get(key) for row in run.cases.rows), {})
    for key, values in run.cases.sweep.items():
        coordinates[names[key]] = Labelled((names[key],), _labels(values), {})
    return (*(["case"] if run.cases.rows else []), *(names[key] for key in run.cases.sweep)), coordinates


def _unit_coordinates(run: Run, dimensions: Collection[str]) -> dict[str, Labelled]:
    """`output_unit` and `variable_unit`, if any unit is known and no swept key has that name."""
    of_laws = {law.name: law.unit for law in run.inputs.laws}
    units = {
        "output": [run.series.units.get(name, "") for name in run.series.outputs],
        "variable": [of_laws.get(name.partition("[")[0], "") for name in run.inputs.variables],
    }
    return {
        f"{name}_unit": Labelled((name,), _labels(texts), {})
        for name, texts in units.items()
        if name in dimensions and any(texts) and f"{name}_unit" not in case_coordinates(run)[1]
    }


def coordinates_for(run: Run, dimensions: set[str], extra: Mapping[str, Any]) -> dict[str, Labelled]:
    categories = [f"{output}: {label}" for output, labels in run.series.labels.items() for label in labels]
    known: dict[str, Any] = {
        "output": run.series.outputs,
        "limit_state": run.series.limit_states,
        "bound": BOUNDS,
    }
    known |= {"variable": run.inputs.variables, "category": categories, **extra}
    own = {
        name: Labelled((name,), _labels(labels), {}) for name, labels in known.items() if name in dimensions
    }
    return case_coordinates(run)[1] | own | _unit_coordinates(run, dimensions)


def attributes_of(name: str, run: Run) -> dict[str, Any]:
    stored = VARIABLES[name]
    attributes = {"long_name": stored.meaning, "units": stored.unit}
    beside = [key for key, labels in case_coordinates(run)[1].items() if labels.dimensions != (key,)]
    beside += _unit_coordinates(run, stored.dimensions)
    return attributes | ({"coordinates": " ".join(beside)} if beside else {})


def group_of(
    run: Run,
    values: Mapping[str, np.ndarray],
    extra: Mapping[str, Any],
    *,
    along: tuple[str, ...] = (),
) -> Group:
    """Arrays with flat cases, given the study's own dimensions."""
    cases, variables = case_coordinates(run)[0], {}
    for name, array in values.items():
        stored = VARIABLES[name]
        data = np.asarray(array, dtype=object if stored.dtype == "str" else stored.dtype)
        data = data.reshape(run.cases.shape + data.shape[1:])
        variables[name] = Labelled((*cases, *along, *stored.dimensions), data, attributes_of(name, run))
    dimensions = {dimension for variable in variables.values() for dimension in variable.dimensions}
    return Group(variables, coordinates_for(run, dimensions, extra))
