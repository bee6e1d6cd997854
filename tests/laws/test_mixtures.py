"""Mixtures, truncation far out in a tail, and nominal values that are fractiles."""

import math

import mpmath
import numpy as np
import pytest
from scipy import optimize, stats

import mcengine
from mcengine.calibration import calibrate
from mcengine.errors import StudyError
from mcengine.problem.problem import Problem


def normal(mean, std, **more):
    return {"dist": "normal", "mean": mean, "std": std, **more}


def mixture(weights, *components, **more):
    return {"dist": "mixture", "weights": weights, "components": list(components), **more}


def study_of(law, **analysis):
    return mcengine.Study(variables={"x": law}, outputs={"y": "x"}, analysis=analysis)


def drawn_at(study, scores):
    return Problem(study).to_physical(0, np.array([scores], dtype=float))[0]


@pytest.mark.parametrize(
    ("weights", "parts"),
    [
        ([0.3, 0.7], [stats.norm(35, 8), stats.norm(75, 12)]),
        ([1e-5, 1 - 1e-5], [stats.norm(5, 0.1), stats.lognorm(0.05, scale=300)]),
        ([0.99, 0.01], [stats.norm(0, 1), stats.t(3, scale=10)]),
        ([0.2, 0.5, 0.3], [stats.uniform(0, 1), stats.uniform(5, 1), stats.gamma(2, 5.5)]),
    ],
)
def test_the_kernel_inverts_a_mixture(weights, parts):
    study, scores = study_of(mixture(weights, *parts)), np.linspace(-7, 7, 701)
    x = drawn_at(study, scores)
    below, above = (np.dot(weights, [getattr(law, f)(x) for law in parts]) for f in ("cdf", "sf"))
    found = np.where(scores < 0, stats.norm.ppf(below), stats.norm.isf(above))
    # The table resolves x to 1e-13 of the scatter, which shows in the score only beside a bound.
    np.testing.assert_allclose(found[np.abs(x) > 1e-7], scores[np.abs(x) > 1e-7], atol=1e-6)
    mean = np.dot(weights, [law.mean() for law in parts])
    square = np.dot(weights, [law.var() + law.mean() ** 2 for law in parts])
    assert (study.law("x").mean, study.law("x").std) == pytest.approx(
        (mean, math.sqrt(square - mean**2)), abs=1e-6
    )


@pytest.mark.parametrize("stream", [1, 2])
def test_a_truncated_mixture_is_sampled(stream):
    law = mixture([0.3, 0.7], normal(35, 8), normal(75, 12), truncate=[20, 100])
    study = study_of(law, samples=2e5, stream=stream, fractiles=[0.05, 0.3, 0.95])

    def cdf(x):
        return 0.3 * stats.norm.cdf(x, 35, 8) + 0.7 * stats.norm.cdf(x, 75, 12)

    found = mcengine.run(study, workers=1).summary["fractile"].sel(output="y")
    p = found.probability.values
    reached = (cdf(found.values) - cdf(20)) / (cdf(100) - cdf(20))
    assert (np.abs(reached - p) < 4 * np.sqrt(p * (1 - p) / 2e5)).all()


def test_atoms_keep_their_values_and_their_mass():
    study = study_of(mixture([0.4, 0.6], 0, {"dist": "exponential", "rate": 1}, truncate=[0, math.inf]))
    x = drawn_at(study, stats.norm.ppf([0.001, 0.399, 0.7]))
    assert list(x[:2]) == [0, 0]
    assert x[2] == pytest.approx(math.log(2))
    steps = study_of(mixture([0.5, 0.5], 3, {"dist": "bernoulli", "p": 0.2})).law("x")
    assert steps.cdf([0, 1, 3]) == pytest.approx([0.4, 0.5, 1])


@pytest.mark.parametrize("method", ["auto", "importance", "subset", "line", "form", "sorm"])
def test_a_rare_weak_part_is_found(method):
    study = mcengine.Study(
        variables={"R": mixture([0.999, 0.001], normal(10, 0.5), normal(4, 0.5)), "S": normal(4, 1)},
        outputs={"g": "R - S"},
        analysis={"method": method, "limit_state": "g"},
    )
    exact = 0.999 * stats.norm.cdf(-6 / math.sqrt(1.25)) + 0.0005
    results = mcengine.run(study, workers=1)
    pf = float(results.summary["pf"])
    if method in ("form", "sorm"):
        assert results.status == "unreliable" or abs(stats.norm.ppf(pf) - stats.norm.ppf(exact)) < 0.1
    else:
        assert abs(pf - exact) < 4 * float(results.summary["pf_cov"]) * pf


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (mixture([0.3, 0.6], 1, 2), "weights: .*add up to 1"),
        (mixture([1.0], 1, 2), "weights: .*as many"),
        (mixture([0.5, 0.5], 1, normal(1, -1)), r"components.1.std"),
        (mixture([0.5, 0.5], 1, normal(1, 1, unit="kN")), "as a whole"),
        (mixture([0.5, 0.5], 1, normal("x", 1)), "no random parameter"),
        ({"dist": "mixture", "weights": [1]}, "components is missing"),
        ({"dist": "uniform", "lower": 0, "upper": 1, "truncate": [2, 3]}, "reaches"),
        (normal(0, 1, truncate=[1e9, 2e9]), "underflows"),
        (normal(0, 1, nominal={"fractile": 5}), "nominal.fractile: must be between"),
        ({"standard": "eurocode.snow", "nominal": {"fractile": 0.98}}, "scales"),
    ],
)
def test_bad_laws_are_refused(law, words):
    with pytest.raises(StudyError, match=words):
        study_of(law)


@pytest.mark.parametrize(
    ("law", "bounds", "tail"),
    [
        (normal(60, 1), [5, 6], lambda x: mpmath.ncdf(x - 60)),
        (normal(-60, 1), [0, math.inf], lambda x: mpmath.ncdf(-x - 60)),
        (
            {"dist": "lognormal", "mu_log": 0, "sigma_log": 0.01},
            [0.4, 0.5],
            lambda x: mpmath.ncdf(100 * mpmath.log(x)),
        ),
        ({"dist": "gumbel", "location": 10, "scale": 1}, [1, 2], lambda x: mpmath.exp(-mpmath.exp(10 - x))),
        ({"dist": "weibull", "shape": 2, "scale": 1}, [40, 41], lambda x: mpmath.exp(-x * x)),
        ({"dist": "exponential", "rate": 1}, [1000, 1002], lambda x: mpmath.exp(-x)),
        ({"dist": "gamma", "shape": 3.5, "scale": 1}, [900, 905], lambda x: mpmath.gammainc(3.5, x)),
        ({"dist": "gamma", "shape": 3.5, "scale": 1}, [500, 505], lambda x: mpmath.gammainc(3.5, x)),
        ({"dist": "gamma", "shape": 400, "scale": 1}, [9, 10], lambda x: mpmath.gammainc(400, 0, x)),
        (mixture([0.5, 0.5], normal(60, 1), normal(70, 1)), [5, 6], lambda x: mpmath.ncdf(x - 60)),
    ],
)
def test_a_far_truncation(law, bounds, tail):
    scores = [-3, -1, 0, 2, 4]
    first, last = (tail(mpmath.mpf(end)) for end in bounds)
    x = drawn_at(study_of(law | {"truncate": bounds}), scores)
    reached = [float((tail(mpmath.mpf(value)) - first) / (last - first)) for value in x]
    np.testing.assert_allclose(stats.norm.ppf(reached), scores, atol=1e-6)


@pytest.mark.parametrize("gap", [20, 200])
def test_a_truncation_between_the_parts_of_a_mixture(gap):
    law = mixture([0.25, 0.75], normal(0, 1), normal(gap, 1), truncate=[gap / 2 - 1, gap / 2 + 1])
    study, peer = study_of(law), stats.truncnorm(gap / 2 - 1, gap / 2 + 1)
    expected = [peer.median(), gap - peer.median()]
    assert drawn_at(study, stats.norm.ppf([0.125, 0.625])) == pytest.approx(expected, rel=1e-7)


def test_the_moments_of_a_far_truncation():
    law, peer = study_of(normal(60, 1, truncate=[5, 6])).law("x"), stats.truncnorm(-55, -54, loc=60)
    assert (law.mean, law.std) == pytest.approx((peer.mean(), peer.std()), rel=1e-5)


def test_a_nominal_fractile_is_that_of_the_law_as_written():
    load = {"dist": "gumbel", "location": 1, "scale": 0.2, "period": 1, "nominal": {"fractile": "98%"}}
    variable = study_of(load, reference_period=50).cases[0].variables["x"]
    assert variable.nominal == pytest.approx(stats.gumbel_r.ppf(0.98, 1, 0.2))


@pytest.mark.parametrize(("mean", "resistance"), [(1, "z * R"), ("z", "R")])
def test_a_design_rule_reads_a_nominal_fractile(mean, resistance):
    study = mcengine.Study(
        parameters={"z": 3, "gamma": 1.5},
        variables={
            "R": {"dist": "normal", "mean": mean, "cov": 0.1, "nominal": {"fractile": 0.05}},
            "G": normal(1, 0.1, nominal=1),
        },
        outputs={"g": {"formula": f"{resistance} - G", "unit": "kN"}},
        analysis={"method": "form", "limit_state": "g", "target_beta": 3.8},
        calibration={"design": "z", "resistance": resistance, "rule": "gamma * G", "factors": ["gamma"]},
    )
    z = optimize.brentq(lambda z: (z - 1) / math.hypot(0.1 * z, 0.1) - 3.8, 1, 5)
    found = calibrate(study, workers=1).calibrated.factors["gamma"]
    assert found == pytest.approx(z * stats.norm.ppf(0.05, 1, 0.1), rel=1e-3)
