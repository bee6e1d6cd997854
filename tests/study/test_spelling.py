"""Study files as people save and type them give the clean file's study."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcengine

CLEAN = """title = "Prüfung à Zürich"
[variables]
fy = { dist = "lognormal", mean = 280, cov = 0.07 }
G = { dist = "normal", mean = -5, std = 1000000 }
[outputs]
g = "2 * fy - G"
[analysis]
method = "monte-carlo"
limit_state = "g"
"""


def load(tmp_path, content):
    (path := tmp_path / "étude 1.toml").write_bytes(content)
    study = mcengine.load_study(path)
    return study.title, study.identity


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding):
    assert load(tmp_path, CLEAN.replace("\n", "\r\n").encode(encoding)) == load(tmp_path, CLEAN.encode())


def test_a_character_pasted_in_another_encoding(tmp_path):
    assert load(tmp_path, CLEAN.encode().replace("à".encode(), b"\xe0"))[0] == "Prüfung à Zürich"


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("[variables]", "[Variables]"),
        ("limit_state", "Limit_State"),
        ('dist = "lognormal", mean', 'DIST = "Log-Normal", Mean'),
        ('"normal"', '"Gauss"'),
        ("monte-carlo", "Monte Carlo"),
        ("0.07", '"7%"'),
        ("1000000", "1e6"),
        ("1000000", "1_000_000"),
        ("-5", "−5"),
        ("2 * fy - G", "2 × fy − G"),
        (" = ", "\u00a0=\u00a0"),
    ],
)
def test_ways_of_typing(tmp_path, clean, typed):
    assert load(tmp_path, CLEAN.replace(clean, typed).encode()) == load(tmp_path, CLEAN.encode())


def test_greek_names(tmp_path):
    (path := tmp_path / "a.toml").write_text(CLEAN.replace("fy", "σ"), "utf-8")
    assert mcengine.load_study(path).law("σ").mean == pytest.approx(280)


@pytest.mark.parametrize(
    ("clean", "typed", "said"),
    [
        ("0.07", "0,07", "line 3.*comma"),
        ('"g"', "“g”", "line 9.*curly"),
        ("title", "```toml\ntitle", "line 1.*fence"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_line(tmp_path, clean, typed, said):
    with pytest.raises(mcengine.StudyError, match=said):
        load(tmp_path, CLEAN.replace(clean, typed).encode())


@pytest.mark.parametrize(
    ("model", "slenderness"), [("lateral_torsional_buckling", 1e-320), ("gmnia_column", 1e308)]
)
def test_an_absurd_option_is_refused(model, slenderness):
    with pytest.raises(mcengine.StudyError):
        mcengine.Study(model={"name": f"steel.{model}", "section": "HEA300", "slenderness": slenderness})


@settings(max_examples=300)
@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 12),
    st.binary(max_size=3) | st.text('[]{}"=,.1e-\n').map(str.encode),
)
def test_a_damaged_file_is_a_study_or_is_refused_clearly(tmp_path, start, length, inserted):
    clean = CLEAN.encode()
    try:
        assert load(tmp_path, clean[:start] + inserted + clean[start + length :])[1]
    except mcengine.StudyError as error:
        assert "étude 1.toml" in str(error)
