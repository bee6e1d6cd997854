"""The baseline of fire_design.py: the same fires and steel as plain numba loops, one sample at a time.

Each loop ends as soon as its answer is known. The steel is protected.
"""

import math

import numba
import numpy as np

compiled = numba.njit(error_model="numpy")
SECONDS = 5.0
STANDARD = 20 + 345 * np.log10(8 * np.arange(17281) * SECONDS / 60 + 1)
_GRID = np.array([20.0, *range(100, 1201, 100)])
_YIELD = np.array([1, 1, 1, 1, 1, 0.78, 0.47, 0.23, 0.11, 0.06, 0.04, 0.02, 0])
_MODULUS = np.array([1, 1, 0.9, 0.8, 0.7, 0.6, 0.31, 0.13, 0.09, 0.0675, 0.045, 0.0225, 1e-9])


@compiled
def _curve(hours):
    return 20 + 1325 * (
        1 - 0.324 * math.exp(-0.2 * hours) - 0.204 * math.exp(-1.7 * hours) - 0.472 * math.exp(-19 * hours)
    )


@compiled
def _parametric(fire_load, opening, gas):
    """For b = 1160 and t_lim = 20 min."""
    scale, burning = (opening / 0.04) ** 2, 0.2e-3 * fire_load / opening
    heating = scale if burning >= 1 / 3 else (0.3e-3 * fire_load / 0.04) ** 2
    peak_time, rate = max(burning, 1 / 3), min(max(250 * (3 - scale * burning), 250), 625)
    peak = _curve(heating * peak_time)
    for k in range(len(gas)):
        hours = k * SECONDS / 3600
        gas[k] = (
            _curve(heating * hours)
            if hours <= peak_time
            else max(20, peak - rate * scale * (hours - peak_time))
        )


@compiled
def _rise(theta, gas, gas_rise, transfer, lag):
    if theta < 600:
        heat = 425 + theta * (0.773 + theta * (-1.69e-3 + 2.22e-6 * theta))
    elif theta < 900:
        heat = 666 + 13002 / (738 - theta) if theta < 735 else 545 + 17820 / (theta - 731)
    else:
        heat = 650.0
    rise = transfer * (gas - theta) * SECONDS / (7850 * (heat + lag / 3))
    if lag:
        rise -= (math.exp(lag / heat / 10) - 1) * gas_rise
    return max(rise, 0.0) if gas_rise > 0 else rise


@compiled
def _peak(gas, transfer, lag):
    theta = 20.0
    for k in range(len(gas) - 1):
        rise = _rise(theta, gas[k], gas[k + 1] - gas[k], transfer, lag)
        if rise < 0 and gas[k] < theta:
            break
        theta += rise
    return theta


@compiled
def _time_to(target, standard, factor, transfer, lag):
    theta = 20.0
    for k in range(len(standard) - 1):
        gas, gas_rise = 20 + factor * (standard[k] - 20), factor * (standard[k + 1] - standard[k])
        rise = _rise(theta, gas, gas_rise, transfer, lag)
        if theta + rise >= target:
            return (k + ((target - theta) / rise if rise else 0.0)) * SECONDS / 60
        theta += rise
    return np.inf


@compiled
def failure_times(standard, factors, transfers, lags, squashes, eulers, strengths, loads):
    found = np.empty(len(loads))
    for i in range(len(loads)):
        low, high = 20.0, 1200.0
        for _ in range(20):
            theta = (low + high) / 2
            squash = squashes[i] * np.interp(theta, _GRID, _YIELD)
            square = squash / (eulers[i] * np.interp(theta, _GRID, _MODULUS))
            phi = (1 + 0.65 * math.sqrt(235 / strengths[i] * square) + square) / 2
            low, high = (
                (theta, high) if squash / (phi + math.sqrt(phi * phi - square)) > loads[i] else (low, theta)
            )
        found[i] = _time_to(low, standard, factors[i], transfers[i], lags[i])
    return found


@compiled
def equivalent_times(standard, fire_loads, openings, transfers, lags, critical):
    """Of the given members, or by a `critical` temperature if that is positive."""
    found, gas = np.empty(len(openings)), np.empty(int(4 * 3600 / SECONDS) + 1)
    for i in range(len(openings)):
        _parametric(fire_loads[i], openings[i], gas)
        if not critical:
            found[i] = _time_to(_peak(gas, transfers[i], lags[i]), standard, 1.0, transfers[i], lags[i])
            continue
        low, high = math.log(10), math.log(5e4)
        for _ in range(20):
            middle = (low + high) / 2
            low, high = (middle, high) if _peak(gas, math.exp(middle), 0.0) < critical else (low, middle)
        found[i] = _time_to(critical, standard, 1.0, math.exp((low + high) / 2), 0.0)
    return found
