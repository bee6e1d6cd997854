"""Fire design on one core, beside plain numba loops: python benchmarks/fire_design.py

sfeprapy's routine for protected steel is timed too after `pip install --no-deps sfeprapy`.
"""

import math
from functools import partial

import fire_design_plain as plain
import numpy as np
from timing import best_times, on_cores

import mcengine
from mcengine.problem.problem import Problem
from mcengine_kernels.steel import i_section

SAMPLES = 2048
STEEL = {"section": "HEB180", "protection_thickness": 15}
FIRE = {"fire_load": 200, "opening_factor": 0.05}
HALL = {"fire": "one-zone", "fuel": "oil", "floor_area": 5000, "enclosure_area": 12400, "volume": 40000}
HALL |= {"opening_height": 2} | FIRE
LENGTH = 4100.0
OTHERS = {
    "bare steel column, t_f": ("steel_column_failure_time", {"section": "HEB180", "length": LENGTH}),
    "steel column in a parametric fire": ("steel_column_natural_fire", STEEL | FIRE | {"length": LENGTH}),
    "one-zone fire, t_e of the reference member": ("equivalent_time", HALL),
    "t_e of a slab's bars": (
        "equivalent_time",
        FIRE | {"effect": "concrete", "slab_thickness": 200, "bar_depth": 30},
    ),
    "timber column, t_f": (
        "timber_failure_time",
        {"member": "column", "width": 200, "depth": 200, "length": 3000},
    ),
    "concrete beam, t_f": (
        "rc_bending_failure_time",
        {"member": "beam", "width": 200, "depth": 400, "bars": 3, "axis_distance": 35, "steel_area": 942},
    ),
}


def kernel(name, options, samples=SAMPLES):
    """A function that gives the first output, and the samples' inputs."""
    problem = Problem(mcengine.Study(model={"name": f"fire.{name}"} | options))
    drawn = problem.sample([0], 0, samples, with_inputs=True)[0, len(problem.series) :]
    return lambda: problem.sample([0], 0, samples)[0, 0], dict(zip(problem.variables, drawn, strict=True))


def protection(x):
    """λ_p·F/d_p and ψ·c_a."""
    sizes = [x[name] for name in ("h", "b", "tw", "tf", "r")]
    factor = (
        1e3 * (4 * x["b"] + 2 * x["h"] - 2 * x["tw"] + (2 * math.pi - 8) * x["r"]) / i_section.area(*sizes)
    )
    return x["lambda_p"] * factor / (1e-3 * x["d_p"]), x["rho_c_p"] * 1e-3 * x["d_p"] * factor / 7850


def pairs():
    fast, x = kernel("steel_column_failure_time", STEEL | {"length": LENGTH})
    sizes = [x[name] for name in ("h", "b", "tw", "tf", "r")]
    euler = math.pi**2 * x["E"] * i_section.weak_inertia(*sizes) / LENGTH**2
    column = (i_section.area(*sizes) * x["fy"], euler, x["fy"], x["G"] + np.maximum(x["Q"], 0))
    yield (
        "protected steel column, t_f",
        fast,
        partial(plain.failure_times, plain.STANDARD, x["gas_factor"], *protection(x), *column),
    )
    fast, x = kernel("equivalent_time", FIRE | STEEL | {"effect": "steel"})
    times = partial(plain.equivalent_times, plain.STANDARD, x["q_t"], x["O"], *protection(x))
    yield "t_e of that column", fast, partial(times, 0.0)
    yield (
        "t_e by critical temperature",
        kernel("equivalent_time", FIRE | {"effect": "critical-temperature"})[0],
        partial(times, 500.0),
    )


def peer():
    """One curve of a protected column in two hours of standard fire."""
    try:
        from sfeprapy.func.heat_transfer_protected_steel_ec import protected_steel_eurocode
    except ImportError:
        print("sfeprapy is not installed.")
        return
    gas = plain.STANDARD[:1441]
    arguments = (plain.SECONDS * np.arange(len(gas)), gas + 273.15, 7850, 0.01, 0.12, 360, 1000, 0.015, 1.59)
    options = {
        "time": 120,
        "section_factor": 159,
        "protection_thickness": 15,
        "lambda_p": 0.12,
        "d_p": 15,
        "gas_factor": 1,
    }
    times = best_times(
        {"own": kernel("steel_temperature", options)[0], "peer": lambda: protected_steel_eurocode(*arguments)}
    )
    own, theirs = 1e6 * times["own"][0] / SAMPLES, 1e6 * times["peer"][0]
    print(
        f"steel temperature over 120 min: {own:.2f} µs ({times['own'][1][0]:.0f} °C); "
        f"sfeprapy {theirs:.0f} µs ({times['peer'][1][-1] - 273.15:.0f} °C), {theirs / own:.0f} times as long"
    )


if __name__ == "__main__":
    with on_cores(1):
        for title, fast, slow in pairs():
            times = best_times({"fast": fast, "slow": slow})
            own, baseline = (1e6 * times[key][0] / SAMPLES for key in ("fast", "slow"))
            apart = np.abs(times["fast"][1] - times["slow"][1]).max()
            print(
                f"{title}: {own:.2f} µs; plain loops {baseline:.1f} µs, "
                f"{baseline / own:.1f} times as long; {apart:.1g} min apart"
            )
        for title, (name, options) in OTHERS.items():
            print(
                f"{title}: {1e6 * best_times({title: kernel(name, options, 512)[0]})[title][0] / 512:.2f} µs"
            )
        peer()
