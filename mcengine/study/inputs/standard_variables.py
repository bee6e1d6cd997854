"""`standard = "eurocode.snow"`: a law from the library, with the study's own changes."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from mcengine.errors import StudyError, blaming
from mcengine.study.constants import Constants
from mcengine.study.file.sections import as_formula, as_number
from mcengine.study.inputs.standard_library import LIBRARY, source_of
from mcengine.study.inputs.variables import CaseVariable, Declaration, declare
from mcengine.text import fold, matching, quoted, suggestion

_CENTRE, _SCATTER = {"mean", "fractile", "value"}, {"std", "cov"}


def standard_name(written: str) -> str:
    if (found := matching(written, LIBRARY)) is None:
        alike = [name for name in LIBRARY if fold(name.partition(".")[2]) == fold(written)]
        remedy = f"Name its source: {' or '.join(alike)}." if alike else suggestion(written, LIBRARY)
        raise StudyError(f"{quoted(written)} is not in the library (`mcengine variables`). {remedy}")
    return found


@lru_cache(maxsize=1024)
def _declared(name: str, changes: str) -> Declaration:
    entry, written = LIBRARY[name], json.loads(changes)
    has_family = any(fold(key) in ("dist", "distribution") for key in written)
    own = declare(written if has_family else written | {"dist": entry.law["dist"]})
    if (nominal := own.about.get("nominal", entry.nominal)) is None:
        raise StudyError(f"is missing. Give the nominal value in {entry.unit}.", ".nominal")
    with blaming(".nominal"):
        if isinstance(nominal, Mapping):
            raise StudyError("scales a standard variable, so it cannot be its fractile. Give a value.")
        value = f"({as_formula(nominal)})"
    given = set(own.keywords)
    replaced = {"dist", *(key for group in (_CENTRE, _SCATTER) if given & group for key in group)}
    kept = {
        key: re.sub(r"\bn\b", lambda _: value, x) if isinstance(x, str) else x
        for key, x in entry.law.items()
        if key not in replaced
    }
    if "fractile" in given and not given & {"value", "mean"}:
        kept["value"] = value
    changed = [*own.keywords, *["dist"] * (own.family != entry.law["dist"])]
    changed += ["period"] * ("period" in own.about)
    remark = f", with the study's own {' and '.join(changed)}" * bool(changed)
    origin = {"standard": name, "variant": name + remark, "source": source_of(name)}
    about: dict[str, Any] = {"description": entry.meaning, "unit": entry.unit, "nominal": nominal}
    about |= {"period": entry.period, "renewal": entry.renewal} if entry.period else {}
    return Declaration(own.family, kept | dict(own.keywords), {**about, **own.about, **origin})


def from_library(declaration: Declaration, constants: Constants) -> Declaration:
    """The name may be that of a swept text, so that each case has its own material or load."""
    changes = dict(declaration.keywords)
    written = changes.pop("standard")
    with blaming(".standard"):
        if isinstance(written, str) and written in constants.written:
            written = constants.text(written)
        name = standard_name(str(written))
    found = _declared(name, json.dumps(changes, default=str))
    with blaming(".nominal"):
        nominal = as_number(found.about["nominal"], constants)
        if not 0 <= nominal <= LIBRARY[name].highest_nominal:
            raise StudyError(
                f"is {nominal:g}, but {name} holds from 0 to {LIBRARY[name].highest_nominal:g}. "
                "Correct it, or give a law of your own."
            )
    if nominal == 0 and not any(matching(key, _CENTRE) for key in changes):
        # A sweep over load ratios ends in situations that lack one of the loads.
        return replace(found, family="constant", keywords={"value": 0.0})
    return found


def library_warnings(cases: Iterable[Mapping[str, CaseVariable]]) -> Iterator[str]:
    for names in {frozenset(v.about.get("standard", "") for v in case.values()) - {""} for case in cases}:
        for name in sorted(names):
            if (partner := LIBRARY[name].partner) and partner not in names:
                yield (
                    f"{name} lacks its model factor, without which its mean and scatter are not the "
                    f'source\'s. Multiply it by a variable with standard = "{partner}".'
                )
        if {"eurocode", "jcss"} <= {name.partition(".")[0] for name in names}:
            yield "The eurocode and jcss variables rest on different assumptions. Keep to one set."
