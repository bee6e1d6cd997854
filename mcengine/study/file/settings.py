"""The tables of `[analysis]` that several methods share: the search for design points, and inverse design."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, ValidationInfo, model_validator

from mcengine.errors import StudyError
from mcengine.formulas.parser import normal_name
from mcengine.study.file.sections import Number, Positive, Section, one_of, whole_between
from mcengine.text import quoted, suggestion


class Form(Section):
    """The search for design points."""

    step: Positive = 1e-3
    """The step of the central differences, in standard deviations. Use 0.1 for a slightly rough model."""
    starts: Annotated[int, whole_between(1, 100)] = 4
    """The most searches for each limit state. All but the first look for further design points."""
    variant: Annotated[Literal["tangent", "secant"], one_of("tangent", "secant")] = "tangent"
    """The equivalent standard deviation of a variable that is neither normal nor lognormal."""
    series: Annotated[Literal["union", "sum"], one_of("union", "sum")] = "union"
    """P_f of a series system: that of the union of the half-spaces, or the sum of theirs, an upper bound."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 1e-8 <= self.step <= 1:
            raise StudyError("must be from 1e-8 to 1 standard deviation. Use 0.001, or 0.1.", ".step")
        return self


class SolveFor(Section):
    """Inverse design: for each case, the value of a parameter that gives target_beta."""

    parameter: Annotated[str, AfterValidator(normal_name)]
    """A name under [parameters]. Its value there is where the search starts."""
    between: tuple[Number, ...] = ()
    """The lowest and the highest value to try. Without them the parameter keeps its sign."""

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        if self.between and not (len(self.between) == 2 and self.between[0] < self.between[1]):
            raise StudyError(
                "must be two numbers, the lower first. Write [100, 5000], for example.", ".between"
            )
        known = getattr(info.context, "written", [self.parameter])
        if self.parameter not in known:
            problem = (
                f"{quoted(self.parameter)} is not under [parameters]. {suggestion(self.parameter, known)}"
            )
            raise StudyError(f"{problem} Give it a value there to start from.", ".parameter")
        return self
