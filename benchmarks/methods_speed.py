"""Time and evaluations to 2 % on each benchmark problem, beside OpenTURNS.

Each side's time runs from a described problem to its answer. OpenTURNS is given hindsight: the
fastest of plain sampling, FORM with importance sampling, cross-entropy and subset simulation whose
answer is right. `auto` is given none; "best" is mcengine's fastest right method, by the same rule.

python benchmarks/methods_speed.py [PROBLEM ...]
"""

import contextlib
import math
import statistics
import sys
import time
from functools import partial
from pathlib import Path

import openturns as ot
import peer_problems
from timing import best_times, on_cores

import mcengine

sys.path.append(str(Path(__file__).parents[1] / "tests" / "validation"))
from test_benchmarks import PROBLEMS, study_of

COV = 0.02
Answer = tuple[float, float, int]
"""P_f, its coefficient of variation, and the evaluations."""


def ours(study: mcengine.Study) -> Answer:
    case = mcengine.run(study, workers=1).to_dict()["cases"][0]
    return case["reliability"]["pf"], case["reliability"]["cov"], case["evaluations"]


def is_right(problem: dict, answer: Answer) -> bool:
    pf, cov, _ = answer
    return 0 < cov <= 1.1 * COV and abs(pf - problem["pf"]) <= 4 * cov * pf + problem["pf_rel_tol"] * pf


def peers_worth_timing(problem: dict) -> dict:
    """Those that are right; each is given thrice the time of the best so far."""
    event, found, seconds = peer_problems.event_of(problem), {}, 5.0
    for name, method in peer_problems.METHODS.items():
        # A method that cannot solve a problem ends in one of several exceptions.
        with contextlib.suppress(RuntimeError, TypeError, ValueError):
            began = time.perf_counter()
            if is_right(problem, method(event, COV, seconds)):
                found[name] = partial(method, event, COV, 5.0)
                seconds = min(seconds, 3 * (time.perf_counter() - began))
    return found


def main() -> None:
    ot.Log.Show(ot.Log.NONE)
    ot.TBB.Disable()
    print(f"OpenTURNS {ot.__version__}; milliseconds (evaluations)\n")
    print("| Problem | auto | mcengine's best | OpenTURNS' best | Ratio, auto | Ratio, best |")
    print("|---" * 6 + "|")
    ratios = []
    for problem in PROBLEMS:
        if sys.argv[1:] and problem["id"] not in sys.argv[1:]:
            continue
        methods = ("auto", "importance", "line")
        own = {
            m: partial(ours, study_of(problem, method=m, target_cov=COV, samples=1e6, stream=2))
            for m in methods
        }
        times = best_times(own | peers_worth_timing(problem), rounds=3)
        right = sorted(
            (t, name, answer[2]) for name, (t, answer) in times.items() if is_right(problem, answer)
        )
        auto, best = (next(row for row in right if row[1] in names) for names in (["auto"], methods))
        peer = next((row for row in right if row[1] not in own), (math.inf, "none", 0))
        ratios.append((peer[0] / auto[0], peer[0] / best[0]))
        cells = [
            f"{name} {1e3 * t:.1f} ({count})".removeprefix("auto ") for t, name, count in (auto, best, peer)
        ]
        cells += [f"{ratio:.1f}" for ratio in ratios[-1]]
        if peer[0] == math.inf:
            cells[2:] = "none", "", ""
        print(f"| {problem['id']} | {' | '.join(cells)} |", flush=True)
    print(
        "\nMedian ratios: auto {:.1f}, best {:.1f}".format(*map(statistics.median, zip(*ratios, strict=True)))
    )


if __name__ == "__main__":
    with on_cores(1):
        main()
