"""Finding the regions of failure, and fitting a sampling density to them."""
