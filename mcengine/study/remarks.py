"""What a user should know about a valid study: assumed laws, unused names, models' caveats."""

from collections.abc import Iterator, Sequence

from mcengine.errors import StudyError
from mcengine.study.cases import Case, Draft
from mcengine.study.correlation import MEANINGS
from mcengine.study.formula import normal_name
from mcengine.study.settling import variable_notes
from mcengine.study.standard_variables import library_warnings
from mcengine.text import fold, nearest, quoted

_CONDITIONS = frozenset({"<", "<=", ">", ">=", "==", "!=", "and", "or", "not"})
_LARGEST_USUAL_COV = 2


def _slips(draft: Draft) -> Iterator[str]:
    """What is valid, but more often than not means something else than was intended."""
    for name in map(normal_name, draft.analysis.limit_state):
        if name in draft.formulas and draft.formulas[name].terms[-1].operation in _CONDITIONS:
            yield (
                f"{name} is a condition, which is 1 where it holds. Failure is {name} ≤ 0, so P_f is the "
                "probability that it does not hold. A margin such as R - S leaves no doubt."
            )
    for name, declaration in draft.variables.items():
        cov = declaration.keywords.get("cov")
        if isinstance(cov, int | float) and cov > _LARGEST_USUAL_COV:
            yield f'The cov of {name} is {cov:g}, which is {100 * cov:g} %. For {cov:g} % write "{cov:g}%".'


def remarks(draft: Draft, cases: Sequence[Case]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The notes and the warnings."""
    members = [placed.member for case in cases for placed in case.members]
    notes = [note for member in members for note in member.notes]
    warnings = [warning for member in members for warning in member.warnings]
    notes += variable_notes([case.variables for case in cases])
    warnings += sorted(library_warnings(case.variables for case in cases))
    warnings += _slips(draft)
    defaults = list(dict.fromkeys(name for case in cases for name in case.defaults))
    if defaults:
        notes.append(f"The model's default laws are used for {', '.join(defaults)}.")
    if any(case.copula for case in cases):
        notes.append(f"The coefficients under [correlation] are {MEANINGS[draft.correlation.space]}.")
    options = [option.name for entry in draft.models for option in entry.model.options]
    open_names = [*defaults, *(name for name in options if name not in draft.names.places)]
    unused = []
    for name, place in draft.names.places.items():
        if name in draft.names.used or place.startswith("outputs"):
            continue
        meant = nearest(name, open_names, cutoff=0.75)
        if meant and fold(meant) == fold(name) and len(name) > 1:
            raise StudyError(
                f"is not used, so the model would take its default. Did you mean {quoted(meant)}?", place
            )
        if (draft.models and not place.startswith("cases")) or meant:
            hint = f" Did you mean {quoted(meant)}?" if meant else ""
            warnings.append(f"{place} is used neither by the model nor by a formula.{hint}")
        else:
            unused.append(name)
    if unused:
        notes.append(f"Not used by any formula: {', '.join(unused[:20])}{', …' * (len(unused) > 20)}.")
    return tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(warnings))
