"""What people put in their tables beside the tests."""

import io
import zipfile

import numpy as np
import pytest

from mcengine import InputError
from mcengine.tables import read_table

X = [37.1, 23.3, 32.3, 29.3, 29.6, 30.4, 24.9, 30.3]  # Mean 29.65, std 4.251; by fours 30.5 and 28.8.


def rows(labels, values=X):
    return "".join(f"{label},{x}\n" for label, x in zip(labels, values, strict=False))


NUMBERED, BARE = "no,fc\n" + rows(range(1, 9)), "fc\n" + "".join(f"{x}\n" for x in X)


@pytest.fixture
def read(tmp_path):
    def call(content, column="fc", **options):
        path = tmp_path / "table"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        chosen = read_table(path, [column], **options).select([column])
        return chosen.numbers[column].tolist(), " ".join(chosen.warnings)

    return call


@pytest.mark.parametrize(
    "content",
    [
        NUMBERED + "均值,29.65\n标准差,4.25\n变异系数,14.3%\n",
        NUMBERED + "Ø,29.7\ns,4.3\nn,8\nмин,23.3\nмакс,37.1\nΣ,237.2\nfck,21.1\n",
        NUMBERED + "f5,21.1\nMW,29.65\n",
        NUMBERED + ",37.1\n",
        NUMBERED + "4.5,29.65\n",
        NUMBERED + "x,29.65 ± 4.25\n",
        (NUMBERED + "MW,29.65\nV,0.143\n").replace(",", ";").replace(".", ","),
        BARE + "29.65\n",
        BARE + "237.2\n",
        BARE + "23.3\n37.1\n29.6\n4.3\n",
        BARE.replace("29.3\n", "29.3\n30.50\n") + "28.80\n",
        "g,fc\n" + rows("AAAA") + "A Ergebnis,30.5\n" + rows("BBBB", X[4:]) + "B Ergebnis,28.8\nAlle,29.65\n",
        "g,fc\n" + rows("AAAA") + ",30.5\n" + rows("BBBB", X[4:]) + ",28.8\n",
        "g,fc\n" + rows(f"{g}{k}" for g in "AB" for k in "1234") + "Media A,30.5\nMedia B,28.8\n",
    ],
)
def test_summaries_are_known_by_their_values(read, content):
    values, warnings = read(content)
    assert values == X
    assert f"Row {content.count(chr(10))} " in warnings


@pytest.mark.parametrize("row", ["9,29.65", "9,37.1", "8b,23.3", "9,8", "Ref,31.7"])
def test_a_test_that_equals_a_statistic_stays(read, row):
    assert read(NUMBERED + row) == ([*X, float(row.split(",")[1])], "")


def test_doubtful_rows_stay(read):
    assert "Row 10 equals the mean" in read(BARE + "29.6")[1]
    assert len(read(BARE + "29.6")[0]) == len(read(NUMBERED + "Ref,37.1\n10,30")[0]) - 1 == 9
    assert len(read("mode,fc\n" + rows("a" * 8) + "shear,23.3\na,30\nshear,31")[0]) == 11


def test_ordinary_tables_hardly_ever_lose_a_row(read):
    rng, lost = np.random.default_rng(0), 0
    for _ in range(100):
        x = rng.normal(30, 4, 12).round(1).tolist()
        assert read("no,fc\n" + rows(range(12), x))[0] == x
        lost += read("fc\n" + "\n".join(map(str, x)))[0] != x
    assert lost <= 1


def test_spellings_of_a_value(read):
    table = "mode,fc\nweb shear,1\nWeb_Shear,2\nweb sheer,3\nA1-1,4\nA11,5"
    values, warnings = read(table, where={"mode": "web shear"})
    assert values == [1, 2]
    assert "'Web_Shear'" in warnings and "'web sheer' in 'mode' are left out" in warnings
    assert read(table, where={"mode": "a11"}) == ([5], "")


@pytest.mark.parametrize(
    "content",
    [
        "2 33.5\n3 30.4",
        "1 33,5\n2 30,4",
        "A1;33,5\nA2;30,4",
        "Cubes of March\n1,33.5,7\n2,30.4,7",
        "id,fc\n,MPa\n1,33.5\n2,30.4",
        "id,x,2\nA,7,33.5\nB,7,30.4",
    ],
)
def test_a_number_counts_the_columns(read, content):
    assert read(content, "2") == ([33.5, 30.4], "")


def test_a_count_that_is_unclear_is_refused(read):
    with pytest.raises(InputError, match="one number or several columns"):
        read("33,5\n30,4", "1")
    assert read("33,5\n30,4", "1", decimal="comma")[0] == [33.5, 30.4]
    with pytest.raises(InputError, match="no column 3"):
        read("1 33.5\n3 30.4", "3")


@pytest.mark.parametrize("mark", ["-999", "9999", "-99.9", "999.9", "-9999.0", "-1", "9.97e36"])
def test_a_clear_mark_is_skipped(read, mark):
    values, warnings = read(NUMBERED + f"9,{mark}\n10,{mark}")
    assert values == X
    assert f"{mark} in row 10, 11" in warnings


def test_a_mark_that_may_be_a_value_is_used(read):
    assert read("no,fc\n" + rows(range(4), [4400, 9999, 10771, 6000])) == ([4400, 9999, 10771, 6000], "")
    values, warnings = read("no,fc\n" + rows(range(4), [950, 999, 955, 960]))
    assert 999 in values and "999 in row 3" in warnings


def test_page_breaks_and_field_widths(read):
    page = "Lab report 12\nno,fc\n,MPa\n{},{}\n"
    assert read(page.format(1, 30.5) + "Page 1 of 2\n\f" + page.format(2, 31))[0] == [30.5, 31]
    assert read("# USGS\n#\nsite\tfc\n15s\t8n\n0123\t7908\n0123\t5654") == ([7908, 5654], "")


@pytest.mark.parametrize(
    ("page", "word"),
    [
        *((page, "Прочность") for page in ("cp1251", "koi8_r", "cp866")),
        ("gbk", "抗压强度"),
        ("cp932", "圧縮強度ポ"),
        ("cp949", "압축강도"),
        ("big5", "抗壓強度"),
        ("cp1252", "Größe"),
    ],
)
def test_code_pages(read, tmp_path, page, word):
    content = f"fc,{word}\n1,{word}\n2,x".encode(page)
    assert read(content, where={"2": word.upper()})[0] == [1]
    assert read_table(tmp_path / "table", ["fc"]).columns == ("fc", word)


def test_ods_with_merged_cells(read):
    def text(x, more=""):
        return f'<table:table-cell office:value-type="string" {more}><text:p>{x}</text:p></table:table-cell>'

    number = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
    lines = [
        "<table:table-cell/>",
        text("series") + text("fc"),
        text("A", 'table:number-rows-spanned="2"') + number(30.5),
        "<table:covered-table-cell/>" + number(31),
        text("B") + number(7),
    ]
    spaces = (
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    with zipfile.ZipFile(raw := io.BytesIO(), "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    assert read(raw.getvalue(), where={"series": "A"})[0] == [30.5, 31]


@pytest.mark.parametrize(("cell", "message"), [(">2000", "row 3.*is a run-out"), ("<5", "upper bound")])
def test_bounds_are_not_taken_for_values(read, cell, message):
    with pytest.raises(InputError, match=message):
        read(f"fc\n1\n{cell}")
