"""Concrete quality, after Waitzmann and Špetla (1960) and Erntroy (1960)."""

from mcengine.models.concrete.members import BEAM, COLUMN
from mcengine.models.concrete.site_strength import SITE_STRENGTH

MODELS = (COLUMN, BEAM, SITE_STRENGTH)
