"""The size of tasks, from their measured cost."""

from mcengine.execution.executor import Executor
from mcengine_kernels.lanes import BLOCK

_LARGEST = 2**30
_GROWTH = 16


class Pace:
    """Sizes start small and grow until a task takes as long as the executor wants."""

    def __init__(self, executor: Executor, *, smallest: int, fixed: int | None = None) -> None:
        self._executor, self._smallest, self._fixed = executor, smallest, fixed
        self._seconds_each = 0.0
        self._largest_seen = 0

    def record(self, evaluations: int, seconds: float) -> None:
        """Large tasks count for more than small ones, whose time is mostly overhead."""
        self._largest_seen = max(self._largest_seen, evaluations)
        weight = 1.0 if not self._seconds_each else 0.6 * evaluations / self._largest_seen
        if seconds > 2 * self._executor.task_seconds:
            weight = max(weight, 0.6)
        self._seconds_each += weight * (max(seconds, 1e-7) / evaluations - self._seconds_each)

    def size(self, cases: int = 1, *, remaining: int | None = None) -> int:
        """Samples for a task of so many cases; `remaining` ones are shared among all slots."""
        if self._fixed:
            return min(self._fixed, _LARGEST)
        if not self._seconds_each:
            return self._smallest
        size = min(self._executor.task_seconds / self._seconds_each, _GROWTH * self._largest_seen) / cases
        if remaining is not None:
            size = min(size, max(remaining / self._executor.slots, size / 8))
        whole = min(max(int(size), self._smallest), _LARGEST)
        return whole - whole % BLOCK if whole > BLOCK else whole
