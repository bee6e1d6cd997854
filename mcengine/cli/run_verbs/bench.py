from typing import Annotated

import typer

from mcengine.cli.options import Json
from mcengine.cli.terminal import complain, print_json, print_table


def command(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Only these models.")] = None,
    seconds: Annotated[float, typer.Option(min=0.01, max=600, help="Time to spend on each.")] = 0.5,
    as_json: Json = False,
) -> None:
    """Measure the kernels' throughput on one core of this machine."""
    from mcengine.models.finding import catalogue, plug_ins
    from mcengine.results.throughput import YARDSTICK, benchmark_study, seconds_per_sample

    rows = []
    for name in names or [YARDSTICK, *catalogue()]:
        try:
            each = seconds_per_sample(benchmark_study(name), seconds)
        except Exception as error:
            if names or name not in plug_ins().models:
                raise
            complain(f"warning: {name} is left out ({type(error).__name__}: {error}).")
            continue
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
