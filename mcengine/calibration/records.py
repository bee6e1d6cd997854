"""What the results of this package share."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from mcengine.analysis.document import strict
from mcengine.errors import InputError


def _plain(value: Any) -> Any:
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else strict(value)


class Record:
    """The base of frozen dataclasses. A field without `repr` holds data and stays out of `to_dict`."""

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON values, with None for whatever is not finite."""
        return {f.name: _plain(getattr(self, f.name)) for f in fields(self) if f.repr}  # type: ignore[arg-type]


class Reported(Record):
    """A result that has a report, and shows itself as tables in a notebook."""

    def _repr_html_(self) -> str:
        from mcengine.report.html import fragment

        return fragment(self)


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
