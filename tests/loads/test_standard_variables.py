import math

import pytest
from scipy import stats

import mcengine
from mcengine.errors import StudyError
from mcengine.study.inputs.standard_library import LIBRARY


def study(x, **sections):
    return mcengine.Study(variables={"x": x}, outputs={"y": "x"}, **sections)


@pytest.mark.parametrize(
    ("keys", "mean", "std"),
    [
        ({"standard": "eurocode.steel_yield", "nominal": 235}, 235 / 0.83, 0.05 * 235 / 0.83),
        ({"standard": "Eurocode.Imposed", "nominal": 2.7}, 2, 0.52),
        ({"standard": "eurocode.imposed", "nominal": 2.7, "cov": 0.4}, 2, 0.8),
        ({"standard": "eurocode.imposed", "mean": 5, "dist": "normal"}, 5, 1.3),
        ({"standard": "eurocode.snow", "nominal": 0}, 0, 0),
        ({"standard": "eurocode.wind_model"}, 0.97, 0.97 * 0.26),
        ({"standard": "jcss.reinforcement_yield", "nominal": 500}, 560, 30),
        ({"standard": "jcss.concrete_dimension", "nominal": 400}, 401.2, 6.4),
        ({"standard": "jcss.concrete_dimension", "nominal": 2000}, 2003, 10),
        ({"standard": "jcss.concrete_density"}, 24, 0.96),
        ({"standard": "steck.floor", "nominal": 1.74632}, 1, 0.4),
    ],
)
def test_moments(keys, mean, std):
    law = study(keys).law("x")
    assert (law.mean, law.std) == pytest.approx((mean, std), rel=1e-5)


def test_another_scatter_keeps_the_fractile():
    law = study({"standard": "eurocode.concrete_strength", "nominal": 30, "std": 5}).law("x")
    assert (law.quantile(0.05), law.std) == pytest.approx((30, 5))


def test_every_entry_is_a_law_with_a_source():
    for name in LIBRARY:
        own = study({"standard": name, "nominal": 300})
        assert own.law("x").std > 0
        assert name in own.notes[0]


@pytest.mark.parametrize(
    ("name", "mean", "cov", "years"), [("snow", 1 / 0.821, 0.2, 1), ("imposed", 1 / 1.35, 0.26, 5)]
)
def test_a_load_follows_the_reference_period(name, mean, cov, years):
    own = study({"standard": f"eurocode.{name}"}, analysis={"reference_period": 1})
    assert own.law("x").mean == pytest.approx(
        mean * (1 + cov * math.sqrt(6) / math.pi * math.log(years / 50))
    )
    assert "converted from 50 years" in own.notes[0]
    assert "lacks its model factor" in own.warnings[0]


def test_any_law_changes_its_period():
    law = study(
        {"dist": "weibull", "shape": 2, "scale": 3, "period": 2}, analysis={"reference_period": 50}
    ).law("x")
    assert law.cdf(6) == pytest.approx(stats.weibull_min(2, scale=3).cdf(6) ** 25)


def test_the_name_can_be_swept():
    own = study({"standard": "kind"}, sweep={"kind": ["eurocode.permanent", "eurocode.steel_self_weight"]})
    assert [own.law("x", case).std for case in range(2)] == pytest.approx([0.1, 0.025])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"standard": "snow"}, "eurocode.snow or steck.snow"),
        ({"standard": "eurocode.snwo"}, "Did you mean"),
        ({"standard": "jcss.steel_yield"}, "nominal value in MPa"),
        ({"standard": "jcss.steel_yield", "nominal": 460}, "380"),
        ({"standard": "eurocode.snow", "colour": 1}, "no such key"),
        ({"standard": "eurocode.imposed", "pulses": 50}, "at most 10"),
        ({"standard": "eurocode.snow", "pulses": 50, "presence": 0.2}, "one pulse"),
    ],
)
def test_bad_entries(keys, message):
    with pytest.raises(StudyError, match=message):
        study(keys)


def test_loads_of_different_periods_need_a_common_one():
    variables = {"a": {"standard": "steck.snow"}, "b": {"standard": "jcss.office_sustained"}}
    with pytest.raises(StudyError, match="reference_period"):
        mcengine.Study(variables=variables, outputs={"y": "a + b"})


def test_source_and_period_are_shown(command, tmp_path):
    text = '[variables]\nS = { standard = "steck.snow" }\n[outputs]\ny = "S"\n[analysis]\nsamples = 1000\n'
    (tmp_path / "s.toml").write_text(text)
    shown = [command("check", "s.toml").out, command("run", "s.toml").out]
    command("report", "s.zarr")
    for text in (*shown, (tmp_path / "s.html").read_text("utf-8")):
        assert "Steck (1982)" in text and "the maximum in 50 years" in text
    assert all(name in command("variables").out for name in ("eurocode.snow", "jcss.bar_area"))
    assert command("variables", "steck.snow", "--json").json["variables"][0]["period"] == 50
    assert command("variables", "hail").status == 2
