"""A function or a `Model` that is handed to a study in Python, perhaps from a notebook.

No file stands for it. So its identity is taken from its code and from all that this refers to, and it
travels to a cluster's workers by value.
"""

import dis
import functools
import hashlib
import inspect
import io
import itertools
import os
import pickle
import site
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from types import CodeType, ModuleType
from typing import Any, Self

import cloudpickle
import numpy as np

GIVEN_IN_PYTHON = "given in Python: "
"""How a store, which holds no code, names such a function."""
_ONLY_WRITES = ("append", "extend", "add", "write")
_lock = threading.Lock()


@functools.cache
def library_folders() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    folders = [paths["stdlib"], paths["purelib"], *site.getsitepackages(), site.getusersitepackages()]
    return tuple(os.path.join(os.path.realpath(folder), "") for folder in folders)


def is_installed(name: str | None) -> bool:
    """Whether a module is a library, which workers have too and which is known by its name."""
    module = sys.modules.get(name or "")
    if module is None or name == "__main__":
        return False
    file = getattr(module, "__file__", None)
    is_ours = module.__name__.partition(".")[0] in ("mcengine", "mcengine_kernels")
    return is_ours or not file or os.path.realpath(file).startswith(library_folders())


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


class _Survey:
    """One walk through all that decides what an object computes."""

    def __init__(self, target: Any) -> None:
        self.modules: set[str] = set()
        """Those of the user's own."""
        self._seen: dict[int, Any] = {}
        self.digest = hashlib.sha256(repr(self._of(target)).encode()).hexdigest()

    def _of(self, value: Any, attributes: frozenset[str] = frozenset()) -> Any:
        if value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
            return repr(value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).hexdigest()
        if type(value) is tuple:
            return [self._of(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(repr(self._of(item)) for item in value)
        if isinstance(value, ModuleType) and is_installed(value.__name__):
            return value.__name__
        key = hash((id(value), attributes)) if isinstance(value, ModuleType) else id(value)
        if key in self._seen:
            return f"<as number {self._seen[key][0]}>"
        # Holding it keeps its id from being used again.
        self._seen[key] = len(self._seen), value
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return [
                (name, self._of(x, attributes))
                for name, x in sorted(vars(value).items())
                if name in attributes
            ]
        return self._of_container(value)

    def _of_container(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [self._of(item) for item in value]
        if isinstance(value, Mapping):
            return [(self._of(key), self._of(item)) for key, item in value.items()]
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars
            return value.co_code, value.co_exceptiontable, names, self._of(value.co_consts)
        if isinstance(value, property):
            return self._of(value.fget)
        if inspect.isfunction(value):
            return self._of_function(value)
        if not isinstance(value, type | functools.partial) and not inspect.ismethod(value):
            for name in ("py_func", "__wrapped__", "pyfunc"):
                if callable(inner := getattr(value, name, None)):
                    return self._of(inner)
        if isinstance(value, type):
            if is_installed(value.__module__):
                return value.__module__, value.__qualname__
            self.modules.add(value.__module__)
            own = {
                name: x
                for name, x in vars(value).items()
                if callable(x) or not name.startswith(("__", "_abc_"))
            }
            return self._of(value.__bases__), self._of(own)
        if inspect.ismethod(value):
            return self._of((value.__func__, value.__self__))
        try:
            parts = value.__reduce_ex__(4)
        except (TypeError, pickle.PicklingError):  # a lock or an open file holds no numbers
            return type(value).__qualname__
        if isinstance(parts, str):
            return parts
        return [self._of(list(part) if isinstance(part, Iterator) else part) for part in parts]

    def _of_function(self, function: Any) -> Any:
        code, cells = function.__code__, {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):
                cells[name] = cell.cell_contents
        # A decorator may have given a library's wrapper the module of the user's function.
        if is_installed(function.__globals__.get("__name__")):
            return function.__qualname__, self._of(cells)
        self.modules.add(function.__module__)
        scope, read, attributes = function.__globals__ | cells, set(), set()
        for one, following in itertools.pairwise(_instructions(code)):
            if one.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
                attributes.add(one.argval)
            elif one.opname == "IMPORT_NAME" and one.argval in sys.modules and not is_installed(one.argval):
                scope[one.argval] = sys.modules[one.argval]
                read.add(one.argval)
            # A list that it only logs to changes with every call, and decides nothing.
            elif one.opname in ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_NAME") and one.argval in scope:
                is_log = following.argval in _ONLY_WRITES and isinstance(
                    scope[one.argval], list | set | io.IOBase
                )
                read |= set() if is_log else {one.argval}
        used = [(name, self._of(scope[name], frozenset(attributes))) for name in sorted(read)]
        return self._of((code, function.__defaults__, function.__kwdefaults__)), used


class Live:
    """The object as a study's definition holds it. Copies of a study share it."""

    def __init__(self, target: Any) -> None:
        self.target = target

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        with _lock:
            own = _Survey(self.target).modules & sys.modules.keys()
            added = own - {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            for name in added:
                cloudpickle.register_pickle_by_value(sys.modules[name])
            try:
                return _unpacked, (type(self), cloudpickle.dumps(self.target))
            finally:
                for name in added:
                    cloudpickle.unregister_pickle_by_value(sys.modules[name])

    def __str__(self) -> str:
        return str(self.target.name)


def _unpacked(kind: type[Live], packed: bytes) -> Live:
    return kind(pickle.loads(packed))


class LiveFunction(Live):
    @property
    def function(self) -> Callable[..., Any]:
        return self.target

    @property
    def name(self) -> str:
        inner = self.target.func if isinstance(self.target, functools.partial) else self.target
        return getattr(inner, "__name__", type(inner).__name__)

    @property
    def title(self) -> str:
        return self.name

    @property
    def identity(self) -> str:
        return _Survey(self.target).digest

    @property
    def layout(self) -> None:
        return None

    @property
    def files_read(self) -> dict[str, str]:
        """What it has read by now is among its globals, and so in its identity."""
        return {}

    def __str__(self) -> str:
        return f"{GIVEN_IN_PYTHON}{self.name}"
