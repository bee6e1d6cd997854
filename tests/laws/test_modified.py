"""Discrete laws, code values, truncation, largest values, and laws that depend on other variables."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats

import mcengine
from mcengine.problem.problem import Problem

COUNT = 200_000
STANDARD = {"dist": "normal", "mean": 0, "std": 1}


def study_of(variable, **others):
    return mcengine.Study(variables={"x": variable, **others}, outputs={"y": "x"})


def draw(study):
    return Problem(study).sample([0], 0, COUNT)[0, 0]


def assert_share(events, p):
    assert abs(np.mean(events) - p) <= 4 * math.sqrt(p * (1 - p) / COUNT)


@pytest.mark.parametrize(
    ("variable", "peer"),
    [
        ({"dist": "poisson", "rate": 0.3}, stats.poisson(0.3)),
        ({"dist": "poisson", "mean": 5000}, stats.poisson(5000)),
        ({"dist": "bernoulli", "p": 0.02}, stats.bernoulli(0.02)),
        (
            {"dist": "discrete", "values": [7, -1, 2], "probabilities": [0.1, 0.3, 0.6]},
            stats.rv_discrete(values=([-1, 2, 7], [0.3, 0.6, 0.1])),
        ),
        (
            {"dist": "empirical", "values": [3, 1, 3, 9]},
            stats.rv_discrete(values=([1, 3, 9], [0.25, 0.5, 0.25])),
        ),
    ],
)
def test_discrete_laws(variable, peer):
    study, p = study_of(variable), np.array([1e-15, 1e-6, 0.05, 0.45, 0.95, 1 - 1e-9])
    law, samples, x = study.law("x"), draw(study), peer.ppf(p)
    assert (law.mean, law.std) == pytest.approx((peer.mean(), peer.std()), rel=1e-9)
    assert law.quantile(p).tolist() == x.tolist()
    np.testing.assert_allclose([law.cdf(x), law.sf(x)], [peer.cdf(x), peer.sf(x)], rtol=1e-9, atol=1e-16)
    assert peer.pmf(np.unique(samples)).min() > 0
    for value in x[2:5]:
        assert_share(samples <= value, min(peer.cdf(value), 1))


def test_a_law_by_its_code_value():
    law = study_of({"dist": "lognormal", "fractile": 0.05, "value": 235, "cov": 0.07}).law("x")
    sigma = math.sqrt(math.log(1 + 0.07**2))
    assert law.mean == pytest.approx(235 * math.exp(stats.norm.isf(0.05) * sigma + sigma**2 / 2), rel=1e-12)
    assert law.std == pytest.approx(0.07 * law.mean, rel=1e-12)


@pytest.mark.parametrize("bounds", [(-1, 2), (8, 9), (-math.inf, -12), (25, math.inf)])
def test_truncation_far_in_the_tail(bounds):
    study, peer = study_of(STANDARD | {"truncate": bounds}), stats.truncnorm(*bounds)
    law, samples, p = study.law("x"), draw(study), np.array([1e-6, 0.1, 0.5, 0.99])
    assert (law.mean, law.std) == pytest.approx((peer.mean(), peer.std()), rel=1e-7)
    np.testing.assert_allclose(law.quantile(p), peer.ppf(p), rtol=1e-9)
    assert bounds[0] <= samples.min() <= samples.max() <= bounds[1]
    assert_share(samples < peer.ppf(0.1), 0.1)


@pytest.mark.parametrize("presence", [1, 0.01])
@pytest.mark.parametrize("count", [500, 1e9])
@pytest.mark.parametrize(
    "parent", [{"dist": "exponential", "rate": 1}, {"dist": "gamma", "shape": 1, "scale": 1}]
)
def test_the_largest_of_many_keeps_its_digits(parent, count, presence):
    study, z = study_of(parent | {"max_of": count, "presence": presence}), [-2, 0, 3, 7.9]
    with mpmath.workdps(50):
        exact = [float(-mpmath.log((1 - mpmath.ncdf(k) ** (1 / mpmath.mpf(count))) / presence)) for k in z]
    np.testing.assert_allclose(study.law("x").from_standard(z), exact, rtol=1e-9)
    np.testing.assert_allclose(Problem(study).to_physical(0, np.array([z]))[0], exact, rtol=1e-9)
    assert_share(draw(study) <= exact[1], 0.5)


def test_a_load_that_is_never_present_is_exactly_zero():
    samples = draw(study_of({"dist": "gamma", "mean": 1, "cov": 0.5, "presence": 0.1, "max_of": 5}))
    assert_share(samples == 0, 0.9**5)


@pytest.mark.parametrize(
    ("variable", "parent", "marginal"),
    [
        ({"dist": "normal", "mean": "m", "std": 1}, STANDARD, stats.norm(0, math.sqrt(2))),
        ({"dist": "exponential", "rate": "m"}, {"dist": "gamma", "shape": 3, "scale": 1}, stats.lomax(3)),
        ({"dist": "poisson", "rate": "m"}, {"dist": "gamma", "shape": 3, "scale": 1}, stats.nbinom(3, 0.5)),
        (
            {"dist": "gamma", "shape": 2, "scale": "1 / m"},
            {"dist": "gamma", "shape": 3, "scale": 1},
            stats.betaprime(2, 3),
        ),
    ],
)
def test_a_parameter_may_be_random(variable, parent, marginal):
    samples = draw(study_of(variable, m=parent))
    for x in marginal.ppf([0.2, 0.6, 0.99]):
        assert_share(samples <= x, marginal.cdf(x))


def test_a_random_parameter_outside_its_domain_is_an_invalid_sample():
    assert_share(
        np.isnan(draw(study_of({"dist": "normal", "mean": 0, "std": "m + 1"}, m=STANDARD))), 0.158655
    )


def test_the_elements_of_a_vector_are_independent():
    study = mcengine.Study(variables={"x": STANDARD | {"size": 50}}, outputs={"s": "sum(x)", "top": "max(x)"})
    total, top = Problem(study).sample([0], 0, COUNT)[0]
    assert_share(total > math.sqrt(50), stats.norm.sf(1))
    assert_share(top < 2, stats.norm.cdf(2) ** 50)
