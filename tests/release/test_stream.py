"""Stream version 1. tests/kernels derives such values independently; these say that they never change."""

import numpy as np
import pytest

import mcengine
from mcengine.problem.problem import Problem
from mcengine.problem.sources import stream
from mcengine_kernels.random import STREAM_VERSION

SAMPLES = (0, 1, 32, 255, 10**9 + 7)
VARIABLES = {
    "u": {"dist": "uniform", "lower": 0, "upper": 1},
    "z": {"dist": "normal", "mean": 0, "std": 1},
}
# For each design: the uniforms times 2⁵³, and the normals.
RELEASED = {
    "random": (
        [7996385814138497, 7644218129352647, 5393838920271885, 8894297303250377, 1214667491175661],
        [
            0.32962474019851595,
            -0.3840682001174533,
            0.18533945114570238,
            0.5908718270132566,
            0.5959152801779805,
        ],
    ),
    "lhs": (
        [6707297011068078.0, 397595840422263.4, 949267826134867.4, 6189539451934750.0, 7653674446515155.0],
        [
            1.0486659411541095,
            -2.1986848334381306,
            -0.18357236934939217,
            1.2280646477725103,
            0.024716133278983605,
        ],
    ),
    "sobol": (
        [2955209461393692.0, 8086365747888418.0, 6773453536444264.0, 5677798263289686.0, 880856417640866.8],
        [
            -0.42296597724553187,
            1.0418586617930103,
            0.10647715025190484,
            -0.5231742327060914,
            -1.0988685727754492,
        ],
    ),
}


def drawn(design):
    study = mcengine.Study(
        variables=VARIABLES, outputs={"a": "u", "b": "z"}, analysis={"seed": 1, "design": design}
    )
    problem = Problem(study)
    return np.hstack([problem.sample([0], sample, 1)[0] for sample in SAMPLES])


def test_a_name_selects_the_same_stream():
    assert STREAM_VERSION == 1
    assert stream(1, "β") == (530266362, 3310378980, 3729471690, 2226464841)


@pytest.mark.parametrize("design", RELEASED)
def test_a_seed_gives_the_same_numbers(design):
    (uniforms, normals), (whole, expected) = drawn(design), RELEASED[design]
    if design == "random":
        assert (uniforms * 2**53).tolist() == whole
    np.testing.assert_array_max_ulp(uniforms * 2**53, np.array(whole, dtype=float), 4)
    np.testing.assert_array_max_ulp(normals, np.array(expected), 4)
