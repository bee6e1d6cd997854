"""Stream 2 against its definition, computed with Python's integers and in float64."""

import math

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import mcengine
from mcengine.problem.problem import Problem
from mcengine_kernels import narrow_random
from mcengine_kernels.compilation import helper

WORD, TILE, TAIL = 2**32 - 1, 512, 2**12
NORMAL = {"dist": "normal", "mean": 0, "std": 1}
UNIFORM = {"dist": "uniform", "lower": 0, "upper": 1}
KEY = np.array([1, 2, 3, 4])


def problem_of(law, seed=0):
    study = mcengine.Study(variables={"x": law}, outputs={"y": "x"}, analysis={"seed": seed, "stream": 2})
    return Problem(study)


def draws(law, count, start=0, seed=0):
    return problem_of(law, seed).sample([0], start, count)[0, 0]


def xoshiro(state):
    def rotated(x, bits):
        return (x << bits | x >> (32 - bits)) & WORD

    s = list(state)
    while True:
        yield (rotated((s[0] + s[3]) & WORD, 7) + s[0]) & WORD
        shifted = s[1] << 9 & WORD
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotated(s[3], 11)


def test_the_plain_generator_gives_the_known_answers():
    # Those of Blackman and Vigna's reference implementation.
    generator = xoshiro([1, 2, 3, 4])
    assert [next(generator) for _ in range(4)] == [641, 1573767, 3222811527, 3517856514]


@pytest.fixture(scope="module")
def plain_tile(plain_words):
    def tile(seed, number):
        generators = [xoshiro(plain_words(seed, "x", 2**62 + 16 * number + j)) for j in range(16)]
        return np.array([next(generator) for _ in range(32) for generator in generators])

    return tile


def normals_in_float64(words):
    radii, angles = words.astype(np.int64).reshape(-1, 2, TILE // 2).swapaxes(0, 1)
    radius = np.sqrt(-2 * np.log((radii | 1) / 2**32)) * (1 - 2 * (radii & 1))
    angle = ((angles ^ 2**31) - 2**31) * math.pi / 2**32
    return np.stack([radius * np.sin(angle), radius * np.cos(angle)], axis=1).ravel()


@pytest.mark.parametrize("tile", [0, 3, 2**33 + 1, 2**53])
def test_variates_follow_from_seed_name_and_index(plain_tile, tile):
    words = plain_tile(5, tile)
    assert np.array_equal(draws(UNIFORM, TILE, tile * TILE, seed=5), (words | 1) / 2**32)
    np.testing.assert_allclose(draws(NORMAL, TILE, tile * TILE, seed=5), normals_in_float64(words), atol=2e-6)


def test_a_word_in_a_tail_gets_further_bits_for_its_own_sample(plain_tile, plain_words):
    u = draws(UNIFORM, 5_000_000)
    (lows,), (highs,) = np.nonzero(u < 2**-20), np.nonzero(u > 1 - 2**-20)
    for sample in (int(lows[0]), int(highs[0])):
        first, second, _, _ = plain_words(0, "x", 2**63 + sample)
        within = (((first << 32 | second) >> 12) + 0.5) / 2**52
        assert u[sample] == ((plain_tile(0, sample // TILE)[sample % TILE] >> 1) + within) / 2**31


def of_words(function):
    """A law's values for chosen words, which fill whole tiles."""

    @helper
    def tiles(words, target, key, values):
        for first in range(0, len(words), TILE):
            function(words[first:], target[first:], key, first, values)

    def call(words, *values):
        target = np.empty(len(words))
        tiles(words.astype(np.uint32), target, KEY, np.array(values, dtype=float))
        return target

    return call


normals, lognormals = of_words(narrow_random.normals_of), of_words(narrow_random.lognormals_of)
exponentials, gumbels = of_words(narrow_random.exponentials_of), of_words(narrow_random.gumbels_of)


@pytest.fixture(scope="module")
def every_binade():
    """Words at every distance from either end, down to where further bits begin, and about the middle."""
    generator = np.random.default_rng(1)
    distances = [generator.integers(2**k, 2 ** (k + 1), 20 * TILE) for k in range(12, 31)]
    distances += [2**k + np.arange(-256, 256) for k in range(13, 32)] + [TAIL + np.arange(TILE)]
    distances += [round(2**k / math.sqrt(2)) + np.arange(-256, 256) for k in range(14, 32)]
    return np.concatenate([*distances, *(WORD - distance for distance in distances)])


@pytest.fixture(scope="module")
def radii_and_angles(every_binade):
    """A radius's word has further bits at the lower end only."""
    generator = np.random.default_rng(2)
    radii = np.concatenate([every_binade, WORD - np.arange(TAIL)])
    angles = generator.integers(0, 2**32, len(radii))
    angles[::5] = (generator.integers(0, 4, len(radii)) * 2**30 + angles % 9 - 4)[::5] % 2**32
    return np.stack([radii.reshape(-1, TILE // 2), angles.reshape(-1, TILE // 2)], axis=1).ravel()


def test_normals_are_those_of_float64(radii_and_angles):
    assert np.abs(normals(radii_and_angles, 0, 1) - normals_in_float64(radii_and_angles)).max() < 2e-6


@pytest.mark.parametrize("sigma", [1e-9, 1e-3, 0.07, 0.1509, 0.151, 0.3, 1, 12])
def test_lognormals_are_those_of_float64(radii_and_angles, sigma):
    z = np.log(lognormals(radii_and_angles, 0, sigma, 0)) / sigma
    assert np.abs(z - normals_in_float64(radii_and_angles)).max() < 2e-6


@pytest.mark.parametrize("rises", [False, True])
def test_exponentials_and_gumbels_are_those_of_float64(every_binade, rises):
    exact = -np.log(((every_binade ^ (WORD * rises)) | 1) / 2**32)
    found = exponentials(every_binade, rises, 0, 1)
    assert np.abs(found - exact).max() < 2e-6
    assert np.abs(found / exact - 1).max() < 2e-6
    assert np.abs(gumbels(every_binade, rises, 0, 1) - np.log(exact)).max() < 2e-6


@pytest.fixture(scope="module")
def further_bits(plain_philox):
    """Where in their cells the probabilities of the first samples lie."""
    halves = [plain_philox([sample, 2**31, 3, 4], [1, 2]) for sample in range(TILE)]
    return [mpmath.mpf(2 * ((first << 32 | second) >> 12) + 1) / 2**53 for first, second, _, _ in halves]


@pytest.mark.parametrize("word", [0, 1, 2, 77, TAIL - 1, WORD - TAIL + 1, WORD - 2, WORD])
def test_the_outermost_words_are_computed_in_float64(further_bits, word):
    words = np.full(TILE, word)
    with mpmath.workdps(40):
        p = [((word >> 1) + within) / 2**31 for within in further_bits]
        for rises, exact in ((0, [-mpmath.log(u) for u in p]), (1, [-mpmath.log(1 - u) for u in p])):
            np.testing.assert_allclose(exponentials(words, rises, 0, 1), np.array(exact, float), rtol=1e-14)
            logarithms = [float(mpmath.log(x)) for x in exact]
            np.testing.assert_allclose(gumbels(words, rises, 0, 1), logarithms, rtol=1e-14)
        if word < TAIL:
            radii = np.array([float(mpmath.sqrt(-2 * mpmath.log(u))) for u in p[:256]]) * (-1) ** (word & 1)
            words[256:] = 2**29
            z = np.concatenate([radii * math.sin(math.pi / 8), radii * math.cos(math.pi / 8)])
            np.testing.assert_allclose(normals(words, 0, 1), z, rtol=1e-14)
            np.testing.assert_allclose(lognormals(words, 1, 0.1, 2), 2 + np.exp(1 + 0.1 * z), rtol=1e-14)


def test_further_bits_reach_beyond_two_to_the_minus_52():
    for k in range(1, 54):
        assert narrow_random.refined(0, 2.0**-k)[0] == 2.0 ** (-31 - k)
        assert narrow_random.refined(WORD, 1 - 2.0**-k)[1] == 2.0 ** (-31 - k)


def test_the_outermost_cell_is_filled_evenly():
    """2²³ samples whose word is the outermost stand for 2⁵⁴: four of them lie beyond 2⁻⁵²."""
    count = 2**23
    low, high = np.zeros(count, np.uint32), np.full(count, WORD, np.uint32)
    radii = normals(np.zeros(2 * count, np.uint32), 0, 1).reshape(-1, 2, TILE // 2)[:, 1]
    for tail in (
        np.exp(-exponentials(low, 0, 0, 1)),
        -np.expm1(-exponentials(high, 0, 0, 1)),
        np.exp(-np.exp(gumbels(high, 1, 0, 1))),
        -np.expm1(-np.exp(gumbels(low, 1, 0, 1))),
        np.exp(-(radii**2) / 2),
    ):
        for k in (32, 36, 40, 44, 48, 52):
            expected = count * 2.0 ** (31 - k)
            assert abs(np.count_nonzero(tail < 2.0**-k) - expected) < 4 * math.sqrt(expected)


def test_there_is_no_gap_or_step_where_further_bits_begin():
    """On either side of the border, a word's variate lies in the word's own cell."""
    near = np.tile(TAIL + np.arange(-128, 128), 2)
    radii = normals(np.concatenate([near[:256], np.zeros(256)]), 0, 1)[256:]
    for tail in (
        np.exp(-exponentials(near, 0, 0, 1)),
        -np.expm1(-exponentials(WORD - near, 0, 0, 1)),
        np.exp(-np.exp(gumbels(near, 0, 0, 1))),
        -np.expm1(-np.exp(gumbels(WORD - near, 0, 0, 1))),
        np.tile(np.exp(-(radii**2) / 2), 2),
    ):
        assert np.array_equal(np.floor(tail * 2**31), near >> 1)


LAWS = {
    "normal": (NORMAL, stats.norm()),
    "lognormal": ({"dist": "lognormal", "mu_log": 0, "sigma_log": 0.1}, stats.lognorm(0.1)),
    "wide lognormal": ({"dist": "lognormal", "mu_log": 0, "sigma_log": 2}, stats.lognorm(2)),
    "gumbel": ({"dist": "gumbel", "location": 1, "scale": 2}, stats.gumbel_r(1, 2)),
    "weibull": ({"dist": "weibull", "shape": 3, "scale": 2}, stats.weibull_min(3, 0, 2)),
    "exponential": ({"dist": "exponential", "rate": 2}, stats.expon(0, 0.5)),
}


@pytest.mark.parametrize("name", LAWS)
def test_both_tails_have_their_frequency_out_to_five_sigma(name):
    (law, peer), count, size = LAWS[name], 200_000_000, 100_000
    tails = special.ndtr(-np.array([3, 4, 4.5, 5]))
    problem, low, high = problem_of(law), peer.ppf(tails), peer.isf(tails)
    blocks = (problem.sample([0], start, size)[0, 0] for start in range(0, count, size))
    far = np.concatenate([x[(x < low[0]) | (x > high[0])] for x in blocks])[:, None]
    for found in ((far < low).sum(axis=0), (far > high).sum(axis=0)):
        assert np.all(np.abs(found - count * tails) < 4 * np.sqrt(count * tails))


@pytest.mark.parametrize("family", ["normal", "lognormal", "gumbel", "gumbel_min", "weibull"])
@pytest.mark.parametrize(("mean", "cov"), [(3.0, 1e-9), (1e200, 0.1), (1e-200, 0.1), (1e200, 0.5)])
def test_extreme_means_and_scatters_keep_their_digits(family, mean, cov):
    count = 400_000
    z = (draws({"dist": family, "mean": mean, "cov": cov}, count) / mean - 1) / cov
    assert abs(z.mean()) < 4 / math.sqrt(count)
    assert abs(z.var() - 1) < 4 * (z * z).std() / math.sqrt(count)
    assert len(np.unique(z)) > 0.9 * count


@pytest.mark.parametrize(("mu", "sigma"), [(0, 20), (460, 20), (-460, 12), (460, 12), (650, 1)])
def test_a_vast_lognormal_is_the_exponential_of_the_same_normals(mu, sigma):
    x = draws({"dist": "lognormal", "mu_log": mu, "sigma_log": sigma}, 400_000)
    np.testing.assert_allclose((np.log(x) - mu) / sigma, draws(NORMAL, 400_000), atol=2e-6)
