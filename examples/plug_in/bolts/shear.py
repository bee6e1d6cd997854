"""The shear resistance of one bolt: α_v·f_ub·A_s for each shear plane."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mcengine import StudyError
from mcengine.kernel import WIDTH, Pointer, layout, load, step_with, store
from mcengine.models import Input, Member, Model, Option, Output

STRESS_AREAS = {"M16": 157.0, "M20": 245.0, "M24": 353.0}
ROWS = layout("f_ub A_s F_v")


@step_with(ROWS)
def shear(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    factor = values[0]
    for i in range(0, count, WIDTH):
        strength, area = load(work, rows[ROWS.f_ub] + i), load(work, rows[ROWS.A_s] + i)
        store(work, rows[ROWS.F_v] + i, factor * strength * area)


def set_up(options: Mapping[str, Any]) -> Member:
    if options["planes"] < 1:
        raise StudyError("must be 1 or more. Count the shear planes.", ".planes")
    area = STRESS_AREAS[options["size"]]
    return Member(
        shear,
        inputs={
            "f_ub": {"dist": "lognormal", "mean": 930.0, "cov": 0.04},
            "A_s": {"dist": "normal", "mean": area, "cov": 0.01},
        },
        values=[0.6 * options["planes"]],
        nominal={"f_ub": 800.0, "A_s": area},
    )


MODEL = Model(
    name="bolts.shear",
    summary="shear resistance of a bolt of class 8.8, through its thread",
    source="EN 1993-1-8:2005, Table 3.4; the default laws are only an illustration",
    options=(
        Option("size", "the bolt's size", "text", default="M20", choices=tuple(STRESS_AREAS)),
        Option("planes", "the number of shear planes", "integer", default=1),
    ),
    inputs=(
        Input("f_ub", "MPa", "ultimate strength", "lognormal, mean 930, cov 0.04"),
        Input("A_s", "mm²", "stress area", "normal, mean nominal, cov 0.01"),
    ),
    outputs=(Output("F_v", "N", "shear resistance"),),
    set_up=set_up,
    config=Path(__file__).with_name("bolt.toml"),
    revision=1,
)
