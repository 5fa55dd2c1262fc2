"""A plant's log: how a case names it, and what the case holds once it is read."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, GetJsonSchemaHandler, model_validator
from pydantic_core import CoreSchema

from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel


class LogFile(CaseModel):
    """How to read a log from a CSV file or a workbook. Each row is one steady state, such as an hour's mean."""

    file: str
    """The file, beside the case."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The heading for each quantity whose column is not named after it, as in {live.flow: "FI-101 [t/h]"}."""
    ignore: list[str] = Field(default_factory=list)
    """The headings of columns to leave out."""
    sheet: str | None = None
    """A workbook's sheet. Left out, it is the first with numbers."""
    encoding: str | None = None
    """A text file's code page, such as cp1250, if it is not recognised."""
    decimal: Literal["point", "comma"] | None = None
    """Which mark starts the decimals in 1,234, if the file does not show it."""
    day_first: bool | None = None
    """Whether 01/02/2018 is the first of February, if the dates do not show it."""
    start: datetime | None = None
    """The first time to use, such as the end of an overhaul."""
    end: datetime | None = None
    """The first time not to use."""
    missing: list[float | str] | None = None
    """Codes and words that stand for no value. Codes replace the usual ones, such as -999."""


class Log(CaseModel):
    """Readings in their quantities' own units, the oldest first. A case holds this in place of the file."""

    source: str = ""
    """Where the readings come from."""
    rows: list[int] = Field(default_factory=list)
    """The number of each row in that file. Left out, they count from 1."""
    times: list[str] = Field(default_factory=list)
    """When each row was logged."""
    with_unit: list[str] = Field(default_factory=list)
    """The quantities whose unit the file stated. That of the others is checked against the plant."""
    values: dict[str, list[float | None]] = Field(min_length=1)
    """The readings of each quantity, with null where there is none."""

    def count(self) -> int:
        return len(next(iter(self.values.values())))

    def row_numbers(self) -> list[int]:
        return self.rows or list(range(1, self.count() + 1))

    @model_validator(mode="after")
    def _columns_have_one_length(self) -> Self:
        columns: dict[tuple[str, ...], list[Any]] = {("values", name): each for name, each in self.values.items()}
        columns |= {(key,): getattr(self, key) for key in ("rows", "times") if getattr(self, key)}
        for at, column in columns.items():
            if len(column) != self.count():
                problem = f"this has {len(column):,} entries, and the first quantity has {self.count():,}."
                raise InputError(problem, "Give one for each row, with null for a missing reading.", at)
        return self


class _FromLogFile:
    """Shows forms and editors that the field also takes a file. `PlantCase` reads it, as only it knows the units."""

    file_model = LogFile

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        rows = {"type": "array", "items": {"type": "object"}}
        from_file = handler(LogFile.__pydantic_core_schema__)
        return {"anyOf": [handler(schema), {"type": "string"}, from_file, rows], "file": "log"}


Measurements = Annotated[Log, _FromLogFile()]
"""A file's name, the keys of `LogFile`, or a list of rows."""
