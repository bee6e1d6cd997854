"""One suite for all continuous families, against scipy.stats."""
# The table of peers reads best with one family on a line.
# ruff: noqa: C408, E501

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mcengine
from mcengine.laws.building import FAMILIES
from mcengine.problem.problem import Problem

TAILS = np.array([1e-15, 1e-12, 1e-8, 1e-4, 0.03, 0.3])


class Mirrored:
    def __init__(self, law):
        self.ppf, self.isf = (lambda p: -law.isf(p)), (lambda q: -law.ppf(q))
        self.cdf, self.sf = (lambda x: law.sf(-x)), (lambda x: law.cdf(-x))
        self.mean, self.std = (lambda: -law.mean()), law.std


class Exact:
    """From a distribution function in 50 digits, where scipy loses the upper tail."""

    def __init__(self, lower, upper, cdf, moments):
        self.lower, self.upper, self.exact = lower, upper, cdf
        self.mean, self.std = moments.mean, moments.std

    def _each(self, function, values):
        with mpmath.workdps(50):
            return np.array([float(function(mpmath.mpf(float(value)))) for value in values])

    def _at(self, x):
        return self.exact(min(max((x - self.lower) / (mpmath.mpf(self.upper) - self.lower), 0), 1))

    def _root(self, p):
        low, high = mpmath.mpf(self.lower), mpmath.mpf(self.upper)
        for _ in range(100):
            middle = (low + high) / 2
            low, high = (middle, high) if self._at(middle) < p else (low, middle)
        return high

    def cdf(self, x):
        return self._each(self._at, x)

    def sf(self, x):
        return self._each(lambda x: 1 - self._at(x), x)

    def ppf(self, p):
        return self._each(self._root, p)

    def isf(self, q):
        return self._each(lambda q: self._root(1 - q), q)


def triangle(a, b, s):
    c = (a + s * b - a) / (a + b - a)

    def cdf(t):
        return t * t / c if t < c else 1 - (1 - t) ** 2 / (1 - mpmath.mpf(c))

    return Exact(a, a + b, cdf, stats.triang(s, a, b))


def linear(a, b, ratio):
    ratio = mpmath.mpf(ratio)
    flat = stats.trapezoid(0, 1, a, b)
    law = Exact(a, a + b, lambda t: (2 * t + (ratio - 1) * t * t) / (1 + ratio), flat)
    first, second = (
        mpmath.quad(lambda t, k=k: t**k * 2 * (1 + (ratio - 1) * t) / (1 + ratio), [0, 1]) for k in (1, 2)
    )
    law.mean, law.std = (lambda: float(a + b * first)), (lambda: float(b * mpmath.sqrt(second - first**2)))
    return law


# For a place a, a scale b and a shape s in (0, 1): the own parameters, those that go with the moments, and the peer.
# fmt: off
PEERS = {
    "normal": lambda a, b, s: (dict(location=a, scale=b), [], stats.norm(a, b)),
    "lognormal": lambda a, b, s: (dict(mu_log=math.log(b), sigma_log=s, lower=a), ["lower"], stats.lognorm(s, a, b)),
    "gumbel": lambda a, b, s: (dict(location=a, scale=b), [], stats.gumbel_r(a, b)),
    "gumbel_min": lambda a, b, s: (dict(location=a, scale=b), [], stats.gumbel_l(a, b)),
    "frechet": lambda a, b, s: (dict(shape=2 / s, scale=b, lower=a), ["lower"], stats.invweibull(2 / s, a, b)),
    "weibull": lambda a, b, s: (dict(shape=9 * s, scale=b, lower=a), ["lower"], stats.weibull_min(9 * s, a, b)),
    "gev": lambda a, b, s: (dict(location=a, scale=b, shape=0.02 + s / 3), ["shape"], stats.genextreme(-0.02 - s / 3, a, b)),
    "gev, bounded": lambda a, b, s: (dict(location=a, scale=b, shape=-s), ["shape"], stats.genextreme(s, a, b)),
    "gamma": lambda a, b, s: (dict(shape=40 * s**2, scale=b, lower=a), ["lower"], stats.gamma(40 * s**2, a, b)),
    "pearson3": lambda a, b, s: (dict(shape=4 / s**2, scale=b, location=a), {"skew": s}, stats.gamma(4 / s**2, a, b)),
    "pearson3, negative": lambda a, b, s: (dict(shape=4 / s**2, scale=-b, location=a), {"skew": -s}, Mirrored(stats.gamma(4 / s**2, -a, b))),
    "beta": lambda a, b, s: (dict(lower=a, upper=a + b, alpha=6 * s, beta=3), ["lower", "upper"], stats.beta(6 * s, 3, a, b)),
    "exponential": lambda a, b, s: (dict(rate=1 / b, lower=a), [], stats.expon(a, b)),
    "uniform": lambda a, b, s: (dict(lower=a, upper=a + b), [], Exact(a, a + b, lambda t: t, stats.uniform(a, b))),
    "triangular": lambda a, b, s: (dict(lower=a, mode=a + s * b, upper=a + b), None, triangle(a, b, s)),
    "linear": lambda a, b, s: (dict(lower=a, upper=a + b, ratio=3 * s), ["ratio"], linear(a, b, 3 * s)),
    "student_t": lambda a, b, s: (dict(dof=2 / s, location=a, scale=b), ["dof"], stats.t(2 / s, a, b)),
    "scipy.logistic": lambda a, b, s: (dict(loc=a, scale=b), None, stats.logistic(a, b)),
    "scipy.genpareto": lambda a, b, s: (dict(c=s / 3, loc=a, scale=b), None, stats.genpareto(s / 3, a, b)),
}
# fmt: on
PARAMETERS = (st.just(0.0) | st.floats(-50, 50), st.floats(0.01, 1e4), st.floats(0.08, 0.92))


def study_of(name, keywords, **analysis):
    variable = {"dist": name.split(",")[0], **keywords}
    return mcengine.Study(variables={"x": variable}, outputs={"y": "x"}, analysis=analysis)


def assert_near(found, expected, a):
    # A quantile near 0 is the difference of the place and a like number, whose rounding remains.
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-14 * abs(a))


def test_no_continuous_family_is_left_out():
    tested_apart = {"log_student_t", "fractiles", "mixture"}
    assert {name for name, family in FAMILIES.items() if not family.discrete} <= {*PEERS, *tested_apart}


@pytest.mark.parametrize("name", PEERS)
@settings(max_examples=8)
@given(*PARAMETERS)
def test_moments_probabilities_and_quantiles(name, a, b, s):
    own, _, peer = PEERS[name](a, b, s)
    law = study_of(name, own).law("x")
    assert (law.mean, law.std) == pytest.approx((peer.mean(), peer.std()), rel=1e-9)
    low, high = peer.ppf(TAILS), peer.isf(TAILS)
    assert_near(law.quantile(TAILS), low, a)
    assert_near(law.upper_quantile(TAILS), high, a)
    for mine, theirs, x in ((law.cdf, peer.cdf, low), (law.sf, peer.sf, high)):
        # Near a bound the last bits of x decide, so the peer is taken at its neighbours too.
        last_bits = 4 * np.spacing(np.maximum(np.abs(x), abs(a)))
        doubt = np.abs(theirs(x + last_bits) - theirs(x - last_bits))
        assert np.all(np.abs(mine(x) - theirs(x)) <= 1e-9 * theirs(x) + doubt)


@pytest.mark.parametrize("name", PEERS)
@settings(max_examples=5)
@given(*PARAMETERS)
def test_the_kernels_give_the_same_quantiles(name, a, b, s):
    own, _, peer = PEERS[name](a, b, s)
    problem, z = Problem(study_of(name, own)), stats.norm.ppf(TAILS)
    assert_near(problem.to_physical(0, z[None])[0], peer.ppf(TAILS), a)
    assert_near(problem.to_physical(0, -z[None])[0], peer.isf(TAILS), a)


@pytest.mark.parametrize("name", [name for name in PEERS if PEERS[name](0, 1, 0.5)[1] is not None])
@settings(max_examples=5)
@given(*PARAMETERS)
def test_mean_and_scatter_or_a_fractile_define_the_same_law(name, a, b, s):
    own, beside, peer = PEERS[name](a, b, s)
    beside = beside if isinstance(beside, dict) else {key: own[key] for key in beside}
    p = np.array([0.001, 0.05, 0.5, 0.999])
    law = study_of(name, {"mean": peer.mean(), "std": peer.std(), **beside}).law("x")
    np.testing.assert_allclose(law.quantile(p), peer.ppf(p), rtol=1e-9, atol=1e-9 * peer.std())
    by_fractile = study_of(name, {"fractile": 0.5, "value": peer.ppf(p)[2], "std": peer.std(), **beside}).law(
        "x"
    )
    assert by_fractile.std == pytest.approx(peer.std(), rel=1e-9)
    assert by_fractile.quantile(0.5) == pytest.approx(peer.ppf(p)[2], rel=1e-9, abs=1e-9 * peer.std())


@pytest.mark.parametrize("name", PEERS)
def test_samples_follow_the_law_inside_its_support(name):
    own, _, peer = PEERS[name](1.0, 2.0, 0.3)
    study, p, count = study_of(name, own), np.array([0.001, 0.1, 0.5, 0.9, 0.999]), 200_000
    samples, (lower, upper) = Problem(study).sample([0], 0, count)[0, 0], study.law("x").support
    assert lower <= samples.min() <= samples.max() <= upper
    shares = (samples[:, None] <= peer.ppf(p)).mean(axis=0)
    assert np.all(np.abs(shares - p) < 4 * np.sqrt(p * (1 - p) / count))
