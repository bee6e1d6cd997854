"""Where the yardstick's time goes, and how near its stages come to the core's measured peak.

An operation is one vector instruction's work on one sample. The peak is that of independent fused
multiply-adds, each counted as one operation.
"""

import ctypes
import re
import time
from collections import Counter
from collections.abc import Callable

import numpy as np
from timing import machine, on_cores

import mcengine
from mcengine.methods.monte_carlo.axis import bin_count, fit_axis
from mcengine.methods.monte_carlo.tasks import Chunk, evaluate
from mcengine.models.configs import configs
from mcengine.problem.problem import Problem
from mcengine_kernels import compilation
from mcengine_kernels.lanes import BLOCK, WIDTH, fma, load, store

SAMPLES, ROUNDS = 100 * BLOCK, 150
CHAINS, DEPTH = 3, 2000


def _peak_step(work, rows, values, start, count):  # type: ignore[no-untyped-def]
    a, b, c = load(work, 0), load(work, WIDTH), load(work, 2 * WIDTH)
    factor = load(work, 3 * WIDTH)
    for _ in range(count):
        a, b, c = fma(a, factor, factor), fma(b, factor, factor), fma(c, factor, factor)
    store(work, 0, a + b + c)


def shortest(call: Callable[[], float]) -> float:
    return min(call() for _ in range(ROUNDS))


def peak() -> float:
    """Fused multiply-adds in a nanosecond."""
    step = compilation.Step(_peak_step, cached=False)
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3, ctypes.c_int64, ctypes.c_int64)
    function, work = signature(step.address), np.full(4 * WIDTH, 0.5)

    def timed() -> float:
        began = time.perf_counter()
        function(work.ctypes.data, None, None, 0, 50 * DEPTH)
        return time.perf_counter() - began

    return 50 * DEPTH * CHAINS * WIDTH / (1e9 * shortest(timed))


def main() -> None:
    problem, bins = Problem(mcengine.load_study(configs()["formulas/yardstick"])), bin_count(1)
    seeds = np.array([[[*fit_axis(x, bins), 1.0, -np.inf, -np.inf] for x in problem.sample([0], 0, 4096)[0]]])
    chunk = Chunk((0,), 0, SAMPLES, bins, seeds)
    evaluate(problem, chunk)
    plan, steps = list(problem._plans.values())[-1], compilation_steps()
    times = []
    # A plan that is cut short costs what its first steps cost.
    for length in range((count := int(plan._table[0])) + 1):
        plan._table[0] = length
        times.append(1e9 * shortest(lambda: evaluate(problem, chunk).seconds) / SAMPLES)
    spent, calls = Counter[str](), Counter[str]()
    for k in range(count):
        name = steps[plan._table[1 + 3 * k]]
        spent[name] += times[k + 1] - times[k]
        calls[name] += 1
    print(f"{machine()}\n{'stage':16}{'calls':>6}{'ns a sample':>13}")
    for name, nanoseconds in spent.items():
        print(f"{name:16}{calls[name]:6}{nanoseconds:13.2f}")
    print(f"{'all':22}{times[-1]:13.2f}\nPeak: {peak():.1f} operations a ns")


def compilation_steps() -> dict[int, str]:
    import gc

    return {
        x.address: x._function.__name__
        for x in gc.get_objects()
        if isinstance(x, compilation.Step) and x._compiled
    }


if __name__ == "__main__":
    with on_cores(1):
        main()
