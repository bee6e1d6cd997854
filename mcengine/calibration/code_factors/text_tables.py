"""A calibration in words and as tables of text."""

from collections.abc import Iterator

from mcengine.calibration.code_factors.partial_factors import Calibration
from mcengine.calibration.code_factors.situations import Assessment, Situation
from mcengine.numbers_as_text import TextTable, number, with_interval

_SITUATIONS_SHOWN = 60


def assessments(found: Calibration) -> dict[str, Assessment]:
    return {"given": found.given} | ({"calibrated": found.calibrated} if found.calibrated else {})


def answer(found: Calibration) -> list[str]:
    targets = sorted({one.target_beta for one in found.given.situations})
    target = " to ".join(dict.fromkeys(f"{x:.4g}" for x in (targets[0], targets[-1])))
    period = f" in {found.reference_period:g} year(s)" if found.reference_period else ""
    sentences = [
        f"{len(found.given.situations)} situation(s), with {found.design_parameter} designed by "
        f"{found.rule}; the target is β = {target}{period}."
    ]
    for label, own in assessments(found).items():
        factors = ", ".join(f"{name} = {x:.3f}" for name, x in own.factors.items())
        low, high, mean = (number(x, 3, zeros=True) for x in (own.min_beta, own.max_beta, own.mean_beta))
        sentences.append(
            f"With the {label} factors{f' ({factors})' * bool(factors)}, β runs from {low} to {high}, "
            f"with the mean {mean}."
        )
    return sentences


def _beta(situation: Situation) -> str:
    beta = situation.beta if situation.beta == situation.beta else None
    interval = situation.beta_interval
    return with_interval(beta, interval) if interval else number(beta, 4, zeros=True)


def _situations(found: Calibration, *, whole: bool) -> TextTable:
    sets, situations = assessments(found), found.given.situations
    shown, title = list(range(len(situations))), "Situations"
    if len(shown) > _SITUATIONS_SHOWN and not whole:
        order = sorted(shown, key=lambda k: (found.calibrated or found.given).situations[k].beta)
        shown = order[:10] + order[-10:]
        title = f"The 10 lowest and 10 highest of {len(situations)} situations; --export writes all"
    keys = list(dict.fromkeys(key for one in situations for key in one.parameters))
    header = [*keys, "weight", *(f"{x} {label}" for label in sets for x in (found.design_parameter, "β"))]
    rows = [
        [*(number(situations[k].parameters.get(key)) for key in keys), number(situations[k].weight, 3)]
        + [x for own in sets.values() for x in (number(own.situations[k].design), _beta(own.situations[k]))]
        for k in shown
    ]
    return TextTable(title, header, rows)


def calibration_tables(found: Calibration, *, whole: bool = False) -> Iterator[TextTable]:
    sets = assessments(found)
    rows = [[name, number(x)] for name, x in found.given.factors.items()]
    for row in rows if found.calibrated else ():
        row.append(with_interval(sets["calibrated"].factors[row[0]], found.factor_intervals.get(row[0]), 3))
    measures = {"mean β": "mean_beta", "lowest β": "min_beta", "highest β": "max_beta"}
    measures |= {"rms of β − target": "deviation"} | (
        {"penalty": "penalty"} if found.objective != "squared" else {}
    )
    rows += [
        [text, *(number(getattr(own, key), 4) for own in sets.values())] for text, key in measures.items()
    ]
    yield TextTable("Factors and reliability", ["", *sets], rows)
    yield _situations(found, whole=whole)
    for kind, implied in (("variable", found.implied_by_variable), ("action", found.implied_by_action)):
        count = 4 if any(x.psi_0 is not None for x in implied.values()) else 3
        rows = [
            [name, *(number(value, 4) for value in (x.gamma, x.lowest, x.highest, x.psi_0)[:count])]
            for name, x in implied.items()
        ]
        if rows:
            title = f"Factors at FORM's design points of the {list(sets)[-1]} designs, by {kind}"
            yield TextTable(title, [kind, *["mean γ", "lowest", "highest", "ψ_0"][:count]], rows)
