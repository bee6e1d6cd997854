"""Where the yardstick's time goes, and how near it comes to the core's measured peak.

An operation is the work of one vector instruction, other than a move, on one lane. The peak is that of
independent fused multiply-adds and additions side by side, which fill all of the core's vector pipes.
"""

import ctypes
import gc
import time
from collections import Counter

import numpy as np
from timing import machine, on_cores

import mcengine
from mcengine.methods.plain.axis import bin_count, fit_axis
from mcengine.methods.plain.tasks import Chunk, evaluate
from mcengine.models.configs import configs
from mcengine.problem.problem import Problem
from mcengine_kernels.compilation import Pointer, Step
from mcengine_kernels.lanes import BLOCK, WIDTH, fma, load, store

SAMPLES, ROUNDS, DEPTH = 200 * BLOCK, 100, 100_000
# For a sample in one call, counted in the usual path of `Step.assembly()` with AVX-512.
OPERATIONS = {
    "draw_normal": 48,
    "normal": 1,
    "lognormal": 21,
    "draw_uniform": 38,
    "gumbel": 51,
    "evaluate": 37,
    "summarise": 36,
}


def _independent_chains(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    a, b, c = load(work, 0), load(work, WIDTH), load(work, 2 * WIDTH)
    d, e, f = a + 1.0, b + 1.0, c + 1.0
    half = work[3 * WIDTH]
    for _ in range(count):
        a, b, c = fma(a, half, half), fma(b, half, half), fma(c, half, half)
        d, e, f = d + half, e + half, f + half
    store(work, 0, a + b + c + d + e + f)


def peak() -> float:
    """Operations in a nanosecond."""
    step = Step(_independent_chains, cached=False)
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3, ctypes.c_int64, ctypes.c_int64)
    function, work, best = signature(step.address), np.full(4 * WIDTH, 0.5), np.inf
    for _ in range(ROUNDS):
        began = time.perf_counter()
        function(work.ctypes.data, None, None, 0, DEPTH)
        best = min(best, time.perf_counter() - began)
    return 6 * DEPTH * WIDTH / (1e9 * best)


def stages() -> list[tuple[str, float]]:
    """Each step with its nanoseconds a sample: a plan cut short costs what its first steps cost."""
    problem, bins = Problem(mcengine.load_study(configs()["formulas/yardstick"])), bin_count(1)
    seeds = np.array([[[*fit_axis(x, bins), 1.0, -np.inf, -np.inf] for x in problem.sample([0], 0, 4096)[0]]])
    chunk = Chunk((0,), 0, SAMPLES, bins, seeds)
    evaluate(problem, chunk)
    table = list(problem._plans.values())[-1]._table
    names = {x.address: x._function.__name__ for x in gc.get_objects() if type(x) is Step and x._compiled}
    times = np.full(table[0] + 1, np.inf)
    for _, length in np.ndindex(ROUNDS, len(times)):
        table[0] = length
        times[length] = min(times[length], 1e9 * evaluate(problem, chunk).seconds / SAMPLES)
    return [(names[table[1 + 3 * k]], spent) for k, spent in enumerate(np.diff(times))]


def main() -> None:
    spent, operations, rate = Counter[str](), Counter[str](), peak()
    for name, nanoseconds in stages():
        for key in (name, "all"):
            spent[key] += nanoseconds
            operations[key] += OPERATIONS.get(name, 0)
    print(f"{machine()}: a peak of {rate:.1f} operations a ns")
    print(f"{'stage':16}{'ns a sample':>12}{'operations':>12}{'of the peak':>13}")
    for name in [*OPERATIONS, "all"]:
        print(
            f"{name:16}{spent[name]:12.2f}{operations[name]:12}{operations[name] / spent[name] / rate:13.0%}"
        )


if __name__ == "__main__":
    with on_cores(1):
        main()
