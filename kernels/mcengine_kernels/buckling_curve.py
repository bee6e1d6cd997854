"""The Ayrton-Perry buckling curve, in the form that the Eurocodes use for steel and timber."""

from mcengine_kernels.compilation import shared
from mcengine_kernels.lanes import Real, minimum, sqrt


@shared
def reduction_factor(slenderness: Real, imperfection: Real, plateau: Real, beta: Real) -> Real:
    """χ = 1/(φ + √(φ² − βλ̄²)) ≤ 1 with φ = ½[1 + α(λ̄ − λ̄₀) + βλ̄²] (EN 1993-1-1, 6.49 and 6.57)."""
    square = beta * slenderness * slenderness
    phi = 0.5 * (1.0 + imperfection * (slenderness - plateau) + square)
    return minimum(1.0 / (phi + sqrt(phi * phi - square)), 1.0)
