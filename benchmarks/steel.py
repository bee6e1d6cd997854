"""The steel kernels beside plain numba loops on one core, and Huemer's chapter 7 on two.

Run `python benchmarks/steel.py [members] [solvers] [chapter]`; without a name, all three.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np
import plain_steel
import plain_steel_solvers
from timing import best_times, on_cores

import mcengine
from mcengine.models.configs import configs
from mcengine.problem.problem import Problem


def compare(title: str, study: mcengine.Study, count: int, plain, *arguments: float) -> None:
    """Both sides evaluate the same samples, drawn beforehand."""
    problem, case = Problem(study), study.cases[0]
    drawn = problem.sample([0], 0, count, with_inputs=True)[0, len(problem.series) :].copy()
    known = {name: np.full(count, x) for name, x in case.constants.items()}
    known |= {"E": np.ones(count)} | dict(zip(problem.variables, drawn, strict=True))
    inputs = np.asfortranarray([known[name] for name in dict.fromkeys([*case.members[0].inputs, "E"])])
    contenders = {
        "kernel": lambda: problem.evaluate_physical(0, drawn)[0],
        "plain": partial(plain_steel.each, plain, inputs, arguments),
    }
    with on_cores(1):
        (fast, ours), (slow, theirs) = best_times(contenders, rounds=7).values()
    times = f"{fast / count * 1e9:10.1f} {slow / count * 1e9:10.1f}"
    print(f"{title:26} {times} {slow / fast:6.1f} {abs(ours / theirs - 1).max():12.1e}", flush=True)


def member(name: str, **options) -> tuple[mcengine.Study, dict[str, float]]:
    study = mcengine.Study(model={"name": f"steel.{name}", "section": "HEA300", **options})
    return study, dict(study.cases[0].members[0].member.constants)


def members() -> None:
    count, thesis = 50_000, {"plastic_modulus": "thesis"}
    study, known = member("flexural_buckling", slenderness=1)
    compare("flexural buckling", study, count, plain_steel.column, known["L_cr"])
    study, known = member("lateral_torsional_buckling", slenderness=1, **thesis)
    compare("lateral-torsional buckling", study, count, plain_steel.beam, known["L_cr"])
    study, known = member("beam_column", slenderness=1, mu=math.pi / 4, nu=math.pi / 4, **thesis)
    actions = [known[name] for name in ("N_ref", "My_ref", "Mz_ref")]
    compare("beam-column", study, count, plain_steel.beam_column, known["L_cr"], *actions)
    study, _ = member("cross_section", mu=math.pi / 4, nu=math.pi / 4, **thesis)
    compare("cross-section", study, count, plain_steel.cross_section, *actions)


def solvers() -> None:
    study = mcengine.load_study(configs()["steel/frame"])
    compare("gable frame", study, 1024, plain_steel_solvers.frame, mcengine.evaluate(study)["Lambda"])
    for slenderness in (0.5, 1.0, 1.5):
        study, known = member("gmnia_column", section="IPE160", slenderness=slenderness)
        compare(f"GMNIA column, {slenderness}", study, 1024, plain_steel_solvers.gmnia_column, known["L_cr"])


def commands(title: str, names: list[str], *flags: str) -> None:
    """Whole commands with their start-up and their stores, after a short run that compiles."""
    for options in (["--samples", "1000"], flags):
        with tempfile.TemporaryDirectory() as folder, on_cores(2):
            began, spent = time.perf_counter(), sum(os.times()[2:4])
            for name in names:
                command = [sys.executable, "-m", "mcengine", "run", str(configs()[f"steel/{name}"]), *options]
                subprocess.run(command, cwd=folder, capture_output=True, check=options is flags)
    print(f"{title}: {time.perf_counter() - began:.1f} s, {sum(os.times()[2:4]) - spent:.1f} CPU-seconds")


def chapter() -> None:
    commands(
        "77 points of 845 000 samples", ["cross_section", "cross_section_fixed_axial", "column_both_axes"]
    )
    commands("A million frames", ["frame"], "--samples", "1e6")


if __name__ == "__main__":
    print(f"{'ns a sample':26}     kernel      plain  ratio   difference")
    for part in (members, solvers, chapter):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
