"""Outside its range, or under an action that it does not check, no built-in member looks safe."""

import pytest

import mcengine

STEEL = {"name": "fire.steel_column_capacity", "length": 3000, "time": 10, "section": "HEB300"}
TIMBER = {"name": "fire.timber_failure_time", "member": "column", "width": 200, "depth": 200, "length": 3000}
SLAB = {"name": "fire.rc_bending_capacity", "member": "slab", "depth": 150, "time": 1}
SLAB |= {"steel_area": 600, "axis_distance": 25}
COLUMN = {"name": "fire.rc_column_survival", "depth": 200, "grade": "B25", "reinforcement_ratio": 0.02}
COLUMN |= {"time": 0, "length": 3000, "eccentricity": 20, "P": 1e5}
FIRE = {"name": "fire.parametric", "time": 30, "fire_load": 200, "opening_factor": 0.05}
SITE = {"name": "concrete.site_strength", "standard": "B", "curve": "abrams", "minimum_strength": 20}
BEAM = {"name": "concrete.beam", "reinforcement": 0.01, "grade": "B250", "steel": "round", "X_c": 1, "X_a": 1}


@pytest.mark.parametrize(
    ("model", "change", "words"),
    [
        (STEEL, {"section": "IPE400"}, "class 4 in fire"),
        (STEEL | {"section": "IPE300"}, {"fy": 355}, "class 4 in fire"),
        (STEEL, {"G": -1e6}, "tension"),
        (TIMBER, {"G": -1e5}, "tension"),
        (TIMBER, {"Q": -1e5}, "counts as none"),
        (SLAB, {"G": -1e7}, "hogging"),
        (SLAB, {"fy": 1600}, "prestressing"),
        (COLUMN, {"P": -1e5}, "tension"),
        (COLUMN, {"fc": 100}, "high-strength"),
        (COLUMN, {"length": 7000}, "exceeds 100"),
        (COLUMN, {"eccentricity": 2}, "initial bow"),
        (COLUMN, {"width": 150}, "narrower"),
        (FIRE, {"floor_area": 900}, "500 m²"),
        (
            {"name": "fire.safety_concept", "compartment_area": 1e4, "t_e": 60},
            {"fire_rate": 2e-5},
            "0.1 fires",
        ),
        ({"name": "timber.beam", "paths": 2, "Q": 3}, {"Q": -30}, "reversed"),
        (SITE, {"minimum_strength": 55}, "survey"),
        (BEAM, {"X_c": 25}, "nominal strength"),
    ],
)
def test_known_before_the_run(model, change, words):
    assert not mcengine.Study(model=model).unreliable
    assert words in " ".join(mcengine.Study(model=model | change).unreliable)


@pytest.mark.parametrize(
    ("model", "change"),
    [
        (FIRE, {"opening_factor": 0.3}),
        (SLAB, {"steel_area": 9000}),
        ({"name": "bridges.impact", "surface": "good", "P": 1e5, "f": 4}, {"f": 14}),
    ],
)
def test_known_from_the_samples(model, change):
    studies = (mcengine.Study(model=x, analysis={"samples": 500}) for x in (model, model | change))
    assert [mcengine.run(study).status for study in studies] == ["complete", "unreliable"]


def test_thick_plates_are_weaker_in_fire_too():
    thick = STEEL | {"section": {"h": 500, "b": 450, "tw": 35, "tf": 60, "r": 15}}
    study = mcengine.Study(model=thick)
    assert study.cases[0].variables["fy"].law.mean == pytest.approx(278.1 * 215 / 235)
    assert study.revisions == {STEEL["name"]: 2}


@pytest.mark.parametrize(
    ("verb", "inside", "outside"),
    [
        ("mix-design --standard B --minimum", 20, 55),
        ("damping --at", 3, 20),
        ("traffic --vehicles-per-year 1e6 --life 50 --heavy-share", 0.1, 0.8),
    ],
)
def test_the_fields_verbs(command, verb, inside, outside):
    assert [command(*verb.split(), x).status for x in (inside, outside)] == [0, 3]
