import math

import numpy as np
import pytest
import xarray
from scipy import optimize, special, stats

import mcengine
from mcengine.methods.first_order.design_point import find_design_point, find_design_points

Φ = special.ndtr


def test_design_point_and_partial_factors_of_a_lognormal_pair(lognormal_pair, answer):
    found = answer(lognormal_pair(method="form"))["reliability"]
    point = math.exp(1 - 0.6 * 4 * 0.15)
    assert found["beta"] == pytest.approx(4, abs=1e-5)
    assert found["pf_interval"] is None
    assert found["alpha"] == pytest.approx({"R": 0.6, "S": -0.8}, abs=1e-4)
    assert found["design_point"] == pytest.approx({"R": point, "S": point}, rel=1e-4)
    factors = {"R": 2 / point, "S": point / math.exp(0.2 * special.ndtri(0.95))}
    assert found["partial_factors"] == pytest.approx(factors, rel=1e-4)


def test_sweep_is_stored_with_signed_indices(lognormal_pair, tmp_path):
    study = lognormal_pair({"parameters": {}, "sweep": {"k": [0.2, 1, 2]}}, method="form")
    mcengine.run(study, tmp_path / "form.zarr", workers=1)
    stored = xarray.open_zarr(tmp_path / "form.zarr")
    np.testing.assert_allclose(stored["beta"], 4 * (np.log([0.2, 1, 2]) + 1), atol=1e-5)
    np.testing.assert_allclose(stored["alpha"].sel(variable="R"), 0.6, atol=1e-4)
    assert stored["converged"].all()


def test_alphas_of_correlated_variables_are_those_of_the_variables_themselves(lognormal_pair, answer):
    correlation = {"correlation": {"pairs": [["R", "S", 0.9]], "space": "normal"}}
    found = answer(lognormal_pair(correlation, method="form"))["reliability"]
    assert found["beta"] == pytest.approx((0.15**2 + 0.2**2 - 1.8 * 0.15 * 0.2) ** -0.5, abs=1e-4)
    assert found["alpha"] == pytest.approx({"R": 0.6, "S": -0.8}, abs=1e-3)


def test_search_converges_on_bounded_variables():
    def g(u):
        return 30 * np.prod(0.55 + 0.45 * Φ(u[:3]), axis=0) * np.exp(0.2 * u[3]) - 3 - 0.3 * u[4]

    on_surface = {"type": "eq", "fun": g}
    nearest = optimize.minimize(lambda u: u @ u, -np.ones(5), constraints=on_surface, tol=1e-12)
    assert find_design_point(g, 5).beta == pytest.approx(math.sqrt(nearest.fun), abs=1e-4)


def test_search_steps_back_from_nan():
    found = find_design_point(lambda u: np.sqrt(3.2 - u[0]) - math.sqrt(0.2), 2)
    assert found.beta == pytest.approx(3, abs=1e-4)


def test_search_is_not_misled_by_a_rounded_output():
    (found,) = find_design_points(lambda u: np.round(3 - 0.6 * u[0] - 0.8 * u[1], 2), 2)
    assert found.beta == pytest.approx(3, abs=0.01)


def test_further_design_point_is_reported(standard, answer):
    found = answer(standard("min(3 - x, 10 * (3.1 - y))", method="form"))
    (further,) = found["reliability"]["further_design_points"]
    assert (found["reliability"]["beta"], further["beta"]) == pytest.approx((3, 3.1), abs=1e-4)
    assert "further design point" in found["warnings"]


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_nothing_is_built_on_a_search_that_failed(standard, answer, method):
    found = answer(standard("1 + x^2", method=method, target_beta=3))
    reliability = found["reliability"]
    assert (found["status"], reliability["converged"], reliability["verdict"]) == (
        "unreliable",
        False,
        "undecided",
    )
    assert [reliability[key] for key in ("pf", "beta", "alpha", "design_point")] == [None] * 4


def test_sorm_on_a_paraboloid(standard, answer):
    g, curvatures = "3 - x + 0.15 * y^2 - 0.05 * z^2", np.array([-0.1, 0.3])
    found, hazard = answer(standard(g, method="sorm"))["reliability"], stats.norm.pdf(3) / Φ(-3)
    assert found["curvatures"] == pytest.approx(curvatures, abs=1e-4)
    for name, distance in (("breitung", 3), ("hohenbichler", hazard)):
        assert found["sorm"][name]["pf"] == pytest.approx(
            Φ(-3) / np.prod(1 + distance * curvatures) ** 0.5, 1e-3
        )
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    exact = weights @ Φ(-3 - 0.15 * nodes[:, None] ** 2 + 0.05 * nodes**2) @ weights / (2 * math.pi)
    assert found["sorm"]["tvedt"]["pf"] == pytest.approx(exact, rel=0.01)


def test_strong_curvature_is_never_silent(standard, answer):
    g = "0.1 * sum(x^2) - 4.5 - sum(x) / 10"
    assert "curved" in answer(standard(g, 100, method="form"))["warnings"]
    assert answer(standard(g, 100, method="sorm"))["status"] == "unreliable"


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_inverse_form_gives_fractiles_and_design_values(lognormal_pair, answer, method):
    design = {"output": "r", "nominal": 2}
    found = answer(lognormal_pair(method=method, design_value=design, fractiles=[0.5, 0.999]))["outputs"]["r"]
    law = stats.lognorm(0.15, scale=math.e)
    assert [entry["value"] for entry in found["fractiles"]] == pytest.approx(law.ppf([0.5, 0.999]), rel=1e-5)
    assert found["design_value"]["partial_factor"] == pytest.approx(2 / law.ppf(Φ(-3.04)), rel=1e-5)
    assert found["design_value"]["characteristic_value"] == pytest.approx(law.ppf(0.05), rel=1e-5)


def test_secant_variant_meets_its_own_definition(answer):
    variables = {
        "R": {"dist": "normal", "mean": 10, "std": 1},
        "S": {"dist": "gumbel", "location": 4, "scale": 0.7},
    }
    analysis = {"method": "form", "limit_state": "g", "form": {"variant": "secant"}}
    found = answer(mcengine.Study(variables=variables, outputs={"g": "R - S"}, analysis=analysis))[
        "reliability"
    ]
    load, point = stats.gumbel_r(4, 0.7), found["design_point"]
    secant = (point["S"] - load.mean()) / special.ndtri(load.cdf(point["S"]))
    assert point["R"] == pytest.approx(point["S"], abs=0.01)
    assert found["alpha"]["S"] / found["alpha"]["R"] == pytest.approx(-secant, rel=0.01)


@pytest.mark.parametrize("system", ["series", "parallel"])
def test_system_of_planes(standard, answer, system):
    outputs = {"a": "2.5 - x", "b": "3 - 0.6 * x - 0.8 * y"}
    found = answer(standard(outputs, method="form", limit_state=["a", "b"], system=system))["reliability"]
    both = stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]]).cdf([-2.5, -3])
    exact = both if system == "parallel" else Φ(-2.5) + Φ(-3) - both
    assert [found["pf"], *found["pf_bounds"]] == pytest.approx([exact] * 3, rel=1e-3)
    assert found["components"]["b"]["beta"] == pytest.approx(3, abs=1e-5)


def test_a_fractile_that_was_not_asked_for_is_refused(lognormal_pair):
    with pytest.raises(mcengine.InputError, match="no fractile"):
        mcengine.run(lognormal_pair(method="form"), workers=1).fractile("r", 0.1)


def test_a_discrete_variable_is_never_ignored_silently(lognormal_pair, answer):
    variables = lognormal_pair().definition["variables"] | {"impact": {"dist": "bernoulli", "p": 0.01}}
    study = lognormal_pair({"variables": variables, "outputs": {"g": "R - S - impact"}}, method="form")
    assert "discrete impact" in answer(study)["warnings"]
