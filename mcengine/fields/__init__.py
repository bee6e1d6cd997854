"""Calculations of each field that are not a catalogue model, one module for each field."""
