"""Standards of control, and the mix for a specified minimum strength (Erntroy 1960)."""

import math
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np

from mcengine.errors import InputError
from mcengine.fields.concrete.members.curves import Curve, CurveGiven, curve_of
from mcengine.models.checks import chosen, need_positive, need_within

MINIMUM_FACTOR = 1.75
"""The minimum strength lies so many standard deviations below the mean: the 4 % fractile."""
RATIO_BOUNDS = (0.40, 0.99)
SUPERVISIONS = ("poor", "normal", "good")


@dataclass(frozen=True)
class ControlStandard:
    """The band `control_ratio` ± `half_band` holds about 80 % of the sites of this standard."""

    name: str
    description: str
    control_ratio: float
    half_band: float
    poor: float | None = None
    good: float | None = None

    @property
    def relative_std(self) -> float:
        """The standard deviation of cubes over that of standard Da, at equal mean strength."""
        return (1 - self.control_ratio) / 0.25

    @property
    def ratio_std(self) -> float:
        """The scatter of the control ratio from site to site, taken as normal."""
        return self.half_band / NormalDist().inv_cdf(0.9)

    @property
    def supervised(self) -> dict[str, float]:
        """The control ratio for each kind of supervision that the paper gives."""
        ratios = zip(SUPERVISIONS, (self.poor, self.control_ratio, self.good), strict=True)
        return {name: ratio for name, ratio in ratios if ratio is not None}


STANDARDS = {
    standard.name: standard
    for standard in (
        ControlStandard("La", "laboratory, one uniform cement", 0.92, 0.03),
        ControlStandard("Lb", "laboratory, cement from one works", 0.86, 0.04),
        ControlStandard("Lc", "laboratory, cement from several works", 0.84, 0.05),
        ControlStandard("Aa", "all weighed, by servo", 0.82, 0.05, 0.78, 0.86),
        ControlStandard("Ab", "bulk cement and aggregates weighed", 0.79, 0.06, 0.75, 0.83),
        ControlStandard("B", "whole bags, aggregates weighed", 0.79, 0.06, 0.75, 0.83),
        ControlStandard("C", "bags or weighed cement, aggregates by volume", 0.77, 0.07, 0.72, 0.82),
        ControlStandard("Da", "all by volume", 0.75, 0.08, 0.70, 0.80),
        ControlStandard("Db", "all by volume, continuous mixer (few data)", 0.81, 0.05),
    )
}


def control_standard(name: str) -> ControlStandard:
    """La, Lb, Lc, Aa, Ab, B, C, Da or Db."""
    return chosen(name, STANDARDS, "standard of control")


def control_ratio_of(standard: ControlStandard, supervision: str | float) -> float:
    if isinstance(supervision, str):
        return chosen(supervision, standard.supervised, f"supervision of standard {standard.name}")
    need_within(*RATIO_BOUNDS, control_ratio=supervision)
    return supervision


@dataclass(frozen=True)
class MixDesign:
    """Strengths in MPa. The control ratio multiplies the water/cement ratio, never the strength."""

    minimum_strength: float
    control_ratio: float
    wc_minimum: float
    wc_mean: float
    target_mean: float
    implied_std: float
    standard: ControlStandard = field(repr=False)
    curve: Curve = field(repr=False)

    def _share(self, ratio: Any) -> Any:
        from scipy.special import ndtr

        margin = self.target_mean - self.curve.strength(self.wc_mean / ratio)
        return ndtr(-MINIMUM_FACTOR * (self.target_mean - self.minimum_strength) / margin)

    def share_below_minimum(self, actual: str | float) -> float:
        """The share of defective cubes on a site with this supervision, or this control ratio."""
        return float(self._share(control_ratio_of(self.standard, actual)))

    def sites_beyond_curve(self) -> float:
        """The share of sites whose minimum strength lies beyond the end of a tabulated curve."""
        poorest = self.wc_mean / self.curve.largest_ratio
        sites = NormalDist(self.standard.control_ratio, self.standard.ratio_std)
        return sites.cdf(poorest) if poorest > RATIO_BOUNDS[0] else 0.0

    def share_across_sites(self) -> tuple[float, float]:
        """Bounds on the share of defectives over all sites of the standard.

        They are equal unless some sites are beyond the end of a tabulated curve.
        """
        from scipy.integrate import simpson

        sites = NormalDist(self.standard.control_ratio, self.standard.ratio_std)
        low, high = max(RATIO_BOUNDS[0], self.wc_mean / self.curve.largest_ratio), RATIO_BOUNDS[1]
        ratios = np.linspace(low, high, 4001)
        shares = self._share(ratios)
        density = np.exp(-0.5 * ((ratios - sites.mean) / sites.stdev) ** 2) / (
            sites.stdev * math.sqrt(math.tau)
        )
        least = (
            simpson(shares * density, x=ratios)
            + shares[0] * sites.cdf(low)
            + shares[-1] * (1 - sites.cdf(high))
        )
        return float(least), float(least + (0.5 - shares[0]) * self.sites_beyond_curve())


def design_mix(
    minimum_strength: float, standard: str, supervision: str | float = "normal", *, curve: CurveGiven
) -> MixDesign:
    """The target mean and w/c at which 4 % of the cubes fall below `minimum_strength`, in MPa.

    `supervision` is poor, normal or good, or a control ratio of your own.

    >>> round(design_mix(20, "B", curve="abrams").target_mean, 1)
    27.8
    """
    need_positive(minimum_strength=minimum_strength)
    if minimum_strength > 150:
        raise InputError(f"minimum_strength is {minimum_strength:g}, which no concrete has. Give it in MPa.")
    control, line = control_standard(standard), curve_of(curve)
    ratio, weakest = control_ratio_of(control, supervision), line.ratio(minimum_strength)
    mean = float(line.strength(ratio * weakest))
    scatter = (mean - minimum_strength) / MINIMUM_FACTOR
    return MixDesign(minimum_strength, ratio, weakest, ratio * weakest, mean, scatter, control, line)


def mix_warnings(mix: MixDesign) -> list[str]:
    if 7 <= mix.target_mean <= 55:
        return []
    return [f"A mean of {mix.target_mean:.3g} MPa is outside the 7 to 55 MPa of Erntroy's survey."]


def cement_gains(standard: str) -> dict[str, float]:
    """The fractions by which a better cement supply lowers the standard deviation of a site's cubes.

    The formulas are inferred: they split the variance by the laboratory standards La, Lb and Lc.
    """
    site = control_standard(standard)
    if site.name.startswith("L"):
        raise InputError(f"{site.name} is a laboratory standard. Give that of a site, such as B.")
    uniform, one_works, several = (STANDARDS[name].relative_std ** 2 for name in ("La", "Lb", "Lc"))
    without = site.relative_std**2 - (one_works - uniform)
    mixed = without + several - uniform
    return {
        "uniform_for_one_works": 1 - math.sqrt(without) / site.relative_std,
        "uniform_for_several_works": 1 - math.sqrt(without / mixed),
        "one_for_several_works": 1 - site.relative_std / math.sqrt(mixed),
    }
