"""Flexural buckling, EN 1993-1-1 6.3.1, and lateral-torsional buckling, 6.3.2.3."""

import math
from typing import NamedTuple

from mcengine_kernels.buckling_curve import reduction_factor
from mcengine_kernels.compilation import Pointer, helper, layout, step_with
from mcengine_kernels.lanes import WIDTH, Real, load, minimum, spread, sqrt, store
from mcengine_kernels.steel import i_section, local_buckling
from mcengine_kernels.steel.samples import Dimensions, load_member

SHEAR_MODULUS_RATIO = 1.0 / 2.6
_SECTION = layout("h b tw tf r fy E squash root")
_COLUMN = layout("squash root N_b")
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


@step_with(_SECTION)
def column_section(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """A·fy and √(A·fy/EI), which no length changes. values: 1 for the strong axis, 1 for class 4.

    Class 4 has the effective area, but the stiffness of the gross section.
    """
    strong, is_slender = values[0], values[1]
    for i in range(0, count, WIDTH):
        section, fy, modulus = load_member(work, rows, _SECTION.h, i)
        squash = (local_buckling.effective_area(section, fy) if is_slender else i_section.area(*section)) * fy
        inertia = i_section.strong_inertia(*section) if strong else i_section.weak_inertia(*section)
        store(work, rows[_SECTION.squash] + i, squash)
        store(work, rows[_SECTION.root] + i, sqrt(squash / (modulus * inertia)))


@step_with(_COLUMN)
def flexural_buckling(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """After `column_section`. values: length, imperfection factor."""
    span, imperfection = values[0] / math.pi, values[1]
    for i in range(0, count, WIDTH):
        factor = reduction_factor(span * load(work, rows[_COLUMN.root] + i), imperfection, 0.2, 1.0)
        store(work, rows[_COLUMN.N_b] + i, load(work, rows[_COLUMN.squash] + i) * factor)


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
