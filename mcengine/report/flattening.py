"""Nested results as flat tables. An interval becomes the columns `_lower` and `_upper`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas

from mcengine.store.schema import BOUNDS

if TYPE_CHECKING:
    import xarray


def _flat(entry: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for key, value in entry.items():
        name = prefix + key
        if isinstance(value, Mapping):
            cells |= _flat(value, f"{name}.")
        elif key.endswith("interval"):
            stem = name.removesuffix("interval")
            cells |= {stem + bound: end for bound, end in zip(BOUNDS, value or (None, None), strict=True)}
        elif not isinstance(value, list | tuple):
            cells[name] = value
    return cells


def frame_of_entries(entries: Iterable[Mapping[str, Any]]) -> pandas.DataFrame:
    """A row for each entry of a JSON document; lists within it are left out."""
    return pandas.DataFrame([_flat(entry) for entry in entries]).dropna(axis="columns", how="all")


def frame_of_remarks(status: str, warnings: Iterable[str], notes: Iterable[str]) -> pandas.DataFrame:
    rows = [("status", status), *(("warning", text) for text in warnings), *(("note", x) for x in notes)]
    return pandas.DataFrame(rows, columns=["kind", "text"])


def frame_of_variables(dataset: "xarray.Dataset", names: Sequence[str], order: list[str]) -> pandas.DataFrame:
    """A row for each combination of the dimensions in `order` that has a value."""
    columns: dict[str, Any] = {}
    for name in names:
        array = dataset[name].where(dataset[name] >= 0) if dataset[name].dtype.kind == "i" else dataset[name]
        if "bound" in array.dims:
            stem = name.removesuffix("_interval")
            columns |= {f"{stem}_{bound}": array.sel(bound=bound, drop=True) for bound in BOUNDS}
        else:
            columns[name] = array
    flat = type(dataset)(columns)
    frame = flat.to_dataframe(order).reset_index() if order else flat.expand_dims("row").to_dataframe()
    labels = [name for name in frame.columns if name not in columns]
    frame = frame.astype({name: "Int64" for name in names if dataset[name].dtype.kind == "i"})
    return frame[[*labels, *columns]].dropna(how="all", subset=list(columns)).reset_index(drop=True)
