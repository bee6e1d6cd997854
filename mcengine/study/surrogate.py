"""The settings of the polynomial surrogate."""

from mcengine.study.sections import Section


class Surrogate(Section):
    """A polynomial that stands in for a slow, smooth model."""
