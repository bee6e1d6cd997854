"""Running the script of each case: whole cases on the workers, or a few cases spread over them.

A script's numbers depend on its saved work alone, so neither way, nor any break, changes them.
"""

import copy
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mcengine.methods.job import Job
from mcengine.methods.scripts.evaluator import Evaluator, Exhausted, Meter, Place
from mcengine.methods.scripts.script import Resumable, Script
from mcengine.methods.scripts.spread import SpreadEvaluator
from mcengine.methods.scripts.state import CaseRecord, Request, ScriptState, requests
from mcengine.problem.problem import Problem

_Record = CaseRecord[Any]
_SECONDS_IN_A_SLICE = 0.5
_MOST_CASES_IN_A_TASK = 32


def _whole(script: Script[Any], model: Evaluator, work: Any) -> Resumable[None]:
    if model.analysis.limit_state:
        yield from script.reliability(model, work, None)
    yield from script.remainder(model, work)


def _steps(script: Script[Any], model: Evaluator, record: _Record, asked: Request) -> Iterator[None]:
    """The script, with the record fit to save after each step."""
    meter = model.meter
    if model.analysis.solve_for and (record.asked or asked)[:3] != asked[:3]:
        record.parts, record.evaluations = script.decode({}), 0
    record.asked, record.finished, record.abandoned = asked, False, None
    meter.evaluations, meter.incident, meter.limit = (
        record.evaluations,
        record.incident,
        model.analysis.ceiling,
    )
    try:
        with np.errstate(all="ignore"):
            for _ in _whole(script, model, record.parts):
                record.evaluations, record.incident = meter.evaluations, meter.incident
                yield
    except Exhausted:
        record.abandoned = meter.evaluations - record.evaluations
    record.finished = True


class _Slice(NamedTuple):
    script: Script[Any]
    cases: list[tuple[int, _Record, Request]]


def _run_slice(problem: Problem, task: _Slice) -> tuple[dict[int, _Record], float]:
    began, records = time.perf_counter(), {}
    for case, record, asked in task.cases:
        records[case] = copy.deepcopy(record)
        for _ in _steps(task.script, Evaluator(problem, Place(case)), records[case], asked):
            if time.perf_counter() - began > _SECONDS_IN_A_SLICE:
                return records, time.perf_counter() - began
    return records, time.perf_counter() - began


class _Driver:
    def __init__(self, job: Job[ScriptState[Any]]) -> None:
        self.job, self.state, self.total, self.asked = job, job.state, len(job.run.cases), requests(job.run)
        self.open = {case for case in range(self.total) if not self.state.of(case).is_done(self.asked[case])}
        self.cases_in_a_task, self.evaluations, self.counted = 1, 0, dict[int, int]()

    def _note(self, case: int, record: _Record) -> None:
        self.state.cases[case] = record
        self.evaluations += record.evaluations - self.counted.get(case, 0)
        self.counted[case] = record.evaluations
        if record.is_done(self.asked[case]):
            self.open.discard(case)
        phase = f"Cases, after {self.evaluations:.3g} evaluations"
        self.job.progress(phase, self.total - len(self.open), self.total)

    def _slices(self) -> Iterator[_Slice]:
        waiting = sorted(self.open)
        while waiting:
            size = max(min(self.cases_in_a_task, len(waiting) // self.job.executor.slots), 1)
            cases, waiting = waiting[:size], waiting[size:]
            yield _Slice(self.state.script, [(case, self.state.of(case), self.asked[case]) for case in cases])

    def in_slices(self) -> None:
        for _, (records, seconds) in self.job.map(_run_slice, self._slices()):
            fitting = int(self.job.executor.task_seconds * len(records) / max(seconds, 1e-6))
            self.cases_in_a_task = min(fitting, _MOST_CASES_IN_A_TASK)
            for case, record in records.items():
                self._note(case, record)

    def spread(self, case: int) -> None:
        record = self.state.of(case)
        self.job.has_advanced = True
        for _ in _steps(
            self.state.script, SpreadEvaluator(self.job, Place(case), Meter()), record, self.asked[case]
        ):
            self._note(case, record)
        self._note(case, record)


def advance(job: Job[ScriptState[Any]]) -> None:
    driver = _Driver(job)
    # Most built-in models end within one slice. A user's own may take minutes for one step.
    is_slow = job.run.provenance.runs_user_code
    while driver.open:
        if is_slow and len(driver.open) < max(job.executor.slots, 2):
            driver.spread(min(driver.open))
        else:
            driver.in_slices()
        is_slow = is_slow or job.executor.slots > 1
