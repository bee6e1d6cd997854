"""Units: how they are read, where they are converted, and which formulas are refused."""

import math
import subprocess
import sys
from dataclasses import replace

import pytest
import xarray as xr

import mcengine
from mcengine.errors import StoreError, StudyError
from mcengine.models import catalogue
from mcengine.report import frames
from mcengine.results.describing import describe
from mcengine.units import COMMON, conversion, defined_by_pint, read_unit

POUND_FORCE = 0.45359237 * 9.80665


@pytest.mark.parametrize(
    ("written", "wanted", "factor"),
    [
        *(
            (x, "MPa", 1)
            for x in ("N/mm2", "N/mm²", "N / mm^2", "N/mm**2", "N mm-2", "Nmm⁻²", "MN/m2", "Mpa")
        ),
        *((x, "Nmm", 1e6) for x in ("kNm", "kN m", "kN·m", "kN.m", "kN*m", "kN-m", "KNm", "[kNm]", "KNM")),
        *((x, "%", 100) for x in ("-", "–", "[-]", "1", "m/m")),
        ("Nm", "N·mm", 1e3),
        ("kNcm", "Nm", 10),
        ("kN/cm²", "MPa", 10),
        ("kNm/m", "N", 1e3),
        ("kNm2", "N mm²", 1e9),
        ("kN/m3", "N/mm³", 1e-6),
        ("cm4", "mm⁴", 1e4),
        ("t", "kg", 1e3),
        ("t/m3", "kg/m³", 1e3),
        ("tf", "kN", 9.80665),
        ("kp/cm2", "MPa", 0.0980665),
        ("daN", "N", 10),
        ("kips", "N", 1e3 * POUND_FORCE),
        ("kip-ft", "Nm", 304.8 * POUND_FORCE),
        ("ksi", "MPa", 1e3 * POUND_FORCE / 25.4**2),
        ("psf", "Pa", POUND_FORCE / 0.3048**2),
        ("W/mK", "W/(m·K)", 1),
        ("kJ/kgK", "J/(kg K)", 1e3),
        ("kJ/(m2 s^0.5 K)", "J/m²s^½K", 1e3),
        ("kWh/m²", "MJ/m2", 3.6),
        ("h", "minutes", 60),
        ("km/h", "m/s", 1 / 3.6),
        ("mm/m", "‰", 1),
        ("°", "rad", math.pi / 180),
        ("1/m", "1/mm", 1e-3),
        ("1/°C", "1/K", 1),
    ],
)
def test_units_as_engineers_type_them(written, wanted, factor):
    assert conversion(written, wanted) == pytest.approx((factor, 0), rel=1e-11)


def test_temperatures_have_their_zeros():
    for celsius in ("°C", "℃", "ºC", "° C", "degC", "deg C", "C"):
        assert conversion("K", celsius)(773.15) == pytest.approx(500)
    assert conversion("°F", "°C")(212) == pytest.approx(100)


@pytest.mark.parametrize(
    "text", ["", "apples", "T", "k", "ton", "kN/(m", "10 kN", "m^999", "€/m", "<b>", "²"]
)
def test_unknown_units_are_not_guessed(text):
    assert read_unit(text) is None


def test_listed_symbols_are_those_of_pint():
    for symbol, unit in COMMON.items():
        defined = defined_by_pint(symbol.replace("‰", "permille"))
        assert defined.dimension == unit.dimension, symbol
        assert (defined.scale, defined.offset) == pytest.approx((unit.scale, unit.offset), rel=1e-12), symbol


def test_the_members_units_need_no_pint():
    parts = [x for model in catalogue().values() for x in (*model.inputs, *model.outputs, *model.constants)]
    for text in {text for x in parts if x.unit for text in x.unit.split(" or ")}:
        assert read_unit(text, with_pint=False), text
    program = (
        "import sys, mcengine; mcengine.Study(variables={'x': {'value': 1, 'unit': 'kN/m²'}}, "
        "outputs={'y': 'x'}); sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def law(mean, unit=None, cov=0.1):
    return {"dist": "normal", "mean": mean, "cov": cov} | ({"unit": unit} if unit else {})


VARIABLES = {
    "R": law(9e5, "N"),
    "E": law(520, "kN"),
    "G": law(100, "kN"),
    "M": law(120, "kNm"),
    "fy": law(280, "N/mm2"),
    "fck": law(30, "MPa"),
    "Es": law(210, "GPa"),
    "q": law(5, "kN/m²"),
    "w": law(20, "kN/m"),
    "L": law(6, "m"),
    "d": law(300, "mm"),
    "c": law(3, "cm"),
    "As": law(3000, "mm²"),
    "Wpl": law(6e5, "mm3"),
    "theta": law(1),
    "one": law(1, "-"),
    "loss": law(5, "%"),
    "share": law("5%", "%"),
    "T": law(500, "°C"),
    "T_abs": law(800, "K"),
    "dT": law(30, "K"),
    "phi": law(30, "°"),
    "mass": law(20, "t"),
    "odd": law(3, "furlongs of string"),
}


def study_of(formula, **variables):
    return mcengine.Study(
        parameters={"A": 3000, "k": 1000, "gamma": 1.35, "W": 5e5},
        variables=VARIABLES | variables,
        outputs={"g": formula},
    )


@pytest.mark.parametrize(
    ("formula", "remedy"),
    [
        ("R - E", r"1000 \* E"),
        ("E - R", "R / 1000"),
        ("R > E", r"1000 \* E"),
        ("min(R, E)", r"1000 \* E"),
        ("R if theta > 1 else E", r"1000 \* E"),
        ("R - 1.35 * G - 1.5 * E", r"1000 \* G"),
        ("R - 1000 * G - E", "1000"),
        ("R / 1000 - E - R", "R / 1000"),
        ("theta * R - gamma * (G + E)", "1000"),
        ("one * R - E", "1000"),
        ("As * fy - E", "1000"),
        ("Wpl * fy - M", r"1000000 \* M"),
        ("Wpl * fy - 1000 * M", r"1000 \* M"),
        ("Wpl * fy - w * L^2 / 8", r"1000000"),
        ("1 - E / R", "1000"),
        ("R / E - 1", "1000"),
        ("log(R / E)", "1000"),
        ("sqrt(R^2 + E^2)", r"1000000"),
        ("d - c", r"10 \* c"),
        ("d - 2 * c", r"10 \* c"),
        ("one - loss", "loss / 100"),
        ("T - T_abs", "T_abs - 273.15"),
        ("E * tan(phi)", r"radians\(phi\)"),
        ("E - M", "something else"),
        ("E - mass", "tf"),
        ({"formula": "As * fy", "unit": "kN"}, "/ 1000"),
        ({"formula": "E * L", "unit": "kN"}, "gives kN·m"),
    ],
)
def test_units_that_disagree_are_refused_with_the_remedy(formula, remedy):
    with pytest.raises(StudyError, match=f"outputs.g: .*{remedy}"):
        study_of(formula)


@pytest.mark.parametrize(
    ("formula", "unit"),
    [
        ("R - 1000 * E", "N"),
        ("R - E * 1e3", "N"),
        ("R - 10^3 * E", "N"),
        ("R - k * E", "N"),
        ("R - 1350 * G - 1500 * E", "N"),
        ("R - 0.01 * 1000 * E", "N"),
        ("R / 1000 - E - G", "kN"),
        ("0.001 * R - 1.5 * E", "kN"),
        ("1.35 * G + 1.5 * E", "kN"),
        ("As * fy", "N"),
        ("As * fy / 1000", "kN"),
        ("Wpl * fy / 1e6 - M", "kNm"),
        ("w * L^2 / 8", "kNm"),
        ("M - w * 6^2 / 8", "kNm"),
        ("M - 4.5 * w", "kNm"),
        ("A * fy - R", "N"),
        ("A * fy / 1000 - E", "kN"),
        ("W * fy - q * 3 * 6^2 / 8 * 1e6", None),
        ("500e3 * fy - 13.5e6 * q", None),
        ("A * fy", None),
        ("900 * fy", None),
        ("d / 1000", None),
        ("d - 10 * c", "mm"),
        ("d - 10 * c / 2 - 8", "mm"),
        ("As - 0.04 * (10 * c) * (10 * c)", "mm²"),
        ("fck + 8", "MPa"),
        ("0.18 * sqrt(fck)", None),
        ("0.18 * sqrt(fck) * d * d - R", "N"),
        ("0.3 * fck^(2/3) - fy", "N/mm2"),
        ("22 * (fck / 10)^0.3 - Es", "GPa"),
        ("(1 + sqrt(200 / d)) * R", None),
        ("(1 + 200 / d) * R - 1000 * E", "N"),
        ("1 - 1000 * E / R", None),
        ("1 - G / E", None),
        ("R * (1 - loss / 100) - 1000 * E", "N"),
        ("R * (1 - share) - 1000 * E", "N"),
        ("R * share - 1000 * G", "N"),
        ("R * (1 - 0.001 * T) - 1000 * E", "N"),
        ("T + dT", "°C"),
        ("T + 273.15 - T_abs", "K"),
        ("T - (T_abs - 273)", "°C"),
        ("E * tan(radians(phi)) - G", "kN"),
        ("E * tan(phi * pi / 180) - G", "kN"),
        ("E - 9.81 * mass", "kN"),
        ("R - odd", "N"),
        ("R - odd * E", "N"),
        ("(E > G) * R", "N"),
        ({"formula": "0.18 * sqrt(fck)", "unit": "MPa"}, "MPa"),
        ({"formula": "A * fy / 1000", "unit": "kN"}, "kN"),
        ({"value": "As * fy / 1000", "unit": "kN"}, "kN"),
    ],
)
def test_right_formulas_pass_and_get_the_unit_that_follows(formula, unit):
    study = study_of(formula)
    assert not study.warnings
    assert study.series.units.get("g") == unit


def test_a_factor_without_a_unit_leaves_a_doubt():
    (warning,) = study_of("A * fy - E").warnings
    assert "1000 * E" in warning


def test_units_pass_through_variables():
    with pytest.raises(StudyError, match=r"outputs.g: .*1000 \* S"):
        study_of("R - S", S="G + E")
    with pytest.raises(StudyError, match=r"variables.S: .*1000 \* E"):
        study_of("R - S", S={"dist": "normal", "mean": "E", "std": 5e3, "unit": "N"})
    with pytest.raises(StudyError, match=r"variables.S.unit: .*MPa"):
        study_of("S", S={"standard": "jcss.steel_yield", "nominal": 50, "unit": "ksi"})
    loads = {"S": law(5e4, "N") | {"pulses": 5}, "Q": law(50, "kN") | {"pulses": 10}}
    with pytest.raises(StudyError, match=r"variables.peak: .*1000 \* Q"):
        study_of("R - peak", **loads, peak={"combine": ["S", "Q"]})
    assert study_of("peak", **loads, peak={"combine": {"S": 1, "Q": 1000}}).series.units["g"] == "N"


def test_a_design_rule_is_checked():
    study = study_of("R - 1000 * E")
    rule = {"design": "A", "resistance": "R / gamma", "rule": "1500 * E"}
    assert study.replace(calibration=rule)
    with pytest.raises(StudyError, match=r"calibration: .*1000 \* E"):
        study.replace(calibration=rule | {"rule": "1.5 * E"})


def section(variables, analysis=None, **inputs):
    sizes = {"h": 290, "b": 300, "tw": 8.5, "tf": 14, "r": 27, "fy": 235}
    return mcengine.Study(
        model={"name": "steel.section_check", "section": "HEA300", **inputs},
        variables=sizes | variables,
        outputs={"g": "1 - utilisation"},
        analysis=analysis or {"method": "form", "limit_state": "g"},
    )


@pytest.mark.parametrize(
    ("variables", "inputs"),
    [
        ({"N": law(1100, "kN", 0.4)}, {}),
        ({"N": law(1.1, "MN", 0.4), "fy": {"value": 23.5, "unit": "kN/cm2"}}, {}),
        ({"N": law(1.1e6, "N", 0.4), "h": {"value": 0.29, "unit": "m"}}, {}),
        ({"F": law(1100, "kN", 0.4)}, {"N": "F"}),
        ({"F": law(1100, "kN", 0.4)}, {"N": "1000 * F"}),
        ({"N": law(1100, "kN", 0.4)}, {"N": "N * 1e3"}),
        ({"F": law(550, "kN", 0.4)}, {"N": "2 * F"}),
        ({"F": law(550, "kN", 0.4)}, {"N": "2000 * F"}),
        ({"F": law(550, "kN", 0.4), "N": "F + F"}, {}),
        ({"F": law(1100, "kN", 0.4), "N": "1000 * F"}, {}),
    ],
)
def test_a_member_gets_its_own_units(variables, inputs):
    area = 2 * 300 * 14 + 262 * 8.5 + (4 - math.pi) * 27**2
    results = mcengine.run(section(variables, **inputs), workers=1)
    assert float(results.summary["beta"]) == pytest.approx((area * 235 - 1.1e6) / 4.4e5, rel=1e-5)
    assert not results.warnings


def test_what_a_member_cannot_take_is_refused():
    with pytest.raises(StudyError, match=r"variables.N: .*takes N in N.*tf"):
        section({"N": law(110, "t")})
    with pytest.raises(StudyError, match=r"model.N: .*1000 \* F"):
        section({"F": law(25, "kN")}, N="40 * F")
    assert "not converted" in section({"N": law(1100, "kilonewts")}).warnings[0]


def test_a_members_units_reach_the_formulas():
    study = mcengine.Study(
        model={"name": "steel.flexural_buckling", "section": "HEA300", "slenderness": 1},
        sweep={"k": [1000, 2000]},
        outputs={"g": "N_b - k", "R": "N_b / 1000", "share": "N_b / k"},
    )
    assert [study.series.units.get(name) for name in ("g", "R", "share")] == ["N", "kN", None]


def test_nominal_values_follow_the_conversion():
    def design(fy):
        analysis = {"method": "form", "design_value": {"output": "utilisation", "alpha": -0.7}}
        return mcengine.run(section({"fy": fy, "N": 1e5}, analysis), workers=1).summary["partial_factor"]

    xr.testing.assert_allclose(design(law(28, "kN/cm²")), design(law(280)), rtol=1e-6)


def test_a_store_in_other_units_is_another_study(tmp_path):
    mcengine.run(section({"N": law(1100)}), tmp_path / "s.zarr", workers=1)
    assert section({"N": law(1100, "N")}).identity == section({"N": law(1100)}).identity
    with pytest.raises(StoreError, match="different study"):
        mcengine.run(section({"N": law(1100, "kN")}), tmp_path / "s.zarr", workers=1)


@pytest.mark.parametrize(("unit", "status"), [("N", 0), ("kN", 3), ("t", 3)])
def test_a_store_that_took_units_as_labels(unit, status, command, tmp_path, monkeypatch):
    def as_released(problem):
        run = describe(problem)
        run.provenance.definition["variables"]["N"]["unit"] = unit
        return replace(run, provenance=replace(run.provenance, checks_units=False))

    monkeypatch.setattr("mcengine.runner.describe", as_released)
    mcengine.run(section({"N": law(1.1e6, cov=0.4)}), tmp_path / "s.zarr", workers=1)
    assert command("show", "s.zarr").status == status


def test_units_show_in_terminal_store_and_export(command, tmp_path):
    (tmp_path / "s.toml").write_text(
        """
        [variables]
        fy = { dist = "normal", mean = 280, std = 20, unit = "N/mm²" }
        A = { value = 900, unit = "mm2" }
        [outputs]
        R = "A * fy"
        V = { formula = "0.58 * R / 1000", unit = "kN" }
        [analysis]
        samples = 1000
        keep_samples = 5
        """,
        "utf-8",
    )
    assert "V (kN)" in command("run", "s.toml", "--workers", "1").out
    tree = xr.open_datatree(tmp_path / "s.zarr", engine="zarr")
    assert list(tree["mean"].output_unit.values) == ["N", "kN"]
    assert sorted(tree["draws/inputs"].variable_unit.values) == ["N/mm²", "mm2"]
    results = mcengine.open_results(tmp_path / "s.zarr")
    assert list(frames(results)["summary"]["output_unit"]) == ["N", "kN"]
