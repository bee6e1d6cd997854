"""The formulas that a user writes: parsed, evaluated on constants, and compiled."""
