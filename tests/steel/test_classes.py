"""Sections of class 3 and 4, welded and thick ones, against EN 1993 worked by hand or by summing strips."""

import math

import numpy as np
import pytest
from scipy import optimize

import mcengine
from mcengine.fields.steel import frame_state, section_properties

WELDED = {"h": 400, "b": 250, "tw": 12, "tf": 20, "r": 0}
GIRDER = {"h": 1200, "b": 420, "tw": 7, "tf": 12, "r": 0}
THICK = {"h": 500, "b": 450, "tw": 35, "tf": 60, "r": 15}
HEA300, IPE600 = section_properties("HEA300"), section_properties("IPE600")
FRAME = {"span": 20000, "eaves": 6000, "ridge": 8000, "snow": 7, "g_roof": 3, "rafter_segments": 4}


def study(name, section=None, grade="S355", variables=None, **options):
    model = {"name": f"steel.{name}", "grade": grade, **({"section": section} if section else {}), **options}
    return mcengine.Study(model=model, variables=variables)


def nominal(*arguments, **options):
    return next(iter(mcengine.evaluate(study(*arguments, **options), at="nominal").values()))


def chi(slenderness, alpha, plateau=0.2, beta=1.0):
    phi = 0.5 * (1 + alpha * (slenderness - plateau) + beta * slenderness**2)
    return min(1, 1 / (phi + math.sqrt(phi**2 - beta * slenderness**2)))


def slenderness(squash, inertia, length):
    return math.sqrt(squash / (math.pi**2 * 210e3 * inertia / length**2))


def rho(ratio, fy, k, relief):
    plate = ratio / (28.4 * math.sqrt(235 / fy * k))
    return min(1, (plate - relief) / plate**2) if plate > 0.6 else 1


def modulus(rectangles):
    """Of rectangles given by their width and their two edges; and the centroid."""
    width, low, high = np.array(rectangles).T
    area, first, second = (width @ (high**k - low**k) / k for k in (1, 2, 3))
    centre = first / area
    return (second - area * centre**2) / max(high.max() - centre, centre - low.min()), centre


def girder_properties(fy):
    h, b, tw, tf, _ = GIRDER.values()
    outstand, web = (b - tw) / 2, h - 2 * tf
    flange = tw + 2 * outstand * rho(outstand / tf, fy, 0.43, 0.188)
    flanges = [(b, 0, tf), (flange, h - tf, h)]
    axis = modulus([*flanges, (tw, tf, h - tf)])[1]
    psi = (tf - axis) / (h - tf - axis)
    kept = (h - tf - axis) * rho(web / tw, fy, 7.81 - 6.29 * psi + 9.78 * psi**2, 0.055 * (3 + psi))
    strong = modulus([*flanges, (tw, tf, axis + 0.6 * kept), (tw, h - tf - 0.4 * kept, h - tf)])[0]
    tip = tw / 2 + outstand * rho(outstand / tf, fy, 0.57 - 0.21 * tw / b + 0.07 * (tw / b) ** 2, 0.188)
    weak = modulus([(2 * tf, -b / 2, tip), (web, -tw / 2, tw / 2)])[0]
    return 2 * flange * tf + web * tw * rho(web / tw, fy, 4, 0.22), strong, weak


@pytest.mark.parametrize(
    ("name", "section", "options", "expected"),
    [
        ("flexural_buckling", WELDED, {"grade": "S235", "length": 4000}, 2426430),
        ("flexural_buckling", "IPE600", {"axis": "y", "length": 6000}, 5019478),
        ("lateral_torsional_buckling", "HEA300", {"length": 800}, 447140810),
    ],
)
def test_worked_resistances(name, section, options, expected):
    assert nominal(name, section, **options) == pytest.approx(expected, rel=2e-4)
    assert not study(name, section, **options).warnings
    assert study(name, section, **options).revisions == {f"steel.{name}": 2}


@pytest.mark.parametrize("fy", [355, 420])
def test_effective_properties_follow_the_sample(fy):
    area, strong, weak = girder_properties(fy)
    check = study("section_check", GIRDER)
    sizes = GIRDER | {"fy": fy}
    for action, resistance in {"N": area, "My": strong, "Mz": weak}.items():
        found = mcengine.evaluate(check, sizes | {action: -0.5 * resistance * fy})["utilisation"]
        assert found == pytest.approx(0.5)
    beam = study("lateral_torsional_buckling", GIRDER, length=1500)
    assert mcengine.evaluate(beam, sizes)["M_b"] == pytest.approx(strong * fy)


@pytest.mark.parametrize(
    ("name", "section", "options", "alpha"),
    [
        ("flexural_buckling", WELDED, {"axis": "y"}, 0.34),
        ("flexural_buckling", WELDED, {"grade": "S460"}, 0.49),
        ("flexural_buckling", WELDED, {"fabrication": "rolled"}, 0.34),
        ("flexural_buckling", "IPE200", {"fabrication": "welded"}, 0.49),
        ("flexural_buckling", THICK | {"r": 0}, {"axis": "y"}, 0.49),
        ("flexural_buckling", THICK | {"r": 0}, {}, 0.76),
        ("flexural_buckling", "IPE600", {}, 0.34),
        ("lateral_torsional_buckling", WELDED, {}, 0.49),
        ("lateral_torsional_buckling", GIRDER, {}, 0.76),
        ("lateral_torsional_buckling", "HEA300", {}, 0.34),
    ],
)
def test_curves_at_a_nominal_slenderness(name, section, options, alpha):
    found, stub = (nominal(name, section, slenderness=x, **options) for x in (1, 0.01))
    shape = () if name == "flexural_buckling" else (0.4, 0.75)
    assert found / stub == pytest.approx(chi(1, alpha, *shape))


@pytest.mark.parametrize(
    ("grade", "tf", "fy"), [("S235", 40, 235), ("S235", 60, 215), ("S355", 80, 335), ("S355", 90, 315)]
)
def test_thick_plates_are_weaker(grade, tf, fy):
    section = THICK | {"tf": tf}
    squash = section_properties(section).A * fy
    assert nominal("flexural_buckling", section, grade, slenderness=0) == pytest.approx(squash)
    assert nominal("section_check", section, grade, N=squash) == pytest.approx(1)
    mean = fy * 300 / 235 if grade == "S235" else fy / 0.83
    for name in ("gmnia_column", "beam_column"):
        found = study(name, section, grade, length=5000)
        assert found.cases[0].variables["fy"].law.mean == pytest.approx(mean)
        assert found.revisions == {f"steel.{name}": 1 + (tf > 40)}


def test_a_welded_section_shears_in_its_web_alone():
    assert nominal("section_check", WELDED, V=360 * 12 * 355 / math.sqrt(3)) == pytest.approx(1)


def test_the_class_follows_each_samples_actions():
    """The web is of class 2 up to 1137 kN, and of class 4 where ψ exceeds 0.39."""
    elastic, area = 2 * IPE600.I_y / 600, IPE600.A - 514 * 12 * (1 - rho(514 / 12, 355, 4, 0.22))
    actions = {"N": [5e5, 1.5e6, 4e6, 5e5], "My": [6e8, 6e8, 1e8, 0]}
    found = mcengine.evaluate(study("section_check", "IPE600"), actions, at="nominal")["utilisation"]
    stresses = [6e8 / IPE600.W_pl_y, 1.5e6 / IPE600.A + 6e8 / elastic, 4e6 / area + 1e8 / elastic, 5e5 / area]
    assert found * 355 == pytest.approx(stresses)


@pytest.mark.parametrize("stiff", [False, True])
def test_annex_b_for_class_3(stiff):
    squash, strong, weak = HEA300.A * 355, HEA300.I_y / 145 * 355, HEA300.I_z / 150 * 355
    about_y, about_z = (slenderness(squash, inertia, 5000) for inertia in (HEA300.I_y, HEA300.I_z))
    euler = squash / about_z**2
    critical = euler * math.sqrt(HEA300.I_w / HEA300.I_z + 210e3 / 2.6 * HEA300.I_t / euler)
    n_y, n_z = 1e6 / squash / chi(about_y, 0.34), 1e6 / squash / chi(about_z, 0.49)
    m_y = 1e8 / strong / (1 if stiff else chi(math.sqrt(strong / critical), 0.34, 0.4, 0.75))
    k_yy, k_zz = 1 + 0.6 * about_y * n_y, 1 + 0.6 * about_z * n_z
    k_zy = 0.8 * k_yy if stiff else 1 - 0.05 * about_z / 0.75 * n_z
    options = {"length": 5000, "torsionally_stiff": stiff, "details": True, "N": 1e6, "My": 1e8, "Mz": 2e7}
    found = mcengine.evaluate(study("member_check", "HEA300", **options), at="nominal")
    assert found["util_y"] == pytest.approx(n_y + k_yy * m_y + k_zz * 2e7 / weak)
    assert found["util_z"] == pytest.approx(n_z + k_zy * m_y + k_zz * 2e7 / weak)


@pytest.mark.parametrize("section", ["HEA300", "IPE600", GIRDER])
@pytest.mark.parametrize(
    ("model", "check", "options", "path"),
    [
        ("cross_section", "section_check", {}, {"mu": 0.5, "nu": 0.9, "v_nom": 1.1}),
        ("cross_section", "section_check", {}, {"mu": 0.0, "nu": 1.4}),
        ("cross_section", "section_check", {}, {"load_path": "II", "mu": 0.2, "n_nom": 0.3}),
        ("beam_column", "member_check", {"length": 1500, "psi": -0.5}, {"mu": 0.2, "nu": 0.7}),
        ("beam_column", "member_check", {"length": 2e3, "torsionally_stiff": True}, {"mu": 0.2, "nu": 1.2}),
        ("beam_column", "member_check", {"length": 3e3}, {"load_path": "II", "mu": 0.7, "n_nom": 0.3}),
    ],
)
def test_the_load_factor_is_where_the_check_reaches_one(section, model, check, options, path):
    growing, checking = study(model, section, **options, **path), study(check, section, **options)
    given = growing.cases[0].members[0].member.constants

    def excess(factor):
        actions = {"N": given["N_fixed"] + factor * given["N_ref"]}
        actions |= {name: factor * given[f"{name}_ref"] for name in ("My", "Mz")}
        actions |= {"V": factor * path["v_nom"] * given["V_pl_nom"]} if "v_nom" in path else {}
        return mcengine.evaluate(checking, actions, at="nominal")["utilisation"] - 1

    found = mcengine.evaluate(growing, at="nominal")["Lambda"]
    assert found == pytest.approx(optimize.brentq(excess, 1e-3, 1.2), rel=1e-8)


def test_the_member_check_covers_tension():
    squash, moment = HEA300.A * 235, HEA300.W_pl_y * 235
    check = study("member_check", "HEA300", "S235", length=3000)
    actions = {"N": [-1.2 * squash, -0.6 * squash, -1.0], "My": [0, 0.55 * moment, 0.5 * moment]}
    reduced = 0.4 / (1 - 0.5 * (1 - 2 * 300 * 14 / HEA300.A))
    found = mcengine.evaluate(check, actions, at="nominal")["utilisation"]
    assert found == pytest.approx([1.2, 0.55 / reduced, 0.5], rel=1e-4)
    assert nominal("member_check", "IPE600", length=3000, N=-IPE600.A * 355) == pytest.approx(1)


def test_the_thesis_rules_give_the_plastic_moment_and_say_so():
    options = {"length": 800, "section_rules": "thesis"}
    assert nominal("lateral_torsional_buckling", "HEA300", **options) == pytest.approx(HEA300.W_pl_y * 355)
    assert "class 3" in study("lateral_torsional_buckling", "HEA300", **options).unreliable[0]
    assert not study("lateral_torsional_buckling", "HEA300", "S235", **options).unreliable


@pytest.mark.parametrize(
    ("name", "section", "options", "revision"),
    [
        ("flexural_buckling", "HEA300", {"length": 3000}, 1),
        ("flexural_buckling", WELDED, {"length": 3000, "curve": "b"}, 1),
        ("lateral_torsional_buckling", "IPE600", {"length": 3000}, 1),
        ("cross_section", "IPE600", {"nu": 0.1}, 1),
        ("cross_section", "IPE600", {"nu": 0.8}, 2),
        ("section_check", "IPE600", {"N": 5e5, "My": 3e8}, 1),
        ("section_check", "IPE600", {"N": -2e6, "My": 3e8}, 2),
        ("member_check", "HEB300", {"length": 3000, "N": 5e5}, 1),
        ("member_check", "HEB300", {"length": 3000, "N": -5e5}, 2),
        ("gable_frame", None, FRAME | {"column_section": WELDED, "rafter_section": "IPE500"}, 2),
    ],
)
def test_only_changed_numbers_have_a_new_revision(name, section, options, revision):
    assert study(name, section, **options).revisions == {f"steel.{name}": revision}


@pytest.mark.parametrize(
    ("name", "section", "options", "words"),
    [
        ("gmnia_column", "IPE600", {"length": 5000}, "class 4"),
        ("gmnia_column", WELDED, {"length": 5000}, "residual stresses"),
        ("gmnia_column", "HEA300", {"length": 5000}, ""),
        ("section_check", GIRDER, {"V": 6e5}, "buckles in shear"),
        ("section_check", GIRDER, {"V": 1e5}, ""),
        ("cross_section", GIRDER, {"v_nom": 0.5}, "buckles in shear"),
        ("flexural_buckling", "HEB300", {"length": 6}, "in mm"),
        ("flexural_buckling", "HEB300", {"length": 6000, "tf": 8}, "inputs describe"),
        (
            "lateral_torsional_buckling",
            "HEA300",
            {"length": 6000, "grade": "S235", "fy": 400},
            "inputs describe",
        ),
        ("beam_column", "HEB300", {"length": 2000, "psi": -1, "torsionally_stiff": True}, "largest moment"),
        ("beam_column", "HEB300", {"slenderness": 2.5, "psi": 0, "nu": 0.8}, ""),
        ("member_check", "HEB300", {"length": 2000, "psi": 0, "Mz": 1e8}, "largest moment"),
        ("member_check", "HEB300", {"length": 9000, "psi_LT": -1, "span_LT": 3}, "Give k_c"),
        ("gable_frame", None, FRAME | {"column_section": "HEA300", "rafter_section": "IPE500"}, "in bending"),
        ("gable_frame", None, FRAME | {"column_section": "IPE600", "rafter_section": "IPE500"}, ""),
        (
            "gable_frame",
            None,
            FRAME
            | {"column_section": "IPE600", "rafter_section": "IPE500", "column_segments": 4, "g_col": 250},
            "under a compression",
        ),
    ],
)
def test_what_a_member_cannot_treat_is_unreliable(name, section, options, words):
    found = " ".join(study(name, section, **options).unreliable)
    assert words in found
    assert bool(found) == bool(words)


def test_a_frame_has_the_welded_curves():
    stocky = {"h": 300, "b": 200, "tw": 12, "tf": 20, "r": 0}
    frame = study("gable_frame", column_section=stocky, rafter_section="HEB500", g_col=100, **FRAME)
    column = frame_state(frame, at="nominal", load_factor=0).members["col1"]
    compression, moment = column.N.max(), abs(column.M).max()
    alone = {"length": 6000, "N": compression, "My": moment, "psi": 0, "details": True}
    alone["span_LT"] = column.M[len(column.M) // 2] / column.M[-1]
    expected = mcengine.evaluate(study("member_check", stocky, **alone), at="nominal")["util_z"]
    assert column.checks["outofplane"] == pytest.approx(expected, rel=1e-3)


def test_a_section_check_beside_the_member_check_covers_its_ends():
    shared = {"section": "HEB300", "Mz": 1e8}
    models = [
        {"name": "steel.member_check", "length": 2000, "psi": 0, **shared},
        {"name": "steel.section_check", "rename": {"utilisation": "of_section"}, **shared},
    ]
    assert not mcengine.Study(model=models).unreliable
