"""What steel members share: grades, buckling curves, the class check and the default laws."""

import math
from typing import Any

from mcengine.errors import StudyError
from mcengine.models.declarations import Input, Option
from mcengine.models.steel.sections import Section

SOURCE = (
    "EN 1993-1-1:2005; default laws from S. J. Huemer (2014), Zuverlässigkeit im Stahlbau, TU Graz, chapter 4"
)
ELASTIC_MODULUS = 210_000.0
GRADES = {"S235": 235.0, "S275": 275.0, "S355": 355.0, "S420": 420.0, "S460": 460.0}
IMPERFECTIONS = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}

SECTION = Option("section", "a rolled IPE, HEA, HEB or HEM section, such as HEA300", "text", required=True)
GRADE = Option("grade", "the steel grade", "text", default="S235", choices=tuple(GRADES))
INPUTS = (
    Input("h", "mm", "depth", "normal, mean nominal, std 0.009 nominal"),
    Input("b", "mm", "flange width", "normal, mean nominal, std 0.009 nominal"),
    Input("tw", "mm", "web thickness", "normal, mean 1.025 nominal, std 0.04 nominal"),
    Input("tf", "mm", "flange thickness", "normal, mean 0.975 nominal, std 0.03 nominal"),
    Input("r", "mm", "root radius", "nominal"),
    Input("fy", "MPa", "yield strength", "normal, mean 300, std 20 for S235; required for other grades"),
    Input("E", "MPa", "modulus of elasticity", "normal, mean 215 000, std 8400"),
)


def _normal(mean: float, std: float) -> dict[str, Any]:
    return {"dist": "normal", "mean": mean, "std": std}


def default_laws(section: Section, grade: str) -> dict[str, Any]:
    """Huemer's laws. They are literature values, not a description of any mill's production."""
    return {
        "h": _normal(section.h, 0.009 * section.h),
        "b": _normal(section.b, 0.009 * section.b),
        "tw": _normal(1.025 * section.tw, 0.04 * section.tw),
        "tf": _normal(0.975 * section.tf, 0.03 * section.tf),
        "r": section.r,
        "fy": _normal(300.0, 20.0) if grade == "S235" else None,
        "E": _normal(215_000.0, 8400.0),
    }


def nominal_values(section: Section, grade: str) -> dict[str, float]:
    return section._asdict() | {"fy": GRADES[grade], "E": ELASTIC_MODULUS}


def buckling_curve(section: Section, grade: str, axis: str) -> str:
    """Table 6.2 of EN 1993-1-1. It is read once, with nominal dimensions, never for each sample."""
    deep = section.h / section.b > 1.2
    if section.tf > 100:
        if deep:
            raise StudyError("EN 1993-1-1 has no curve for such thick flanges. Name one.", ".curve")
        return "c" if grade == "S460" else "d"
    thin = deep and section.tf <= 40
    if grade == "S460":
        return "a0" if thin else "a"
    return ("ab" if thin else "bc")[axis == "z"]


def class_warnings(section: Section, grade: str) -> list[str]:
    """Whether the section exceeds class 3 in compression (Table 5.2), so that it buckles locally."""
    epsilon = math.sqrt(235.0 / GRADES[grade])
    flange = (section.b - section.tw - 2 * section.r) / (2 * section.tf)
    web = (section.h - 2 * section.tf - 2 * section.r) / section.tw
    if flange <= 14 * epsilon and web <= 42 * epsilon:
        return []
    return [f"In {grade} this section is of class 4 in compression. The model ignores its local buckling."]
