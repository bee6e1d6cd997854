"""The constants of one case, each evaluated when it is first needed."""

from collections.abc import Callable, Mapping
from typing import Any

from mcengine.errors import StudyError, blaming
from mcengine.formulas.arithmetic import BUILT_IN_CONSTANTS
from mcengine.study.file.sections import as_number
from mcengine.study.names import Names
from mcengine.text import quoted

_LONGEST_CHAIN = 60


class Constants:
    """Calling it gives a name's value. `derived` holds the constants that models set up."""

    def __init__(self, written: Mapping[str, Any], names: Names) -> None:
        self.written = written
        self.derived: dict[str, Callable[[], float]] = {}
        self._names = names
        self._values: dict[str, float] = {}
        self._open: list[str] = []

    def __contains__(self, name: str) -> bool:
        if name in self._names.places:
            return name in self.written
        return name in self.derived or name in BUILT_IN_CONSTANTS

    def __call__(self, name: str) -> float:
        if not self._open or self._open[0] != name:
            self._names.used.add(name)
        return self.value(name)

    def text(self, name: str) -> Any:
        """A constant that holds a name, as it is written."""
        self._names.used.add(name)
        return self.written[name]

    def value(self, name: str) -> float:
        if name not in self._values:
            if name not in self:
                if self._names.places.get(name, "").startswith("cases"):
                    raise StudyError("is missing from a case. Give it in every row.", f"cases.{name}")
                raise self._names.unknown(
                    name, [*self.written, *self.derived], needed="numbers and constants"
                )
            if name in self._open:
                chain = " → ".join([*self._open[self._open.index(name) :], name])
                raise StudyError(f"{quoted(name)} depends on itself ({chain}). Give one of these a number.")
            if len(self._open) > _LONGEST_CHAIN:
                raise StudyError(
                    "depends on a long chain of later constants. Define constants before their use."
                )
            self._open.append(name)
            try:
                self._values[name] = self._evaluate(name)
            finally:
                self._open.pop()
        return self._values[name]

    def _evaluate(self, name: str) -> float:
        if name in self.written:
            value = self.written[name]
            with blaming(self._names.places[name]):
                if isinstance(value, Mapping) and "unit" in value:
                    raise StudyError("takes no unit. Move it to [variables], as { value = …, unit = … }.")
                return as_number(float(value) if isinstance(value, bool) else value, self)
        return self.derived[name]() if name in self.derived else BUILT_IN_CONSTANTS[name]
