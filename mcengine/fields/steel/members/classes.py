"""The class of a nominal section by Table 5.2 of EN 1993-1-1. Class 2 stands for class 1 too."""

import itertools
import math
from typing import NamedTuple

from mcengine.fields.steel.members.profiles import Profile
from mcengine.models.declarations import Usage

_NEVER = 1e-12
"""An action beyond this fractile counts as one that does not occur."""
_HUGE = 1e30


class Limits(NamedTuple):
    """See `mcengine_kernels.steel.local_buckling`."""

    flange: float
    web: float
    plastic_force: float
    force_per_moment: float


def limits_of(profile: Profile) -> Limits:
    from mcengine_kernels.steel import i_section

    h, b, tw, tf, r = section = profile.section
    flat = max(h - 2 * tf - 2 * r, 1e-9 * h)
    web = flat / tw / profile.epsilon
    compressed = (456 / web + 1) / 13
    return Limits(
        (b - tw - 2 * r) / (2 * tf) / profile.epsilon,
        web,
        max(2 * compressed - 1, 0.0) * flat * tw * profile.fy,
        i_section.area(*section) * flat / (2 * i_section.strong_inertia(*section)),
    )


def is_slender_under(profile: Profile, compression: float, strong: float) -> bool:
    """Whether a section that is not of class 2 is of class 4."""
    from mcengine_kernels.steel.local_buckling import exceeds_class_3

    return bool(exceeds_class_3(limits_of(profile), compression, strong))


def class_under(profile: Profile, compression: float, strong: float = 0.0, weak: float = 0.0) -> int:
    from mcengine_kernels.steel.local_buckling import exceeds_class_2

    if not exceeds_class_2(limits_of(profile), compression, strong, weak):
        return 2
    return 3 + is_slender_under(profile, compression, strong)


def in_compression(profile: Profile) -> int:
    return class_under(profile, _HUGE)


def in_bending(profile: Profile) -> int:
    return class_under(profile, 0.0, 1.0)


def class_used(profile: Profile, section_class: int) -> int:
    return 2 if profile.follows_thesis else section_class


def varies(profile: Profile) -> bool:
    """Whether the class that is used depends on the actions."""
    return class_used(profile, in_compression(profile)) > 2


def span_of(usage: Usage, action: str, tail: float = _NEVER) -> tuple[float, float]:
    """The least and the largest value that an action takes; any, if that is not known."""
    low, high = usage.fractile(action, tail), usage.fractile(action, 1 - tail)
    return (-math.inf, math.inf) if math.isnan(low + high) else (low, high)


def worst_class(profile: Profile, usage: Usage, *, either_sign: bool) -> int:
    """The highest class that the actions N, My and Mz reach; 2 for 3 if that changes no output."""
    if in_compression(profile) == 2:
        return 2
    (low, high), strong, weak = span_of(usage, "N"), span_of(usage, "My"), span_of(usage, "Mz")
    compression = min(max(high, -low * either_sign, 0.0), _HUGE)
    moments = ([min(abs(end), _HUGE) for end in ends] for ends in (strong, weak))
    found = max(class_under(profile, compression, *pair) for pair in itertools.product(*moments))
    return 2 if found == 3 and not any((*strong, *weak, usage["details"])) else found


def described(profile: Profile, section_class: int) -> str:
    limits = limits_of(profile)
    ratios = f"c/t is {limits.flange:.1f}ε in the flange and {limits.web:.1f}ε in the web"
    return f"{profile} is of class {section_class} ({ratios})"


def class_notes(profile: Profile, section_class: int) -> list[str]:
    if class_used(profile, section_class) == 2:
        return []
    treatment = "elastic properties" if section_class == 3 else "the effective properties of EN 1993-1-5"
    return [f"{described(profile, section_class)}, so {treatment} are used."]


def varying_class_notes(profile: Profile) -> list[str]:
    if not varies(profile):
        return []
    most = in_compression(profile)
    return [
        f"{described(profile, most)} in compression. Each sample has the class that its actions give, with "
        "plastic, elastic or effective properties."
    ]
