"""The safety concept of DIN V 18230. Its formulas are reconstructed from Annex 2 of Hosser and Schneider."""

import math
import warnings
from dataclasses import dataclass
from typing import NamedTuple

from mcengine.errors import InputError
from mcengine.models.checks import chosen, need_finite, need_positive
from mcengine.models.guards import OutOfRange
from mcengine.reliability import beta_from_pf, pf_from_beta

_MOST_FIRES = 0.1
TOO_MANY_FIRES = (
    "More than 0.1 fires a year are expected, so the probability of exactly one has lost its meaning, and "
    "the safety factor is too low. Check the rate, or divide the compartment."
)
_PRINTED = {
    "1983": {"single": (2e-7, 1e-5, 0.0, 0.20), "multi": (2e-7, 1e-6, 2500.0, 0.20)},
    "1989": {"single": (1e-6, 5e-5, 0.0, 0.25), "multi": (1e-6, 1e-5, 2500.0, 0.25)},
}


class SafetyFactor(NamedTuple):
    """PFB, BETA and GAM. `pf` is admissible given a fire, and may exceed 1; from 0.5 on `beta` is 0."""

    pf: float
    beta: float
    factor: float


class ImpliedReliability(NamedTuple):
    """What a safety factor gives. `tolerated` is the PF3 for which the concept would ask for that factor."""

    beta: float
    pf: float
    pf_per_year: float
    tolerated: float


def _approximate_beta(pf: float) -> float:
    """Abramowitz and Stegun, 26.2.23."""
    z = math.sqrt(-2 * math.log(pf))
    return z - (2.515517 + z * (0.802853 + z * 0.010328)) / (
        1 + z * (1.432788 + z * (0.189269 + z * 0.001308))
    )


@dataclass(frozen=True)
class SafetyConcept:
    """t_f and t_e are lognormal, and the rule of design is nominal t_f ≥ factor · nominal t_e.

    The fields are the source's P (per m² and year), PF3 (per year, in safety class 3), AZUL (m², or 0 for
    none), VF, VT, KF and KT. The nominal t_f lies KF below its median in ln t, and t_e lies KT above.

    >>> round(SafetyConcept.printed("1989", "multi").safety_factor(5000).factor, 2)
    1.56
    """

    fire_rate: float
    tolerated: float
    reference_area: float = 0.0
    resistance_cov: float = 0.25
    duration_cov: float = 0.25
    resistance_k: float = 1.282
    duration_k: float = 1.282

    def __post_init__(self) -> None:
        need_positive(fire_rate=self.fire_rate, tolerated=self.tolerated)
        need_positive(resistance_cov=self.resistance_cov, duration_cov=self.duration_cov)
        need_finite(0.0, reference_area=self.reference_area)
        need_finite(-math.inf, resistance_k=self.resistance_k, duration_k=self.duration_k)
        if (
            max(self.resistance_cov, self.duration_cov) > 3
            or max(abs(self.resistance_k), abs(self.duration_k)) > 10
        ):
            raise InputError(
                "A cov exceeds 3, or a k exceeds 10. Write 0.25 for 25 %, and 1.282 for a 10 % fractile."
            )

    @classmethod
    def printed(cls, edition: str = "1989", storeys: str = "single") -> "SafetyConcept":
        """That of one of the four tables: 1983 or 1989, `single` or `multi`."""
        return cls(*chosen(storeys, chosen(str(edition), _PRINTED, "edition"), "number of storeys"))

    def fire_probability(self, area: float) -> float:
        """That of exactly one developed fire in a year. It warns beyond 0.1 expected fires."""
        need_positive(area=area)
        if (fires := self.fire_rate * area) > 1:
            raise InputError(
                f"{fires:.3g} fires a year are expected. Give the rate for each m², and the area in m²."
            )
        if fires > _MOST_FIRES:
            warnings.warn(TOO_MANY_FIRES, OutOfRange, stacklevel=2)
        return fires * math.exp(-fires)

    def _allowance(self, area: float, safety_class: int) -> float:
        if safety_class not in (1, 2, 3):
            raise InputError(f"The safety class is {safety_class}. Give 1, 2 or 3.")
        return 10.0 ** (3 - safety_class) * (self.reference_area / area if self.reference_area else 1.0)

    def _margins(self) -> tuple[float, float]:
        """The standard deviation of ln(t_f/t_e), and the part of its mean that the nominal values hold."""
        resistance, duration = (
            math.sqrt(math.log1p(cov**2)) for cov in (self.resistance_cov, self.duration_cov)
        )
        return math.hypot(resistance, duration), self.resistance_k * resistance + self.duration_k * duration

    def safety_factor(self, area: float, safety_class: int = 3, *, approximate: bool = False) -> SafetyFactor:
        """For a compartment of `area` m². `approximate` takes the quantile as the printed tables do."""
        fire = self.fire_probability(area)
        pf, (scatter, held) = self.tolerated * self._allowance(area, safety_class) / fire, self._margins()
        beta = (_approximate_beta if approximate else beta_from_pf)(pf) if pf < 0.5 else 0.0
        return SafetyFactor(pf, beta, math.exp(beta * scatter - held))

    def implied_reliability(self, area: float, factor: float, safety_class: int = 3) -> ImpliedReliability:
        """The inverse of `safety_factor`."""
        need_positive(factor=factor)
        scatter, held = self._margins()
        beta = (math.log(factor) + held) / scatter
        yearly = self.fire_probability(area) * pf_from_beta(beta)
        return ImpliedReliability(
            beta, pf_from_beta(beta), yearly, yearly / self._allowance(area, safety_class)
        )
