import math

import mpmath
import numpy as np
import pytest

import mcengine
from mcengine.fields import concrete

BEAM = ("concrete-safety", "beam", "--grade", "B250", "--steel", "roxor")
SITE = {"name": "concrete.site_strength", "minimum_strength": 20, "standard": "C"}


@pytest.mark.parametrize("skew", [-1.5, -2e-3, -9e-4, 1e-5, 9e-4, 0.7])
def test_pearson3_against_its_density_in_many_digits(skew):
    law = concrete.StrengthLaw(30, 0.1, skew)
    u = -law.fractile_factor(0.001)
    with mpmath.workdps(40):
        z = 2 / mpmath.mpf(skew)

        def density(x):
            y = z * (z + x)
            return abs(z) * mpmath.exp((z * z - 1) * mpmath.log(y) - y - mpmath.loggamma(z * z))

        lowest = max(-z, -12) if skew > 0 else -40
        assert float(mpmath.quad(density, mpmath.linspace(lowest, u, 8))) == pytest.approx(0.001, rel=1e-6)
        assert 3 * law.pdf(30 + 3 * u) == pytest.approx(float(density(u)), rel=1e-6)
    assert law.cdf(30 + 3 * u) == pytest.approx(0.001, rel=1e-9)


def test_doubtful_fits_get_warnings():
    found = " ".join(concrete.fit_cubes([1, *[30] * 20, 31, 45], nominal=250).warnings)
    for words in ("upper bound", "not positive", "one unit", "standard error"):
        assert words in found


def test_unequal_batches_are_unbiased():
    rng, sizes = np.random.default_rng(0), np.tile([1, 2, 5], 4000)
    batches = np.repeat(np.arange(len(sizes)), sizes)
    strengths = 40 + 3 * rng.normal(size=len(sizes))[batches] + 4 * rng.normal(size=len(batches))
    found = concrete.analyse_cubes(strengths, batches)
    assert found.testing_std == pytest.approx(4, rel=4 / math.sqrt(2 * 20_000))
    assert found.single_cube_std == pytest.approx(5, rel=4 / math.sqrt(2 * 12_000))
    assert found.batch_std**2 + found.testing_std**2 == pytest.approx(found.single_cube_std**2)


def test_cubes_in_rows_or_in_columns(command, tmp_path):
    (tmp_path / "long.csv").write_text("pour,f (MPa)\na,30\na,32\nb,36\nb,34\nc,40\nc,38\n")
    (tmp_path / "wide.csv").write_text("first;second\n30,0;32\n36;34\n40;38\n")
    long = command("cubes", "long.csv", "--column", "f", "--batch", "pour", "--nominal", 30, "--json").json
    wide = command(
        "cubes", "wide.csv", "--column", "first", "--column", "second", "--nominal", 30, "--json"
    ).json
    assert (long["control"], long["pearson3"]) == (wide["control"], wide["pearson3"])
    found = [long["control"][key] ** 2 for key in ("testing_std", "batch_std", "single_cube_std")]
    assert found == pytest.approx([2, 15, 17])
    assert "Aa normal" in command("cubes", "long.csv", "--column", "f", "--batch", "pour").out


@pytest.mark.parametrize("table", ["f (psi)\n3000\n3500\n3300", "f\n300\n350\n330", "f_kgf\n100\n130\n140"])
def test_another_unit_gives_no_control_ratio(command, tmp_path, table):
    (tmp_path / "c.csv").write_text(table)
    found = command("cubes", "c.csv", "--column", table.partition("\n")[0], "--json").json
    assert found["control"]["control_ratio"] is None
    assert "not in MPa" in " ".join(found["warnings"])


def test_a_tabulated_curve_is_interpolated_and_never_extended():
    points = [[0.3, 64], [0.5, 32], [0.8, 16], [1.0, 4]]
    mix = concrete.design_mix(16, "C", 0.625, curve=points)
    assert (mix.wc_mean, mix.target_mean) == pytest.approx((0.5, 32))
    study = mcengine.Study(
        model=SITE | {"minimum_strength": 16, "control_ratio": 0.625, "curve_points": points}
    )
    found = mcengine.evaluate(study, {"K": [0.5 / 0.65, 0.5 / 0.9, 0.45], "cube_draw": -1.75})["f_cube"]
    assert found == pytest.approx([math.sqrt(32 * 16), 8, math.nan], nan_ok=True)
    assert "beyond the end" in study.warnings[0]
    for minimum in (3, 60):
        with pytest.raises(mcengine.InputError, match="outside the curve"):
            concrete.design_mix(minimum, "C", curve=points)


def test_a_short_curve_bounds_the_share_across_sites(command, tmp_path):
    points = [[w, 96.5 / 8.2**w] for w in (0.3, 0.6, 0.85)]
    low, high = concrete.design_mix(20, "C", "good", curve=points).share_across_sites()
    assert low < 0.089514 < high
    (tmp_path / "curve.csv").write_text("w/c,strength (MPa)\n" + "\n".join(f"{w},{f}" for w, f in points))
    asked = ("--standard", "c", "--supervision", "good", "--curve", "curve.csv", "--json")
    found = command("mix-design", "--minimum", 20, *asked).json
    assert found["mixes"][0]["target_mean"] == pytest.approx(26.549694)
    assert "upper bound" in " ".join(found["warnings"])


def test_misjudged_supervision(command):
    """With Bolomey's curve s is proportional to 1 − K."""
    expected = float(mpmath.ncdf(-1.75 * 0.18 / 0.28))
    mixes = command("mix-design", "--minimum", 20, "--standard", "C", "--curve", "bolomey", "--json").json[
        "mixes"
    ]
    assert mixes[2]["if_poor"] == pytest.approx(expected)
    model = SITE | {"curve": "bolomey", "supervision": "good", "actual_supervision": "poor"}
    study = mcengine.Study(
        model=model, outputs={"g": "f_cube - 20"}, analysis={"limit_state": "g", "method": "form"}
    )
    assert float(mcengine.run(study).summary["pf"]) == pytest.approx(expected, rel=1e-5)


def test_an_over_reinforced_beam_has_no_safety_factor(command):
    asked = ("--j-concrete", 0.4, "--reinforcement", "1%", "--reinforcement", "1.5%", "--design-factor", 1.9)
    found = command(*BEAM, *asked, "--mean", 26.9682875, "--cov", 0.2, "--skew", 0, "--json").json
    assert [row["achieved"] for row in found["safety"]] == [pytest.approx(1.1492124), None]
    assert found["crushing"][1]["share"] == pytest.approx(0.0030068306)
    assert "Over-reinforced" in found["warnings"][0]


@pytest.mark.parametrize(("grade", "bending"), [(135, 120), (170, 145), (250, 207), (330, 255)])
def test_the_named_materials(grade, bending):
    for member, strength, steel, yielding in (
        ("beam", bending, "round", 2300),
        ("column", 0.8 * grade, "roxor", 3800),
    ):
        model = {"name": f"concrete.{member}", "grade": f"B{grade}", "steel": steel, "reinforcement": 0.01}
        study = mcengine.Study(model=model | {"X_c": 1, "X_a": 1}, outputs={"alpha": "mechanical_ratio"})
        found = mcengine.evaluate(study)
        assert (found["alpha"], found["rho"]) == pytest.approx((0.01 * yielding / strength, 1))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"name": "concrete.beam", "grade": "B135", "steel": "roxor", "reinforcement": 0.02}, "crushes"),
        ({"name": "concrete.column", "grade": "B135", "steel": "roxor", "reinforcement": 1}, "1 % is 0.01"),
        (SITE | {"curve": "abrams", "standard": "Db", "supervision": "poor"}, "supervision of standard Db"),
        (SITE | {"curve_points": [[0.4, 30], [0.6, 40]]}, "does not fall"),
        (SITE | {"curve_points": [0.4, 30]}, "pairs"),
        (SITE | {"curve": "bolomey", "minimum_strength": 3000}, "in MPa"),
    ],
)
def test_bad_models(model, words):
    with pytest.raises(mcengine.StudyError, match=words):
        mcengine.Study(model=model)
