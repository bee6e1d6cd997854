"""The state of plain sampling, and its form in a checkpoint."""

from dataclasses import dataclass, field
from typing import Annotated, NamedTuple, Self

import numpy as np

from mcengine.methods.plain.axis import bin_count
from mcengine.methods.rare_states import Unseen
from mcengine.records import SPARSE, decode, encode
from mcengine.store.records import Run, Saved

_ARRAYS = ("count", "pilot", "records", "counts", "replicates", "repeats")


class Snapshot(NamedTuple):
    """The measures at one convergence point, as (case, series, …); NaN for a case that is not so far."""

    statistics: np.ndarray
    fractiles: np.ndarray


class Missed(NamedTuple):
    """The rare states that a case's samples lack, as of this count."""

    samples: int
    states: list[Unseen]


@dataclass
class PlainState:
    """The arrays are (case, series, …), and are made when `Summaries` first needs them."""

    bins: int
    kept: list[int]
    followed: list[float] = field(default_factory=list)
    """The probabilities along the snapshots' fractiles."""
    exact: dict[str, float] = field(default_factory=dict)
    """Order statistics that a second pass has found, by `Sought.key`."""
    incidents: dict[int, list[tuple[int, str]]] = field(default_factory=dict)
    unseen: Annotated[dict[int, Missed], SPARSE] = field(default_factory=dict)
    count: np.ndarray = field(default_factory=lambda: np.empty(0), repr=False)
    pilot: np.ndarray | None = field(default=None, repr=False)
    records: np.ndarray | None = field(default=None, repr=False)
    counts: np.ndarray | None = field(default=None, repr=False)
    replicates: np.ndarray | None = field(default=None, repr=False)
    repeats: np.ndarray | None = field(default=None, repr=False)
    history: dict[int, Snapshot] = field(default_factory=dict, repr=False)

    @classmethod
    def decode(cls, run: Run, saved: Saved) -> Self:
        cases = len(run.cases)
        fresh = {"bins": bin_count(cases * len(run.series.names)), "kept": [0] * cases}
        state = decode(cls, fresh | saved.values)
        arrays = {"count": np.zeros(cases, dtype=np.int64)} | saved.arrays
        vars(state).update({name: arrays[name] for name in _ARRAYS if name in arrays})
        for point in (name.split()[-1] for name in arrays if name.startswith("statistics at ")):
            state.history[int(point)] = Snapshot(*(arrays[f"{part} at {point}"] for part in Snapshot._fields))
        return state

    def encode(self) -> Saved:
        arrays = {name: getattr(self, name) for name in _ARRAYS if getattr(self, name) is not None}
        for point, snapshot in self.history.items():
            arrays |= {f"{part} at {point}": array for part, array in snapshot._asdict().items()}
        return Saved(encode(self), arrays)
