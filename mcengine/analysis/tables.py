"""The results document as tables for people to read."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

Entry = Mapping[str, Any]

_VARIABLES_SHOWN = 20


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def number(value: Any, digits: int = 5, *, zeros: bool = False) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if isinstance(value, int):
        return str(value)
    text = f"{value:{'#' * bool(zeros and value)}.{digits}g}".removesuffix(".")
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
    return "{} [{}, {}]".format(*(number(x, digits, zeros=upper > lower) for x in (value, lower, upper)))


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
    if "pf_per_year" in entry:
        yearly, bounds = entry["pf_per_year"], entry["pf_per_year_interval"]
        cells["P_f a year"] = f"< {number(bounds[1], 3)}" if none_seen else with_interval(yearly, bounds)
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


def _method_cells(case: Entry) -> dict[str, str]:
    """What only some methods add to a case's reliability."""
    entry, cells = case["reliability"], {}
    if "form_beta" in entry:
        cells["β by FORM"] = number(entry["form_beta"], 4)
    if bounds := entry.get("pf_bounds"):
        cells["bounds on P_f"] = f"{number(bounds[0], 4)} to {number(bounds[1], 4)}"
    if choice := case.get("auto"):
        cells["method"] = choice["method"]
        if check := choice.get("check"):
            cells["check"] = f"{check['method']}: {with_interval(check['pf'], check['pf_interval'])}"
    return cells


def _leading(weights: Mapping[str, float | None]) -> list[str]:
    """All of a few variables, in their order; of many, the weightiest."""
    if len(weights) <= _VARIABLES_SHOWN:
        return list(weights)
    return sorted(weights, key=lambda name: -abs(weights[name] or 0.0))[:_VARIABLES_SHOWN]


def _share(value: float | None) -> str:
    return "–" if value is None else f"{round(value, 4) + 0.0:.4f}"


def _design_point_rows(entry: Entry) -> list[dict[str, str]]:
    alphas, rows = entry.get("alpha") or {}, []
    for name in _leading(alphas):
        cells = {"variable": name, "value": number(entry["design_point"].get(name))}
        cells |= {"α": _share(alphas[name]), "α²": _share((alphas[name] or 0.0) ** 2)}
        if factors := entry.get("partial_factors"):
            cells |= {
                "characteristic": number(entry["characteristic_point"][name]),
                "γ": number(factors[name], 4),
            }
        rows.append(cells)
    outputs = list((entry.get("design_point_outputs") or {}).items())[:_VARIABLES_SHOWN]
    return rows + [{"variable": name, "value": number(value)} for name, value in outputs]


def _sensitivity_rows(case: Entry) -> list[tuple[str, dict[str, str]]]:
    reliability, rows = case["reliability"] or {}, list[tuple[str, dict[str, str]]]()
    for name, entry in reliability.get("components", {"": reliability}).items():
        rows += [(f"Design point{name and ' of '}{name}", cells) for cells in _design_point_rows(entry)]
    for name, output in case["outputs"].items():
        points = _design_point_rows(output.get("design_value", {}))
        rows += [(f"Design point of the design value of {name}", cells) for cells in points]
        sobol, linear = output.get("sobol", {}), output.get("linearised", {}).get("variance_shares", {})
        for group in _leading({group: indices["total"] for group, indices in sobol.items()}):
            cells = {"variable": group}
            for key, column in (("first", "first order"), ("total", "total")):
                value, ends = sobol[group][key], sobol[group][f"{key}_interval"]
                cells[column] = f"{_share(value)} [{_share(ends[0])}, {_share(ends[1])}]"
            rows.append((f"Sobol indices of {name}", cells | {"linearised": _share(linear.get(group))}))
        if not (sobol or reliability or points):
            title = f"Linearised variance shares of {name}"
            rows += [(title, {"variable": x, "share": _share(linear[x])}) for x in _leading(linear)]
    return rows


def _case_rows(case: Entry) -> list[tuple[str, dict[str, str]]]:
    """Each row of one case, with the title of the table that it belongs to."""
    rows = _sensitivity_rows(case)
    if reliability := case["reliability"]:
        solved = case.get("solved")
        cells = (
            {f"solved {solved['parameter']}": with_interval(solved["value"], solved["interval"])}
            if solved
            else {}
        )
        rows.append(("Reliability", cells | _reliability_cells(reliability) | _method_cells(case)))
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
        if "shares" in output or "warning" in output:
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
                if counts_differ and title.startswith(("Rel", "Design value"))
                else {}
            )
            grouped.setdefault(title, []).append(swept | cells | count)
    tables = []
    for title in sorted(
        grouped, key=lambda title: (title == "Reliability", title.startswith("Design value"))
    ):
        header = list(dict.fromkeys(key for row in grouped[title] for key in row))
        rows = [[row.get(key, "–") for key in header] for row in grouped[title]]
        tables.append(Table(title, [key.strip() for key in header], rows))
    return tables
