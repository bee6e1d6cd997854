import math
import re

import numpy as np
import pytest
from scipy import integrate, stats

import mcengine
from mcengine.errors import StudyError


def normal(mean, std, **more):
    return {"dist": "normal", "mean": mean, "std": std, **more}


def study(variables, g, **analysis):
    return mcengine.Study(variables=variables, outputs={"g": g}, analysis={"limit_state": "g"} | analysis)


def reliability(*arguments, **analysis):
    results = mcengine.run(study(*arguments, **analysis), workers=1)
    assert results.status == "complete", results.warnings
    return results.to_dict()["cases"][0]["reliability"]


def assert_sampled(found, exact):
    assert abs(found["pf"] - exact) < 4 * found["cov"] * found["pf"]


PAIR = {"A": normal(1, 0.3, pulses=20), "B": normal(2, 0.4, pulses=20), "Z": {"combine": ["A", "B"]}}


@pytest.mark.parametrize(
    ("method", "level"),
    [("monte-carlo", 4.6), ("auto", 5.6), ("importance", 5.6), ("form", 5.6), ("form", 3.5), ("form", 2.9)],
)
def test_two_normal_loads_have_a_closed_form(method, level):
    log_survival = 20 * stats.norm.logcdf(level, 3, 0.5)
    found = reliability(
        PAIR,
        f"{level} - Z",
        method=method,
        **{"samples": 50_000} if method in ("monte-carlo", "importance") else {},
    )
    if method == "form":
        assert found["beta"] == pytest.approx(stats.norm.ppf(math.exp(log_survival)), abs=1e-3)
        assert found["design_point"]["Z.A"] == pytest.approx(1 + 0.36 * (level - 3), abs=1e-3)
    else:
        assert_sampled(found, -math.expm1(log_survival))


def test_three_nested_loads_with_presence_and_a_random_factor():
    variables = {
        "A": normal(1, 0.3, pulses=2),
        "B": {"dist": "gumbel", "location": 1, "scale": 0.2, "pulses": 6, "presence": 0.4},
        "C": {"dist": "exponential", "mean": 0.2, "pulses": 24, "presence": 0.5},
        "c": {"dist": "uniform", "lower": 0.5, "upper": 1.5},
        "Z": {"combine": {"C": 2, "A": 1, "B": "c"}},
    }
    count, random = 200_000, np.random.default_rng(1)
    a = random.normal(1, 0.3, (count, 2)).repeat(12, axis=1)
    b = (random.gumbel(1, 0.2, (count, 6)) * (random.random((count, 6)) < 0.4)).repeat(4, axis=1)
    c = random.exponential(0.2, (count, 24)) * (random.random((count, 24)) < 0.5)
    peak = (a + random.uniform(0.5, 1.5, (count, 1)) * b + 2 * c).max(axis=1)
    # The second limit state holds only if a load's own maximum comes from the same pulses.
    for g, margins in (
        ("4.5 - Z", 4.5 - peak),
        ("Z - A - 2 * C - 0.01", peak - a.max(axis=1) - 2 * c.max(axis=1) - 0.01),
    ):
        found, expected = reliability(variables, g, samples=count)["pf"], (margins <= 0).mean()
        assert abs(found - expected) < 4 * math.sqrt(2 * expected * (1 - expected) / count)
    beta = reliability(variables, "4.5 - Z", method="form", form={"starts": 1})["beta"]
    assert beta == pytest.approx(stats.norm.isf((peak >= 4.5).mean()), abs=0.6)


def test_three_normal_loads_by_form():
    variables = PAIR | {"C": normal(0, 1.2, pulses=20), "Z": {"combine": ["A", "B", "C"]}}
    beta = reliability(variables, "9 - Z", method="form", form={"starts": 1})["beta"]
    assert beta == pytest.approx(stats.norm.ppf(stats.norm.cdf(9, 3, 1.3) ** 20), abs=1e-3)


def test_a_rare_peak_of_long_tailed_loads():
    laws = {"A": {"pulses": 10}, "B": {"pulses": 120}}
    variables = {name: {"dist": "gumbel", "location": 0, "scale": 1} | x for name, x in laws.items()}
    faster = stats.gumbel_r(math.log(12))
    one = integrate.quad(
        lambda a: stats.gumbel_r.pdf(a) * faster.sf(22 - a), -4, 60, epsabs=0, points=[0, 20]
    )[0]
    found = reliability(variables | {"Z": {"combine": ["A", "B"]}}, "22 - Z", method="auto")
    assert_sampled(found, -math.expm1(10 * math.log1p(-one)))


def test_turkstras_rule():
    def led_by(leader, other):
        def density(x):
            return 20 * leader.cdf(x) ** 19 * leader.pdf(x) * other.cdf(4.5 - x)

        return integrate.quad(density, 0, 6, points=[1, 2, 3])[0]

    a, b = stats.norm(1, 0.3), stats.norm(2, 0.4)
    found = reliability(PAIR | {"Z": {"combine": ["A", "B"], "rule": "Turkstra"}}, "4.5 - Z")
    assert_sampled(found, 1 - led_by(a, b) * led_by(b, a))


def test_a_negative_random_factor_is_invalid():
    variables = PAIR | {"c": normal(1, 1), "Z": {"combine": {"A": 1, "B": "c"}}}
    assert mcengine.run(study(variables, "9 - Z", samples=1000), workers=1).status == "unreliable"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"A": normal(1, 1)}, "Give it pulses"),
        ({"A": normal(1, 1, pulses=7)}, "multiple"),
        ({"A": normal(1, 1, pulses=2.5)}, "whole number"),
        ({"A": normal(1, 1, pulses=0)}, "positive"),
        ({"A": normal(1, 1, pulses=20, max_of=2)}, "does not go with pulses"),
        ({"A": normal(1, 1, pulses=20, period=1)}, "reference_period"),
        ({"Z": {"combine": ["A"]}}, "2 to 4"),
        ({"Z": {"combine": ["A", "A"]}}, "twice"),
        ({"Z": {"combine": {"A": -1, "B": 1}}}, "favourable"),
        ({"Z": {"combine": {"A": "B", "B": 1}}}, "vary in time"),
        ({"Z": {"combine": {"A": "Z", "B": 1}}}, "depends on itself"),
        ({"Z": {"combine": ["A", "B"], "rule": "guess"}}, "not known"),
        ({"A": normal(1, 1, pulses=1e6), "B": normal(1, 1, pulses=1e6)}, "fewer pulses"),
    ],
)
def test_bad_combinations(changes, message):
    with pytest.raises(StudyError, match=re.escape(message)):
        study(PAIR | changes, "9 - Z")


@pytest.mark.parametrize("method", ["form", "monte-carlo"])
def test_pulses_cannot_be_correlated(method):
    with pytest.raises(StudyError, match="correlation"):
        study(PAIR, "9 - Z", method=method).replace(correlation={"pairs": [["A", "B", 0.5]]})


def test_a_combination_through_the_commands(command, tmp_path):
    assert command("init", "loads/combination").status == 0
    assert "peak of" in command("check", "combination.toml").out
    for method in ("form", "monte-carlo", "sensitivity"):
        samples = ["--samples", 2000] * (method != "form")
        assert command("run", "combination.toml", "--method", method, *samples, "--overwrite").status == 0
    assert command("run", "combination.toml", "--method", "form", "--overwrite").status == 0
    assert command("report", "combination.zarr").status == 0
    assert "Rackwitz" in (tmp_path / "combination.html").read_text("utf-8")
