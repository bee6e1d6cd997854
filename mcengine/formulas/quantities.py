"""What is known of the unit of a value in a formula.

A number in a formula may be a plain factor, a conversion or a length, and so may a name without a unit. So
each value carries the product of its stated units apart from what else multiplies it, and its usual size.
"""

import math
from dataclasses import dataclass, replace

from mcengine.formulas.arithmetic import apply
from mcengine.units import Unit, between, read_unit

_USUAL_UNITS = "N kN MN Nmm Nm kNm MNm Pa kPa MPa GPa mm m mm² m² mm³ m³ mm⁴ m⁴ kN/m kN/m³"
_USUAL_CONVERSIONS = (10, 100, 60, 3600, 9.81, 25.4)
_LARGEST_FACTOR, _SMALLEST_FACTOR = 50, 1 / 500
_MOST_NUMBERS = 32
_ONE = Unit()


@dataclass(frozen=True)
class Quantity:
    """What is known of a value."""

    unit: Unit | None = _ONE
    """The product of the known units in it. None if it holds an unknown one, or an empirical power."""
    size: float = math.nan
    """Its usual magnitude."""
    factor: float = 1.0
    """The product of the numbers, and of the names without a unit, except for `thousands`."""
    thousands: float = 1.0
    """The product of those that are powers of 1000."""
    numbers: tuple[float, ...] = ()
    """Each of these, inverted if it divides."""
    has_unit: bool = False
    is_stated: bool = False
    """Whether a unit in it comes from the study, not from a member."""
    is_open: bool = False
    """Whether a name without a unit is among its factors."""
    value: float | None = None
    """If it is a constant."""
    name: str = ""

    @classmethod
    def plain(cls, size: float, *, value: float | None = None, is_open: bool = True) -> "Quantity":
        """Of a value without a unit."""
        if not 0 < size < math.inf:
            return cls(size=size, is_open=is_open, value=value)
        if value is not None and abs(math.remainder(math.log10(size), 3)) < 1e-9:
            return cls(
                size=size,
                thousands=size,
                numbers=(size,) * (size != 1),
                value=value,
                is_open=is_open and size == 1,
            )
        return cls(size=size, factor=size, numbers=(size,), is_open=is_open, value=value)

    @property
    def is_bare(self) -> bool:
        return not (self.numbers or self.is_open)

    @property
    def is_modest(self) -> bool:
        """Whether its numbers look like plain factors."""
        return _SMALLEST_FACTOR <= self.factor <= _LARGEST_FACTOR

    @property
    def shown_unit(self) -> str:
        """Empty unless it is beyond reasonable doubt."""
        unit = self.unit
        if not (unit and unit.symbols and self.is_modest) or self.is_open:
            return ""
        if any(
            is_near(x, usual) or is_near(1 / x, usual) for x in self.numbers for usual in _USUAL_CONVERSIONS
        ):
            return ""
        is_converted = not is_near(self.thousands, 1)
        if not is_converted and (unit.written or len(unit.symbols) == 1):
            return str(unit)
        # L / 1000 is as often an imperfection as a length in metres.
        if self.thousands < 1 and unit.dimension == (("mm", 1),):
            return ""
        for name in _USUAL_UNITS.split():
            usual = read_unit(name)
            if usual and between(unit, usual) == (float(f"{self.thousands:.12g}"), 0):
                return name if name != "kN/m" or "kN" in dict(unit.symbols) or is_converted else "N/mm"
        return "" if is_converted or (not unit.dimension and is_near(unit.scale, 1)) else str(unit)

    def __str__(self) -> str:
        if self.unit and self.unit.symbols:
            return f"{self.name or 'a term'} in {Quantity(self.unit).shown_unit or self.unit}"
        return f"{self.name} (a pure number)" if self.name else "a pure number"


UNKNOWN = Quantity(None)


def is_near(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=2e-3)


def decades(ratio: float) -> float:
    return abs(math.log10(ratio)) if 0 < ratio < math.inf else math.nan


def product_of(first: Quantity, second: Quantity) -> Quantity:
    factor, thousands = first.factor * second.factor, first.thousands * second.thousands
    if first.unit is None or second.unit is None or not decades(factor) + decades(thousands) < 100:
        return UNKNOWN
    if not decades((unit := first.unit * second.unit).scale) < 100:
        return UNKNOWN
    return Quantity(
        unit,
        first.size * second.size,
        factor,
        thousands,
        (*first.numbers, *second.numbers)[-_MOST_NUMBERS:],
        first.has_unit or second.has_unit,
        first.is_stated or second.is_stated,
        first.is_open or second.is_open,
        name="" if first.has_unit and second.has_unit else first.name if first.has_unit else second.name,
    )


def power_of(base: Quantity, power: float | None) -> Quantity:
    if base.unit is None or power is None or not abs(power) < 10:
        return UNKNOWN
    try:
        unit, factor, thousands = base.unit**power, base.factor**power, base.thousands**power
        numbers = tuple(x**power for x in base.numbers)
    except OverflowError:
        return UNKNOWN
    if any(own % 1 for _, own in unit.dimension) or (
        power % 1 and len(unit.symbols) == 1 and not unit.dimension
    ):
        return UNKNOWN
    if not all(decades(x) < 100 for x in (unit.scale, factor, thousands, *numbers)):
        return UNKNOWN
    size = apply("^", base.size, power)
    return replace(base, unit=unit, size=size, factor=factor, thousands=thousands, numbers=numbers, name="")
