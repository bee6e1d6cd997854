"""What lower layers ask of higher ones without importing them. `mcengine.assembly` supplies it.

A study must know the methods and the members, and a result shows itself through the report.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol


class Views(Protocol):
    def plots(self, result: Any) -> Any: ...

    def fragment(self, result: Any) -> str: ...


class Parts(NamedTuple):
    """Each is loaded when it is first needed, since imports cost seconds."""

    methods: Callable[[], Iterable[Any]]
    fields: Mapping[str, Callable[[], Sequence[Any]]]
    views: Callable[[], Views]


def _unassembled() -> Any:
    raise ImportError("mcengine is not fully imported yet")


parts = Parts(_unassembled, {}, _unassembled)


def views() -> Views:
    return parts.views()
