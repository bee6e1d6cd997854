"""A member that is put together from parts, such as a fire, a section and loads."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from mcengine.models import guards
from mcengine.models.checks import Options, normal, positive, within
from mcengine.models.declarations import DefaultLaw, Input, Member, Objection, Option, Output

if TYPE_CHECKING:
    from mcengine_kernels.compilation import Step

REPORT = "D. Hosser and U. Schneider (1988, revised 1989), report T 2160"
LONGEST_TIME = 1440
DURATION = Option(
    "duration", "the simulated standard fire; later times are censored", "integer", "min", LONGEST_TIME
)
TIME = Option("time", "the time since the fire began", unit="min", required=True)
CHECK_EQUIVALENCE = Option(
    "check_equivalence",
    "count the samples for which the formulas of t_e do not hold",
    "switch",
    default=False,
)
FAILURE_TIME = Output("t_f", "min", "fire resistance time; 0 if the member fails cold")
EQUIVALENT_TIME = Output("t_e", "min", "equivalent time of standard fire")
SCATTER_RANGES = {
    "RC in bending": (0.06, 0.15),
    "RC in compression": (0.10, 0.20),
    "unprotected steel": (0.06, 0.20),
    "protected steel": (0.06, 0.20),
    "timber beams and columns": (0.08, 0.30),
    "equivalent time, oil": (0.17, 0.34),
    "equivalent time, cables": (0.16, 0.56),
}
"""Coefficients of variation, from Table 5.2 and section 5.2 of the report."""
_UPLIFT = guards.median_within("Q", "a negative live load counts as none. Give it as a positive number.", 0)
ORDINARY_MATERIALS = (
    guards.median_within(
        "fc",
        "the hot laws do not hold for high-strength concrete, which weakens sooner. Give it in MPa.",
        high=80,
    ),
    guards.median_within(
        "fy",
        "the hot laws do not hold for prestressing steel, which weakens sooner. Give it in MPa.",
        high=900,
    ),
)
"""The means that the largest strengths among the options of a concrete member give."""
_OWN_INPUTS_GIVE = {"protected steel": "26 to 28 %", "RC in bending": "30 to 37 %"}


def load_declarations(
    unit: str, permanent: str, live: str
) -> tuple[Option, tuple[Input, Input], Output, Output]:
    """The option `service_load`, the two loads, their sum, and the constant `q_ref`."""
    inputs = (
        Input("G", unit, "permanent load", permanent),
        Input("Q", unit, "live load; below 0 it is none", live),
    )
    return (
        Option("service_load", "the permissible load q_ref, if not that of the cold member", unit=unit),
        inputs,
        Output("S", unit, "load effect, G + max(Q, 0)"),
        Output("q_ref", unit, "permissible service load"),
    )


SUSTAINED_LOADS = ("normal, mean 0.5 q_ref, cov 0.1", "Gumbel, mean 0.130 q_ref, std 0.131 q_ref")


@dataclass
class Parts:
    """Inputs, outputs, settings and tables go by the names of their slots."""

    inputs: dict[str, DefaultLaw] = field(default_factory=dict)
    outputs: list[str] = field(default_factory=list)
    settings: dict[str, float] = field(default_factory=dict)
    tables: dict[str, np.ndarray] = field(default_factory=dict)
    scratch: int = 0
    nominal: dict[str, float] = field(default_factory=dict)
    constants: dict[str, float] = field(default_factory=dict)
    censored: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unreliable: list[Objection] = field(default_factory=list)

    def add_input(self, name: str, nominal: float | None, law: Any = None) -> None:
        """An input that is its nominal value unless it has a law. Without either the study must give it."""
        self.inputs[name] = nominal if law is None else law
        if nominal is not None:
            self.nominal[name] = nominal

    def add_time(self, options: Options) -> float:
        self.settings["time"] = within(options, "time", 0, LONGEST_TIME, "min")
        return self.settings["time"]

    def add_censored_time(self, name: str, options: Options) -> int:
        duration = within(options, "duration", 1, LONGEST_TIME, "min")
        self.outputs.append(name)
        self.settings["duration"] = self.censored[name] = float(duration)
        return duration

    def service_load(self, options: Options, of_cold_member: float, reverse: str) -> float:
        """`reverse` is the action that a negative load would be."""
        self.unreliable += [guards.one_way(reverse, "G"), _UPLIFT]
        given = options["service_load"] is not None
        self.constants["q_ref"] = positive(options, "service_load") if given else of_cold_member
        self.outputs.append("S")
        return self.constants["q_ref"]

    def add_sustained_loads(self, options: Options, of_cold_member: float, reverse: str) -> None:
        """Tables A3 and A4: the live load of one period out of seven."""
        load = self.service_load(options, of_cold_member, reverse)
        self.add_input("G", 0.5 * load, normal(0.5 * load, 0.05 * load))
        live = {"dist": "gumbel", "mean": (0.329 - 1.517 * 0.131) * load, "std": 0.131 * load}
        self.add_input("Q", 0.5 * load, live)

    def note_scatter(self, kind: str) -> None:
        low, high = SCATTER_RANGES[kind]
        own = f", but their own input laws give {_OWN_INPUTS_GIVE[kind]}" if kind in _OWN_INPUTS_GIVE else ""
        self.notes.append(
            f"For {kind} Hosser and Schneider report a scatter of {100 * low:g} to {100 * high:g} %{own}."
        )

    def member(self, step: "Step") -> Member:
        from mcengine_kernels.fire.slots import Slot

        # The answers come first, and the flags last.
        outputs = sorted(self.outputs, key=lambda name: name.endswith(("out_of_range", "equivalence")))
        places = {name: place for place, name in enumerate([*self.inputs, *outputs, "scratch", *self.tables])}
        values = np.full(len(Slot), np.nan)
        for name, value in (self.settings | places).items():
            values[Slot[name]] = value
        return Member(
            step,
            inputs=self.inputs,
            values=values.tolist(),
            tables=list(self.tables.values()),
            scratch=self.scratch,
            outputs=tuple(outputs),
            nominal=self.nominal,
            constants=self.constants,
            censored=self.censored,
            notes=self.notes,
            warnings=self.warnings,
            unreliable=self.unreliable,
        )


def scatter_ranges() -> dict[str, tuple[float, float]]:
    """The reported coefficients of variation of t_f (Table 5.2) and of t_e, to show beside results."""
    return dict(SCATTER_RANGES)
