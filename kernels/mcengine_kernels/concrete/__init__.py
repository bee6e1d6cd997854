"""Reinforced concrete members, and the strength of cubes on a site."""
