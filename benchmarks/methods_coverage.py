"""How often each method's 95 % interval holds the true P_f.

python benchmarks/methods_coverage.py [SEEDS] [METHOD ...]
"""

import sys
from pathlib import Path

import numpy as np

import mcengine

sys.path.append(str(Path(__file__).parents[1] / "tests" / "validation"))
from test_benchmarks import PROBLEMS, study_of

UNLIKE = ("four_branch_7", "rp8", "rp25", "rp28", "rp53", "rp54", "rp60", "nataf_weibull_gumbel")
TARGETS = {"auto": 0.02, "importance": 0.02, "line": 0.05, "subset": 0.1}


def coverage(problem: dict, method: str, seeds: int) -> tuple[float, float, int]:
    """The share of intervals that hold the truth, the mean error in standard errors, and flagged runs."""
    covered, errors, flagged = 0, [], 0
    for seed in range(seeds):
        study = study_of(problem, method=method, target_cov=TARGETS[method], seed=seed)
        document = mcengine.run(study, workers=1).to_dict()
        found = document["cases"][0]["reliability"]
        covered += found["pf_interval"][0] <= problem["pf"] <= found["pf_interval"][1]
        errors.append((1 - problem["pf"] / found["pf"]) / found["cov"])
        flagged += document["status"] != "complete"
    return covered / seeds, float(np.mean(errors)), flagged


def main() -> None:
    seeds, methods = int(sys.argv[1]) if len(sys.argv) > 1 else 200, sys.argv[2:] or list(TARGETS)
    print(f"{seeds} seeds: coverage (mean error in standard errors; runs flagged as unreliable)\n")
    print("| Problem | " + " | ".join(f"{method}, CoV {TARGETS[method]:.0%}" for method in methods) + " |")
    for problem in PROBLEMS:
        if problem["id"] in UNLIKE:
            cells = ["{:.1%} ({:+.2f}; {})".format(*coverage(problem, method, seeds)) for method in methods]
            print(f"| {problem['id']} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
