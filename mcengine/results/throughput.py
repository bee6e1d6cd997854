"""The cost of a sample on one core: drawing, the model and the summaries."""

import time

import numpy as np

from mcengine.methods.plain.axis import bin_count, fit_axis
from mcengine.methods.plain.tasks import Chunk, evaluate
from mcengine.models import find_model
from mcengine.models.configs import config_of, configs
from mcengine.problem.problem import Problem
from mcengine.study.study import Study, load_study

YARDSTICK = "yardstick"


def benchmark_study(name: str) -> Study:
    """The yardstick, or the ready study of a model."""
    return load_study(configs()["formulas/yardstick"] if name == YARDSTICK else config_of(find_model(name)))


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
