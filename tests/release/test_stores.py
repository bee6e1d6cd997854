"""Stores of each released format open whole, and extend. The archives are never written again."""

import json
import shutil
from pathlib import Path

import pytest
import xarray as xr

import mcengine

ARCHIVE = Path(__file__).with_name("format_1.zip")


def assert_holds(found, released, where=""):
    """Later releases may add keys, and reword warnings and notes."""
    if isinstance(released, dict):
        for key in released.keys() - {"warnings", "notes", "reason"}:
            assert_holds(found[key], released[key], f"{where}.{key}")
    elif isinstance(released, list):
        for mine, theirs in zip(found, released, strict=True):
            assert_holds(mine, theirs, where)
    else:
        assert found == (pytest.approx(released, rel=1e-9) if isinstance(released, float) else released), (
            where
        )


@pytest.fixture(autouse=True)
def unpacked(tmp_path):
    shutil.unpack_archive(ARCHIVE, tmp_path)


@pytest.mark.parametrize("method", ["monte-carlo", "form", "auto"])
def test_a_released_store_opens_and_continues(command, tmp_path, method):
    store, released = f"{method}.zarr", json.loads((tmp_path / f"{method}.json").read_text("utf-8"))
    assert xr.open_datatree(store, engine="zarr").load().attrs["format_version"] == 1
    assert_holds(command("show", store, "--json").json, released)
    assert_holds(command("run", "bar.toml", "--out", store, "--method", method, "--json").json, released)


def test_a_released_store_extends(command):
    assert command("run", "bar.toml", "--out", "monte-carlo.zarr", "--samples", 50_000).status == 0
    found, fresh = (
        mcengine.open_results("monte-carlo.zarr"),
        mcengine.run(mcengine.load_study("bar.toml", samples=50_000)),
    )
    for group in ("summary", "convergence", "draws"):
        xr.testing.assert_allclose(getattr(found, group), getattr(fresh, group), rtol=1e-9)
