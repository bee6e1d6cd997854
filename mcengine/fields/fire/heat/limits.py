"""Limits that the fire models share."""

LONGEST_FIRE = 360
"""Minutes of standard fire."""
