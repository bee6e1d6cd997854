"""The normal scores at which a case's variable jumps, whatever kind of law it has."""

from functools import lru_cache

import numpy as np

from mcengine.laws.building import build
from mcengine.laws.jumps import jump_scores
from mcengine.laws.law import Law
from mcengine.study.inputs.load_combination import NestedPeak
from mcengine.study.inputs.variables import Conditional

_remembered = lru_cache(maxsize=1024)(jump_scores)


def scores_of_jumps(law: Law | Conditional) -> np.ndarray:
    """In rising order. Of a conditional law, only the coming of a load with a fixed `presence` is known."""
    if isinstance(law, NestedPeak):
        from scipy import special

        # The peak jumps at the score up to which a load is absent in all its pulses.
        absent = [n * special.log_ndtr(_remembered(x)) for x, n in zip(law.laws, law.counts, strict=True)]
        scores = special.ndtri_exp(np.hstack(absent))
        return np.sort(scores[scores > 0])
    if not isinstance(law, Conditional):
        return _remembered(law)
    if "presence" not in law.fixed:
        return np.empty(0)
    modifiers = {key: law.fixed[key] for key in ("presence", "max_of") if key in law.fixed}
    return _remembered(build("uniform", {"lower": 1.0, "upper": 2.0, **modifiers}))
