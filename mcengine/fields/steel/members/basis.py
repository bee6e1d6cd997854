"""What steel members share: grades, buckling curves, the default laws and the nominal resistances."""

import math
from collections.abc import Mapping
from typing import Any

from mcengine.errors import StudyError
from mcengine.fields.steel.members.sections import Section
from mcengine.models.declarations import Input, Option, Output

SOURCE = (
    "EN 1993-1-1:2005; default laws from S. J. Huemer (2014), Zuverlässigkeit im Stahlbau, TU Graz, "
    "chapter 4, except fy above S235: the Eurocode calibration model of CEN/TC 250/SC 10 (2021), "
    "as given in Köhler's JCSS CodeCal 2.0"
)
ELASTIC_MODULUS = 210_000.0
GRADES = {"S235": 235.0, "S275": 275.0, "S355": 355.0, "S420": 420.0, "S460": 460.0}
IMPERFECTIONS = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}

SECTION = Option(
    "section",
    "an IPE, HEA, HEB or HEM section such as HEA300, or { h, b, tw, tf, r }",
    "table",
    required=True,
)
GRADE = Option("grade", "the steel grade", "text", default="S235", choices=tuple(GRADES))
AXIS = Option("axis", "the axis of buckling, z being the weak one", "text", default="z", choices=("y", "z"))
PLASTIC_MODULUS = Option(
    "plastic_modulus",
    "the form of W_pl,y; Huemer's lacks the fillets' r³ term",
    "text",
    default="exact",
    choices=("exact", "thesis"),
)
SHEAR_MODE = Option(
    "shear_mode", "the area that high shear weakens", "text", default="web", choices=("web", "whole")
)
DETAILS = Option("details", "also report the intermediate values", "switch", default=False)
INPUTS = (
    Input("h", "mm", "depth", "normal, mean nominal, std 0.009 nominal"),
    Input("b", "mm", "flange width", "normal, mean nominal, std 0.009 nominal"),
    Input("tw", "mm", "web thickness", "normal, mean 1.025 nominal, std 0.04 nominal"),
    Input("tf", "mm", "flange thickness", "normal, mean 0.975 nominal, std 0.03 nominal"),
    Input("r", "mm", "root radius", "nominal"),
    Input(
        "fy",
        "MPa",
        "yield strength",
        "S235: normal, mean 300, std 20; other grades: lognormal, mean nominal/0.83, cov 0.05",
    ),
    Input("E", "MPa", "modulus of elasticity", "normal, mean 215 000, std 8400"),
)
RESISTANCES = (
    Output("N_pl_nom", "N", "nominal squash load"),
    Output("V_pl_nom", "N", "nominal plastic shear resistance"),
    Output("M_pl_y_nom", "Nmm", "nominal plastic moment about the strong axis"),
    Output("M_pl_z_nom", "Nmm", "nominal plastic moment about the weak axis"),
)


def curve_option(name: str, meaning: str) -> Option:
    return Option(name, f"{meaning}, if not that of EN 1993-1-1", "text", choices=tuple(IMPERFECTIONS))


def normal(mean: float, std: float) -> dict[str, Any]:
    return {"dist": "normal", "mean": mean, "std": std}


def default_laws(section: Section, grade: str) -> dict[str, Any]:
    """Literature values (see `SOURCE`), not a description of any mill's production."""
    calibration_model = {"dist": "lognormal", "mean": GRADES[grade] / 0.83, "cov": 0.05}
    return {
        "h": normal(section.h, 0.009 * section.h),
        "b": normal(section.b, 0.009 * section.b),
        "tw": normal(1.025 * section.tw, 0.04 * section.tw),
        "tf": normal(0.975 * section.tf, 0.03 * section.tf),
        "r": section.r,
        "fy": normal(300.0, 20.0) if grade == "S235" else calibration_model,
        "E": normal(215_000.0, 8400.0),
    }


def grade_notes(grade: str) -> list[str]:
    note = f"The default law of fy for {grade} is that of the Eurocode calibration model (CEN/TC 250/SC 10)."
    return [] if grade == "S235" else [note]


def nominal_values(section: Section, grade: str) -> dict[str, float]:
    return section._asdict() | {"fy": GRADES[grade], "E": ELASTIC_MODULUS}


def fillets(options: Mapping[str, Any]) -> float:
    """The factor of r³ in W_pl,y."""
    from mcengine_kernels.steel import i_section

    return 0.0 if options.get("plastic_modulus") == "thesis" else i_section.EXACT_FILLETS


def nominal_resistances(section: Section, options: Mapping[str, Any]) -> dict[str, float]:
    """The values of `RESISTANCES`."""
    from mcengine_kernels.steel import i_section

    fy = GRADES[options["grade"]]
    return {
        "N_pl_nom": i_section.area(*section) * fy,
        "V_pl_nom": i_section.shear_area(*section) * fy / math.sqrt(3.0),
        "M_pl_y_nom": i_section.strong_plastic_modulus(*section, fillets(options)) * fy,
        "M_pl_z_nom": i_section.weak_plastic_modulus(*section) * fy,
    }


def bounded(options: Mapping[str, Any], name: str, low: float, high: float = math.inf) -> Any:
    """An option that lies from `low` to `high`, or is left out."""
    value = options[name]
    if value is not None and not low <= value <= high:
        wanted = f"{low:g} or more" if high == math.inf else f"a value from {low:g} to {high:g}"
        raise StudyError(f"is {value:g}. Give {wanted}.", f".{name}")
    return value


def length_or_slenderness(options: Mapping[str, Any]) -> tuple[Any, Any]:
    """The two options, of which exactly one is None."""
    if (options["length"] is None) == (options["slenderness"] is None):
        raise StudyError("needs either length or slenderness. Give exactly one of them.")
    return bounded(options, "length", 0), bounded(options, "slenderness", 0)


def buckling_length(section: Section, options: Mapping[str, Any], axis: str) -> dict[str, float]:
    """`L_cr` and `slenderness_nom`, the one from the other with nominal values."""
    from mcengine_kernels.steel import i_section

    inertia = (i_section.strong_inertia if axis == "y" else i_section.weak_inertia)(*section)
    unit = math.pi * math.sqrt(
        ELASTIC_MODULUS * inertia / (i_section.area(*section) * GRADES[options["grade"]])
    )
    length, slenderness = length_or_slenderness(options)
    if length is None:
        return {"L_cr": slenderness * unit, "slenderness_nom": slenderness}
    return {"L_cr": length, "slenderness_nom": length / unit}


def buckling_curve(section: Section, grade: str, axis: str) -> str:
    """Table 6.2 of EN 1993-1-1. It is read once, with nominal dimensions, never for each sample."""
    deep = section.h / section.b > 1.2
    if section.tf > 100:
        if deep:
            raise StudyError("EN 1993-1-1 has no buckling curve for such thick flanges. Name the curve.")
        return "c" if grade == "S460" else "d"
    thin = deep and section.tf <= 40
    if grade == "S460":
        return "a0" if thin else "a"
    return ("ab" if thin else "bc")[axis == "z"]


def imperfection(section: Section, grade: str, mode: str, curve: str | None = None) -> float:
    """α of a named curve, or else that of Tables 6.2 and 6.5 for the mode "y", "z" or "LT"."""
    if curve is None and mode == "LT":
        curve = "b" if section.h / section.b <= 2 else "c"
    return IMPERFECTIONS[curve or buckling_curve(section, grade, mode)]


def input_group(name: str) -> str:
    """The group under which an input's share of V_rt is reported: `col1_tf` belongs to `section`."""
    quantity = "phi" if name.startswith("phi_") else name.rpartition("_")[2]
    return "section" if quantity in Section._fields else quantity if quantity in ("fy", "E", "phi") else ""
