"""The options by which a verb writes its result to a report or a spreadsheet."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from mcengine.cli.terminal import complain

Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a file of that name.")]
Report = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Also write a report.")]
Export = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the tables, to .xlsx or .csv.")]


def named_after(store: str, suffix: str) -> Path:
    name = store.rstrip("/") if "://" in store else Path(store).resolve()
    return Path(Path(name).name.removesuffix(".zarr") + suffix)


def result_writer(report: Path | None, tables: Path | None, *, overwrite: bool) -> Callable[[Any], None]:
    """Refuse a bad name now, before the work is done, and write the result when it is given."""
    if not (report or tables):
        return lambda result: None
    from mcengine.report.html import report_target, write_report
    from mcengine.report.spreadsheets import export, export_target

    report = report and report_target(report, overwrite=overwrite)
    tables = tables and export_target(tables, overwrite=overwrite)

    def write(result: Any) -> None:
        if report:
            complain(f"Wrote {write_report(result, report, overwrite=overwrite)}")
        if tables:
            complain(f"Wrote {export(result, tables, overwrite=overwrite)}")

    return write
