"""`combine = [...]`: the greatest sum, in the reference period, of loads that come in rectangular pulses.

The model is that of Ferry Borges and Castanheta. A combination adds variables of its own, whose names
hold a dot so that no study can have them.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator

from mcengine import limits
from mcengine.errors import StudyError, blaming
from mcengine.formulas.parser import Formula, Term, normal_name, parse
from mcengine.laws.law import Law
from mcengine.study.constants import Constants
from mcengine.study.file.sections import Section, as_formula, as_number, one_of
from mcengine.study.inputs.periods import Timing, largest_of
from mcengine.study.inputs.variables import CaseVariable, Conditional, Declaration
from mcengine.text import quoted, suggestion

MOST_LOADS = 4


def _with_factors(loads: Any) -> Any:
    if not isinstance(loads, list):
        return loads
    if len(set(map(str, loads))) < len(loads):
        raise StudyError("names a load twice. Give it a factor, as in { S = 2, W = 1 }.")
    return {str(name): 1.0 for name in loads}


class Combination(Section):
    """The greatest sum of loads that vary in time."""

    combine: Annotated[
        dict[str, Any], BeforeValidator(_with_factors, json_schema_input_type=list[str] | dict[str, Any])
    ]
    """The loads, each with pulses; or a table that gives each a factor, which may be random."""
    rule: Annotated[Literal["pulses", "turkstra"], one_of("pulses", "turkstra")] = "pulses"
    """The pulse processes themselves, or Turkstra's rule."""
    nominal: Any = None
    unit: str = ""
    description: str = ""


class _Load(NamedTuple):
    name: str
    pulses: int
    factor: Formula


@dataclass(frozen=True)
class Peak(Conditional):
    """`formulas` holds each load's factor by the load's name, the slowest load first."""

    loads: tuple[str, ...]


@dataclass(frozen=True)
class SampledPeak(Peak):
    """From the vectors `pulses`, each as long as the one before it or a multiple of that."""

    pulses: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        return [*super().names, *self.pulses]


@dataclass(frozen=True)
class NestedPeak(Peak):
    """The first-order law of Rackwitz and Fiessler, with one random coordinate."""

    laws: tuple[Law, ...]
    """Of one pulse of each load."""
    counts: tuple[int, ...]


class AtPeak(Conditional):
    """A load's value in a `NestedPeak`, which is worked out together with it."""


def at_peak(combination: str, load: str) -> str:
    return f"{combination}.{load}"


def _derived(template: str, parts: Mapping[str, Formula], text: str, **about: Any) -> CaseVariable:
    """A variable that is a formula, with `parts` in the place of the template's names."""
    terms: list[Term] = []
    places: list[int] = []
    for term in parse(template).terms:
        if term.name:
            shift = len(terms)
            terms += [
                t._replace(operands=tuple(k + shift for k in t.operands)) for t in parts[term.name].terms
            ]
        else:
            terms.append(term._replace(operands=tuple(places[k] for k in term.operands)))
        places.append(len(terms) - 1)
    law = Conditional("constant", {}, {"value": Formula.of(terms)}, text)
    return CaseVariable(law, 0, None, ("constant", terms), about)


def _named(name: str) -> Formula:
    return Formula.of([Term("name", name=name)])


class Combiner:
    """Settles the combinations of one case into `variables`, which holds all its other variables."""

    def __init__(
        self,
        variables: dict[str, CaseVariable],
        declarations: Mapping[str, Declaration],
        timings: Mapping[str, Timing],
        constants: Constants,
    ) -> None:
        self._variables, self._declarations = variables, declarations
        self._timings, self._constants = timings, constants
        self._vector_sizes: dict[str, int] = {}

    def _factor(self, written: Any, pulsed: Collection[str]) -> Formula:
        formula = parse(as_formula(written))
        if varying := [name for name in formula.names if name in pulsed]:
            raise StudyError(f"must not vary in time, but {quoted(varying[0])} does. Combine it as a load.")
        is_constant = not any(name in self._declarations for name in formula.names)
        if is_constant and as_number(written, self._constants) < 0:
            raise StudyError("is negative. Leave out a favourable load: it may be absent at any time.")
        return formula

    def _loads(self, combination: Combination) -> list[_Load]:
        pulsed = {name: timing.pulses for name, timing in self._timings.items() if timing.pulses}
        if not 2 <= len(combination.combine) <= MOST_LOADS:
            raise StudyError(f"needs 2 to {MOST_LOADS} loads. A load alone is already its own maximum.")
        loads = []
        for written, factor in combination.combine.items():
            if (name := normal_name(written)) not in pulsed:
                known = name in self._declarations
                remedy = "Give it pulses = 50, for example." if known else suggestion(name, pulsed)
                raise StudyError(f"{quoted(name)} is not a load with pulses. {remedy}")
            with blaming(f".{written}"):
                loads.append(_Load(name, pulsed[name], self._factor(factor, pulsed)))
        loads.sort(key=lambda load: (load.pulses, load.name))
        for slow, fast in pairwise(loads):
            if fast.pulses % slow.pulses:
                raise StudyError(
                    f"the {fast.pulses} pulses of {fast.name} do not fit into the {slow.pulses} of "
                    f"{slow.name}. Make each count a multiple of the smaller ones."
                )
        return loads

    def _part(self, load: str, parts: int, meaning: str = "") -> CaseVariable:
        """The load's maximum in one of so many equal parts of the reference period."""
        declaration, count = self._declarations[load], self._timings[load].repetitions / parts
        with blaming(f"variables.{load}"):
            part = largest_of(declaration, count, self._constants, self._declarations)
        return replace(part, nominal=None, about={"description": meaning, "unit": part.about.get("unit", "")})

    def _turkstra(self, name: str, loads: Sequence[_Load]) -> CaseVariable:
        """While one load is at its maximum, a slower one has any pulse, a faster one its greatest."""
        parts = {f"c{k}": load.factor for k, load in enumerate(loads)}
        for lead, leader in enumerate(loads):
            for k, load in enumerate(loads):
                own = load.name if k == lead else f"{load.name}.beside.{leader.name}"
                parts[f"x{lead}_{k}"] = _named(own)
                if k != lead:
                    meaning = f"{load.name} while {leader.name} is at its maximum"
                    self._variables[own] = self._part(load.name, min(leader.pulses, load.pulses), meaning)
        places = range(len(loads))
        sums = [" + ".join(f"c{k} * x{lead}_{k}" for k in places) for lead in places]
        peak = f"max({', '.join(sums)})"
        for k, load in enumerate(loads):
            chain = " else ".join(f"x{lead}_{k} if {sums[lead]} >= {peak}" for lead in places[:-1])
            self._variables[at_peak(name, load.name)] = _derived(
                f"{chain} else x{places[-1]}_{k}", parts, f"{load.name} at the peak of {name}"
            )
        return _derived(peak, parts, f"{' + '.join(load.name for load in loads)} by Turkstra's rule")

    def _nested(self, name: str, loads: Sequence[_Load], text: str) -> NestedPeak:
        laws = []
        for load in loads:
            if not isinstance(law := self._part(load.name, load.pulses).law, Law):
                raise StudyError(
                    f"FORM cannot combine {load.name}, whose law has random parameters. "
                    "Write its uncertainty as a factor, or sample."
                )
            laws.append(law)
            share = AtPeak("constant", {}, {"peak": _named(name)}, f"{load.name} at the peak of {name}")
            self._variables[at_peak(name, load.name)] = CaseVariable(share, 0, None, "at the peak")
        factors, counts = {load.name: load.factor for load in loads}, tuple(load.pulses for load in loads)
        return NestedPeak(
            "combination", {}, factors, f"{text}, to first order", tuple(factors), tuple(laws), counts
        )

    def _sampled(self, loads: Sequence[_Load], text: str) -> SampledPeak:
        # Of the fastest load only the maximum within each pulse of the next matters.
        for load, size in zip(loads, [load.pulses for load in (*loads[:-1], loads[-2])], strict=True):
            self._vector_sizes[load.name] = max(size, self._vector_sizes.get(load.name, 0))
        factors = {load.name: load.factor for load in loads}
        return SampledPeak(
            "constant", {}, factors, text, tuple(factors), tuple(f"{x}.pulse" for x in factors)
        )

    def add(self, name: str, *, first_order: bool) -> list[str]:
        """Add one combination, and give the names of its loads."""
        combination = Combination.read(self._declarations[name].keywords)
        with blaming(".combine"):
            loads = self._loads(combination)
        text = f"peak of {' + '.join(load.name for load in loads)} in time"
        if combination.rule == "turkstra":
            law = self._turkstra(name, loads).law
        else:
            law = self._nested(name, loads, text) if first_order else self._sampled(loads, text)
        about = combination.model_dump(include={"nominal", "unit", "description"}, exclude_defaults=True)
        with blaming(".nominal"):
            nominal = as_number(about["nominal"], self._constants) if "nominal" in about else None
        identity = ("combination", combination.rule, [(x.name, x.pulses, x.factor.terms) for x in loads])
        about |= {"loads": [load.name for load in loads], "rule": combination.rule}
        self._variables[name] = CaseVariable(law, 0, nominal, identity, about)
        return about["loads"]

    def finish(self) -> None:
        """Draw the pulses of the sampled loads. Each one's own maximum comes from those same pulses."""
        peaks = [v.law for v in self._variables.values() if isinstance(v.law, SampledPeak)]
        sizes = self._vector_sizes
        if any(sizes[fast] % sizes[slow] for peak in peaks for slow, fast in pairwise(peak.loads)):
            raise StudyError(
                "the combinations' pulses do not fit into each other. Use multiples.", "variables"
            )
        for load, size in sizes.items():
            if size > limits.VARIABLES // 2:
                raise StudyError(
                    f"needs {size} values in each sample, more than {limits.VARIABLES // 2}. "
                    'Use fewer pulses, method = "form" or rule = "turkstra".',
                    f"variables.{load}.pulses",
                )
            part = self._part(load, size, f"the maximum of {load} in each of {size} intervals")
            self._variables[f"{load}.pulse"] = replace(part, size=size, identity=(part.identity, size))
            whole = _derived("max(x)", {"x": _named(f"{load}.pulse")}, f"largest of {load}.pulse")
            self._variables[load] = replace(self._variables[load], law=whole.law)
