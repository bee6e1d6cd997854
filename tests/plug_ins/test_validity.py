"""How a member makes results unreliable."""

import math
from dataclasses import replace

import pytest
from scipy import stats

import mcengine
from mcengine.models import find_model

IMPACT = find_model("bridges.impact")
LAWS = {"P": {"dist": "normal", "mean": 10, "std": 1}, "f": {"dist": "normal", "mean": 4, "std": 0.1}}
METHODS = ["monte-carlo", "auto", "form", "sorm", "importance", "subset", "line", "sensitivity", "surrogate"]


def study(method="monte-carlo", objections=(), tolerated=None, **laws):
    model = replace(
        IMPACT,
        name="trial.impact",
        set_up=lambda options: replace(IMPACT.set_up(options), unreliable=objections),
        outputs=(*IMPACT.outputs[:2], replace(IMPACT.outputs[2], tolerated=tolerated)),
    )
    samples = {} if method in ("auto", "form", "sorm") else {"samples": 4096}
    return mcengine.Study(
        model={"name": model, "surface": "good"},
        variables=LAWS | laws,
        outputs={"g": "14 - P_total"},
        analysis={"method": method, "limit_state": "g", **samples},
    )


@pytest.mark.parametrize("method", METHODS)
def test_an_objection_holds_under_every_method(method):
    results = mcengine.run(study(method, ["Too thin."]))
    assert (results.status, results.warnings.count("Too thin.")) == ("unreliable", 1)


def test_the_store_keeps_it(tmp_path):
    mcengine.run(study(objections=["Too thin."]), tmp_path / "a.zarr", workers=1)
    assert mcengine.open_results(tmp_path / "a.zarr").status == "unreliable"


def test_a_guard_sees_the_fractiles_of_laws_and_formulas():
    seen = []

    def guard(usage):
        seen.append(usage.fractile("P", 0.01))
        return ""

    parts = {"a": {"dist": "normal", "mean": 20, "std": 3}, "b": {"dist": "normal", "mean": 5, "std": 2}}
    for laws in ({}, parts | {"P": "a - 2 * b"}, parts | {"P": {"dist": "normal", "mean": "a", "std": 1}}):
        assert not study(objections=[guard], **laws).unreliable
    assert seen == pytest.approx([*stats.norm(10, [1, 5]).ppf(0.01), math.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("method", "mean", "tolerated", "status"),
    [
        ("monte-carlo", 9.9, None, "complete"),
        ("monte-carlo", 9.9, 0.3, "complete"),
        ("monte-carlo", 9.9, 0.1, "unreliable"),
        ("surrogate", 11, 0.1, "unreliable"),
        ("form", 9.5, 0.1, "complete"),
        ("form", 11, 0.1, "unreliable"),
        ("auto", 11, 0.1, "unreliable"),
        ("subset", 11, 0.1, "unreliable"),
        ("line", 11, 0.1, "unreliable"),
    ],
)
def test_a_flag_is_tolerated_up_to_a_share(method, mean, tolerated, status):
    frequency = {"dist": "normal", "mean": mean, "std": 0.1}
    assert mcengine.run(study(method, tolerated=tolerated, f=frequency)).status == status
