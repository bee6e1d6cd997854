"""The elementary functions, as users' formulas reach them."""

import itertools
import math
import platform
import re

import mpmath
import numpy as np
import pytest

import mcengine
from mcengine.problem.problem import Problem
from mcengine_kernels import random, reductions, transforms
from mcengine_kernels.steel import buckling

NORMAL = {"dist": "normal", "mean": 0, "std": 1}
UNIFORM = {"dist": "uniform", "lower": 0, "upper": 1}
SPECIAL = [0.0, -0.0, 1.0, -1.0, 2.0, -2.0, 0.5, -3.0, 5e-324, 1e-310, 1.7e308, -1.7e308, 709.7, 710.0]
SPECIAL += [-745.0, -746.0, math.inf, -math.inf, math.nan]
GENERATOR = np.random.default_rng(1)
POSITIVE = np.concatenate([10 ** GENERATOR.uniform(-320, 308, 300), 1 + GENERATOR.normal(0, 0.1, 300)])
SIGNED = GENERATOR.normal(0, 1, 600) * 10 ** GENERATOR.uniform(-8, 2.3, 600)
ANGLES = np.concatenate([SIGNED, np.arange(1, 50) * math.pi / 2, [1e5, 3e5, 1e22]])
# The largest error allowed in units of the last place, and where it is tried.
FUNCTIONS = {
    "log": (2, POSITIVE),
    "log10": (3, POSITIVE),
    "log1p": (3, np.abs(SIGNED)),
    "sqrt": (0.5, POSITIVE),
    "exp": (2, np.concatenate([SIGNED, GENERATOR.uniform(-708, 709, 300)])),
    "expm1": (3, SIGNED),
    "sin": (2, ANGLES),
    "cos": (2, ANGLES),
    "tan": (4, ANGLES),
    "sinh": (6, SIGNED),
    "cosh": (6, SIGNED),
    "tanh": (4, SIGNED),
    "atan": (1, SIGNED),
}
STUDY = mcengine.Study(
    variables={"x": NORMAL, "y": NORMAL},
    outputs={f"{name}_": f"{name}(x)" for name in FUNCTIONS} | {"power_": "x^y"},
)


def errors_in_ulp(found, exact):
    return [float(abs(mpmath.mpf(x) - y) / math.ulp(float(y))) for x, y in zip(found, exact, strict=True)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_accuracy_against_mpmath(name):
    allowed, points = FUNCTIONS[name]
    found = mcengine.evaluate(STUDY, {"x": points})[f"{name}_"]
    with mpmath.workdps(50):
        assert max(errors_in_ulp(found, map(getattr(mpmath, name), points))) <= allowed


@pytest.mark.parametrize("name", FUNCTIONS)
def test_special_values_are_numpys(name):
    with np.errstate(all="ignore"):
        expected = getattr(np, name.replace("atan", "arctan"))(SPECIAL)
    found = mcengine.evaluate(STUDY, {"x": SPECIAL})[f"{name}_"]
    np.testing.assert_allclose(found, expected, rtol=2e-15, atol=1e-323)


def test_powers():
    x, y = np.array(list(itertools.product(SPECIAL, repeat=2))).T
    x, y = np.append(x, POSITIVE[300:]), np.append(y, SIGNED[:300])
    with np.errstate(all="ignore"):
        expected = np.where(np.isnan(x) | np.isnan(y), np.nan, x**y)
    found = mcengine.evaluate(STUDY, {"x": x, "y": y})["power_"]
    minus_zero = (x == 0) & np.signbit(x)
    np.testing.assert_allclose(found[~minus_zero], expected[~minus_zero], rtol=3e-13, atol=1e-322)


@pytest.mark.parametrize("exponent", [0, 1, 2, 3, 4, 15, 16, -1, -2, 0.5, -0.5, 1.5, 1 / 3])
def test_constant_powers(exponent):
    study = mcengine.Study(parameters={"n": exponent}, variables={"x": NORMAL}, outputs={"y": "x^n"})
    x = np.append(SIGNED, [0.0, math.inf])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(mcengine.evaluate(study, {"x": x})["y"], x**exponent, rtol=1e-13)


def test_normal_probabilities_keep_their_digits_in_both_tails():
    laws = {"p": UNIFORM, "q": {"dist": "uniform", "lower": -1, "upper": 0}}
    problem = Problem(mcengine.Study(variables=laws, outputs={"y": "p + q"}))
    z = np.linspace(-37, 0, 500)
    p, q = problem.to_physical(0, np.stack([z, -z]))
    expected = [float(mpmath.ncdf(x)) for x in z]
    np.testing.assert_allclose(p, expected, rtol=4e-13)
    np.testing.assert_allclose(-q, expected, rtol=4e-13)


@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="reads x86 assembly")
@pytest.mark.parametrize(
    "step", [random.draw_normal, transforms.gumbel, reductions.summarise, buckling.column_section]
)
def test_the_hot_steps_use_packed_instructions_and_no_library_function(step):
    assembly = step.assembly()
    assert len(re.findall(r"\bv?(?:mul|add|fn?m(?:add|sub)\d+)pd\b", assembly)) >= 8
    assert not re.search(r"\b(?:exp|log|pow|sin|cos)\b", assembly)
