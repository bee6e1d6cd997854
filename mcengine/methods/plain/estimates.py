"""The results of plain sampling, from its state alone."""

from collections.abc import Sequence

import numpy as np

from mcengine.methods.estimates import Estimates
from mcengine.methods.intervals import proportion_interval
from mcengine.methods.plain.axis import edges_at
from mcengine.methods.plain.current import CurrentMeasures
from mcengine.methods.plain.derivation import derive
from mcengine.methods.plain.findings import findings
from mcengine.methods.plain.history import POINTS, History, followed_probabilities
from mcengine.methods.plain.state import PlainState
from mcengine.methods.plain.summary import PILOT, Summaries, bins_of
from mcengine.store.records import Run
from mcengine_kernels import reductions as r


def _shares(current: CurrentMeasures) -> dict[str, np.ndarray]:
    run = current.run
    cases, series = current.summaries.shape
    counts = {name: np.full((cases, len(labels)), np.nan) for name, labels in run.series.labels.items()}
    if not counts:
        return {}
    for group, samples in current.sample_sets():
        for number, case in enumerate(group):
            for name, own in counts.items():
                flat = number * series + run.series.names.index(name)
                own[case] = np.diff(samples.count_below(flat, np.arange(own.shape[1] + 1) - 0.5))
    events = np.hstack(list(counts.values()))
    valid = np.hstack([np.broadcast_to(own.sum(axis=1, keepdims=True), own.shape) for own in counts.values()])
    with np.errstate(all="ignore"):
        return {"share": events / valid, "share_interval": proportion_interval(events, events, valid)}


def _convergence(current: CurrentMeasures, state: PlainState) -> tuple[list[int], np.ndarray, np.ndarray]:
    """The fixed points, and the count at which each case stands now."""
    counts, history = current.summaries.count, History(current.run, state)
    points = sorted(
        {*(point for point in POINTS if point <= counts.max()), *counts[counts > 0].tolist()}
    ) or [0]
    recorded = [history.at(point, current.probabilities) for point in points]
    statistics, fractiles = (np.stack(arrays, axis=1) for arrays in zip(*recorded, strict=True))
    for case in np.flatnonzero(counts):
        now = points.index(counts[case])
        statistics[case, now], fractiles[case, now] = current.statistics[case], current.fractiles[case]
    return points, statistics, fractiles


def _notes(current: CurrentMeasures) -> list[str]:
    run_length = current.summaries.run_length
    if run_length > 1 and current.summaries.count.max() < 2 * run_length:
        return [
            "One Latin hypercube has no replicates, so the intervals are those of plain sampling, which are "
            "too wide for it. It cannot be extended: further samples would form further hypercubes."
        ]
    return []


def estimate(run: Run, state: PlainState, probabilities: Sequence[float]) -> Estimates:
    current = CurrentMeasures(run, state, probabilities)
    followed, counts = current.probabilities, current.summaries.count
    values = derive(run, current.statistics, current.fractiles, followed, probabilities) | _shares(current)
    points, statistics, fractiles = _convergence(current, state)
    asked = followed_probabilities(run, run.analysis.fractiles)
    kept = np.array(state.kept) >= np.minimum(counts, run.analysis.keep_samples)
    complete = current.finished.all() and kept.all() and not any(s.p in asked for s in current.to_replay)
    return Estimates(
        values,
        bool(complete),
        coordinates={"probability": list(probabilities), "samples": points},
        convergence=derive(run, statistics, fractiles, followed, probabilities),
        findings=findings(current, state, values),
        notes=_notes(current),
    )


def histogram(run: Run, state: PlainState) -> dict[str, np.ndarray]:
    summaries, outputs = Summaries(run, state), len(run.series.outputs)
    bins, cases = summaries.bins, summaries.shape[0]
    edges = np.full((cases, outputs, bins + 1), np.nan)
    binned = summaries.count.min() >= PILOT
    counts = summaries.counts[:, :outputs] if binned else np.zeros((cases, outputs, bins), dtype=np.int64)
    for case, output in np.ndindex(cases, outputs):
        if summaries.count[case] >= PILOT:
            head = summaries.records[case, output]
            low, high = head[r.LOWEST], -head[r.HIGHEST]
            counts[case, output] = summaries.counts[case, output]
        else:
            values = summaries.pilot[case, output, : summaries.count[case]]
            values = values[~np.isnan(values)]
            head, low, high = (
                summaries.axis_for(output, values),
                values.min(initial=np.inf),
                values.max(initial=-np.inf),
            )
            counts[case, output] = np.bincount(bins_of(head, values, bins), minlength=bins)
        if low <= high:
            edges[case, output] = np.clip(edges_at(head, np.arange(bins + 1), bins), low, high)
    return {"edges": edges, "counts": counts}
