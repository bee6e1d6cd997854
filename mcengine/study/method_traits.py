"""What a study must know of its method. `mcengine.methods.spec` adds the functions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from mcengine import registry
from mcengine.study.file.sections import Section
from mcengine.text import matching

Estimate = Literal["pf", "fractiles", "moments", "sensitivities"]


@dataclass(frozen=True, kw_only=True, eq=False)
class MethodTraits:
    name: str
    aliases: tuple[str, ...] = ()
    estimates: frozenset[Estimate]
    settings: type[Section] | None = None
    """Its own table under `[analysis]`, which has its name."""
    reads: frozenset[str] = frozenset()
    """Those keys of `[analysis]` that not every method reads. One within a table is `table.key`."""
    is_first_order: bool = False
    """It follows slopes and draws no samples, so it has no intervals."""
    numbers_samples: bool = False
    """Sample i is the model itself at the stream's sample i, and can be drawn again."""
    default_cov: float | None = None
    """The precision to stop at if the study names none."""
    check: Callable[[Any], None] = lambda study: None
    """Raises `StudyError` for a study that it cannot run."""

    @property
    def solves(self) -> bool:
        """Whether it serves `solve_for`."""
        return False

    @property
    def keys(self) -> frozenset[str]:
        return self.reads | ({self.name} if self.settings else set())


def methods() -> Mapping[str, MethodTraits]:
    """By name. The first is the default."""
    return {method.name: method for method in registry.parts.methods()}


def find_method(written: Any) -> MethodTraits | None:
    known = {name: method for method in methods().values() for name in (method.name, *method.aliases)}
    return known.get(matching(written, known) or "") if isinstance(written, str) else None


def settings_tables() -> dict[str, type[Section]]:
    return {name: method.settings for name, method in methods().items() if method.settings}


def owners() -> dict[str, list[str]]:
    """For each key that not every method reads: those that do."""
    keys = sorted({key for method in methods().values() for key in method.keys})
    return {key: [name for name, method in methods().items() if key in method.keys] for key in keys}
