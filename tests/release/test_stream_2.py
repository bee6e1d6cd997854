"""Stream version 2. tests/kernels derives such values independently; these say that they never change."""

import numpy as np
import pytest

import mcengine
from mcengine.problem.problem import Problem
from mcengine_kernels.cache import cpu_features

LAWS = {
    "uniform": {"lower": 0, "upper": 1},
    "normal": {"mean": 0, "std": 1},
    "lognormal": {"mean": 1, "cov": 0.1},
    "gumbel": {"mean": 1, "cov": 0.3},
    "weibull": {"mean": 1, "cov": 0.3},
    "exponential": {"rate": 1},
}
# By sample. The last two of a law are the extremes of 2e7, which have further bits.
RELEASED = {
    ("uniform", "random"): {
        0: 0.6994693030137569,
        273: 0.04911408037878573,
        1000000007: 0.37162118521519005,
        9565019: 2.289830528472378e-08,
        18441007: 0.9999999970042451,
    },
    ("normal", "random"): {
        0: 0.7565281987190247,
        273: 1.3721920251846313,
        1000000007: -0.3034746050834656,
        6500587: -5.324702061629659,
        4971950: 5.621309457342558,
    },
    ("lognormal", "random"): {
        0: 1.0730333493740516,
        273: 1.1409974568934576,
        1000000007: 0.9653667811574093,
        6500587: 0.585012913031832,
        4971950: 1.7432619014835322,
    },
    ("gumbel", "random"): {
        0: 1.105631138826389,
        273: 0.606949982248099,
        1000000007: 0.8673631940977538,
        9565019: 0.19426020587922957,
        18441007: 5.455699146159946,
    },
    ("weibull", "random"): {
        0: 1.1641852637596175,
        273: 0.49545289520403785,
        1000000007: 0.9012484453586573,
        9565019: 0.009710152352641629,
        18441007: 2.4694772216415104,
    },
    ("exponential", "random"): {
        0: 1.2022054195404053,
        273: 0.050361182540655136,
        1000000007: 0.46461209654808044,
        9565019: 2.2898305546889978e-08,
        18441007: 19.626069610265414,
    },
    ("uniform", "lhs"): {0: 0.5855400619260036, 273: 0.36189559124642984},
    ("uniform", "sobol"): {0: 0.7854383724168889, 273: 0.09254423510040136},
}


def drawn(family, samples, design="random"):
    study = mcengine.Study(
        variables={"x": {"dist": family, **LAWS[family]}},
        outputs={"y": "x"},
        analysis={"seed": 1, "stream": 2, "design": design},
    )
    problem = Problem(study)
    return [problem.sample([0], sample, 1).item() for sample in samples]


@pytest.mark.parametrize(("family", "design"), RELEASED)
def test_a_seed_gives_the_same_numbers(family, design):
    expected = RELEASED[family, design]
    # Without fused multiply-adds, float32 rounds differently.
    is_fused = "+fma" in cpu_features() or "+neon" in cpu_features()
    tolerance = 1e-14 if is_fused else 2e-6
    np.testing.assert_allclose(drawn(family, expected, design), list(expected.values()), tolerance)
