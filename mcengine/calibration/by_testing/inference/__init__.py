"""From measured values to the parameters of a family, their uncertainty, and the law of one more value."""
