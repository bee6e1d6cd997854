"""The timber beam beside plain numba loops, `auto` on it, and a calibration over 810 situations.

python benchmarks/timber.py
"""

import math
import time

import numba
import numpy as np
from timing import best_times, on_cores

import mcengine
from mcengine.calibration import calibrate
from mcengine.fields.timber import beam_study
from mcengine.models.configs import configs

STRESS = 16.0


@numba.njit
def uniform(random: np.random.Generator, mean: float, cov: float) -> float:
    return mean * (1 + math.sqrt(3) * cov * (2 * random.random() - 1))


@numba.njit
def plain_loop(random: np.random.Generator, samples: int, permanent: float, loads: np.ndarray) -> int:
    """`loads` holds location and scale of one year's snow and wind, or nothing."""
    failures, spread = 0, math.sqrt(math.log1p(0.14**2))
    for _ in range(samples):
        strength = uniform(random, 0.9, 0.05) * uniform(random, 0.875, 0.082) * uniform(random, 0.83, 0.118)
        strength *= 68 * math.exp(spread * random.standard_normal() - spread**2 / 2)
        stress, snow, both = permanent / 1.1645 * (1 + 0.1 * random.standard_normal()), -np.inf, -np.inf
        if len(loads):
            for _ in range(50):
                pulse = loads[0] - loads[1] * math.log(-math.log(random.random()))
                snow = max(snow, pulse)
                both = max(both, pulse + loads[2] - loads[3] * math.log(-math.log(random.random())))
        else:
            strength *= (
                0.916 + 4.661e-3 * strength + uniform(random, 12, 0.144) * (7.024e-3 - 3.884e-4 * strength)
            )
        resistance = 0.959**3 * strength
        failures += min(0.6 * resistance, 0.67 * resistance - snow, resistance - both) <= stress
    return failures


def sampling(name: str, samples: int, **ratios: float) -> None:
    study = beam_study({"method": "monte-carlo", "samples": samples, "stream": 2}, k=STRESS, **ratios)
    pulses = [study.law(f"{load}.pulse") for load in "QW" if ratios]
    loads = np.array([x for law in pulses for x in (law.location, law.scale)], dtype=float)
    permanent = STRESS / (1 + ratios.get("variable_ratio", 0))
    found = best_times(
        {
            "mcengine": lambda: float(mcengine.run(study, workers=1).summary["pf"]),
            "plain loop": lambda: plain_loop(np.random.default_rng(1), samples, permanent, loads) / samples,
        }
    )
    for contender, (seconds, pf) in found.items():
        print(f"{name:24}{contender:12}{1e9 * seconds / samples:8.1f} ns a sample   P_f = {pf:.5f}")


def main() -> None:
    with on_cores(1):
        sampling("permanent load", 20_000_000)
        sampling("50 snow and wind pairs", 1_000_000, variable_ratio=1, wind_ratio=1.5)
        study = beam_study({"method": "auto"}, grade="II", k=10)
        seconds, results = best_times({"auto": lambda: mcengine.run(study, workers=1)})["auto"]
        found = results.to_dict()["cases"][0]
        pf, cov = found["reliability"]["pf"], found["reliability"]["cov"]
        print(
            f"auto, grade II: {seconds:.3f} s, {found['evaluations']} evaluations, P_f = {pf:.3g} ± {cov:.1%}"
        )
        began = time.process_time()
        situations = calibrate(configs()["calibration/materials"], workers=1).given.situations
        print(f"calibration of {len(situations)} situations: {time.process_time() - began:.1f} s of CPU")


if __name__ == "__main__":
    main()
