"""Published probabilistic models by name. A formula's `n` is the variable's nominal value."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

SOURCES = {
    "eurocode": "CEN/TC 250/SC 10 calibration model (2021), as given in Köhler's JCSS CodeCal 2.0",
    "jcss": "JCSS Probabilistic Model Code",
    "steck": "Steck (1982), Die Zuverlässigkeit des Vollholzbalkens unter reiner Biegung",
}


@dataclass(frozen=True)
class StandardVariable:
    meaning: str
    law: Mapping[str, Any]
    """As it is written under `[variables]`."""
    unit: str = ""
    nominal: float | None = 1.0
    """The nominal value if the study gives none; None if it must."""
    period: float | None = None
    """The years whose maximum the law describes."""
    renewal: float = 0.0
    """The years for which the load stays the same. No maximum is that of a shorter time."""
    partner: str = ""
    """The model factor that the load must be multiplied by."""
    highest_nominal: float = float("inf")


def _mean(dist: str, mean: float | str, cov: float) -> dict[str, Any]:
    return {"dist": dist, "mean": mean, "cov": cov}


def _fractile(dist: str, p: float, cov: float) -> dict[str, Any]:
    return {"dist": dist, "fractile": p, "value": "n", "cov": cov}


def _strength(what: str, cov: float) -> StandardVariable:
    return StandardVariable(f"{what}; nominal: the 5 % fractile", _fractile("lognormal", 0.05, cov))


def _factor(what: str, mean: float, cov: float) -> StandardVariable:
    return StandardVariable(f"model factor of {what}", _mean("lognormal", f"{mean} * n", cov))


def _scaled(what: str, dist: str, cov: float, share: float = 1.0, **more: Any) -> StandardVariable:
    """The nominal value is `share` times the mean."""
    return StandardVariable(what, _mean(dist, "n" if share == 1 else f"n / {share}", cov), **more)


def _variable_load(what: str, cov: float, share: float, renewal: float = 1.0) -> StandardVariable:
    partner = f"eurocode.{what}_model"
    return _scaled(f"{what} load", "gumbel", cov, share, period=50.0, renewal=renewal, partner=partner)


def _by_upper_fractile(what: str, cov: float, renewal: float) -> StandardVariable:
    meaning = f"{what}; nominal: the 95 % fractile of the 50-year maximum"
    return StandardVariable(meaning, _fractile("gumbel", 0.95, cov), period=50.0, renewal=renewal)


def _weight(what: str, mean: float, cov: float) -> StandardVariable:
    return _scaled(f"weight density of {what}; nominal: the mean", "normal", cov, unit="kN/m³", nominal=mean)


def _clear_wood(species: str, mean: float, cov: float) -> StandardVariable:
    meaning = f"bending strength of clear {species}; nominal: the mean"
    return _scaled(meaning, "lognormal", cov, unit="MPa", nominal=mean)


_EUROCODE = {
    "steel_yield": _scaled("yield strength of structural steel", "lognormal", 0.05, 0.83),
    "reinforcement_yield": _strength("yield strength of reinforcement", 0.045),
    "concrete_strength": _strength("compressive strength of concrete", 0.10),
    "glulam_strength": _strength("strength of glued laminated timber", 0.15),
    "timber_strength": _strength("strength of solid timber", 0.20),
    "steel_self_weight": _scaled("self weight of steel", "normal", 0.025),
    "concrete_self_weight": _scaled("self weight of concrete", "normal", 0.05, 0.98),
    "timber_self_weight": _scaled("self weight of timber", "normal", 0.10, 0.95),
    "permanent": _scaled("permanent load other than self weight", "normal", 0.10),
    "imposed": _variable_load("imposed", 0.26, 1.35, renewal=5.0),
    "wind": _variable_load("wind", 0.14, 1.084),
    "snow": _variable_load("snow", 0.20, 0.821),
    "imposed_model": _factor("imposed load", 1.0, 0.10),
    "wind_model": _factor("wind load", 0.97, 0.26),
    "snow_model": _factor("snow load", 0.81, 0.26),
    "load_effect_model": _factor("a load effect", 1.0, 0.10),
    "steel_bending_model": _factor("steel in bending", 1.15, 0.05),
    "concrete_bending_model": _factor("concrete in bending", 1.03, 0.07),
    "concrete_compression_model": _factor("concrete in compression", 0.97, 0.14),
    "timber_bending_model": _factor("timber and glulam in bending", 1.0, 0.10),
}
_JCSS = {
    "steel_yield": StandardVariable(
        "yield strength of structural steel, with u = −1.75 (the source: −1.5 to −2) and α = 1",
        _mean("lognormal", "n * exp(0.07 * 1.75) - 20", 0.07),
        "MPa",
        nominal=None,
        highest_nominal=380.0,
    ),
    "steel_modulus": _scaled("modulus of elasticity of steel", "lognormal", 0.03),
    "reinforcement_yield": StandardVariable(
        "yield strength of reinforcement", {"dist": "normal", "mean": "n + 60", "std": 30.0}, "MPa", None
    ),
    "bar_area": _scaled("area of a reinforcing bar", "normal", 0.02),
    "timber_strength": _scaled("bending strength of softwood; nominal: the grade's mean", "lognormal", 0.25),
    "timber_modulus": _scaled("modulus of softwood; nominal: the grade's mean", "lognormal", 0.13),
    "section_area": _scaled("area of a rolled section", "normal", 0.032),
    "section_modulus": _scaled("modulus of a rolled section", "normal", 0.04),
    "concrete_dimension": StandardVariable(
        "outer dimension of concrete",
        {"dist": "normal", "mean": "n + min(0.003 * n, 3)", "std": "min(4 + 0.006 * n, 10)"},
        "mm",
        nominal=None,
    ),
    "concrete_density": _weight("concrete", 24.0, 0.04),
    "steel_density": _weight("steel, with the upper limit of its scatter", 77.0, 0.01),
    "office_sustained": StandardVariable(
        "sustained office load, averaged over 20 m²; nominal: the mean at a point in time",
        {"dist": "gamma", "mean": "n", "std": "2 * n * hypot(0.3, 0.6)"},
        "kN/m²",
        nominal=0.5,
        period=5.0,
        renewal=5.0,
    ),
    "frame_moment_model": _factor("a moment or shear force in a frame", 1.0, 0.10),
    "frame_axial_model": _factor("an axial force in a frame", 1.0, 0.05),
    "steel_bending_model": _factor("steel in bending or shear", 1.0, 0.05),
    "weld_model": _factor("a welded connection", 1.15, 0.15),
    "bolt_model": _factor("a bolted connection", 1.25, 0.15),
    "concrete_bending_model": _factor("concrete in bending", 1.2, 0.15),
    "concrete_shear_model": _factor("concrete in shear", 1.4, 0.25),
}
_STECK = {
    "permanent": StandardVariable(
        "permanent load; nominal: the 95 % fractile", _fractile("normal", 0.95, 0.10)
    ),
    "floor": _by_upper_fractile("residential floor load", 0.40, 50 / 7),
    "snow": _by_upper_fractile("snow load", 0.189, 1.0),
    "wind": _by_upper_fractile("wind load", 0.14, 1.0),
    "spruce_density": _weight("spruce at 12 % moisture", 4.7, 0.097),
    "fir_density": _weight("fir at 12 % moisture", 4.7, 0.118),
    "pine_density": _weight("pine at 12 % moisture", 5.2, 0.128),
    "larch_density": _weight("larch at 12 % moisture", 5.9, 0.110),
    "oak_density": _weight("oak at 12 % moisture", 6.7, 0.090),
    "beech_density": _weight("beech at 12 % moisture", 6.9, 0.060),
    "spruce_strength": _clear_wood("spruce or fir", 68.0, 0.14),
    "pine_strength": _clear_wood("pine", 80.0, 0.19),
    "larch_strength": _clear_wood("larch", 93.0, 0.171),
}
LIBRARY = {
    f"{source}.{name}": variable
    for source, variables in (("eurocode", _EUROCODE), ("jcss", _JCSS), ("steck", _STECK))
    for name, variable in variables.items()
}


def source_of(name: str) -> str:
    return SOURCES[name.partition(".")[0]]
