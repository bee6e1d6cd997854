"""The loop that runs a list of steps on one block after another."""

from typing import Any

from llvmlite import ir

from mcengine_kernels.compilation import Pointer, step
from mcengine_kernels.lanes import BLOCK, WIDTH, floats_at, lanewise, store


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
        for entry in range(1, 1 + 3 * rows[0], 3):
            _call_step(work, rows, entry, start, length)
        start += length


@step
def fill(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Set a row to a constant. rows: the row; values: the constant."""
    for i in range(0, count, WIDTH):
        store(work, rows[0] + i, values[0])


@step
def exchange(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Copy between the workspace and a matrix that has one line for each row.

    rows: the matrix's address, its line length, the sample in its first column, 1 to write to it
    or 0 to read from it, the number of rows, the rows.
    """
    matrix = floats_at(rows[0])
    for line in range(rows[4]):
        outside, inside = line * rows[1] + start - rows[2], rows[5 + line]
        if rows[3]:
            for i in range(count):
                matrix[outside + i] = work[inside + i]
        else:
            for i in range(count):
                work[inside + i] = matrix[outside + i]
