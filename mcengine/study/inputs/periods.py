"""Loads in time: the period that a law refers to, and its pulses within the study's own period."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from mcengine.errors import StudyError, blaming
from mcengine.laws.extremes import Gumbel
from mcengine.laws.modified import Largest
from mcengine.study.constants import Constants
from mcengine.study.file.sections import as_number
from mcengine.study.inputs.variables import CaseVariable, Declaration, settle

_MOST_PULSES = 1e12
_USUAL_PERIOD = 50.0


class Timing(NamedTuple):
    repetitions: float
    """How many independent values of the written law the reference period holds."""
    pulses: int | None
    remark: str = ""


def _years(count: float) -> str:
    return f"{count:.4g} year{'s' * (count != 1)}"


def _positive(declaration: Declaration, key: str, constants: Constants) -> float | None:
    if key not in declaration.about:
        return None
    with blaming(f".{key}"):
        if not 0 < (number := as_number(declaration.about[key], constants)) <= _MOST_PULSES:
            raise StudyError(f"must be positive and at most 1e12, but is {number:g}. Correct the value.")
    return number


def _timing(
    declaration: Declaration, own: float | None, period: float | None, constants: Constants
) -> Timing:
    count = _positive(declaration, "pulses", constants)
    if count is not None and abs(count - round(count)) > 1e-9 * count:
        raise StudyError(f"must be a whole number, but is {count:g}. Round it.", ".pulses")
    pulses = None if count is None else round(count)
    if pulses and (clash := {"max_of", "size"} & {*declaration.keywords, *declaration.about}):
        raise StudyError(
            "does not go with pulses, which already repeat the load. Remove it.", f".{min(clash)}"
        )
    if own is None or period is None:
        return Timing(pulses or 1, pulses)
    renewal = min(declaration.about.get("renewal", 0.0), own)
    if pulses and "presence" in declaration.keywords and not math.isclose(period / pulses, own):
        raise StudyError(
            f"belongs to one pulse, but the law is that of {_years(own)}. Give the law of one pulse.",
            ".presence",
        )
    if pulses and pulses > 1 and period / pulses < renewal * (1 - 1e-9):
        raise StudyError(
            f"makes a pulse shorter than the {_years(renewal)} of which the source knows the maximum. "
            f"Use at most {max(math.floor(period / renewal + 1e-9), 1)}, or a law of your own.",
            ".pulses",
        )
    remark = f"the maximum in {_years(period)}"
    if period < renewal:
        remark += f", taken as that of its basic period of {_years(renewal)}"
    remark += f", converted from {_years(own)}" * (max(period, renewal) != own)
    return Timing(max(period, renewal) / own, pulses, remark)


def timings(
    declarations: Mapping[str, Declaration], constants: Constants, reference_period: float | None
) -> dict[str, Timing]:
    """For each variable that has a `period` or `pulses`."""
    periods, found = {}, {}
    for name, declaration in declarations.items():
        if "period" in declaration.about or "pulses" in declaration.about:
            with blaming(f"variables.{name}"):
                periods[name] = _positive(declaration, "period", constants)
    stated = sorted({years for years in periods.values() if years})
    if reference_period is None and len(stated) > 1:
        raise StudyError(
            f"is missing, and the loads refer to {' and '.join(map(_years, stated))}. Give it in years.",
            "analysis.reference_period",
        )
    for name, own in periods.items():
        with blaming(f"variables.{name}"):
            pulses = _positive(declarations[name], "pulses", constants) or 1
            if reference_period is None and own not in (None, _USUAL_PERIOD) and pulses > 1:
                raise StudyError(
                    f"is missing, so it is unclear what time the pulses of {name} fill. Give it in years.",
                    "analysis.reference_period",
                )
            found[name] = _timing(declarations[name], own, reference_period or own, constants)
    return found


def largest_of(
    declaration: Declaration, count: float, constants: Constants, variables: Mapping[str, Declaration]
) -> CaseVariable:
    """The variable as the largest of `count` values, which need not be a whole number."""
    if not math.isclose(count, 1.0, rel_tol=1e-12):
        earlier = declaration.keywords.get("max_of")
        repeated = {"max_of": count if earlier is None else f"({earlier}) * {count!r}"}
        declaration = replace(declaration, keywords={**declaration.keywords, **repeated})
    settled = settle(declaration, constants, variables)
    if isinstance(law := settled.law, Largest) and type(law.parent) is Gumbel:
        location = law.parent.location + law.parent.scale * math.log(law.count)
        return replace(settled, law=replace(law.parent, location=location))
    return settled
