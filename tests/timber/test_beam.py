import math

import pytest

import mcengine
from mcengine.errors import InputError
from mcengine.fields import timber

FIXED = {"f_size": 0.9, "f_grain": 0.8, "f_knots": 0.7, "clear_strength": 60}
DRY = 0.9 * 0.8 * 0.7 * 60


def means(**settings):
    results = mcengine.run(timber.beam_study({"method": "monte-carlo", "samples": 10}, **settings))
    return {name: output["mean"] for name, output in results.to_dict()["cases"][0]["outputs"].items()}


def test_random_dimensions_and_wet_timber():
    found = means(**FIXED, dimensions="random", sawing=0.01, shrinkage=0.2, U=20, G=5)
    strength = DRY * (0.916 + 4.661e-3 * DRY + 20 * (7.024e-3 - 3.884e-4 * DRY))
    assert found["g_permanent"] == pytest.approx(0.6 * 0.97**3 * strength - 5)
    assert means(**FIXED, U=80)["strength"] == means(**FIXED, U=30)["strength"]


def test_loads_of_ones_own():
    snow, wind = ({"dist": "constant", "value": x, "pulses": 5} for x in (2, 3))
    found = means(**FIXED, paths=3, G=5, Q=snow, W=wind, variable_hours=1460)
    assert found["g_variable"] == pytest.approx(0.832092 * 0.959**3 * DRY - 7, rel=1e-5)
    assert found["g_wind"] == pytest.approx(0.959**3 * DRY - 10)


def test_presence_keeps_the_tail_of_the_maximum():
    def fractile(**more):
        return (
            timber.beam_study(variable_ratio=1, wind_ratio=1, wind_pulses=600, **more).law("W").quantile(0.95)
        )

    assert [fractile(), fractile(wind_presence=0.1)] == pytest.approx([5, 5], rel=1e-3)


def test_the_ready_study_shows_both_betas(command):
    command("init", "timber.beam")
    outcome = command("run", "beam.toml")
    assert outcome.status == 0 and "β by FORM" in outcome.out and "4.339" in outcome.out


def test_sampling_sets_the_sum_of_paths_aside():
    study = timber.beam_study(variable_ratio=1)
    assert study.with_analysis(method="auto").analysis.form_settings.series == "union"
    with pytest.raises(InputError, match="series"):
        study.with_analysis(system="parallel")


def test_formulas_without_a_table():
    assert timber.residual_strength(0.3, 438000) == pytest.approx(1 - 0.3 * 0.401214 / 0.598786, rel=1e-5)
    assert timber.density_at(4.7, 20) == pytest.approx(4.7 * (1 + 8 / 112))
    assert timber.duration_factor(0.01) == 1
    assert timber.edge_knot_ratio(25.4, 8 * 25.4) == pytest.approx((1 - 23 / 24 / 8.5) ** 2)
    assert timber.edge_knot_ratio(25.4, 16 * 25.4) == pytest.approx((1 - 23 / 24 / math.sqrt(198)) ** 2)
    assert timber.edge_knot_ratio(4 * 25.4, 8 * 25.4) == pytest.approx((1 - 95 / 24 / 8) ** 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: timber.beam_study(grade="IV"), "grade"),
        (lambda: timber.beam_study(k=-1), "k"),
        (lambda: timber.beam_study(cov_wind=0.2), "wind_ratio"),
        (lambda: timber.beam_study(paths=2), "variables.Q"),
        (lambda: timber.beam_study(depth=20), "100 to 300"),
        (lambda: timber.beam_study(colour=1), "no such option"),
        (lambda: timber.ideal_duration_factor(), "variable_ratio"),
        (lambda: timber.worst_knot("I", "alpha1", aspect=0.5), "no position"),
        (lambda: timber.duration_factor(1e7), "hours"),
        (lambda: timber.time_to_failure(0.5), "stress_ratio"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
