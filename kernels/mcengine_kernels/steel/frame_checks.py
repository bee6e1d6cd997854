"""The section and member checks of EN 1993-1-1 on the internal forces of a frame's member."""

import math

from mcengine_kernels.compilation import Pointer, helper
from mcengine_kernels.lanes import WIDTH, Real, advanced, maximum, spread, where
from mcengine_kernels.steel import beam_column, cross_section
from mcengine_kernels.steel.buckling import lateral
from mcengine_kernels.steel.frame_analysis import ELEMENT_SIZE, FORCES
from mcengine_kernels.steel.local_buckling import plastic_properties
from mcengine_kernels.steel.samples import Dimensions, get


@helper
def _station(elements: Pointer, element: int, place: int) -> Pointer:
    """N, V and M at the start (0), the middle or the end (2) of an element."""
    return advanced(elements, element * ELEMENT_SIZE + (FORCES + 3 * place) * WIDTH)


@helper
def section_check(full: cross_section.Resistances, elements: Pointer, first: int, stop: int) -> Real:
    """The largest N/N_pl, V/V_pl and M/M_N,y. Where nothing is left to divide by, another has reached 1."""
    worst, per_shear = spread(0.0), 1.0 / full.shear
    for k in range(3 * first, 3 * stop):
        station = _station(elements, k // 3, k % 3)
        shear = abs(get(station, 1)) * per_shear
        left = cross_section.reduced(full, abs(get(station, 0)), shear)
        bending = where(left.strong == 0.0, 0.0, abs(get(station, 2)) / left.strong)
        worst = maximum(maximum(worst, shear), maximum(bending, where(left.n == math.inf, 0.0, left.n)))
    return worst


@helper
def _diagram(elements: Pointer, first: int, stop: int) -> tuple[Real, Real, Real, Real]:
    """The largest compression and |M| of a stretch of elements, its ψ and its C_m."""
    compression = moment = spread(0.0)
    for k in range(3 * first, 3 * stop):
        station = _station(elements, k // 3, k % 3)
        compression, moment = maximum(compression, get(station, 0)), maximum(moment, abs(get(station, 2)))
    start, end = get(_station(elements, first, 0), 2), get(_station(elements, stop - 1, 2), 2)
    # A pin's moment is rounding noise, which must not decide ψ.
    start, end = where(abs(start) < 1e-9 * moment, 0.0, start), where(abs(end) < 1e-9 * moment, 0.0, end)
    larger, psi = beam_column.end_moments(start, end)
    span = get(_station(elements, (first + stop) // 2, (first + stop) % 2), 2)
    return compression, moment, psi, beam_column.moment_factor(larger, psi, span, False)


@helper
def member_checks(
    section: Dimensions, fy: Real, modulus: Real, own: Pointer, fillets: float, elements: Pointer
) -> tuple[Real, Real]:
    """The checks in and out of the plane, each the largest over the member's segments.

    own: the values of `beam_column.column`, α_LT, then as numbers of elements the member's first, its
    stop and a segment's count, and the first and the stop of the stretch that buckles in the plane.
    """
    member = beam_column.column(section, fy, modulus, own, plastic_properties(section, fillets))
    compression, whole_moment, _, c_my = _diagram(elements, int(own[8]), int(own[9]))
    n_y = compression / (member.chi_y * member.squash)
    k_yy = c_my * (1.0 + beam_column.growth_y(member) * n_y)
    # Far beyond n = 1 the factors turn negative, which must not make the member safe again.
    in_plane, out_of_plane = n_y, spread(0.0)
    for first in range(int(own[5]), int(own[6]), int(own[7])):
        compression, moment, psi, c_mlt = _diagram(elements, first, first + int(own[7]))
        k_c, n_z = beam_column.correction_factor(psi), compression / (member.chi_z * member.squash)
        resistance = (
            member.strong * lateral(member.strong, member.critical / (k_c * k_c), own[4], k_c).modified
        )
        k_zy = beam_column.flexible_k_zy(member, c_mlt, n_z)
        in_plane = maximum(in_plane, n_y + k_yy * whole_moment / resistance)
        out_of_plane = maximum(out_of_plane, n_z + maximum(k_zy, 0.0) * moment / resistance)
    return in_plane, out_of_plane
