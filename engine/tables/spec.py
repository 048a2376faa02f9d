"""Checks the keys of scenario and plan files: types are strict, and an error names its key."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Strict, ValidationError, model_validator

from engine.core.errors import InputError
from engine.tables.files import suggestion


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, Strict(), BeforeValidator(_whole)]
Real = Annotated[float, Strict()]
Label = Annotated[str, BeforeValidator(lambda given: str(given) if type(given) is int else given)]  # "7" or 7


class Spec(BaseModel):
    """The base class for a validated table of keys in a scenario or plan file. Unknown keys are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'. {suggestion(key, cls.model_fields)}")
        return given

    @classmethod
    def read(cls, given: Any) -> Self:
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError(_first_fault(error)) from None


def _first_fault(error: ValidationError) -> str:
    fault = error.errors(include_url=False)[0]
    # Lists count from 1, as lanes and rows do.
    steps = (step for step in fault["loc"] if not str(step).startswith("<"))  # a union's tags are no keys
    place = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in steps)
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif fault["type"] == "missing":
        cause = "this is required; add it"
    else:
        wanted = (
            "should be a table of keys"
            if fault["type"] == "model_type"
            else fault["msg"].removeprefix("Input ")
        )
        given = fault["input"]
        cause = wanted if isinstance(given, dict | list) else f"{wanted}, not {given!r:.60}"
    return f"{place.lstrip('.')}: {cause}" if place else cause


class TableSpec(Spec):
    """The scenario-file keys that say how to read a table. Omitted settings are detected from the table's file."""

    file: str
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    timestamps: Literal["local", "utc"] | None = None
    time_unit: Literal["hhmm", "hours", "minutes", "seconds"] | None = None  # of times that are bare numbers
