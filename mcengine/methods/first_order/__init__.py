"""FORM and SORM: each limit state is replaced by its tangent plane, or a paraboloid, at the design point."""
