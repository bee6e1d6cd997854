"""Lists of compiled steps over rows of one workspace, and the random numbers that feed them."""
