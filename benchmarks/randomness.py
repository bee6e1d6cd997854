"""Stream 2's words through dieharder (Brown, Eddelbuettel and Bauer), which must be installed.

Once in sample order, and once with the words of eight variables taking turns. A weak result is run again
with more samples until it passes or fails. Of the 33 lagged sums, which take nine tenths of the battery's
time, only the lags that match the generators' layout are run, unless --all is given.

python benchmarks/randomness.py [--all]
"""

import contextlib
import subprocess
import sys
import tempfile
from collections import Counter

import numpy as np

from mcengine.plans.streams import words
from mcengine_kernels.compilation import helper
from mcengine_kernels.narrow_random import TILE, tile_words

ORDERS = {"In sample order": 1, "Across eight variables": 8}
# Test 14 is one that dieharder itself marks "do not use".
PLAIN_TESTS = [*range(14), 15, 16, 17, 100, 101, 102, *range(204, 210)]
TUPLES = {200: range(1, 13), 201: range(2, 6), 202: range(2, 6), 203: (0, 1, 7, 15)}


@helper
def fill(block: np.ndarray, keys: np.ndarray, first_tile: int) -> None:
    for tile in range(len(block) // TILE):
        for variable in range(len(keys)):
            own = tile_words(keys[variable], first_tile + tile)
            for i in range(TILE):
                block[tile * TILE + i, variable] = own[i]


def verdicts(options: list[str], variables: int, seed: int) -> dict[tuple[str, str, int], str]:
    """The last verdict on each statistic of one test."""
    keys = np.array([words(seed, f"x{k}") for k in range(variables)])
    block = np.empty((32 * TILE // variables, variables), np.uint32)
    with tempfile.TemporaryFile("w+") as report:
        command = ["dieharder", "-g", "200", "-k", "2", "-Y", "1", *options]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=report, bufsize=0) as battery:
            assert battery.stdin
            with contextlib.suppress(BrokenPipeError):
                for first_tile in range(0, 2**50, len(block) // TILE):
                    fill(block, keys, first_tile)
                    view = block.data.cast("B")
                    while view:
                        view = view[battery.stdin.write(view) :]
        report.seek(0)
        rows = [[cell.strip() for cell in line.split("|")] for line in report if line.count("|") == 5]
    found, seen = {}, Counter[tuple[str, str, str]]()
    for name, size, _, repeats, _, verdict in rows:
        if verdict != "Assessment":
            seen[name, size, repeats] += 1
            found[name, size, seen[name, size, repeats]] = verdict
    return found


def main() -> None:
    tuples = TUPLES | ({203: range(33)} if "--all" in sys.argv else {})
    tests = [["-d", str(test)] for test in PLAIN_TESTS]
    tests += [["-d", str(test), "-n", str(size)] for test, sizes in tuples.items() for size in sizes]
    failed = False
    for order, variables in ORDERS.items():
        counts = Counter[str]()
        for seed, options in enumerate(tests):
            found = verdicts(options, variables, seed)
            counts.update(found.values())
            print(" ".join(options), dict(Counter(found.values())), file=sys.stderr, flush=True)
        print(
            f"{order}: {counts['PASSED']} passed, {counts['WEAK']} weak, {counts['FAILED']} failed",
            flush=True,
        )
        failed |= bool(counts["FAILED"])
    sys.exit(failed)


if __name__ == "__main__":
    main()
