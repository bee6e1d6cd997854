"""The catalogue of built-in members. Each subpackage is a field and lists its own in `MODELS`."""

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache

from mcengine.errors import StudyError
from mcengine.models.declarations import Model
from mcengine.text import matching, quoted, suggestion

__all__ = ["catalogue", "find_model"]


@cache
def _fields() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(__path__) if module.ispkg)


def _models_of(field: str) -> dict[str, Model]:
    return {model.name: model for model in importlib.import_module(f"{__name__}.{field}").MODELS}


def catalogue() -> Mapping[str, Model]:
    """Every built-in model by name."""
    return {name: model for field in _fields() for name, model in _models_of(field).items()}


def find_model(name: str) -> Model:
    """The model of this name, in any letter case."""
    field = name.partition(".")[0]
    models = _models_of(field) if field in _fields() and name in _models_of(field) else catalogue()
    found = matching(name, models)
    if found is None:
        raise StudyError(f"unknown model {quoted(name)}. {suggestion(name, models)}")
    return models[found]
