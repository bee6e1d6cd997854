"""Sampling for small probabilities: importance, subset and line sampling, and `auto`, which chooses."""
