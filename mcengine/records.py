"""Typed records to and from JSON values: the one way in which states are saved and results printed.

A dataclass is a table of its fields. The marks below, given with `Annotated`, say where a field stands.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, NamedTuple, TypeAlias, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from mcengine.errors import InputError
from mcengine.registry import views

T = TypeVar("T")


@dataclass(frozen=True)
class Mark:
    key: str = ""
    """Its key, if that is not its name."""
    sparse: bool = False
    """It is left out while it has its default."""
    inline: bool = False
    """Its own keys, each after `key`, stand among those of the record that holds it."""


SPARSE, INLINE = Mark(sparse=True), Mark(inline=True)
Absent: TypeAlias = Annotated[T | None, SPARSE]


class _Field(NamedTuple):
    name: str
    key: str
    kind: Any
    mark: Mark
    default: Any


@cache
def _fields(record: Any) -> list[_Field]:
    """A field without `repr` holds data that is no part of the document."""
    hints, found = get_type_hints(record, include_extras=True), []
    for field in (field for field in fields(record) if field.repr):
        hint = hints[field.name]
        kind, mark = get_args(hint) if get_origin(hint) is Annotated else (hint, Mark())
        key = mark.key or field.name * (not mark.inline)
        found.append(_Field(field.name, key, kind, mark, field.default if mark.sparse else MISSING))
    return found


def encode(value: Any, not_finite: Callable[[float], Any] = float) -> Any:
    """JSON values. `not_finite` gives what stands for NaN and the infinities."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else not_finite(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple):
        return [encode(item, not_finite) for item in value]
    if isinstance(value, Mapping):
        return {str(key): encode(item, not_finite) for key, item in value.items()}
    if not is_dataclass(value):
        return str(value)
    table: dict[str, Any] = {}
    for name, key, _, mark, default in _fields(value.__class__):
        if (item := getattr(value, name)) is not default:
            item = encode(item, not_finite)
            table |= {key + own: x for own, x in (item or {}).items()} if mark.inline else {key: item}
    return table


def strict(value: Any) -> Any:
    """JSON values, with None for whatever is not finite."""
    return encode(value, lambda _: None)


def _tagged(kind: type, tag: str) -> dict[Any, type]:
    found = {getattr(kind, tag, None): kind}
    for below in list[type](kind.__subclasses__()):
        found = _tagged(below, tag) | found
    return found


def _record(kind: Any, table: Mapping[str, Any]) -> Any:
    if tag := getattr(kind, "TAG", None):
        kind = _tagged(kind, tag)[table[tag]]
    given, own = {}, {field.key for field in _fields(kind)}
    for name, key, hint, mark, _ in _fields(kind):
        if mark.inline:
            inner = {k[len(key) :]: x for k, x in table.items() if k.startswith(key) and k not in own}
            if NoneType not in get_args(hint) or _fields(get_args(hint)[0])[0].key in inner:
                given[name] = decode(hint, inner)
        elif key in table:
            given[name] = decode(hint, table[key])
    return kind(**given)


def decode(kind: Any, value: Any) -> Any:
    """The inverse of `encode`. A missing key takes its default, and an unknown one is passed over.

    Where a record names a field as its `TAG`, the subclass is chosen that has that field's value.
    """
    origin, parts = get_origin(kind), get_args(kind)
    if value is None or isinstance(value, bool):
        return value
    if origin in (Union, UnionType):
        return decode(parts[0], value)
    if origin in (dict, Mapping):
        return {parts[0](key): decode(parts[1], item) for key, item in value.items()}
    if origin in (list, Sequence):
        return [decode(parts[0], item) for item in value]
    if origin is tuple and parts[-1] is ...:
        return tuple(decode(parts[0], item) for item in value)
    if origin is tuple:
        return tuple(map(decode, parts, value))
    if is_dataclass(kind):
        return _record(kind, value)
    if hasattr(kind, "_fields"):
        return kind(*map(decode, get_type_hints(kind).values(), value))
    return float(value) if kind is float else np.array(value, dtype=float) if kind is np.ndarray else value


class Record:
    """The base of the frozen dataclasses that the public functions return."""

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON values, with None for whatever is not finite."""
        return strict(self)


class Reported:
    """A result that has a report, and shows itself as tables in a notebook."""

    @property
    def plot(self) -> Any:
        """Its plots, as methods that return matplotlib figures: docs/reports.md lists them."""
        return views().plots(self)

    def _repr_html_(self) -> str:
        return views().fragment(self)


def frozen_numbers(values: Any, name: str) -> np.ndarray:
    """A read-only copy of a list of finite numbers."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} holds something other than numbers. Give a list of numbers.") from None
    if array.ndim != 1 or not np.isfinite(array).all():
        raise InputError(f"{name} must be a flat list of finite numbers. Leave out the missing ones.")
    array.flags.writeable = False
    return array
