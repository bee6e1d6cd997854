"""Studies at the stated limits."""

import math

import numpy as np

import mcengine
from mcengine.formulas import compiler
from mcengine.problem.problem import Problem

NORMAL = {"dist": "normal", "mean": 0, "std": 1}


def test_ten_thousand_scalar_variables():
    names, samples = [f"x{k}" for k in range(10_000)], 512
    sums = {f"s{k}": " + ".join(names[k::5]) for k in range(5)}
    study = mcengine.Study(
        variables=dict.fromkeys(names, NORMAL),
        outputs=sums | {"g": f"({' + '.join(sums)}) / 100"},
        analysis={"samples": samples},
    )
    found = mcengine.run(study).to_dict()["cases"][0]["outputs"]["g"]
    assert abs(found["mean"]) < 4 / math.sqrt(samples)
    assert abs(found["std"] - 1) < 4 / math.sqrt(2 * samples)


def test_a_step_for_each_operation_gives_the_same_bits(monkeypatch):
    study = mcengine.Study(
        parameters={"c": 3},
        variables={"x": NORMAL, "v": NORMAL | {"size": 3}},
        outputs={"a": "sum(v * x) + x**2 / c", "b": "max(v) if x > 0 else sqrt(a)", "c2": "2 * c", "d": "x"},
    )
    fused = Problem(study).sample([0], 0, 100)
    monkeypatch.setattr(compiler, "_MOST_FUSED", 8)
    np.testing.assert_array_equal(Problem(study).sample([0], 0, 100), fused)
