"""The variables of a case: their laws, loads in time, dependence, and the blocks that draw them."""
