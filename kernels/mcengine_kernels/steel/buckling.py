"""Flexural buckling, EN 1993-1-1 6.3.1, and lateral-torsional buckling, 6.3.2.3."""

import math
from typing import NamedTuple

from mcengine_kernels.buckling_curve import reduction_factor
from mcengine_kernels.compilation import Pointer, helper, layout, step_with
from mcengine_kernels.lanes import WIDTH, Real, minimum, spread, sqrt, store
from mcengine_kernels.steel import i_section, local_buckling
from mcengine_kernels.steel.samples import Dimensions, load_member

SHEAR_MODULUS_RATIO = 1.0 / 2.6
_COLUMN = layout("h b tw tf r fy E N_b")
_BEAM = layout("h b tw tf r fy E M_b")


class Lateral(NamedTuple):
    """λ̄_LT, χ_LT, the factor f for the moment diagram, and χ_LT,mod."""

    slenderness: Real
    plain: Real
    modifier: Real
    modified: Real


@helper
def flexural_slenderness(squash: Real, stiffness: Real, length: float) -> Real:
    return (length / math.pi) * sqrt(squash / stiffness)


@helper
def critical_moment(section: Dimensions, modulus: Real, length: float, warping: float, height: float) -> Real:
    """M_cr for C1 = 1. `length` is k_z·L, `warping` is (k_z/k_w)² and `height` is C2·z_g."""
    h, b, tw, tf, r = section
    inertia = i_section.weak_inertia(h, b, tw, tf, r)
    span = length * length / math.pi**2
    twist = warping * i_section.warping_constant(h, b, tw, tf, r)
    twist += SHEAR_MODULUS_RATIO * span * i_section.torsion_constant(h, b, tw, tf, r)
    return modulus * inertia * (1.0 / span) * (sqrt(twist / inertia + height * height) - height)


@helper
def lateral(moment: Real, critical: Real, imperfection: float, k_c: Real) -> Lateral:
    slenderness = sqrt(moment / critical)
    cap = minimum(critical / moment, 1.0)
    plain = minimum(reduction_factor(slenderness, imperfection, 0.4, 0.75), cap)
    offset = slenderness - 0.8
    modifier = minimum(1.0 - 0.5 * (1.0 - k_c) * (1.0 - 2.0 * offset * offset), 1.0)
    return Lateral(slenderness, plain, modifier, minimum(plain / modifier, cap))


@step_with(_COLUMN)
def flexural_buckling(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: length, imperfection factor, 1 for the strong axis."""
    length, imperfection, strong = values[0], values[1], values[2]
    for i in range(0, count, WIDTH):
        section, fy, modulus = load_member(work, rows, _COLUMN.h, i)
        squash = i_section.area(*section) * fy
        inertia = i_section.strong_inertia(*section) if strong else i_section.weak_inertia(*section)
        slenderness = flexural_slenderness(squash, modulus * inertia, length)
        store(work, rows[_COLUMN.N_b] + i, squash * reduction_factor(slenderness, imperfection, 0.2, 1.0))


@step_with(_COLUMN)
def class_4_buckling(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """The same with the effective area. The stiffness is that of the gross section."""
    length, imperfection, strong = values[0], values[1], values[2]
    for i in range(0, count, WIDTH):
        section, fy, modulus = load_member(work, rows, _COLUMN.h, i)
        squash = local_buckling.effective_area(section, fy) * fy
        inertia = i_section.strong_inertia(*section) if strong else i_section.weak_inertia(*section)
        slenderness = flexural_slenderness(squash, modulus * inertia, length)
        store(work, rows[_COLUMN.N_b] + i, squash * reduction_factor(slenderness, imperfection, 0.2, 1.0))


@helper
def _beams(work: Pointer, rows: Pointer, values: Pointer, count: int, by_class: bool) -> None:
    """values: k_z·L, (k_z/k_w)², C2·z_g, C1, imperfection factor, k_c, the fillets' factor, the class."""
    for i in range(0, count, WIDTH):
        section, fy, modulus = load_member(work, rows, _BEAM.h, i)
        found = local_buckling.plastic_properties(section, values[6])
        if by_class:
            found = local_buckling.properties(section, fy, values[6], spread(values[7]))
        moment = found.strong * fy
        critical = values[3] * critical_moment(section, modulus, values[0], values[1], values[2])
        store(work, rows[_BEAM.M_b] + i, moment * lateral(moment, critical, values[4], values[5]).modified)


@step_with(_BEAM)
def lateral_torsional_buckling(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """For class 1 and 2, compiled without the others' code."""
    _beams(work, rows, values, count, False)


@step_with(_BEAM)
def elastic_lateral_buckling(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    _beams(work, rows, values, count, True)
