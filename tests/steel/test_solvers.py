import math

import numpy as np
import pytest
from scipy import optimize

import mcengine
from mcengine.calibration import campaign, resistance_scatter
from mcengine.fields.steel import frame_state, section_properties
from mcengine.models.configs import configs

HEB200, IPE160 = section_properties("HEB200"), section_properties("IPE160")
PORTAL = {"name": "steel.gable_frame", "span": 6000, "eaves": 12000, "ridge": 12000}
PORTAL |= {"column_section": "HEB200", "rafter_section": "HEB200", "column_segments": 4}
STRAIGHT = {"phi_col1": 0, "phi_col2": 0, "phi_roof": 0}


def portal(variables=None, **options):
    return mcengine.Study(model=PORTAL | options, variables=variables)


def column(**options):
    return mcengine.Study(model={"name": "steel.gmnia_column", "section": "IPE160", **options})


def test_a_flat_portal_has_kleinlogels_moments():
    state = frame_state(portal(snow=1e-3), STRAIGHT, at="nominal", load_factor=1)
    corner = -1e-3 * 6000**2 / (4 * (2 * 2 + 3))
    assert state.members["raf1"].M[[0, -1]] == pytest.approx([corner, corner + 1e-3 * 6000**2 / 8], rel=1e-3)


def test_an_unstable_frame_fails_at_its_sway_buckling_load():
    """Stiff columns on a soft beam: the load of the roof sways them once P·h = 6EI/B."""
    heavy = {"h": 3000, "b": 3000, "tw": 300, "tf": 300, "r": 0}
    study = portal(column_section=heavy, g_col=1, scaled=["g_col"])
    state = frame_state(study, STRAIGHT, at="nominal")
    assert (state.governing, state.utilisation) == ("unstable", math.inf)
    assert state.load_factor * 12000**2 / 2 == pytest.approx(6 * 210e3 * HEB200.I_y / 6000, rel=1e-3)


def test_overloaded_unloaded_and_impossible_frames_are_told_apart():
    values = {
        "g_roof": [200, 0, 1, 1],
        "g_col": [0, 500, 0, 0],
        "snow": [1, 1, 0, 1],
        "raf2_tf": [15, 15, 15, -1],
    }
    found = mcengine.evaluate(portal(), values)
    np.testing.assert_array_equal(found["Lambda"], [0, 0, math.inf, math.nan])
    np.testing.assert_array_equal(found["overloaded"], [1, 1, 0, 0])
    np.testing.assert_array_equal(found["governing"][1:], [12, 13, math.nan])


def test_scaled_loads_may_be_random():
    study = portal({"snow": {"dist": "gumbel", "mean": 4, "cov": 0.3, "nominal": 6}}, g_roof=2)
    first, second = mcengine.evaluate(study, {"snow": [3, 6]}, at="nominal")["Lambda"]
    assert first == pytest.approx(2 * second, rel=1e-8)
    assert mcengine.evaluate(study, at="nominal")["Lambda"] == second


@pytest.mark.parametrize(
    "study", [portal(snow=5, w_col1=0.1), column(slenderness=0.7)], ids=["frame", "column"]
)
def test_a_sample_does_not_depend_on_its_neighbours(study):
    table = campaign(study, 40)
    variables, output = list(study.cases[0].variables), study.series.outputs[0]
    for k in (0, 17, 39):
        assert mcengine.evaluate(study, table.loc[k, variables].to_dict())[output] == table.loc[k, output]


def test_the_forces_of_a_replayed_sample(command):
    assert command("run", configs()["steel/frame"], "--samples", 2000, "--workers", 1).status in (0, 3)
    worst = mcengine.replay("frame.zarr", worst=1)
    state = command("frame", "frame.zarr", "--sample", worst.index[0], "--json").json
    assert (state["load_factor"], state["utilisation"]) == (worst["Lambda"].iloc[0], pytest.approx(1))
    assert len(command("frame", "frame.zarr", "--csv").out.splitlines()) == 1 + 4 * 17
    assert "col2_outofplane" in command("frame", configs()["steel/frame"], "--at", "nominal").out
    assert command("frame", configs()["steel/beam"], "--case", 0).status == 2


@pytest.mark.parametrize("slenderness", [0.5, 1.5])
def test_a_perfect_column_reaches_the_squash_or_the_euler_load(slenderness):
    study = column(slenderness=slenderness, sigma_res=0, e0=0, e=0, tolerance=1e-8)
    expected = IPE160.A * 235 * min(1, slenderness**-2)
    assert mcengine.evaluate(study, at="nominal")["N_u"] == pytest.approx(expected, rel=1e-5)


def test_an_eccentric_column_fails_just_after_the_secant_formula_finds_yield():
    """With a thin web the strong axis has hardly a plastic reserve."""
    sizes = {"h": 1000, "b": 300, "tw": 0.01, "tf": 2, "r": 0}
    section, study = section_properties(sizes), column(section=sizes, axis="y", slenderness=1, hardening=0)

    def excess(n):
        return n * (1 + 100 * section.A * 499 / section.I_y / math.cos(math.pi / 2 * math.sqrt(n))) - 1

    found = mcengine.evaluate(study, {"sigma_res": 0, "e0": 0, "e": 100}, at="nominal")["N_u"]
    assert found / (section.A * 235) == pytest.approx(optimize.brentq(excess, 0, 0.99), rel=0.003)


def test_the_columns_scatter_needs_a_fine_tolerance():
    with pytest.raises(mcengine.InputError, match="tolerance = 1e-8"):
        resistance_scatter(column(slenderness=1))
    fine = column(slenderness=1, tolerance=1e-8, e_sign=1)
    sampled = campaign(fine, 4000)["N_u"]
    assert resistance_scatter(fine)[0].v_rt == pytest.approx(sampled.std() / sampled.mean(), rel=0.1)


def test_from_a_campaign_to_the_comparison_of_all_methods(command):
    studies = {
        name: configs()[f"steel/{name}"] for name in ("gmnia_campaign", "column_model", "gmnia_column")
    }
    assert command("campaign", studies["gmnia_campaign"], "--out", "tests.csv").status == 0
    arguments = ("annex-d", "tests.csv", "--tested", "N_u", "--study", studies["column_model"], "--json")
    found = command(*arguments, "--direct", studies["gmnia_column"], "--samples", 2000).json
    listed = command(*arguments[:4], "--predicted", "N_b", "--json").json
    assert (found["n"], found["b"]) == (120, pytest.approx(listed["b"]))
    methods = {case["parameters"]["slenderness"]: list(case["methods"]) for case in found["cases"]}
    assert methods[1.0] == ["variant1", "variant2", "variant3", "variant4", "monte_carlo", "direct"]
    assert methods[0.0] == ["variant1", "variant2", "monte_carlo"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"span": 24}, "in mm"),
        ({"ridge": 100}, "ridge"),
        ({"scaled": ["wind"]}, "not a load"),
        ({"raf2_section": "IPE1"}, "raf2_section"),
        ({"column_segments": 0}, "from 1 to 16"),
    ],
)
def test_bad_frames_are_refused(options, words):
    with pytest.raises(mcengine.StudyError, match=words):
        portal(**options)
