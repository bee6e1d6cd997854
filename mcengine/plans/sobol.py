"""The direction numbers of Joe and Kuo (2008), recovered from the first points of SciPy's Sobol sequence."""

from functools import cache

import numpy as np

_BITS = 32


def _degrees(dimensions: int) -> list[int]:
    """After the first, the dimensions take all φ(2ˢ − 1)/s primitive polynomials of each degree s in turn."""
    degrees = [0]
    while len(degrees) < dimensions:
        degree = degrees[-1] + 1
        degrees += [degree] * int((np.gcd(np.arange(1, 2**degree), 2**degree - 1) == 1).sum() // degree)
    return degrees[:dimensions]


def _continued(first: list[int], degree: int) -> list[int]:
    """By Bratley and Fox's recurrence. The number after the initial ones shows the polynomial, bit by bit."""
    if not degree:
        return [2 ** (_BITS - 1 - k) for k in range(_BITS)]
    numbers, taps = first[:degree], [degree]
    rest = first[degree] ^ first[0] ^ (first[0] >> degree)
    for back in range(1, degree):
        if rest >> (_BITS - 1 - degree + back) & 1:
            taps.append(back)
            rest ^= first[degree - back]
    while len(numbers) < _BITS:
        following = numbers[-degree] >> degree
        for back in taps:
            following ^= numbers[-back]
        numbers.append(following)
    return numbers


@cache
def direction_numbers(dimensions: int) -> np.ndarray:
    """32 for each dimension. In Gray's order, point 2ᵏ⁺¹ − 1 is direction number k itself."""
    from scipy.stats import qmc

    sequence, degrees, points = qmc.Sobol(dimensions, scramble=False, bits=_BITS), _degrees(dimensions), []
    sequence.random(1)
    for k in range(degrees[-1] + 1):
        if k:
            sequence.fast_forward(2**k - 1)
        points.append(sequence.random(1)[0])
    first = (np.transpose(points) * 2.0**_BITS).astype(np.int64).tolist()
    return np.array(list(map(_continued, first, degrees)), dtype=float)
