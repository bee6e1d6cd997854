"""mcengine: Monte Carlo structural reliability.

Names are loaded when first used, so that `mcengine --help` needs none of the heavy libraries.
"""

import importlib
from typing import TYPE_CHECKING, Any

from mcengine.errors import InputError, McengineError, StoreError, StudyError
from mcengine.version import __version__

if TYPE_CHECKING:
    from mcengine.analysis.evaluation import evaluate
    from mcengine.analysis.replay import replay
    from mcengine.analysis.results import Results, open_results
    from mcengine.runner import run
    from mcengine.study.analysis import Analysis, DesignValue
    from mcengine.study.schema import Correlation, Variable
    from mcengine.study.study import Study, load_study

__all__ = [
    "Analysis",
    "Correlation",
    "DesignValue",
    "InputError",
    "McengineError",
    "Results",
    "StoreError",
    "Study",
    "StudyError",
    "Variable",
    "__version__",
    "evaluate",
    "load_study",
    "open_results",
    "replay",
    "run",
]

_HOMES = {
    "Analysis": "study.analysis",
    "Correlation": "study.schema",
    "DesignValue": "study.analysis",
    "Results": "analysis.results",
    "Study": "study.study",
    "Variable": "study.schema",
    "evaluate": "analysis.evaluation",
    "load_study": "study.study",
    "open_results": "analysis.results",
    "replay": "analysis.replay",
    "run": "runner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mcengine' has no attribute {name!r}")
    return getattr(importlib.import_module(f"mcengine.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
