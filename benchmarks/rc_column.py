"""The concrete column in fire on one core, beside plain numba loops: python benchmarks/rc_column.py"""

import subprocess
import sys
import tempfile
import time

import numpy as np
import rc_column_plain as plain
from timing import best_times, on_cores

import mcengine
from mcengine.models.configs import configs
from mcengine.problem.problem import Problem

SAMPLES = 2048
# Depth, grade, reinforcement ratio, e/d, slenderness, minutes and service load.
COLUMNS = (
    (300, "B25", 0.02, 0.2, 45, 60, 574.88e3),
    (300, "B25", 0.02, 0.1, 20, 60, 882e3),
    (300, "B35", 0.04, 0.1, 95, 60, 740e3),
    (400, "B25", 0.02, 0.1, 45, 90, 1260e3),
)
KEYS = ("depth", "grade", "reinforcement_ratio", "eccentricity_ratio", "slenderness", "time", "service_load")


def problem(kind, options):
    load = {"P": {"dist": "normal", "mean": "P_mean", "std": "P_std"}}
    return Problem(mcengine.Study(model={"name": f"fire.rc_column_{kind}"} | options, variables=load))


def compare(column):
    options = dict(zip(KEYS, column, strict=True))
    size, _, ratio, eccentricity, slenderness, minute, _ = column
    capacity, survival = problem("capacity", options), problem("survival", options)
    failure_time = problem("failure_time", options | {"time": None})
    drawn = capacity.sample([0], 0, SAMPLES, with_inputs=True)[0, len(capacity.series) :]
    values = dict(zip(capacity.variables, drawn, strict=True))
    sections = plain.sections(values, size, ratio * size**2, minute)
    arguments = (*sections, values["d"], values["P"], eccentricity * size, slenderness * size / 12**0.5 / 2)
    times = best_times(
        {
            "capacity": lambda: capacity.sample([0], 0, SAMPLES)[0, 0],
            "plain capacity": lambda: plain.evaluate(*arguments, False),
            "pass/fail": lambda: survival.sample([0], 0, SAMPLES)[0, 0] > 0,
            "plain pass/fail": lambda: plain.evaluate(*arguments, True) > 0,
            "failure time": lambda: failure_time.sample([0], 0, SAMPLES)[0, 0],
        }
    )
    converged = problem("capacity", options | {"curvature_step": 0.01}).sample([0], 0, SAMPLES)[0, 0]
    print(", ".join(map(str, column[:-1])))
    for name, (seconds, found) in times.items():
        remark = ""
        if "capacity" in name:
            errors = 100 * (found / converged - 1)
            remark = f"error {np.sqrt(np.mean(errors**2)):.3f} % rms, {np.abs(errors).max():.2f} % at most"
        elif "pass" in name:
            remark = f"{(found != (converged > values['P'])).sum()} of {SAMPLES} differ from R > P"
        if f"plain {name}" in times:
            remark += f"; {times[f'plain {name}'][0] / seconds:.1f} times as fast"
        print(f"  {name:16}{1e6 * seconds / SAMPLES:7.1f} µs  {remark}")


def whole_command(name):
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        command = [sys.executable, "-m", "mcengine", "run", configs()[name], "--workers", "1"]
        status = subprocess.run(command, cwd=folder, capture_output=True).returncode
        print(f"mcengine run {name}: {time.perf_counter() - began:.1f} s, exit status {status}")


if __name__ == "__main__":
    with on_cores(1):
        for column in COLUMNS:
            compare(column)
        whole_command("fire/rc_column_slenderness")
        whole_command("fire/rc_column_surrogate")
