"""No method misses a way to fail that the study spells out. The right values are closed forms."""

import math

import pytest
from scipy import integrate, special, stats

import mcengine

Phi = special.ndtr


def normal(mean=0, std=1, **more):
    return {"dist": "normal", "mean": mean, "std": std, **more}


def study_of(variables, g, **analysis):
    outputs = g if isinstance(g, dict) else {"g": g}
    return mcengine.Study(variables=variables, outputs=outputs, analysis={"limit_state": "g"} | analysis)


R, X = normal(5.5), normal()
SWITCHES = {
    "branch": ({"R": R, "x": X}, "R if x < 3.7 else R - 6", Phi(-3.7) * Phi(0.5) + Phi(-5.5)),
    "comparison": ({"R": R, "x": X}, "R - 6 * (x > 3.7)", Phi(-3.7) * Phi(0.5) + Phi(-5.5)),
    "two conditions": (
        {"R": R, "x": X, "y": X},
        "R - 9 if x > 2.5 and y > 2 else R",
        Phi(-2.5) * Phi(-2) * Phi(3.5) + Phi(-5.5),
    ),
    "window": ({"R": R, "x": X}, "R - 12 if 3 < x < 3.05 else R", Phi(-3) - Phi(-3.05) + Phi(-5.5)),
    "two sides": ({"R": R, "x": X}, "R if abs(x) < 4 else -1", 2 * Phi(-4) + Phi(-5.5)),
    "any element": ({"R": R, "x": normal(size=4)}, "R if max(x) < 4 else -1", 1 - Phi(4) ** 4 + Phi(-5.5)),
    "branch in a law": (
        {"R": normal("5.5 if x < 3.7 else 0"), "x": X},
        "R",
        Phi(-3.7) / 2 + Phi(-5.5),
    ),
    "presence": (
        {"R": normal(3.5), "A": normal(8, presence=1e-3)},
        "R - A",
        0.999 * Phi(-3.5) + 1e-3 * Phi(4.5 / math.sqrt(2)),
    ),
    "presence and max_of": (
        {"R": R, "A": normal(20, presence=1e-6, max_of=50)},
        "R - A",
        1 - (1 - 1e-6) ** 50 + Phi(-5.5),
    ),
    "discrete": ({"R": R, "b": {"dist": "bernoulli", "p": 1e-4}}, "R - 5 * b", 1e-4 * Phi(-0.5) + Phi(-5.5)),
}


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize(("variables", "g", "pf"), SWITCHES.values(), ids=SWITCHES)
def test_first_order_methods_add_up_the_branches(answer, method, variables, g, pf):
    found = answer(study_of(variables, g, method=method))
    assert found["status"] == "complete"
    assert found["reliability"]["pf"] == pytest.approx(pf, rel=0.02)


@pytest.mark.parametrize("method", ["auto", "importance", "line", "subset"])
@pytest.mark.parametrize("name", ["window", "presence and max_of"])
def test_a_sampling_method_finds_each_branch_or_says_so(answer, assert_near, method, name):
    variables, g, pf = SWITCHES[name]
    found = answer(study_of(variables, g, method=method, target_cov=0.1, samples=2e6))
    if method in ("auto", "importance") or found["status"] == "complete":
        assert_near(found["reliability"]["pf"], found["reliability"]["pf_interval"], pf)


def test_a_steep_mode_behind_a_minimum_is_found(answer):
    found = answer(study_of({"R": R, "x": X}, "min(R, 100 * (3 - x))", method="form"))
    assert found["reliability"]["beta"] == pytest.approx(3, abs=1e-3)


def test_a_branch_that_the_study_does_not_spell_out_is_flagged(answer):
    found = answer(study_of({"R": R, "x": X}, "R - 6 * floor(abs(x) / 3)", method="form"))
    is_right = found["reliability"]["beta"] == pytest.approx(-special.ndtri(2 * Phi(-3) * Phi(0.5)), abs=0.3)
    assert is_right or (found["status"] == "unreliable" and '"auto"' in found["warnings"])


def test_a_kink_that_sorm_takes_for_a_curvature_is_flagged(answer):
    found = answer(study_of({"R": normal(-2, 2.2), "x": normal(size=2)}, "R + 0.39 * min(x)", method="sorm"))
    # The least of two standard normals has the mean −1/√π and the variance 1 − 1/π.
    beta = (-2 - 0.39 / math.sqrt(math.pi)) / math.sqrt(2.2**2 + 0.39**2 * (1 - 1 / math.pi))
    assert found["status"] == "unreliable" or found["reliability"]["beta"] == pytest.approx(beta, abs=0.3)


def test_a_smooth_study_pays_for_no_sampling(answer, lognormal_pair):
    assert answer(lognormal_pair(method="form"))["evaluations"] < 300


@pytest.mark.parametrize("method", ["auto", "importance"])
@pytest.mark.parametrize(
    ("other", "g"),
    [
        (normal(14, presence=2e-6), "7.2 - peak - A"),
        (normal(), f"7.2 - peak if A < {-special.ndtri(2e-6)} else -1"),
        (normal(), f"min(7.2 - peak, 1000 * ({-special.ndtri(2e-6)} - A))"),
    ],
)
def test_combined_loads_do_not_hide_another_mode(answer, assert_near, method, other, g):
    variables = {"Q": normal(pulses=10), "S": normal(pulses=10), "peak": {"combine": ["Q", "S"]}, "A": other}
    found = answer(study_of(variables, g, method=method, target_cov=0.03, samples=3e5))
    assert found["status"] == "complete"
    found = found["reliability"]
    assert_near(found["pf"], found["pf_interval"], 1 - Phi(7.2 / math.sqrt(2)) ** 10 + 2e-6)


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_a_parallel_system_is_linearised_at_its_joint_design_point(answer, standard, method):
    margins = {"g1": "3 - x", "g2": "3 - y - 0.08 * x^2"}
    found = answer(standard(margins, method=method, limit_state=[*margins], system="parallel"))
    pf = integrate.quad(lambda a: stats.norm.pdf(a) * Phi(0.08 * a * a - 3), 3, 12)[0]
    assert found["status"] == "complete"
    assert found["reliability"]["pf"] == pytest.approx(pf, rel=0.1)
    lower, upper = found["reliability"]["pf_bounds"]
    assert lower < pf < upper < 2 * lower
    assert found["reliability"]["design_point"]["y"] == pytest.approx(3 - 0.08 * 9, abs=0.01)


@pytest.mark.parametrize(("system", "pf"), [("series", 1 - Phi(3) ** 2), ("parallel", Phi(-3) ** 2)])
def test_beside_a_system_stands_the_first_order_index_of_the_system(answer, standard, system, pf):
    margins = {"g1": "3 - x", "g2": "3 - y"}
    found = answer(standard(margins, method="auto", limit_state=[*margins], system=system))
    assert found["reliability"]["form_beta"] == pytest.approx(-special.ndtri(pf), abs=2e-3)


def test_the_median_of_a_curved_output_is_corrected_or_flagged(answer):
    study = mcengine.Study(
        variables={"x": {"dist": "exponential", "rate": 1, "size": 10}},
        outputs={"y": "sum(x)"},
        analysis={"method": "sorm", "fractiles": [0.5]},
    )
    second, first = answer(study), answer(study.with_analysis(method="form"))
    assert second["status"] == "complete"
    assert second["outputs"]["y"]["fractiles"][0]["value"] == pytest.approx(
        stats.gamma(10).median(), rel=0.03
    )
    assert first["status"] == "unreliable" and "curved" in first["warnings"]


@pytest.mark.parametrize("method", ["sensitivity", "monte-carlo"])
@pytest.mark.parametrize(
    ("load", "matters"),
    [
        (normal(1000, presence=1e-5), True),
        (normal(-1000, presence=1e-6, max_of=1, size=3), True),
        (normal("1000 + G", presence=1e-5), True),
        ({"dist": "discrete", "values": [0, 1, 2000], "probabilities": [0.5, 0.49999, 1e-5]}, True),
        (normal(3, presence=1e-5), False),
        (normal(1000, presence=0.01), False),
        ({"dist": "poisson", "rate": 2}, False),
    ],
)
def test_a_rare_load_that_no_sample_holds_is_flagged_if_it_matters(answer, method, load, matters):
    outputs = {"y": "G + sum(A)" if "size" in load else "G + A"}
    study = mcengine.Study(
        variables={"G": X, "A": load}, outputs=outputs, analysis={"method": method, "samples": 1e4}
    )
    found = answer(study)
    assert (found["status"], "rare state" in found["warnings"]) == (
        ("unreliable", True) if matters else ("complete", False)
    )


def test_more_samples_lift_the_doubt_about_a_rare_load(tmp_path):
    study = mcengine.Study(
        variables={"G": X, "A": normal(1000, presence=1e-4)},
        outputs={"y": "G + A"},
        analysis={"samples": 1e3},
    )
    statuses = [
        mcengine.run(study.with_analysis(samples=count), tmp_path / "a.zarr", workers=1).to_dict()["status"]
        for count in (1e3, 1e3, 1e6)
    ]
    assert statuses == ["unreliable", "unreliable", "complete"]


def test_a_polynomial_that_misses_a_branch_is_flagged(answer):
    found = answer(study_of({"R": normal(3.3), "x": X}, "R - 9 * (3 < x < 3.3)", method="surrogate"))
    assert found["status"] == "unreliable"


def test_line_sampling_stops_by_default(answer, standard):
    found = answer(standard("3 - x - 0.1 * y^2 + 0.2 * z", method="line"))
    lower, upper = found["reliability"]["pf_interval"]
    assert found["status"] == "complete" and upper / lower < 1.1
    assert found["evaluations"] < 1e5
