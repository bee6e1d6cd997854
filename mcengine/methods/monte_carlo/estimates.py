"""The results of plain sampling, from its state alone."""

from collections.abc import Sequence

import numpy as np

from mcengine.methods.intervals import proportion_interval
from mcengine.methods.monte_carlo.axis import edges_at
from mcengine.methods.monte_carlo.derivation import derive
from mcengine.methods.monte_carlo.findings import findings
from mcengine.methods.monte_carlo.history import POINTS, History, followed_probabilities
from mcengine.methods.monte_carlo.standing import Standing
from mcengine.methods.monte_carlo.summary import PILOT, Summaries, bins_of
from mcengine.store.records import Description, Estimates, State
from mcengine_kernels import reductions as r


def _shares(standing: Standing) -> dict[str, np.ndarray]:
    description = standing.description
    cases, series = standing.summaries.shape
    counts = {name: np.full((cases, len(labels)), np.nan) for name, labels in description.labels.items()}
    if not counts:
        return {}
    for group, tally in standing.tallies():
        for number, case in enumerate(group):
            for name, own in counts.items():
                flat = number * series + description.series.index(name)
                own[case] = np.diff(tally.count_below(flat, np.arange(own.shape[1] + 1) - 0.5))
    events = np.hstack(list(counts.values()))
    valid = np.hstack([np.broadcast_to(own.sum(axis=1, keepdims=True), own.shape) for own in counts.values()])
    with np.errstate(all="ignore"):
        return {"share": events / valid, "share_interval": proportion_interval(events, events, valid)}


def _convergence(standing: Standing, state: State) -> tuple[list[int], np.ndarray, np.ndarray]:
    """The fixed points, and the count at which each case stands now."""
    counts, history = standing.summaries.count, History(standing.description, state)
    points = sorted(
        {*(point for point in POINTS if point <= counts.max()), *counts[counts > 0].tolist()}
    ) or [0]
    recorded = [history.at(point, standing.probabilities) for point in points]
    statistics, fractiles = (np.stack(arrays, axis=1) for arrays in zip(*recorded, strict=True))
    for case in np.flatnonzero(counts):
        now = points.index(counts[case])
        statistics[case, now], fractiles[case, now] = standing.statistics[case], standing.fractiles[case]
    return points, statistics, fractiles


def _notes(standing: Standing) -> list[str]:
    run_length = standing.summaries.run_length
    if run_length > 1 and standing.summaries.count.max() < 2 * run_length:
        return [
            "One Latin hypercube has no replicates, so the intervals are those of plain sampling, which are "
            "too wide for it. It cannot be extended: further samples would form further hypercubes."
        ]
    return []


def estimate(description: Description, state: State, probabilities: Sequence[float]) -> Estimates:
    standing = Standing(description, state, probabilities)
    followed, counts = standing.probabilities, standing.summaries.count
    values = derive(description, standing.statistics, standing.fractiles, followed, probabilities) | _shares(
        standing
    )
    points, statistics, fractiles = _convergence(standing, state)
    asked = followed_probabilities(description, description.analysis["fractiles"])
    kept = np.array(state.values.get("kept", 0)) >= np.minimum(counts, description.analysis["keep_samples"])
    complete = standing.finished.all() and kept.all() and not any(s.p in asked for s in standing.to_replay)
    return Estimates(
        values,
        bool(complete),
        coordinates={"probability": list(probabilities), "samples": points},
        convergence=derive(description, statistics, fractiles, followed, probabilities),
        findings=findings(standing, state, values),
        notes=_notes(standing),
    )


def histogram(description: Description, state: State) -> dict[str, np.ndarray]:
    summaries, outputs = Summaries(description, state), len(description.outputs)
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
