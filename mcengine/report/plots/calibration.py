"""`Calibration.plot`."""

from collections import defaultdict
from typing import Any

import numpy as np

from mcengine.calibration.code_factors.partial_factors import Calibration
from mcengine.calibration.code_factors.text_tables import assessments
from mcengine.errors import InputError
from mcengine.report.plots import canvas
from mcengine.report.plots.canvas import Plot, add_legend, literal, new_plot
from mcengine.text import quoted, suggestion

_COLOURS = {"given": canvas.COLOURS[1], "calibrated": canvas.BLUE}
_MOST_LINES = 12


class CalibrationPlots:
    """Each method returns a matplotlib figure."""

    def __init__(self, result: Calibration) -> None:
        self._sets, self._situations = assessments(result), result.given.situations
        self._targets = sorted({one.target_beta for one in self._situations})[:_MOST_LINES]

    def _axis(self, against: str | None) -> tuple[str, list[Any]]:
        rows = [one.parameters for one in self._situations]
        numeric = [key for key in rows[0] if all(isinstance(row.get(key), float) for row in rows)]
        if against is not None and against not in numeric:
            raise InputError(f"{quoted(against)} is no swept number. {suggestion(against, numeric)}")
        name = against or max(numeric, key=lambda key: len({row[key] for row in rows}), default=None)
        return (name, [row[name] for row in rows]) if name else ("situation", list(range(len(rows))))

    def betas(self, against: str | None = None) -> Plot:
        """β of each situation over a swept number: by default the one with the most values."""
        name, x = self._axis(against)
        lines = defaultdict(list)
        for k in np.argsort(x, kind="stable"):
            lines[repr([item for item in self._situations[k].parameters.items() if item[0] != name])].append(
                k
            )
        figure, axes = new_plot(literal(name), "β", height=3.4)
        for label, own in self._sets.items():
            betas = np.array([one.beta for one in own.situations])
            axes.plot(x, betas, "o", color=_COLOURS[label], markersize=3.5, label=label)
            for line in lines.values() if len(lines) <= _MOST_LINES else ():
                axes.plot(np.array(x)[line], betas[line], color=_COLOURS[label], linewidth=1)
        for k, target in enumerate(self._targets):
            axes.axhline(target, color=canvas.GREY, linestyle="--", linewidth=1, label="_" * k + "target")
        add_legend(axes)
        return figure

    def spread(self) -> Plot:
        """The weight of the situations that lie below each β."""
        figure, axes = new_plot("β", "weight of the situations below")
        for label, own in self._sets.items():
            betas, weights = np.array([(one.beta, one.weight) for one in own.situations]).T
            order = np.argsort(betas)
            shares = np.append(0.0, np.cumsum(weights[order]))
            axes.step(betas[[order[0], *order]], shares, where="post", color=_COLOURS[label], label=label)
        for k, target in enumerate(self._targets):
            axes.axvline(target, color=canvas.GREY, linestyle="--", linewidth=1, label="_" * k + "target")
        add_legend(axes)
        return figure
