"""Rolled steel members to EN 1993-1-1."""

from mcengine.models.steel.flexural_buckling import FLEXURAL_BUCKLING

MODELS = (FLEXURAL_BUCKLING,)
