"""Handing out the samples that are still missing, and merging what comes back."""

from collections.abc import Iterator, Sequence

import numpy as np

from mcengine.methods.job import Job
from mcengine.methods.monte_carlo.exact import find_exact
from mcengine.methods.monte_carlo.history import POINTS, History, followed_probabilities, next_point
from mcengine.methods.monte_carlo.measures import INVALID, measure
from mcengine.methods.monte_carlo.standing import Standing
from mcengine.methods.monte_carlo.summary import PILOT, Summaries
from mcengine.methods.monte_carlo.tallies import tally_of
from mcengine.methods.monte_carlo.tasks import Chunk, Outcome, evaluate
from mcengine.store.draws import chunk_length

# The cases of a task share its draws, but their bins must fit into the second-level cache together.
_SERIES_IN_A_TASK = 40
_FLOATS_IN_A_TASK = 2**20
_INCIDENTS_KEPT = 3
_CASES_EXPLAINED = 5


class _Sampler:
    def __init__(self, job: Job) -> None:
        self.job, self.analysis = job, job.description.analysis
        self.summaries, self.history = (
            Summaries(job.description, job.state),
            History(job.description, job.state),
        )
        self.probabilities = followed_probabilities(job.description, self.analysis["fractiles"])
        self.pace = job.pace()
        cases, series = self.summaries.shape
        self.group_size = 1 if job.description.runs_user_code else max(1, _SERIES_IN_A_TASK // series)
        self.kept: list[int] = job.state.values.setdefault("kept", [0] * cases)
        self.lines = series + len(job.description.variables)

    def _groups(self, cases: np.ndarray) -> list[tuple[int, ...]]:
        # Fixed neighbourhoods keep the number of different plans small.
        breaks = np.flatnonzero(np.diff(cases // self.group_size)) + 1
        return [tuple(group.tolist()) for group in np.split(cases, breaks)]

    def _kept_length(self, start: int, cases: int) -> int:
        """Tasks that return their samples stay small, and end with a chunk of the store."""
        room, chunk = max(_FLOATS_IN_A_TASK // (self.lines * cases), 1), chunk_length(self.job.description)
        return min(chunk - start % chunk, max(room, 1024), self.analysis["keep_samples"] - start)

    def chunks(self, cases: np.ndarray, goal: int) -> Iterator[Chunk]:
        """Bring the cases to `goal` together. No chunk crosses a convergence point beyond the pilot."""
        planned = self.summaries.count[cases]
        while (start := int(planned.min())) < goal:
            level = planned == start
            groups = self._groups(cases[level])
            widest, keep = max(map(len, groups)), start < self.analysis["keep_samples"]
            ends = [goal, planned[~level].min(initial=goal), PILOT if start < PILOT else next_point(start)]
            size = self.pace.size(widest, remaining=(goal - start) * len(groups))
            count = int(min(min(ends) - start, size, self._kept_length(start, widest) if keep else size))
            for group in groups:
                seeds = self.summaries.seeds(group) if start >= PILOT else None
                yield Chunk(group, start, count, self.summaries.bins, seeds, keep)
            planned[level] += count

    def _keep(self, chunk: Chunk, values: np.ndarray) -> None:
        shown, series = self.job.problem.study.series.shown, self.summaries.shape[1]
        outputs = [shown[name] for name in self.job.description.outputs]
        for case, lines in zip(chunk.cases, values, strict=True):
            self.job.writer.keep(self.job.state, case, chunk.start, lines[series:], lines[outputs])

    def _record(self, cases: Sequence[int], count: int) -> None:
        measures = measure(
            tally_of(self.summaries, cases, count), self.probabilities, self.summaries.run_length
        )
        self.history.record(cases, count, measures, self.probabilities)

    def take(self, chunk: Chunk, outcome: Outcome) -> None:
        summaries, stop = self.summaries, chunk.start + chunk.count
        self.pace.record(chunk.count * len(chunk.cases), outcome.seconds)
        if chunk.keep:
            self._keep(chunk, outcome.values)
        if outcome.part is None or chunk.seeds is None:
            summaries.add_raw(chunk.cases, chunk.start, outcome.values[:, : summaries.shape[1]])
        else:
            summaries.merge(chunk.cases, chunk.count, chunk.seeds, outcome.part)
        for point in POINTS:
            if chunk.start < point <= stop:
                self._record(chunk.cases, point)
        if stop == PILOT:
            for case in chunk.cases:
                summaries.bin_pilot(case)
        if outcome.incidents:
            known = self.job.state.values.setdefault("incidents", {}).setdefault(str(chunk.cases[0]), [])
            known += [list(incident) for incident in outcome.incidents[: _INCIDENTS_KEPT - len(known)]]

    def sample_to(self, cases: np.ndarray, goal: int) -> None:
        limit = self.analysis["samples"]
        for chunk, outcome in self.job.map(evaluate, self.chunks(cases, goal)):
            self.take(chunk, outcome)
            total = (goal if self.analysis["target_cov"] else limit) * len(cases)
            self.job.progress("Sampling", float(np.minimum(self.summaries.count[cases], limit).sum()), total)

    def fill_in_kept_samples(self) -> None:
        """Samples that were summarised before keep_samples asked for them are drawn again."""
        wanted = np.minimum(self.summaries.count, self.analysis["keep_samples"])

        def chunks() -> Iterator[Chunk]:
            for case, start in enumerate(list(self.kept)):
                while start < wanted[case]:
                    count = int(min(wanted[case] - start, self._kept_length(start, 1), self.pace.size()))
                    yield Chunk((case,), start, count, keep=True)
                    start += count

        for chunk, outcome in self.job.map(evaluate, chunks()):
            self.pace.record(chunk.count, outcome.seconds)
            self._keep(chunk, outcome.values)
            self.job.progress("Keeping samples", sum(self.kept), float(wanted.sum()))


def _explain_invalid(job: Job, standing: Standing) -> None:
    known = job.state.values.setdefault("incidents", {})
    for case in np.flatnonzero(standing.statistics[:, 0, INVALID])[:_CASES_EXPLAINED].tolist():
        if str(case) not in known:
            found = job.problem.compiled_exceptions(case, int(standing.first_invalid[case]))
            known[str(case)] = [list(incident) for incident in found]


def advance(job: Job) -> None:
    sampler, analysis = _Sampler(job), job.description.analysis
    sampler.fill_in_kept_samples()
    while not (standing := Standing(job.description, job.state, analysis["fractiles"])).finished.all():
        cases = np.flatnonzero(~standing.finished)
        least = int(sampler.summaries.count[cases].min())
        # The bins must be fixed before tasks can use them, and a target is judged at each point.
        ends = [
            analysis["samples"],
            *[PILOT] * (least < PILOT),
            *[next_point(least)] * bool(analysis["target_cov"]),
        ]
        sampler.sample_to(cases, min(ends))
    find_exact(job, standing.to_replay)
    if job.description.runs_user_code and job.has_advanced:
        _explain_invalid(job, standing)
