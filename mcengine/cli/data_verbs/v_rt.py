from typing import Annotated, Any

import typer

from mcengine.cli.options import AllowCode, Json, StudyPath
from mcengine.cli.terminal import UNRELIABLE, print_json, print_table, print_warnings, say


def command(
    study: StudyPath,
    output: Annotated[str | None, typer.Option(metavar="NAME", help="The resistance, if in doubt.")] = None,
    at: Annotated[str, typer.Option(metavar="mean|nominal", help="Where to take the derivatives.")] = "mean",
    differences: Annotated[
        str, typer.Option(metavar="forward|central", help="Steps of X/1000, or of ±σ.")
    ] = "forward",
    allow_code: AllowCode = False,
    as_json: Json = False,
) -> None:
    """The first-order scatter V_rt of a study's resistance, with the share of each variable."""
    from mcengine.calibration import resistance_scatter
    from mcengine.calibration.by_testing.text_tables import scatter_table
    from mcengine.study.study import load_study

    loaded = load_study(study, allow_code=allow_code)
    settings: dict[str, Any] = {"at": at.lower(), "differences": differences.lower()}
    cases = resistance_scatter(loaded, output, **settings)
    if as_json:
        print_json(
            {"warnings": loaded.warnings, "notes": loaded.notes, "cases": [x.to_dict() for x in cases]}
        )
    else:
        say("\n".join(filter(None, [loaded.title, *loaded.notes])))
        print_table(*scatter_table(cases))
    print_warnings(loaded.warnings)
    raise typer.Exit(UNRELIABLE if loaded.unreliable else 0)
