"""`Results`: what a run returns and `open_results` reads."""

import os
import warnings
from collections.abc import Sequence
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from mcengine.analysis.document import document, warnings_of
from mcengine.errors import InputError, StoreError
from mcengine.methods import method_of
from mcengine.store.layout import Group, group_of
from mcengine.store.location import Location, locate
from mcengine.store.reading import inspect
from mcengine.store.records import Description, Estimates, State
from mcengine.text import quoted, suggestion

if TYPE_CHECKING:
    import xarray

    from mcengine.report.plots.run import RunPlots


def _dataset(group: Group) -> "xarray.Dataset":
    import xarray

    variables = {
        name: (dimensions, data, {key: text for key, text in attributes.items() if key != "coordinates"})
        for name, (dimensions, data, attributes) in group.variables.items()
    }
    return xarray.Dataset(variables, {name: tuple(labels) for name, labels in group.coordinates.items()})


class Results:
    """The results of a study. They are derived from the store's checksummed state.

    The variables of the datasets are listed in docs/store.md.
    """

    def __init__(self, location: Location, description: Description, state: State) -> None:
        self._location, self._description, self._state = location, description, state

    @property
    def _method(self) -> Any:
        return method_of(self._description)

    def __repr__(self) -> str:
        return f"<Results of {self._description.title!r} in {self._location.name}: {self.status}>"

    def _repr_html_(self) -> str:
        from mcengine.report.html import fragment

        return fragment(self)

    @cached_property
    def plot(self) -> "RunPlots":
        """`histogram()`, `tail()`, `convergence()`, `sensitivities()` and `sweep()`: matplotlib figures."""
        from mcengine.report.plots.run import RunPlots

        return RunPlots(self)

    def _estimate(self, probabilities: Sequence[float]) -> Estimates:
        for p in probabilities:
            if not isinstance(p, Real) or not 0 < float(p) < 1:
                raise InputError(
                    f"A fractile's probability must lie between 0 and 1, but is {p}. For 5 % write 0.05."
                )
        return self._method.estimate(
            self._description, self._state, list(dict.fromkeys(map(float, probabilities)))
        )

    @cached_property
    def _estimates(self) -> Estimates:
        return self._estimate(self._description.analysis["fractiles"])

    def _group(self, path: str) -> Group:
        description, estimates = self._description, self._estimates
        if path == "histogram":
            return group_of(description, self._method.histogram(description, self._state), {})
        if path == "convergence":
            return group_of(description, estimates.convergence, estimates.coordinates, along=("samples",))
        return group_of(description, estimates.values, estimates.coordinates)

    @property
    def status(self) -> str:
        """`complete`, `partial`, or `unreliable` (finished, but not to be trusted)."""
        return self._estimates.status

    @property
    def warnings(self) -> list[str]:
        return warnings_of(self._description, self._estimates)

    @cached_property
    def summary(self) -> "xarray.Dataset":
        """P_f, β, moments, fractiles and design values with their intervals, over the cases."""
        attributes = {"title": self._description.title, "status": self.status, "warnings": self.warnings}
        return _dataset(self._group("")).assign_attrs(attributes)

    @cached_property
    def convergence(self) -> "xarray.Dataset":
        """The same estimates along `samples`, each from exactly the first so many."""
        return _dataset(self._group("convergence"))

    @cached_property
    def histogram(self) -> "xarray.Dataset":
        """Bin edges and counts of each output."""
        return _dataset(self._group("histogram"))

    @property
    def draws(self) -> "xarray.Dataset":
        """The kept samples, as lazy Dask arrays: they may be larger than memory."""
        import xarray

        if not (kept := max(self._state.values.get("kept", [0]))):
            raise InputError("No samples were kept. Set keep_samples under [analysis] and run again.")
        draws = xarray.open_zarr(self._location.backend, group="draws", consolidated=False, zarr_format=3)
        return draws.isel(sample=slice(kept))

    def fractile(self, output: str, probabilities: float | Sequence[float]) -> "xarray.DataArray":
        """Any fractiles of an output, with their intervals as the coordinates `lower` and `upper`.

        A fractile that is doubtful gives a `RuntimeWarning`.
        """
        if output not in self._description.outputs:
            raise InputError(
                f"{quoted(output)} is not an output. {suggestion(output, self._description.outputs)}"
            )
        estimates = self._estimate(np.atleast_1d(probabilities).tolist())
        if "fractile" not in estimates.values:
            raise InputError(
                "These results hold no such fractiles. List them under [analysis] and run again."
            )
        for text in warnings_of(self._description, estimates):
            if text not in self.warnings:
                warnings.warn(text, RuntimeWarning, stacklevel=2)
        found = _dataset(group_of(self._description, estimates.values, estimates.coordinates))
        found = found.sel(output=output, probability=np.asarray(probabilities, dtype=float))
        found = found.rename({name: f"sweep_{name}" for name in ("lower", "upper") if name in found.coords})
        bounds = {
            bound: found["fractile_interval"].sel(bound=bound, drop=True) for bound in ("lower", "upper")
        }
        return found["fractile"].assign_coords(bounds)

    def to_dict(self, fractiles: float | Sequence[float] = ()) -> dict[str, Any]:
        """The document that `--json` prints, with any further fractiles."""
        further = np.atleast_1d(fractiles).tolist()
        asked = [*self._description.analysis["fractiles"], *further]
        return document(self._description, self._estimate(asked) if further else self._estimates)


def open_results(store: str | os.PathLike[str]) -> Results:
    """Read a store, also one that is interrupted or still being written."""
    location = locate(store)
    contents = inspect(location)
    if contents is None:
        raise StoreError(
            f"There is no store at {location.name}. Check the path, or make one with `mcengine run`."
        )
    if contents.damaged:
        remedy = (
            "Run the study again with --overwrite"
            if contents.checkpoint is None
            else "Run the same study into it"
        )
        raise StoreError(
            f"{location.name} is damaged: {contents.damaged} is not what was written. {remedy} to mend it."
        )
    if contents.checkpoint is None:
        raise StoreError(
            f"{location.name} is partial and holds no finished work yet. Wait, or run the study again."
        )
    return Results(location, contents.checkpoint.description, contents.checkpoint.state)
