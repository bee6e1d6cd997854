import zipfile

import openpyxl
import pytest

from mcengine import InputError
from mcengine.tables import read_table

VALUES = [1234.5, 987.25, 1100.0]
CLEAN = "id,Prüflast,V,v\nA,1234.5,1,2\nB,987.25,1,2\nC,1100,1,2\n"
GERMAN = "id;Prüflast\nA;1.234,5\nB;987,25\nC;1.100\n"


@pytest.fixture
def read(tmp_path):
    def call(content, column="Prüflast", **options):
        path = tmp_path / "table.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, [column], **options).select([column])

    return call


@pytest.fixture
def workbook(tmp_path):
    def call(merge=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        if merge:
            sheet.merge_cells(merge)
        book.save(tmp_path / "book.xlsx")
        return (tmp_path / "book.xlsx").read_bytes()

    return call


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", ", ", "|", "   ")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n") + ",,,\n\n",
        CLEAN.replace("Prüflast", " PRÜFLAST "),
        CLEAN.replace("Prüflast", "Prüflast [kN]"),
        "Prüflast\n\nExported by:,lab; 2020\n" + CLEAN,
        "sep=;\n" + GERMAN,
        GERMAN.replace("\nA", "\n-;kN\n\nA"),
        GERMAN.replace(".", "\u202f"),
        'id,Prüflast\nA,"1,234.5"\nB,987.25\nC,"1,100"',
        'id,Prüflast\n"a;\nb",1.2345E3\nB;C,+987.25\nC;D,１１００',
        "# Prüflast\n1234,5\n987,25\n# a remark\n1100",
    ],
)
def test_an_ordinary_file_reads_as_the_clean_one(read, content):
    found = read(content)
    assert found.numbers["Prüflast"].tolist() == VALUES
    assert not found.warnings


def test_names(read):
    assert read(CLEAN, "V").numbers["V"].tolist() == [1, 1, 1]
    assert read(CLEAN, "v").numbers["v"].tolist() == [2, 2, 2]
    assert read("L,m\nm,kg\n1,2\n3,4", "m").numbers["m"].tolist() == [2, 4]
    assert read("L,m\nm,kg\n1,2\n3,4", "m").units == {"m": "kg"}
    assert read("Сила;b\n1;2".encode("cp1251"), "Сила").numbers["Сила"].tolist() == [1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('id,x\nA,5\nB,"1,234"', r"row 3, column 'x': '1,234' is ambiguous.*1234 or 1\.234.*--decimal"),
        ("id;x\nA;1.234\nB;987", "row 2, column 'x': '1.234' is ambiguous"),
        ("id;x\nA;1.5\nB;2,5", "row 3, column 'x': '2,5' has another decimal mark than '1.5' in row 2"),
        ("x\nca. 300\n310", "row 2, column 'x': 'ca. 300' is not a number"),
        ("id,x\nA,failed\nB,3", "row 2, column 'x': 'failed' is not a number"),
        ("x\n1\n1e999", "row 3.*not a number"),
        ("x\n1\n10²", "row 3.*not a number"),
        ("x\n1\n#DIV/0!", "row 3.*not a number"),
        ("id,x\nA,1,5\nB,2,5", "row 2 has 3 cells, but the header has 2"),
        ('id,x\nA,1\n"B,2\nC,3\nD,4\n', "row 3 has a quotation mark"),
        ("x,x\n1,2", "may mean 'x' .column 1. and 'x' .column 2."),
        ("A title\nid,xx\nA,1", "no column 'x'. Did you mean 'xx'. Its columns are 'id', 'xx'"),
        ("1,2\n3,4", "no header"),
        ("id,x\n", "no rows"),
        ("id,x\nA,\nB,-", "every row lacks"),
        ("", "is empty"),
        (b"PK\x03\x04 cut short", "cannot be read as an Excel workbook"),
        (bytes(range(256)) * 4, "neither text nor"),
    ],
)
def test_what_is_unclear_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "x")


def test_the_decimal_mark_is_given_or_proved(read):
    assert read("id;x\nA;1,234", "x", decimal="comma").numbers["x"] == [1.234]
    assert read("id;x\nA;1,234", "x", decimal="point").numbers["x"] == [1234]
    assert read("y;x\n0,5;1,234", "x").numbers["x"] == [1.234]
    found = read("y;x\n0,5;1.234", "x")
    assert found.numbers["x"] == [1234]
    assert "is read as 1234" in found.warnings[0]


def test_skipped_and_summary_rows_are_reported(read):
    found = read("id,x\nA,1\nB,\nC,n/a\n\nD,–\nE,4\nMean,2.5\nTotal:,5", "x")
    assert (found.numbers["x"].tolist(), found.rows, found.skipped) == ([1, 4], (2, 7), (3, 4, 6))
    assert "3 rows were skipped" in found.warnings[-1]
    assert "Row 8 ('Mean')" in found.warnings[0]
    assert read("kind,x\nmin,1\nmax,2\nmin,3\nmax,4", "x").rows == (2, 3, 4, 5)
    assert "sum of the rows above" in read("x\n1\n2\n4\n7", "x").warnings[0]


def test_where(read):
    table = "mode,age,x\nF ,28,1\nF,28.0,2\nL,28,text\nF,7,4\nD,28,5"
    assert read(table, "x", where={"Mode": "F", "age": 28}).rows == (2, 3)
    assert read(table, "x", where={"mode": ["f", "D"]}).rows == (2, 3, 5, 6)
    with pytest.raises(InputError, match=r"no row has 'G'.*'F', 'L', 'D'"):
        read(table, "x", where={"mode": "G"})


def test_workbooks(read, workbook):
    data = [["Tests"], [], [None, "id", "x"], [None, None, "kN"], [None, "A", 1], [None, None, "2,5"]]
    assert read(workbook(Notes=[["see Data"]], Data=data), "x").numbers["x"].tolist() == [1, 2.5]
    assert read(workbook(merge="B5:B6", Data=data), "x", where={"id": "A"}).rows == (5, 6)
    both = workbook(One=[["x"], [7]], Two=data)
    assert read(both, "x", sheet="one").numbers["x"] == [7]
    with pytest.raises(InputError, match=r"'One', 'Two'.*--sheet"):
        read(both, "x")
    with pytest.raises(InputError, match=r"no sheet 'Twoo'. Did you mean 'Two'"):
        read(both, "x", sheet="Twoo")


def test_formulas_give_their_saved_values(read, workbook, tmp_path):
    with pytest.raises(InputError, match=r"row 3, column 'x': '=A2\*2' is a formula without a saved value"):
        read(workbook(Data=[["x"], [3], ["=A2*2"]]), "x")
    with zipfile.ZipFile(tmp_path / "book.xlsx") as old, zipfile.ZipFile(tmp_path / "saved", "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>")
            new.writestr(name, part.replace(b"<v/>", b"<v>6</v>"))
    assert read((tmp_path / "saved").read_bytes(), "x").numbers["x"].tolist() == [3, 6]


def test_a_workbook_that_has_lost_its_sheet_is_refused(tmp_path):
    openpyxl.Workbook().save(whole := tmp_path / "whole.xlsx")
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(path := tmp_path / "lost.xlsx", "w") as target:
        for name in source.namelist():
            if "worksheets/" not in name:
                target.writestr(name, source.read(name))
    with pytest.raises(InputError, match="no sheet that can be read"):
        read_table(path, ["a"])
