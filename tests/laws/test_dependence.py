import math

import numpy as np
import pytest
from scipy import stats

import mcengine
from mcengine.problem.problem import Problem

UNIFORM = {"dist": "uniform", "lower": 0, "upper": 1}
NORMAL = {"dist": "normal", "mean": 0, "std": 1}
EXPONENTIAL = {"dist": "exponential", "rate": 1}


def pair(first, second, coefficient, **correlation):
    return mcengine.Study(
        variables={"a": first, "b": second},
        correlation={"pairs": [["a", "b", coefficient]], **correlation},
        outputs={"x": "a", "y": "b"},
    )


@pytest.mark.parametrize("pearson", [-0.9, 0.3, 0.97])
@pytest.mark.parametrize(
    ("second", "closed_form"),
    [(UNIFORM, lambda r: 2 * math.sin(math.pi * r / 6)), (NORMAL, lambda r: r * math.sqrt(math.pi / 3))],
)
def test_nataf_meets_the_closed_forms(second, closed_form, pearson):
    assert pair(UNIFORM, second, pearson).cases[0].copulas[0].matrix[0, 1] == pytest.approx(
        closed_form(pearson), abs=1e-9
    )


@pytest.mark.parametrize(
    ("space", "coefficient", "measure"),
    [
        ("physical", 0.99, lambda x, y: np.corrcoef(x, y)[0, 1]),
        ("physical", -0.6, lambda x, y: np.corrcoef(x, y)[0, 1]),
        ("spearman", 0.7, lambda x, y: stats.spearmanr(x, y).statistic),
        (
            "normal",
            0.7,
            lambda x, y: np.corrcoef(*stats.norm.ppf([stats.gumbel_r.cdf(x), stats.gamma.cdf(y, 5)]))[0, 1],
        ),
    ],
)
def test_samples_have_the_correlation_that_was_asked_for(space, coefficient, measure):
    laws = {"dist": "gumbel", "location": 0, "scale": 1}, {"dist": "gamma", "shape": 5, "scale": 1}
    study = pair(*laws, coefficient, space=space)
    batches = Problem(study).sample([0], 0, 400_000)[0].reshape(2, 20, -1).swapaxes(0, 1)
    found = [measure(*batch) for batch in batches]
    assert abs(np.mean(found) - coefficient) < 4 * stats.sem(found)
    assert any(
        {"physical": "Pearson", "spearman": "Spearman", "normal": "copula"}[space] in n for n in study.notes
    )


def test_an_unattainable_correlation_is_refused_with_the_range():
    with pytest.raises(mcengine.StudyError, match=rf"a, b.*{1 - math.pi**2 / 6:.4f} to 1\.0000"):
        pair(EXPONENTIAL, EXPONENTIAL, -0.7)


def test_a_matrix_that_is_not_positive_definite_is_refused_with_a_pair():
    pairs = [["a", "b", 0.9], ["a", "c", 0.9], ["b", "c", -0.9], ["c", "d", 0.1]]
    with pytest.raises(mcengine.StudyError, match=r"not positive definite.*pair [ab], [bc]"):
        mcengine.Study(
            variables=dict.fromkeys("abcd", NORMAL), correlation={"pairs": pairs}, outputs={"x": "a"}
        )
