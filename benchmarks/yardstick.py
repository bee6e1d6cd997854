"""The yardstick column on one core: mcengine beside NumPy, a scalar numba loop, OpenTURNS and JAX.

mcengine's time is that of a whole `run`, summaries included; the others only count failures.
With NUMBA_CPU_NAME and NUMBA_CPU_FEATURES it shows another instruction set, for mcengine and the loop.
"""

import math
import os
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numba
import numpy as np
from timing import best_times, machine, on_cores

import mcengine
from mcengine.models.configs import configs

PF = 2.4313e-4
BLOCK = 16384
NORMALS = ((290.0, 2.6), (300.0, 2.7), (8.5, 0.3), (14.0, 0.5))
LOGNORMALS = ((math.log(280.0), 0.07), (math.log(210000.0), 0.03))
GUMBEL = (1.0e6, 1.2e5)
LENGTH = 5000.0


def margin(xp: Any, h: Any, b: Any, tw: Any, tf: Any, fy: Any, modulus: Any, load: Any) -> Any:
    web = (h - 2 * tf) * tw
    flanges = 2 * b * tf
    squash = (flanges + web) * fy
    square = squash * (12 * LENGTH**2 / math.pi**2) / (modulus * (flanges * b * b + web * tw * tw))
    phi = 0.5 * (1 + 0.49 * (xp.sqrt(square) - 0.2) + square)
    return xp.minimum(1.0, 1 / (phi + xp.sqrt(phi * phi - square))) * squash - load


def with_numpy(samples: int) -> float:
    generator, failures = np.random.default_rng(1), 0
    z, exponential = np.empty((6, BLOCK)), np.empty(BLOCK)
    means, deviations = np.array(NORMALS + LOGNORMALS).T[:, :, None]
    for _ in range(samples // BLOCK):
        generator.standard_normal(out=z)
        z *= deviations
        z += means
        np.exp(z[4:], out=z[4:])
        load = GUMBEL[0] - GUMBEL[1] * np.log(generator.standard_exponential(out=exponential))
        failures += np.count_nonzero(margin(np, *z, load) <= 0)
    return failures / samples


@numba.njit(error_model="numpy")
def scalar_loop(generator: np.random.Generator, samples: int) -> float:
    failures = 0
    for _ in range(samples):
        h, b = generator.normal(*NORMALS[0]), generator.normal(*NORMALS[1])
        tw, tf = generator.normal(*NORMALS[2]), generator.normal(*NORMALS[3])
        fy, modulus = generator.lognormal(*LOGNORMALS[0]), generator.lognormal(*LOGNORMALS[1])
        load = GUMBEL[0] - GUMBEL[1] * math.log(generator.standard_exponential())
        web, flanges = (h - 2 * tf) * tw, 2 * b * tf
        squash = (flanges + web) * fy
        square = squash * (12 * LENGTH**2 / math.pi**2) / (modulus * (flanges * b * b + web * tw * tw))
        phi = 0.5 * (1 + 0.49 * (math.sqrt(square) - 0.2) + square)
        failures += min(1.0, 1 / (phi + math.sqrt(phi * phi - square))) * squash <= load
    return failures / samples


def with_openturns(samples: int) -> float:
    import openturns as ot

    ot.TBB.Disable()
    ot.RandomGenerator.SetSeed(1)
    laws = [ot.Normal(*pair) for pair in NORMALS] + [ot.LogNormal(*pair) for pair in LOGNORMALS]
    inputs = ot.RandomVector(ot.JointDistribution([*laws, ot.Gumbel(GUMBEL[1], GUMBEL[0])]))
    formula = (
        "var a := 2*b*tf + (h - 2*tf)*tw; var i := (2*tf*b^3 + (h - 2*tf)*tw^3) / 12;"
        f"var s := a * fy * {LENGTH**2 / math.pi**2} / (em * i);"
        "var p := 0.5 * (1 + 0.49*(sqrt(s) - 0.2) + s);"
        "g := min(1, 1/(p + sqrt(p^2 - s))) * a * fy - n"
    )
    function = ot.SymbolicFunction(["h", "b", "tw", "tf", "fy", "em", "n"], ["g"], formula)
    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, inputs), ot.LessOrEqual(), 0.0)
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    algorithm.setBlockSize(BLOCK)
    algorithm.setMaximumOuterSampling(samples // BLOCK)
    algorithm.setMaximumCoefficientOfVariation(0.0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def jax_contender() -> Callable[[int], float]:
    import jax

    jax.config.update("jax_enable_x64", True)
    means, deviations = np.array(NORMALS + LOGNORMALS).T[:, :, None]

    @jax.jit
    def block(number: int) -> Any:
        first, second = jax.random.split(jax.random.fold_in(jax.random.key(1), number))
        z = means + deviations * jax.random.normal(first, (6, BLOCK))
        load = GUMBEL[0] + GUMBEL[1] * jax.random.gumbel(second, (BLOCK,))
        return (margin(jax.numpy, *z[:4], *jax.numpy.exp(z[4:]), load) <= 0).sum()

    return lambda samples: sum(int(block(number)) for number in range(samples // BLOCK)) / samples


def with_mcengine(samples: int, workers: int = 1) -> float:
    study = mcengine.load_study(configs()["formulas/yardstick"], samples=samples)
    return mcengine.run(study, workers=workers).to_dict()["cases"][0]["reliability"]["pf"]


def main() -> None:
    print(machine())
    with on_cores(1):
        peers: dict[str, tuple[Callable[[int], float], int]] = {
            "mcengine": (with_mcengine, 6000),
            "NumPy, blocked": (with_numpy, 600),
            "numba, scalar loop": (lambda samples: scalar_loop(np.random.default_rng(1), samples), 600),
        }
        if find_spec("openturns"):
            peers["OpenTURNS"] = (with_openturns, 150)
        if find_spec("jax"):
            peers["JAX, jitted"] = (jax_contender(), 150)
        times = best_times({name: partial(run, blocks * BLOCK) for name, (run, blocks) in peers.items()})
    own = times["mcengine"][0] / peers["mcengine"][1]
    print(f"{'':20}{'ns a sample':>12}{'ratio':>8}{'P_f':>12}{'off by':>10}")
    for name, (seconds, pf) in times.items():
        samples = peers[name][1] * BLOCK
        errors = (pf - PF) / math.sqrt(PF / samples)
        ratio = seconds / peers[name][1] / own
        print(f"{name:20}{1e9 * seconds / samples:12.1f}{ratio:8.1f}{pf:12.3e}{errors:+7.1f} se")
    if (os.cpu_count() or 1) > 1:
        scaling = best_times({str(cores): partial(_on, cores) for cores in (1, 2)}, rounds=3)
        print(f"Two cores: {scaling['1'][0] / scaling['2'][0]:.2f} times one")


def _on(cores: int) -> float:
    with on_cores(cores):
        return with_mcengine(3 * 10**8, workers=cores)


if __name__ == "__main__":
    main()
