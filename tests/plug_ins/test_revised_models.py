"""A store never mixes two revisions of a model."""

import dataclasses
import shutil
import tarfile

import pytest
import xarray as xr

from mcengine.fields.steel import members

COLUMN = """
[model]
name = "steel.flexural_buckling"
section = "HEA300"
length = 5000
[sweep]
axis = {}
"""


@pytest.fixture
def revise(monkeypatch):
    def change(**fields):
        models = [
            dataclasses.replace(x, **fields) if x.name == "steel.flexural_buckling" else x
            for x in members.MODELS
        ]
        monkeypatch.setattr(members, "MODELS", models)

    change(revision=1, unaffected={})
    return change


@pytest.fixture
def stored(command, tmp_path, revise):
    """A store of revision 1 for the weak axis, and one for both."""
    for name, axes in (("weak", ["z"]), ("both", ["y", "z"])):
        (tmp_path / f"{name}.toml").write_text(COLUMN.format(axes))
        assert command("run", f"{name}.toml", "--samples", 1000).status == 0


def test_another_revision_shows_but_is_neither_continued_nor_replayed(command, stored, revise):
    before = command("show", "weak.zarr", "--json").json
    revise(revision=2)
    for words in (
        ["run", "weak.toml"],
        ["run", "weak.toml", "--samples", 1000],
        ["replay", "weak.zarr", "--worst", 1],
    ):
        outcome = command(*words)
        assert outcome.status == 2
        assert "revision 1 of steel.flexural_buckling" in outcome.err
        assert "--overwrite" in outcome.err
    after = command("show", "weak.zarr", "--json")
    assert (after.status, after.json["cases"]) == (0, before["cases"])
    assert "installed revision 2" in after.json["warnings"][0]
    assert command("report", "weak.zarr").status == 0
    assert command("run", "weak.toml", "--samples", 1000, "--overwrite").status == 0
    assert xr.open_zarr("weak.zarr").attrs["model_revisions"] == {"steel.flexural_buckling": 2}
    revise(revision=1)
    assert command("run", "weak.toml").status == 2


def test_options_that_a_correction_does_not_touch_go_on(command, stored, revise):
    weak_axis = {2: lambda options: options["axis"] == "z"}
    revise(revision=2, unaffected=weak_axis)
    assert not command("show", "weak.zarr", "--json").json["warnings"]
    assert command("run", "weak.toml", "--samples", 2000, "--json").json["cases"][0]["samples"] == 2000
    assert command("replay", "weak.zarr", "--worst", 1).status == 0
    assert command("run", "both.toml", "--samples", 2000).status == 2
    revise(revision=3, unaffected=weak_axis)
    assert command("run", "weak.toml", "--samples", 3000).status == 2


def test_a_store_that_records_none_has_revision_1(command, tmp_path, revise, request):
    with tarfile.open(request.config.rootpath / "tests" / "release" / "release_0_1_member.tar.xz") as archive:
        archive.extractall(tmp_path, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {}))
    shutil.copytree(tmp_path / "column.zarr", tmp_path / "copy.zarr")
    assert command("run", "column.toml", "--samples", 2000).status == 0
    revise(revision=2)
    assert command("run", "column.toml", "--samples", 2000, "--out", "copy.zarr").status == 2
