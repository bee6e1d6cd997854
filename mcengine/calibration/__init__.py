"""Design values from tests by EN 1990 Annex D, and laws fitted to data. docs/annex-d.md is the manual."""

from mcengine.calibration.campaigns import campaign
from mcengine.calibration.design_by_testing import AnnexD, annex_d
from mcengine.calibration.fitting import Fit, FittedLaw, fit
from mcengine.calibration.fractile_factors import fractile_factor
from mcengine.calibration.model_errors import ModelError, model_error
from mcengine.calibration.resistances import CaseResistances, Resistance
from mcengine.calibration.scatter import Scatter, resistance_scatter
from mcengine.calibration.specimens import Specimens, read_specimens

__all__ = [
    "AnnexD",
    "CaseResistances",
    "Fit",
    "FittedLaw",
    "ModelError",
    "Resistance",
    "Scatter",
    "Specimens",
    "annex_d",
    "campaign",
    "fit",
    "fractile_factor",
    "model_error",
    "read_specimens",
    "resistance_scatter",
]
