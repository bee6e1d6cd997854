"""Highway bridges, after Freudenthal (1960) and Rösli (1960)."""

from mcengine.models.bridges.impact import IMPACT
from mcengine.models.bridges.service_life import SERVICE_LIFE

MODELS = (SERVICE_LIFE, IMPACT)
