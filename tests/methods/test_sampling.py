import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import mcengine
from mcengine.methods.rare_events import importance

Φ = special.ndtr
METHODS = ["importance", "subset", "line", "auto"]
HIDDEN_STEP = "min(4 - x, -1 if y + z > 5.4 else 10)", Φ(-4) + Φ(-5.4 / math.sqrt(2))
PLATEAUS = "3 if x < 1 else 2 if x < 2.5 else 1 if x < 3.5 else -1", Φ(-3.5)
THIN_SLAB = "abs(x - 3.3) - 0.01", Φ(-3.29) - Φ(-3.31)
CORNER = "max(2 - x, 2.5 - y)", Φ(-2) * Φ(-2.5)
TWO_SIDES = "4 - abs(x)", 2 * Φ(-4)


@pytest.fixture
def assert_right(answer, assert_near):
    def check(study, pf):
        found = answer(study)
        assert found["status"] == "complete", found["warnings"]
        assert found["reliability"]["cov"] <= study.analysis.precision
        assert_near(found["reliability"]["pf"], found["reliability"]["pf_interval"], pf)
        return found

    return check


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("problem", [PLATEAUS, THIN_SLAB, CORNER, TWO_SIDES], ids=lambda problem: problem[0])
def test_awkward_limit_states(standard, assert_right, method, problem):
    assert_right(standard(problem[0], method=method, target_cov=0.05), problem[1])


@pytest.mark.parametrize("method", ["importance", "line", "auto"])
def test_region_that_no_slope_leads_to(standard, assert_right, method):
    assert_right(standard(HIDDEN_STEP[0], method=method, target_cov=0.02), HIDDEN_STEP[1])


@pytest.mark.parametrize("density", ["design-points", "cross-entropy"])
def test_other_densities(standard, assert_right, density):
    study = standard(TWO_SIDES[0], method="importance", target_cov=0.03, importance={"density": density})
    assert_right(study, TWO_SIDES[1])


@pytest.mark.parametrize("method", METHODS)
def test_hundreds_of_variables(standard, assert_right, method):
    assert_right(standard("3 - sum(x) / sqrt(200)", 200, method=method, target_cov=0.15), Φ(-3))


def test_auto_where_failure_lies_all_around(standard, assert_right):
    assert_right(standard("90 - sum(x^2)", 40, method="auto", target_cov=0.05), stats.chi2.sf(90, 40))


@pytest.mark.parametrize("method", METHODS)
def test_probability_near_one(standard, answer, assert_near, method):
    found = answer(standard("x - 4", method=method, target_cov=0.05))["reliability"]
    assert_near(found["beta"], found["beta_interval"], -4)


@pytest.mark.parametrize("method", METHODS)
def test_impossible_failure_gives_a_bound(standard, answer, method):
    found = answer(standard("1 + x^2", method=method, target_cov=0.05))
    assert found["status"] == "unreliable"
    assert found["reliability"]["pf_interval"] == pytest.approx(
        [0, -math.log(0.025) / found["samples"]], rel=1e-3
    )


@pytest.mark.parametrize("method", METHODS)
def test_invalid_points_bound_the_probability(standard, answer, method):
    found = answer(standard("sqrt(3.3 - x) - sqrt(0.3)", method=method, target_cov=0.05))
    lower, upper = found["reliability"]["pf_interval"]
    assert (found["status"], found["invalid"] > 0) == ("unreliable", True)
    assert (
        "NaN, for example at x = 3" in found["warnings"] or "NaN, for example at x = 4" in found["warnings"]
    )
    assert lower == pytest.approx(Φ(-3) - Φ(-3.3), rel=0.3)
    assert upper == pytest.approx(Φ(-3), rel=0.3)


@pytest.mark.parametrize("method", METHODS)
def test_cut_sets(standard, assert_right, assert_near, method):
    outputs = {"a": "2 - x", "b": "1e6 * (2.5 - y)", "c": "1e-3 * (3.8 - z)"}
    system = {"limit_state": ["a", "b", "c"], "system": [["a", "b"], ["c"]]}
    pf = 1 - (1 - Φ(-2) * Φ(-2.5)) * Φ(3.8)
    found = assert_right(standard(outputs, method=method, target_cov=0.05, **system), pf)
    for component, beta in zip(found["reliability"]["components"].values(), (2, 2.5, 3.8), strict=True):
        assert_near(component["pf"], component["pf_interval"], Φ(-beta))


@pytest.mark.parametrize("method", METHODS)
def test_intervals_cover(standard, answer, method):
    runs, covered = 60, 0
    for seed in range(runs):
        study = standard(CORNER[0], method=method, target_cov=0.15, seed=seed)
        lower, upper = answer(study)["reliability"]["pf_interval"]
        covered += lower <= CORNER[1] <= upper
    assert covered >= runs * 0.95 - 4 * math.sqrt(runs * 0.95 * 0.05)


def test_auto_says_what_it_chose(standard, answer):
    rare, frequent = (answer(standard(g, method="auto"))["auto"] for g in ("4 - x", "0.5 - x"))
    assert (rare["method"], rare["check"]["method"], rare["check"]["agrees"]) == (
        "importance",
        "subset",
        True,
    )
    assert "1 design point" in rare["reason"]
    assert frequent["method"] == "monte-carlo"


def test_auto_reports_a_disagreement(standard, answer, monkeypatch):
    sample = importance.ImportanceSampler.sample

    def biased(*arguments):
        tally = sample(*arguments)
        return replace(tally, sum=tally.sum * 3, squares=tally.squares * 30)

    monkeypatch.setattr(importance.ImportanceSampler, "sample", biased)
    found = answer(standard("3 - x", method="auto"))
    assert (found["status"], found["auto"]["check"]["agrees"]) == ("unreliable", False)
    assert "disagree" in found["warnings"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ceiling", [10, 3000])
def test_ceiling_is_kept(standard, answer, method, ceiling):
    found = answer(standard(CORNER[0], method=method, target_cov=0.001, samples=ceiling))
    assert (found["status"], found["evaluations"] <= ceiling) == ("unreliable", True)


def test_convergence_ends_at_the_result(standard):
    results = mcengine.run(standard("4 - x", method="importance", samples=20_000), workers=1)
    assert results.convergence["samples"][-1] == 20_000
    assert results.convergence["pf"][-1] == results.summary["pf"]
    assert (np.diff(results.convergence["pf_interval"], axis=1)[[0, -1]].ravel() > 0).all()
