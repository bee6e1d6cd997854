"""Plain Monte Carlo: every sample counts alike, and summaries merge exactly."""
