"""Plain sampling of a polynomial that is fitted to the model, with its error on separate direct samples."""

from mcengine.methods.monte_carlo import histogram
from mcengine.methods.surrogate.estimates import estimate
from mcengine.methods.surrogate.fitting import advance

__all__ = ["advance", "estimate", "histogram"]
