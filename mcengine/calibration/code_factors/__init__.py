"""Partial factors that bring a design rule to a target β."""
