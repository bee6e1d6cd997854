import json
import subprocess
import sys
import time

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=[1, 2], ids="stream {}".format)
def stream(request):
    return request.param


class Outcome:
    def __init__(self, status, out, err):
        self.status, self.out, self.err = status, out, err

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Call `mcengine ARGUMENTS` in this process, in an empty folder."""
    import logging

    from mcengine.cli import main

    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["mcengine", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        logging.getLogger("mcengine").handlers = []
        return Outcome(ended.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture
def start(tmp_path):
    """Start `python ARGUMENTS` as a process of its own, which ends with the test at the latest."""
    processes = []

    def call(*arguments, **options):
        options = {
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "text": True,
            "cwd": tmp_path,
        } | options
        processes.append(subprocess.Popen([sys.executable, *map(str, arguments)], **options))
        return processes[-1]

    yield call
    for process in processes:
        process.kill()
        process.communicate()


@pytest.fixture(scope="session")
def assert_same_results():
    """Counts and fractiles bit for bit, and moments to 1e-12, in the summary and its history."""
    import numpy as np

    def compare(found, expected):
        assert found.status == expected.status
        for group in ("summary", "convergence", "histogram"):
            mine, theirs = getattr(found, group), getattr(expected, group)
            assert mine.keys() == theirs.keys()
            for name in mine:
                if name.startswith(("mean", "std")):
                    np.testing.assert_allclose(mine[name], theirs[name], rtol=1e-12, err_msg=name)
                else:
                    np.testing.assert_array_equal(mine[name], theirs[name], err_msg=name)

    return compare


BAR = """
title = "Bar"
[sweep]
a = [0.8, 1.0]
[variables]
R = { dist = "lognormal", mean = 5, cov = 0.1 }
S = { dist = "gumbel", mean = 2, cov = 0.3 }
[outputs]
r = "a * R"
g = "r - S"
[analysis]
samples = 20000
limit_state = "g"
fractiles = [0.05]
design_value = { output = "r", nominal = "4 * a" }
"""


@pytest.fixture
def bar(tmp_path):
    """A small study file, `bar.toml`, that ends in its `[analysis]`."""
    path = tmp_path / "bar.toml"
    path.write_text(BAR)
    return path


@pytest.fixture(scope="session")
def wait_for():
    """Wait until a function gives something true, and return that."""

    def wait(condition, seconds=120, pause=0.05):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(pause)
        return found

    return wait
