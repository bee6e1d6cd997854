"""A nominal section with its steel and its make: what decides the yield strength and the buckling curves."""

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from mcengine.errors import StudyError
from mcengine.fields.steel.members.sections import Section, find_section
from mcengine.models.declarations import Option

THICKNESSES = (40.0, 80.0, 100.0, 150.0, 200.0)
STRENGTHS = {
    "S235": (235.0, 215.0, 215.0, 195.0, 185.0),
    "S275": (275.0, 255.0, 235.0, 225.0, 215.0),
    "S355": (355.0, 335.0, 315.0, 295.0, 285.0),
    "S420": (420.0, 390.0, 360.0, 340.0, 330.0),
    "S460": (460.0, 430.0, 400.0, 380.0, 370.0),
}
"""f_y up to each of `THICKNESSES`: Table 3.1 of EN 1993-1-1, and beyond its 80 mm EN 10025-2 and -3."""
IMPERFECTIONS = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}

SECTION = Option(
    "section",
    "an IPE, HEA, HEB or HEM section such as HEA300, or { h, b, tw, tf, r }",
    "table",
    required=True,
)
GRADE = Option("grade", "the steel grade", "text", default="S235", choices=tuple(STRENGTHS))
FABRICATION = Option(
    "fabrication", "how it is made; if left out, welded for r = 0", "text", choices=("rolled", "welded")
)
SECTION_RULES = Option(
    "section_rules",
    "thesis: plastic, gross and with the grade's full fy, whatever the class and thickness",
    "text",
    default="eurocode",
    choices=("eurocode", "thesis"),
)
STEEL_OPTIONS = (GRADE, FABRICATION, SECTION_RULES)
OPTIONS = (SECTION, *STEEL_OPTIONS)


def thickness_of(section: Section) -> float:
    return max(section.tf, section.tw)


def yield_strength(grade: str, thickness: float) -> float:
    return STRENGTHS[grade][bisect.bisect_left(THICKNESSES[:-1], thickness)]


@dataclass(frozen=True)
class Profile:
    section: Section
    grade: str
    fy: float
    is_welded: bool
    follows_thesis: bool

    def __str__(self) -> str:
        return f"The section {self.section.h:g} × {self.section.b:g} in {self.grade}"

    @property
    def epsilon(self) -> float:
        return math.sqrt(235.0 / self.fy)

    @property
    def strength_share(self) -> float:
        """Of the grade's yield strength, which thick plates do not reach."""
        return self.fy / STRENGTHS[self.grade][0]

    def _flexural_curve(self, axis: str) -> str:
        """Table 6.2 of EN 1993-1-1. It is read once, with nominal dimensions, never for each sample."""
        section, is_weak = self.section, axis == "z"
        if self.is_welded:
            return ("bc" if section.tf <= 40 else "cd")[is_weak]
        deep = section.h / section.b > 1.2
        if section.tf > 100:
            if deep:
                raise StudyError("EN 1993-1-1 has no buckling curve for such thick flanges. Name the curve.")
            return "c" if self.grade == "S460" else "d"
        thin = deep and section.tf <= 40
        if self.grade == "S460":
            return "a0" if thin else "a"
        return ("ab" if thin else "bc")[is_weak]

    def imperfection(self, mode: str, curve: str | None = None) -> float:
        """α of a named curve, or else that of Tables 6.2 and 6.5 for the mode "y", "z" or "LT"."""
        if curve is None and mode == "LT":
            curve = ("cd" if self.is_welded else "bc")[self.section.h / self.section.b > 2]
        return IMPERFECTIONS[curve or self._flexural_curve(mode)]

    def acts_as_thin_and_rolled(self, curves: Mapping[str, str | None]) -> bool:
        """Whether neither thickness nor welding changes f_y, or α of these modes with their named curves."""
        rolled = replace(self, is_welded=False)
        return self.strength_share == 1 and all(
            self.imperfection(*pair) == rolled.imperfection(*pair) for pair in curves.items()
        )


def profile_of(options: Mapping[str, Any], section: Section | None = None) -> Profile:
    section, grade = section or find_section(options["section"]), options["grade"]
    is_welded = options["fabrication"] == "welded" if options["fabrication"] else section.r == 0
    follows_thesis = options["section_rules"] == "thesis"
    fy = yield_strength(grade, 0.0 if follows_thesis else thickness_of(section))
    return Profile(section, grade, fy, is_welded, follows_thesis)
