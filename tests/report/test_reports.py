import base64
import csv
import html
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from scipy import stats

import mcengine
from mcengine.report import export, frames, write_report

HOSTILE = "<script>alert(1)</script> $\\frac{$ [bold]&amp;"
FORMULA = '=HYPERLINK("x")'
X = {"x": {"dist": "normal", "mean": 2, "std": 1}}


def text_of(path):
    page = re.sub(r"<style>.*?</style>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]+>", "", page.replace("<sub>", "_")))


def pictures_of(path):
    found = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', path.read_text("utf-8"))
    return [" ".join(ElementTree.fromstring(base64.b64decode(svg)).itertext()) for svg in found]


def run(outputs=None, analysis=None, **sections):
    analysis = {"samples": 20_000, "limit_state": "g"} | (analysis or {})
    study = mcengine.Study(variables=X, outputs=outputs or {"g": "x"}, analysis=analysis, **sections)
    return mcengine.run(study)


def test_a_report_stands_alone_and_has_every_part(command, bar, tmp_path):
    beta = command("run", bar, "--json").json["cases"][0]["reliability"]["beta"]
    assert command("report", "bar.zarr").status == 0
    page, text = (tmp_path / "bar.html").read_text("utf-8"), text_of(tmp_path / "bar.html")
    assert not re.search("https?:|<script|<link", page)
    assert float(re.search(r"\(a = 0.8\), β = ([\d.]+) \[", text)[1]) == pytest.approx(beta, abs=0.006)
    for part in (
        "Histogram of r",
        "probability paper",
        "Convergence",
        "Sensitivities",
        "over the cases",
        "seed",
    ):
        assert part in text
    assert len(pictures_of(tmp_path / "bar.html")) == 10
    # The study that the report prints is the study that was run.
    (again := tmp_path / "again.toml").write_text(
        html.unescape(re.search("<pre.*?>(.*)</pre>", page, re.DOTALL)[1])
    )
    assert mcengine.load_study(again).identity == mcengine.load_study(bar).identity


@pytest.mark.parametrize(
    ("outputs", "analysis", "opening"),
    [
        ({"g": "x + 99"}, {"target_beta": 3.8}, ["No failure occurred", "P_f < 0.000184", "neither shown"]),
        ({"g": "sqrt(x + 1) - 1"}, {}, ["Do not rely", "invalid"]),
        ({"g": "x"}, {"method": "form", "samples": None, "target_beta": 3.8}, ["β = 2 ", "is not met"]),
        ({"g": "1 + 0 * x"}, {"method": "form", "samples": None}, ["Do not rely", "No reliability index"]),
        ({"g": "x", "h": "4 - x"}, {"limit_state": ["g", "h"], "system": "series"}, ["P_f = 0.04"]),
        ({"g": "x > 1"}, {"limit_state": None, "samples": 3}, ["The mean of g"]),
        ({"g": "inf * x"}, {}, ["infinite"]),
    ],
)
def test_a_report_opens_with_the_answer_and_any_doubt(tmp_path, outputs, analysis, opening):
    text = text_of(write_report(run(outputs, analysis), tmp_path / "a.html")).partition("Results")[0]
    for phrase in opening:
        assert phrase in text


def test_a_partial_run_says_so(bar, tmp_path):
    def stop(phase, done, total):
        if done > 0.3 * total:
            raise mcengine.McengineError("stopped")

    with pytest.raises(mcengine.McengineError), pytest.MonkeyPatch.context() as patch:
        patch.setattr("mcengine.methods.job.CHECKPOINT_SECONDS", 0.0)
        mcengine.run(bar, tmp_path / "bar.zarr", chunk_size=2000, progress=stop)
    assert "are partial" in text_of(
        write_report(mcengine.open_results(tmp_path / "bar.zarr"), tmp_path / "a.html")
    )


def test_the_plots_show_the_law():
    plot = run(analysis={"samples": 400_000, "design_value": {"output": "g", "p": 0.01}}).plot
    shares, edges, _ = plot.histogram().axes[0].patches[0].get_data()
    expected = np.diff(stats.norm.cdf(edges, 2))
    assert np.all(np.abs(shares - expected) < 4 * np.sqrt(expected / 400_000))
    samples, design_value = plot.tail().axes[0].lines[:2]
    x, score = samples.get_data()
    np.testing.assert_allclose(score[x > -0.5], x[x > -0.5] - 2, atol=0.025)
    assert design_value.get_ydata() == pytest.approx([stats.norm.ppf(0.01)])
    assert plot.convergence().axes[0].lines[0].get_xdata()[-1] == 400_000
    with pytest.raises(mcengine.InputError, match="one case"):
        plot.sweep()


def test_a_users_text_stays_text(tmp_path):
    cases = [{"a": float(a), "_note": note} for a in (0, 1) for note in (HOSTILE, FORMULA)]
    results = run({"g": "x + a"}, title=HOSTILE, cases=cases)
    page = write_report(results, tmp_path / "a.html")
    assert "<script" not in page.read_text("utf-8") + results._repr_html_()
    assert HOSTILE in text_of(page)
    assert any(f"_note = {HOSTILE}" in picture for picture in pictures_of(page))
    book = openpyxl.load_workbook(export(results, tmp_path / "a.xlsx"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}
    with export(results, tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row["_note"] for row in csv.DictReader(file)} == {HOSTILE, "'" + FORMULA}


def test_the_export_holds_every_digit(command, bar, tmp_path):
    cases = command("run", bar, "--json").json["cases"]
    assert command("export", "bar.zarr", "--out", "f.csv", "--table", "Fractiles").status == 0
    with (tmp_path / "f.csv").open(encoding="utf-8-sig") as file:
        found = [float(row["fractile_upper"]) for row in csv.DictReader(file)]
    assert found == [output["fractiles"][0]["interval"][1] for c in cases for output in c["outputs"].values()]
    assert command("export", "bar.zarr").status == 0
    header, first, *_ = openpyxl.load_workbook(tmp_path / "bar.xlsx")["summary"].values
    assert first[header.index("pf")] == cases[0]["reliability"]["pf"]
    assert frames(mcengine.open_results("bar.zarr"))["histogram"]["count"].sum() == 4 * 20_000
    assert command("replay", "bar.zarr", "--case", 0, "--worst", 3, "--out", "w.xlsx").status == 0
    assert openpyxl.load_workbook(tmp_path / "w.xlsx").active.max_row == 4


def test_no_file_of_the_users_is_lost(command, bar, tmp_path):
    command("run", bar, "--samples", 100)
    for verb, name in (("report", "mine.html"), ("export", "mine.csv"), ("report", "bar.toml")):
        (path := tmp_path / name).write_text("mine")
        assert command(verb, "bar.zarr", "--out", name).status == 2
        assert path.read_text() == "mine"
    assert command("report", "bar.zarr", "--out", "mine.html", "--overwrite").status == 0
    assert command("report", "bar.zarr", "--out", "mine.html").status == 0


def test_tests_and_fits_have_reports(command, tmp_path):
    rows = [
        ["r_e", "r_t", "lab"],
        *([1.1 * k + (-1) ** k, k, [HOSTILE, FORMULA][k % 3 > 0]] for k in range(50, 70)),
    ]
    with (tmp_path / "tests.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    columns = ("--tested", "r_e", "--predicted", "r_t", "--group", "lab", "--v-rt", 0.05)
    assert command("annex-d", "tests.csv", *columns, "--report", "d.html", "--export", "d.xlsx").status == 0
    assert "20 tests give b = 1.1 " in text_of(tmp_path / "d.html")
    assert HOSTILE in pictures_of(tmp_path / "d.html")[0]
    assert openpyxl.load_workbook(tmp_path / "d.xlsx")["tests"].max_row == 21
    assert command("fit", "tests.csv", "--column", "r_t", "--report", "f.html").status == 0
    assert "the mean 59.5 " in text_of(tmp_path / "f.html")
    assert len(pictures_of(tmp_path / "f.html")) == 2
