"""The `[analysis]` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from mcengine.errors import StudyError
from mcengine.reliability import pf_from_beta
from mcengine.study import limits
from mcengine.study.method_settings import Form, Importance, SolveFor, Subset
from mcengine.study.sections import (
    ONE_OR_MORE,
    Number,
    Positive,
    Probability,
    Section,
    one_of,
    whole_between,
)
from mcengine.study.surrogate import Surrogate
from mcengine.text import matching

METHODS = ("monte-carlo", "auto", "form", "sorm", "importance", "subset", "line", "sensitivity", "surrogate")
DESIGNS = ("random", "lhs", "sobol")
DEFAULT_BLOCK_SIZE = 100
_IDENTITY = {"method", "seed", "limit_state", "system", "design", "block_size", "surrogate"}
_IDENTITY |= {"form", "importance", "subset", "solve_for"}
_AUTO_COV = 0.02
_DEFAULT_FORM = Form.model_construct()
_BELONGS_TO = {
    "form": ("form", "sorm", "importance", "line", "auto", "sensitivity"),
    "importance": ("importance",),
    "subset": ("subset",),
    "surrogate": ("surrogate",),
    **dict.fromkeys(
        ("design", "block_size", "keep_samples", "exact_fractiles"), ("monte-carlo", "surrogate")
    ),
}


def ignored_by(method: Any) -> list[str]:
    """The keys of `[analysis]` that mean nothing to a method."""
    name = matching(str(method), METHODS) or "monte-carlo"
    return [key for key, methods in _BELONGS_TO.items() if name not in methods]


def _by_name(value: Any) -> Any:
    return {"parameter": value} if isinstance(value, str) else value


class DesignValue(Section):
    """The fractile of an output at Φ(−αβ), and the partial factor that goes with it."""

    output: str
    """The output's name."""
    beta: Positive = 3.8
    """The target reliability index."""
    alpha: Number = 0.8
    """The sensitivity factor: positive for a resistance, negative for a load."""
    p: Probability | None = None
    """The fractile's probability itself, in place of beta and alpha."""
    characteristic: Probability | None = None
    """The probability of the characteristic value: 0.05 for a resistance and 0.95 for a load by default."""
    nominal: Any = None
    """The nominal value, a number or a formula of constants. A built-in member supplies its own."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 < abs(self.alpha) <= 1:
            raise StudyError(
                "must be from −1 to 1 and not 0. Use 0.8 for a resistance, −0.7 for a load.", ".alpha"
            )
        if self.p is not None and self.model_fields_set & {"alpha", "beta"}:
            raise StudyError("p stands in place of beta and alpha. Keep p, or the other two.", ".p")
        if not 0 < self.probability < 1:
            raise StudyError("is too large to give a probability. Use a value such as 3.8.", ".beta")
        return self

    @property
    def probability(self) -> float:
        return pf_from_beta(self.alpha * self.beta) if self.p is None else self.p

    @property
    def characteristic_probability(self) -> float:
        return self.characteristic or (0.05 if self.probability <= 0.5 else 0.95)


class Analysis(Section):
    """What to estimate, by which method, and how precisely."""

    method: Annotated[str, one_of(*METHODS, mc="monte-carlo")] = "monte-carlo"
    """How to estimate."""
    samples: Annotated[int, whole_between(1, limits.SAMPLES)] | None = None
    """Samples for each case: 1e6 by default. With target_cov a ceiling, 1e9 by default."""
    seed: Annotated[int, whole_between(0, 2**64 - 1)] = 0
    """Selects the random numbers."""
    limit_state: Annotated[tuple[str, ...], ONE_OR_MORE] = ()
    """The output g that fails at g ≤ 0, or several of them."""
    system: Any = None
    """How several limit states combine: "series", "parallel" or a list of cut sets."""
    fractiles: Annotated[tuple[Probability, ...], ONE_OR_MORE] = ()
    """Probabilities at which to report the fractiles of every output."""
    design_value: Annotated[tuple[DesignValue, ...], ONE_OR_MORE] = ()
    """Design values, at most one for each output."""
    target_beta: Any = None
    """The required reliability index, a number or a formula of constants. The results carry a verdict."""
    reference_period: Positive | None = None
    """The years that the loads and target_beta refer to."""
    events_per_year: Any = None
    """If P_f is that given a rare event, such as a fire: its rate, a number or a formula. Adds P_f a year."""
    target_cov: Probability | None = None
    """Stop once P_f (without a limit state: each design value) has this coefficient of variation."""
    design: Annotated[Literal["random", "lhs", "sobol"], one_of(*DESIGNS, latin_hypercube="lhs")] = "random"
    """How the samples are spread."""
    block_size: Annotated[int, whole_between(1, 2**40)] | None = None
    """Samples in each Latin hypercube: 100 by default. Equal to samples, it gives one hypercube."""
    keep_samples: Annotated[int, whole_between(0, limits.SAMPLES)] = 0
    """Also store the inputs and outputs of the first so many samples."""
    exact_fractiles: bool = False
    """Find the very order statistics, at the price of a second pass."""
    solve_for: Annotated[
        SolveFor | None, BeforeValidator(_by_name, json_schema_input_type=SolveFor | str)
    ] = None
    """A parameter whose value is to be found, so that each case has the target_beta."""
    form: Form | None = None
    """The settings of the search for design points."""
    importance: Importance | None = None
    """The settings of method = "importance"."""
    subset: Subset | None = None
    """The settings of method = "subset"."""
    surrogate: Surrogate | None = None
    """The settings of method = "surrogate"."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.fractiles) > limits.FRACTILES:
            raise StudyError(
                f"more than {limits.FRACTILES}. Ask `mcengine show` for further ones.", ".fractiles"
            )
        outputs = [design.output for design in self.design_value]
        if len(set(outputs)) < len(outputs):
            raise StudyError("names an output twice. Copy the output under a second name.", ".design_value")
        if len(set(self.limit_state)) < len(self.limit_state):
            raise StudyError("names an output twice. Keep one.", ".limit_state")
        if self.target_cov and not (self.limit_state or self.design_value):
            raise StudyError("has nothing to aim at. Add a limit_state or a design_value.", ".target_cov")
        if self.target_beta is not None and not self.limit_state:
            raise StudyError("needs a failure probability. Add a limit_state.", ".target_beta")
        if self.events_per_year is not None and not self.limit_state:
            raise StudyError("needs a failure probability. Add a limit_state.", ".events_per_year")
        if self.block_size and self.design != "lhs":
            raise StudyError('belongs to Latin hypercubes. Add design = "lhs", or remove it.', ".block_size")
        return self

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        ignored = ignored_by(self.method)
        for key in _BELONGS_TO:
            if getattr(self, key) != type(self).model_fields[key].default:
                if key in ignored:
                    owner = _BELONGS_TO[key][0]
                    raise StudyError(f'belongs to method = "{owner}". Choose that, or remove it.', f".{key}")
                if self.solve_for and "monte-carlo" in _BELONGS_TO[key]:
                    raise StudyError("does not go with solve_for. Remove one of them.", f".{key}")
        if self.form_settings.variant == "secant" and self.method != "form":
            raise StudyError('belongs to method = "form". Choose that, or remove it.', ".form.variant")
        is_series = matching(str(self.system), ["series"]) and self.method in ("form", "sorm")
        if self.form_settings.series == "sum" and not is_series:
            raise StudyError('belongs to FORM or SORM with system = "series". Remove it.', ".form.series")
        if self.solve_for and self.target_beta is None:
            raise StudyError("needs a β to aim at. Add target_beta.", ".solve_for")
        if self.solve_for and self.method in ("surrogate", "sensitivity"):
            raise StudyError(
                f'does not go with method = "{self.method}". Use "form" or "auto".', ".solve_for"
            )
        asks = self.limit_state or self.design_value or self.fractiles
        if not asks and self.method in ("auto", "importance", "subset", "line"):
            raise StudyError(
                "has nothing to estimate. Add a limit_state, a design_value or fractiles.", ".method"
            )
        return self

    @property
    def precision(self) -> float | None:
        """The coefficient of variation to stop at, if any."""
        if self.method in ("form", "sorm", "sensitivity"):
            return None
        return self.target_cov or (_AUTO_COV if self.method == "auto" else None)

    @property
    def sample_limit(self) -> int:
        return self.samples or (10**9 if self.precision else 10**6)

    @property
    def ceiling(self) -> float:
        """The most evaluations that a case may take."""
        return self.sample_limit if self.precision else float("inf")

    @property
    def form_settings(self) -> Form:
        return self.form or _DEFAULT_FORM

    @property
    def hypercube_size(self) -> int:
        return self.block_size or DEFAULT_BLOCK_SIZE

    def identity(self) -> dict[str, Any]:
        """The settings that decide which numbers a store holds. Defaults are left out."""
        settings = self.model_dump(include=_IDENTITY, exclude_defaults=True)
        if settings.get("block_size") == DEFAULT_BLOCK_SIZE:
            del settings["block_size"]
        return {key: value for key, value in settings.items() if value != {} or key == "surrogate"}
