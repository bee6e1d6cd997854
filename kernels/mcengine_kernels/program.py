"""The loop that runs a list of steps on one block after another."""

from typing import Any

from llvmlite import ir

from mcengine_kernels.compilation import Pointer, layout, step
from mcengine_kernels.lanes import BLOCK, WIDTH, advanced, floats_at, lanewise, load, store

_RUN = layout("count")
_FILL = layout("target")
_EXCHANGE = layout("matrix columns first_sample first_line writes count rows")


@lanewise
def _call_step(work: Pointer, table: Pointer, entry: Any, start: Any, count: Any) -> None:
    builder = work.builder
    rows = builder.inttoptr(table[entry + 1].raw, table.raw.type)
    values = builder.inttoptr(table[entry + 2].raw, work.raw.type)
    arguments = [work.raw, rows, values, start.raw, count.raw]
    signature = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    builder.call(builder.inttoptr(table[entry].raw, signature.as_pointer()), arguments)


@step
def run(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Evaluate samples `start` to `start + count`; blocks end at multiples of `BLOCK`.

    rows: the number of steps, then for each the addresses of its code, its rows and its values.
    """
    stop = start + count
    while start < stop:
        length = min(BLOCK - start % BLOCK, stop - start)
        for entry in range(1, 1 + 3 * rows[_RUN.count], 3):
            _call_step(work, rows, entry, start, length)
        start += length


@step
def fill(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Set a row to a constant. rows: the row; values: the constant."""
    for i in range(0, count, WIDTH):
        store(work, rows[_FILL.target] + i, values[0])


@step
def exchange(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Copy between the workspace and a matrix that has one line for each row.

    rows: the matrix's address, its line length, the sample in its first column, the first line,
    1 to write to it or 0 to read from it, the number of rows, the rows.
    """
    matrix = floats_at(rows[_EXCHANGE.matrix])
    for k in range(rows[_EXCHANGE.count]):
        outside = advanced(
            matrix,
            (rows[_EXCHANGE.first_line] + k) * rows[_EXCHANGE.columns] + start - rows[_EXCHANGE.first_sample],
        )
        inside = advanced(work, rows[_EXCHANGE.rows + k])
        source, target = (inside, outside) if rows[_EXCHANGE.writes] else (outside, inside)
        whole = count - count % WIDTH
        for i in range(0, whole, WIDTH):
            store(target, i, load(source, i))
        if whole < count and not rows[_EXCHANGE.writes]:
            # Spare lanes repeat a real point, so that an iterative kernel does no extra work for them.
            store(target, whole, source[whole])
        for i in range(whole, count):
            target[i] = source[i]
