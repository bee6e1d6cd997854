"""Cases that differ only in their formulas' constants share a plan, and keep their own numbers."""

import numpy as np
import pytest

import mcengine
from mcengine.problem.problem import Problem

LAW = {"dist": "lognormal", "mean": 2, "cov": 0.1}
COLUMN = {"name": "steel.flexural_buckling", "section": "HEA300", "length": 4000}
SECTIONS = {
    "a formula": {"outputs": {"g": "a * x - sqrt(a + c)"}},
    "a very long formula": {"outputs": {"g": "+".join(f"{k} * a * x" for k in range(700))}},
    "a law": {"variables": {"x": LAW | {"mean": "a"}}},
    "a conditional law": {"variables": {"y": LAW, "x": LAW | {"mean": "a * y"}}},
    "a correlation": {"variables": {"x": LAW, "y": LAW}, "correlation": {"pairs": [["x", "y", "a / 4"]]}},
    "a member's input": {"model": COLUMN | {"fy": "100 * a * x"}, "outputs": {"g": "N_b * c"}},
    "a member's option": {"model": COLUMN | {"length": "1000 * a"}, "outputs": {"g": "N_b * c * x"}},
}


@pytest.mark.parametrize("swept", SECTIONS)
def test_each_case_gives_what_it_gives_alone(swept):
    sections = {"variables": {"x": LAW}, "outputs": {"g": "c * x"}} | SECTIONS[swept]
    together = Problem(mcengine.Study(sweep={"a": [1, 3], "c": [1, 5]}, **sections))
    points = np.random.default_rng(1).standard_normal((len(together.axes), 5))
    for number, case in enumerate(together.study.cases):
        alone = Problem(mcengine.Study(parameters=dict(case.parameters), **sections))
        values = alone.to_physical(0, points)
        assert np.array_equal(together.to_physical(number, points), values)
        assert np.array_equal(together.evaluate(number, points), alone.evaluate(0, points))
        assert np.array_equal(together.evaluate_physical(number, values), alone.evaluate_physical(0, values))
