"""Probability laws: their families, and how a variable's keywords define one."""
