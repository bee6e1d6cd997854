"""The size of tasks, with made-up times."""

from types import SimpleNamespace

import pytest

from mcengine.execution.pace import Pace


def sizes(fixed, each, tasks=30):
    pace = Pace(SimpleNamespace(slots=2, task_seconds=0.08), smallest=1)
    for _ in range(tasks):
        yield (size := pace.size())
        pace.record(size, fixed + each * size)


def test_a_cost_for_each_call_is_spread_over_many_samples():
    assert list(sizes(fixed=0.3, each=1e-5))[-1] >= 512


@pytest.mark.parametrize(("each", "most"), [(1e-3, 80), (1.0, 2), (60.0, 1)])
def test_a_cost_for_each_sample_keeps_tasks_short(each, most):
    assert max(sizes(fixed=0.0, each=each)) <= most
