"""Studies of the timber beam, and the factors that Steck (1982) derives from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mcengine.errors import InputError, McengineError
from mcengine.fields.timber.members.beam import BEAM, PATHS

if TYPE_CHECKING:
    from mcengine.study.study import Study


def beam_study(analysis: Mapping[str, Any] | None = None, **settings: Any) -> "Study":
    """A study of `timber.beam`, with its failure paths in series: by FORM, with their probabilities added.

    `settings` are the model's options and inputs; a dictionary is a law. Numbers become parameters, which
    `solve_for` can name. `analysis` adds to that section, or changes it.

    >>> from mcengine import run
    >>> round(float(run(beam_study(grade="II", k=10)).summary["beta"]), 2)
    4.34
    """
    from mcengine.study.method_traits import find_method
    from mcengine.study.study import Study

    known = {part.name for parts in (BEAM.options, BEAM.inputs) for part in parts}
    laws = {name: x for name, x in settings.items() if name in known and isinstance(x, Mapping)}
    numbers = {name: x for name, x in settings.items() if name in known and isinstance(x, int | float)}
    model = {name: x for name, x in settings.items() if name not in laws | numbers}
    period = {"reference_period": (analysis or {}).get("reference_period", 50)}
    model["name"] = BEAM.name
    study = Study(title="Timber beam", parameters=numbers, variables=laws, model=model, analysis=period)
    paths = [name for name in PATHS if name in study.series.outputs]
    asked: dict[str, Any] = {"method": "form", "limit_state": paths}
    if len(paths) > 1 and "limit_state" not in (analysis or {}):
        asked["system"] = "series"
        method = find_method((analysis or {}).get("method", "form"))
        asked |= {"form": {"series": "sum"}} if method is find_method("form") else {}
    return study.with_analysis(**asked | dict(analysis or {}))


def _only_case(study: "Study") -> Mapping[str, Any]:
    from mcengine.runner import run

    results = run(study, workers=1)
    if results.status != "complete":
        raise McengineError(results.warnings[0])
    return results.to_dict()["cases"][0]


def ideal_duration_factor(**settings: Any) -> float:
    """The ft_variable with which the second path alone has the β of all paths, by FORM.

    `settings` are those of `beam_study`, with a variable load.
    """
    study = beam_study(**settings)
    if PATHS[1] not in study.series.outputs:
        raise InputError("The ideal duration factor is that of a variable load. Give a variable_ratio.")
    target = _only_case(study)["reliability"]["beta"]
    asked = {"limit_state": PATHS[1], "target_beta": target, "solve_for": "ft_variable"}
    return float(_only_case(beam_study(asked, **settings | {"ft_variable": 0.67}))["solved"]["value"])


@dataclass(frozen=True)
class BeamFactors:
    """Under permanent load the design check is G_k ≤ `characteristic_strength` / `gamma`. Stresses in MPa.

    `gamma_R` is the product of the factors for the material (m), duration (t) and dimensions (A), and
    `gamma` that of `gamma_R` and the load's `gamma_S`.
    """

    beta: float
    characteristic_strength: float
    design_strength: float
    design_stress: float
    gamma_m: float
    gamma_t: float
    gamma_A: float
    gamma_R: float
    gamma_S: float
    gamma: float


def beam_partial_factors(fractile: float = 0.05, **settings: Any) -> BeamFactors:
    """From FORM's design point under permanent load, and FORM's fractile of the strength.

    `settings` are those of `beam_study`. The true fractile is 3 to 6 % higher.
    """
    case = _only_case(beam_study({"limit_state": PATHS[0], "fractiles": [fractile]}, **settings))
    found, characteristic = case["reliability"], case["outputs"]["strength"]["fractiles"][0]["value"]
    strength, stress = found["design_point_outputs"]["strength"], found["design_point"]["G"]
    lasting = found["design_point"].get("ft_permanent") or settings["ft_permanent"]
    nominal = beam_study(**settings).cases[0]
    given = nominal.variables["G"].nominal if "G" in settings else nominal.members[0].member.nominal["G"]
    if given is None:
        raise InputError("A law of your own for G needs its characteristic value. Give it a key nominal.")
    return BeamFactors(
        found["beta"],
        characteristic,
        strength,
        stress,
        gamma_m=characteristic / strength,
        gamma_t=1 / lasting,
        gamma_A=lasting * strength / stress,
        gamma_R=characteristic / stress,
        gamma_S=stress / given,
        gamma=characteristic / given,
    )
