import math

import numpy as np
import pandas
import pytest
from scipy import optimize, stats

import mcengine
from mcengine.calibration import calibrate
from mcengine.errors import StudyError

SPREADS, WEIGHTS = np.array([0.1, 0.2, 0.4]), np.array([1, 2, 5]) / 8
TOTAL = np.hypot(0.1, SPREADS)


def lognormal(analysis=(), **settings):
    """β = (ln γ + 1.645·σ_R + 2·σ_S)/√(σ_R² + σ_S²)."""
    return mcengine.Study(
        parameters={"gamma": 1.2, "z": 7.0},
        cases=[{"s": s, "weight": 8 * w} for s, w in zip(SPREADS, WEIGHTS, strict=True)],
        variables={
            "R": {"dist": "lognormal", "mu_log": 0, "sigma_log": 0.1, "nominal": "exp(-0.1645)"},
            "S": {"dist": "lognormal", "mu_log": 0, "sigma_log": "s", "nominal": "exp(2 * s)"},
        },
        outputs={"g": "z^2 * R - S"},
        analysis={"method": "form", "limit_state": "g", "target_beta": 3.0} | dict(analysis),
        calibration={"design": "z", "resistance": "z^2 * R", "rule": "gamma * S", "factors": "gamma"}
        | settings,
    )


def betas(gamma):
    return (math.log(gamma) + 0.1645 + 2 * SPREADS) / TOTAL


BEST = math.exp((WEIGHTS * (3 - betas(1)) / TOTAL).sum() / (WEIGHTS / TOTAL**2).sum())


def test_the_closed_form():
    found = calibrate(lognormal(), workers=1)
    assert (found.status, found.warnings) == ("complete", ())
    assert [one.beta for one in found.given.situations] == pytest.approx(betas(1.2), abs=1e-4)
    assert found.calibrated.factors["gamma"] == pytest.approx(BEST, rel=1e-4)
    assert found.calibrated.penalty == pytest.approx(WEIGHTS @ (betas(BEST) - 3) ** 2, rel=1e-3)
    load_factors = np.exp(SPREADS**2 / TOTAL * betas(BEST) - 2 * SPREADS)
    assert found.implied_by_variable["S"].gamma == pytest.approx(WEIGHTS @ load_factors, rel=1e-3)
    assert mcengine.run(found.study).summary["beta"].values == pytest.approx(betas(BEST), abs=1e-3)


@pytest.mark.parametrize(
    "analysis",
    [
        {"method": "monte-carlo", "samples": 2e6},
        {"method": "auto"},
        {"method": "importance", "samples": 1e4},
        {"method": "subset", "samples": 5e4},
        {"method": "line", "samples": 200},
        {"method": "sorm"},
    ],
)
def test_every_method_finds_the_closed_form(analysis):
    found = calibrate(lognormal(analysis), workers=1)
    error = np.ptp(found.factor_intervals.get("gamma", [0])) / (2 * 1.96)
    assert found.status == "complete", found.warnings
    assert error < 0.01
    assert found.calibrated.factors["gamma"] == pytest.approx(BEST, abs=4 * error + 2e-4)


def test_the_asymmetric_penalty_and_weights_by_formula():
    def penalty(gamma):
        return (WEIGHTS * SPREADS) @ (4.35 * (betas(gamma) - 3) + np.exp(-4.35 * (betas(gamma) - 3)) - 1)

    best = optimize.minimize_scalar(penalty, bounds=(1, 3), options={"xatol": 1e-8}).x
    found = calibrate(lognormal(objective="asymmetric", weight="s"), workers=1)
    assert found.calibrated.factors["gamma"] == pytest.approx(best, rel=1e-4)


def test_bounds_and_undetermined_factors_are_reported():
    bounded = calibrate(lognormal(factors={"gamma": [1, 1.1]}), workers=1)
    assert bounded.calibrated.factors["gamma"] == 1.1 and "bound" in bounded.warnings[0]
    twice = lognormal(rule="gamma * other * S", factors=["gamma"]).definition
    twice["parameters"]["other"], twice["calibration"]["factors"] = 1.0, ["gamma", "other"]
    found = calibrate(mcengine.Study(**twice), workers=1)
    assert math.prod(found.calibrated.factors.values()) == pytest.approx(BEST, rel=1e-3)
    assert "do not determine gamma, other" in found.warnings[0]


def test_too_few_samples_give_no_factors():
    found = calibrate(lognormal({"method": "monte-carlo", "samples": 20}), workers=1)
    assert (found.status, found.calibrated) == ("unreliable", None)
    assert found.to_dict()["given"]["mean_beta"] is None
    assert "no finite β" in found._repr_html_()


def normal_actions(rule, cases, **settings):
    variables = {x: {"dist": "normal", "mean": f"{x}_k", "std": 0.2, "nominal": f"{x}_k"} for x in "GQW"}
    actions = [{"value": "Q", "psi_0": 0.7}, {"value": "W", "psi_0": 0.6}]
    return mcengine.Study(
        parameters={"z": 1.0, "gamma_G": 1.35, "γ_Q": 1.5},
        cases=[dict(zip(("G_k", "Q_k", "W_k"), case, strict=True)) for case in cases],
        variables=variables,
        outputs={"g": "z - G - Q - W"},
        analysis={"method": "form", "limit_state": "g", "target_beta": 3.8},
        calibration={"design": "z", "resistance": "z", "rule": rule, "permanent": "G", "variable": actions}
        | settings,
    )


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("6.10", [13.5 + 1.5 + 1.05, 1.35 + 2.1 + 4.5, -1 + 3]),
        ("6.10a/b", [13.5 + 1.05 + 0.9, 1.1475 + 2.1 + 4.5, -1 + 3]),
        ("6.10ab-permanent", [11.475 + 1.5 + 1.05, 1.1475 + 2.1 + 4.5, -1 + 3]),
    ],
)
def test_the_combinations_of_the_eurocode(rule, expected):
    found = calibrate(normal_actions(rule, [(10, 1, 1), (1, 2, 3), (-1, 2, -1)]), workers=1)
    assert [one.design for one in found.given.situations] == pytest.approx(expected)


def test_two_factors_across_a_kink_and_psi_from_design_points():
    loads = np.array([(4, 0.5, 0.2), (3, 1, 2), (1, 2, 1), (2, 0.3, 1), (5, 1, 0.1)])
    g, q, w = loads.T

    def beta(factors):
        first = factors[0] * g + factors[1] * (0.7 * q + 0.6 * w)
        second = 0.85 * factors[0] * g + factors[1] * np.maximum(q + 0.6 * w, 0.7 * q + w)
        return (np.maximum(first, second) - g - q - w) / (0.2 * math.sqrt(3))

    best = optimize.differential_evolution(
        lambda x: np.square(beta(x) - 3.8).sum(), [(1, 2), (1, 3)], seed=1, tol=1e-9
    )
    found = calibrate(normal_actions("6.10ab", loads.tolist(), factors=["gamma_G", "γ_Q"]), workers=1)
    assert list(found.calibrated.factors.values()) == pytest.approx(best.x, abs=1e-3)
    gammas = 1 + beta(best.x) * 0.2 / math.sqrt(3) / q
    psi = gammas[q < w].mean() / gammas[q > w].mean()
    assert found.implied_by_action["Q"].psi_0 == pytest.approx(psi, rel=1e-2)


def test_a_member_gives_the_nominal_resistance():
    """A stub column has N_b = A·f_y, and the design parameter is an input of the member."""
    study = mcengine.Study(
        parameters={"gamma": 1.2, "f_k": 200},
        variables={"fy": {"dist": "lognormal", "mu_log": "log(f_k)", "sigma_log": 0.1, "nominal": "f_k"}},
        model={"name": "steel.flexural_buckling", "section": "HEA300", "axis": "y", "length": 100}
        | {"h": 290, "b": 300, "tw": 8.5, "tf": 14, "r": 27, "E": 210e3},
        outputs={"g": "N_b - 2e6"},
        analysis={"method": "form", "limit_state": "g", "target_beta": 3},
        calibration={
            "design": "f_k",
            "resistance": "N_b / gamma",
            "rule": "2e6 + 0 * gamma",
            "factors": "gamma",
        },
    )
    found = calibrate(study, workers=1)
    assert found.given.situations[0].design == pytest.approx(1.2 * 2e6 / 11253, rel=1e-3)
    assert found.calibrated.factors["gamma"] == pytest.approx(math.exp(0.3), rel=1e-4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"design": "y"}, "not under"),
        ({"design": "s"}, "set by the cases"),
        ({"factors": "z"}, "design parameter"),
        ({"rule": 6.1}, "is no rule"),
        ({"rule": "6.10"}, "no actions"),
        ({"rule": "6.10ab", "variable": "S"}, "psi_0"),
        ({"rule": "z >= S"}, "comparison"),
        ({"rule": "1.5 * S"}, "does not use 'gamma'"),
        ({"rule": "gamma * T"}, "unknown name 'T'"),
        ({"rule": "-gamma * S"}, "must be positive"),
        ({"resistance": "R"}, "does not depend on 'z'"),
        ({"resistance": None}, "both rule and resistance"),
        ({"weight": "-s"}, "weights"),
        ({"factors": {"gamma": [2, 1]}}, "lower first"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(StudyError, match=message):
        calibrate(lognormal(**settings), workers=1)


def test_what_the_rest_of_the_study_must_hold():
    study = lognormal()
    variables = study.definition["variables"] | {"R": {"dist": "normal", "mean": 1, "std": 0.1}}
    for changed, message in (
        (study.replace(outputs={"g": "gamma * z * R - S"}), "also enters the limit state"),
        (study.replace(variables=variables), "'R' has no nominal value"),
        (study.with_analysis(target_beta=None), "target_beta"),
        (study.replace(calibration=None), "calibration: is missing"),
    ):
        with pytest.raises(StudyError, match=message):
            calibrate(changed, workers=1)
    assert "Only `mcengine calibrate`" in mcengine.run(study).warnings[-1]


def test_the_command(command, tmp_path):
    command("init", "calibration/steel_beam")
    outcome = command("calibrate", "steel_beam.toml", "--json", "--report", "c.html", "--export", "c.csv")
    assert outcome.status == 0 and not outcome.json["warnings"]
    first = outcome.json["given"]["situations"][0]
    assert first["design"] == pytest.approx((1.35 * 0.9 + 1.5 * 0.1) * 100e6 / 235)
    assert first["pf"] == pytest.approx(stats.norm.sf(first["beta"]))
    assert outcome.json["calibrated"]["deviation"] < outcome.json["given"]["deviation"]
    assert len(pandas.read_csv(tmp_path / "c.csv")) == 16
    page = (tmp_path / "c.html").read_text("utf-8")
    assert page.count("<svg") + page.count("image/svg") >= 2 and "CodeCal" in page
    assert command("calibrate", "steel_beam.toml", "--export", "c.csv").status == 2
    assert "With the calibrated factors" in command("calibrate", "steel_beam.toml").out
    assert command("calibrate", "steel_beam.toml", "--method", "mc", "--samples", 100).status == 3
