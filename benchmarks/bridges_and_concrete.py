"""The bridge and concrete studies beside plain numba loops on one core, random numbers included.

The engine's side is a whole run with its summaries; a plain loop only counts failures.
"""

import math
from functools import partial

import numpy as np
from numba import njit
from timing import best_times, on_cores

import mcengine
from mcengine.fields.bridges import Traffic
from mcengine.fields.concrete import design_mix
from mcengine.models.configs import configs

SAMPLES, PLAIN_SAMPLES, VEHICLES = 20_000_000, 2_000_000, 50_000_000
SHAPE = math.pi / (math.sqrt(6) * 0.1)
MIX = design_mix(20, "B", curve="abrams")
WC_MEAN, TARGET_MEAN, RATIO_STD = MIX.wc_mean, MIX.target_mean, MIX.standard.ratio_std
COLUMN_ALPHA, BEAM_ALPHA = 0.19, 0.015 * 3800 / 207


@njit(inline="always")
def pearson3(rng, mean, cov, skew):
    z = 2 / skew
    return mean * (1 + cov * (rng.standard_gamma(z * z) / z - z))


@njit(inline="always")
def lognormal(rng, mean, cov):
    variance = math.log(1 + cov * cov)
    return mean * math.exp(math.sqrt(variance) * rng.standard_normal() - variance / 2)


@njit(inline="always")
def service_life(rng):
    resistance = 4.2 * rng.standard_exponential() ** (1 / SHAPE)
    return resistance - (rng.standard_exponential() / 2.5e6) ** (-1 / SHAPE)


@njit(inline="always")
def column(rng):
    concrete, steel = max(pearson3(rng, 1.1, 0.2, 0.5), 1e-12), max(pearson3(rng, 1.1, 0.07, 0.3), 0.0)
    return 1.6 * (concrete + COLUMN_ALPHA * steel) / (1 + COLUMN_ALPHA) - pearson3(rng, 1.0, 0.1, 0.5)


@njit(inline="always")
def beam(rng):
    concrete, steel = max(pearson3(rng, 1.1, 0.2, -0.4), 1e-12), max(pearson3(rng, 1.1, 0.07, 0.3), 0.0)
    depth = min(BEAM_ALPHA * steel / concrete, 0.5)
    ratio = concrete * depth * (1 - 0.5 * depth) / (BEAM_ALPHA * (1 - 0.5 * BEAM_ALPHA))
    return 1.6 * ratio - pearson3(rng, 1.0, 0.1, 0.5)


@njit(inline="always")
def site(rng):
    ratio = min(max(0.79 + RATIO_STD * rng.standard_normal(), 0.4), 0.99)
    return TARGET_MEAN + (TARGET_MEAN - 96.5 / 8.2 ** (WC_MEAN / ratio)) / 1.75 * rng.standard_normal() - 20


@njit(inline="always")
def impact(rng):
    weight, height = lognormal(rng, 127530.0, 0.15), lognormal(rng, 45.0, 0.3)
    circular = 2 * math.pi * lognormal(rng, 4.4, 0.05)
    phi = math.sqrt(1 + 2 * height / (weight * 7e-6 + 9810 / circular**2))
    return lognormal(rng, 690e3, 0.1) - weight * (1 + phi)


def plain_loop(limit_state):
    @njit
    def loop(rng):
        failures = 0
        for _ in range(PLAIN_SAMPLES):
            failures += limit_state(rng) <= 0
        return failures / PLAIN_SAMPLES

    return partial(loop, np.random.default_rng(0))


@njit
def plain_runs(rng):
    counts, length = np.zeros(64, np.int64), 0
    for _ in range(VEHICLES):
        if rng.random() < 0.05:
            length += 1
        elif length:
            counts[length] += 1
            length = 0
    return counts


def compare(config: str, case: dict, limit_state) -> None:
    study = mcengine.load_study(configs()[config], method="monte-carlo", samples=SAMPLES)
    study = study.replace(
        sweep={key: [x] for key, x in case.items()}, outputs={"g": study.definition["outputs"]["g"]}
    )
    contenders = {
        "engine": lambda: mcengine.run(study, workers=1).to_dict()["cases"][0]["reliability"]["pf"],
        "plain": plain_loop(limit_state),
    }
    (fast, ours), (slow, theirs) = best_times(contenders).values()
    fast, slow = fast / SAMPLES * 1e9, slow / PLAIN_SAMPLES * 1e9
    print(f"{config:24} {fast:7.1f} {slow:7.1f} {slow / fast:6.1f}   {ours:.3g} and {theirs:.3g}", flush=True)


def traffic() -> None:
    contenders = {
        "engine": Traffic(2e6, 0.05, 25).simulate,
        "plain": partial(plain_runs, np.random.default_rng(0)),
    }
    (fast, ours), (slow, theirs) = best_times(contenders).values()
    print(f"50 million vehicles: {fast:.3f} s, plain {slow:.3f} s, ratio {slow / fast:.1f}")
    print(f"Runs of three: {ours[3]} and {theirs[3]}")


if __name__ == "__main__":
    print(f"{'ns a sample':24}  engine   plain  ratio   P_f")
    with on_cores(1):
        compare("bridges/service_life", {"life_model": "fixed_resistance"}, service_life)
        compare("concrete/rc_column", {"skew": 0.5}, column)
        compare("concrete/rc_beam", {"skew": -0.4}, beam)
        compare("concrete/site_strength", {"standard": "B", "supervision": "normal"}, site)
        compare("bridges/impact", {"f_mean": 4.4, "h_mean": 45}, impact)
        traffic()
