"""A user's external program as the model."""

import json
import sys

import pytest

import mcengine

SOLVER = """
import os, sys, time
with open(sys.argv[2], "a") as log:
    log.write(os.getcwd() + "\\n")
x = float(open(sys.argv[1]).read().split("=")[1])
%s
print("finished, g =", 2 * x)
"""


@pytest.fixture
def write(tmp_path):
    def files(fault="", timeout=60, template="x = {{x}}", log="calls"):
        (tmp_path / "solver.py").write_text(SOLVER % fault)
        (tmp_path / "input.txt").write_text(template)
        words = [sys.executable, "-S", "solver.py", "input.txt", str(tmp_path / log)]
        (tmp_path / "own.toml").write_text(f"""
            variables.x = {{ dist = "uniform", lower = -1, upper = 1 }}
            model.command = {json.dumps(words)}
            model.template = "input.txt"
            model.outputs = "g"
            model.timeout = {timeout}
            analysis = {{ samples = 8, limit_state = "g", keep_samples = 8, design = "lhs", block_size = 8 }}
        """)
        return tmp_path / "own.toml"

    return files


def test_each_sample_is_one_call_in_a_folder_of_its_own_without_a_shell(write, tmp_path):
    log = "calls; $HOME *"
    draws = mcengine.run(mcengine.load_study(write(log=log), allow_code=True)).draws
    assert draws["outputs"].values.tolist() == (2 * draws["inputs"].values).tolist()
    folders = (tmp_path / log).read_text().splitlines()
    assert len(folders) == len(set(folders)) == 8


@pytest.mark.parametrize(
    ("fault", "timeout", "said"),
    [
        ("sys.exit('singular matrix')", 60, "singular matrix"),
        ("os.kill(os.getpid(), 9)", 60, "signal 9"),
        ("print('no result'); sys.exit()", 60, "no result"),
        ("time.sleep(600)", 3, "within 3 s"),
    ],
)
def test_a_failed_call_is_an_invalid_sample(command, write, fault, timeout, said):
    # The hypercube has exactly one sample in this eighth.
    outcome = command("run", write(f"if x > 0.75: {fault}", timeout), "--allow-code", "--json")
    case = outcome.json["cases"][0]
    assert (outcome.status, case["invalid"], case["reliability"]["failures"]) == (3, 1, 4)
    assert said in outcome.err


def test_a_changed_template_is_another_study(command, write):
    assert command("run", write(), "--allow-code").status == 0
    assert "different study" in command("run", write(template="x = {{x:.3f}}"), "--allow-code").err
