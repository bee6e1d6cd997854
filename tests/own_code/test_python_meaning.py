"""However a function is called, it gives what Python gives for each sample."""

import math
from fractions import Fraction
from math import log

import numpy as np
import pytest

import mcengine
from mcengine.problem import rehearsal

SAMPLES = 3000
NORMAL = {"dist": "normal", "mean": 2, "std": 1}
LENGTH, DIGITS = 30000, 3


def overflowing(a, b):
    return 50 * LENGTH**4 / 4.05e19 * a - b


def negative_power(a, b):
    return a - 1000 * 10**-DIGITS * b


def hidden_root(a, b):
    return min(3.0, math.sqrt(a)) - b


def logarithm(x):
    return 1.0 if log(abs(x - 2.3) - 0.002) > 0 else 2.0


def hidden_in_a_narrow_band(a, b):
    return logarithm(a) - b


def hidden_division(a, b):
    return min(3.0, 1 / max(a, 0.0)) - b


def any_of_a_list(a, b):
    return float(Fraction(1)) * (0.5 - np.any([a < 0, b < 0])) + 0 * a


def all_of_a_list(a, b):
    return float(Fraction(1)) * (0.5 - np.all([a < 1, b < 1])) + 0 * a


def scalar_product(a, b):
    v = np.hstack([a, b])
    return 20 - v @ v + int(Fraction(0)) * a


def sum_of_truths(a, b):
    return float(Fraction(3, 2)) - ((a < 1) + (b < 1))


def assert_as_in_python(function, **options):
    study = mcengine.Study(
        variables={"a": NORMAL, "b": NORMAL},
        model={"python": function, "outputs": "g", **options},
        analysis={"limit_state": "g", "samples": SAMPLES, "keep_samples": SAMPLES},
    )
    results = mcengine.run(study)

    def plain(a, b):
        try:
            return function(a, b)
        except (ValueError, ZeroDivisionError):
            return math.nan

    expected = [plain(*sample) for sample in results.draws["inputs"].values.reshape(2, SAMPLES).T.tolist()]
    np.testing.assert_allclose(results.draws["outputs"].values.ravel(), expected, atol=1e-9)
    assert results.to_dict()["cases"][0]["invalid"] == np.isnan(expected).sum()
    assert results.status == ("unreliable" if np.isnan(expected).any() else "complete")
    return results.to_dict()


@pytest.mark.parametrize("function", [hidden_root, hidden_in_a_narrow_band])
def test_math_raises_in_compiled_code_too(function):
    found = assert_as_in_python(function)
    assert found["cases"][0]["invalid"]
    assert not any("slower" in note for note in found["notes"])


@pytest.mark.parametrize(
    "function",
    [
        overflowing,
        negative_power,
        hidden_division,
        any_of_a_list,
        all_of_a_list,
        scalar_product,
        sum_of_truths,
    ],
)
def test_a_way_that_differs_is_given_up_with_a_reason(function):
    assert any("Python's own call" in note for note in assert_as_in_python(function)["notes"])


def test_a_wrong_promise_of_arrays_is_found_out():
    assert_as_in_python(any_of_a_list, vectorised=True)


@pytest.mark.parametrize("function", [hidden_division, any_of_a_list])
def test_what_the_trial_points_miss_shows_at_the_extremes_of_the_run(function, monkeypatch, caplog):
    monkeypatch.setattr(rehearsal, "_batches", lambda axes: [np.linspace(0, 1, 4 * axes).reshape(axes, 4)])
    assert_as_in_python(function)
    assert "starts again" in caplog.text
