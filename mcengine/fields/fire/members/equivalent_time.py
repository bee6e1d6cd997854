"""The equivalent time of a natural fire for a given kind of member (Hosser and Schneider, section 5.3)."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from mcengine.errors import StudyError
from mcengine.fields.fire.heat.materials import CONCRETE_OPTIONS, concrete_of
from mcengine.fields.fire.members import fires, steel_members
from mcengine.fields.fire.members.parts import DURATION, EQUIVALENT_TIME, REPORT, Parts
from mcengine.fields.fire.members.timber_members import PRODUCTS
from mcengine.models.checks import Options, or_default, refuse_given, within
from mcengine.models.declarations import Member, Model, Option, Output

if TYPE_CHECKING:
    from mcengine.fields.fire.heat.concrete_heat import Mesh

_BY_STEEL = ("steel", "reference", "critical-temperature")
_OWN_OPTIONS = {
    "reference": (),
    "steel": tuple(option.name for option in steel_members.HEATING_OPTIONS),
    "critical-temperature": ("critical_temperature",),
    "concrete": ("slab_thickness", "bar_depth"),
    "far-face": ("slab_thickness",),
    "char-depth": (),
}
_WIDEST_SPACING, _NODES_AT_ONCE = 3.2, 32


@lru_cache(maxsize=16)
def _standard_history(mesh: "Mesh", depth: float, minutes: int) -> np.ndarray:
    from mcengine.fields.fire.heat.bending_fields import at_depths

    return at_depths(mesh.in_standard_fire(minutes), np.array([depth]), mesh.x.length).ravel()


def _add_slab(parts: Parts, options: Options, duration: int) -> None:
    """Both fires heat the same mesh, so that its error cancels."""
    from mcengine.fields.fire.heat.bending_fields import slab_mesh
    from mcengine.fields.fire.heat.concrete_heat import enthalpy_table
    from mcengine_kernels.fire.heat import HOTTEST_GAS
    from mcengine_kernels.lanes import WIDTH

    thickness = within(options, "slab_thickness", 40, 400, "mm")
    depth = thickness if options["effect"] == "far-face" else within(options, "bar_depth", 5, thickness, "mm")
    nodes = _NODES_AT_ONCE * math.ceil((thickness / _WIDEST_SPACING + 1) / _NODES_AT_ONCE)
    mesh = slab_mesh(thickness, nodes, concrete_of(options))
    substeps = math.ceil(mesh.steps_per_minute(HOTTEST_GAS) * parts.settings["seconds"] / 60)
    parts.settings |= {"nodes": nodes, "substeps": substeps, "probe": (nodes - 1) * depth / thickness}
    parts.tables |= {"mesh": mesh.coefficients, "material": enthalpy_table(mesh.concrete)}
    parts.tables["probe_history"] = _standard_history(mesh, depth, duration)
    parts.settings["slab_state"] = parts.scratch
    parts.scratch += 2 * WIDTH + 3 * nodes + 2


def _set_up(options: Options) -> Member:
    from mcengine_kernels.fire import equivalent_time, timber

    parts, effect = Parts(), options["effect"]
    unused = dict.fromkeys(
        name for names in _OWN_OPTIONS.values() for name in names if name not in _OWN_OPTIONS[effect]
    )
    refuse_given(options, f'with effect = "{effect}"', *unused)
    if "slab_thickness" in unused:
        changed = (option.name for option in CONCRETE_OPTIONS if options[option.name] != option.default)
        refuse_given(options, f'with effect = "{effect}"', *changed)
    duration = parts.add_censored_time("t_e", options)
    parts.outputs.append("peak")
    if options["fuel"] == "oil":
        parts.note_scatter("equivalent time, oil")
    if effect == "char-depth":
        if options["fire"] != "parametric":
            raise StudyError(
                'has a charring law for the parametric fire only. Choose fire = "parametric".', ".effect"
            )
        fires.add_parametric(parts, options)
        parts.settings["factor"] = PRODUCTS["glulam"].charring_rate
        return parts.member(timber.equivalent_time_step)
    longest_step = steel_members.add_heated_steel(parts, options) if effect == "steel" else 30.0
    fires.add_fire(parts, options, options["fire"], longest_step)
    if effect not in _BY_STEEL:
        _add_slab(parts, options, duration)
        return parts.member(equivalent_time.concrete_step)
    parts.settings["method"] = _BY_STEEL.index(effect)
    parts.settings["critical_temperature"] = or_default(
        options, "critical_temperature", 500.0, 100, 900, "°C"
    )
    return parts.member(equivalent_time.steel_step)


MODEL = Model(
    name="fire.equivalent_time",
    summary="the time of standard fire that does to a member what a whole natural fire does",
    source=f"{REPORT}, section 5.3; the fires, the members and the reference member are substitutes",
    options=(
        fires.choice(fires.KINDS[1:]),
        Option("effect", "what is to be equal", "text", default="reference", choices=tuple(_OWN_OPTIONS)),
        DURATION,
        *steel_members.HEATING_OPTIONS,
        Option("critical_temperature", "of the steel: 500", unit="°C"),
        Option("slab_thickness", "for the effects concrete and far-face", unit="mm"),
        Option("bar_depth", "for the effect concrete: from the heated face", unit="mm"),
        *CONCRETE_OPTIONS,
        *fires.OPTIONS,
    ),
    inputs=(*fires.INPUTS, *steel_members.HEATING_INPUTS),
    outputs=(
        EQUIVALENT_TIME,
        Output("peak", "°C or mm", "the member's highest temperature, or the char depth of glulam"),
        fires.FLAG,
    ),
    set_up=_set_up,
    config="fire/equivalent_time.toml",
)
