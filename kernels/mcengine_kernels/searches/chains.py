"""One step of many Markov chains that leave the standard normal density as it is."""

import math

import numpy as np

from mcengine_kernels.compilation import kernel


@kernel
def propose(normals: np.ndarray, points: np.ndarray, scatter: np.ndarray, pace: float) -> None:
    """Turn the normals into proposals. An axis's spread is its scatter times the pace, up to 1."""
    for axis in range(len(points)):
        spread = min(pace * scatter[axis], 1.0)
        new, old, kept = normals[axis], points[axis], math.sqrt(1.0 - spread * spread)
        for i in range(len(new)):
            new[i] = new[i] * spread + kept * old[i]


@kernel
def accept(
    proposed: np.ndarray, tried: np.ndarray, points: np.ndarray, values: np.ndarray, level: float
) -> float:
    """Proposals above the level go back to their points and values. It gives the share that stay."""
    moves = 0
    for axis in range(len(points)):
        new, old = proposed[axis], points[axis]
        for i in range(len(tried)):
            new[i] = new[i] if tried[i] <= level else old[i]
    for i in range(len(tried)):
        moves += tried[i] <= level
        tried[i] = tried[i] if tried[i] <= level else values[i]
    return moves / len(tried)
