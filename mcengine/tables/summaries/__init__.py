"""Rows of means, deviations and totals among the tests."""
