"""Bolts, as members of mcengine."""
