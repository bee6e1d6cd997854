"""The baseline of rc_column.py: the same column as plain numba loops, one fibre after the other.

It scans M(κ) in steps of 10 % to 3 % past its peak, and finds R by the Illinois rule.
"""

import math

import numba
import numpy as np

compiled = numba.njit(error_model="numpy")


@compiled
def _resultants(fibres, bars, strain, curvature):
    force = moment = axial = coupling = bending = 0.0
    for k in range(len(fibres) + len(bars)):
        stress = tangent = 0.0
        if k < len(fibres):
            y, thermal, strength, peak, ultimate = (
                fibres[k, 0],
                fibres[k, 1],
                fibres[k, 2],
                fibres[k, 3],
                fibres[k, 4],
            )
            own = strain + curvature * y + thermal
            if 0.0 < own <= peak:
                r = own / peak
                below = 2.0 + r**3
                stress, tangent = (
                    strength * 3.0 * r / below,
                    strength * 6.0 * (1.0 - r**3) / (below**2 * peak),
                )
            elif peak < own < ultimate:
                tangent = -strength / (ultimate - peak)
                stress = tangent * (own - ultimate)
        else:
            bar = bars[k - len(fibres)]
            y, own = bar[0], strain + curvature * bar[0] + bar[1]
            if abs(own) * bar[4] <= bar[3]:
                stress, tangent = bar[4] * abs(own), bar[4]
            elif abs(own) < 0.02:
                height = math.sqrt(max(bar[6] - (0.02 - abs(own)) ** 2, 1e-30))
                stress, tangent = bar[3] - bar[5] + bar[7] * height, bar[7] * (0.02 - abs(own)) / height
            else:
                stress = bar[2] * min(max((0.2 - abs(own)) / 0.05, 0.0), 1.0)
            stress = math.copysign(stress, own)
        force, moment, axial = force + stress, moment + stress * y, axial + tangent
        coupling, bending = coupling + tangent * y, bending + tangent * y * y
    return force, moment, axial, coupling, bending


@compiled
def _equilibrium(fibres, bars, force, curvature, strain):
    """M, dM/dκ, ε₀ and dε₀/dκ."""
    low, high = -np.inf, np.inf
    for _ in range(100):
        found, moment, axial, coupling, bending = _resultants(fibres, bars, strain, curvature)
        if axial > 0.0 and abs(force - found) <= 1e-5 * axial:
            lever = coupling / axial
            return (
                moment + (force - found) * lever,
                bending - coupling * lever,
                strain + (force - found) / axial,
                -lever,
            )
        if axial <= 0.0 and 0.0 < found < force and high == np.inf:
            break
        low, high = (strain, high) if found < force else (low, strain)
        strain += min(max((force - found) / max(axial, 1e-30), -0.002), 0.002)
        if not low < strain < high:
            strain = 0.5 * (low + high)
    return np.nan, np.nan, np.nan, np.nan


@compiled
def _margin(fibres, bars, depth, force, eccentricity, half_length):
    moment, slope, strain, drift = _equilibrium(fibres, bars, force, 0.0, -0.003)
    if moment != moment:
        return -force * depth
    side = -1.0 if moment > force * eccentricity else 1.0
    moment, end_moment, sway = side * moment, side * force * eccentricity, force * half_length**2
    curvature, peak, peak_at, end_at, best = 0.0, moment, 0.0, np.nan, -np.inf
    while curvature * depth < 0.25:
        step = 0.1 * (curvature + 0.001 / depth)
        guess = strain + side * step * drift
        after, after_slope, strain, drift = _equilibrium(
            fibres, bars, force, side * (curvature + step), guess
        )
        if after != after:
            break
        after, previous = side * after, moment
        square = 3.0 * (after - moment) - step * (2.0 * slope + after_slope)
        cube = step * (slope + after_slope) - 2.0 * (after - moment)
        for t in (0.25, 0.5, 0.75, 1.0):
            value, at = moment + t * (slope * step + t * (square + t * cube)), curvature + t * step
            if end_at != end_at and value > end_moment:
                end_at = at - 0.25 * step * (value - end_moment) / (value - previous)
            if end_at == end_at:
                best = max(best, value - end_moment - sway * (0.381 * at + 0.119 * end_at))
            if value > peak:
                peak, peak_at = value, at
            previous = value
        moment, slope, curvature = after, after_slope, curvature + step
        if moment < peak - 0.03 * abs(peak):
            break
    return best if end_at == end_at else peak - end_moment - 0.5 * sway * peak_at


@compiled
def _capacity(fibres, bars, depth, eccentricity, half_length):
    low, high = 0.0, fibres[:, 2].sum() + bars[:, 2].sum()
    at_low, at_high, moved = np.nan, np.nan, 0
    while high - low > 1e-4 * high:
        trial = (low * at_high - high * at_low) / (at_high - at_low)
        trial = trial if low < trial < high else 0.5 * (low + high)
        value = _margin(fibres, bars, depth, trial, eccentricity, half_length)
        if abs(value) < 1e-5 * trial * depth:
            return trial
        if value > 0.0:
            low, at_low, at_high, moved = trial, value, at_high * (0.5 if moved > 0 else 1.0), 1
        else:
            high, at_high, at_low, moved = trial, value, at_low * (0.5 if moved < 0 else 1.0), -1
    return 0.5 * (low + high)


@compiled
def evaluate(fibres, bars, depths, loads, eccentricity, half_length, pass_fail):
    """R of each sample, or H at its load. The sections come ready, so their set-up is not timed."""
    found = np.empty(len(depths))
    for i in range(len(depths)):
        if pass_fail:
            found[i] = _margin(fibres[i], bars[i], depths[i], loads[i], eccentricity, half_length)
        else:
            found[i] = _capacity(fibres[i], bars[i], depths[i], eccentricity, half_length)
    return found


def sections(values, size, steel_area, minute):
    """The fibres and bars of sampled square columns with three bars in each layer."""
    from mcengine.fields.fire.heat import column_fields, concrete_heat, materials

    laws, reach = materials.COLUMN_SETS["en1992"], math.sqrt(1.5 * size)
    heating = column_fields.Heating(size, size, reach, reach, concrete_heat.Concrete())
    nodes, at_fibres = column_fields.tables_at(heating, 16, minute)
    fc, fy, b, d, u_z, u_d, z1, z2 = (
        values[name][:, None] for name in ("fc", "fy", "b", "d", "uZ", "uD", "Z1", "Z2")
    )
    u, v, w = (b - size) / reach, (d - size) / reach, 2 * z2 - 1
    weights = np.hstack([u**0, u, u * u, v, v * v, w, w * w])

    def law(name, temperature):
        return np.interp(temperature, *laws[name])

    (_, y, share), heat = column_fields.fibre_centres(16), weights @ at_fibres[0]
    thermal = np.where(heat <= 700, -1.8e-4 + 9e-6 * heat + 2.3e-11 * heat**3, 14e-3)
    strength = law("k_c", heat) * np.maximum(fc, 0.1) * share * b * d
    fibres = np.stack([y * d / 2, thermal, strength, law("eps_c1", heat), law("eps_cu", heat)], axis=-1)

    out = size / 2 - 40 + np.hstack([u_d, u_d, u_z, u_z])
    x, y, area = out * [1, 0, 1, 0], out * [1, 1, -1, -1], steel_area / 6 * np.array([2, 1, 2, 1])
    terms = column_fields.at_points(nodes, (2 * x / b).ravel(), (2 * y / d).ravel()).reshape(*x.shape, -1)
    heat = np.einsum("sbt,st->sb", terms, weights)
    hot = -2.416e-4 + 1.2e-5 * heat + 0.4e-8 * heat**2
    thermal = np.where(heat <= 750, hot, np.maximum(11e-3, 2e-5 * heat - 6.2e-3))
    yielding = area * fy * (1 + 0.15 * (2 * z1 - 1) * np.minimum(1, (heat - 20) / 380))
    top, linear, modulus = (
        yielding * law("k_y", heat),
        yielding * law("k_p", heat),
        area * 210e3 * law("k_E", heat),
    )
    gap = 0.02 - linear / modulus
    c = (top - linear) ** 2 / (gap * modulus - 2 * (top - linear))
    half_axis = gap * (gap + c / modulus)
    aspect = np.sqrt(c * (gap * modulus + c) / half_axis)
    return fibres, np.stack([y, thermal, top, linear, modulus, c, half_axis, aspect], axis=-1)
