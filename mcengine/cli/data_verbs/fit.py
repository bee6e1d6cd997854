from dataclasses import replace
from typing import Annotated, Any

import typer

from mcengine.cli.options import Json, number_option
from mcengine.cli.result_files import Export, Overwrite, Report, result_writer
from mcengine.cli.table_options import Alpha, Beta, Decimal, Sheet, TablePath, Where, conditions
from mcengine.cli.terminal import print_json, print_table, print_warnings, say


def command(
    table: TablePath,
    column: Annotated[str, typer.Option("--column", metavar="COLUMN", help="The measured values.")],
    known_cov: Annotated[
        str | None, typer.Option(metavar="V", help="V_X, if it is known beforehand.")
    ] = None,
    beta: Beta = None,
    alpha: Alpha = None,
    sheet: Sheet = None,
    where: Where = None,
    decimal: Decimal = None,
    report: Report = None,
    export: Export = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Fit laws to a column, and give its characteristic and design value by EN 1990 D7."""
    from mcengine.calibration import fit
    from mcengine.calibration.by_testing.text_tables import fit_tables
    from mcengine.tables import read_table

    write = result_writer(report, export, overwrite=overwrite)
    written = {"known_cov": known_cov, "beta": beta, "alpha": alpha}
    settings: dict[str, Any] = {
        key: number_option(x, f"--{key.replace('_', '-')}") for key, x in written.items() if x is not None
    }
    source = read_table(table, [column], sheet=sheet, where=conditions(where), decimal=decimal)
    chosen = source.select([column])
    found = fit(chosen.numbers[column], column.strip(), **settings)
    found = replace(found, warnings=(*chosen.warnings, *found.warnings))
    write(found)
    if as_json:
        print_json(found.to_dict() | {"skipped_rows": chosen.skipped})
    else:
        say("\n".join([chosen.source, *found.notes]))
        for text in fit_tables(found):
            print_table(*text)
        if found.line:
            say(f"\n[variables]\n{found.line}")
    print_warnings(found.warnings)
