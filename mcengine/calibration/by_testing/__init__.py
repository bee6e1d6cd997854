"""Design values and laws from tests: EN 1990 Annex D, and fits."""
