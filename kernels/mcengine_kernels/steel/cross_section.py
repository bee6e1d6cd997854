"""The plastic resistance of a cross-section under N, V, M_y and M_z, EN 1993-1-1 6.2.8 to 6.2.10."""

import math
from typing import NamedTuple

from mcengine_kernels import roots
from mcengine_kernels.compilation import Pointer, helper, layout, step_with
from mcengine_kernels.lanes import WIDTH, Real, any_lane, load, maximum, minimum, spread, sqrt, store, where
from mcengine_kernels.steel import i_section
from mcengine_kernels.steel.samples import Dimensions, load_section
from mcengine_kernels.vector_math import exp, log

_LOAD_FACTOR = layout("h b tw tf r fy Lambda overloaded")
_CHECK = layout(
    "h b tw tf r fy N V My Mz utilisation N_pl V_pl M_pl_y M_pl_z rho n a M_N_y M_N_z", "interaction"
)


class Plastic(NamedTuple):
    """Plastic resistances, the flanges' part of the axial one, and what full shear takes from each."""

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
def plastic(section: Dimensions, fy: Real, fillets: float, whole: float) -> Plastic:
    """Shear lowers the yield strength of the web, or with `whole` that of the whole section."""
    h, b, tw, tf, r = section
    axial, flanges = i_section.area(h, b, tw, tf, r) * fy, 2.0 * b * tf * fy
    shear = i_section.shear_area(h, b, tw, tf, r) * fy * (1.0 / math.sqrt(3.0))
    strong = i_section.strong_plastic_modulus(h, b, tw, tf, r, fillets) * fy
    weak = i_section.weak_plastic_modulus(h, b, tw, tf, r) * fy
    if whole:
        return Plastic(axial, shear, strong, weak, flanges, axial, strong, weak, flanges)
    web = (h - 2.0 * tf) * tw * fy
    return Plastic(
        axial, shear, strong, weak, flanges, web, 0.25 * web * (h - 2.0 * tf), 0.25 * web * tw, 0.0 * web
    )


@helper
def reduced(full: Plastic, axial: Real, shear_ratio: Real) -> Reduced:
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
def _uniaxial_limit(full: Plastic, fixed: float, growing: float, strong: float, weak: float) -> Real:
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
def _excess(full: Plastic, values: Pointer, factor: Real) -> Real:
    left = reduced(full, values[0] + factor * values[1], (values[2] + factor * values[3]) / full.shear)
    if values[4] or values[5]:
        return sqrt(interaction(left, factor * values[4], factor * values[5])) - 1.0
    return left.n - 1.0


@step_with(_LOAD_FACTOR)
def load_factor(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: N fixed and per Λ, V fixed and per Λ, M_y and M_z per Λ, the fillets' factor, 1 for `whole`."""
    for i in range(0, count, WIDTH):
        section, fy = load_section(work, rows, _LOAD_FACTOR.h, i)
        full = plastic(section, fy, values[6], values[7])
        shear_ratio = values[2] / full.shear
        overloaded = (shear_ratio >= 1.0) | (reduced(full, spread(values[0]), shear_ratio).n >= 1.0)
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


@step_with(_CHECK)
def check(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: the fillets' factor, 1 for `whole`, 1 for details."""
    for i in range(0, count, WIDTH):
        section, fy = load_section(work, rows, _CHECK.h, i)
        full = plastic(section, fy, values[0], values[1])
        shear_ratio = abs(load(work, rows[_CHECK.V] + i)) / full.shear
        left = reduced(full, abs(load(work, rows[_CHECK.N] + i)), shear_ratio)
        moments = interaction(
            left, abs(load(work, rows[_CHECK.My] + i)), abs(load(work, rows[_CHECK.Mz] + i))
        )
        store(work, rows[_CHECK.utilisation] + i, utilisation(left, shear_ratio, moments))
        if values[2]:
            for k, detail in enumerate((full.axial, full.shear, full.strong, full.weak, *left[:], moments)):
                store(work, rows[_CHECK.N_pl + k] + i, detail)
