"""Stream 1 against its definition, and the independence that every stream must show."""

from functools import partial

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import mcengine
from mcengine.problem.problem import Problem
from mcengine_kernels.compilation import helper
from mcengine_kernels.random import philox

NORMAL = {"dist": "normal", "mean": 0, "std": 1}
UNIFORM = {"dist": "uniform", "lower": 0, "upper": 1}
SKEWED = ("lognormal", "gumbel", "weibull", "exponential")
WORD = 2**32 - 1
# Counter, key and result, from the known-answer file of Random123 (Salmon and others, 2011).
KNOWN_ANSWERS = [
    ([0, 0, 0, 0], [0, 0], [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
    ([WORD] * 4, [WORD] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
    (
        [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
        [0xA4093822, 0x299F31D0],
        [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
    ),
]


@pytest.fixture
def plain_bits(plain_words):
    def halves(seed, name, pair):
        a, b, c, d = plain_words(seed, name, pair)
        return a << 32 | b, c << 32 | d

    return halves


def draws(variables, count, start=0, seed=0, stream=1):
    outputs = {f"{name}_": name for name in variables}
    study = mcengine.Study(variables=variables, outputs=outputs, analysis={"seed": seed, "stream": stream})
    return Problem(study).sample([0], start, count)[0]


@helper
def compiled_philox(counter, stream):
    return philox(counter, stream)


@pytest.mark.parametrize(("counter", "key", "expected"), KNOWN_ANSWERS)
def test_philox_gives_the_known_answers(plain_philox, counter, key, expected):
    index = np.array(counter[1] << 32 | counter[0], dtype=np.uint64).view(np.int64)[()]
    halves = [half % 2**64 for half in compiled_philox(index, np.array([*key, *counter[2:]]))]
    assert [word for half in halves for word in divmod(half, 2**32)] == expected
    assert plain_philox(counter, key) == expected


@pytest.mark.parametrize("start", [0, 7, 2**33 - 301, 2**62 + 1])
def test_uniforms_follow_from_seed_name_and_index(plain_bits, start):
    bits = [plain_bits(5, "u", k // 2)[k % 2] for k in range(start, start + 700)]
    expected = [((word >> 12) + 0.5) / 2**52 for word in bits]
    assert draws({"u": UNIFORM}, 700, start, seed=5)[0].tolist() == expected


def plain_normal(plain_bits, index):
    tile, quarter, second, lane = index // 256, index // 64 % 4, index // 32 % 2, index % 32
    bits = plain_bits(0, "z", 96 * tile + 32 * (quarter // 2) + lane)[quarter % 2]
    word = divmod(plain_bits(0, "z", 96 * tile + 64 + lane)[quarter // 2], 2**32)[quarter % 2]
    with mpmath.workdps(30):
        radius = mpmath.sqrt(-2 * mpmath.log(mpmath.mpf((bits >> 12) + 0.5) / 2**52)) * (-1) ** (bits & 1)
        angle = ((word + 0.5) / 2**32 - 0.5) * mpmath.pi / 2
        return float(radius * (mpmath.cos if bool(bits & 2) == second else mpmath.sin)(angle))


@pytest.mark.parametrize("start", [0, 2**40 + 77, 2**62 + 1])
def test_normals_follow_from_seed_name_and_index(plain_bits, start):
    expected = [plain_normal(plain_bits, index) for index in range(start, start + 600)]
    np.testing.assert_allclose(draws({"z": NORMAL}, 600, start)[0], expected, rtol=1e-15)


def test_normal_tails_have_their_frequency_out_to_five_sigma():
    levels, count = range(1, 6), 300_000_000
    problem = Problem(mcengine.Study(variables={"z": NORMAL}, outputs={"y": "z"}))
    found = np.zeros((len(levels), 2))
    for start in range(0, count, 100_000):
        z = problem.sample([0], start, 100_000)[0, 0]
        for k in levels:
            if k > 2 or start < count // 30:
                z = z[np.abs(z) > k]
                found[k - 1] += (z > 0).sum(), (z < 0).sum()
    for k in levels:
        expected = special.ndtr(-k) * (count if k > 2 else count // 30)
        assert np.abs(found[k - 1] - expected).max() < 4 * np.sqrt(expected)


@pytest.mark.parametrize(("law", "cdf"), [(NORMAL, special.ndtr), (UNIFORM, lambda u: u)])
def test_pairs_of_neighbours_fill_the_square_evenly(stream, law, cdf):
    u = cdf(draws({"x": law}, 2**21, stream=stream)[0])
    # These samples share a counter, a generator or a radius, or lie in neighbouring lanes or tiles.
    for distance in (1, 16, 32, 64, 128, 256, 512):
        cells = (u.reshape(-1, 2, distance).swapaxes(1, 2).reshape(-1, 2) * 64).astype(int) @ [64, 1]
        statistic = stats.chisquare(np.bincount(cells, minlength=4096)).statistic
        assert abs(statistic - 4095) < 4 * np.sqrt(2 * 4095)


def assert_uncorrelated(lines):
    for values in (lines, np.abs(lines - lines.mean())):
        off_diagonal = np.corrcoef(values)[np.triu_indices(len(lines), 1)]
        assert np.abs(off_diagonal).max() < 4 / np.sqrt(lines.shape[1])


@pytest.mark.parametrize("law", [NORMAL, UNIFORM])
def test_variables_seeds_and_blocks_are_uncorrelated(stream, law):
    count, draw = 500_000, partial(draws, stream=stream)
    assert_uncorrelated(draw(dict.fromkeys(["a", "b", "A", "a1"], law), count))
    assert_uncorrelated(np.vstack([draw({"a": law}, count, seed=seed) for seed in (0, 1, 2, 2**32)]))
    assert_uncorrelated(
        np.vstack([draw({"a": law}, count, start) for start in (0, 1, 16, 256, 512, 1024, 2**33)])
    )


@pytest.mark.parametrize(
    "law", [NORMAL, UNIFORM, *({"dist": name, "mean": 1, "cov": 0.2} for name in SKEWED)]
)
def test_a_sample_does_not_depend_on_its_place_in_a_block(stream, law):
    whole = draws({"x": law}, 1600, stream=stream)[0]
    for start, count in [(1, 1), (1, 512), (63, 1100), (511, 2), (512, 513)]:
        assert np.array_equal(draws({"x": law}, count, start, stream=stream)[0], whole[start : start + count])
