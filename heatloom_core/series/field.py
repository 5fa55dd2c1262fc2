"""`Series[...]`: a case field that is a constant, a list, or a column of a file."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

import numpy as np
from pydantic import (
    Discriminator,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    PrivateAttr,
    Tag,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from heatloom_core.errors import InputError
from heatloom_core.notice import PLAIN, Notice, notice, sentences
from heatloom_core.reading.access import exists
from heatloom_core.reading.faults import remedy_for
from heatloom_core.reading.grids import TABLE_SUFFIXES
from heatloom_core.reading.notices import Findings, note_file
from heatloom_core.schema import CaseModel, Number, source_of
from heatloom_core.series.conversion import UNIT_ASSUMED, Conversion, in_unit_of, unit_assumed
from heatloom_core.series.plausibility import doubts_as
from heatloom_core.series.reading import read_series
from heatloom_core.series.steps import Fill, Reading
from heatloom_core.series.typed_dates import TypedDate
from heatloom_core.series.zones import zone_named
from heatloom_core.units import (
    Unit,
    case_decimal,
    case_encoding,
)

T = TypeVar("T")
Step = Annotated[float, Field(ge=1 / 60, le=8784), Unit("h")]


class SeriesFile(CaseModel):
    """How to read a series from a CSV, workbook or weather file."""

    file: str
    """The file: beside the case, or else from the working folder."""
    column: str | None = None
    """The heading. It may be left out if only one column holds numbers."""
    sheet: str | None = None
    """A workbook's sheet. Left out, it is the first that has the column, with any that carry it on."""
    encoding: str | None = None
    """A text file's code page, such as cp1250, if it is not recognised."""
    decimal: Literal["point", "comma"] | None = None
    """Which mark starts the decimals in 1,234, if the file does not show it."""
    unit: str | None = None
    """The unit of the values. Left out, it is the one that the file states, or else the field's own."""
    factor: Number = 1.0
    """Multiplies every value: an exchange rate, or a scenario."""
    time_zone: str | None = None
    """The clock of the file's times, such as Europe/Stockholm or UTC+1, if the file does not say."""
    day_first: bool | None = None
    """Whether 01/02/2018 is the first of February, if the dates do not show it."""
    where: dict[str, str] = Field(default_factory=dict)
    """Keeps the rows with these cells, as in {PriceArea: DK1}."""
    start: TypedDate | None = None
    """The first time to use."""
    end: TypedDate | None = None
    """The first time not to use."""
    step: Step | None = None
    """How long a row lasts in a file without dates. Left out, a row is one period of the case. Dates overrule it."""
    resample: Step | None = None
    """Takes means over steps of this length, or sums of an amount such as MWh."""
    fill: Fill | None = None
    """How to fill gaps. Left out, a gap is an error."""
    cumulative: bool | None = None
    """True if the values are a meter's readings, whose differences are wanted. False quiets the note on that."""
    missing: list[float | str] | None = None
    """Codes and words that stand for no value. Codes replace the usual ones, such as -999; [] means none."""
    lowest: Number | None = None
    """A value below this, in the file's own unit, counts as missing."""
    highest: Number | None = None
    """A value above this counts as missing."""
    stamps: Literal["start", "end"] | None = None
    """Whether a time starts or ends its step. Left out, it starts it, unless the file shows otherwise."""
    typical: bool | None = None
    """Whether the file's year stands for any year. Left out, that holds for EPW files and other typical years."""

    @field_validator("missing", mode="before")
    @classmethod
    def _one_code_is_a_list(cls, given: Any) -> Any:
        return given if given is None or isinstance(given, list | tuple) else [given]

    def read(self, path: Path) -> Reading:
        """The file cut to its dates and filled. Gaps that were not filled are still in it."""
        zone_named(self.time_zone)
        how = self.model_dump(exclude={"file", "column", "factor", "start", "end", "step", "resample", "fill"})
        how |= {"uneven_step": self.resample and minutes(self.resample), "keep_gaps": bool(self.fill)}
        how |= {"decimal": self.decimal or case_decimal.get(), "encoding": self.encoding or case_encoding.get()}
        reading = read_series(path, self.column, **how)
        if self.step and reading.start is None:
            reading = replace(reading, step_minutes=minutes(self.step))
        reading = reading.between(self.start, self.end)
        return reading.filled(self.fill) if self.fill else reading


class TimeSeries(CaseModel):
    """Values at even steps, in the field's unit. A case holds this in place of the file that it named."""

    source: str = ""
    """Where the values come from."""
    file_unit: str = ""
    """The unit that they had there."""
    assumed_unit: str = ""
    """The unit that a load or a price was taken to have, where nothing stated one."""
    start: datetime | None = None
    """When the first step begins."""
    time_zone: str | None = None
    """The zone whose calendar days count."""
    step: Step | None = None
    """How long a value lasts. Left out, it lasts one period of the case."""
    factor: Number = 1.0
    """Multiplies every value when the series is used."""
    typical: bool = False
    """Whether its year stands for any year, and is laid on the dates of the other series."""
    notes: list[str] = Field(default_factory=list)
    """What the reader filled, guessed or left out."""
    codes: list[str] = Field(default_factory=list)
    """The code of each of the notes."""
    values: list[Number] = Field(min_length=1)
    """The values, before `factor`."""
    _findings: Findings = PrivateAttr(default_factory=Findings)

    @model_validator(mode="after")
    def _check_timing(self) -> Self:
        zone_named(self.time_zone)
        if self.start and not self.step:
            raise InputError("a series with a start needs a step.", 'Add one, such as "1 h".', ("step",))
        return self

    def notices(self) -> list[Notice]:
        """A series that was stored keeps the codes and the sentences of its notices, but not their figures."""
        stored = zip_longest(self.codes[: len(self.notes)], self.notes, fillvalue=PLAIN)
        found = self._findings.notices or [notice(code, "{text}", text=text) for code, text in stored]
        return [*found, unit_assumed(self.assumed_unit)] if self.assumed_unit else found

    def reading(self) -> Reading:
        start = self.start
        zone = self.time_zone
        if start and start.tzinfo and zone is None:
            zone = "UTC" + f"{start:%z}"
        if start and zone:
            start = start.astimezone(zone_named(zone)) if start.tzinfo else start.replace(tzinfo=zone_named(zone))
        step = minutes(self.step) if self.step else None
        return Reading(np.array(self.values) * self.factor, step, start, zone, self.source, typical=self.typical)


def minutes(hours: float) -> float:
    return round(hours * 60, 6)


def read_for_field(spec: SeriesFile, path: Path, field: Unit, key: str = "") -> Reading:
    """The whole series in the unit of the field `key`, before its factor, with what is doubtful about it there."""

    def read(unit: str | None) -> Reading:
        reading = spec.model_copy(update={"unit": unit}).read(path)
        reading.require_whole()
        return reading

    reading = in_unit_of(field, Conversion(read, spec.unit, spec.factor, bool(spec.cumulative)))
    if spec.resample:
        reading = reading.resampled(minutes(spec.resample))
    return reading.warning(*doubts_as(key, replace(reading, values=reading.values * spec.factor), field.name))


def _load(spec: SeriesFile, info: ValidationInfo, field: Unit) -> TimeSeries:
    beside = source_of(info).find(spec.file)
    path = beside if exists(beside) else Path(spec.file)
    reading = read_for_field(spec, path, field, info.field_name or "")
    note_file(spec.file, path)
    assumed = [each.figures["unit"] for each in reading.notices if each.code == UNIT_ASSUMED]
    notices = [each for each in reading.notices if each.code != UNIT_ASSUMED]
    # A fixed offset survives JSON unchanged, which a zone object does not.
    series = TimeSeries(
        source=f'{Path(spec.file).name}, column "{reading.column}"',
        file_unit=reading.unit,
        assumed_unit=assumed[0] if assumed else "",
        start=reading.start and datetime.fromisoformat(reading.start.isoformat()),
        time_zone=reading.time_zone,
        step=reading.step_minutes and reading.step_minutes / 60,
        factor=spec.factor,
        typical=reading.typical,
        notes=sentences(notices),
        codes=[each.code for each in notices],
        values=reading.values.tolist(),
    )
    series._findings.add(notices)
    return series


@cache
def _checker(item: Any) -> TypeAdapter[Any]:
    return TypeAdapter(list[item])


def _require_in_range(series: TimeSeries, item: Any) -> None:
    reading = series.reading()
    try:
        _checker(item).validate_python(reading.values.tolist())
    except ValidationError as error:
        fault = error.errors()[0]
        index = int(fault["loc"][0])
        when = f"at {reading.when(reading.edges()[index])}" if series.start else f"number {index + 1}"
        raise InputError(
            f"the value {when}{f' in {series.source}' if series.source else ''} is {reading.values[index]:g}.",
            remedy_for(fault),
        ) from None


def _names_a_file(value: Any) -> bool:
    return isinstance(value, str) and value.lower().endswith((*TABLE_SUFFIXES, ".epw"))


@dataclass(frozen=True)
class _FromSeriesFile:
    def __get_pydantic_core_schema__(self, annotation: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        item = get_args(get_args(get_args(annotation)[1])[0])[0]
        unit = next((part for part in get_args(item) if isinstance(part, Unit)), Unit(""))

        def read(value: Any, info: ValidationInfo) -> Any:
            if hasattr(value, "tolist"):
                return value.tolist()
            if _names_a_file(value) or isinstance(value, Path):
                value = {"file": str(value)}
            if isinstance(value, dict) and "values" in value:
                given = value["values"]
                values = [unit.read(v) for v in given] if isinstance(given, list) else given
                value = TimeSeries.model_validate(value | {"values": values})
            elif isinstance(value, dict | SeriesFile):
                value = _load(SeriesFile.model_validate(value), info, unit)
            if isinstance(value, TimeSeries):
                _require_in_range(value, item)
            return value

        return core_schema.with_info_before_validator_function(read, handler(annotation))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        from_file = handler(SeriesFile.__pydantic_core_schema__)
        return {"anyOf": [handler(schema), {"type": "string"}, from_file], "file": "series"}


def _form(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "(each)"
    return "(series)" if isinstance(value, TimeSeries) else "(one)"


Series = Annotated[
    Annotated[T, Tag("(one)")] | Annotated[list[T], Tag("(each)")] | Annotated[TimeSeries, Tag("(series)")],
    Discriminator(_form),
    _FromSeriesFile(),
]
"""A constant, a list with one value per period, a file's name, or the keys of `SeriesFile`."""

SeriesValue = float | list[float] | TimeSeries
