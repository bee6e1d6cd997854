"""Where a steel member's numbers cannot be trusted."""

import ctypes
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from mcengine.fields.steel.members import classes, profiles
from mcengine.fields.steel.members.profiles import Profile
from mcengine.fields.steel.members.sections import Section
from mcengine.models.declarations import Member, Objection, Usage

_SIZE_TOLERANCE = 0.05
_OVERSTRENGTH = 1.3


def run_once(member: Member, inputs: Mapping[str, float]) -> tuple[dict[str, float], np.ndarray]:
    """The rows of one sample by name, and the scratch area after it."""
    from mcengine_kernels.compilation import Step
    from mcengine_kernels.lanes import WIDTH

    assert isinstance(member.step, Step)
    names = member.row_names
    work = np.zeros((len(names) + member.scratch // WIDTH, WIDTH))
    work[: len(names)] = np.c_[[inputs.get(name, 0.0) for name in names]]
    rows, values = np.arange(len(names) + 1, dtype=np.int64) * WIDTH, np.array(member.values, float)
    call = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3, ctypes.c_int64, ctypes.c_int64)(member.step.address)
    call(work.ctypes.data, rows.ctypes.data, values.ctypes.data, 0, 1)
    return dict(zip(names, work[:, 0].tolist(), strict=False)), work[len(names) :, 0]


def as_sampled(
    profile: Profile, usage: Usage, prefix: str = "", overstrength: float = _OVERSTRENGTH
) -> Profile:
    """The profile that the inputs describe, where their laws are clearly those of another size or grade."""
    sizes = {}
    for name, nominal in profile.section._asdict().items():
        median = usage.fractile(prefix + name, 0.5)
        differs = median >= 0 and abs(median - nominal) > _SIZE_TOLERANCE * nominal
        sizes[name] = median if differs and (median or name == "r") else nominal
    fy, least = profile.fy, usage.fractile(f"{prefix}fy", 0.05)
    if overstrength * fy < least < math.inf:
        grades = (strengths[0] for strengths in profiles.STRENGTHS.values() if strengths[0] <= least)
        fy = max(least / _OVERSTRENGTH, fy, *grades)
    return replace(profile, section=Section(**sizes), fy=fy)


def _unlike_inputs(
    profile: Profile, class_of: Callable[[Profile, Usage], int], prefix: str, usage: Usage
) -> str:
    if (sampled := as_sampled(profile, usage, prefix)) == profile:
        return ""
    remedy = "Give the real sizes as section, and the real steel as grade."
    if (found := class_of(sampled, usage)) > class_of(profile, usage):
        return f"{profile} decides the class, but the inputs describe one of class {found}. {remedy}"
    thickness = profiles.thickness_of(sampled.section)
    lowered = profiles.yield_strength(profile.grade, thickness)
    if lowered < profile.fy < usage.fractile(f"{prefix}fy", 0.05):
        return f"{profile} decides fy, but the inputs describe plates of {thickness:.3g} mm. {remedy}"
    return ""


def _by_thesis(profile: Profile, class_of: Callable[[Profile, Usage], int], usage: Usage) -> str:
    if (found := class_of(profile, usage)) > 2:
        fault = classes.described(profile, found)
    elif profiles.thickness_of(profile.section) > profiles.THICKNESSES[0]:
        fault = f"{profile} is over 40 mm thick"
    else:
        return ""
    return f'{fault}, which section_rules = "thesis" ignores: the resistance is too high. Leave that out.'


def _length_in_metres(profile: Profile, usage: Usage) -> str:
    for name, length in usage.items():
        if "length" in name and length and length < min(profile.section.h, profile.section.b):
            return (
                f"{name} is {length:g} mm, less than the section's size, so nothing buckles. Give it in mm."
            )
    return ""


def objections(
    profile: Profile, class_of: Callable[[Profile, Usage], int], prefix: str = ""
) -> list[Objection]:
    """Those of every member. `class_of` gives the class that matters to it, and else 2."""
    found: list[Objection] = [
        partial(_unlike_inputs, profile, class_of, prefix),
        partial(_length_in_metres, profile),
    ]
    if profile.follows_thesis:
        found.append(partial(_by_thesis, profile, class_of))
    if profiles.thickness_of(profile.section) > profiles.THICKNESSES[-1]:
        found.append(
            f"{profile} is over 200 mm thick, where its yield strength is not known. Check the sizes."
        )
    return found


def shear_buckling(profile: Profile, shear: float) -> str:
    """A slender web carries half of its buckling resistance without loss (EN 1993-1-5, 5.2 and 7.1)."""
    h, _, tw, tf, _ = profile.section
    ratio = (h - 2 * tf) / tw / profile.epsilon
    resistance = 72 / ratio * (h - 2 * tf) * tw * profile.fy / math.sqrt(3)
    if ratio <= 72 or shear <= 0.5 * resistance:
        return ""
    return (
        f"{profile} has a web of h_w/t_w = {ratio:.0f}ε > 72ε. It buckles in shear near "
        f"{resistance / 1000:.0f} kN, which the model does not check. Check it by EN 1993-1-5, section 5, "
        "or thicken the web."
    )
