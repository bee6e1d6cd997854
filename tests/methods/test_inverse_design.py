import math

import numpy as np
import pytest

import mcengine


@pytest.mark.parametrize("start", [1e-3, 1, 50])
def test_form_solves_each_case(lognormal_pair, start):
    sections = {"parameters": {"k": start}, "sweep": {"wanted": [-1, 3.8, 5.2]}}
    study = lognormal_pair(sections, method="form", solve_for="k", target_beta="wanted")
    summary = mcengine.run(study, workers=1).summary
    np.testing.assert_allclose(summary["solved_value"], np.exp(np.array([-1, 3.8, 5.2]) / 4 - 1), rtol=1e-5)
    assert (summary["beta"] >= summary["wanted"]).all()


@pytest.mark.parametrize("method", ["monte-carlo", "importance", "subset", "line", "auto"])
@pytest.mark.parametrize("start", [0.3, 2])
def test_sampling_gives_the_value_an_interval(lognormal_pair, answer, assert_near, method, start):
    study = lognormal_pair(
        {"parameters": {"k": start}}, method=method, solve_for="k", target_beta=3, target_cov=0.05
    )
    solved = answer(study)["solved"]
    assert solved["interval"][0] <= solved["value"] <= solved["interval"][1] < 1.03 * solved["interval"][0]
    assert_near(solved["value"], solved["interval"], math.exp(-0.25))


def test_a_parameter_of_a_law_may_change_its_sign(answer):
    study = mcengine.Study(
        parameters={"m": 5},
        variables={"x": {"dist": "normal", "mean": "m", "std": 2}},
        outputs={"g": "1 - x"},
        analysis={"method": "form", "limit_state": "g", "target_beta": 3},
    )
    found = answer(study.with_analysis(solve_for={"parameter": "m", "between": [-20, 20]}))
    assert found["solved"]["value"] == pytest.approx(-5, abs=1e-4)
    found = answer(study.with_analysis(solve_for="m"))
    assert (found["status"], found["solved"]["value"], found["reliability"]["beta"]) == (
        "unreliable",
        None,
        None,
    )
    assert "between" in found["warnings"]


def test_design_values_are_those_at_the_solution(lognormal_pair, answer):
    design = {"output": "r", "nominal": "2 * k"}
    found = answer(lognormal_pair(method="form", solve_for="k", target_beta=6, design_value=design))
    assert found["outputs"]["r"]["design_value"]["nominal"] == pytest.approx(2 * math.exp(0.5), rel=1e-5)
    assert found["outputs"]["r"]["design_value"]["value"] == pytest.approx(
        math.exp(1.5 - 3.04 * 0.15), rel=1e-5
    )


def test_another_target_is_solved_anew(lognormal_pair, tmp_path):
    for target in (3, 5):
        results = mcengine.run(
            lognormal_pair(method="form", solve_for="k", target_beta=target), tmp_path / "k.zarr"
        )
        assert results.summary["solved_value"] == pytest.approx(math.exp(target / 4 - 1), rel=1e-5)


def test_too_few_samples_are_named_as_the_cause(lognormal_pair, answer):
    found = answer(lognormal_pair(solve_for="k", target_beta=3.4, samples=5000))
    assert found["status"] == "unreliable"
    assert "too few samples" in found["warnings"]
