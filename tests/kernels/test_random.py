import hashlib
import struct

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


def plain_philox(counter, key):
    (a, b, c, d), (k0, k1) = counter, key
    for _ in range(10):
        first, second = divmod(a * 0xD2511F53, 2**32), divmod(c * 0xCD9E8D57, 2**32)
        a, b, c, d = second[0] ^ b ^ k0, second[1], first[0] ^ d ^ k1, first[1]
        k0, k1 = (k0 + 0x9E3779B9) & WORD, (k1 + 0xBB67AE85) & WORD
    return [a, b, c, d]


def plain_bits(seed, name, pair):
    words = struct.unpack("<4I", hashlib.blake2b(f"{seed}\0{name}\0".encode(), digest_size=16).digest())
    a, b, c, d = plain_philox([pair & WORD, pair >> 32, *words[2:]], words[:2])
    return a << 32 | b, c << 32 | d


def draws(variables, count, start=0, seed=0):
    outputs = {f"{name}_": name for name in variables}
    study = mcengine.Study(variables=variables, outputs=outputs, analysis={"seed": seed})
    return Problem(study).sample([0], start, count)[0]


@helper
def compiled_philox(counter, stream):
    return philox(counter, stream)


@pytest.mark.parametrize(("counter", "key", "expected"), KNOWN_ANSWERS)
def test_philox_gives_the_known_answers(counter, key, expected):
    index = np.array(counter[1] << 32 | counter[0], dtype=np.uint64).view(np.int64)[()]
    halves = [half % 2**64 for half in compiled_philox(index, np.array([*key, *counter[2:]]))]
    assert [word for half in halves for word in divmod(half, 2**32)] == expected
    assert plain_philox(counter, key) == expected


@pytest.mark.parametrize("start", [0, 7, 2**33 - 301, 2**62 + 1])
def test_uniforms_follow_from_seed_name_and_index(start):
    bits = [plain_bits(5, "u", k // 2)[k % 2] for k in range(start, start + 700)]
    expected = [((word >> 12) + 0.5) / 2**52 for word in bits]
    assert draws({"u": UNIFORM}, 700, start, seed=5)[0].tolist() == expected


def plain_normal(index):
    tile, quarter, second, lane = index // 256, index // 64 % 4, index // 32 % 2, index % 32
    bits = plain_bits(0, "z", 96 * tile + 32 * (quarter // 2) + lane)[quarter % 2]
    word = divmod(plain_bits(0, "z", 96 * tile + 64 + lane)[quarter // 2], 2**32)[quarter % 2]
    with mpmath.workdps(30):
        radius = mpmath.sqrt(-2 * mpmath.log(mpmath.mpf((bits >> 12) + 0.5) / 2**52)) * (-1) ** (bits & 1)
        angle = ((word + 0.5) / 2**32 - 0.5) * mpmath.pi / 2
        return float(radius * (mpmath.cos if bool(bits & 2) == second else mpmath.sin)(angle))


@pytest.mark.parametrize("start", [0, 2**40 + 77, 2**62 + 1])
def test_normals_follow_from_seed_name_and_index(start):
    expected = [plain_normal(index) for index in range(start, start + 600)]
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
def test_pairs_of_neighbours_fill_the_square_evenly(law, cdf):
    u = cdf(draws({"x": law}, 2**21)[0])
    # These are the samples that share a counter.
    for distance in (1, 32, 64, 128):
        cells = (u.reshape(-1, 2, distance).swapaxes(1, 2).reshape(-1, 2) * 64).astype(int) @ [64, 1]
        statistic = stats.chisquare(np.bincount(cells, minlength=4096)).statistic
        assert abs(statistic - 4095) < 4 * np.sqrt(2 * 4095)


def assert_uncorrelated(lines):
    for values in (lines, np.abs(lines - lines.mean())):
        off_diagonal = np.corrcoef(values)[np.triu_indices(len(lines), 1)]
        assert np.abs(off_diagonal).max() < 4 / np.sqrt(lines.shape[1])


@pytest.mark.parametrize("law", [NORMAL, UNIFORM])
def test_variables_seeds_and_blocks_are_uncorrelated(law):
    count = 500_000
    assert_uncorrelated(draws(dict.fromkeys(["a", "b", "A", "a1"], law), count))
    assert_uncorrelated(np.vstack([draws({"a": law}, count, seed=seed) for seed in (0, 1, 2, 2**32)]))
    assert_uncorrelated(np.vstack([draws({"a": law}, count, start) for start in (0, 1, 512, 1024, 2**33)]))


@pytest.mark.parametrize("law", [NORMAL, UNIFORM])
def test_a_sample_does_not_depend_on_its_place_in_a_block(law):
    whole = draws({"x": law}, 1600)[0]
    for start, count in [(1, 1), (1, 512), (63, 1100), (511, 2), (512, 513)]:
        assert np.array_equal(draws({"x": law}, count, start)[0], whole[start : start + count])
