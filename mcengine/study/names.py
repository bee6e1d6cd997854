"""The one namespace of a study: where each name is defined, and whether anything uses it."""

from collections.abc import Iterable, Mapping
from typing import Any

from mcengine.errors import StudyError
from mcengine.formulas.arithmetic import BUILT_IN_CONSTANTS
from mcengine.formulas.parser import KEYWORDS, normal_name
from mcengine.text import quoted, suggestion


class Names:
    def __init__(self) -> None:
        self.places: dict[str, str] = {}
        self.used: set[str] = set()

    def define(self, written: str, section: str) -> str:
        """Claim a name, and return its normal form."""
        name, key = normal_name(written), f"{section}.{written}"
        if not name.isidentifier() or name in KEYWORDS or len(name) > 200:
            raise StudyError(
                f"{quoted(written)} cannot be a name. Use letters, digits and _, start with a letter, "
                "and avoid and, or, not, if, else.",
                key,
            )
        if name in self.places:
            raise StudyError(
                f"{quoted(name)} is defined twice, also as {self.places[name]}. Rename one.", key
            )
        self.places[name] = key
        return name

    def define_all(self, table: Mapping[str, Any], section: str, limit: int) -> dict[str, Any]:
        if len(table) > limit:
            raise StudyError(f"has {len(table)} entries, more than {limit}. Split the study.", section)
        return {self.define(written, section): value for written, value in table.items()}

    def unknown(self, name: str, available: Iterable[str], *, needed: str) -> StudyError:
        """The error for a name that is not among those available at some place."""
        if name in self.places:
            return StudyError(f"{quoted(name)} ({self.places[name]}) cannot be used here. Use {needed}.")
        return StudyError(
            f"unknown name {quoted(name)}. {suggestion(name, [*available, *BUILT_IN_CONSTANTS])}"
        )
