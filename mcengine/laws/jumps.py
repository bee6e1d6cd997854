"""Where a law's value jumps: between discrete values or a mixture's parts, and where a load comes."""

import math

import numpy as np

from mcengine.laws.law import Law
from mcengine.laws.mixture import Mixture
from mcengine.laws.modified import Intermittent, Modified, innermost
from mcengine.laws.probabilities import Numbers

_HARMLESS_TIES = 0.01
"""An atom of this probability moves a rank correlation by less than 1e-4."""


def _is_intermittent(law: Law) -> bool:
    return isinstance(law, Intermittent) or (isinstance(law, Modified) and _is_intermittent(law.parent))


def _atoms(law: Law) -> Numbers:
    if innermost(law).discrete:
        return np.unique(getattr(law, "breaks", []))
    own = np.zeros(int(_is_intermittent(law)))
    if isinstance(mixture := innermost(law), Mixture):
        return np.unique(np.concatenate([own, *map(_atoms, mixture.components)]))
    return own


def _masses(law: Law, atoms: Numbers) -> Numbers:
    (p, q), (p_before, q_before) = law.tails(atoms), law.tails(np.nextafter(atoms, -math.inf))
    return np.where(p < q, p - p_before, q_before - q)


def has_ties(law: Law) -> bool:
    return innermost(law).discrete or bool((_masses(law, _atoms(law)) > _HARMLESS_TIES).any())


def jump_scores(law: Law) -> Numbers:
    """The normal scores at which an atom begins or ends, or a mixture changes over, in rising order."""
    atoms = _atoms(law)
    if isinstance(mixture := innermost(law), Mixture):
        atoms = np.concatenate([atoms, mixture.valleys])
    if not len(atoms):
        return atoms
    scores = law.to_standard(np.concatenate([atoms, np.nextafter(atoms, -math.inf)]))
    return np.unique(scores[np.abs(scores) < 30].round(9))
