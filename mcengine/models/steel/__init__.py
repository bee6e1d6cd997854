"""Rolled steel members to EN 1993-1-1."""

from mcengine.models.steel.beam_column import BEAM_COLUMN, MEMBER_CHECK
from mcengine.models.steel.cross_section import CROSS_SECTION, SECTION_CHECK
from mcengine.models.steel.flexural_buckling import FLEXURAL_BUCKLING
from mcengine.models.steel.gable_frame import GABLE_FRAME
from mcengine.models.steel.gmnia_column import GMNIA_COLUMN
from mcengine.models.steel.lateral_torsional_buckling import LATERAL_TORSIONAL_BUCKLING

MODELS = (
    CROSS_SECTION,
    FLEXURAL_BUCKLING,
    LATERAL_TORSIONAL_BUCKLING,
    BEAM_COLUMN,
    SECTION_CHECK,
    MEMBER_CHECK,
    GABLE_FRAME,
    GMNIA_COLUMN,
)
