"""The building blocks of a case: strict models, per-period values, tables and linked files."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    ModelWrapValidatorHandler,
    Tag,
    ValidationInfo,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from heatloom_core.documents import Source
from heatloom_core.errors import InputError, suggest
from heatloom_core.units import TEMPERATURE_LABELS, Unit, case_currency, case_temperature_unit

T = TypeVar("T")

Number = Annotated[float, Unit("")]
Share = Annotated[float, Field(ge=0, le=1), Unit("")]
Efficiency = Annotated[float, Field(gt=0, le=1), Unit("")]
Money = Annotated[float, Field(ge=0), Unit("money")]
Celsius = Annotated[float, Field(gt=-273.15), Unit("°C")]
Name = Annotated[str, Field(min_length=1)]

PerPeriod = Annotated[
    Annotated[T, Tag("(one)")] | Annotated[list[T], Tag("(each)")],
    Discriminator(lambda value: "(each)" if isinstance(value, list | tuple) else "(one)"),
]
"""One value for all periods, or a list with one for each."""


def in_period(value: float | list[float], period: int) -> float:
    """The value of a `PerPeriod` field in one period."""
    return value[period] if isinstance(value, list) else value


class CaseModel(BaseModel):
    """A part of a case. It is frozen and refuses unknown keys and non-finite numbers.

    A field's docstring is its description in the case reference.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            for key in data:
                if key not in cls.model_fields:
                    raise InputError(f'"{key}" is not a key here.', suggest(key, cls.model_fields), (key,))
        return data


class Assumption(CaseModel):
    """Where a piece of the case's data comes from. Reports list them all."""

    item: str
    """What the data are."""
    origin: Literal["printed", "assumed", "calibrated", "measured"]
    """Printed in a source, assumed, calibrated to known results, or measured."""
    note: str = ""
    """The value, the source or the reasoning."""


@dataclass(frozen=True)
class _FromFile:
    """Lets a field name a file that holds its value."""

    table: bool

    def __get_pydantic_core_schema__(self, annotation: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        def read(value: Any, info: ValidationInfo) -> Any:
            if not isinstance(value, str):
                return value
            source = source_of(info)
            return source.read_table(value, get_args(annotation)[0]) if self.table else source.read_link(value)

        return core_schema.with_info_before_validator_function(read, handler(annotation))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": [handler(schema), {"type": "string"}], "file": "table" if self.table else "case"}


Rows = Annotated[list[T], _FromFile(table=True)]
"""A table: a list of rows, or the name of a CSV or xlsx file beside the case."""

Linked = Annotated[T, _FromFile(table=False)]
"""Another case: written in place, or named as a file beside this one or as a bundled case."""


def source_of(info: ValidationInfo) -> Source:
    """The file being read. A case built in Python looks for its files in the working folder."""
    return info.context if isinstance(info.context, Source) else Source({})


class Case(CaseModel):
    """What every kind of case has."""

    kind: str
    """The method that answers the case."""
    name: Name = "case"
    """Names the report and the results folder. A file's name stands in when it is left out."""
    description: str = ""
    """A sentence or two for the report."""
    currency: Name = "EUR"
    """The unit of all money in the case. Nothing is converted between currencies."""
    assumptions: Rows[Assumption] = Field(default_factory=list)
    """Which data are printed, assumed or calibrated."""

    @model_validator(mode="wrap")
    @classmethod
    def _set_case_units(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict):
            return handler(data)
        scale = str(data.get("temperature_unit"))
        currency = case_currency.set(str(data.get("currency") or "EUR"))
        temperature = case_temperature_unit.set(scale if scale in TEMPERATURE_LABELS else "C")
        try:
            return handler(data)
        finally:
            case_currency.reset(currency)
            case_temperature_unit.reset(temperature)
