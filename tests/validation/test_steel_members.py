import math

import numpy as np
import pytest

import mcengine
from mcengine.calibration import Specimens, annex_d, campaign, fractile_factor, resistance_scatter
from mcengine.fields.steel import section_properties
from mcengine.reliability import beta_for_period, beta_from_pf

FIELD = "steel-members"
DIMENSIONS = ("h", "b", "tw", "tf", "r")
THESIS = {"plastic_modulus": "thesis"}
MODELS = {
    "buckling": ({"name": "steel.flexural_buckling"}, "N_b / N_pl_nom"),
    "ltb": ({"name": "steel.lateral_torsional_buckling", **THESIS}, "M_b / M_pl_y_nom"),
    "beam_column": ({"name": "steel.beam_column", **THESIS}, "Lambda"),
    "section_I": ({"name": "steel.cross_section", "load_path": "I", **THESIS}, "Lambda"),
    "section_II": ({"name": "steel.cross_section", "load_path": "II", **THESIS}, "Lambda"),
}


def study_of(row, **analysis):
    model, formula = MODELS[row["model"]]
    options = {key: row.get(key) for key in ("section", "axis", "psi", "n_nom")}
    options |= {"slenderness": row["slenderness_nom"]}
    options |= {key: math.pi * x for key in ("mu", "nu") if (x := row.get(f"{key}_over_pi")) is not None}
    model = model | {key: x for key, x in options.items() if x is not None}
    return mcengine.Study(model=model, outputs={"g": formula}, analysis=analysis)


def dimensions(row):
    return {key: row[f"{key}_mm"] for key in DIMENSIONS}


def outputs(model, row, constants=(), **options):
    """The curves follow the nominal section, and all else the row's own dimensions."""
    inputs = dimensions(row) | {"fy": row["fy_MPa"]} | ({} if "section" in model else {"E": row["E_MPa"]})
    model = {"name": f"steel.{model}", "section": row["section"], **THESIS, **inputs, **options}
    model["section_rules"] = "thesis"
    found = mcengine.evaluate(mcengine.Study(model=model, outputs={f"{x}_": x for x in constants}))
    return {name.rstrip("_"): value for name, value in found.items()}


def assert_properties(row):
    found = section_properties(dimensions(row), **THESIS)
    columns = {"A_mm2": "A", "Av_mm2": "A_v", "Iy_mm4": "I_y", "Iz_mm4": "I_z", "It_mm4": "I_t"}
    columns |= {"Iw_mm6": "I_w", "Wply_mm3": "W_pl_y", "Wplz_mm3": "W_pl_z"}
    for column in columns.keys() & row.keys():
        assert getattr(found, columns[column]) == pytest.approx(row[column], rel=1e-6), column


@pytest.mark.rows(FIELD, "beta_pf.csv")
def test_reliability_index(row):
    beta = beta_from_pf(row["Pf_1yr"])
    assert beta == pytest.approx(row["beta_1yr"], abs=0.007)
    if row["beta_50yr"] is not None:
        assert beta_for_period(beta, period=1, new_period=50) == pytest.approx(row["beta_50yr"], abs=0.007)


@pytest.mark.rows(FIELD, "fractile_factors.csv")
@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize(
    ("column", "fractile", "p"), [("kn", "characteristic", 0.05), ("kdn", "design", 0.001)]
)
def test_fractile_factors(row, known, column, fractile, p):
    expected = row[f"{column}_{'known' if known else 'unknown'}"]
    if expected is None:
        with pytest.raises(mcengine.InputError, match="no factor"):
            fractile_factor(row["n"], fractile, known_cov=known)
        return
    assert fractile_factor(row["n"], fractile, known_cov=known) == expected
    if row["n"] < math.inf:
        assert fractile_factor(row["n"], p, known_cov=known) == pytest.approx(expected, abs=0.03)


@pytest.mark.rows(FIELD, "sections.csv")
def test_catalogue(row):
    found = section_properties(row["section"])
    assert found[:5] == tuple(dimensions(row).values())
    expected = [row["A_cm2"] * 1e2, row["Iy_cm4"] * 1e4, row["Iz_cm4"] * 1e4]
    expected += [row["Wply_cm3"] * 1e3, row["Wplz_cm3"] * 1e3]
    assert [found.A, found.I_y, found.I_z, found.W_pl_y, found.W_pl_z] == pytest.approx(expected, rel=5e-4)
    assert found.I_w == pytest.approx(row["Iw_cm6"] * 1e6, rel=0.017)
    assert found.I_t == pytest.approx(row["It_cm4"] * 1e4, rel=0.042)


@pytest.mark.rows(FIELD, "nominal_values.csv")
def test_nominal_values(row):
    quantity, axis = row["quantity"], row["quantity"].removeprefix("L_")
    model = MODELS["buckling"][0] | {"axis": axis} if axis in ("y", "z") else MODELS["ltb"][0]
    model = model | {"section": row["section"], "slenderness": row["slenderness_nom"] or 1}
    study = mcengine.Study(model=model, outputs={"x": "L_cr" if axis != quantity else f"{quantity}_nom"})
    found = mcengine.evaluate(study)["x"] / {"kN": 1e3, "kNm": 1e6}.get(row["unit"], 1)
    decimals = len(f"{row['expected']:.12g}".partition(".")[2])
    assert found == pytest.approx(row["expected"], abs=0.5 * 10**-decimals)


@pytest.mark.rows(FIELD, "worked_member.csv")
def test_worked_member(row):
    assert_properties(row)
    diagrams = {"psi_y": row["psi_y"], "span_y": row["alpha_s_y"]}
    diagrams |= {
        f"{k}_{x}": row[f"{c}_LT"] for k, c in (("psi", "psi"), ("span", "alpha_s")) for x in ("z", "LT")
    }
    lengths = {"length": row["Lz_mm"], "length_y": row["Ly_mm"]}
    actions = {"details": True, "My": row["My_Nmm"]}
    factors = {"kc": "k_c_used", "Cmy": "C_my_used", "CmLT": "C_mLT_used"}
    member = outputs(
        "member_check", row, factors.values(), N=row["N_member_N"], **actions, **lengths, **diagrams
    )
    section = outputs("section_check", row, N=row["N_section_N"], V=row["V_N"], **actions)
    with_units = {
        "Vpl_N": "V_pl",
        "Npl_N": "N_pl",
        "Mply_Nmm": "M_pl_y",
        "Mplz_Nmm": "M_pl_z",
        "Mcr_Nmm": "M_cr",
    }
    for column, name in with_units.items():
        assert (member | section)[name] == pytest.approx(row[column], rel=1e-6), column
    found = member | {"a": section["a"], "util_V": row["V_N"] / section["V_pl"]}
    found |= {"util_MN": row["My_Nmm"] / section["M_N_y"]} | {key: member[x] for key, x in factors.items()}
    found |= {f"k{axes}": member[f"k_{axes}"] for axes in ("yy", "yz", "zy", "zz")}
    assert len(found.keys() & row.keys()) == 20
    for column in found.keys() & row.keys():
        assert found[column] == pytest.approx(row[column], abs=1e-4), column


@pytest.mark.rows(FIELD, "section_checks.csv")
def test_section_checks(row):
    actions = {"N": row["N_N"], "V": row["V_N"], "My": row["My_Nmm"], "Mz": row["Mz_Nmm"]}
    found = outputs("section_check", row, shear_mode=row["shear_mode"], details=True, **actions)
    columns = {"Vpl_N": "V_pl", "MNy_Nmm": "M_N_y", "MNz_Nmm": "M_N_z"}
    for column in (*columns, "rho", "n", "a", "interaction"):
        assert found[columns.get(column, column)] == pytest.approx(row[column], rel=1e-6), column


@pytest.mark.rows(FIELD, "member_checks.csv")
def test_member_checks(row):
    assert_properties(row)
    options = {key: row[key] for key in ("psi_y", "psi_z", "psi_LT")}
    options |= {
        "length": row["Lz_mm"],
        "length_y": row["Ly_mm"],
        "torsionally_stiff": bool(row["torsionally_stiff"]),
    }
    found = outputs(
        "member_check", row, N=row["N_N"], My=row["My_Nmm"], Mz=row["Mz_Nmm"], details=True, **options
    )
    found |= {f"k{axes}": found[f"k_{axes}"] for axes in ("yy", "yz", "zy", "zz")} | {
        "Mcr_Nmm": found["M_cr"]
    }
    assert len(found.keys() & row.keys()) == 15
    for column in found.keys() & row.keys():
        assert found[column] == pytest.approx(row[column], rel=1e-6), column

    nominal = section_properties(row["section"], **THESIS)
    n, m_y, m_z = row["N_N"] / nominal.A, row["My_Nmm"] / nominal.W_pl_y, row["Mz_Nmm"] / nominal.W_pl_z
    angles = {"mu": math.atan2(m_z, m_y), "nu": math.atan2(n, math.hypot(m_y, m_z))}
    factor = outputs("beam_column", row, **options, **angles)["Lambda"] * 235 / math.hypot(n, m_y, m_z)
    assert factor == pytest.approx(row["load_factor"], rel=1e-6)


@pytest.mark.rows(FIELD, "vrt.csv")
def test_scatter_and_its_shares(row):
    (found,) = resistance_scatter(study_of(row), "g", at="nominal" if row["variant"] == 1 else "mean")
    assert (found.r_nominal, found.g_mean) == pytest.approx((row["g_nom"], row["g_mean"]), rel=1e-6)
    assert found.v_rt == pytest.approx(row["Vrt"], abs=1e-6)
    shares = {"E": 0.0, "CS": found.groups["section"], **found.shares}
    for name, share in shares.items():
        assert share == pytest.approx(row[f"Vrt_{name}"], abs=1e-6), name


@pytest.mark.rows(FIELD, "annex_d.csv")
def test_annex_d(row, reference_rows):
    pairs = [pair for pair in reference_rows(FIELD, "annex_d_pairs.csv") if pair["dataset"] == row["dataset"]]
    tests = Specimens([pair["re_kN"] for pair in pairs], [pair["rt_kN"] for pair in pairs])
    found = annex_d(tests, v_rt=row["Vrt"], g_mean=row["g_mean_kN"], r_nominal=row["r_nom_kN"]).to_dict()
    found["q"] = found["cases"][0]["methods"]["given"]["q"]
    columns = {"mean_Delta": "mean_log_delta", "s_Delta": "s_log_delta", "kn": "k_n", "kdn": "k_dn"}
    columns |= {"rk_kN": "r_k", "rd_kN": "r_d"}
    for column in (*columns, "n", "b", "V_delta", "mean_delta", "s_delta", "Q", "gamma_M"):
        assert found[columns.get(column, column.lower())] == pytest.approx(row[column], rel=1e-6), column


@pytest.mark.rows(FIELD, "mc_design_values.csv")
def test_design_values(row):
    wanted = {"output": "g", "p": 1 / 845}
    study = study_of(row, samples=84_500, seed=1, design="lhs", block_size=10, design_value=wanted)
    found = mcengine.run(study, workers=1).to_dict()["cases"][0]["outputs"]["g"]
    design = found["design_value"]
    assert design["value"] == pytest.approx(row["r_d"], abs=4 * row["se_r_d_84500"])
    assert design["characteristic_value"] == pytest.approx(row["r_k"], abs=4 * row["se_r_k_84500"])
    assert found["mean"] == pytest.approx(row["mean"], rel=5e-4)
    assert found["std"] == pytest.approx(row["std"], rel=0.012)
    assert design["nominal"] == pytest.approx(row["g_nom"], rel=1e-6)
    assert mcengine.evaluate(study)["g"] == pytest.approx(row["g_mean"], rel=1e-6)


@pytest.mark.rows(FIELD, "convergence.csv")
def test_convergence_of_the_design_value(row):
    """Hypercubes are independent, so the stretches of one long stream are the repeated runs."""
    samples, repeats, rank = int(row["samples"]), int(row["repeats"]), int(row["rank"])
    block = {"plain": None, "lhs_full": samples}.get(row["sampler"], row["sampler"].removeprefix("lhs"))
    design = {"design": "lhs", "block_size": int(block)} if block else {}
    at_once = max(10**6 // samples, 1)
    runs = []
    for seed, first in enumerate(range(0, repeats, at_once)):
        count = min(at_once, repeats - first)
        drawn = (
            campaign(study_of(row, seed=seed, **design), count * samples)["g"].to_numpy().reshape(count, -1)
        )
        runs.append([np.partition(drawn, rank - 1)[:, rank - 1].copy(), drawn.mean(axis=1)])
    design_values, means = np.hstack(runs)
    tolerance = 4 * row["std_of_r_d"] * math.sqrt(2 / repeats)
    assert design_values.mean() == pytest.approx(row["mean_of_r_d"], abs=tolerance)
    for values, column in ((design_values, "std_of_r_d"), (means, "std_of_mean")):
        assert abs(math.log(values.std(ddof=1) / row[column])) <= 4 / math.sqrt(repeats), column
