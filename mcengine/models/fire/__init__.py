"""Fires, and steel, timber and concrete members in them."""

from mcengine.models.fire import rc_column_models

MODELS = (*rc_column_models.MODELS,)
