import math
import tomllib

import numpy as np
import pytest
from scipy import stats

from mcengine import InputError, Study
from mcengine.calibration import fit

VALUES = [31.2, 28.4, 35.1, 30.0, 33.3]


def test_fractiles_of_a_single_property():
    found, logs = fit(VALUES), np.log(VALUES)
    assert found.characteristic_value["normal"] == pytest.approx(31.6 - 2.33 * np.std(VALUES, ddof=1))
    assert found.design_value["lognormal"] == pytest.approx(math.exp(logs.mean() - 7.85 * logs.std(ddof=1)))
    known = fit(VALUES, known_cov=0.1)
    assert known.design_value["normal"] == pytest.approx(31.6 * (1 - 0.337))
    assert known.design_value["lognormal"] == pytest.approx(
        math.exp(logs.mean() - 3.37 * math.log(1.01) ** 0.5)
    )


@pytest.mark.parametrize(
    ("name", "law", "fixed"),
    [
        ("gumbel", stats.gumbel_r(3e8, 1e8), {}),
        ("gumbel_min", stats.gumbel_l(1, 2), {}),
        ("weibull", stats.weibull_min(2, scale=40), {"floc": 0}),
        ("frechet", stats.invweibull(4, scale=2), {"floc": 0}),
        ("gamma", stats.gamma(3, scale=0.01), {"floc": 0}),
    ],
)
def test_the_true_family_wins_with_the_parameters_of_scipy(name, law, fixed):
    values = law.rvs(5000, random_state=1)
    best = fit(values).fits[0]
    theirs = law.dist(*law.dist.fit(values, **fixed))
    assert best.dist == name
    assert (best.mean, best.std) == pytest.approx((theirs.mean(), theirs.std()), rel=1e-3)
    assert best.kolmogorov_smirnov == pytest.approx(stats.kstest(values, theirs.cdf).statistic, abs=1e-4)


def test_anderson_darling_is_that_of_scipy():
    normal = next(x for x in fit(VALUES).fits if x.dist == "normal")
    theirs = stats.goodness_of_fit(stats.norm, VALUES, statistic="ad", n_mc_samples=2)
    assert normal.anderson_darling == pytest.approx(theirs.statistic)


@pytest.mark.parametrize(
    ("column", "key"), [("τ_R (MPa)", "τ_R"), ("f c,28", "f_c_28"), ("28 d", "X"), ("if", "X")]
)
def test_every_line_can_be_pasted(column, key):
    for fitted in fit(VALUES, column).fits:
        law = Study(variables=tomllib.loads(fitted.line), outputs={"out": key}).law(key)
        assert law.quantile(0.05) == pytest.approx(fitted.p05, rel=1e-4)


def test_few_or_equal_values_give_what_they_can():
    assert fit([1, 2, 4]).design_value["normal"] is None
    assert fit([5, 5, 5, 5]).to_dict()["line"] is None
    assert fit([10], known_cov=0.1).to_dict()["characteristic_value"]["normal"] == pytest.approx(7.69)
    with pytest.raises(InputError, match="at least 2"):
        fit([1])


def test_the_command(command, tmp_path):
    (tmp_path / "cubes.txt").write_text(
        "Cubes\nno;f c\n;MPa\n1;31,2\n2;28,4\n3;-\n4;35,1\n5;30\n6;33,3", "utf-16"
    )
    found = command("fit", "cubes.txt", "--column", "F C", "--json").json
    assert (found["n"], found["skipped_rows"]) == (5, [6])
    assert (found["mean"], found["std"]) == pytest.approx((31.6, np.std(VALUES, ddof=1)))
    assert found["line"] in command("fit", "cubes.txt", "--column", "F C").out
