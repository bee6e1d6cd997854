"""Design values from tests and fitted laws (docs/annex-d.md), and partial factors (docs/calibration.md)."""

from mcengine.calibration.campaigns import campaign
from mcengine.calibration.design_by_testing import AnnexD, annex_d
from mcengine.calibration.fitting import Fit, FittedLaw, fit
from mcengine.calibration.fractile_factors import fractile_factor
from mcengine.calibration.hand_rules import fixed_sensitivities, ranked_fractile
from mcengine.calibration.model_errors import ModelError, model_error
from mcengine.calibration.partial_factors import Calibration, calibrate
from mcengine.calibration.resistances import CaseResistances, Resistance
from mcengine.calibration.scatter import Scatter, resistance_scatter
from mcengine.calibration.specimens import Specimens, read_specimens

__all__ = [
    "AnnexD",
    "Calibration",
    "CaseResistances",
    "Fit",
    "FittedLaw",
    "ModelError",
    "Resistance",
    "Scatter",
    "Specimens",
    "annex_d",
    "calibrate",
    "campaign",
    "fit",
    "fixed_sensitivities",
    "fractile_factor",
    "model_error",
    "ranked_fractile",
    "read_specimens",
    "resistance_scatter",
]
