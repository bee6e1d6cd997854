"""A gable frame with pinned feet: second-order analysis and the checks of EN 1993-1-1 for each sample."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mcengine.errors import StudyError
from mcengine.fields.steel.members import basis
from mcengine.fields.steel.members.classes import class_warnings
from mcengine.fields.steel.members.sections import Section, find_section
from mcengine.models.declarations import Input, Member, Model, Option, Output
from mcengine.text import matching, quoted, suggestion

MEMBERS = {"col1": "column", "raf1": "rafter", "raf2": "rafter", "col2": "column"}
CHECKS = ("section", "inplane", "outofplane")
GOVERNING = (*(f"{member}_{check}" for member in MEMBERS for check in CHECKS), "unstable", "unloaded")
_LOADS = {
    "g_col": "weight on both columns, per length",
    "g_roof": "weight on both rafters, per length",
    "snow": "downward load on the roof, per horizontal length",
    **{f"w_{member}": f"load normal to {member}, positive inward" for member in MEMBERS},
}
_ROOF_ANGLE = 0.005


def _key(options: Mapping[str, Any], member: str, name: str) -> str:
    """A member's own option if it is given, and else that of its kind."""
    return f"{member}_{name}" if options[f"{member}_{name}"] is not None else f"{MEMBERS[member]}_{name}"


def _section(options: Mapping[str, Any], member: str) -> Section:
    key = _key(options, member, "section")
    if options[key] is None:
        raise StudyError("is missing. Give a section such as HEB400.", f".{key}")
    try:
        return find_section(options[key])
    except StudyError as error:
        raise StudyError(error.problem, error.key.replace("section", key)) from None


def _scaled(written: Any) -> list[float]:
    names = [written] if isinstance(written, str) else written
    if not isinstance(names, list | tuple) or not names:
        raise StudyError('must list the loads that Λ multiplies. Write ["snow"], for example.', ".scaled")
    for name in names:
        if matching(str(name), _LOADS) is None:
            raise StudyError(f"{quoted(name)} is not a load. {suggestion(str(name), _LOADS)}", ".scaled")
    return [float(load in {matching(name, _LOADS) for name in names}) for load in _LOADS]


def member_lengths(options: Mapping[str, Any]) -> dict[str, float]:
    rafter = math.hypot(options["span"] / 2, options["ridge"] - options["eaves"])
    return {member: rafter if kind == "rafter" else options["eaves"] for member, kind in MEMBERS.items()}


def element_counts(options: Mapping[str, Any]) -> dict[str, tuple[int, int]]:
    """The elements of each member, and of each of its segments."""
    least = basis.bounded(options, "elements", 2, 32)
    segments = {
        member: basis.bounded(options, _key(options, member, "segments"), 1, 16) for member in MEMBERS
    }
    return {
        member: (count * math.ceil(least / count), math.ceil(least / count))
        for member, count in segments.items()
    }


def _member_values(
    options: Mapping[str, Any], sections: Mapping[str, Section]
) -> tuple[list[int], list[float]]:
    """The first element of each member and the last one's stop, and the members' own values."""
    counts, lengths, values = element_counts(options), member_lengths(options), []
    firsts = [0, *itertools.accumulate(count for count, _ in counts.values())]
    for m, (member, section) in enumerate(sections.items()):
        count, per_segment = counts[member]
        # The two halves of a flat roof buckle in the plane as one member.
        as_one = MEMBERS[member] == "rafter" and options["ridge"] == options["eaves"]
        if as_one and counts["raf1"][0] != counts["raf2"][0]:
            raise StudyError(
                "must suit the segments of both halves of a flat roof. Give a multiple.", ".elements"
            )
        length_y = basis.bounded(options, _key(options, member, "length_y"), 1) or lengths[member] * (
            1 + as_one
        )
        values += [length_y, lengths[member] * per_segment / count]
        values += [basis.imperfection(section, options["grade"], mode) for mode in ("y", "z", "LT")]
        values += [firsts[m], firsts[m + 1], per_segment, *(firsts[1::2] if as_one else firsts[m : m + 2])]
    return firsts, values


def _set_up(options: Mapping[str, Any]) -> Member:
    from mcengine_kernels.steel import frame, frame_analysis

    for name in ("span", "eaves"):
        if options[name] < 200:
            raise StudyError(f"is {options[name]:g} mm. Give it in mm, not in m.", f".{name}")
    geometry = options["span"], options["eaves"], basis.bounded(options, "ridge", options["eaves"])
    grade, sections = options["grade"], {member: _section(options, member) for member in MEMBERS}
    firsts, own = _member_values(options, sections)
    # EN 1993-1-1, 5.3.2, for two columns in a row.
    sway = min(max(2 / math.sqrt(options["eaves"] / 1000), 2 / 3), 1) * math.sqrt(0.75) / 200
    angles = {"phi_col1": sway, "phi_col2": sway, "phi_roof": _ROOF_ANGLE}
    laws, nominal = (
        {
            f"{member}_{name}": x
            for member, section in sections.items()
            for name, x in values(section, grade).items()
        }
        for values in (basis.default_laws, basis.nominal_values)
    )
    switches = basis.fillets(options), float(options["shear_mode"] == "whole")
    return Member(
        frame.load_factor,
        inputs=laws
        | {name: basis.normal(0.0, x / 2) for name, x in angles.items()}
        | dict.fromkeys(_LOADS, 0.0),
        values=(math.nan, *geometry, *switches, *_scaled(options["scaled"]), *firsts, *own),
        scratch=frame.ELEMENTS + firsts[-1] * frame_analysis.ELEMENT_SIZE,
        nominal=nominal | angles,
        either_sign=tuple(angles),
        notes=basis.grade_notes(grade),
        warnings=[text for section in sections.values() for text in class_warnings(section, grade, None)],
    )


def _member_options(owner: str, of: str, segments: int | None) -> tuple[Option, ...]:
    return (
        Option(f"{owner}_section", f"the section of {of}", "table"),
        Option(
            f"{owner}_segments",
            f"equal lengths between lateral restraints of {of}",
            "integer",
            default=segments,
        ),
        Option(f"{owner}_length_y", f"the in-plane buckling length of {of}, if not its length", unit="mm"),
    )


GABLE_FRAME = Model(
    name="steel.gable_frame",
    summary="load factor of a gable frame with pinned feet, by second-order analysis and member checks",
    source=basis.SOURCE,
    options=(
        Option("span", "the distance between the feet", unit="mm", required=True),
        Option("eaves", "the height of the eaves", unit="mm", required=True),
        Option(
            "ridge", "the height of the ridge; that of the eaves for a flat roof", unit="mm", required=True
        ),
        basis.GRADE,
        *(option for kind in ("column", "rafter") for option in _member_options(kind, f"each {kind}", 1)),
        *(option for member in MEMBERS for option in _member_options(member, f"{member} alone", None)),
        Option("scaled", "the loads that Λ multiplies", "table", default=list(_LOADS)[2:]),
        Option("elements", "the least number of elements of a member", "integer", default=8),
        basis.SHEAR_MODE,
        basis.PLASTIC_MODULUS,
    ),
    inputs=(
        *(
            replace(x, name=f"{m}_{x.name}", meaning=f"{x.meaning} of {m}")
            for m in MEMBERS
            for x in basis.INPUTS
        ),
        *(
            Input(
                f"phi_{m}", "rad", f"inward lean of {m}", "normal, mean 0, std half the sway of EN 1993-1-1"
            )
            for m in ("col1", "col2")
        ),
        Input("phi_roof", "rad", "rise of the ridge over half the span", "normal, mean 0, std 0.0025"),
        *(Input(name, "N/mm", meaning, "0") for name, meaning in _LOADS.items()),
    ),
    outputs=(
        Output("Lambda", "", "the factor of the scaled loads at which a check reaches 1 or stability ends"),
        Output("governing", "", "the member and check that limit Λ", labels=GOVERNING),
        Output("overloaded", "", "1 if Λ = 0", warning="The fixed loads alone exhaust the frame, so Λ = 0"),
    ),
    set_up=_set_up,
    config="steel/frame.toml",
    input_group=basis.input_group,
)
