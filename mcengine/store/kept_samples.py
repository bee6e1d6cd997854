"""The kept samples. Only the client writes them, in order, so no two writes meet in one chunk."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import zarr

from mcengine.store import arrays
from mcengine.store.layout import attributes_of, case_coordinates, coordinates_for
from mcengine.store.records import Run
from mcengine.store.schema import DRAWS

_READ_IN_FULL_BELOW = 200e6


def _lines(run: Run) -> dict[str, int]:
    return {"inputs": len(run.inputs.variables), "outputs": len(run.series.outputs)}


def damage(root: zarr.Group, run: Run, kept: Sequence[int]) -> str | None:
    """The first array of kept samples that lacks a chunk or cannot be read."""
    for name, lines in _lines(run).items():
        if not max(kept, default=0) or not lines:
            continue
        try:
            array: Any = root[f"draws/{name}"]
            needed = sum(math.ceil(count / array.chunks[-1]) for count in kept)
            if array.nchunks_initialized < needed or array.shape[-1] < max(kept):
                return f"draws/{name}"
            # A larger array's checksums are tested chunk by chunk as it is read.
            if array.nbytes < _READ_IN_FULL_BELOW:
                array[...]
        except Exception:  # each codec and each kind of storage has its own errors
            return f"draws/{name}"
    return None


class KeptSamples:
    def __init__(self, root: zarr.Group, run: Run, length: int, *, anew: bool) -> None:
        self._run = run
        self._group = root.create_group("draws", overwrite=True) if anew else root.require_group("draws")
        self._arrays: dict[str, Any] = {}
        cases = case_coordinates(run)[0]
        for stored in DRAWS:
            lines = _lines(run)[stored.name]
            shape = (*run.cases.shape, lines, length)
            if anew:
                chunks = (*[1] * len(cases), max(lines, 1), min(run.kept_chunk_length, max(length, 4096)))
                attributes = attributes_of(stored.name, run)
                dimensions = (*cases, *stored.dimensions)
                arrays.create(
                    self._group, stored.name, dimensions, shape, float, chunks=chunks, attributes=attributes
                )
            with zarr.config.set({"array.write_empty_chunks": True}):
                array: Any = self._group[stored.name]
                if array.shape[-1] < length:
                    array.resize(shape)
            self._arrays[stored.name] = array

    def write(self, case: int, start: int, inputs: np.ndarray, outputs: np.ndarray) -> None:
        index = np.unravel_index(case, self._run.cases.shape) if self._run.cases.shape else ()
        for name, values in (("inputs", inputs), ("outputs", outputs)):
            if values.size:
                self._arrays[name][(*map(int, index), slice(None), slice(start, start + values.shape[1]))] = (
                    values
                )

    def finish(self, length: int) -> dict[str, str]:
        """Cut the arrays to the samples that exist, and label them."""
        for array in self._arrays.values():
            if array.shape[-1] != length:
                array.resize((*array.shape[:-1], length))
        return arrays.write(self._group, coordinates_for(self._run, {"variable", "output"}, {}))
