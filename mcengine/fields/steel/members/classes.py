"""Warnings on a nominal section: its class by Table 5.2 of EN 1993-1-1, and its thickness."""

import math

from mcengine.fields.steel.members.basis import GRADES
from mcengine.fields.steel.members.sections import Section


def _web_force(section: Section, grade: str) -> float:
    """The axial force that yields the flat part of the web."""
    return (section.h - 2 * section.tf - 2 * section.r) * section.tw * GRADES[grade]


def _slenderness(section: Section, grade: str) -> tuple[float, float]:
    """c/(tε) of the flange and of the web."""
    epsilon = math.sqrt(235.0 / GRADES[grade])
    flange = (section.b - section.tw - 2 * section.r) / (2 * section.tf)
    return flange / epsilon, (section.h - 2 * section.tf - 2 * section.r) / section.tw / epsilon


def class_warnings(section: Section, grade: str, axial: float | None = math.inf) -> list[str]:
    """Whether the section exceeds class 2 with the compression `axial` in N; None stands for any."""
    flange, web = _slenderness(section, grade)
    compressed = min(0.5 * (1 + (axial or 0.0) / _web_force(section, grade)), 1.0)
    web_limit = 456 / (13 * compressed - 1) if compressed > 0.5 else 83.0
    name = f"The section {section.h:g} × {section.b:g} in {grade}"
    parts = [
        f"{part} c/t = {ratio:.1f}ε > {limit:.1f}ε"
        for part, ratio, limit in (("flange", flange, 10.0), ("web", web, web_limit))
        if ratio > limit
    ]
    warnings = []
    if parts and axial == math.inf and flange <= 14 and web <= 42:
        warnings.append(
            f"{name} is of class 3 in compression ({', '.join(parts)}). It reaches A·fy, "
            "but has no plastic reserve."
        )
    elif parts:
        kind = "of class 4 in compression" if axial == math.inf else "not of class 1 or 2"
        warnings.append(
            f"{name} is {kind} ({', '.join(parts)}). The model ignores its local buckling, "
            "and so overstates the resistance."
        )
    elif axial is None and web > 38:
        most = ((456 / web + 1) / 6.5 - 1) * _web_force(section, grade)
        warnings.append(
            f"{name} is of class 1 or 2 only up to a compression of {most / 1000:.0f} kN. "
            "Beyond that the model, which ignores local buckling, overstates the resistance."
        )
    if max(section.tf, section.tw) > 40:
        warnings.append(
            f"{name} is over 40 mm thick, where the standard lowers the yield strength. "
            f"The nominal values and the default law still use {GRADES[grade]:g} MPa."
        )
    return warnings
