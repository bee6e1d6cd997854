import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from mcengine import InputError, Study
from mcengine.calibration import (
    ModelError,
    Specimens,
    annex_d,
    model_error,
    read_specimens,
    resistance_scatter,
)

TESTED, PREDICTED = [110, 205, 345, 420, 560, 700], [100, 200, 300, 400, 500, 500]
BAR = """
[parameters]
A = 100
[variables]
fy = { dist = "lognormal", mean = 300, cov = 0.07, nominal = 235, unit = "MPa" }
[outputs]
R = "A * fy"
"""
COLUMN = '[model]\nname = "steel.flexural_buckling"\nsection = "IPE160"\nlength = 0\n'


def normal(mean, std, **more):
    return {"dist": "normal", "mean": mean, "std": std, **more}


@pytest.fixture
def files(tmp_path):
    rows = [f"{'ab'[k > 3]},{e},{t}" for k, (e, t) in enumerate(zip(TESTED, PREDICTED, strict=True))]
    (tmp_path / "tests.csv").write_text("\n".join(["series,re,rt", *rows, "b,n/a,3"]))
    (tmp_path / "bar.toml").write_text(BAR)
    (tmp_path / "column.toml").write_text(COLUMN)
    return tmp_path


PAIR = ("annex-d", "tests.csv", "--tested", "re", "--predicted", "rt")


def test_the_model_error_needs_neither_v_rt_nor_a_study(command, files):
    found = command(*PAIR, "--json").json
    b = np.linalg.lstsq(np.c_[PREDICTED], TESTED)[0][0]
    v_delta = stats.lognorm(np.log(np.divide(TESTED, PREDICTED)).std(ddof=1))
    assert (found["n"], found["skipped_rows"], found["r_d"]) == (6, [8], None)
    assert (found["b"], found["v_delta"]) == pytest.approx((b, v_delta.std() / v_delta.mean()))


def test_groups_the_tail_and_excluded_rows_are_subsets(command, files):
    grouped = command(*PAIR, "--group", "series", "--v-rt", "7%", "--json").json
    assert grouped["groups"]["a"]["b"] == pytest.approx(323_500 / 300_000)
    assert (grouped["groups"]["a"]["k_dn"], grouped["groups"]["b"]["r_d"]) == (11.4, None)
    assert any("'b'" in text and "2 tests" in text for text in grouped["warnings"])
    tail, excluded = (command(*PAIR, *flags, "--json").json for flags in (["--tail", 1.2], ["--exclude", 7]))
    assert tail["b"] == excluded["b"] == pytest.approx(603_500 / 550_000)
    assert (tail["n"], tail["untruncated"]["n"]) == (5, 6)
    assert "r_d/g(X_m)" in command(*PAIR, "--group", "series", "--v-rt", 0.07, "--tail", 1.2).out


def test_another_target_takes_students_quantile():
    found = annex_d(Specimens(TESTED, PREDICTED), v_rt=0.05, beta=4.3)
    assert found.k_dn == pytest.approx(stats.t(5).isf(stats.norm.sf(0.8 * 4.3)) * math.sqrt(7 / 6))


def test_formulas_and_simulation_meet_their_closed_forms(files):
    error = ModelError(n=120, b=1.1, v_delta=0.05, mean_delta=0.99, s_delta=0.04)
    (case,) = annex_d(error=error, study=files / "bar.toml", samples=200_000, workers=1).cases
    q = math.sqrt(math.log(1 + 0.07**2 + 0.05**2))
    assert case.methods["variant2"].gamma_m == pytest.approx(235 / 330 * math.exp(3.04 * q + q * q / 2))
    sigma = math.sqrt(math.log(1 + 0.07**2))
    law, delta = stats.lognorm(sigma, scale=33_000 * math.exp(-(sigma**2) / 2)), np.linspace(0.7, 1.3, 601)

    def fractile(p):
        weights = stats.norm.pdf(delta, 0.99, 0.04)
        return optimize.brentq(
            lambda r: integrate.simpson(law.cdf(r / delta) * weights, x=delta) - p, 1e4, 4e4
        )

    p = stats.norm.sf(3.04)
    four = 4 * math.sqrt(p / 200_000)
    assert fractile(p - four) < case.methods["monte_carlo"].r_d < fractile(p + four)


def test_r_t_follows_from_measured_columns_in_their_units(command, files):
    rows = [f"IPE160;0;{fy};{2009.13 * fy * 1.2e-3:.4f}".replace(".", ",") for fy in (250, 280, 300, 330)]
    (files / "own.csv").write_text("\n".join(["section;length;Re;F", ";m;N/mm2;kN", *rows]))
    arguments = ("annex-d", "own.csv", "--tested", "F", "--study", "column.toml", "--measured", "fy=Re")
    found = command(*arguments, "--samples", 2e4, "--json").json
    mean_area = 2 * 7.215 * 82 + (160 - 2 * 7.215) * 5.125 + (4 - math.pi) * 81
    assert found["b"] == pytest.approx(1.2 * 2009.13 / mean_area, rel=1e-6)
    assert list(found["cases"][0]["methods"]) == [
        "variant1",
        "variant2",
        "variant3",
        "variant4",
        "monte_carlo",
    ]
    assert "Not measured" in " ".join(found["notes"])


def test_columns_that_do_not_suit_the_study_are_reported(files):
    (files / "own.csv").write_text("A,fy,re,rt\n100,0.3,31,30\n200,0.31,60,62\n")
    warnings = " ".join(read_specimens(files / "own.csv", "re", study=files / "bar.toml").warnings)
    assert "measured fy is about 0.3" in warnings
    (files / "own.csv").write_text("A,fy,re,rt\n100,300,31,30\n200,310,60,62\n")
    assert (
        "times the predicted"
        in read_specimens(files / "own.csv", "re", "rt", study=files / "bar.toml").warnings[0]
    )
    tests = read_specimens(files / "own.csv", "re", study=files / "bar.toml")
    assert tests.predicted.tolist() == [30_000, 62_000]
    assert "same unit" in annex_d(tests).warnings[0]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--v-rt", 7], "fraction"),
        (["--v-rt", 0.1, "--study", "bar.toml"], "Keep --v-rt or --study"),
        (["--v-rt", 0.1, "--r-nominal", 3], "without --g-mean"),
        (["--v-rt", 0.1, "--where", "series=b"], "needs 4"),
        (["--samples", 100], "without --study"),
        (["--tail", 0.5], "Raise the tail"),
        (["--exclude", 99], "row 99"),
        (["--study", "bar.toml", "--measured", "fu=re"], "'fu'"),
        (["--study", "bar.toml", "--output", "S"], "not an output"),
    ],
)
def test_bad_input_is_refused(command, files, flags, words):
    outcome = command(*PAIR, *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


def test_a_resistance_of_zero_names_its_row():
    with pytest.raises(InputError, match="row 2 the predicted"):
        model_error([1, 2, 3], [1, 0, 3])


def test_the_quantile_plot_has_its_least_squares_line():
    scores, ratios, intercept, slope = model_error(TESTED, PREDICTED).quantile_plot()
    assert scores == pytest.approx(stats.norm.ppf(np.arange(1, 7) / 7))
    assert (slope, intercept) == pytest.approx(np.polyfit(scores, ratios, 1))


def test_v_rt_allows_for_correlation_vectors_and_zero_means():
    skewed = {"dist": "lognormal", "mean": 10, "std": 3}
    study = Study(
        variables={"a": skewed, "c": skewed | {"std": 4}, "x": normal(0, 1, size=2)},
        correlation={"pairs": [["a", "c", 0.5]]},
        outputs={"R": "2 * a - c + sum(x)"},
    )
    (found,) = resistance_scatter(study)
    assert found.v_rt == pytest.approx(math.sqrt(36 + 16 - 24 + 2) / 10)
    assert found.groups == pytest.approx({"a": 0.6, "c": 0.4, "x": math.sqrt(2) / 10})
    with pytest.raises(InputError, match="no nominal value"):
        resistance_scatter(study, at="nominal")


def test_the_v_rt_command(command, files):
    assert command("v-rt", "bar.toml", "--at", "nominal", "--json").json["cases"][0]["v_rt"] == pytest.approx(
        0.07
    )
    assert "0.07000" in command("v-rt", "bar.toml").out
