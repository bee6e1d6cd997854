"""The cost of a sample on one core: drawing, the model and the summaries."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from mcengine.methods.monte_carlo.axis import bin_count, fit_axis
from mcengine.methods.monte_carlo.tasks import Chunk, evaluate
from mcengine.models import catalogue, find_model
from mcengine.models.configs import configs
from mcengine.problem.problem import Problem
from mcengine.study.study import Study, load_study

YARDSTICK = "yardstick"


def benchmark_studies(names: Sequence[str]) -> Iterator[tuple[str, Study]]:
    """The yardstick, and the ready study of each model."""
    studies = configs()
    for name in names or [YARDSTICK, *catalogue()]:
        config = "formulas/yardstick" if name == YARDSTICK else find_model(name).config.removesuffix(".toml")
        yield name, load_study(studies[config])


def seconds_per_sample(study: Study, seconds: float) -> float:
    """The best of several timings of the study's middle case."""
    problem, case, bins = Problem(study), len(study.cases) // 2, bin_count(1)
    pilot = problem.sample([case], 0, 256)[0]
    # As in a long run, hardly a value is a new extreme.
    seeds = np.array([[[*fit_axis(values, bins), 1.0, -np.inf, -np.inf] for values in pilot]])
    evaluate(problem, Chunk((case,), 0, 0, bins, seeds))
    count, best, end = 64, np.inf, time.perf_counter() + seconds
    while True:
        spent = evaluate(problem, Chunk((case,), 0, count, bins, seeds)).seconds
        best = min(best, spent / count)
        if time.perf_counter() > end:
            return best
        count *= 4 if spent < seconds / 20 and count < 2**28 else 1
