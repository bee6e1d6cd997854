import numpy as np
import pytest
from scipy import stats

from mcengine import InputError, Study

Z = np.linspace(-5.5, 5.5, 23)


def law_of(**variable):
    return Study(variables={"x": variable}, outputs={"y": "x"}).law("x")


def test_log_student_is_the_exponential_of_students_law():
    law, peer = law_of(dist="log_student_t", dof=7, mu_log=3.0, sigma_log=0.1), stats.t(7, 3.0, 0.1)
    x = np.exp(peer.ppf(stats.norm.cdf(Z)))
    assert law.from_standard(Z) == pytest.approx(x, rel=1e-7)
    assert law.sf(x) == pytest.approx(peer.sf(np.log(x)), rel=1e-9)


@pytest.mark.parametrize(
    "peer", [stats.t(3, 0, 2), stats.gumbel_r(1, 2), stats.weibull_min(2), stats.lognorm(1)]
)
def test_fractiles_follow_the_law_they_were_taken_from(peer):
    law = law_of(dist="fractiles", values=peer.ppf(stats.norm.cdf(np.arange(-6, 7))).tolist())
    x = law.from_standard(Z)
    assert stats.norm.ppf(peer.cdf(x)) == pytest.approx(Z, abs=0.01)
    assert law.to_standard(x) == pytest.approx(Z, abs=1e-9)
    assert law.mean == pytest.approx(peer.mean(), abs=0.005 * peer.std())
    assert np.all(np.diff(law.from_standard(np.linspace(-9, 9, 999))) > 0)


@pytest.mark.parametrize("values", [[1], [1, 2], [1, 3, 2], [1, 1, 2]])
def test_fractiles_must_rise_about_a_median(values):
    with pytest.raises(InputError, match="odd number of rising values"):
        law_of(dist="fractiles", values=values)
