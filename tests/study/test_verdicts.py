import pytest

import mcengine


def run(target, **sections):
    study = mcengine.Study(
        variables={"x": {"dist": "normal", "mean": 2, "std": 1}},
        outputs={"g": "x"},
        analysis={"limit_state": "g", "samples": 100_000, "target_beta": target},
        **sections,
    )
    return [case["reliability"] for case in mcengine.run(study).to_dict()["cases"]]


def test_each_case_is_held_against_its_own_target():
    found = run("-Phi_inv(allowed)", sweep={"allowed": [1, 0.05, 0.02275, 0.001]})
    assert [case["verdict"] for case in found] == ["met", "met", "undecided", "not met"]
    assert [case["target_beta"] for case in found] == pytest.approx([None, 1.64485, 2.0, 3.09023], abs=1e-5)


@pytest.mark.parametrize("target", ["x", "inf", "phi(1)", [3.8], True])
def test_a_target_must_be_a_number_that_can_be_met(target):
    with pytest.raises(mcengine.StudyError, match="target_beta"):
        run(target)
