"""An edit that changes a fresh run's answer is never answered from the old store."""

import itertools
import os
import sys
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcengine
from mcengine.store import checkpoint

FILES = {
    "s.toml": """
        parameters = { k = 1.0, c = 2 }
        variables.R = { dist = "normal", mean = "4 * k", std = 1 }
        variables.S = { dist = "normal", mean = 2, std = 0.5 }
        model = { python = "one.py:f", files = ["one.py", "two.py", "shipped.py"], vectorised = true }
        outputs.g = "f - c * 0.5"
        analysis = { limit_state = "g", seed = 1, method = "%s", %s }
    """,
    "one.py": """
import os, pathlib, shipped, outside
AT_IMPORT = float(pathlib.Path("at_import.txt").read_text())
def f(R, S):
    with open("at_call.txt") as file:
        at_call = float(file.read())
    return R - S * AT_IMPORT * at_call * shipped.A * outside.A * float(os.environ["FACTOR"])
""",
    "two.py": "def f(R, S):\n    return R - 1.2 * S",
    "shipped.py": "A = 1.0",
    "outside.py": "A = 1.0",
    "at_import.txt": "1.0",
    "at_call.txt": "1.0",
    "FACTOR": "1.0",
}
EDITS = [(name, "1.0", "1.125") for name in FILES if name not in ("one.py", "two.py")]
EDITS += [
    ("s.toml", old, new)
    for old, new in [
        ("one.py:f", "two.py:f"),
        ("std = 1", 'std = "k"'),
        ('"4 * k"', '"4 * k**2"'),
        ("c = 2", 'c = "2 * k"'),
        ("c * 0.5", "c * 0.6"),
        ("seed = 1", "seed = 2"),
        ('"normal", mean = 2', '"gumbel", mean = 2'),
    ]
]
METHODS = [("monte-carlo", "samples = 300"), ("form", 'solve_for = "k", target_beta = 3'), ("form", "")]


def answer(files, method, store=None, **changes):
    for name, text in files.items():
        with open(name, "w") as file:
            file.write((text % method).replace(",  }", " }") if name == "s.toml" else text)
    os.environ["FACTOR"] = files["FACTOR"]
    sys.modules.pop("outside", None)
    (case,) = mcengine.run(mcengine.load_study("s.toml", allow_code=True, **changes), store).to_dict()[
        "cases"
    ]
    solved, mean = case.get("solved") or {}, case["outputs"].get("g", {}).get("mean")
    return [case["reliability"]["beta"], solved.get("value", 0), mean or 0]


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("FACTOR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    stores = (f"{number}.zarr" for number in itertools.count())

    def refused_or_right(edits, method, extend):
        files, store = dict(FILES), next(stores)
        answer(files, method, store)
        for name, old, new in edits:
            files[name] = files[name].replace(old, new)
        changes = {"samples": 600} if extend and "samples" in method[1] else {}
        with suppress(mcengine.StoreError):
            continued = answer(files, method, store, **changes)
            assert continued == pytest.approx(answer(files, method, **changes), rel=1e-9)
            return "right"
        return "refused"

    return refused_or_right


@settings(max_examples=8)
@given(st.lists(st.sampled_from(EDITS), min_size=1, max_size=2), st.sampled_from(METHODS), st.booleans())
def test_any_edit_is_refused_or_answered_anew(check, edits, method, extend):
    check(edits, method, extend)


@pytest.mark.parametrize("edit", EDITS[1:10], ids=lambda edit: f"{edit[0]} {edit[2]}")
def test_edits_that_the_identity_does_not_see_are_refused(check, edit):
    assert check([edit], METHODS[edit[0] == "s.toml"], extend=True) == "refused"


@pytest.mark.parametrize("method", METHODS)
def test_a_harmless_edit_continues(check, method):
    edits = [("s.toml", "std = 0.5", 'std = 0.50, description = "load"'), ("s.toml", "4 * k", "4*k")]
    assert check(edits, method, extend=True) == "right"


def test_a_store_without_probes_is_judged_by_its_first_samples(check, monkeypatch, caplog):
    encode = checkpoint.encode
    monkeypatch.setattr(checkpoint, "encode", lambda saved: encode(saved._replace(evidence=None)))
    assert check([], METHODS[0], extend=True) == "right"
    assert check([("at_call.txt", "1.0", "1.125")], METHODS[0], extend=True) == "refused"
    assert "cannot be checked" not in caplog.text
    assert check([], METHODS[2], extend=False) == "right"
    assert "cannot be checked" in caplog.text
