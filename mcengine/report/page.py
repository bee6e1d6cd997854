"""A report's content, before it is laid out. All its text is plain."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from mcengine.analysis.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Picture(NamedTuple):
    figure: "Figure"
    caption: str


@dataclass(frozen=True)
class Chapter:
    title: str
    paragraphs: Sequence[str] = ()
    tables: Sequence[Table] = ()
    pictures: Sequence[Picture] = ()
    listing: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    answer: Sequence[str]
    status: str = "complete"
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    chapters: Sequence[Chapter] = field(default_factory=list)
