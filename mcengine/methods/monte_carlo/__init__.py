"""Plain Monte Carlo: every sample counts alike, and summaries merge exactly."""

from mcengine.methods.monte_carlo.estimates import estimate, histogram
from mcengine.methods.monte_carlo.sampling import advance

__all__ = ["advance", "estimate", "histogram"]
