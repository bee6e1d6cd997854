"""A user's Python function. Its source travels with the study, so workers need no shared files."""

import ast
import atexit
import hashlib
import importlib.util
import inspect
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from mcengine.errors import StudyError
from mcengine.text import quoted, suggestion

_lock = threading.RLock()
# fmt: off
_REDUCTIONS = frozenset({
    "max", "min", "amax", "amin", "nanmax", "nanmin", "argmax", "argmin", "ptp", "sum", "nansum", "prod",
    "mean", "nanmean", "average", "median", "std", "var", "quantile", "percentile", "cumsum", "cumprod",
    "sort", "norm", "dot", "vdot", "inner", "trace", "trapz", "trapezoid", "count_nonzero",
})
# fmt: on


@cache
def _folder() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="mcengine-model-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _module(sources: Mapping[str, bytes], main: str) -> Any:
    name = "mcengine_own_" + hashlib.sha256(repr((sorted(sources.items()), main)).encode()).hexdigest()[:24]
    with _lock:
        if name not in sys.modules:
            folder = _folder() / name
            folder.mkdir(exist_ok=True)
            for file, source in sources.items():
                (folder / file).write_bytes(source)
            specification = importlib.util.spec_from_file_location(name, folder / main)
            if specification is None or specification.loader is None:
                raise ImportError("the file's name must end in .py")
            sys.modules[name] = module = importlib.util.module_from_spec(specification)
            sys.path.insert(0, str(folder))
            try:
                specification.loader.exec_module(module)
            except BaseException:
                del sys.modules[name]
                raise
            finally:
                sys.path.remove(str(folder))
                # Another study may bring other files of the same names.
                for file in sources:
                    if getattr(sys.modules.get(Path(file).stem), "__file__", "") == str(folder / file):
                        del sys.modules[Path(file).stem]
        return sys.modules[name]


@dataclass(frozen=True, eq=False)
class OwnFunction:
    sources: Mapping[str, bytes]
    file: str
    name: str
    outputs: Sequence[str]
    vectorised: bool | None
    defaults: Mapping[str, float | None]
    """Each argument, with the number that it defaults to."""

    @classmethod
    def load(
        cls,
        sources: Mapping[str, bytes],
        file: str,
        name: str,
        outputs: Sequence[str],
        vectorised: bool | None,
    ) -> "OwnFunction":
        try:
            module = _module(sources, file)
        except (Exception, SystemExit) as error:
            remedy = (
                "List the files that it imports under files."
                if isinstance(error, ImportError)
                else "Correct it."
            )
            raise StudyError(
                f"{file} cannot be loaded ({type(error).__name__}: {error}). {remedy}"
            ) from error
        functions = [key for key, value in vars(module).items() if callable(value)]
        if name not in functions:
            raise StudyError(f"{file} has no function {quoted(name)}. {suggestion(name, functions)}")
        loaded, defaults = cls(sources, file, name, outputs, vectorised, {}), {}
        for argument in inspect.signature(loaded.function).parameters.values():
            has_number = isinstance(argument.default, int | float)
            if argument.kind > argument.POSITIONAL_OR_KEYWORD or not (
                has_number or argument.default is argument.empty
            ):
                raise StudyError(
                    f"the argument {quoted(argument.name)} cannot be filled. Use plain numeric arguments."
                )
            defaults[argument.name] = float(argument.default) if has_number else None
        return replace(loaded, defaults=defaults)

    @property
    def function(self) -> Callable[..., Any]:
        return getattr(_module(self.sources, self.file), self.name)

    @cached_property
    def reduction(self) -> str | None:
        """A call such as `np.max([a, b])`: given arrays, it would mix the samples and raise nothing."""
        for source in self.sources.values():
            with suppress(SyntaxError, ValueError):
                for node in ast.walk(ast.parse(source)):
                    if not isinstance(node, ast.Call) or any(key.arg == "axis" for key in node.keywords):
                        continue
                    name = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
                    is_pythons = isinstance(node.func, ast.Name) and name in ("max", "min", "sum")
                    if name in _REDUCTIONS and not is_pythons:
                        return str(name)
        return None

    @property
    def title(self) -> str:
        return f"{self.file}:{self.name}"

    @property
    def identity(self) -> Any:
        texts = sorted(source.replace(b"\r\n", b"\n") for source in self.sources.values())
        return texts, self.name, list(self.outputs)
