"""The few units in which test reports differ from the built-in members."""

from mcengine.study.study import Study

_FAMILIES = (
    {"N": 1.0, "kN": 1e3, "MN": 1e6},
    {"Nmm": 1.0, "Nm": 1e3, "kNcm": 1e4, "kNm": 1e6, "MNm": 1e9},
    {"mm": 1.0, "cm": 10.0, "m": 1e3},
    {"MPa": 1.0, "N/mm2": 1.0, "N/mm²": 1.0, "kN/cm2": 10.0, "kN/cm²": 10.0, "GPa": 1e3},
)


def conversion(unit: str, wanted: str) -> float:
    """The factor from one unit to another; 1 unless both are known and of one kind."""
    unit, wanted = ("".join(c for c in text if c not in " ·*.") for text in (unit, wanted))
    return next(
        (known[unit] / known[wanted] for known in _FAMILIES if unit in known and wanted in known), 1.0
    )


def units_of(study: Study) -> dict[str, str]:
    """The stated units of a study's variables, options and outputs."""
    units: dict[str, str] = {}
    for model, placed in zip(study.models, study.cases[0].members, strict=True):
        units |= {x.name: x.unit for x in model.inputs} | {x.name: x.unit for x in model.options}
        units |= {placed.outputs.get(x.name, x.name): x.unit for x in model.outputs}
    return units | {name: str(about["unit"]) for name, about in study.annotations.items() if "unit" in about}
