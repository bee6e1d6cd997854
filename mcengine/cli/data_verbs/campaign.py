from pathlib import Path
from typing import Annotated

import typer

from mcengine.cli.options import AllowCode, StudyPath, whole_option
from mcengine.cli.terminal import UNRELIABLE, print_warnings, write_csv


def command(
    study: StudyPath,
    samples: Annotated[str | None, typer.Option(metavar="N", help="Specimens of each case.")] = None,
    seed: Annotated[str | None, typer.Option(metavar="N", help="The seed, if not the study's.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write to a new file.")] = None,
    allow_code: AllowCode = False,
) -> None:
    """Draw independent specimens of each case, as a CSV table that annex-d reads."""
    from mcengine.calibration import campaign
    from mcengine.study.study import load_study

    settings = {} if seed is None else {"seed": whole_option(seed, "--seed")}
    loaded = load_study(study, allow_code=allow_code, **settings)
    table = campaign(loaded, whole_option(samples, "--samples"))
    write_csv(out, ["sample", *table.columns], table.itertuples())
    invalid = int(table[list(loaded.series.outputs)].isna().any(axis=1).sum())
    print_warnings(
        [*loaded.warnings, *[f"{invalid} specimen(s) are invalid: an output is NaN."] * bool(invalid)]
    )
    raise typer.Exit(UNRELIABLE if invalid or loaded.unreliable else 0)
