import math

import pytest
from scipy import special, stats

import mcengine

Φ = special.ndtr


@pytest.mark.parametrize("method", ["importance", "auto"])
def test_design_value_to_a_tenth_of_a_per_cent(lognormal_pair, answer, assert_near, method):
    study = lognormal_pair(method=method, limit_state=None, design_value={"output": "r"}, target_cov=0.001)
    found, law = answer(study), stats.lognorm(0.15, scale=math.e)
    design = found["outputs"]["r"]["design_value"]
    assert found["status"] == "complete"
    assert design["interval"][1] - design["interval"][0] <= 2 * 1.96 * 0.001 * design["value"]
    assert_near(design["value"], design["interval"], law.ppf(Φ(-3.04)))
    assert_near(design["characteristic_value"], design["characteristic_value_interval"], law.ppf(0.05))
    plain = design["p"] / (0.001 * design["value"] * law.pdf(design["value"])) ** 2
    assert found["evaluations"] < plain / 50


@pytest.mark.parametrize(
    ("formula", "size", "law"),
    [("sum(x^2)", 6, stats.chi2(6)), ("exp(3 * sum(x))", 2, stats.lognorm(3 * math.sqrt(2)))],
)
def test_both_far_tails(standard, answer, assert_near, formula, size, law):
    study = standard(
        formula, size, method="importance", limit_state=None, fractiles=[1e-5, 0.5, 0.99999], samples=2e4
    )
    for entry in answer(study)["outputs"]["g"]["fractiles"]:
        assert_near(entry["value"], entry["interval"], law.ppf(entry["p"]))


def test_a_fractile_on_an_atom_is_exact(standard, answer):
    study = standard({"r": "max(0, 2.5 + x)", "c": "7"}, method="auto", limit_state=None, fractiles=[1e-3])
    found = answer(study)
    assert found["status"] == "complete"
    assert [output["fractiles"][0]["interval"] for output in found["outputs"].values()] == [[0, 0], [7, 7]]


def test_intervals_cover(standard, answer):
    runs, covered, exact = 80, 0, special.ndtri(1 - (1 - 1e-3) ** 0.5)
    for seed in range(runs):
        study = standard(
            "min(x, y)", method="importance", limit_state=None, fractiles=1e-3, samples=1000, seed=seed
        )
        lower, upper = answer(study)["outputs"]["g"]["fractiles"][0]["interval"]
        covered += lower <= exact <= upper
    assert covered >= runs * 0.95 - 4 * math.sqrt(runs * 0.95 * 0.05)


def test_invalid_values_are_flagged(standard, answer):
    found = answer(
        standard("log(3 + x)", method="importance", limit_state=None, fractiles=1e-3, samples=4000)
    )
    assert (found["status"], found["invalid"] > 0) == ("unreliable", True)


def test_a_further_fractile_is_added_to_the_store(lognormal_pair, tmp_path, assert_near):
    study = lognormal_pair(method="auto")
    first = mcengine.run(study, tmp_path / "a.zarr", workers=1)
    second = mcengine.run(study.with_analysis(fractiles=0.01), tmp_path / "a.zarr", workers=1)
    found = second.fractile("r", 0.01)
    assert second.summary["pf"] == first.summary["pf"]
    assert_near(
        found.item(), [found.lower.item(), found.upper.item()], math.exp(1 + 0.15 * special.ndtri(0.01))
    )


def test_a_first_order_fractile_on_a_curved_surface_is_doubted(standard, answer):
    assert (
        "far from a plane" in answer(standard("x + y^2 + z^2", method="form", fractiles=[0.001]))["warnings"]
    )
    assert not answer(standard("3 + x + y", method="form", fractiles=[0.001]))["warnings"]
