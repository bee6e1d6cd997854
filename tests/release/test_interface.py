"""Whatever a release made public stays. `python tests/release/test_interface.py` adds what is new."""

import dataclasses
import inspect
import json
import runpy
from pathlib import Path

import typer

from mcengine.cli import application
from mcengine.models import catalogue
from mcengine.report.plots import annex_d, calibration, fit, run
from mcengine.store.schema import VARIABLES
from mcengine.study.editor_schema import study_schema
from mcengine.study.formula import FUNCTIONS
from mcengine.study.laws.building import FAMILIES, keywords_of

RELEASED = Path(__file__).with_name("interface.txt")
PLOTS = (run.RunPlots, annex_d.AnnexDPlots, fit.FitPlots, calibration.CalibrationPlots)


def arguments(name, function):
    """A line for each argument, so that a new optional one breaks nothing and a new required one does."""
    parameters = [x for x in inspect.signature(function).parameters.values() if x.name not in ("self", "cls")]
    yield f"{name} requires ({', '.join(x.name for x in parameters if x.default is x.empty)})"
    for place, x in enumerate(parameters):
        where = place if x.kind is x.POSITIONAL_OR_KEYWORD else x.kind.name.lower()
        default = f" = {x.default!r}" if isinstance(x.default, str | int | float | None) else ""
        yield f"{name} takes {x.name}{default} at {where}"


def members(name, kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    ours = [base for base in kind.__mro__ if base.__module__.startswith("mcengine")]
    for key in {*fields, *getattr(kind, "_fields", ()), *(key for base in ours for key in vars(base))}:
        if not key.startswith(("_", "model_")):
            member = getattr(kind, key, None)
            yield from (
                arguments(f"{name}.{key}", member)
                if inspect.isroutine(member) and callable(member)
                else [f"{name}.{key}"]
            )


def python_names():
    for module in runpy.run_path(str(Path(__file__).parents[2] / "docs" / "generate.py"))["public_modules"]():
        for key in module.__all__:
            name, member = f"{module.__name__}.{key}", getattr(module, key)
            yield name
            if inspect.isfunction(member) or key == "Study":
                yield from arguments(name, member)
            if inspect.isclass(member):
                yield from members(name, member)
    for plots in PLOTS:
        yield from members(plots.__name__, plots)


def study_keys():
    schema = study_schema()
    tables = {"study": schema, **schema["properties"], **schema["$defs"]}
    yield from (f"key {name}.{key}" for name, table in tables.items() for key in table.get("properties", ()))
    yield from (f"law {family}.{key}" for family in FAMILIES for key in keywords_of(family))
    yield from (f"function {name}" for name in FUNCTIONS)
    for model in catalogue().values():
        for option in model.options:
            yield f"model {model.name} option {option.name} = {json.dumps(option.default)}"
            yield from (f"model {model.name} option {option.name} may be {x}" for x in option.choices)
        for part in ("inputs", "outputs", "constants"):
            yield from (f"model {model.name} {part[:-1]} {x.name} [{x.unit}]" for x in getattr(model, part))


def interface():
    verbs = typer.main.get_command(application()).commands
    flags = (f"command {verb} {flag}" for verb in verbs for x in verbs[verb].params for flag in x.opts)
    stored = (f"stored {x.name}({', '.join(x.dimensions)}) {x.dtype}" for x in VARIABLES.values())
    return {*python_names(), *study_keys(), *flags, *stored, *(f"command {verb}" for verb in verbs)}


def test_nothing_released_is_gone_or_changed():
    assert not sorted(set(RELEASED.read_text("utf-8").splitlines()) - interface())


if __name__ == "__main__":
    earlier = RELEASED.read_text("utf-8").splitlines() if RELEASED.exists() else []
    RELEASED.write_text("\n".join(sorted({*earlier, *interface()})) + "\n", "utf-8")
