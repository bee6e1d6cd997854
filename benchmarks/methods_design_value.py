"""Evaluations for a column's design value to 0.1 %, and the cost of one search for a design point."""

import time
from pathlib import Path

import numpy as np

import mcengine
from mcengine.methods.first_order.design_point import find_design_point, limit_state_of
from mcengine.problem.problem import Problem

CONFIGS = Path(__file__).parents[1] / "configs"
COV = 0.001


def design_values() -> None:
    column = mcengine.load_study(CONFIGS / "steel" / "column.toml", samples=None)
    print("| Slenderness | Plain sampling | `importance` | `auto` | Ratios |\n|---|---|---|---|---|")
    for slenderness in (0.4, 1.0, 1.6):
        study = column.replace(sweep={"slenderness": [slenderness]})
        # Plain sampling needs p(1 − p)/(CoV·x·f(x))² samples; one long run gives the density f.
        p = study.analysis.design_value[0].probability
        long_run = mcengine.run(study.with_analysis(samples=3e7))
        below, value, above = long_run.fractile("N_b", [p / 1.3, p, p * 1.3]).values.ravel()
        density = p * 2 * np.log(1.3) / (above - below)
        counts = [p * (1 - p) / (COV * value * density) ** 2]
        for method in ("importance", "auto"):
            runs = [study.with_analysis(method=method, target_cov=COV, seed=seed) for seed in range(9)]
            counts.append(np.median([mcengine.run(one).summary["evaluation_count"].item() for one in runs]))
        ratios = ", ".join(f"{counts[0] / count:.0f}" for count in counts[1:])
        print(f"| {slenderness} | {' | '.join(f'{count:.0f}' for count in counts)} | {ratios} |")


def searches() -> None:
    study = mcengine.load_study(CONFIGS / "methods" / "form.toml").with_analysis(design_value=None)
    study = study.replace(sweep={"A": np.linspace(800, 1400, 800)})
    problem = Problem(study)
    functions = [limit_state_of(problem, case) for case in range(800)]
    found = [find_design_point(g, 3) for g in functions]
    for name, starts in (
        ("from the origin", [None] * 800),
        ("from a neighbour's", [one.point for one in found[:1] + found[:-1]]),
    ):
        began = time.process_time()
        for g, start in zip(functions, starts, strict=True):
            find_design_point(g, 3, start=start, verify=False)
        print(f"\n800 design points {name}: {time.process_time() - began:.2f} s.")


if __name__ == "__main__":
    design_values()
    searches()
