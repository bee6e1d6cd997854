"""Fires, and steel, timber and concrete members in them."""

from mcengine.fields.fire.members import (
    equivalent_time,
    fires,
    rc_bending,
    rc_column_models,
    safety_model,
    steel_members,
    timber_members,
    time_formulas,
)

MODELS = (
    *fires.MODELS,
    time_formulas.MODEL,
    equivalent_time.MODEL,
    safety_model.MODEL,
    *steel_members.MODELS,
    *timber_members.MODELS,
    *rc_bending.MODELS,
    *rc_column_models.MODELS,
)
