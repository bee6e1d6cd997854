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
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from mcengine.errors import StudyError
from mcengine.models.live_objects import LiveFunction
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
class FunctionInFile:
    sources: Mapping[str, bytes]
    file: str
    name: str

    def __post_init__(self) -> None:
        try:
            module = _module(self.sources, self.file)
        except (Exception, SystemExit) as error:
            remedy = (
                "List the files that it imports under files."
                if isinstance(error, ImportError)
                else "Correct it."
            )
            raise StudyError(
                f"{self.file} cannot be loaded ({type(error).__name__}: {error}). {remedy}"
            ) from error
        functions = [key for key, value in vars(module).items() if callable(value)]
        if self.name not in functions:
            raise StudyError(
                f"{self.file} has no function {quoted(self.name)}. {suggestion(self.name, functions)}"
            )

    @property
    def function(self) -> Callable[..., Any]:
        return getattr(_module(self.sources, self.file), self.name)

    @property
    def title(self) -> str:
        return f"{self.file}:{self.name}"

    @property
    def identity(self) -> Any:
        return sorted(source.replace(b"\r\n", b"\n") for source in self.sources.values())

    def called(self) -> Iterator[str]:
        """The names of what it calls without an axis, except Python's own max, min and sum."""
        for source in self.sources.values():
            with suppress(SyntaxError, ValueError):
                for node in ast.walk(ast.parse(source)):
                    if isinstance(node, ast.Call) and not any(key.arg == "axis" for key in node.keywords):
                        name = getattr(node.func, "attr", None) or getattr(node.func, "id", "")
                        if not (isinstance(node.func, ast.Name) and name in ("max", "min", "sum")):
                            yield str(name)


class OwnFunction:
    def __init__(
        self, origin: FunctionInFile | LiveFunction, outputs: Sequence[str], vectorised: bool | None
    ) -> None:
        self._origin, self.outputs, self.vectorised, self.title = origin, outputs, vectorised, origin.title
        self.defaults: dict[str, float | None] = {}
        """Each argument, with the number that it defaults to."""
        self._by_keyword = False
        try:
            arguments = inspect.signature(origin.function).parameters.values()
        except ValueError:
            raise StudyError("its arguments have no names. Wrap it in a function of your own.") from None
        for argument in arguments:
            has_number, is_required = (
                isinstance(argument.default, int | float),
                argument.default is argument.empty,
            )
            if argument.kind is argument.KEYWORD_ONLY and not (has_number or is_required):
                continue
            if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD) or not (
                has_number or is_required
            ):
                raise StudyError(
                    f"the argument {quoted(argument.name)} cannot be filled. Use plain numeric arguments."
                )
            self.defaults[argument.name] = float(argument.default) if has_number else None
            self._by_keyword |= argument.kind is argument.KEYWORD_ONLY

    @property
    def function(self) -> Callable[..., Any]:
        """It takes a value for each of `defaults`, in order."""
        function, names = self._origin.function, list(self.defaults)
        return (
            (lambda *values: function(**dict(zip(names, values, strict=True))))
            if self._by_keyword
            else function
        )

    @cached_property
    def reduction(self) -> str | None:
        """A call such as `np.max([a, b])`: given arrays, it would mix the samples and raise nothing."""
        return next((name for name in self._origin.called() if name in _REDUCTIONS), None)

    @property
    def identity(self) -> Any:
        return self._origin.identity, self._origin.name, list(self.outputs)
