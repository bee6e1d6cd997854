"""Stores at s3:// URLs, against a moto server on loopback."""

import uuid

import pytest
import xarray as xr

import mcengine

server = pytest.importorskip("moto.server")
s3fs = pytest.importorskip("s3fs")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")


@pytest.fixture
def bucket(monkeypatch, tmp_path):
    moto = server.ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    moto.start()
    settings = {
        "AWS_ENDPOINT_URL": "http://{}:{}".format(*moto.get_host_and_port()),
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(tmp_path / "none"),
        "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    s3fs.S3FileSystem.clear_instance_cache()
    s3fs.S3FileSystem().mkdir(name := uuid.uuid4().hex)
    yield f"s3://{name}"
    moto.stop()


def test_a_store_is_written_extended_read_and_guarded(command, bar, bucket, assert_same_results):
    store, refusals = f"{bucket}/runs/bar.zarr", []

    def run_beside(*_):
        if not refusals:
            refusals.append(command("run", bar, "--out", store))

    mcengine.run(mcengine.load_study(bar, samples=5000), store, progress=run_beside)
    assert "another run" in refusals[0].err
    assert command("run", bar, "--out", store).status == 0
    expected = mcengine.run(bar)
    assert_same_results(mcengine.open_results(store), expected)
    xr.testing.assert_equal(xr.open_zarr(store)["pf"], expected.summary["pf"])
    assert command("run", bar, "--out", store, "--seed", 1).status == 2
    assert command("run", bar, "--out", f"{bucket}/runs", "--overwrite").status == 2


def test_a_missing_bucket_is_a_clear_error(command, bar, bucket):
    outcome = command("run", bar, "--out", f"{bucket}-none/bar.zarr")
    assert outcome.status == 2
    assert "bucket" in outcome.err
    assert "--debug" not in outcome.err
