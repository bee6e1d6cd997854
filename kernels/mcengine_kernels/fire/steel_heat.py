"""The temperature of a bare or protected steel member, by explicit steps (EN 1993-1-2, 4.2.5)."""

import math
from typing import NamedTuple

from mcengine_kernels.compilation import helper
from mcengine_kernels.fire.exposure import AMBIENT, MEMBER_EMISSIVITY, surface_flux
from mcengine_kernels.fire.fires import Fire, gas_at
from mcengine_kernels.fire.slots import Block, Slot, given, has, setting
from mcengine_kernels.lanes import Real, Truth, any_lane, fma, spread, where
from mcengine_kernels.steel import i_section
from mcengine_kernels.vector_math import expm1

DENSITY = 7850.0
_SHADOW = 0.9
BARE, LIGHTLY_PROTECTED, PROTECTED = range(3)


class Steel(NamedTuple):
    kind: int
    transfer: Real
    """The section factor F in 1/m if bare, else λ_p·F/d_p in W/m³K."""
    lag: Real
    """The protection's heat capacity for each kg of steel, ψ·c_a."""


class Heated(NamedTuple):
    temperature: Real
    peak: Real
    minutes: Real
    """When the target was reached; +∞ if it was not."""
    unfinished: Truth
    """Still warming at the end."""


@helper
def dimensions(block: Block) -> tuple[Real, Real, Real, Real, Real]:
    """h, b, tw, tf and r; h is NaN if they make no I section."""
    h, b, tw, tf = given(block, Slot.h), given(block, Slot.b), given(block, Slot.tw), given(block, Slot.tf)
    r = given(block, Slot.r)
    return where((tw > 0.0) & (tf > 0.0) & (r >= 0.0) & (h > 2.0 * tf) & (b >= tw), h, math.nan), b, tw, tf, r


@helper
def steel_of(block: Block, in_standard_fire: bool) -> Steel:
    """The sampled member. Only in the standard fire does a bare I section have the full shadow effect."""
    factor = spread(setting(block, Slot.section_factor))
    if has(block, Slot.h):
        h, b, tw, tf, r = dimensions(block)
        perimeter = 2.0 * (b + h)
        if not has(block, Slot.d_p):
            perimeter *= _SHADOW if in_standard_fire else 1.0
        elif not setting(block, Slot.boxed):
            perimeter += 2.0 * (b - tw) + (2.0 * math.pi - 8.0) * r
        factor = 1e3 * perimeter / i_section.area(h, b, tw, tf, r)
    if not has(block, Slot.d_p):
        return Steel(BARE, factor, 0.0 * factor)
    thickness, conductivity = 1e-3 * given(block, Slot.d_p), given(block, Slot.lambda_p)
    lag = given(block, Slot.rho_c_p) * thickness * factor / DENSITY
    exists = (thickness > 0.0) & (conductivity >= 0.0) & (lag >= 0.0)
    return Steel(PROTECTED, where(exists, conductivity * factor / thickness, math.nan), lag)


@helper
def _specific_heat(theta: Real) -> Real:
    """In J/kgK (3.4.1.2)."""
    cool = fma(fma(fma(theta, 2.22e-6, -1.69e-3), theta, 0.773), theta, 425.0)
    rising = theta < 735.0
    spike = where(rising, 666.0, 545.0) + where(rising, -13002.0, 17820.0) / (
        theta - where(rising, 738.0, 731.0)
    )
    return where(theta < 600.0, cool, where(theta < 900.0, spike, 650.0))


@helper
def _rise(steel: Steel, theta: Real, gas: Real, gas_rise: Real, convection: float, seconds: float) -> Real:
    heat, gap = _specific_heat(theta), gas - theta
    flux = surface_flux(gas, theta, convection, MEMBER_EMISSIVITY) if steel.kind == BARE else gap
    rise = steel.transfer * (seconds / DENSITY) * flux / fma(steel.lag, 1.0 / 3.0, heat)
    # A very thin member follows the gas; an explicit step would overshoot it.
    rise = where(abs(rise) > abs(gap), gap, rise)
    if steel.kind == PROTECTED:
        rise -= expm1(0.1 * steel.lag / heat) * gas_rise
        rise = where((gas_rise > 0.0) & (rise < 0.0), 0.0, rise)
    return rise


@helper
def heat(
    fire: Fire, steel: Steel, factor: Real, steps: float, target: Real, to_peak: bool, wanted: Truth
) -> Heated:
    """Heat the `wanted` lanes for so many steps, each until it reaches `target` or, `to_peak`, cools again.

    `factor` scales the rise of the gas temperature.
    """
    seconds = setting(fire.block, Slot.seconds)
    theta = peak = gas = where(factor >= 0.0, AMBIENT, math.nan) + 0.0 * steel.transfer
    warming, taken, last = wanted & (theta < target), spread(0.0), spread(1.0)
    for k in range(math.ceil(steps)):
        if not any_lane(warming):
            break
        following = fma(gas_at(fire, k + 1) - AMBIENT, factor, AMBIENT)
        rise = _rise(steel, theta, gas, following - gas, fire.convection, seconds) * min(steps - k, 1.0)
        theta, taken = where(warming, theta + rise, theta), where(warming, taken + 1.0, taken)
        last, peak = where(warming, rise, last), where(theta <= peak, peak, theta)
        warming &= theta < target
        if to_peak:
            warming &= (rise >= 0.0) | (gas >= theta)
        gas = following
    minutes = where(taken > 0.0, (taken - (theta - target) / last) * (seconds / 60.0), 0.0)
    minutes = where(theta >= target, minutes, where(theta < target, math.inf, math.nan))
    return Heated(theta, peak, minutes, warming & (peak > AMBIENT + 1e-6))
