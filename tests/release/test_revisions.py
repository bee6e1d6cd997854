"""Sample values of each revision of each member, in the ready studies' first and last cases.

A changed number needs a new revision. `python tests/release/test_revisions.py` adds what is not recorded yet.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import mcengine
from mcengine.models.configs import configs
from mcengine.models.finding import built_in
from mcengine.problem.problem import Problem

RECORDED = Path(__file__).with_name("revisions.jsonl")
ENTRIES = [json.loads(line) for line in RECORDED.read_text("utf-8").splitlines()]


def study_of(entry):
    return mcengine.Study(**entry["study"])


def values(study):
    """The members' outputs at three points, which no random stream has a say in."""
    problem = Problem(study)
    points = np.sin(np.arange(3 * len(problem.axes)) * 1.7).reshape(-1, 3) * [0.5, 1.5, 2.5]
    names = [name for placed in study.cases[0].members for name in placed.outputs.values()]
    return {
        name: x
        for name, x in zip(problem.series, problem.evaluate(0, points).tolist(), strict=True)
        if name in names
    }


@pytest.mark.parametrize("name", built_in())
def test_a_revision_keeps_its_numbers(name):
    revisions = set()
    for entry in (entry for entry in ENTRIES if name in entry["revisions"]):
        if (study := study_of(entry)).revisions == entry["revisions"]:
            revisions.add(entry["revisions"][name])
            found = values(study)
            for output, expected in entry["values"].items():
                np.testing.assert_allclose(
                    found[output], expected, 1e-7, 1e-12, err_msg=f"{output}: raise the revision"
                )
    assert built_in()[name].revision in revisions, (
        "record this revision: python tests/release/test_revisions.py"
    )


def single_cases():
    for path in configs().values():
        study = mcengine.load_study(path)
        for case in (study.cases[0], study.cases[-1]) if study.models else ():
            kept = ("parameters", "variables", "correlation", "model")
            sections = {key: x for key, x in study.definition.items() if key in kept}
            sections["parameters"] = sections.get("parameters", {}) | dict(case.parameters)
            period = study.analysis.reference_period
            yield sections | ({"analysis": {"reference_period": period}} if period else {})


if __name__ == "__main__":
    known = [(entry["study"], entry["revisions"]) for entry in ENTRIES]
    with RECORDED.open("a", encoding="utf-8") as file:
        for sections in [*(entry["study"] for entry in ENTRIES), *single_cases()]:
            study = mcengine.Study(**sections)
            if (sections, study.revisions) not in known:
                known.append((sections, study.revisions))
                print(
                    json.dumps({"revisions": study.revisions, "study": sections, "values": values(study)}),
                    file=file,
                )
