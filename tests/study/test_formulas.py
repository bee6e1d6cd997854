import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcengine
from mcengine.formulas.parser import parse
from mcengine_kernels import compilation

NORMAL = {"dist": "normal", "mean": 0, "std": 1}
NAN = math.nan
# With x = 2, y = −3 and n = NaN.
MEANINGS = {
    "-x^2": -4,
    "x^-1": 0.5,
    "x^3^2": 512,
    "x**3**2": 512,
    "2 * x^2 + 1": 9,
    "x - y - 1": 4,
    "12 / x / y": -2,
    "7% * x": 0.14,
    "y < 0 < x": 1,
    "y < x < 0": 0,
    "not x > y": 0,
    "x > 0 and y > 0 or x == 2": 1,
    "1 if x > 5 else 2 if y > 5 else 3": 3,
    "min(x, y, 0) + max(x, y, 5)": 2,
    "abs(y) * sqrt(8 * x)": 12,
    "atan2(x, x) / pi": 0.25,
    "x × y − x²": -10,
    "min(n, x)": NAN,
    "max(x, n)": NAN,
    "n < x": NAN,
    "not n": NAN,
    "n^0": NAN,
    "x if n > 0 else y": NAN,
    "x if y < 0 else sqrt(y)": 2,
    "y > 0 and sqrt(y) > 1": 0,
    "x / 0": math.inf,
    "Phi(y)": 0.001349898031630095,
    "Φ(10 * y) * 1e198": 4.906713927148187,
    "Phi_inv(0.05 * x)": -1.2815515655446004,
    "Phi_inv(x - 1)": math.inf,
    "Phi_inv(x - 2)": -math.inf,
    "Phi_inv(x)": NAN,
    "Phi(n)": NAN,
}


def test_kernels_give_formulas_their_meaning():
    outputs = {f"o{k}": text for k, text in enumerate(MEANINGS)}
    study = mcengine.Study(variables=dict.fromkeys("xyn", NORMAL), outputs=outputs)
    found = mcengine.evaluate(study, {"x": 2, "y": -3, "n": NAN})
    assert dict(zip(MEANINGS, found.values(), strict=True)) == pytest.approx(MEANINGS, nan_ok=True)


@pytest.mark.parametrize("text", [text for text, value in MEANINGS.items() if math.isfinite(value)])
def test_formulas_of_constants_mean_the_same(text):
    study = mcengine.Study(
        parameters={"x": 2, "y": -3}, variables={"v": NORMAL | {"mean": text}}, outputs={"o": "v"}
    )
    assert study.law("v").mean == pytest.approx(MEANINGS[text])


def joined(parts):
    return st.one_of(
        st.tuples(parts, st.sampled_from("+-*"), parts).map(" ".join),
        parts.map("({})".format),
        parts.map("-{}".format),
        parts.map("abs({})**2".format),
        st.tuples(parts, parts).map(lambda pair: "max({}, {})".format(*pair)),
        st.tuples(*[parts] * 4).map(lambda four: "({} if {} < {} else {})".format(*four)),
    )


@settings(max_examples=3)
@given(st.lists(st.recursive(st.sampled_from(["x", "y", "2", "0.5"]), joined), min_size=12, max_size=12))
def test_random_formulas_agree_with_python(texts):
    outputs = {f"o{k}": text for k, text in enumerate(texts)}
    found = mcengine.evaluate(
        mcengine.Study(variables=dict.fromkeys("xy", NORMAL), outputs=outputs), {"x": 1.25, "y": -0.75}
    )
    assert list(found.values()) == pytest.approx([eval(text, {"x": 1.25, "y": -0.75}) for text in texts])


@settings(max_examples=400)
@given(st.text("xy12.e+-*/^()[]<>=,%:_ '\"\\ifelsnotamb²×", max_size=25) | st.text(max_size=12))
def test_any_text_is_a_formula_or_is_refused_clearly(text):
    try:
        assert parse(text).terms
    except mcengine.StudyError as error:
        assert str(error).endswith((".", "?", "…"))


def test_any_identifier_is_a_name():
    names = ["lambda", "E", "gamma", "β", "in", "np", "work", "exp", "e", "None"]
    outputs = {"total": " + ".join(f"{2**k} * {name}" for k, name in enumerate(names))}
    study = mcengine.Study(variables=dict.fromkeys(names, NORMAL | {"mean": 1}), outputs=outputs)
    assert mcengine.evaluate(study)["total"] == 2 ** len(names) - 1


def test_changing_or_sweeping_a_number_compiles_nothing(monkeypatch):
    def study(factor, **sections):
        outputs = {"g": f"{factor} * a - x^{factor} + 17.5"}
        variables = {"x": {"dist": "lognormal", "mean": factor, "cov": 0.1}}
        return mcengine.Study(variables=variables, outputs=outputs, analysis={"samples": 5000}, **sections)

    mcengine.run(study(2, parameters={"a": 1}))
    monkeypatch.setattr(compilation.Step, "_compile", lambda step: pytest.fail("compiled again"))
    mcengine.run(study(2.5, parameters={"a": 7}))
    means = mcengine.run(study(1, sweep={"a": [0, 1, 2]})).summary["mean"].sel(output="g")
    assert np.diff(means) == pytest.approx([1, 1])


def test_a_sum_of_250_variables():
    names = [f"x{k}" for k in range(250)]
    study = mcengine.Study(
        variables=dict.fromkeys(names, NORMAL),
        outputs={"g": "2 * sqrt(250) - (" + " + ".join(names) + ")"},
        analysis={"limit_state": "g", "samples": 200_000},
    )
    pf = float(mcengine.run(study).summary["pf"])
    assert abs(pf - 0.0227501) < 4 * math.sqrt(0.0227501 / 200_000)


def test_vectors_are_summed_and_their_extremes_found():
    study = mcengine.Study(
        variables={"x": NORMAL | {"size": 3}, "y": NORMAL},
        outputs={"s": "sum(x * y)", "high": "max(x)", "low": "min(abs(x))", "m": "mean(x - max(x))"},
    )
    found = mcengine.evaluate(study, {"x[0]": 1, "x[1]": -4, "x[2]": 6, "y": 2})
    assert found == {"s": 6, "high": 6, "low": 1, "m": -5}
