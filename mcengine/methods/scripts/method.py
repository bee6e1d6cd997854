"""A method's functions, made from its script."""

from functools import partial
from typing import Any

from mcengine.methods.scripts.driver import advance
from mcengine.methods.scripts.estimates import estimate
from mcengine.methods.scripts.inverse_design import InverseDesign
from mcengine.methods.scripts.script import Script
from mcengine.methods.scripts.state import ScriptState
from mcengine.methods.spec import Functions, MethodSpec


def scripted(script: Script[Any]) -> Functions[ScriptState[Any]]:
    return Functions(partial(ScriptState.decode, script), ScriptState.encode, advance, estimate)


def solving(script: Script[Any]) -> Functions[ScriptState[Any]]:
    return scripted(InverseDesign(script))


def reliability_method(script: Script[Any], **traits: Any) -> MethodSpec:
    """One that gives P_f and fractiles, and so also serves inverse design."""
    given: dict[str, Any] = {"estimates": frozenset({"pf", "fractiles"})} | traits
    return MethodSpec(functions=scripted(script), solving=partial(solving, script), **given)
