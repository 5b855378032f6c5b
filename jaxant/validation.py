"""Frozen, keyword-only records whose fields are checked when they are built."""

import difflib
import functools
import numbers
from collections.abc import Iterable
from typing import Annotated, Any, TypeVar, dataclass_transform

import numpy as np
import pydantic
from pydantic import BeforeValidator, Field

from jaxant.errors import InputError

Record = TypeVar("Record")


def finite_number(value: Any) -> float:
    if getattr(value, "shape", None) == ():
        value = np.asarray(value).item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError("must be a number")
    if (isinstance(value, int) and abs(value) > 10**300) or not abs(float(value)) < 1e300:
        raise ValueError("must be a finite number")
    return float(value)


def _whole(value: Any) -> int:
    number = finite_number(value)
    if not number.is_integer():
        raise ValueError("must be a whole number")
    return int(number)


def _folded(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


Number = Annotated[float, BeforeValidator(finite_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(finite_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(finite_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole)]
AnyCase = BeforeValidator(_folded)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The closing words of a message about an unknown name."""
    choices = list(choices)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.5)
    return f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(choices)}"


def require(condition: object, field: str, reason: str) -> None:
    if not condition:
        raise InputError(reason, field)


def _first_fault(error: pydantic.ValidationError) -> InputError:
    fault = error.errors()[0]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause
    field, *within = fault["loc"] or (None,)
    reason = str(cause) if cause else fault["msg"].replace("Input should", "must")
    if fault["type"] == "missing" and not within:
        reason = "is missing"
    elif fault["type"] in ("missing", "too_long"):
        reason = "has the wrong number of values"
    elif fault["type"] == "tuple_type":
        reason = "must be a list"
    if within and isinstance(within[0], int):
        reason = f"entry {within[0] + 1} {reason}"
    return InputError(reason, None if field is None else str(field))


@dataclass_transform(frozen_default=True, kw_only_default=True)
def record(cls: type[Record]) -> type[Record]:
    """A frozen dataclass that raises `InputError` for a bad field."""
    config = pydantic.ConfigDict(extra="forbid")
    checked: Any = pydantic.dataclasses.dataclass(cls, frozen=True, kw_only=True, config=config)
    build = checked.__init__

    @functools.wraps(build)
    def initialise(self: Record, **fields: Any) -> None:
        try:
            build(self, **fields)
        except pydantic.ValidationError as error:
            raise _first_fault(error) from None

    checked.__init__ = initialise
    return checked
