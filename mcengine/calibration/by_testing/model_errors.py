"""The error of a resistance function against tests, EN 1990 D8.2.2."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcengine.errors import InputError
from mcengine.records import Record, frozen_numbers
from mcengine.reliability import beta_from_pf


@dataclass(frozen=True, eq=False)
class ModelError(Record):
    """r_e = b·r_t·δ over n tests. Published values can be given directly.

    `mean_delta` and `s_delta` describe δ, and default to 1 and `v_delta`. The two `log` fields
    describe Δ = ln δ. `tested` and `predicted` are the pairs used.
    """

    n: int
    b: float
    v_delta: float
    mean_delta: float = 1.0
    s_delta: float = math.nan
    mean_log_delta: float = math.nan
    s_log_delta: float = math.nan
    tested: Any = field(default=None, repr=False)
    predicted: Any = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if math.isnan(self.s_delta):
            object.__setattr__(self, "s_delta", self.v_delta)
        if not (
            self.n >= 2 and self.b > 0 and self.mean_delta > 0 and self.v_delta >= 0 and self.s_delta >= 0
        ):
            raise InputError("A model error needs n ≥ 2, positive means and no negative scatter. Check them.")

    def quantile_plot(self) -> tuple[np.ndarray, np.ndarray, float, float]:
        """Φ⁻¹(i/(n + 1)), the sorted r_e/r_t, and the intercept and slope of their straight line."""
        if self.tested is None:
            raise InputError("This model error holds no tests. Compute it with model_error().")
        ratios = np.sort(self.tested / self.predicted)
        scores = np.array([-beta_from_pf((i + 1) / (len(ratios) + 1)) for i in range(len(ratios))])
        return scores, ratios, float(ratios.mean()), float(scores @ ratios / (scores @ scores))


def checked_pairs(tested: Any, predicted: Any, rows: Any = None) -> tuple[np.ndarray, np.ndarray]:
    pair = frozen_numbers(tested, "tested"), frozen_numbers(predicted, "predicted")
    if len(pair[0]) != len(pair[1]):
        raise InputError(f"There are {len(pair[0])} tested and {len(pair[1])} predicted values. Pair them.")
    for name, values in zip(("tested", "predicted"), pair, strict=True):
        for k in np.flatnonzero(values <= 0)[:1]:
            raise InputError(
                f"In row {rows[k] if rows else k + 1} the {name} resistance is {values[k]:g}, "
                "but Annex D takes its logarithm. Give a positive value, or exclude the row."
            )
    return pair


def model_error(tested: Any, predicted: Any) -> ModelError:
    """b by least squares through the origin, and the scatter of δ = r_e/(b·r_t) with divisor n − 1.

    >>> round(model_error([2.2, 3.3, 4.4], [2, 3, 4]).b, 9)
    1.1
    """
    tested, predicted = checked_pairs(tested, predicted)
    if len(tested) < 2:
        raise InputError(f"{len(tested)} test(s) show no scatter. Give at least 2.")
    b = float(tested @ predicted / (predicted @ predicted))
    delta = tested / (b * predicted)
    logs = np.log(delta)
    s_log = float(logs.std(ddof=1))
    if s_log > 20:
        raise InputError("The ratios r_e/r_t differ by many powers of ten. Check the two columns.")
    moments = float(delta.mean()), float(delta.std(ddof=1)), float(logs.mean()), s_log
    return ModelError(len(tested), b, math.sqrt(math.expm1(s_log**2)), *moments, tested, predicted)
