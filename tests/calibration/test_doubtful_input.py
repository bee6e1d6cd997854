"""Kinks under V_rt, loads that look like resistances, and factors outside their range."""

import pytest

from mcengine import InputError, Study, StudyError
from mcengine.calibration import Specimens, annex_d, calibrate, resistance_scatter

LINK = {"dist": "normal", "mean": 100, "cov": 0.07, "nominal": 90}


def two_links(formula):
    return Study(variables={"a": LINK, "b": LINK}, outputs={"R": formula}, analysis={"samples": 20000})


@pytest.mark.parametrize("formula", ["min(a, b)", "max(a, b)", "min(a, 99.5)", "a if b > 99 else a / 2"])
def test_v_rt_is_refused_at_a_kink(formula):
    with pytest.raises(InputError, match="kink"):
        resistance_scatter(two_links(formula))


@pytest.mark.parametrize(("formula", "v_rt"), [("min(a, 2 * b)", 0.07), ("a * b**2", 0.07 * 5**0.5)])
def test_a_distant_kink_or_a_bend_does_no_harm(formula, v_rt):
    assert resistance_scatter(two_links(formula))[0].v_rt == pytest.approx(v_rt, rel=1e-3)


def test_annex_d_is_unreliable_at_a_kink():
    found = annex_d(Specimens([101, 205, 296, 410], [100, 200, 300, 400]), study=two_links("min(a, b)"))
    assert found.status == "unreliable"
    assert any("kink" in text for text in found.warnings)


def test_a_load_is_not_taken_for_the_resistance():
    def study(g):
        variables, outputs = {"a": LINK, "b": LINK}, {"y": "2 * a", "g": g}
        return Study(variables=variables, outputs=outputs, analysis={"limit_state": "g"})

    assert resistance_scatter(study("y - b"))[0].v_rt == pytest.approx(0.07)
    with pytest.raises(InputError, match="--output"):
        resistance_scatter(study("3 * b - y"))


@pytest.mark.parametrize(
    ("parameters", "action", "said"),
    [
        ({}, {"psi_0": 7}, "psi_0 is 7"),
        ({"share": -0.7}, {"psi_0": "share"}, "psi_0"),
        ({}, {"factor": 15}, "is 15"),
        ({"xi": 8.5}, {}, "xi"),
        ({"gamma_G": 0.135}, {}, "gamma_G"),
        ({"gamma_M": 11}, {}, "gamma_M"),
    ],
)
def test_a_factor_outside_its_range_is_refused(parameters, action, said):
    study = Study(
        parameters={"A": 3, "gamma_M": 1.1} | parameters,
        variables=dict.fromkeys("fGQ", LINK),
        outputs={"g": "A * f - G - Q"},
        analysis={"method": "form", "limit_state": "g", "target_beta": 3.8},
        calibration={
            "design": "A",
            "resistance": "A * f / gamma_M",
            "rule": "6.10ab",
            "permanent": "G",
            "variable": {"value": "Q", "psi_0": 0.7} | action,
        },
    )
    with pytest.raises(StudyError, match=f"{said}.*must lie"):
        calibrate(study)


def test_a_kink_that_hardly_changes_v_rt_passes():
    # The slope falls from 1 to 0.88 at the means.
    (found,) = resistance_scatter(two_links("min(a, 12 + 0.88 * a)"))
    assert found.v_rt == pytest.approx(0.88 * 0.07, rel=1e-3)
