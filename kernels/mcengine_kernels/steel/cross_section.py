"""The resistance of a cross-section under N, V, M_y and M_z, EN 1993-1-1 6.2.8 to 6.2.10."""

import math
from typing import NamedTuple

from mcengine_kernels import roots
from mcengine_kernels.compilation import Pointer, helper, layout, step_with
from mcengine_kernels.lanes import (
    WIDTH,
    Real,
    Truth,
    advanced,
    any_lane,
    load,
    maximum,
    minimum,
    spread,
    sqrt,
    store,
    where,
)
from mcengine_kernels.steel import i_section, local_buckling
from mcengine_kernels.steel.local_buckling import Properties
from mcengine_kernels.steel.samples import Dimensions, load_section
from mcengine_kernels.vector_math import exp, log

_CLASS = 9
_LOAD_FACTOR = layout("h b tw tf r fy Lambda overloaded")
_CHECK = layout(
    "h b tw tf r fy N V My Mz utilisation N_pl V_pl M_pl_y M_pl_z rho n a M_N_y M_N_z", "interaction"
)


class Resistances(NamedTuple):
    """The resistances, the flanges' part of the axial one, and what full shear takes from each."""

    axial: Real
    shear: Real
    strong: Real
    weak: Real
    flanges: Real
    axial_loss: Real
    strong_loss: Real
    weak_loss: Real
    flanges_loss: Real


class Reduced(NamedTuple):
    """The section under N and V: ρ, n = N/N_pl, the web's share a of the area, M_N,y and M_N,z."""

    rho: Real
    n: Real
    a: Real
    strong: Real
    weak: Real


@helper
def plastic(section: Dimensions, fy: Real, fillets: float, whole: float, welded: float) -> Resistances:
    """Shear lowers the yield strength of the web, or with `whole` that of the whole section."""
    h, b, tw, tf, r = section
    axial, flanges = i_section.area(h, b, tw, tf, r) * fy, 2.0 * b * tf * fy
    sheared = (h - 2.0 * tf) * tw if welded else i_section.shear_area(h, b, tw, tf, r)
    shear = sheared * fy * (1.0 / math.sqrt(3.0))
    strong = i_section.strong_plastic_modulus(h, b, tw, tf, r, fillets) * fy
    weak = i_section.weak_plastic_modulus(h, b, tw, tf, r) * fy
    if whole:
        return Resistances(axial, shear, strong, weak, flanges, axial, strong, weak, flanges)
    web = (h - 2.0 * tf) * tw * fy
    return Resistances(
        axial, shear, strong, weak, flanges, web, 0.25 * web * (h - 2.0 * tf), 0.25 * web * tw, 0.0 * web
    )


@helper
def _elastic(
    section: Dimensions, fy: Real, found: Properties, full: Resistances, whole: float
) -> Resistances:
    """With elastic or effective properties. Shear takes the share that the web has in the gross section."""
    h, b, tw, tf, r = section
    axial, strong, weak, web = found.area * fy, found.strong * fy, found.weak * fy, h - 2.0 * tf
    if whole:
        return Resistances(axial, full.shear, strong, weak, full.flanges, axial, strong, weak, full.flanges)
    return Resistances(
        axial,
        full.shear,
        strong,
        weak,
        full.flanges,
        axial * full.axial_loss / full.axial,
        strong * tw * web * web * web / (12.0 * i_section.strong_inertia(h, b, tw, tf, r)),
        weak * web * tw * tw * tw / (12.0 * i_section.weak_inertia(h, b, tw, tf, r)),
        full.flanges_loss,
    )


@helper
def reduced(full: Resistances, axial: Real, shear_ratio: Real) -> Reduced:
    """`axial` is |N| and `shear_ratio` is |V|/V_pl. Beyond n = 1 the moments' resistances are 0."""
    excess = minimum(maximum(2.0 * shear_ratio - 1.0, 0.0), 1.0)
    rho = excess * excess
    per_axial = 1.0 / (full.axial - rho * full.axial_loss)
    n = where(axial == 0.0, 0.0, axial * per_axial)
    a = minimum(1.0 - (full.flanges - rho * full.flanges_loss) * per_axial, 0.5)
    beyond = maximum(n - a, 0.0) / (1.0 - a)
    strong = (full.strong - rho * full.strong_loss) * minimum((1.0 - n) / (1.0 - 0.5 * a), 1.0)
    weak = (full.weak - rho * full.weak_loss) * (1.0 - beyond * beyond)
    spent = (n >= 1.0) | (per_axial == math.inf)
    return Reduced(rho, n, a, where(spent, 0.0, strong), where(spent, 0.0, weak))


@helper
def interaction(left: Reduced, strong: Real, weak: Real) -> Real:
    """(M_y/M_N,y)² + (M_z/M_N,z)^max(1, 5n); +∞ if a moment meets no resistance."""
    first = where(strong == 0.0, 0.0, strong / left.strong)
    second = where(weak == 0.0, 0.0, weak / left.weak)
    raised = (left.n > 0.2) & (second > 0.0)
    if any_lane(raised):
        second = where(raised, exp(5.0 * left.n * log(second)), second)
    return first * first + second


@helper
def utilisation(left: Reduced, shear_ratio: Real, moments: Real) -> Real:
    """The largest of n, V/V_pl and √`moments`. A term is infinite only if another one has reached 1."""
    finite_n, finite_moments = (
        where(left.n == math.inf, 0.0, left.n),
        where(moments == math.inf, 0.0, moments),
    )
    return maximum(maximum(finite_n, shear_ratio), sqrt(finite_moments))


@helper
def _stresses(
    full: Resistances, axial: Real, shear_ratio: Real, strong: Real, weak: Real
) -> tuple[Reduced, Real]:
    """In class 3 or 4: what N and V leave, and the extreme fibre's stress over f_y (6.42 and 6.44)."""
    left = reduced(full, axial, shear_ratio)
    about_y, about_z = full.strong - left.rho * full.strong_loss, full.weak - left.rho * full.weak_loss
    total = left.n + where(strong == 0.0, 0.0, strong / about_y) + where(weak == 0.0, 0.0, weak / about_z)
    rest = maximum(1.0 - left.n, 0.0)
    return Reduced(left.rho, left.n, left.a, about_y * rest, about_z * rest), total


@helper
def _either(first: Truth, one: Reduced, other: Reduced) -> Reduced:
    strong, weak = where(first, one.strong, other.strong), where(first, one.weak, other.weak)
    return Reduced(other.rho, where(first, one.n, other.n), other.a, strong, weak)


@helper
def checked(
    section: Dimensions,
    fy: Real,
    full: Resistances,
    found: Properties,
    whole: float,
    actions: tuple[Real, Real, Real, Real],
) -> tuple[Real, Reduced, Real]:
    """The utilisation, the reduced section and the interaction, under the magnitudes of N, V, M_y and M_z."""
    axial, shear, strong, weak = actions
    shear_ratio = shear / full.shear
    left = reduced(full, axial, shear_ratio)
    moments = interaction(left, strong, weak)
    used = utilisation(left, shear_ratio, moments)
    if not any_lane(found.is_elastic):
        return used, left, moments
    rest, total = _stresses(_elastic(section, fy, found, full, whole), axial, shear_ratio, strong, weak)
    used = where(found.is_elastic, maximum(shear_ratio, where(total == math.inf, 0.0, total)), used)
    return used, _either(found.is_elastic, rest, left), where(found.is_elastic, total, moments)


@helper
def _uniaxial_limit(full: Resistances, fixed: float, growing: float, strong: float, weak: float) -> Real:
    """The load factor if only the worse of the two moments acted, without shear: an upper bound."""
    n0, n1 = fixed / full.axial, growing / full.axial
    a, m_y, m_z = minimum(1.0 - full.flanges / full.axial, 0.5), strong / full.strong, weak / full.weak
    about_y = minimum(1.0 / m_y, (1.0 - n0) / (n1 + (1.0 - 0.5 * a) * m_y))
    # Λ m_z = 1 − (p + qΛ)² holds where n exceeds a.
    p, q = (n0 - a) / (1.0 - a), n1 / (1.0 - a)
    half, rest = 0.5 * m_z + p * q, 1.0 - p * p
    parabola = rest / (half + sqrt(half * half + q * q * rest))
    about_z = where((n0 - a) * m_z + n1 > 0.0, parabola, 1.0 / m_z)
    return minimum(about_y, about_z) if weak else about_y


@helper
def _excess(full: Resistances, values: Pointer, factor: Real) -> Real:
    axial, shear_ratio = values[0] + factor * values[1], (values[2] + factor * values[3]) / full.shear
    if values[_CLASS] > 2.0:
        return _stresses(full, axial, shear_ratio, factor * values[4], factor * values[5])[1] - 1.0
    left = reduced(full, axial, shear_ratio)
    if values[4] or values[5]:
        return sqrt(interaction(left, factor * values[4], factor * values[5])) - 1.0
    return left.n - 1.0


@step_with(_LOAD_FACTOR)
def load_factor(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: N, then V, fixed and per Λ; M_y and M_z per Λ; the last three of `plastic`; the class."""
    for i in range(0, count, WIDTH):
        section, fy = load_section(work, rows, _LOAD_FACTOR.h, i)
        full = plastic(section, fy, values[6], values[7], values[8])
        if values[_CLASS] > 2.0:
            found = local_buckling.properties(section, fy, values[6], spread(values[_CLASS]))
            full = _elastic(section, fy, found, full, values[7])
        shear_ratio = values[2] / full.shear
        overloaded = (shear_ratio >= 1.0) | (reduced(full, spread(values[0]), shear_ratio).n >= 1.0)
        if values[_CLASS] > 2.0:
            growth = values[1] / full.axial + values[4] / full.strong + values[5] / full.weak
            limit = (1.0 - values[0] / full.axial) / growth
        else:
            limit = _uniaxial_limit(full, values[0], values[1], values[4], values[5])
        limit = where(overloaded, 0.0, minimum(limit, full.shear / values[3]))
        if (values[4] and values[5]) or values[2] or values[3]:
            search = roots.between(spread(0.0), spread(-1.0), limit, _excess(full, values, limit))
            for _ in range(roots.MOST_STEPS):
                if not any_lane(search.is_open):
                    break
                search = roots.refined(search, _excess(full, values, search.trial), 1e-14 * limit, 1e-11)
            limit = where(overloaded, 0.0, roots.root(search))
        store(work, rows[_LOAD_FACTOR.Lambda] + i, where(fy == fy, limit, math.nan))
        store(work, rows[_LOAD_FACTOR.overloaded] + i, overloaded)


@helper
def _checks(work: Pointer, rows: Pointer, values: Pointer, count: int, by_class: bool) -> None:
    """values: the last three of `plastic`, 1 for details, and the limits of the classes."""
    for i in range(0, count, WIDTH):
        section, fy = load_section(work, rows, _CHECK.h, i)
        full = plastic(section, fy, values[0], values[1], values[2])
        axial, shear = abs(load(work, rows[_CHECK.N] + i)), abs(load(work, rows[_CHECK.V] + i))
        strong, weak = abs(load(work, rows[_CHECK.My] + i)), abs(load(work, rows[_CHECK.Mz] + i))
        found = local_buckling.plastic_properties(section, values[0])
        if by_class:
            section_class = local_buckling.class_under(advanced(values, 4), axial, strong, weak)
            found = local_buckling.properties(section, fy, values[0], section_class)
        used, left, moments = checked(section, fy, full, found, values[1], (axial, shear, strong, weak))
        store(work, rows[_CHECK.utilisation] + i, used)
        if values[3]:
            for k, detail in enumerate((full.axial, full.shear, full.strong, full.weak, *left[:], moments)):
                store(work, rows[_CHECK.N_pl + k] + i, detail)


@step_with(_CHECK)
def plastic_check(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """For class 1 and 2, compiled without the others' code."""
    _checks(work, rows, values, count, False)


@step_with(_CHECK)
def check(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    _checks(work, rows, values, count, True)
