"""Kernels of fires and of members in fire. Temperatures are in °C and times in minutes."""
