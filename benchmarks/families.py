"""Drawing from each family on one core, beside NumPy's own generator in blocks that stay in the cache."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from timing import best_times, on_cores

import mcengine
from mcengine.plans.planner import Planner
from mcengine.problem.problem import Problem

BLOCK, BLOCKS = 16384, 100
rng = np.random.default_rng(1)
VALUES, WEIGHTS = np.arange(10.0), np.arange(1, 11) / 55
# Where NumPy has no generator for a family, its cheapest transformation stands in.
FAMILIES: dict[str, tuple[dict[str, Any], Callable[[int], Any]]] = {
    "normal": ({"mean": 1, "std": 2}, partial(rng.normal, 1, 2)),
    "lognormal": ({"mu_log": 1, "sigma_log": 0.2}, partial(rng.lognormal, 1, 0.2)),
    "gumbel": ({"location": 1, "scale": 2}, partial(rng.gumbel, 1, 2)),
    "gumbel_min": ({"location": 1, "scale": 2}, lambda n: -rng.gumbel(-1, 2, n)),
    "weibull": ({"shape": 5, "scale": 1}, partial(rng.weibull, 5)),
    "frechet": ({"shape": 5, "scale": 1}, lambda n: 1 / rng.weibull(5, n)),
    "gev": ({"location": 0, "scale": 1, "shape": 0.2}, lambda n: 5 / rng.weibull(5, n) - 5),
    "gamma": ({"shape": 3, "scale": 2}, partial(rng.gamma, 3, 2)),
    "pearson3": ({"shape": 3, "scale": -2, "location": 9}, lambda n: 9 - rng.gamma(3, 2, n)),
    "beta": ({"alpha": 2, "beta": 5}, partial(rng.beta, 2, 5)),
    "exponential": ({"rate": 0.5}, partial(rng.exponential, 2)),
    "uniform": ({"lower": 1, "upper": 2}, partial(rng.uniform, 1, 2)),
    "triangular": ({"lower": 0, "mode": 1, "upper": 3}, partial(rng.triangular, 0, 1, 3)),
    "linear": ({"lower": 0, "upper": 1, "ratio": 0}, partial(rng.triangular, 0, 0, 1)),
    "student_t": ({"dof": 5}, partial(rng.standard_t, 5)),
    "poisson": ({"rate": 4}, partial(rng.poisson, 4)),
    "poisson, rate 1e4": ({"rate": 1e4}, partial(rng.poisson, 1e4)),
    "bernoulli": ({"p": 0.1}, partial(rng.binomial, 1, 0.1)),
    "discrete": ({"values": VALUES, "probabilities": WEIGHTS}, partial(rng.choice, VALUES, p=WEIGHTS)),
    "empirical": ({"values": VALUES}, partial(rng.choice, VALUES)),
    "scipy.logistic": ({}, partial(rng.logistic, 0, 1)),
}


def drawing(name: str, stream: int) -> Callable[[], Any]:
    variable = {"dist": name.partition(",")[0], **FAMILIES[name][0]}
    study = mcengine.Study(variables={"x": variable}, outputs={"y": "x"}, analysis={"stream": stream})
    problem, planner = Problem(study), Planner()
    problem.wiring(planner, 0).variables(problem.sampled_source(planner))
    return partial(planner.finish().run, 0, BLOCK * BLOCKS)


def in_blocks(draw: Callable[[int], Any]) -> None:
    for _ in range(BLOCKS):
        draw(BLOCK)


if __name__ == "__main__":
    print("| ns a sample | Stream 1 | Stream 2 | NumPy |\n|---|---|---|---|")
    with on_cores(1):
        for name, (_, peer) in FAMILIES.items():
            times = best_times({"1": drawing(name, 1), "2": drawing(name, 2), "": partial(in_blocks, peer)})
            cells = [f"{1e9 * seconds / BLOCK / BLOCKS:.1f}" for seconds, _ in times.values()]
            print(f"| {name} | {' | '.join(cells)} |")
