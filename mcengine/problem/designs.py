"""Sampling designs: plain random numbers, Latin hypercubes in blocks, and scrambled Sobol points."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from mcengine.problem.plan import Planner, Row
from mcengine.problem.sources import RandomSource, Source, stream
from mcengine.study.analysis import Analysis
from mcengine_kernels import designs, transforms


class _Stratified:
    """A design places each sample in a cell; plain random numbers place it within the cell."""

    def __init__(self, planner: Planner, analysis: Analysis, axes: Sequence[str]) -> None:
        self._planner, self._analysis = planner, analysis
        self._dimensions = {axis: number for number, axis in enumerate(axes)}
        self._within = RandomSource(planner, analysis.seed, "within the cell")

    def uniform(self, axis: str) -> Sequence[Row]:
        analysis, within = self._analysis, self._within.uniform(axis)[0]
        words = stream(analysis.seed, axis, analysis.design)
        if analysis.design == "lhs":
            return self._planner.apply(
                designs.latin_hypercube, [*words, analysis.hypercube_size, within], results=2
            )
        directions = _direction_numbers(len(self._dimensions))[self._dimensions[axis]]
        return self._planner.apply(designs.sobol, [*words, within], directions, results=2)

    def normal(self, axis: str) -> Row:
        return self._planner.apply(transforms.to_normal, self.uniform(axis))[0]


@cache
def _direction_numbers(dimensions: int) -> np.ndarray:
    """Those of Joe and Kuo (2008), 32 for each dimension, as scipy holds them."""
    from scipy.stats import qmc

    return np.array(qmc.Sobol(dimensions, scramble=False, bits=32)._sv, dtype=float)


def design_source(planner: Planner, analysis: Analysis, axes: Sequence[str]) -> Source:
    if analysis.design == "random":
        return RandomSource(planner, analysis.seed)
    return _Stratified(planner, analysis, axes)
