"""Timber at normal temperature."""

from mcengine.models.timber.beam import BEAM
from mcengine.models.timber.knot_model import KNOT

MODELS = (BEAM, KNOT)
