"""Kernels of steel members."""
