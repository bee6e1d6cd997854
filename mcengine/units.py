"""Units as engineers type them.

A text is split here into symbols and powers, since Pint would read `kNm` as a yarn count and `W/mK` as watts
for each millikelvin. Pint defines the symbols. It takes a second to load, so the commonest are listed here.
"""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

Powers = tuple[tuple[str, float], ...]


def _combined(first: Powers, second: Powers) -> Powers:
    total = dict(first)
    for name, power in second:
        total[name] = total.get(name, 0) + power
    return tuple((name, power) for name, power in total.items() if abs(power) > 1e-9)


@dataclass(frozen=True)
class Unit:
    """A value x in this unit is `scale` · x + `offset` in N, mm, s and K."""

    scale: float = 1.0
    dimension: Powers = ()
    symbols: Powers = ()
    offset: float = 0.0
    written: str = ""

    def __mul__(self, other: "Unit") -> "Unit":
        if not (self.symbols and other.symbols):
            return self if self.symbols else other
        dimension = tuple(sorted(_combined(self.dimension, other.dimension)))
        return Unit(self.scale * other.scale, dimension, _combined(self.symbols, other.symbols))

    def __pow__(self, power: float) -> "Unit":
        if power == 1:
            return self
        dimension, symbols = (
            _combined((), tuple((name, round(own * power, 9)) for name, own in powers))
            for powers in (self.dimension, self.symbols)
        )
        return Unit(self.scale**power, dimension, symbols)

    def __str__(self) -> str:
        above, below = (
            [name + _raised(sign * power) for name, power in self.symbols if sign * power > 0]
            for sign in (1, -1)
        )
        divisor = f"/({'·'.join(below)})" if len(below) > 1 else "".join(f"/{name}" for name in below)
        return self.written or ("·".join(above) or "1") + divisor


def _raised(power: float) -> str:
    return {1.0: "", 2.0: "²", 3.0: "³", 4.0: "⁴"}.get(power, f"^{power:g}")


class Conversion(NamedTuple):
    """Calling it converts a number or an array: `factor` · x + `offset`."""

    factor: float = 1.0
    offset: float = 0.0

    def __call__(self, values: Any) -> Any:
        return values * self.factor + self.offset

    def back(self, values: Any) -> Any:
        return (values - self.offset) / self.factor


def _unit(scale: float, offset: float = 0.0, **powers: float) -> Unit:
    return Unit(scale, tuple(sorted(powers.items())), offset=offset)


# fmt: off
COMMON = {
    "N": _unit(1, N=1), "kN": _unit(1e3, N=1), "MN": _unit(1e6, N=1),
    "mm": _unit(1, mm=1), "cm": _unit(10, mm=1), "m": _unit(1e3, mm=1),
    "Pa": _unit(1e-6, N=1, mm=-2), "kPa": _unit(1e-3, N=1, mm=-2), "MPa": _unit(1, N=1, mm=-2),
    "GPa": _unit(1e3, N=1, mm=-2), "kg": _unit(1e-3, N=1, mm=-1, s=2), "t": _unit(1, N=1, mm=-1, s=2),
    "s": _unit(1, s=1), "min": _unit(60, s=1), "h": _unit(3600, s=1), "year": _unit(31_557_600, s=1),
    "Hz": _unit(1, s=-1), "J": _unit(1e3, N=1, mm=1), "MJ": _unit(1e9, N=1, mm=1),
    "kWh": _unit(3.6e9, N=1, mm=1), "W": _unit(1e3, N=1, mm=1, s=-1),
    "K": _unit(1, K=1), "°C": _unit(1, 273.15, K=1), "°F": _unit(5 / 9, 459.67 * 5 / 9, K=1),
    "%": _unit(0.01), "‰": _unit(0.001), "rad": _unit(1), "deg": _unit(math.pi / 180),
}
"""The symbols of the built-in members and their near kin. A test holds them to Pint's definitions."""
_SPELLINGS = {
    "kn": "kN", "mpa": "MPa", "kpa": "kPa", "gpa": "GPa", "pa": "Pa", "kg": "kg", "kwh": "kWh", "hz": "Hz",
    "°c": "°C", "degc": "°C", "oc": "°C", "celsius": "°C", "°f": "°F", "degf": "°F", "°k": "K", "°": "deg",
    "percent": "%", "mm": "mm", "cm": "cm", "kip": "kip", "kips": "kip", "ksi": "ksi", "psi": "psi",
}
_DEFINITIONS = (
    "kilopond = kilogram_force = kp", "megapond = 1000 * kilopond = Mp", "psf = lbf / foot ** 2",
    "ksf = kip / foot ** 2", "plf = lbf / foot", "klf = kip / foot", "microstrain = 1e-6 = με",
)
# fmt: on
_IN_ENGINEERING = {"C": "°C", "F": "°F", "a": "year"}
_AMBIGUOUS = frozenset({"ton", "tons", "mil", "mils", "gal", "Mm", "pt", "pc", "ct", "at"})
_NO_UNIT = frozenset({"-", "--", "1", "none", "dimensionless", "unitless"})
_SUPERSCRIPTS = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_TYPOGRAPHY = str.maketrans(dict.fromkeys("−–—‑", "-") | dict.fromkeys("·⋅∙•×", "*") | {"⁄": "/", "∕": "/"})
_PIECE = re.compile(
    r"(?P<symbol>°?[^\W\d]+|[°%‰]|\((?P<group>[^()]+)\))"
    r"(?:\^\(?(?P<power>-?\d+(?:\.\d+)?)(?:/(?P<divisor>[1-9]))?\)?|(?P<digit>-?\d(?!\d)))?"
    r"|(?P<slash>/)|[ *.-]|(?<![^(])1(?= ?/)"
)
# A force times a length, and the products that stand below a slash in heat transfer.
_PRODUCT = re.compile(r"(?i:(.?N|kips?|lbf?|kgf?|kp|Mp|tf?)(mm|cm|m|ft|in))|(m|kg|s)(K)|(m|MPa)(s|h)")
_LONGEST = 60


@cache
def _pint() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry


def defined_by_pint(symbol: str) -> Unit | None:
    """None also for constants of nature and electrical units, whose letters mean other things here."""
    registry = _pint()
    try:
        name = registry.get_name(symbol)
        zero, one = (registry.Quantity(x, name).to_base_units() for x in (0.0, 1.0))
    except Exception:  # Pint has errors of many kinds for a text that it cannot read
        return None
    bases = {"[length]": "m", "[mass]": "kg", "[time]": "s", "[temperature]": "K"}
    if one.dimensionality.keys() - bases.keys() or "constant" in name or not name:
        return None
    if len(symbol) == 1 and symbol.isalpha() and symbol not in COMMON and symbol not in "gdlL":
        return None
    unit = Unit(float(one.magnitude - zero.magnitude), symbols=((symbol, 1),))
    for base, power in one.dimensionality.items():
        unit *= replace(COMMON[bases[base]], symbols=((base, 1),)) ** float(power)
    return Unit(unit.scale, unit.dimension, offset=float(zero.magnitude))


def _symbols(word: str, power: float, *, with_pint: bool) -> Iterator[Unit | None]:
    """The power belongs to the last symbol of a word, as in kNm2."""
    if word in _AMBIGUOUS:
        yield None
        return
    name = word if word in COMMON else _IN_ENGINEERING.get(word) or _SPELLINGS.get(word.lower(), word)
    is_millisecond = word == "ms" and power > 0
    if name not in COMMON and not is_millisecond and (product := _PRODUCT.fullmatch(word)):
        first, last = filter(None, product.groups())
        yield from _symbols(first, 1, with_pint=with_pint)
        yield from _symbols(last if last == "K" else last.lower(), power, with_pint=with_pint)
    elif found := COMMON.get(name) or (defined_by_pint(name) if with_pint else None):
        yield replace(found, symbols=((name, 1),)) ** power
    else:
        yield None


def _product(text: str, *, with_pint: bool) -> Unit | None:
    """All that follows a slash divides, as in W/m²K."""
    unit, sign, position = Unit(), 1, 0
    while position < len(text):
        if not (piece := _PIECE.match(text, position)):
            return None
        position, sign = piece.end(), -1 if piece["slash"] else sign
        power = float(piece["power"] or piece["digit"] or 1) / int(piece["divisor"] or 1)
        if abs(power) > 9:
            return None
        if piece["group"]:
            inner = _product(piece["group"], with_pint=with_pint)
            parts = [inner and inner**power]
        else:
            parts = list(_symbols(piece["symbol"], power, with_pint=with_pint)) if piece["symbol"] else []
        for part in parts:
            if part is None:
                return None
            unit *= part**sign
    return unit if unit.symbols or "/" in text else None


@lru_cache(maxsize=1024)
def read_unit(written: str, *, with_pint: bool = True) -> Unit | None:
    """The unit that a text such as `N/mm2`, `kNm`, `°C` or `-` stands for; None if it is not known."""
    text = _SUPERSCRIPTS.sub(lambda match: "^" + match[0], written).replace("˚", "°").replace("º", "°")
    text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).strip()
    text = re.sub(r"^\[(.*)\]$|^\(([^()]*)\)$", r"\1\2", text).strip()
    if text.lower() in _NO_UNIT:
        return Unit(written=written.strip())
    text = re.sub(r"\s*(\*\*|\^)\s*\+?", "^", text).replace("per cent", "%").replace(" per ", "/")
    text = re.sub(r"(?:°|[Dd]eg(?:rees?|\.)?) ?([CF])(?:elsius|ahrenheit)?\b", r"°\1", text)
    try:
        unit = _product(text, with_pint=with_pint) if len(text) <= _LONGEST else None
    except (OverflowError, ZeroDivisionError):
        return None
    return replace(unit, written=written.strip()) if unit and 0 < unit.scale < math.inf else None


def between(unit: Unit, wanted: Unit) -> Conversion | None:
    """None if the two measure different things. Rounding keeps a factor such as 1000 exact."""
    if unit.dimension != wanted.dimension:
        return None
    factor, offset = unit.scale / wanted.scale, (unit.offset - wanted.offset) / wanted.scale
    return Conversion(float(f"{factor:.12g}"), float(f"{offset:.12g}"))


def conversion(unit: str, wanted: str) -> Conversion | None:
    """What takes values from one unit to another; None if either is not known, or their kinds differ.

    >>> conversion("kN/cm2", "MPa")(23.5)
    235.0
    """
    if unit.strip() == wanted.strip():
        return Conversion()
    given, target = read_unit(unit), read_unit(wanted)
    return between(given, target) if given and target else None
