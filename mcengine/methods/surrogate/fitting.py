"""Fit and check the polynomials of each case, then sample them."""

from functools import partial
from typing import Any

import numpy as np

from mcengine.methods import monte_carlo
from mcengine.methods.job import Job
from mcengine.methods.surrogate.checking import measure_error
from mcengine.methods.surrogate.polynomial import Polynomials, fit
from mcengine.methods.surrogate.stand_in import StandIn, argument_count, fitted_outputs, observe
from mcengine.study.surrogate import Surrogate

_TASK_POINTS, _OWN_CODE_TASK_POINTS = 256, 16


def _sobol_normals(axes: int, count: int, seed: int) -> np.ndarray:
    """Sobol points, shifted at random around the unit cube, as standard normal ones."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    cube = qmc.Sobol(axes, scramble=False).random_base2((count - 1).bit_length())[:count]
    return ndtri((cube + np.random.default_rng(seed).random(axes)) % 1.0).T


def _direct(job: Job, case: int, points: np.ndarray) -> np.ndarray:
    size = job.chunk_size or (_OWN_CODE_TASK_POINTS if job.description.runs_user_code else _TASK_POINTS)
    tasks = ((case, points[:, start : start + size]) for start in range(0, points.shape[1], size))
    return np.hstack([values for _, values in job.map(observe, tasks)])


def _fitted(job: Job, case: int) -> dict[str, Any]:
    problem, study = job.problem, job.problem.study
    settings, names, count = (
        study.analysis.surrogate or Surrogate(),
        fitted_outputs(study),
        argument_count(study, case),
    )
    points = settings.spread * _sobol_normals(
        len(problem.axes), settings.points_for(count), study.analysis.seed
    )
    values = _direct(job, case, points)[len(problem.series) :]
    usable = values[:, np.isfinite(values).all(axis=0)]
    report = {"degree": settings.degree, "terms": settings.terms(count), "points": points.shape[1]}
    report |= {"unusable_points": points.shape[1] - usable.shape[1]}
    if usable.shape[1] >= settings.terms(count):
        polynomials = fit(settings.degree, usable[len(names) :], dict(zip(names, usable, strict=False)))
    else:
        # A scale of 0 makes every sample NaN, and so invalid.
        zeros = [0.0] * count
        polynomials = Polynomials(1, zeros, zeros, {name: [0.0, *zeros] for name in names})
    with np.errstate(all="ignore"):
        stand_in = StandIn(study, {case: polynomials})
        report |= measure_error(stand_in, case, settings.check_points, partial(_direct, job, case))
    return {"polynomials": list(polynomials), "report": report}


def advance(job: Job) -> None:
    study, fits = job.problem.study, job.state.values.setdefault("surrogate", [])
    for case in range(len(fits), len(study.cases)):
        job.progress("Fitting", case, len(study.cases))
        fits.append(_fitted(job, case))
    job.problem = StandIn(study, {case: Polynomials(*own["polynomials"]) for case, own in enumerate(fits)})
    monte_carlo.advance(job)
