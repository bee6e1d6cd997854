"""A site's cube results: testing error, batch scatter and the standard of control (Erntroy 1960)."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcengine.errors import InputError
from mcengine.fields.concrete.members.control import MINIMUM_FACTOR, STANDARDS
from mcengine.fields.concrete.members.curves import Curve, CurveGiven, curve_of
from mcengine.fields.concrete.strength import checked_strengths
from mcengine.models.checks import need_within
from mcengine.records import Record


@dataclass(frozen=True)
class WorksCubes(Record):
    """`minimum` is the mean less 1.75 `single_cube_std`: the 4 % fractile, not the characteristic value.

    `symmetry` is the lowest cube's distance from the mean over the highest's, and `second_symmetry` the
    same for the next two. `standards` are the site standards whose band holds `control_ratio`, the nearest
    first, each with the nearest supervision. What the data cannot give is None.
    """

    n: int
    batches: int
    cubes_per_batch: float
    mean: float
    testing_std: float | None
    testing_cov: float | None
    batch_std: float | None
    single_cube_std: float
    minimum: float
    lowest: float
    expected_lowest: float
    symmetry: float
    second_symmetry: float | None
    control_ratio: float | None
    standards: tuple[str, ...]
    warnings: tuple[str, ...]


def expected_lowest(n: float) -> float:
    """How many standard deviations the lowest of n normal results is expected to lie below their mean.

    >>> round(expected_lowest(10), 3)
    1.539
    """
    from scipy.special import log_ndtr

    need_within(1, 1e15, n=n)
    u = np.linspace(-12, 12, 4801)
    weights = np.exp(-u * u / 2 + (n - 1) * log_ndtr(u))
    return float(u @ weights / weights.sum())


def _control_ratio(curve: Curve, mean: float, minimum: float, warnings: list[str]) -> float | None:
    if minimum <= 0:
        return None
    if mean > 150:
        warnings.append(
            f"There is no control ratio: a mean of {mean:.4g} is not in MPa. Convert the strengths."
        )
        return None
    if not 7 <= mean <= 55:
        warnings.append(f"A mean of {mean:.3g} MPa is outside the 7 to 55 MPa of Erntroy's survey.")
    try:
        return curve.ratio(mean) / curve.ratio(minimum)
    except InputError as error:
        warnings.append(f"There is no control ratio. {error}")
        return None


def _standards(ratio: float, warnings: list[str]) -> tuple[str, ...]:
    sites = [x for x in STANDARDS.values() if not x.name.startswith("L")]
    found = []
    for standard in sorted(sites, key=lambda x: abs(x.control_ratio - ratio)):
        if abs(standard.control_ratio - ratio) <= standard.half_band:
            _, supervision = min((abs(k - ratio), name) for name, k in standard.supervised.items())
            found.append(f"{standard.name} {supervision}")
    if not found:
        verdict = "better than any site's" if ratio > 0.8 else "poorer than any"
        warnings.append(
            f"A control ratio of {ratio:.2f} is {verdict} standard. Check that the cubes are of one mix."
        )
    return tuple(found)


def analyse_cubes(
    strengths: Any, batches: Sequence[Hashable] | None = None, *, curve: CurveGiven | None = None
) -> WorksCubes:
    """One-way analysis of variance. `batches` labels each cube; without it each is a batch of its own.

    The control ratio needs a `curve`, and strengths in MPa.
    """
    x = checked_strengths(strengths)
    labels = list(range(len(x)) if batches is None else batches)
    numbers = {label: k for k, label in enumerate(dict.fromkeys(labels))}
    if len(labels) != len(x) or len(numbers) < 2 or any(label != label for label in numbers):
        raise InputError("The scatter needs two or more batches. Give each cube the label of its batch.")
    batch = np.array([numbers[label] for label in labels])
    sizes = np.bincount(batch)
    means, warnings = np.bincount(batch, x) / sizes, []
    between, spare = float(means.var(ddof=1)), len(x) - len(sizes)
    within = float(np.sum((x - means[batch]) ** 2)) / spare if spare else 0.0
    averaged = within * float(np.mean(1 / sizes))
    mean, std = float(x.mean()), math.sqrt(between + within - averaged)
    minimum, ordered = mean - MINIMUM_FACTOR * std, np.sort(x)
    if np.ptp(sizes):
        warnings.append(
            f"Batches hold {sizes.min()} to {sizes.max()} cubes; the testing error is pooled over them."
        )
    if np.any(np.diff(batch) < 0):
        warnings.append(
            "A batch's label returns after other batches. If the table holds several jobs, choose one."
        )
    if between < averaged:
        warnings.append(
            "The testing error explains all the scatter between batches, so batch_std is given as 0."
        )
    if len(x) < 10:
        warnings.append(f"{len(x)} cubes say little about the scatter; the survey's smallest groups had 10.")
    if minimum <= 0:
        warnings.append(
            "The minimum is not positive: the scatter is too large. Check that the cubes are of one mix."
        )
    ratio = None if curve is None else _control_ratio(curve_of(curve), mean, minimum, warnings)
    return WorksCubes(
        n=len(x),
        batches=len(sizes),
        cubes_per_batch=len(x) / len(sizes),
        mean=mean,
        testing_std=math.sqrt(within) if spare else None,
        testing_cov=math.sqrt(within) / mean if spare else None,
        batch_std=math.sqrt(max(between - averaged, 0.0)) if spare else None,
        single_cube_std=std,
        minimum=minimum,
        lowest=float(ordered[0]),
        expected_lowest=mean - std * expected_lowest(len(x)),
        symmetry=float((mean - ordered[0]) / (ordered[-1] - mean)),
        second_symmetry=float((mean - ordered[1]) / (ordered[-2] - mean))
        if ordered[1] < mean < ordered[-2]
        else None,
        control_ratio=ratio,
        standards=() if ratio is None else _standards(ratio, warnings),
        warnings=tuple(warnings),
    )
