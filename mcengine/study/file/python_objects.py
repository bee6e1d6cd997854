"""Python's objects in place of what a file would say: laws of SciPy, fits, functions and models."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mcengine.errors import StudyError, blaming
from mcengine.models.declarations import Model
from mcengine.models.live_objects import Live, LiveFunction
from mcengine.text import fold

_MOST_VALUES = 10_000
_NEGLIGIBLE = 1e-16


def _of_frozen(frozen: Any) -> dict[str, Any]:
    import scipy.stats

    family = frozen.dist
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    if any(np.ndim(value) for value in given.values()):
        raise StudyError("this law of SciPy has arrays as parameters. Give one law for each variable.")
    given = {name: float(value) for name, value in given.items()}
    if isinstance(family, scipy.stats.rv_discrete):
        return _of_discrete(frozen, given)
    if type(vars(scipy.stats).get(family.name)) is not type(family):
        raise StudyError('is no law that scipy.stats names. Use one that it does, or dist = "empirical".')
    return {"dist": f"scipy.{family.name}", **given}


def _of_discrete(frozen: Any, given: Mapping[str, float]) -> dict[str, Any]:
    if frozen.dist.name == "poisson" and not given.get("loc"):
        return {"dist": "poisson", "rate": given["mu"]}
    (lowest, highest), listed = frozen.support(), getattr(frozen.dist, "xk", None)
    lowest = lowest if np.isfinite(lowest) else frozen.ppf(_NEGLIGIBLE)
    highest = min(highest, lowest + _MOST_VALUES)
    if listed is None and not frozen.sf(highest) <= _NEGLIGIBLE:
        raise StudyError(
            f"this law of SciPy is invalid, or has over {_MOST_VALUES} values. Use a continuous one."
        )
    values = np.arange(lowest, highest + 1) if listed is None else listed + given.get("loc", 0.0)
    shares = frozen.pmf(values) if listed is None else frozen.dist.pk
    return {"dist": "discrete", "values": values[shares > 0], "probabilities": shares[shares > 0]}


def _variable(value: Any) -> Any:
    if isinstance(value, Mapping):
        # The law may stand beside keys such as `nominal` or `truncate`.
        if isinstance(parts := value.get("components"), list | tuple):
            value = {**value, "components": [_variable(part) for part in parts]}
        law = value.get("dist")
        return value if isinstance(law, str | None) else {**value, **_law(law)}
    return _law(value) or value


def _law(value: Any) -> dict[str, Any]:
    if hasattr(value, "as_variable"):
        return value.as_variable()
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        return _of_frozen(value)
    if type(value).__module__.startswith("scipy.stats"):
        if type(value).__name__ in ("Normal", "StandardNormal"):
            return {"dist": "normal", "mean": value.mean(), "std": value.standard_deviation()}
        if type(value).__name__ == "Uniform":
            return {"dist": "uniform", "lower": value.a, "upper": value.b}
        raise StudyError(
            "is no frozen law. Call a family with its parameters, as in scipy.stats.norm(30, 5)."
        )
    return {}


def _model(value: Any) -> Any:
    if isinstance(value, Model) or callable(value):
        value = {"name" if isinstance(value, Model) else "python": value}
    if not isinstance(value, Mapping):
        return value
    return {
        key: Live(x)
        if isinstance(x, Model)
        else LiveFunction(x)
        if fold(key) == "python" and callable(x)
        else x
        for key, x in value.items()
    }


def as_written(sections: Mapping[str, Any]) -> dict[str, Any]:
    written = dict(sections)
    if isinstance(variables := sections.get("variables"), Mapping):
        written["variables"] = {}
        for name, value in variables.items():
            with blaming(f"variables.{name}"):
                written["variables"][name] = _variable(value)
    if (model := sections.get("model")) is not None:
        written["model"] = list(map(_model, model)) if isinstance(model, list | tuple) else _model(model)
    return written
