"""Concrete quality, after Waitzmann and Špetla (1960) and Erntroy (1960)."""

from mcengine.fields.concrete.members.members import BEAM, COLUMN
from mcengine.fields.concrete.members.site_strength import SITE_STRENGTH

MODELS = (COLUMN, BEAM, SITE_STRENGTH)
