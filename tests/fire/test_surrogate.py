import math

import numpy as np
import pytest
from scipy import stats

import mcengine

NORMAL = {"dist": "normal", "mean": 0, "std": 1}
COLUMN = {
    "depth": 300,
    "grade": "B25",
    "reinforcement_ratio": 0.02,
    "eccentricity_ratio": 0.2,
    "slenderness": 45,
}
COLUMN |= {"service_load": 574.88e3}


def formula_study(g, **analysis):
    analysis = {"method": "surrogate", "samples": 2e5, "limit_state": "g"} | analysis
    return mcengine.Study(variables={"x": NORMAL, "y": NORMAL}, outputs={"g": g}, analysis=analysis)


def test_a_cubic_is_met_exactly():
    results = mcengine.run(formula_study("(2 - (x + y) / sqrt(2))^3"))
    (case,) = results.to_dict()["cases"]
    assert results.status == "complete"
    assert case["surrogate"]["outputs"]["g"]["max_error"] < 1e-9
    assert case["evaluations"] == 1024 + case["surrogate"]["check_points"]
    pf = stats.norm.sf(2)
    assert case["reliability"]["pf"] == pytest.approx(pf, abs=4 * math.sqrt(pf / 2e5))
    assert any("separate direct samples" in text for text in results.warnings)


def test_the_reported_error_is_the_true_one():
    # The best line through x + 0.1(x² − 1.3²) at a spread of 1.3 is x, which errs by 0.1(x² − 1.69).
    settings = {"degree": 1, "points": 8192, "check_points": 16384}
    (case,) = mcengine.run(formula_study("2 + x + 0.1 * (x^2 - 1.69)", surrogate=settings)).to_dict()["cases"]
    report, roots = case["surrogate"], np.roots([0.1, 1, 2 - 0.169])
    assert report["outputs"]["g"]["rms_error"] == pytest.approx(0.1 * math.hypot(2**0.5, 0.69), rel=0.06)
    beta = -stats.norm.ppf(abs(np.diff(stats.norm.cdf(roots))[0]))
    assert report["beta_error"] == pytest.approx(2 - beta, abs=0.25)
    assert report["beta_error"] < -0.1


def test_a_rough_model_is_unreliable(command, tmp_path):
    (tmp_path / "s.toml").write_text(
        '[variables]\nx = { dist = "normal", mean = 0, std = 1 }\n[outputs]\ng = "0.9 + sin(5 * x)"\n'
        '[analysis]\nlimit_state = "g"\nsamples = 1e4\n'
    )
    outcome = command("run", "s.toml", "--method", "surrogate")
    assert outcome.status == 3
    assert "too large" in outcome.err


@pytest.mark.parametrize("g", ["log(x + 3)", "log(-1 - x^2)"])
def test_invalid_evaluations_are_unreliable(g):
    results = mcengine.run(formula_study(g, samples=1000))
    assert results.status == "unreliable"
    assert any("NaN, infinite or censored" in text for text in results.warnings)


def test_the_column_agrees_with_direct_sampling_on_the_same_numbers():
    direct = mcengine.Study(
        model={"name": "fire.rc_column_capacity", "time": 60} | COLUMN,
        variables={"P": {"dist": "normal", "mean": "P_mean", "std": "P_std"}},
        outputs={"g": "R - P"},
        analysis={"samples": 2e4, "limit_state": "g"},
    )
    expected, found = mcengine.run(direct), mcengine.run(direct.with_analysis(method="surrogate"))
    assert found.summary["beta"].item() == pytest.approx(expected.summary["beta"].item(), abs=0.01)
    (case,) = found.to_dict()["cases"]
    assert case["surrogate"]["terms"] == 165
    assert case["surrogate"]["outputs"]["R"]["rms_error"] < 0.016 * case["outputs"]["R"]["mean"]
    assert case["outputs"]["out_of_range"]["mean"] is None


def test_scheduling_and_extending_change_no_number(tmp_path, assert_same_results):
    whole = mcengine.Study(
        sweep={"a": [2, 3]},
        variables={"x": NORMAL | {"size": 2}, "y": {"dist": "lognormal", "mean": 1, "cov": 0.2}},
        outputs={"g1": "a - exp(0.2 * sum(x))", "g2": "a - y^1.5"},
        analysis={"method": "surrogate", "samples": 1e5, "limit_state": ["g1", "g2"], "system": "series"},
    )
    mcengine.run(whole.with_analysis(samples=3000), tmp_path / "s.zarr", workers=2, chunk_size=100)
    mcengine.run(whole, tmp_path / "s.zarr")
    assert_same_results(mcengine.open_results(tmp_path / "s.zarr"), mcengine.run(whole, workers=1))


def test_what_no_polynomial_can_do_is_refused():
    with pytest.raises(mcengine.StudyError, match="no polynomial can follow"):
        mcengine.Study(
            model={"name": "fire.rc_column_survival", "time": 60} | COLUMN,
            analysis={"method": "surrogate", "limit_state": "survives"},
        )
    with pytest.raises(mcengine.StudyError, match="for 10 terms"):
        formula_study("x + y", surrogate={"points": 12})


def test_poor_tails_are_unreliable_where_no_sample_reaches_the_limit_state():
    """P_f is Φ(−4), behind a kink that the polynomial does not follow."""
    assert mcengine.run(formula_study("min(6 - x, 5 * (4 - y))")).status == "unreliable"
