"""The report of a calibration of partial factors."""

from dataclasses import replace
from typing import Any

import pandas

from mcengine.calibration.code_factors.partial_factors import Calibration
from mcengine.calibration.code_factors.text_tables import answer, assessments, calibration_tables
from mcengine.records import decode
from mcengine.report.flattening import frame_of_entries, frame_of_remarks
from mcengine.report.page import Chapter, Page, available
from mcengine.report.pages.run_inputs import study_file, variables_table
from mcengine.report.plots.calibration import CalibrationPlots
from mcengine.store.records import InputLaw
from mcengine.text import case_label
from mcengine.version import __version__


def overview(result: Calibration) -> Page:
    chapter = Chapter("Results", tables=list(calibration_tables(result)))
    title = result.title or "Calibration of partial factors"
    return Page(title, answer(result), result.status, result.warnings, result.notes, [chapter])


def page(result: Calibration, case: int | None) -> Page:
    plot, (factors, situations, *implied) = CalibrationPlots(result), calibration_tables(result, whole=True)
    pictures = available(
        (plot.betas, "β in each design situation."), (plot.spread, "How β is spread over the situations.")
    )
    shown = case_label(result.study.cases[0].parameters)
    repeating = f"mcengine {__version__} gives the same numbers from `mcengine calibrate` on this study."
    chapters = [
        Chapter("Results", tables=[factors], pictures=pictures),
        Chapter("Situations", tables=[situations]),
        Chapter("Design points", tables=implied),
        Chapter(
            "Inputs",
            tables=[variables_table(decode(list[InputLaw], result.inputs), f"Variables, for {shown}")],
        ),
        Chapter("Repeating the calibration", [repeating], listing=study_file(result.definition)),
    ]
    return replace(overview(result), chapters=chapters)


def frames(result: Calibration) -> dict[str, pandas.DataFrame]:
    sets = assessments(result)
    situations = [
        {"factors": label, **one.to_dict(), "status": result.status}
        for label, own in sets.items()
        for one in own.situations
    ]
    summaries = [
        {"set": label, **own.to_dict()}
        | {
            "factors": {
                **own.factors,
                **{f"{k}_interval": x for k, x in result.factor_intervals.items() if label != "given"},
            }
        }
        for label, own in sets.items()
    ]
    implied = [
        {"kind": kind, "name": name, **factor.to_dict()}
        for kind, own in (("variable", result.implied_by_variable), ("action", result.implied_by_action))
        for name, factor in own.items()
    ]
    entries: dict[str, list[Any]] = {
        "situations": situations,
        "factors": summaries,
        "implied": implied,
        "inputs": list(result.inputs),
    }
    tables = {name: frame_of_entries(rows) for name, rows in entries.items() if rows}
    return tables | {"remarks": frame_of_remarks(result.status, result.warnings, result.notes)}
