"""Timber at normal temperature."""

from mcengine.fields.timber.members.beam import BEAM
from mcengine.fields.timber.members.knot_model import KNOT

MODELS = (BEAM, KNOT)
