"""The catalogue entry of a vehicle's impact on a bridge."""

from mcengine.models import guards
from mcengine.models.checks import Options
from mcengine.models.declarations import Input, Member, Model, Option, Output

TRAVEL = {"envelope": (0.4, 0.0), "good": (0.2, 0.2), "medium": (0.4, 0.4)}
"""φ up to 5 Hz and from 10 Hz on, for each kind of ordinary travel."""
_FATIGUE = "φ is a fatigue factor of EN 1991-2 Annex B: a substitute, and no extreme value."
_NOTES = {
    "obstacle": "φ is Rösli's estimate for one vehicle over an obstacle. It is no upper bound, and is "
    "not for ordinary travel.",
    "envelope": "φ is an envelope of Rösli's measurements in ordinary travel, drawn by this project.",
    "good": _FATIGUE,
    "medium": _FATIGUE,
}


def _set_up(options: Options) -> Member:
    from mcengine_kernels.bridges import impact

    surface = options["surface"]
    notes = [_NOTES[surface]]
    if surface == "obstacle":
        return Member(impact.obstacle, inputs=dict.fromkeys(("P", "f", "h", "flexibility")), notes=notes)
    return Member(impact.travel, inputs=dict.fromkeys(("P", "f")), values=TRAVEL[surface], notes=notes)


IMPACT = Model(
    name="bridges.impact",
    summary="impact increment φ and total load (1 + φ)·P of one vehicle at midspan",
    source="Rösli (1960), IABSE 6th Congress, IVb4, (3); envelope is an extension, and good and medium "
    "are substitutes from EN 1991-2 Annex B",
    options=(
        Option(
            "surface", "an obstacle, or ordinary travel", "text", default="obstacle", choices=tuple(_NOTES)
        ),
    ),
    inputs=(
        Input("P", "N", "the vehicle's weight"),
        Input("f", "Hz", "the bridge's natural frequency"),
        Input("h", "mm", "obstacle: its height"),
        Input("flexibility", "mm/N", "obstacle: deflection at midspan under a unit load there"),
    ),
    outputs=(
        Output("phi", "", "the impact increment, as a fraction"),
        Output("P_total", "N", "the static load of the same effect, (1 + φ)·P"),
        Output(
            "frequency_out_of_range",
            "",
            "1 outside 1 to 10 Hz",
            warning="the frequency is outside the 1 to 10 Hz of Rösli's tests, and φ is extrapolated.",
            tolerated=guards.TOLERATED,
        ),
    ),
    set_up=_set_up,
    config="bridges/impact.toml",
)
