"""The results document as tables for people to read."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

Entry = Mapping[str, Any]


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def number(value: Any, digits: int = 5) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if isinstance(value, int):
        return str(value)
    text = f"{value:.{digits}g}"
    if "e+" in text and abs(value) < 1e9:
        return f"{float(text):.0f}"
    return text.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def with_interval(value: float | None, interval: Sequence[float | None] | None, digits: int = 4) -> str:
    """An estimate with as many digits as tell the ends of its interval apart."""
    if interval is None:
        return number(value, digits + 1)
    lower, upper = interval
    if value is None or lower is None or upper is None:
        if value is None and (lower is None) != (upper is None):
            return f"> {number(lower, digits)}" if upper is None else f"< {number(upper, digits)}"
        ends = (
            "−∞" if lower is None else number(lower, digits),
            "∞" if upper is None else number(upper, digits),
        )
        return "–" if value is None and lower is None else f"{number(value, digits)} [{ends[0]}, {ends[1]}]"
    if upper > lower and value:
        digits = min(max(math.ceil(math.log10(abs(value) / (upper - lower)) + 1.3), 3), 9)
    return f"{number(value, digits)} [{number(lower, digits)}, {number(upper, digits)}]"


def _reliability_cells(entry: Entry) -> dict[str, str]:
    interval = entry.get("pf_interval")
    none_seen = entry.get("failures") == 0 and interval and entry["pf"] == 0
    cells = {
        "P_f": f"< {number(interval[1], 3)}"
        if none_seen and interval
        else with_interval(entry["pf"], interval)
    }
    cells["β"] = with_interval(entry["beta"], entry.get("beta_interval"))
    if entry.get("cov") is not None:
        cells["CoV"] = (
            f"{100 * entry['cov']:.2g} %" if entry["cov"] < 0.995 else f"{100 * entry['cov']:.0f} %"
        )
    if entry.get("failures") is not None:
        cells["failures"] = str(entry["failures"])
    if "verdict" in entry:
        period = f" in {entry['reference_period']:g} years" if "reference_period" in entry else ""
        required = "none" if entry["target_beta"] is None else number(entry["target_beta"], 4)
        cells |= {f"required β{period}": required, "verdict": entry["verdict"]}
    return cells


def _design_cells(design: Entry) -> dict[str, str]:
    cells = {
        "characteristic": with_interval(
            design["characteristic_value"], design["characteristic_value_interval"]
        ),
        "design value": with_interval(design["value"], design["interval"]),
    }
    if design["nominal"] is not None:
        factor = with_interval(design["partial_factor"], design["partial_factor_interval"])
        cells |= {"nominal": number(design["nominal"]), "γ_M" if design["p"] <= 0.5 else "γ_F": factor}
    return cells


def _case_rows(case: Entry) -> list[tuple[str, dict[str, str]]]:
    """Each row of one case, with the title of the table that it belongs to."""
    rows = []
    if reliability := case["reliability"]:
        rows.append(("Reliability", _reliability_cells(reliability)))
        for name, component in reliability.get("components", {}).items():
            rows.append(("Components of the system", {"limit state": name} | _reliability_cells(component)))
    for name, output in case["outputs"].items():
        label = f"{name} ({output['unit']})" if output.get("unit") not in (None, "", "1", "-") else name
        if design := output.get("design_value"):
            rows.append((f"Design value of {label} at p = {design['p']:.4g}", _design_cells(design)))
        for category, share in output.get("shares", {}).items():
            rows.append(
                (
                    f"Shares of {name}",
                    {"class": category, "share": with_interval(share["share"], share["interval"])},
                )
            )
        if "shares" in output:
            continue
        if output["mean"] is not None or output["mean_interval"] or output["min"] is not None:
            moments = {"output": label, "mean": with_interval(output["mean"], output["mean_interval"])}
            rows.append(("Outputs", moments | {key: number(output[key]) for key in ("std", "min", "max")}))
        for fractile in output["fractiles"]:
            value = with_interval(fractile["value"], fractile["interval"])
            rows.append(("Fractiles", {"output": label, "p": f"{fractile['p']:.10g}", "fractile": value}))
    return rows


def tables_of(document: Entry) -> list[Table]:
    """The answers come last, where a terminal leaves them in view."""
    grouped: dict[str, list[dict[str, str]]] = {}
    counts_differ = len({case["samples"] for case in document["cases"]}) > 1
    for case in document["cases"]:
        # The space keeps a swept name apart from a column of the same name.
        swept = {f"{key} ": number(value, 8) for key, value in case["parameters"].items()}
        for title, cells in _case_rows(case):
            count = (
                {"samples": str(case["samples"])}
                if counts_differ and title.startswith(("Rel", "Des"))
                else {}
            )
            grouped.setdefault(title, []).append(swept | cells | count)
    tables = []
    for title in sorted(grouped, key=lambda title: (title == "Reliability", title.startswith("Design"))):
        header = list(dict.fromkeys(key for row in grouped[title] for key in row))
        rows = [[row.get(key, "–") for key in header] for row in grouped[title]]
        tables.append(Table(title, [key.strip() for key in header], rows))
    return tables
