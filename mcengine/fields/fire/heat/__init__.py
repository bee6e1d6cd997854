"""Concrete and steel when hot, and the temperature fields that are solved once for each case."""
