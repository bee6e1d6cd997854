"""The installed command's start-up, first compilation, memory and store size, and how its cost grows."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from timing import best_times

import mcengine
from mcengine.models.configs import configs

NORMAL = {"dist": "normal", "mean": 1, "std": 1}


class Cost(NamedTuple):
    seconds: float
    peak_mb: float
    store_mb: float


def python(*arguments: object, **environment: str) -> tuple[float, float]:
    began = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, *map(str, arguments)], env=os.environ | environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - began, usage.ru_maxrss / 1000


def run(study: Path, *options: object, **environment: str) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "store.zarr"
        cost = python("-m", "mcengine", "run", study, "--out", store, *options, **environment)
        return Cost(*cost, sum(path.stat().st_size for path in store.rglob("*")) / 1e6)


def start_up(folder: Path) -> None:
    cold = run(configs()["steel/column"], "--samples", 1e5, MCENGINE_CACHE=str(folder / "cold"))
    print(f"The column from a cold cache: {cold.seconds:.1f} s")
    times = best_times(
        {
            "imports": lambda: python("-c", "import numba, dask, zarr, xarray"),
            "run": lambda: run(configs()["formulas/yardstick"], "--samples", 1e4),
        }
    )
    imports, small = times["imports"][0], times["run"][0]
    print(f"A small study: {small:.2f} s, {small / imports:.2f} times the imports ({imports:.2f} s)")


def memory(folder: Path) -> None:
    line = "{:>16}: {:6.1f} s, peak {:4.0f} MB, store {:5.1f} MB"
    for samples in (1e7, 1e9, 1e10):
        print(
            line.format(f"{samples:.0e} samples", *run(configs()["formulas/yardstick"], "--samples", samples))
        )
    text = configs()["formulas/tension_bar"].read_text("utf-8")
    sweep = next(line for line in text.splitlines() if line.startswith("A = ["))
    (study := folder / "sweep.toml").write_text(text.replace(sweep, f"A = {list(range(700, 1700))}"), "utf-8")
    print(line.format("1000 cases", *run(study, "--samples", 1e6)))


def _job(samples: float = 1e7, variables: int = 25, cases: int = 1) -> mcengine.Study:
    names = [f"x{k}" for k in range(variables)]
    return mcengine.Study(
        sweep={"a": list(range(cases))},
        variables=dict.fromkeys(names, NORMAL),
        outputs={"g": " + ".join(["a", *names])},
        analysis={"limit_state": "g", "samples": samples, "stream": 2},
    )


def growth() -> None:
    pairs = {
        "samples": (_job(), _job(samples=1e8)),
        "variables": (_job(), _job(variables=250)),
        "cases": (_job(2e6, cases=100), _job(2e6, cases=1000)),
    }
    for name, studies in pairs.items():
        runs = {
            str(k): lambda study=study: mcengine.run(study, workers=1).status
            for k, study in enumerate(studies)
        }
        times = best_times(runs, rounds=2)
        print(f"Ten times the {name}: {times['1'][0] / times['0'][0]:.1f} times the time")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        start_up(Path(name))
        memory(Path(name))
    growth()
