"""A normal density with a mean, a scale for each axis, and a stretch along some orthonormal directions."""

import math

import numpy as np

from mcengine_kernels.compilation import kernel


@kernel
def transform(
    points: np.ndarray,
    first: int,
    end: int,
    mean: np.ndarray,
    scales: np.ndarray,
    basis: np.ndarray,
    spreads: np.ndarray,
) -> None:
    """Turn some standard normal points into points of the density, in place."""
    count = end - first
    along = np.zeros((len(spreads), count))
    for k in range(len(spreads)):
        total = along[k]
        for axis in range(len(mean)):
            line, weight = points[axis, first:end], basis[k, axis] * (spreads[k] - 1.0)
            for i in range(count):
                total[i] += weight * line[i]
    for axis in range(len(mean)):
        line, scale, centre = points[axis, first:end], scales[axis], mean[axis]
        for k in range(len(spreads)):
            total, weight = along[k], basis[k, axis]
            for i in range(count):
                line[i] += weight * total[i]
        for i in range(count):
            line[i] = line[i] * scale + centre


@kernel
def log_density(
    result: np.ndarray,
    points: np.ndarray,
    log_share: float,
    mean: np.ndarray,
    scales: np.ndarray,
    basis: np.ndarray,
    spreads: np.ndarray,
) -> None:
    """With the share, but without the constant that it has in common with the standard normal density."""
    count, constant = len(result), log_share
    scaled, along = np.empty(count), np.zeros((len(spreads), count))
    for i in range(count):
        result[i] = 0.0
    for axis in range(len(mean)):
        line, inverse, centre = points[axis], 1.0 / scales[axis], mean[axis]
        constant -= math.log(scales[axis])
        for i in range(count):
            scaled[i] = (line[i] - centre) * inverse
            result[i] += scaled[i] * scaled[i]
        for k in range(len(spreads)):
            total, weight = along[k], basis[k, axis]
            for i in range(count):
                total[i] += weight * scaled[i]
    for k in range(len(spreads)):
        total, weight = along[k], 1.0 / (spreads[k] * spreads[k]) - 1.0
        constant -= math.log(spreads[k])
        for i in range(count):
            result[i] += weight * total[i] * total[i]
    for i in range(count):
        result[i] = constant - 0.5 * result[i]
