import csv
import io
import os
import sys

import numpy as np
import pytest

import mcengine
from mcengine.models import catalogue


def test_run_and_show_print_the_same_document(command, bar):
    ran, shown = command("run", bar, "--json"), command("show", "bar.zarr", "--json")
    assert (ran.status, shown.status) == (0, 0)
    assert ran.json == shown.json == mcengine.open_results("bar.zarr").to_dict()
    case = ran.json["cases"][0]
    assert (ran.json["status"], ran.json["warnings"], case["parameters"]) == ("complete", [], {"a": 0.8})
    assert (case["method"], case["samples"], case["evaluations"]) == ("monte-carlo", 20000, 20000)
    assert case["reliability"].keys() >= {"pf", "pf_interval", "cov", "beta", "failures"}
    assert case["outputs"]["r"].keys() >= {"mean", "mean_interval", "std", "min", "max", "fractiles"}
    design = case["outputs"]["r"]["design_value"]
    assert design.keys() >= {"p", "value", "interval", "characteristic_value", "nominal", "partial_factor"}


def test_the_table_has_the_answers(command, bar):
    outcome = command("run", bar, "--samples", "1e5", "--seed", "4", "--out", "my résultats.zarr")
    assert all(
        word in outcome.out for word in ["P_f", "β", "characteristic", "design value", "γ_M", "seed 4"]
    )
    assert "my résultats.zarr" in outcome.err


def test_show_gives_any_fractile(command, bar):
    command("run", bar)
    document = command("show", "bar.zarr", "--fractile", "50%", "--fractile", "0.9", "--json").json
    fractiles = document["cases"][1]["outputs"]["r"]["fractiles"]
    assert [entry["p"] for entry in fractiles] == [0.05, 0.5, 0.9]
    assert fractiles[1]["value"] == pytest.approx(5 / 1.01**0.5, abs=4 * 1.25 * 0.5 / 20000**0.5)
    assert command("show", "bar.zarr", "--fractile", "5").status == 2


def test_invalid_samples_give_status_3_and_are_stored(command, bar):
    bar.write_text(bar.read_text().replace("r - S", "sqrt(r - S)"))
    for outcome in (command("run", bar, "--json"), command("show", "bar.zarr", "--json")):
        assert (outcome.status, outcome.json["status"]) == (3, "unreliable")
        assert "NaN" in outcome.err


def test_check_prints_the_laws_and_g_at_the_means(command, bar, tmp_path):
    assert "lognormal" in command("check", bar).out
    assert command("check", bar, "--json", "--case", 1).json["at_means"] == pytest.approx({"r": 5, "g": 3})
    assert os.listdir(tmp_path) == ["bar.toml"]


@pytest.mark.parametrize("name", catalogue())
def test_every_model_is_described_and_has_a_ready_study(command, name, tmp_path):
    assert name in command("models").out
    assert catalogue()[name].outputs[0].name in command("models", name).out
    assert command("models", name, "--json").json["models"][0]["name"] == name
    assert command("init", name).status == 0
    (written,) = tmp_path.iterdir()
    assert name in written.read_text(encoding="utf-8")


def test_init_overwrites_nothing(command, tmp_path):
    (tmp_path / "column.toml").write_text("mine")
    assert command("init").status == 2
    assert (tmp_path / "column.toml").read_text() == "mine"


def test_defaults_of_a_model_are_declared(command):
    command("init")
    assert "default" in command("run", "column.toml", "--samples", 10000, "--json").json["notes"][0]


def test_bench_reports_a_throughput(command):
    (row,) = command("bench", "yardstick", "--seconds", 0.01, "--json").json["benchmarks"]
    assert row["ns_per_sample"] * row["samples_per_second"] == pytest.approx(1e9)
    assert [own["stream"] for own in row["streams"]] == [1, 2]
    for own in row["streams"]:
        assert own["times_numpy"] * own["ns_per_sample"] == pytest.approx(row["numpy_ns_per_sample"])
    printed = command("bench", "yardstick", "--seconds", 0.01).out
    assert all(words in printed for words in ("one core with", "stream 1", "stream 2", "NumPy takes"))


def test_version(command):
    assert command("--version").out == f"mcengine {mcengine.__version__}\n"


def test_help_imports_no_heavy_library(start):
    out, err = start("-X", "importtime", "-m", "mcengine", "--help").communicate()
    imported = {line.rpartition("|")[2].strip() for line in err.splitlines()}
    assert "run" in out
    assert "typer" in imported
    assert not imported & {"numba", "dask", "zarr", "xarray", "numpy", "scipy", "pandas", "matplotlib"}


def test_a_title_is_neither_markup_nor_an_escape_sequence(command, bar):
    bar.write_text(bar.read_text().replace('"Bar"', r'"[bold]x[/y] \u001b[2J"'))
    out = command("run", bar).out
    assert "[bold]x[/y]" in out
    assert "\x1b" not in out


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(start, bar):
    ours, theirs = os.openpty()
    process = start("-m", "mcengine", "run", bar, stderr=theirs, env=os.environ | {"TERM": "xterm"})
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        shown = b""
        while b"Stored in" not in shown:
            shown += terminal.read(4096)
        assert process.wait() == 0
    assert "Sampling" in shown.decode()
    assert "━" in shown.decode()


def test_replay_finds_the_samples_that_a_run_would_have_kept(command, bar):
    command("run", bar)
    draws = mcengine.run(mcengine.load_study(bar, keep_samples=20000)).draws.isel(a=0)
    table = np.vstack([np.arange(20000), draws["inputs"], draws["outputs"]]).T
    g = table[:, -1]

    def replayed(*flags):
        header, *rows = csv.reader(
            io.StringIO(command("replay", "bar.zarr", "--case", 0, "--csv", *flags).out)
        )
        assert header == ["sample", "R", "S", "r", "g"]
        return np.array(rows, dtype=float)

    assert np.array_equal(replayed("--sample", 12345, "--sample", 0), table[[12345, 0]])
    assert np.array_equal(replayed("--worst", 5), table[np.argsort(g)[:5]])
    assert np.array_equal(replayed("--worst", 3, "--by", "r"), table[np.argsort(table[:, -2])[:3]])
    assert np.array_equal(replayed("--failures"), table[g <= 0])
    assert mcengine.replay("bar.zarr", worst=1, case=0).index[0] == g.argmin()
    assert "12345" in command("replay", "bar.zarr", "--case", 0, "--sample", 12345).out
    for flags in (["--sample", 1], ["--case", 0], ["--case", 0, "--sample", 20000]):
        assert command("replay", "bar.zarr", *flags).status == 2
