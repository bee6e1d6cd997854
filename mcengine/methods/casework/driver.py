"""Running the script of each case: whole cases on the workers, or a few cases spread over them.

A script's numbers depend on its parts alone, so neither way, nor any break, changes them.
"""

import copy
import hashlib
import json
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mcengine.methods.casework.model import Exhausted, Meter, Model, Place
from mcengine.methods.casework.script import Steps, script_of
from mcengine.methods.casework.spread import SpreadModel
from mcengine.methods.inverse_design import solve
from mcengine.methods.job import Job
from mcengine.problem.problem import Problem
from mcengine.store.records import Description, State

Record = dict[str, Any]

_SECONDS_IN_A_SLICE = 0.5
_MOST_CASES_IN_A_TASK = 32


def requests(description: Description) -> list[list[Any]]:
    """What is asked of each case beyond the study's identity. When it changes, the script goes on."""
    analysis = description.analysis
    designs = [
        [wanted[key] for key in ("output", "p", "characteristic")] for wanted in description.design_values
    ]
    # Nominal values are no part of the identity, but the partial factors in a record follow from them.
    sections = [description.definition.get(name) for name in ("parameters", "variables")]
    written = json.dumps([sections, analysis["design_value"]], sort_keys=True)
    nominals = hashlib.sha256(written.encode()).hexdigest()[:16]
    aims = [beta if analysis.get("solve_for") else None for beta in description.target_betas]
    return [
        [analysis["samples"], analysis["target_cov"], aim, analysis["fractiles"], designs, nominals]
        for aim in aims
    ]


def record_of(state: State, case: int) -> Record:
    return state.values.get("cases", {}).get(str(case)) or {"parts": {}, "evaluations": 0}


def _script(model: Model, parts: dict[str, Any]) -> Steps[None]:
    script = script_of(model.analysis.method)
    if model.analysis.solve_for:
        yield from solve(model, parts, script)
        return
    if model.analysis.limit_state:
        yield from script.reliability(model, parts, None)
    yield from script.remainder(model, parts)


def _steps(model: Model, record: Record, asked: list[Any]) -> Iterator[None]:
    """The script, with the record fit to save after each step."""
    meter = model.meter
    if model.analysis.solve_for and record.get("asked", asked)[:3] != asked[:3]:
        record.update(parts={}, evaluations=0)
    record.update(asked=asked, finished=False, abandoned=None)
    meter.evaluations, meter.incident = record["evaluations"], record.get("incident", "")
    meter.limit = model.analysis.ceiling
    try:
        with np.errstate(all="ignore"):
            for _ in _script(model, record["parts"]):
                record.update(evaluations=meter.evaluations, incident=meter.incident)
                yield
    except Exhausted:
        record["abandoned"] = meter.evaluations - record["evaluations"]
    record["finished"] = True


class _Slice(NamedTuple):
    cases: list[tuple[int, Record, list[Any]]]


def _run_slice(problem: Problem, task: _Slice) -> tuple[dict[int, Record], float]:
    began, records = time.perf_counter(), {}
    for case, record, asked in task.cases:
        records[case] = copy.deepcopy(record)
        for _ in _steps(Model(problem, Place(case)), records[case], asked):
            if time.perf_counter() - began > _SECONDS_IN_A_SLICE:
                return records, time.perf_counter() - began
    return records, time.perf_counter() - began


class _Driver:
    def __init__(self, job: Job) -> None:
        self.job, self.total = job, len(job.description.parameters)
        self.records: dict[str, Record] = job.state.values.setdefault("cases", {})
        self.asked = requests(job.description)
        self.open = {case for case in range(self.total) if not self._is_done(case)}
        self.cases_in_a_task, self.evaluations, self.counted = 1, 0, dict[int, int]()

    def _is_done(self, case: int) -> bool:
        record = record_of(self.job.state, case)
        return bool(record.get("finished")) and record["asked"] == self.asked[case]

    def _note(self, case: int, record: Record) -> None:
        self.records[str(case)] = record
        self.evaluations += record["evaluations"] - self.counted.get(case, 0)
        self.counted[case] = record["evaluations"]
        if self._is_done(case):
            self.open.discard(case)
        phase = f"Cases, after {self.evaluations:.3g} evaluations"
        self.job.progress(phase, self.total - len(self.open), self.total)

    def _slices(self) -> Iterator[_Slice]:
        waiting = sorted(self.open)
        while waiting:
            size = max(min(self.cases_in_a_task, len(waiting) // self.job.executor.slots), 1)
            cases, waiting = waiting[:size], waiting[size:]
            yield _Slice([(case, record_of(self.job.state, case), self.asked[case]) for case in cases])

    def in_slices(self) -> None:
        for _, (records, seconds) in self.job.map(_run_slice, self._slices()):
            fitting = int(self.job.executor.task_seconds * len(records) / max(seconds, 1e-6))
            self.cases_in_a_task = min(fitting, _MOST_CASES_IN_A_TASK)
            for case, record in records.items():
                self._note(case, record)

    def spread(self, case: int) -> None:
        record = record_of(self.job.state, case)
        self.job.has_advanced = True
        for _ in _steps(SpreadModel(self.job, Place(case), Meter()), record, self.asked[case]):
            self._note(case, record)
        self._note(case, record)


def advance(job: Job) -> None:
    driver = _Driver(job)
    # Most built-in models end within one slice. A user's own may take minutes for one step.
    is_slow = job.description.runs_user_code
    while driver.open:
        if is_slow and len(driver.open) < max(job.executor.slots, 2):
            driver.spread(min(driver.open))
        else:
            driver.in_slices()
        is_slow = is_slow or job.executor.slots > 1
