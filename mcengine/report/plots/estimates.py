"""Estimates against the number of samples and against swept parameters, and bars of shares."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mcengine.numbers_as_text import number
from mcengine.report.plots.canvas import (
    BLUE,
    COLOURS,
    GREY,
    MARKERS,
    RED,
    Plot,
    add_legend,
    literal,
    new_plot,
)
from mcengine.text import case_label

_BARS = 15
_LABELLED_CASES = 24


def _finite(values: Any) -> np.ndarray:
    return np.where(np.isfinite(values := np.asarray(values, dtype=float)), values, np.nan)


def convergence(
    samples: np.ndarray, values: np.ndarray, intervals: np.ndarray, label: str, *, is_probability: bool
) -> Plot:
    figure, axes = new_plot("samples", label)
    known = (
        ~np.isnan(intervals).all(axis=1) & (samples > 0) & (samples >= min(100, samples.max(initial=0) / 100))
    )
    samples, values, (lower, upper) = samples[known], _finite(values[known]), intervals[known].T
    if is_probability:
        values, lower = np.where(values > 0, values, np.nan), np.where(lower > 0, lower, -np.inf)
    ends = _finite([lower, values, upper])
    # The first estimates are so wild that they would flatten the rest.
    settled = ends[:, samples >= samples.max(initial=0) / 1000]
    if np.isfinite(settled).any():
        low, high = np.nanmin(settled), np.nanmax(settled)
        pad = 0.05 * (high - low) or 0.01 * abs(high) or 0.5
        low, high = (low / 2, min(high * 2, 1.0)) if is_probability else (low - pad, high + pad)
        band = np.clip([lower, upper], low, high)
        axes.fill_between(samples, *band, color=BLUE, alpha=0.2, linewidth=0, label="95 % interval")
        axes.set(xscale="log", yscale="log" if is_probability else "linear", ylim=(low, high))
        if not is_probability:
            axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-3, 7))
    if np.isfinite(values).any():
        axes.plot(samples, values, ".-", color=BLUE, linewidth=1.2, markersize=4, label="estimate")
        if np.isfinite(values[-1]):
            axes.axhline(
                values[-1], color=GREY, linestyle="--", linewidth=0.9, label=f"last: {number(values[-1])}"
            )
    add_legend(axes)
    return figure


def abscissa_of(cases: Sequence[Mapping[str, Any]]) -> str | None:
    """The numeric key with the most values, if the other keys leave curves of several points."""
    numeric = [key for key in cases[0] if all(isinstance(case.get(key), float) for case in cases)]
    ranked = sorted(numeric, key=lambda key: -len({case[key] for case in cases}))
    return next((key for key in ranked if len(_curves(cases, key)) < len(cases)), None)


def _curves(cases: Sequence[Mapping[str, Any]], against: str | None) -> dict[str, list[int]]:
    varying = {key for case in cases for key in case if case[key] != cases[0].get(key)} - {against}
    curves: dict[str, list[int]] = {}
    for k, case in enumerate(cases):
        others = {key: x for key, x in case.items() if key in varying and against}
        curves.setdefault(case_label(others), []).append(k)
    return curves


def over_cases(
    cases: Sequence[Mapping[str, Any]],
    values: np.ndarray,
    intervals: np.ndarray,
    label: str,
    against: str | None,
    required: Sequence[float | None] = (),
) -> Plot:
    """An estimate that is only known to exceed a bound is drawn as a triangle at that bound."""
    figure, axes = new_plot(literal(against or "case"), label)
    x = np.array([case[against] if against else k for k, case in enumerate(cases)])
    values, (lower, upper), curves = _finite(values), _finite(intervals).T, _curves(cases, against)
    targets = _finite([np.nan if x is None else x for x in required] or np.full(len(x), np.nan))
    for k, (name, members) in enumerate(curves.items()):
        own, colour = sorted(members, key=lambda m: x[m]), COLOURS[k % len(COLOURS)]
        errors = np.maximum(np.nan_to_num([values[own] - lower[own], upper[own] - values[own]]), 0)
        marker = MARKERS[k % len(MARKERS)] * (len(own) <= 40 or not against)
        shown = literal(name) if name and len(curves) <= len(COLOURS) else None
        axes.errorbar(x[own], values[own], errors, fmt="none", color=colour, linewidth=1)
        axes.plot(x[own], values[own], marker + "-" * bool(against), color=colour, markersize=4, label=shown)
        if np.isfinite(targets[own]).any():
            axes.plot(x[own], targets[own], "--" if against else "_", color=RED, label="required" * (k == 0))
    for bound, marker, name in ((lower, "^", "at least"), (upper, "v", "at most")):
        if (only := np.isnan(values) & np.isfinite(bound)).any():
            axes.plot(x[only], bound[only], marker, color=GREY, fillstyle="none", label=name)
    if not against and len(cases) <= _LABELLED_CASES:
        names = [", ".join(number(value) for value in case.values()) for case in cases]
        brief = max(map(len, names)) <= 30
        axes.set_xticks(
            x, map(literal, names) if brief else x, rotation=30 * brief, ha="right" if brief else "center"
        )
        axes.set_xlabel(literal(", ".join(cases[0])) if brief else "case")
    elif against and x.min() > 0 and x.max() > 100 * x.min():
        axes.set_xscale("log")
    add_legend(axes)
    return figure


def shares(series: Mapping[str, Mapping[str, float | None]], label: str) -> Plot:
    """Horizontal bars by variable, the largest first; several series stand side by side."""
    leading = list(series.values())[-1]
    names = sorted(leading, key=lambda name: -abs(leading[name] or 0.0))
    shown, rest = names[:_BARS], names[_BARS:]
    figure, axes = new_plot(label, height=1.0 + (len(shown) + bool(rest)) * (0.1 + 0.14 * len(series)))
    for k, (title, own) in enumerate(series.items()):
        widths = [own.get(name) or 0.0 for name in shown] + [sum(own.get(x) or 0.0 for x in rest)] * bool(
            rest
        )
        places = np.arange(len(widths)) + (k - (len(series) - 1) / 2) * 0.8 / len(series)
        bars = axes.barh(
            places, widths, 0.8 / len(series), color=COLOURS[k % len(COLOURS)], label=literal(title)
        )
        axes.bar_label(bars, [f"{width + 1e-12:.3f}" for width in widths], padding=3, fontsize=8)
    labels = [*map(literal, shown), *[f"{len(rest)} others"] * bool(rest)]
    axes.set_yticks(range(len(labels)), labels)
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.grid(axis="y", visible=False)
    if len(series) > 1:
        add_legend(axes)
    return figure
