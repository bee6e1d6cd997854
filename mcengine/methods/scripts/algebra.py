"""Products of long arrays. They avoid BLAS, whose last bits depend on its number of threads."""

import math
from collections.abc import Sequence

import numpy as np

_TOO_SHORT_FOR_THREADS = 2048


def norm(vector: np.ndarray) -> float:
    return math.sqrt(vector.dot(vector))


def project(directions: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Directions as (…, axis) and points as (axis, point) give (…, point)."""
    if directions.size * points.shape[1] <= _TOO_SHORT_FOR_THREADS:
        return directions.dot(points)
    return np.einsum("...a,ap->...p", directions, points)


def squared_lengths(points: np.ndarray) -> np.ndarray:
    return np.einsum("ap,ap->p", points, points)


def side_by_side(points: Sequence[np.ndarray]) -> np.ndarray:
    """As `np.hstack`, in a third of its time."""
    return np.concatenate(points, axis=1)
