import math

import pytest

import mcengine


@pytest.fixture(scope="session")
def standard():
    """A study of the standard normal variables x, y and z, or of a vector x of that size."""

    def build(g, size=None, **analysis):
        law = {"dist": "normal", "mean": 0, "std": 1}
        variables = {"x": law | {"size": size}} if size else dict.fromkeys("xyz", law)
        outputs = g if isinstance(g, dict) else {"g": g}
        return mcengine.Study(variables=variables, outputs=outputs, analysis={"limit_state": "g"} | analysis)

    return build


@pytest.fixture(scope="session")
def lognormal_pair():
    """ln R and ln S are normal, so that β = (ln k + 1) / 0.25 for g = k·R − S."""

    def build(sections=None, **analysis):
        variables = {
            "R": {"dist": "lognormal", "mu_log": 1.0, "sigma_log": 0.15, "nominal": 2.0},
            "S": {"dist": "lognormal", "mu_log": 0.0, "sigma_log": 0.2},
        }
        study = {"parameters": {"k": 1.0}, "variables": variables, "outputs": {"r": "k * R", "g": "r - S"}}
        return mcengine.Study(**study | (sections or {}), analysis={"limit_state": "g"} | analysis)

    return build


@pytest.fixture(scope="session")
def answer():
    """The one case of a study's JSON, with the document's status and its warnings as one text."""

    def run(study):
        document = mcengine.run(study, workers=1).to_dict()
        (case,) = document["cases"]
        return case | {"status": document["status"], "warnings": " ".join(document["warnings"])}

    return run


@pytest.fixture(scope="session")
def assert_near():
    """Within four standard errors, as the 95 % interval states them."""

    def check(value, interval, expected):
        assert math.isfinite(interval[1] - interval[0])
        assert abs(value - expected) <= 4 * (interval[1] - interval[0]) / (2 * 1.96)

    return check
