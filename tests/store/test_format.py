import json

import dask.array
import numpy as np
import pytest
import xarray as xr

import mcengine
from mcengine.store.schema import VARIABLES

WITHOUT_MCENGINE = """
import sys, xarray
sys.modules["mcengine"] = None
tree = xarray.open_datatree("bar.zarr", engine="zarr").load()
print(*sorted(tree.children), *xarray.open_zarr("bar.zarr").load()["pf"].dims)
"""


def test_plain_xarray_reads_a_store_without_a_warning(bar, tmp_path, start):
    mcengine.run(mcengine.load_study(bar, keep_samples=1000), tmp_path / "bar.zarr")
    out, err = start("-W", "error", "-c", WITHOUT_MCENGINE).communicate()
    assert (out.split(), err) == (["checkpoint", "convergence", "draws", "histogram", "a"], "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bar.toml", "bar.zarr"]


def test_the_arrays_are_the_results_and_are_all_declared(bar, tmp_path):
    results = mcengine.run(mcengine.load_study(bar, keep_samples=1000), store := tmp_path / "bar.zarr")
    for group, expected in [("", "summary"), ("convergence",) * 2, ("histogram",) * 2, ("draws",) * 2]:
        stored = xr.open_zarr(store, group=group)
        xr.testing.assert_equal(stored, getattr(results, expected))
        assert all(array.attrs["long_name"] == VARIABLES[name].meaning for name, array in stored.items())
    root = xr.open_zarr(store)
    assert (root.attrs["format_version"], root.attrs["status"], root.attrs["seed"]) == (1, "complete", 0)
    assert json.loads(root.attrs["study"])["outputs"]["g"] == "r - S"
    assert root["fractile"].dims == ("a", "output", "probability")
    assert root["pf"].sel(a=0.8) > root["pf"].sel(a=1.0)


def test_swept_names_that_are_taken_and_listed_cases(tmp_path):
    study = mcengine.Study(
        sweep={"beta": [1, 2], "samples": [3], "β": [4, 5, 6]},
        cases=[{"mean": 10, "weight": 3}, {"mean": 20}],
        variables={"x": {"dist": "uniform", "lower": 0, "upper": 1e-9}},
        outputs={"y": "x + mean + beta * samples * β"},
        analysis={"samples": 100},
    )
    mcengine.run(study, tmp_path / "s.zarr")
    root = xr.open_datatree(tmp_path / "s.zarr", engine="zarr").to_dataset()
    assert root["mean"].dims == ("case", "sweep_beta", "sweep_samples", "β", "output")
    assert root["weight"].values.tolist() == [3, 1]
    expected = root["sweep_mean"] + root["sweep_beta"] * root["sweep_samples"] * root["β"]
    np.testing.assert_allclose(root["mean"].sel(output="y"), expected)


def test_an_option_can_be_swept(tmp_path):
    study = mcengine.Study(
        model={"name": "steel.flexural_buckling", "slenderness": 1.0},
        sweep={"section": ["HEA200", "HEB300"]},
        analysis={"samples": 100},
    )
    mcengine.run(study, tmp_path / "s.zarr")
    mean = xr.open_zarr(tmp_path / "s.zarr")["mean"].sel(output="N_b")
    assert mean.sel(section="HEB300") > 2 * mean.sel(section="HEA200")


def test_kept_samples_are_lazy_and_can_be_added_later(bar, tmp_path):
    study, store = mcengine.load_study(bar, samples=600_000), tmp_path / "bar.zarr"
    with pytest.raises(mcengine.InputError, match="keep_samples"):
        _ = mcengine.run(study, store).draws
    mcengine.run(study.with_analysis(keep_samples=10), store)
    results = mcengine.run(study.with_analysis(keep_samples=10**7), store)
    outputs = mcengine.open_results(store).draws["outputs"]
    assert isinstance(outputs.data, dask.array.Array)
    assert outputs.sizes["sample"] == 600_000 > max(outputs.chunksizes["sample"])
    np.testing.assert_allclose(outputs.mean("sample", skipna=False), results.summary["mean"], rtol=1e-12)
