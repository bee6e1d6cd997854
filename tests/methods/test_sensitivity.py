import math

import pytest

import mcengine


def test_ishigami_function(answer, assert_near):
    study = mcengine.Study(
        variables=dict.fromkeys("xyz", {"dist": "uniform", "lower": "-pi", "upper": "pi"}),  # noqa: RUF024
        outputs={"f": "1e6 + sin(x) + 7 * sin(y)^2 + 0.1 * z^4 * sin(x)"},
        analysis={"method": "sensitivity", "samples": 1e5},
    )
    of_x, of_y, of_xz = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * math.pi**8 / 225
    found, total = answer(study)["outputs"]["f"]["sobol"], of_x + of_y + of_xz
    for name, parts in {"x": (of_x, of_x + of_xz), "y": (of_y, of_y), "z": (0, of_xz)}.items():
        for key, part in zip(("first", "total"), parts, strict=True):
            assert_near(found[name][key], found[name][f"{key}_interval"], part / total)


def linear(**analysis):
    law = {"dist": "normal", "mean": 1, "std": 1}
    return mcengine.Study(
        variables={"a": law, "b": law, "c": law | {"std": 2}, "v": law | {"size": 3}},
        correlation={"pairs": [["a", "b", 0.5]]},
        outputs={"y": "a + b + c + sum(v)"},
        analysis=analysis,
    )


def test_correlated_variables_and_vectors_form_groups(answer, assert_near):
    found = answer(linear(method="sensitivity", samples=2e4))["outputs"]["y"]["sobol"]
    assert list(found) == ["a, b", "c", "v"]
    for indices, share in zip(found.values(), (0.3, 0.4, 0.3), strict=True):
        assert_near(indices["first"], indices["first_interval"], share)


def test_intervals_cover(answer):
    runs, covered = 100, {"first": 0, "total": 0}
    for seed in range(runs):
        found = answer(linear(method="sensitivity", samples=500, seed=seed))["outputs"]["y"]["sobol"]["c"]
        for key in covered:
            covered[key] += found[f"{key}_interval"][0] <= 0.4 <= found[f"{key}_interval"][1]
    assert min(covered.values()) >= runs * 0.95 - 4 * math.sqrt(runs * 0.95 * 0.05)


def test_linearised_shares(answer):
    found = answer(linear(method="form"))["outputs"]["y"]["linearised"]
    assert (found["mean"], found["std"]) == pytest.approx((6, math.sqrt(10)))
    assert list(found["variance_shares"].values()) == pytest.approx([0.15, 0.15, 0.4, 0.1, 0.1, 0.1])
