"""The study that a store holds, set up again, and whether today's models are still those that made it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mcengine.errors import InputError, McengineError, StoreError, UnitError
from mcengine.models.finding import find_model
from mcengine.models.live_objects import GIVEN_IN_PYTHON
from mcengine.store.records import Run
from mcengine.study.study import Study
from mcengine.text import fold


def _written(run: Run, key: str) -> list[Any]:
    tables = run.provenance.definition.get("model", [])
    return [value for table in tables for written, value in table.items() if fold(written) == key]


def changed_models(run: Run, revisions: Mapping[str, int]) -> str:
    """In words; empty if these revisions give the store's numbers."""
    pairs = {name: (run.provenance.revisions.get(name, 1), now) for name, now in revisions.items()}
    return ", and ".join(
        f"revision {then} of {name}, but the installed revision {now} gives other numbers"
        for name, (then, now) in pairs.items()
        if then != now
    )


def stored_study(run: Run, given: Study | None = None, *, allow_code: bool = False) -> Study:
    """It is refused unless it draws the very samples that the store has summarised."""
    about = run.provenance
    if given is None and any(
        str(function).startswith(GIVEN_IN_PYTHON) for function in _written(run, "python")
    ):
        raise InputError("The model was given in Python, and a store holds no code. Pass it again as study=.")
    study = given or Study(**about.definition, source=about.source or None, allow_code=allow_code)
    if changed := changed_models(run, study.revisions):
        raise StoreError(f"The store was made with {changed}. Run the study anew, with --overwrite.")
    if (study.identity, study.analysis.stream) != (about.identity, about.stream_version):
        raise StoreError(
            "The model or the random stream has changed since this store was written. Run it anew."
        )
    return study


def _changed_units(run: Run) -> str:
    """In words; empty unless the store dates from when a stated unit was only a label, and that mattered."""
    about = run.provenance
    variables = [x for x in about.definition.get("variables", {}).values() if isinstance(x, Mapping)]
    has_units = any(fold(key) in ("unit", "standard") for keys in variables for key in keys)
    if about.checks_units or about.runs_user_code or not has_units:
        return ""
    try:
        study = Study(**about.definition)
    except UnitError as error:
        return f"units that disagree ({str(error).removesuffix('.')})"
    except McengineError:
        return ""
    converted = [name for case in study.cases for placed in case.members for name in placed.conversions]
    is_changed = converted and study.identity != about.identity
    return f"{converted[0]} in its stated unit, not converted to the member's" if is_changed else ""


def with_unit_faults(run: Run) -> Run:
    """A store whose numbers ignore its units still shows, but as unreliable."""
    if changed := _changed_units(run):
        text = f"These results were made with {changed}. Run the study anew, with --overwrite."
        return replace(run, unreliable=[*run.unreliable, text])
    return run


def revision_warnings(run: Run) -> list[str]:
    """A store of a model that has since been revised still shows, but says so."""
    with suppress(McengineError):
        models = [find_model(str(name)) for name in _written(run, "name")]
        if changed_models(run, {model.name: model.revision for model in models}):
            # Only its options tell whether the revisions touch this study, and a user's code is never loaded.
            revisions = {model.name: model.revision for model in models}
            with suppress(McengineError):
                revisions = dict(Study(**run.provenance.definition).revisions)
            if changed := changed_models(run, revisions):
                return [f"These results were made with {changed}. Run the study anew, with --overwrite."]
    return []
