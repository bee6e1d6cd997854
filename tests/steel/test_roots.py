import math

import numpy as np
import pytest

from mcengine_kernels.compilation import helper
from mcengine_kernels.lanes import WIDTH, any_lane, load, spread, store
from mcengine_kernels.roots import MOST_STEPS, between, from_guess, refined, root


def solve(function, search, width=1e-12, residual=0.0):
    for steps in range(MOST_STEPS):
        if not search.is_open:
            return root(search), steps
        search = refined(search, function(search.trial), width, residual)
    return root(search), MOST_STEPS


@pytest.mark.parametrize(
    ("function", "expected", "most"),
    [
        (lambda x: x * x - 2, math.sqrt(2), 12),
        (lambda x: math.exp(x) - 3, math.log(3), 12),
        (lambda x: max(x - 3, 5 * (x - 1)), 1.0, 12),
        (lambda x: x - 1.5 if x < 1.6 else math.inf, 1.5, 12),
        (lambda x: -1.0 if x < math.e else math.inf, math.e, 50),
        (lambda x: (x - 0.7) ** 9, 0.7, 130),
        (lambda x: math.expm1(100 * (x - 0.3)), 0.3, 30),
    ],
)
def test_roots_of_smooth_kinked_flat_and_jumping_functions(function, expected, most):
    for start in (
        between(0.0, function(0.0), 4.0, function(4.0)),
        from_guess(0.0, math.inf, 0.1, math.nan, True),
    ):
        found, steps = solve(function, start)
        assert found == pytest.approx(expected, abs=1e-12)
        assert steps <= most + 5


def test_ends_and_failures():
    assert root(between(1.0, 0.5, 2.0, 3.0)) == 1.0
    assert root(between(1.0, -3.0, 2.0, -0.5)) == 2.0
    assert math.isnan(root(between(1.0, math.nan, 2.0, 1.0)))
    assert math.isnan(solve(lambda x: math.nan, between(0.0, -1.0, 1.0, 1.0))[0])
    assert math.isnan(solve(lambda x: -1.0, from_guess(0.0, math.inf, 1.0, math.nan, True))[0])


@helper
def cube_roots(x, out):
    target = load(x, 0)
    search = between(0.0, -target, 10.0, 1000.0 - target)
    while any_lane(search.is_open):
        search = refined(search, search.trial * search.trial * search.trial - target, 1e-13, 0.0)
    store(out, 0, root(search))
    search = from_guess(0.0, math.inf, 1.0, 0.3, spread(True))
    while any_lane(search.is_open):
        search = refined(search, search.trial * search.trial * search.trial - target, 0.0, 1e-13 * target)
    store(out, WIDTH, root(search))


def test_a_lane_does_not_depend_on_its_neighbours():
    x, mixed, alone = np.geomspace(1e-6, 999, WIDTH), np.empty((2, WIDTH)), np.empty((2, WIDTH))
    cube_roots(x, mixed)
    np.testing.assert_allclose(mixed, [np.cbrt(x)] * 2, rtol=1e-11)
    for k in range(WIDTH):
        cube_roots(np.full(WIDTH, x[k]), alone)
        assert alone[:, 0].tolist() == mixed[:, k].tolist()
