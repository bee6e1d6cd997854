"""Latin hypercubes and Sobol points."""

import numpy as np
import pytest

import mcengine
from mcengine.problem.problem import Problem

UNIFORM = {"dist": "uniform", "lower": 0, "upper": 1}


def study_of(**analysis):
    outputs = {"a": "x", "b": "y", "s": "x + y"}
    return mcengine.Study(variables={"x": UNIFORM, "y": UNIFORM}, outputs=outputs, analysis=analysis)


@pytest.mark.parametrize("size", [7, 100, 4099])
def test_each_hypercube_has_one_sample_in_each_stratum(size):
    x, y, _ = Problem(study_of(design="lhs", block_size=size)).sample([0], 0, 3 * size)[0]
    for values in (x, y):
        assert (np.sort(np.floor(values * size).reshape(3, size)) == np.arange(size)).all()
    assert abs(np.corrcoef(x, y)[0, 1]) < 4 / np.sqrt(3 * size - 3)


def test_sobol_points_fill_every_box_equally():
    x, y, _ = Problem(study_of(design="sobol")).sample([0], 0, 2**15)[0]
    for bins in [(32, 16), (512, 1), (2, 256)]:
        assert (np.histogram2d(x, y, bins, [[0, 1], [0, 1]])[0] == 64).all()


@pytest.mark.parametrize("design", ["lhs", "sobol"])
def test_intervals_show_what_the_design_gains(design):
    def width(**analysis):
        interval = mcengine.run(study_of(samples=64_000, **analysis)).summary["mean_interval"].sel(output="s")
        return float(interval.diff("bound").item())

    assert width(design=design) < width() / 20


def test_one_hypercube_says_that_it_cannot_be_extended():
    results = mcengine.run(study_of(design="lhs", block_size=5000, samples=5000))
    assert "extended" in " ".join([*results.to_dict()["notes"], *results.warnings])
