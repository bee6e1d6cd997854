"""The product put together: its methods, its fields and its views."""

from collections.abc import Iterable, Sequence
from typing import Any

from mcengine.registry import Parts, Views


def _methods() -> Iterable[Any]:
    from mcengine.methods.table import all_methods

    return all_methods()


def _views() -> Views:
    from mcengine.report import html

    return html


def _bridges() -> Sequence[Any]:
    from mcengine.fields.bridges.members import MODELS

    return MODELS


def _concrete() -> Sequence[Any]:
    from mcengine.fields.concrete.members import MODELS

    return MODELS


def _fire() -> Sequence[Any]:
    from mcengine.fields.fire.members import MODELS

    return MODELS


def _steel() -> Sequence[Any]:
    from mcengine.fields.steel.members import MODELS

    return MODELS


def _timber() -> Sequence[Any]:
    from mcengine.fields.timber.members import MODELS

    return MODELS


_FIELDS = {"bridges": _bridges, "concrete": _concrete, "fire": _fire, "steel": _steel, "timber": _timber}
PARTS = Parts(_methods, _FIELDS, _views)
