"""The chapters on what went into a run, and on how to repeat it."""

import json
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from mcengine.analysis.description import inputs_as_understood
from mcengine.analysis.document import case_label
from mcengine.analysis.tables import Table, number
from mcengine.report.page import Chapter
from mcengine.report.sensitivities import single_case
from mcengine.store.records import Description

_LONGEST_LISTING = 20_000


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_text, value[:12])) + f", … ({len(value)} values)" * (len(value) > 12)
    return str(value).lower() if isinstance(value, bool) else number(value, 10)


def variables_table(inputs: Sequence[Mapping[str, Any]], title: str) -> Table:
    def row(entry: Mapping[str, Any]) -> list[str]:
        name = entry["name"] + f" ({entry['size']} of them)" * bool(entry["size"])
        source = entry.get("source") or ("the model's default" if entry["default"] else "the study")
        numbers = [number(entry.get(key)) for key in ("mean", "std", "p05", "p95")]
        return [name, entry["meaning"], entry["unit"], entry["law"], *numbers, source]

    header, rows = (
        ["name", "meaning", "unit", "law", "mean", "std", "5 %", "95 %", "source"],
        list(map(row, inputs)),
    )
    used = [k for k in range(len(header)) if any(row[k] for row in rows)]
    return Table(title, [header[k] for k in used], [[row[k] for k in used] for row in rows])


def _correlation(section: Mapping[str, Any]) -> Table:
    keys = {key.lower(): value for key, value in section.items()}
    names, matrix = keys.get("variables", []), keys.get("matrix", [])
    pairs = [[names[j], names[i], row[j]] for i, row in enumerate(matrix) for j in range(i) if row[j]]
    rows = [list(map(_text, pair)) for pair in [*keys.get("pairs", []), *pairs]]
    return Table("Correlation", ["first", "second", "coefficient"], rows)


def inputs_chapter(description: Description, case: int) -> Chapter:
    study = single_case(description, case) if case else None
    inputs, definition = inputs_as_understood(study) if study else description.inputs, description.definition
    shown = description.parameters[case if study else 0]

    def table(title: str, column: str, section: Mapping[str, Any]) -> Table:
        return Table(title, ["name", column], [[key, _text(value)] for key, value in section.items()])

    tables = [
        *(table("Model", "setting", model) for model in definition.get("model", [])),
        table("Constants", "value", definition.get("parameters", {})),
        table("Swept", "values", description.sweep),
        variables_table(inputs, f"Variables, for {case_label(shown)}" if shown else "Variables"),
        _correlation(definition.get("correlation", {})),
        table("Formulas", "formula", definition.get("outputs", {})),
    ]
    failure = [f"Failure is {' ≤ 0, '.join(description.limit_states)} ≤ 0."] * bool(description.limit_states)
    if description.cut_sets:
        sets = (
            " and ".join(names).join("()" if len(names) > 1 else ("", "")) for names in description.cut_sets
        )
        failure = [f"A limit state fails at values ≤ 0. The system fails with {' or '.join(sets)}."]
    return Chapter("Inputs", [*(f"Source of {text}" for text in description.sources), *failure], tables)


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_assignments(value)) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    # JSON's numbers and strings are TOML's too.
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)


def _assignments(table: Mapping[str, Any]) -> list[str]:
    return [
        f"{k if k.isascii() and k.isidentifier() else _inline(k)} = {_inline(x)}" for k, x in table.items()
    ]


def study_file(definition: Mapping[str, Any]) -> str:
    """One line for each key, as people write it; TOML writers give each list item a line."""
    parts = _assignments({key: value for key, value in definition.items() if isinstance(value, str)})
    for name, section in definition.items():
        if isinstance(section, Mapping):
            parts.append("\n".join([f"[{name}]", *_assignments(section)]))
        elif isinstance(section, list):
            parts += ["\n".join([f"[[{name}]]", *_assignments(table)]) for table in section]
    return "\n\n".join(parts)


def repeating_chapter(description: Description, document: Mapping[str, Any]) -> Chapter:
    counts = sorted({case["samples"] for case in document["cases"]})
    facts = {
        "study file": PurePath(description.source).name,
        "method": description.analysis["method"],
        "samples": " to ".join(map(str, sorted({counts[0], counts[-1]}))) * (counts[-1] > 0),
        "evaluations": str(sum(case["evaluations"] for case in document["cases"])),
        "seed": str(description.analysis["seed"]),
        "stream version": str(description.stream_version),
        "study hash": description.identity,
        "versions": ", ".join(f"{name} {version}" for name, version in description.versions.items()),
    }
    listing = study_file(description.definition)
    where = "The study below" if len(listing) <= _LONGEST_LISTING else "The study in the store's attributes"
    text = f"{where} gives the same numbers with these versions, on any number of cores of the same kind."
    table = Table("", ["item", "value"], [[key, value] for key, value in facts.items() if value])
    return Chapter("Repeating the run", [text], [table], listing=listing * (len(listing) <= _LONGEST_LISTING))
