"""Finding a model by its name: in the built-in fields, and in the packages that name an entry point."""

import logging
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from typing import NamedTuple

from mcengine import registry
from mcengine.errors import StudyError
from mcengine.models.declarations import Model
from mcengine.text import fold, matching, quoted, suggestion

ENTRY_POINTS = "mcengine.models"
_log = logging.getLogger("mcengine.models")


class PlugIns(NamedTuple):
    models: dict[str, Model]
    faults: list[str]


def _loaded(entry: metadata.EntryPoint, taken: Iterable[str]) -> dict[str, Model]:
    found = entry.load()
    models = list(found) if isinstance(found, list | tuple) else [found]
    names = set(map(fold, taken))
    for model in models:
        if not isinstance(model, Model):
            raise TypeError(f"it gives a {type(model).__name__}, not a Model or a list of them")
        field, _, own = model.name.partition(".")
        if not (field and own):
            raise ValueError(f"its model {quoted(model.name)} needs a name of the form field.member")
        if fold(model.name) in names or (
            fold(field) in registry.parts.fields and matching(model.name, _of_field(fold(field)))
        ):
            raise ValueError(f"the name {model.name} is taken")
        names.add(fold(model.name))
    return {model.name: model for model in models}


@cache
def plug_ins() -> PlugIns:
    found = PlugIns({}, [])
    for entry in sorted(
        metadata.entry_points(group=ENTRY_POINTS), key=lambda entry: (entry.name, entry.value)
    ):
        try:
            found.models.update(_loaded(entry, found.models))
        except (Exception, SystemExit) as error:  # another package's fault must not stop this one
            package = f" of the package {entry.dist.name}" if entry.dist else ""
            found.faults.append(
                f"The plug-in {entry.name}{package} is left out ({type(error).__name__}: {error}). "
                "Update or uninstall it."
            )
            _log.warning("%s", found.faults[-1])
    return found


def _of_field(field: str) -> dict[str, Model]:
    load = registry.parts.fields.get(field, tuple)
    return {model.name: model for model in load()}


def built_in() -> dict[str, Model]:
    return {name: model for field in registry.parts.fields for name, model in _of_field(field).items()}


def catalogue() -> Mapping[str, Model]:
    """Every model by name: the built-in ones, then those of installed packages."""
    return built_in() | plug_ins().models


def find_model(name: str) -> Model:
    """The model of this name, in any letter case."""
    models: Mapping[str, Model] = _of_field(name.partition(".")[0])
    if name not in models:
        models = plug_ins().models if name in plug_ins().models else catalogue()
    if (found := matching(name, models)) is None:
        remedies = [suggestion(name, models), *plug_ins().faults]
        raise StudyError(f"unknown model {quoted(name)}. {' '.join(remedies)}")
    return models[found]


def require_same(model: Model) -> None:
    """For a worker: its own copy of a model must be the client's."""
    try:
        revision = find_model(model.name).revision
    except StudyError as error:
        raise ImportError(str(error)) from None
    if revision != model.revision:
        raise ImportError(f"it has revision {revision} of {model.name}, not revision {model.revision}")
