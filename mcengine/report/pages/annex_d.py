"""The report of an evaluation by EN 1990 Annex D."""

from dataclasses import replace

import pandas

from mcengine.calibration.by_testing.annex_d import AnnexD
from mcengine.calibration.by_testing.text_tables import METHOD_NAMES, annex_d_tables
from mcengine.numbers_as_text import TextTable, number, with_interval
from mcengine.report.flattening import frame_of_entries, frame_of_remarks
from mcengine.report.page import Chapter, Page, available
from mcengine.report.plots.annex_d import AnnexDPlots
from mcengine.text import case_label


def _answer(result: AnnexD) -> list[str]:
    error = result.error
    tail = f" with r_e/r_t ≤ {result.tail:g}" if result.tail else ""
    sentences = [f"{error.n} tests{tail} give b = {error.b:.4g} and V_δ = {error.v_delta:.4g}."]
    by_formula = [(case, case.methods.get("variant2") or case.methods["given"]) for case in result.cases]
    if not by_formula:
        return [*sentences, "A design value needs V_rt too, given or from a study."]
    case, found = max(by_formula, key=lambda pair: pair[1].gamma_m or 0.0)
    where = f"In the case {case_label(case.parameters)}, the" if case.parameters else "The"
    if found.gamma_m and len(by_formula) > 1:
        where = f"In the worst of {len(by_formula)} cases ({case_label(case.parameters)}), the"
    text = f"{where} formulas give r_d = {number(found.r_d)}{' g(X_m)' * (not case.g_mean)}"
    text += f" and γ_M = {number(found.gamma_m, 4)}" * bool(found.gamma_m)
    if (simulated := case.methods.get("monte_carlo")) and simulated.gamma_m:
        text += f"; simulation gives γ_M = {with_interval(simulated.gamma_m, simulated.gamma_m_interval)}"
    return [*sentences, text + "."]


def overview(result: AnnexD) -> Page:
    tests = result.specimens
    source = [f"Tests from {tests.source}."] if tests and tests.source else []
    chapter = Chapter("Results", tables=list(annex_d_tables(result)))
    title = "Design values from tests, by EN 1990 Annex D"
    return Page(title, _answer(result), result.status, result.warnings, [*source, *result.notes], [chapter])


def _tests(result: AnnexD) -> pandas.DataFrame:
    if (tests := result.specimens) is None:
        return pandas.DataFrame()
    columns = {"row": tests.rows, **({"group": tests.groups} if tests.groups else {})}
    columns |= {"r_t": tests.predicted, "r_e": tests.tested, "r_e/r_t": tests.tested / tests.predicted}
    return pandas.DataFrame(columns | ({"retained": result.retained} if result.tail else {}))


def page(result: AnnexD, case: int | None) -> Page:
    opening, plot, tests = overview(result), AnnexDPlots(result), _tests(result)
    pictures = available(
        (plot.diagram, "The tested against the predicted resistances."),
        (plot.quantiles, "The ratios r_e/r_t on probability paper, where a normal law is a straight line."),
    )
    listed = TextTable(
        "", list(tests.columns), [list(map(number, row)) for row in tests.itertuples(index=False)]
    )
    error, *resistances = opening.chapters[0].tables
    chapters = [
        Chapter("The model against the tests", tables=[error], pictures=pictures),
        Chapter("Partial factors", pictures=available((plot.partial_factors, "γ_M from all tests."))),
        Chapter("Resistances", tables=resistances),
    ]
    return replace(opening, chapters=[*chapters, Chapter("The tests", tables=[listed] * bool(listed.rows))])


def frames(result: AnnexD) -> dict[str, pandas.DataFrame]:
    subsets = [("all tests", result), *result.groups.items()]
    errors = [
        {"subset": label, **subset.error.to_dict(), "k_n": subset.k_n, "k_dn": subset.k_dn}
        for label, subset in subsets
    ]
    resistances = [
        {"subset": label, "parameters": case.parameters, "method": METHOD_NAMES[name]}
        | {"g_mean": case.g_mean, "r_nominal": case.r_nominal, **found.to_dict(), "status": result.status}
        for label, subset in subsets
        for case in subset.cases
        for name, found in case.methods.items()
    ]
    tables = {"resistances": frame_of_entries(resistances), "model_error": frame_of_entries(errors)}
    tables |= {
        "tests": _tests(result),
        "remarks": frame_of_remarks(result.status, result.warnings, result.notes),
    }
    return {name: table for name, table in tables.items() if len(table)}
