"""The benchmark problems, whose failure probabilities and first-order indices are known."""

import itertools
import json
import os
from pathlib import Path

import pytest

import mcengine

FOLDER = Path(os.environ.get("MCENGINE_REFERENCE") or Path(__file__).parent / "data") / "benchmarks"
PROBLEMS = json.loads((FOLDER / "problems.json").read_text(encoding="utf-8"))


def each(problems):
    return pytest.mark.parametrize("problem", problems, ids=[problem["id"] for problem in problems])


def study_of(problem, **analysis):
    variables = {x["name"]: {"dist": x["distribution"], **x["parameters"]} for x in problem["variables"]}
    names, matrix = list(variables), problem["correlation"]
    indices = itertools.combinations(range(len(names)), 2) if matrix else []
    return mcengine.Study(
        variables=variables,
        correlation={"pairs": [[names[i], names[j], matrix[i][j]] for i, j in indices]},
        outputs={"margin": problem["limit_state"]},
        analysis={"limit_state": "margin", **analysis},
    )


def solve(problem, **analysis):
    document = mcengine.run(study_of(problem, **analysis), workers=1).to_dict()
    assert document["status"] == "complete", document["warnings"]
    return document["cases"][0]["reliability"]


@each([problem for problem in PROBLEMS if problem["form_beta"] is not None])
def test_form_finds_the_design_point(problem):
    found, study = solve(problem, method="form"), study_of(problem)
    assert found["converged"]
    assert found["beta"] == pytest.approx(problem["form_beta"], abs=1e-3)
    assert sum(found["alpha_squared"].values()) == pytest.approx(1)
    for name, value in problem["form_design_point"].items():
        assert found["design_point"][name] == pytest.approx(value, abs=0.01 * study.law(name).std)


@each(PROBLEMS)
def test_auto_is_right_to_two_per_cent(problem):
    found = solve(problem, method="auto")
    assert found["cov"] <= 0.02
    allowed = 4 * found["cov"] * found["pf"] + problem["pf_rel_tol"] * problem["pf"]
    assert found["pf"] == pytest.approx(problem["pf"], abs=allowed)
