"""Which module of `pages` presents a result."""

import importlib
from typing import TYPE_CHECKING, Any, Protocol

from mcengine.errors import InputError
from mcengine.report.page import Page

if TYPE_CHECKING:
    import pandas

_MODULES = {"Results": "run", "AnnexD": "annex_d", "Fit": "fit", "Calibration": "calibration"}


class Kind(Protocol):
    def overview(self, result: Any) -> Page:
        """The answer, the warnings and the tables."""

    def page(self, result: Any, case: int | None) -> Page:
        """The whole report."""

    def frames(self, result: Any) -> "dict[str, pandas.DataFrame]":
        """The tables with every digit; the main one comes first."""


def kind_of(result: Any) -> Kind:
    if (name := _MODULES.get(type(result).__name__)) is None:
        raise InputError(f"A {type(result).__name__} has no report. Give one of {', '.join(_MODULES)}.")
    return importlib.import_module(f"mcengine.report.pages.{name}")
