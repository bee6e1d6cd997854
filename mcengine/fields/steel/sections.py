"""The properties of rolled I sections."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from mcengine.errors import InputError, blaming
from mcengine.fields.steel.members.basis import PLASTIC_MODULUS, fillets
from mcengine.fields.steel.members.sections import find_section, rolled_sections


class SectionProperties(NamedTuple):
    """In powers of mm."""

    h: float
    b: float
    tw: float
    tf: float
    r: float
    A: float
    A_v: float
    I_y: float
    I_z: float
    I_t: float
    I_w: float
    W_pl_y: float
    W_pl_z: float


def section_names() -> tuple[str, ...]:
    """The IPE, HEA, HEB and HEM sections of the catalogue."""
    return tuple(rolled_sections())


def section_properties(
    section: str | Mapping[str, float], *, plastic_modulus: Literal["exact", "thesis"] = "exact"
) -> SectionProperties:
    """The properties, with root fillets, of a section by name or by h, b, tw, tf and r.

    >>> round(section_properties("HE 300 A").A)
    11253
    """
    from mcengine_kernels.steel import i_section

    if plastic_modulus not in PLASTIC_MODULUS.choices:
        raise InputError(f'plastic_modulus is {plastic_modulus!r}. Give "exact" or "thesis".')
    with blaming("steel"):
        sizes = find_section(section)
    return SectionProperties(
        *sizes,
        i_section.area(*sizes),
        i_section.shear_area(*sizes),
        i_section.strong_inertia(*sizes),
        i_section.weak_inertia(*sizes),
        i_section.torsion_constant(*sizes),
        i_section.warping_constant(*sizes),
        i_section.strong_plastic_modulus(*sizes, fillets({"plastic_modulus": plastic_modulus})),
        i_section.weak_plastic_modulus(*sizes),
    )
