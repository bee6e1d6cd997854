import math

import pytest

import mcengine

FIELD = "steel-members"


def column(row, **analysis):
    options = {"section": row["section"], "axis": row["axis"], "slenderness": row["slenderness_nom"]}
    return mcengine.Study(
        model={"name": "steel.flexural_buckling", **options},
        outputs={"g": "N_b / N_pl_nom"},
        analysis=analysis,
    )


@pytest.mark.rows(FIELD, "mc_design_values.csv", where=lambda row: row["model"] == "buckling")
def test_design_values_of_the_column(row):
    samples = 845_000
    study = column(row, samples=samples, seed=1, design_value={"output": "g", "p": 1 / 845})
    found = mcengine.run(study).summary.sel(output="g")
    scale = 4 * math.hypot(math.sqrt(84_500 / samples), 0.2 / 4)
    assert found["design_value"] == pytest.approx(row["r_d"], abs=scale * row["se_r_d_84500"])
    assert found["characteristic_value"] == pytest.approx(row["r_k"], abs=scale * row["se_r_k_84500"])
    assert found["mean"] == pytest.approx(row["mean"], abs=4 * row["std"] / math.sqrt(samples))
    assert found["nominal"] == pytest.approx(row["g_nom"], rel=1e-6)
    assert mcengine.evaluate(study)["g"] == pytest.approx(row["g_mean"], rel=1e-6)
