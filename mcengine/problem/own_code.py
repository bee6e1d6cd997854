"""A user's function or program as a step. A call that fails makes its sample invalid, and says why."""

import logging
import math
import re
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from mcengine.errors import StudyError
from mcengine.models.own_function import OwnFunction
from mcengine.models.own_program import CallFailed, OwnProgram
from mcengine.plans.planner import Incidents, Planner, Row
from mcengine_kernels import own_function, program
from mcengine_kernels.compilation import Step
from mcengine_kernels.lanes import STRIDE

_log = logging.getLogger("mcengine.model")
_steps: "WeakKeyDictionary[OwnFunction, dict[tuple[bool, ...], Step | None]]" = WeakKeyDictionary()
_lock = threading.Lock()
# What Python and NumPy say when a function of numbers is given arrays.
_WANTS_NUMBERS = re.compile("Python scalars|truth value of an array|numpy.ndarray|ndim > 0 to a scalar")


def _compiled(code: OwnFunction, sizes: Sequence[int]) -> Step | None:
    """The function as a compiled step, or None if it is to be called from Python."""
    shape = tuple(size > 0 for size in sizes)
    with _lock:
        known = _steps.setdefault(code, {})
        if shape not in known:
            known[shape] = None
            if not code.vectorised:
                try:
                    known[shape] = own_function.compile_step(code.function, shape, len(code.outputs))
                except own_function.WrongResults as error:
                    raise StudyError(
                        f"{code.title} {error}. List one name for each under outputs.", "model"
                    ) from None
                except Exception as error:  # numba fails in many ways, and Python can still run the function
                    how = "for each sample" if code.vectorised is False else "with arrays"
                    if code.vectorised is None and code.reduction:
                        how = (
                            f"for each sample, since {code.reduction}() without an axis would mix them. "
                            "If it does not, vectorised = true is faster"
                        )
                    _log.info(
                        "numba cannot compile %s (%s); calling it %s.", code.title, type(error).__name__, how
                    )
        return known[shape]


def _reason(error: BaseException) -> str:
    return str(error) if isinstance(error, CallFailed) else f"{type(error).__name__}: {error}"[:300]


def _results(returned: Any, code: OwnFunction | OwnProgram, count: int | None) -> np.ndarray:
    """One line for each output. With a count, each must have that many values."""
    if isinstance(returned, Mapping):
        returned = [returned[name] for name in code.outputs]
    elif len(code.outputs) == 1 and not isinstance(returned, tuple) and not isinstance(code, OwnProgram):
        returned = [returned]
    if any(part is None or np.iscomplexobj(part) for part in returned):
        raise CallFailed("it returned None or a complex number")
    lines = np.array(np.broadcast_arrays(*returned), dtype=float)
    shapes = [(len(code.outputs), count), *[(len(code.outputs),)] * (count in (None, 1))]
    if lines.shape not in shapes:
        raise CallFailed(f"it returned the shape {lines.shape} for {len(code.outputs)} output(s)")
    return lines.reshape(len(code.outputs), -1)


class _Caller:
    """Calls from Python. Its rows are the inputs, element by element, and then the outputs."""

    def __init__(self, code: OwnFunction | OwnProgram, sizes: Sequence[int], *, compiled: bool) -> None:
        self._code, self._sizes = code, sizes
        self._function: Callable[..., Any] = self._run_program
        self._takes_arrays, self._may_be_scalar, self._may_mix = False, False, False
        if isinstance(code, OwnFunction):
            self._function = own_function.compile_function(code.function) if compiled else code.function
            self._takes_arrays = not compiled and code.vectorised is not False
            self._may_be_scalar = code.vectorised is None
            self._may_mix = self._may_be_scalar and code.reduction is not None

    def _run_program(self, *arguments: Any) -> Any:
        assert isinstance(self._code, OwnProgram)
        return self._code(
            {name: np.asarray(x).tolist() for name, x in zip(self._code.defaults, arguments, strict=True)}
        )

    def __call__(self, rows: list[np.ndarray], start: int, incidents: Incidents) -> None:
        remaining = iter(rows)
        inputs = [
            np.array([next(remaining) for _ in range(size)]) if size else next(remaining)
            for size in self._sizes
        ]
        outputs = list(remaining)
        count = len(outputs[0])
        as_arrays = self._takes_arrays
        together = as_arrays and not self._may_mix
        pieces = [slice(0, count)] if together else [slice(k, k + 1) for k in range(count)]
        while pieces:
            piece = pieces.pop()
            try:
                lines = self._evaluate(inputs, piece, as_arrays)
            except (Exception, SystemExit) as error:
                wants_numbers = as_arrays and self._may_be_scalar and _WANTS_NUMBERS.search(str(error))
                if wants_numbers:
                    as_arrays = self._takes_arrays = False
                if wants_numbers or piece.stop - piece.start > 1:
                    # One bad sample must not take its neighbours with it.
                    pieces += [slice(k, k + 1) for k in range(piece.start, piece.stop)]
                    continue
                incidents.append((start + piece.start, _reason(error)))
                lines = np.full((len(outputs), 1), np.nan)
            for output, line in zip(outputs, lines, strict=True):
                output[piece] = line

    def _evaluate(self, inputs: list[np.ndarray], piece: slice, as_arrays: bool) -> np.ndarray:
        with np.errstate(all="ignore"):
            if as_arrays:
                returned = self._function(*(x[..., piece].copy() for x in inputs))
                return _results(returned, self._code, piece.stop - piece.start)
            one = [x[:, piece.start].copy() if x.ndim == 2 else float(x[piece.start]) for x in inputs]
            return _results(self._function(*one), self._code, None)


def plan_own_code(
    planner: Planner,
    code: OwnFunction | OwnProgram,
    inputs: Sequence[Sequence[Row]],
    sizes: Sequence[int],
    outputs: Sequence[Row],
) -> None:
    step = _compiled(code, sizes) if isinstance(code, OwnFunction) else None
    if step and not planner.explaining:
        scratch = planner.new_rows(sum(sizes) // STRIDE + 1)[0]
        planner.add(step, [*(rows[0] for rows in inputs), *outputs, scratch, *sizes])
    elif step or not planner.explaining:
        caller = _Caller(code, sizes, compiled=step is not None)
        planner.add(caller, [*(row for rows in inputs for row in rows), *outputs])
    else:
        for row in outputs:
            planner.add(program.fill, [row], [math.nan])
