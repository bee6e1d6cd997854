"""The steel members as plain numba loops, one sample at a time: the baselines of the benchmarks.

Samples are columns, with the lines h, b, tw, tf, r, fy and E.
"""

import math

import numpy as np
from numba import njit

from mcengine_kernels.steel import i_section


@njit
def properties(x: np.ndarray) -> tuple[float, ...]:
    """N_pl, M_pl,y, M_pl,z, V_pl, a, EI_y, EI_z, EI_w and GI_t."""
    sizes, fy, modulus = (x[0], x[1], x[2], x[3], x[4]), x[5], x[6]
    area = i_section.area(*sizes)
    return (
        area * fy,
        i_section.strong_plastic_modulus(x[0], x[1], x[2], x[3], x[4], 0.0) * fy,
        i_section.weak_plastic_modulus(*sizes) * fy,
        i_section.shear_area(*sizes) * fy / math.sqrt(3),
        min(1 - 2 * x[1] * x[3] / area, 0.5),
        modulus * i_section.strong_inertia(*sizes),
        modulus * i_section.weak_inertia(*sizes),
        modulus * i_section.warping_constant(*sizes),
        modulus / 2.6 * i_section.torsion_constant(*sizes),
    )


@njit
def flexural(squash: float, stiffness: float, length: float, alpha: float) -> tuple[float, float]:
    """λ̄ and N_b."""
    slenderness = length / math.pi * math.sqrt(squash / stiffness)
    phi = 0.5 * (1 + alpha * (slenderness - 0.2) + slenderness**2)
    return slenderness, squash * min(1.0, 1 / (phi + math.sqrt(phi**2 - slenderness**2)))


@njit
def lateral(p: tuple[float, ...], length: float, alpha: float, k_c: float) -> float:
    euler = math.pi**2 * p[6] / length**2
    slenderness = math.sqrt(p[1] * k_c**2 / (euler * math.sqrt(p[7] / p[6] + p[8] / euler)))
    cap, phi = min(1.0, 1 / slenderness**2), 0.5 * (1 + alpha * (slenderness - 0.4) + 0.75 * slenderness**2)
    chi = min(cap, 1 / (phi + math.sqrt(phi**2 - 0.75 * slenderness**2)))
    return p[1] * min(cap, chi / min(1.0, 1 - 0.5 * (1 - k_c) * (1 - 2 * (slenderness - 0.8) ** 2)))


@njit
def column(x: np.ndarray, length: float) -> float:
    p = properties(x)
    return flexural(p[0], p[6], length, 0.49)[1]


@njit
def beam(x: np.ndarray, length: float) -> float:
    return lateral(properties(x), length, 0.34, 1.0)


@njit
def beam_column(x: np.ndarray, length: float, axial: float, strong: float, weak: float) -> float:
    """For uniform moments and λ̄_z ≥ 0.4."""
    p = properties(x)
    (about_y, n_y), (about_z, n_z) = flexural(p[0], p[5], length, 0.34), flexural(p[0], p[6], length, 0.49)
    n_y, n_z, m_y, m_z = axial / n_y, axial / n_z, strong / lateral(p, length, 0.34, 1.0), weak / p[2]
    growth = min(2 * about_z - 0.6, 1.4) * n_z * m_z
    c1, c2 = n_y + m_y + 0.6 * m_z, min(about_y - 0.2, 0.8) * n_y * m_y + 0.6 * growth
    d1, d2 = n_z + m_y + m_z, growth - 0.1 * min(about_z, 1.0) / 0.75 * n_z * m_y
    return 2 / max(c1 + math.sqrt(c1**2 + 4 * c2), d1 + math.sqrt(d1**2 + 4 * d2))


@njit
def cross_section(x: np.ndarray, axial: float, strong: float, weak: float) -> float:
    p = properties(x)
    low, high, a = 0.0, min(p[0] / axial, p[1] / strong, p[2] / weak), p[4]
    for _ in range(46):
        factor = (low + high) / 2
        n = factor * axial / p[0]
        m_y = factor * strong / (p[1] * min(1.0, (1 - n) / (1 - 0.5 * a)))
        m_z = factor * weak / (p[2] * (1 - (max(n - a, 0.0) / (1 - a)) ** 2))
        low, high = (low, factor) if m_y**2 + m_z ** max(1.0, 5 * n) > 1 else (factor, high)
    return low


@njit
def each(function, samples: np.ndarray, arguments: tuple) -> np.ndarray:
    found = np.empty(samples.shape[1])
    for k in range(len(found)):
        found[k] = function(samples[:, k], *arguments)
    return found
