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
from heatloom_core.series.reading import read_series
from heatloom_core.series.steps import Fill, Reading
from heatloom_core.series.typed_dates import TypedDate
from heatloom_core.series.zones import zone_named
from heatloom_core.units import (
    CURRENCY_SIGNS,
    Unit,
    case_currency,
    case_decimal,
    case_encoding,
    convert,
    converts,
    in_fahrenheit,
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
    """A workbook's sheet. Left out, it is the first that has the column."""
    encoding: str | None = None
    """A text file's code page, such as cp1250, if it is not recognised."""
    decimal: Literal["point", "comma"] | None = None
    """Which mark starts the decimals in 1,234, if the file does not show it."""
    unit: str | None = None
    """The unit of the values. Left out, it is the one in the heading, or else the field's own."""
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
        if self._findings.notices:
            return self._findings.notices
        stored = zip_longest(self.codes[: len(self.notes)], self.notes, fillvalue=PLAIN)
        return [notice(code, "{text}", text=text) for code, text in stored]

    def reading(self) -> Reading:
        start, zone = self.start, self.time_zone
        if start and start.tzinfo and zone is None:
            zone = "UTC" + f"{start:%z}"
        if start and zone:
            start = start.astimezone(zone_named(zone)) if start.tzinfo else start.replace(tzinfo=zone_named(zone))
        step = minutes(self.step) if self.step else None
        return Reading(np.array(self.values) * self.factor, step, start, zone, self.source, typical=self.typical)


def minutes(hours: float) -> float:
    return round(hours * 60, 6)


def _load(spec: SeriesFile, info: ValidationInfo, unit: str) -> TimeSeries:
    beside = source_of(info).find(spec.file)
    path = beside if exists(beside) else Path(spec.file)
    reading = _in_unit(spec, path, unit)
    note_file(spec.file, path)
    reading = reading.resampled(minutes(spec.resample)) if spec.resample else reading
    # A fixed offset survives JSON unchanged, which a zone object does not.
    series = TimeSeries(
        source=f'{Path(spec.file).name}, column "{reading.column}"',
        start=reading.start and datetime.fromisoformat(reading.start.isoformat()),
        time_zone=reading.time_zone,
        step=reading.step_minutes and reading.step_minutes / 60,
        factor=spec.factor,
        typical=reading.typical,
        notes=sentences(reading.notices),
        codes=[each.code for each in reading.notices],
        values=reading.values.tolist(),
    )
    series._findings.add(reading.notices)
    return series


def _in_unit(spec: SeriesFile, path: Path, wanted: str) -> Reading:
    """A unit that a heading only implies, as `load_kw` does, counts if it fits and no factor may stand for it."""
    reading = spec.read(path)
    reading.require_whole()
    if wanted == "temperature" and in_fahrenheit():
        return _converted(replace(reading, unit=reading.unit or "°F"), "°C")
    if reading.unit_is_guess:
        plain = spec.model_copy(update={"unit": ""}).read(path)
        try:
            converted = _converted(reading, wanted)
        except InputError:
            # Undated MWh are as good as MW where a row is an hour, as it mostly is. Other amounts are not.
            is_lost = reading.amount and wanted.endswith("W") and reading.unit != f"{wanted}h"
            wording = 'The heading says {unit}, but without "step" the values are taken as {wanted}.'
            note = notice("unit_not_converted", wording, unit=reading.unit, wanted=wanted)
            return _bare(plain.warning(note) if is_lost else plain, wanted)
        if converted.values.shape == plain.values.shape and np.allclose(converted.values, plain.values):
            return plain
        if spec.factor != 1:
            wording = 'The heading says {unit}, but beside a factor that is not converted. Give "unit".'
            return _bare(plain.warning(notice("unit_not_converted", wording, unit=reading.unit)), wanted)
        return converted.warning(
            notice("unit_guessed", "By its heading, it is taken to be in {unit}.", unit=reading.unit)
        )
    if reading.amount and not spec.cumulative and converts(reading.unit, wanted):  # a stock, such as a store's level
        reading = replace(spec.model_copy(update={"unit": ""}).read(path), unit=reading.unit)
    return _converted(reading, wanted) if reading.unit else _bare(reading, wanted)


def _bare(reading: Reading, wanted: str) -> Reading:
    """Bare numbers have the field's unit. Those of a meter are what it adds up to in an hour, as MWh for MW."""
    if not reading.amount or not reading.step_minutes:
        return replace(reading, amount=False)
    if not wanted.endswith(("W", "/h")):
        raise InputError("the meter's unit is not known.", 'Give it, as in "unit: t".', ("unit",))
    unit = f"{wanted}h" if wanted.endswith("W") else wanted.removesuffix("/h")
    note = notice("unit_assumed", "The meter's readings are taken to be in {unit}.", unit=unit)
    return _converted(replace(reading, unit=unit).warning(note), wanted)


def _converted(reading: Reading, wanted: str) -> Reading:
    """An amount per step, such as MWh in a field of MW, is divided by the step."""
    given, currency = reading.unit.strip(), case_currency.get()
    if not given or (given in (currency, CURRENCY_SIGNS.get(currency)) and wanted.startswith("money")):
        return reading
    for per_step in (False, True) if reading.step_minutes else (False,):
        try:
            zero, thousand = (convert(value, given + "/h" * per_step, wanted) for value in (0.0, 1000.0))
        except InputError:
            continue
        values = reading.values / (np.diff(reading.edges()) / 60) if per_step else reading.values
        return replace(reading, values=zero + values * ((thousand - zero) / 1000), amount=False)
    shown = wanted.replace("money", currency) or "a pure number"
    raise InputError(
        f'the unit "{given}" cannot be converted to {shown}.',
        f'Set unit to the right one. For another currency, set unit to "{shown}" and factor to the exchange rate.',
        place=f'{reading.label}, column "{reading.column}"',
    )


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
        unit = next((part.name for part in get_args(item) if isinstance(part, Unit)), "")

        def read(value: Any, info: ValidationInfo) -> Any:
            if hasattr(value, "tolist"):
                return value.tolist()
            if _names_a_file(value) or isinstance(value, Path):
                value = {"file": str(value)}
            if isinstance(value, dict) and "values" in value:
                given = value["values"]
                values = [Unit(unit).read(v) for v in given] if isinstance(given, list) else given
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
    return "(each)" if isinstance(value, list | tuple) else "(series)" if isinstance(value, TimeSeries) else "(one)"


Series = Annotated[
    Annotated[T, Tag("(one)")] | Annotated[list[T], Tag("(each)")] | Annotated[TimeSeries, Tag("(series)")],
    Discriminator(_form),
    _FromSeriesFile(),
]
"""A constant, a list with one value per period, a file's name, or the keys of `SeriesFile`."""

SeriesValue = float | list[float] | TimeSeries
