from typing import Annotated

import typer

from mcengine.cli.options import Json
from mcengine.cli.terminal import print_json, print_table


def command(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Only these models.")] = None,
    seconds: Annotated[float, typer.Option(min=0.01, max=600, help="Time to spend on each.")] = 0.5,
    as_json: Json = False,
) -> None:
    """Measure the kernels' throughput on one core of this machine."""
    from mcengine.analysis.throughput import benchmark_studies, seconds_per_sample

    rows = []
    for name, study in benchmark_studies(names or ()):
        each = seconds_per_sample(study, seconds)
        rows.append({"name": name, "ns_per_sample": each * 1e9, "samples_per_second": 1 / each})
    if as_json:
        print_json({"benchmarks": rows})
    else:
        cells = [
            [str(row["name"]), f"{row['ns_per_sample']:.1f}", f"{row['samples_per_second']:.3g}"]
            for row in rows
        ]
        print_table(
            "One core, with drawing and summaries", ["study", "ns a sample", "samples a second"], cells
        )
