"""Products of long arrays. They avoid BLAS, whose last bits depend on its number of threads."""

import math

import numpy as np


def norm(vector: np.ndarray) -> float:
    return math.sqrt(vector.dot(vector))


def project(directions: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Directions as (…, axis) and points as (axis, point) give (…, point)."""
    return np.einsum("...a,ap->...p", directions, points)


def squared_lengths(points: np.ndarray) -> np.ndarray:
    return np.einsum("ap,ap->p", points, points)
