"""`Fit.plot`."""

import numpy as np

from mcengine.calibration.by_testing.fitting import Fit
from mcengine.report.plots import canvas
from mcengine.report.plots.canvas import Plot, add_legend, literal, new_plot

_LAWS_SHOWN = 3


class FitPlots:
    """Each method returns a matplotlib figure."""

    def __init__(self, result: Fit) -> None:
        self._result, self._values = result, np.sort(result.values)
        self._laws = list(zip(result.fits[:_LAWS_SHOWN], canvas.COLOURS[1:], strict=False))

    def histogram(self) -> Plot:
        """The values, with the densities of the best laws."""
        figure, axes = new_plot(literal(self._result.name), "density")
        bins = int(np.clip(np.sqrt(len(self._values)), 3, 40)) if self._laws else 1
        axes.hist(self._values, bins, density=True, color=canvas.BLUE, alpha=0.45, label="values")
        for fitted, colour in self._laws:
            x = self._values[0] + np.ptp(self._values) * np.linspace(-0.15, 1.15, 300)
            axes.plot(x, np.gradient(fitted.law.cdf(x), x), color=colour, linewidth=1.3, label=fitted.dist)
        add_legend(axes)
        return figure

    def quantiles(self) -> Plot:
        """The values and the best laws on normal probability paper."""
        figure, axes = new_plot(literal(self._result.name), "probability of a lower value", height=3.6)
        scores = canvas.plotting_scores(len(self._values))
        style = {"color": canvas.BLUE, "markersize": 4, "fillstyle": "none"}
        axes.plot(self._values, scores, "o", label="values", rasterized=len(scores) > 3000, **style)
        z = np.linspace(scores[0] - 0.3, scores[-1] + 0.3, 200)
        for fitted, colour in self._laws:
            axes.plot(fitted.law.from_standard(z), z, color=colour, linewidth=1.3, label=fitted.dist)
        canvas.as_probability_paper(axes, z[0], z[-1])
        add_legend(axes)
        return figure
