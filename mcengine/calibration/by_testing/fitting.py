"""Laws fitted to one measured property, and its characteristic and design value by EN 1990 D7."""

import json
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcengine.calibration.by_testing.fractile_factors import design_factor, design_index, fractile_factor
from mcengine.errors import InputError, StudyError
from mcengine.laws.building import build
from mcengine.laws.law import Law
from mcengine.records import Record, Reported, frozen_numbers
from mcengine.study.names import Names

# With two fitted parameters, the 5 % point of A² is close to this for all the families (Stephens).
_REJECTED_BEYOND = 0.76


@dataclass(frozen=True)
class FittedLaw(Record):
    """One family: its parameters, measures of misfit (smaller is better), and a line for `[variables]`."""

    dist: str
    parameters: Mapping[str, float]
    mean: float
    std: float
    p05: float
    p95: float
    anderson_darling: float
    kolmogorov_smirnov: float
    aic: float
    line: str
    law: Law = field(repr=False)

    def as_variable(self) -> dict[str, Any]:
        """The law as a study's `variables` take it, with every digit."""
        return {"dist": self.dist, **self.parameters}


@dataclass(frozen=True, eq=False)
class Fit(Record, Reported):
    """Sample statistics (divisor n − 1), and `fits` from the best to the worst by Anderson and Darling.

    `characteristic_value` and `design_value` are lower fractiles, for a `normal` and a `lognormal` property.
    """

    name: str
    n: int
    mean: float
    std: float
    cov: float
    min: float
    max: float
    k_n: float | None
    k_dn: float | None
    characteristic_value: Mapping[str, float | None]
    design_value: Mapping[str, float | None]
    line: str | None
    fits: tuple[FittedLaw, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    values: np.ndarray = field(repr=False)

    def as_variable(self) -> dict[str, Any]:
        """The best law, as a study's `variables` take it."""
        if not self.fits:
            raise StudyError("this fit found no law. Fit three or more values that differ.")
        return self.fits[0].as_variable()


def _gumbel(x: np.ndarray) -> tuple[float, float]:
    """Location and scale by maximum likelihood, on standardised values so that no unit overflows."""
    from scipy import stats

    location, scale = stats.gumbel_r.fit((x - x.mean()) / x.std())
    return x.mean() + location * x.std(), scale * x.std()


def _candidates(x: np.ndarray) -> Iterator[tuple[str, dict[str, float], Any]]:
    """Each family with its parameters, and its twin of scipy.stats for the density."""
    from scipy import stats

    yield "normal", {"mean": x.mean(), "std": x.std(ddof=1)}, stats.norm(x.mean(), x.std(ddof=1))
    location, scale = _gumbel(x)
    yield "gumbel", {"location": location, "scale": scale}, stats.gumbel_r(location, scale)
    location, scale = _gumbel(-x)
    yield "gumbel_min", {"location": -location, "scale": scale}, stats.gumbel_l(-location, scale)
    if x.min() <= 0:
        return
    logs = np.log(x)
    mu, sigma = logs.mean(), logs.std(ddof=1)
    yield "lognormal", {"mu_log": mu, "sigma_log": sigma}, stats.lognorm(sigma, scale=math.exp(mu))
    for name, sign, twin in (("weibull", -1, stats.weibull_min), ("frechet", 1, stats.invweibull)):
        location, scale = _gumbel(sign * logs)
        shape, scale = 1 / scale, math.exp(sign * location)
        yield name, {"shape": shape, "scale": scale}, twin(shape, scale=scale)
    if sigma > 1e-4:
        shape, _, scale = stats.gamma.fit(x, floc=0)
        yield "gamma", {"shape": shape, "scale": scale}, stats.gamma(shape, scale=scale)


def _key(column: str) -> str:
    """A column's name, without its unit, as the TOML key of a variable."""
    words = re.findall(r"\w+", re.split(r"[(\[]", unicodedata.normalize("NFKC", column))[0])
    name = "_".join(words).strip("_")
    try:
        Names().define(name, "variables")
    except InputError:
        return "X"
    return name if name.isascii() else json.dumps(name, ensure_ascii=False)


def _fitted(key: str, x: np.ndarray, dist: str, parameters: Mapping[str, float], twin: Any) -> FittedLaw:
    parameters = {name: float(value) for name, value in parameters.items()}
    law, n, ranks = build(dist, parameters), len(x), np.arange(1, len(x) + 1)
    below = twin.cdf(x)
    darling = -n - float((2 * ranks - 1) @ (twin.logcdf(x) + twin.logsf(x)[::-1])) / n
    smirnov = float(max((ranks / n - below).max(), (below - (ranks - 1) / n).max()))
    written = {"mean": law.mean, "std": law.std} if law.std < 2 * abs(law.mean) else parameters
    digits = 6 + max(0, round(math.log10(abs(x.mean()) / x.std() + 1)) - 2)
    numbers = ", ".join(f"{name} = {value:.{digits}g}" for name, value in written.items())
    return FittedLaw(
        dist,
        parameters,
        law.mean,
        law.std,
        float(law.quantile(0.05)),
        float(law.quantile(0.95)),
        darling,
        smirnov,
        4 - 2 * float(twin.logpdf(x).sum()),
        f'{key} = {{ dist = "{dist}", {numbers} }}',
        law,
    )


def _ranked(name: str, x: np.ndarray) -> tuple[FittedLaw, ...]:
    fits = []
    with np.errstate(all="ignore"):
        for candidate in _candidates(x):
            # A family that the engine could not sample with these parameters is of no use.
            with suppress(InputError):
                fits.append(_fitted(_key(name), np.sort(x), *candidate))
    return tuple(sorted(fits, key=lambda fitted: fitted.anderson_darling))


def _fractiles(x: np.ndarray, k: float | None, known_cov: float | None) -> dict[str, float | None]:
    if k is None:
        return {"normal": None, "lognormal": None}
    std = x.std(ddof=1) if known_cov is None else known_cov * abs(x.mean())
    found: dict[str, float | None] = {"normal": float(x.mean() - k * std), "lognormal": None}
    if x.min() > 0:
        s_y = np.log(x).std(ddof=1) if known_cov is None else math.sqrt(math.log1p(known_cov**2))
        found["lognormal"] = math.exp(np.log(x).mean() - k * s_y)
    return found


def fit(
    values: Any, name: str = "X", *, known_cov: float | None = None, beta: float = 3.8, alpha: float = 0.8
) -> Fit:
    """Fit the usual two-parameter families, and evaluate the property by EN 1990 D7.

    The fractiles are m(1 − kV), or exp(m_y − k·s_y) from the logarithms. `known_cov` is V_X from
    prior knowledge; it takes the place of the sample's, with the smaller k of "V_X known".

    >>> round(fit([28.0, 30.0, 32.0]).characteristic_value["normal"], 2)
    23.26
    """
    x, index, known = frozen_numbers(values, name), design_index(beta, alpha), known_cov is not None
    if known_cov is not None and not 0 < known_cov <= 1:
        raise InputError(f"The known cov is {known_cov:g}. Give a fraction from 0 to 1, such as 0.07.")
    if len(x) < 2 - known:
        raise InputError(f"{len(x)} value(s) show no scatter. Give at least 2, or --known-cov.")
    k_n = fractile_factor(len(x), "characteristic", known_cov=known) if known or len(x) >= 3 else None
    k_dn = design_factor(len(x), index, known_cov=known) if known or len(x) >= 4 else None
    mean, std = float(x.mean()), float(x.std(ddof=1)) if len(x) > 1 else math.nan
    cov, varies = std / abs(mean) if mean else math.nan, np.ptp(x) > 1e-12 * abs(mean)
    fits, design = _ranked(name, x) if varies and len(x) >= 3 else (), _fractiles(x, k_dn, known_cov)
    warnings = {
        "EN 1990 needs 3 values for k_n and 4 for k_d,n. Add tests, or give --known-cov.": not k_dn,
        "All values are equal, so no law is fitted.": len(x) > 1 and not varies,
        f"{len(x)} values hardly tell the families apart. Choose one from experience.": fits and len(x) < 20,
        f"No family fits well: A² exceeds {_REJECTED_BEYOND}, its 5 % point, for all. The values may mix "
        "several populations.": fits and fits[0].anderson_darling > _REJECTED_BEYOND,
        "For a normal law the design value is negative. Use the lognormal one.": x.min()
        > 0
        > (design["normal"] or 0),
    }
    notes = {
        "Some values are 0 or negative, so the families of positive values are left out.": x.min() <= 0,
        "EN 1990 D7.1 advises against an unknown V_X below 0.10; the sample's is used as it is. "
        "Give --known-cov if V_X is known.": not known and cov < 0.1,
    }
    return Fit(
        name,
        len(x),
        mean,
        std,
        cov,
        float(x.min()),
        float(x.max()),
        k_n,
        k_dn,
        _fractiles(x, k_n, known_cov),
        design,
        fits[0].line if fits else None,
        fits,
        tuple(text for text, applies in notes.items() if applies),
        tuple(text for text, applies in warnings.items() if applies),
        x,
    )
