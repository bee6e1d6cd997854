"""The base of the study file's sections: forgiving about spelling, strict about meaning."""

import ast
import inspect
import itertools
import math
import textwrap
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, ValidationInfo, model_validator

from mcengine.errors import StudyError, blaming
from mcengine.formulas.arithmetic import BUILT_IN_CONSTANTS, evaluate
from mcengine.formulas.parser import parse
from mcengine.text import matching, quoted, suggestion


def plain(value: Any) -> Any:
    """The value in the types a TOML file has, whatever containers Python gave it."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [plain(item) for item in value] if isinstance(value, list | tuple | range) else value


def _built_in(name: str) -> float:
    if name not in BUILT_IN_CONSTANTS:
        raise StudyError(f"{quoted(name)} is not a number. Write a number such as 0.05 or 1e6.")
    return BUILT_IN_CONSTANTS[name]


def as_formula(value: Any) -> str | float:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise StudyError(f"{quoted(value)} is not a number. Write a number, or a formula in quotes.")
    if isinstance(value, int) and abs(value) > 1e308:
        raise StudyError("the number is too large. Stay below 1e308.")
    return value


def as_number(value: Any, value_of: Callable[[str], float] = _built_in) -> float:
    """A number, or the value of a formula of constants."""
    source = as_formula(value)
    number = evaluate(parse(source), value_of) if isinstance(source, str) else float(source)
    if math.isnan(number):
        raise StudyError(f"{quoted(value)} is not a number (NaN). Correct the value or the formula.")
    return number


def as_whole(value: Any, value_of: Callable[[str], float] = _built_in) -> int:
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    if isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 40:
        return int(value)
    number = as_number(value, value_of)
    if not number.is_integer():
        raise StudyError(f"must be a whole number, but is {quoted(value)}. Round it.")
    return int(number)


def _checked(read: Callable[..., Any], holds: Callable[[Any], bool], requirement: str) -> BeforeValidator:
    def validate(value: Any, info: ValidationInfo) -> Any:
        number = read(value, info.context or _built_in)
        if not holds(number):
            raise StudyError(f"must be {requirement}, but is {quoted(value)}. Correct the value.")
        return number

    return BeforeValidator(validate, json_schema_input_type=float | str)


def whole_between(low: int, high: int) -> BeforeValidator:
    return _checked(as_whole, lambda number: low <= number <= high, f"from {low} to {high:.4g}")


def one_of(*choices: str, **aliases: str) -> BeforeValidator:
    names = {choice: choice for choice in choices} | aliases

    def validate(value: Any) -> str:
        found = matching(value, names) if isinstance(value, str) else None
        if found is None:
            raise StudyError(f"{quoted(value)} is not known. {suggestion(str(value), choices)}")
        return names[found]

    return BeforeValidator(validate, json_schema_input_type=Literal[choices])


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


ONE_OR_MORE = BeforeValidator(_as_list)
Number = Annotated[float, _checked(as_number, math.isfinite, "finite")]
Positive = Annotated[float, _checked(as_number, lambda x: 0 < x < math.inf, "positive")]
Probability = Annotated[float, _checked(as_number, lambda p: 0 < p < 1, "between 0 and 1, both excluded")]


def meanings(section: type) -> dict[str, str]:
    """The text below each field. pydantic could read it, but would do so in every run."""
    body = ast.parse(textwrap.dedent(inspect.getsource(section))).body[0].body  # type: ignore[attr-defined]
    return {
        ast.unparse(field.target): inspect.cleandoc(ast.literal_eval(text.value))
        for field, text in itertools.pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


def _add_meanings(schema: dict[str, Any], section: type) -> None:
    for key, meaning in meanings(section).items():
        schema["properties"][key]["description"] = meaning


class _Translating(type(BaseModel)):  # type: ignore[misc]
    """An `__init__` of our own would make pydantic lose the context in nested sections."""

    def __call__(cls, /, **keys: Any) -> Any:
        try:
            return super().__call__(**keys)
        except ValidationError as error:
            raise _translated(error) from None


if TYPE_CHECKING:
    _Base = BaseModel
else:
    _Base = _Translating(
        "_Base", (BaseModel,), {"__module__": __name__, "model_config": {"defer_build": True}}
    )


class Section(_Base):
    """A frozen table of the study file whose keys may be written in any letter case."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, json_schema_extra=_add_meanings)

    if TYPE_CHECKING:

        def __init__(self, /, **keys: Any) -> None: ...

    @classmethod
    def known_keys(cls) -> list[str] | None:
        """None if any key is allowed."""
        return list(cls.model_fields) if cls.model_config["extra"] == "forbid" else None

    @classmethod
    def read_extra(cls, key: str, table: Any, value_of: Any) -> Any:
        """The value of a key that is no field."""
        return table

    @classmethod
    def read(cls, table: Any, value_of: Callable[[str], float] = _built_in) -> Self:
        try:
            return cls.model_validate(table, context=value_of)
        except ValidationError as error:
            raise _translated(error) from None

    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, table: Any, info: ValidationInfo) -> Any:
        if not isinstance(table, Mapping):
            return table
        # Most tables are spelled as the fields are, and need not wait for further keys to be looked up.
        spelled, closed = {}, None if table.keys() <= cls.model_fields.keys() else cls.known_keys()
        known = closed or cls.model_fields
        for written, value in plain(table).items():
            key = matching(written, known) or matching(written + "s", known)
            if key is None and closed:
                raise StudyError(f"unknown key. {suggestion(written, known)}", f".{written}")
            if (key or written) in spelled:
                raise StudyError("is given twice, in different spellings. Keep one.", f".{written}")
            if key and key not in cls.model_fields:
                with blaming(f".{key}"):
                    value = cls.read_extra(key, value, info.context or _built_in)
            spelled[key or written] = value
        return spelled


_EXPECTED = {
    "string": "text in quotes",
    "bool": "true or false",
    "dict": "a table of keys and values",
    "model": "a table of keys and values",
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
}


def _translated(error: ValidationError) -> StudyError:
    first = error.errors()[0]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, StudyError):
        return StudyError(cause.problem, key + cause.key if cause.key[:1] in ("", ".") else cause.key)
    if first["type"] == "missing":
        return StudyError("is missing. Add it.", key)
    if expected := _EXPECTED.get(first["type"].split("_")[0]):
        return StudyError(f"{quoted(first['input'])} is of the wrong kind. Write {expected}.", key)
    return StudyError(f"{first['msg']}. Correct {quoted(first['input'])}.", key)
