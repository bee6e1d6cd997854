"""The tables of a run, with every digit."""

import numpy as np
import pandas

from mcengine.records import strict
from mcengine.report.flattening import frame_of_entries, frame_of_remarks, frame_of_variables
from mcengine.results.results import Results
from mcengine.store.layout import case_coordinates
from mcengine.store.schema import VARIABLES

# By the dimensions that follow those of the cases.
_TABLES = {
    (): "summary",
    ("output",): "summary",
    ("output", "probability"): "fractiles",
    ("limit_state",): "components",
    ("category",): "shares",
    ("variable",): "design_point",
    ("limit_state", "variable"): "component_design_points",
    ("output", "variable"): "variance_shares",
    ("output", "variable_group"): "sobol",
}


def _by_table(names: list[str]) -> dict[str, tuple[list[str], list[str]]]:
    """Each table's variables, and its dimensions."""
    tables: dict[str, tuple[list[str], list[str]]] = {}
    for name in sorted(names, key=list(VARIABLES).index):
        own = tuple(dimension for dimension in VARIABLES[name].dimensions if dimension != "bound")
        variables, dimensions = tables.setdefault(_TABLES.get(own, "_".join(own)), ([], []))
        variables.append(name)
        dimensions += [dimension for dimension in own if dimension not in dimensions]
    return tables


def _histogram(results: Results) -> pandas.DataFrame | None:
    run = results._run
    if not (bins := results._bins):
        return None
    case, output, place = np.nonzero(bins["counts"])
    columns = {"case": case, "output": np.array(run.series.outputs, dtype=object)[output]}
    columns |= {"lower": bins["edges"][case, output, place], "upper": bins["edges"][case, output, place + 1]}
    return pandas.DataFrame(columns | {"count": bins["counts"][case, output, place]})


def frames(results: Results) -> dict[str, pandas.DataFrame]:
    run, found = results._run, {}
    cases = list(case_coordinates(run)[0])
    for table, (names, dimensions) in _by_table(list(map(str, results.summary))).items():
        found[table] = frame_of_variables(results.summary, names, [*cases, *dimensions])
    found["summary"].insert(len(found["summary"].columns), "status", results.status, allow_duplicates=True)
    if history := _by_table(list(map(str, results.convergence))).get("summary"):
        found["convergence"] = frame_of_variables(
            results.convergence, history[0], [*cases, "samples", *history[1]]
        )
    if (histogram := _histogram(results)) is not None:
        found["histogram"] = histogram
    remarks = frame_of_remarks(results.status, results.warnings, results._result().notes)
    return found | {"inputs": frame_of_entries(strict(run.inputs.laws)), "remarks": remarks}
