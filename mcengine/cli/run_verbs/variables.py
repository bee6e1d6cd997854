from typing import Annotated

import typer

from mcengine.cli.options import Json
from mcengine.cli.terminal import print_json, print_table, say


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="One variable, or one source.")] = None,
    as_json: Json = False,
) -> None:
    """List the standard variables, with their laws, reference periods and sources."""
    from mcengine.study.inputs.standard_library import LIBRARY, SOURCES, source_of
    from mcengine.study.inputs.standard_variables import standard_name

    names = [known for known in LIBRARY if name is None or known.startswith(f"{name.lower()}.")]
    chosen = {known: LIBRARY[known] for known in names or [standard_name(name or "")]}
    if as_json:
        keys = ("meaning", "law", "unit", "nominal", "period")
        entries = [
            {"name": known, **{key: getattr(x, key) for key in keys}, "source": source_of(known)}
            for known, x in chosen.items()
        ]
        print_json({"variables": entries})
        return
    for source in SOURCES.values():
        rows = [
            [
                known,
                f"{x.law['dist']}: "
                + ", ".join(f"{k} = {value}" for k, value in x.law.items() if k != "dist"),
                f"{'required' if x.nominal is None else format(x.nominal, 'g')} {x.unit}",
                f"{x.period:g}" if x.period else "",
                x.meaning + f"; use with {x.partner}" * bool(x.partner),
            ]
            for known, x in chosen.items()
            if source_of(known) == source
        ]
        if rows:
            print_table(source, ["name", "law", "n", "years", "meaning"], rows)
    say('\nn is the nominal value. In a study: Q = { standard = "eurocode.imposed", nominal = 3 }')
