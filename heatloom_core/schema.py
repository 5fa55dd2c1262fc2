"""The building blocks of a case: strict models, per-period values, tables and linked files."""

import datetime
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    ModelWrapValidatorHandler,
    PrivateAttr,
    Tag,
    ValidationInfo,
    model_validator,
)
from pydantic_core import CoreSchema, PydanticUseDefault, core_schema

from heatloom_core.errors import InputError, KeyPath, suggest, within
from heatloom_core.notice import Notice, notice, sentences
from heatloom_core.reading import limits
from heatloom_core.reading.casebook import period_names
from heatloom_core.reading.documents import TABLE_SETTINGS, Source
from heatloom_core.reading.grids import TABLE_SUFFIXES
from heatloom_core.reading.notices import FileRead, Findings, collecting, notify
from heatloom_core.reading.shapes import Shape, fields_of, fold, shape_of
from heatloom_core.synonyms import SYNONYMS, Synonyms, synonyms_of
from heatloom_core.units import Unit, case_settings, in_fahrenheit

T = TypeVar("T")

Number = Annotated[float, Unit("")]
Share = Annotated[float, Field(ge=0, le=1), Unit("")]
Efficiency = Annotated[float, Field(gt=0, le=1), Unit("")]
Money = Annotated[float, Field(ge=0), Unit("money")]
Celsius = Annotated[float, Field(gt=-273.15), Unit("°C")]
Name = Annotated[str, Field(min_length=1)]

PerPeriod = Annotated[
    Annotated[T, Tag("(one)")] | Annotated[list[T], Tag("(each)")],
    Discriminator(lambda value: "(each)" if isinstance(value, (list, tuple)) else "(one)"),
]
"""One value for all periods, or a list with one for each."""


def in_period(value: float | list[float], period: int) -> float:
    """The value of a `PerPeriod` field in one period."""
    return value[period] if isinstance(value, list) else value


class Idle:
    """`keys` of the part at `within` have no effect, `because` of this. Without keys, that whole part has none."""

    def __init__(self, because: str, *keys: str, within: KeyPath = ()) -> None:
        self.because = because
        self.keys = keys
        self.within = within


class CaseModel(BaseModel):
    """A part of a case. It is frozen and refuses unknown keys and non-finite numbers.

    A field's docstring is its description in the case reference.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, coerce_numbers_to_str=True
    )
    key_synonyms: ClassVar[Synonyms] = {}
    """Other names of its keys, where those in `SYNONYMS` are missing or would mean something else."""

    open_key: ClassVar[str] = ""
    """A field of named parts that a case may write directly as keys here, and that a dump writes so."""

    def notices(self) -> Iterable[Notice]:
        """What is valid here but doubtful. They reach the result's warnings."""
        return ()

    def cautions(self) -> Iterable[str]:
        """The sentences of `notices`."""
        return sentences(self.notices())

    def moot_notices(self) -> Iterable[Notice]:
        """Notices of its parts that do not hold for the use it makes of them, each `within` its part's key."""
        return ()

    def moot_cautions(self) -> Iterable[str]:
        """The sentences of `moot_notices`."""
        return sentences(self.moot_notices())

    def idle_inputs(self) -> Iterable[Idle]:
        """The inputs here that can change nothing, given the others. Each one that the user set gets a warning."""
        return ()

    @model_validator(mode="wrap")
    @classmethod
    def _read_synonyms(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        """A wrap validator runs ahead of every `before` validator, so those of subclasses see only released keys."""
        return handler(_without_synonyms(data, _shape_of_model(cls)))

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any, info: ValidationInfo) -> Any:
        """Also forgives the letter case of keys and choices, and reads a mapping of parts from a table file."""
        if not isinstance(data, dict):
            return data
        shapes = fields_of(cls)
        if not data.keys() <= shapes.keys():
            data = _respelled(data, cls)
        if blank := [key for key in _empty_by_default(cls) if data.get(key, "") is None]:
            data = {key: value for key, value in data.items() if key not in blank}
        for key, shape in _forgiving_fields(cls):
            if data.get(key) is not None:
                data = data | {key: _forgiven(key, data[key], shape, info)}
        if "utilities" in shapes and data.get("utilities") is None and _is_file(data.get("streams")):
            required = cls.model_fields["utilities"].is_required()
            data = data | {"utilities": _AmongStreams(data["streams"], shapes["streams"], required)}
        return data


@dataclass(frozen=True)
class _AmongStreams:
    """Stands for the utilities of a case that names none, until its table of streams is read."""

    file: Any
    shape: Shape
    required: bool

    def rows(self, info: ValidationInfo, periods: list[str]) -> list[Any]:
        if rows := source_of(info).utilities_among(self.file, self.shape, periods):
            return rows
        if self.required and "streams" in info.data:
            raise InputError("this is missing.", 'Add "utilities".')
        if self.required:
            return []
        raise PydanticUseDefault


def _forgiven(key: str, value: Any, shape: Shape, info: ValidationInfo) -> Any:
    """A choice in its own letter case, or a mapping of parts read from the table file that `value` names."""
    if shape.choices:
        if isinstance(value, str) and value not in shape.choices:
            return shape.choice(value)
        return value
    file = value.get("file") if isinstance(value, dict) else value
    if not _names_a_table(file):
        return value
    with within(key):
        return source_of(info).read_table(value, shape, key)


def _is_file(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, dict) and "file" in value)


def _names_a_table(value: Any) -> bool:
    return isinstance(value, str) and value.lower().endswith(TABLE_SUFFIXES)


@cache
def _empty_by_default(model: type[BaseModel]) -> list[str]:
    """A key such as `description:` with nothing after it means the same as one that is left out."""
    return [
        key
        for key, info in model.model_fields.items()
        if "null" not in fields_of(model)[key].forms and (info.default_factory in (list, dict) or info.default == "")
    ]


@cache
def _forgiving_fields(model: type[BaseModel]) -> list[tuple[str, Shape]]:
    return [
        (key, shape)
        for key, shape in fields_of(model).items()
        if "text" not in shape.forms and (shape.choices or (shape.entry and shape.entry.models and not shape.models))
    ]


@cache
def _shape_of_model(model: type[BaseModel]) -> Shape:
    return shape_of(model)


def _without_synonyms(data: Any, shape: Shape) -> Any:
    """`data` under its released keys. So are its groups of keys, such as `build`, which validators look into."""
    if not isinstance(data, dict) or not shape.models:
        return data
    if data.keys() <= shape.plain_fields:  # as in each row of a long table
        return data
    renamed = {}
    for key, value in data.items():
        name = shape.released_key(key)
        if name != key and (name in data or name in renamed):
            first = next(other for other in data if other != key and shape.released_key(other) == name)
            raise InputError(f'"{key}" repeats "{first}".', "Keep one of them.", (key,), code="repeated_key")
        if isinstance(value, dict) and name in shape.fields:
            with within(key):
                value = _without_synonyms(value, shape.fields[name])
        renamed[name] = value
    return renamed


def _respelled(data: dict[Any, Any], model: type[BaseModel]) -> dict[str, Any]:
    shapes = fields_of(model)
    respelled = {}
    for key, value in data.items():
        names = [key] if key in shapes else [name for name in shapes if fold(name) == fold(str(key))]
        if len(names) != 1:
            remedy = _remedy_for_unknown(str(key), model)
            raise InputError(f'"{key}" is not a key here.', remedy, (key,), code="unknown_key")
        if names != [key] and (names[0] in data or names[0] in respelled):
            raise InputError(f'"{key}" repeats "{names[0]}".', "Keep one of them.", (key,), code="repeated_key")
        respelled[names[0]] = value
    return respelled


def _remedy_for_unknown(key: str, model: type[BaseModel]) -> str:
    """A cost term is never matched by its spelling: `fixed_om` looks like `fixed`, which is CAPEX."""
    shapes = fields_of(model)
    own_synonyms = [name for names in synonyms_of(model).values() for name in names]
    cost_terms = {fold(name) for names in SYNONYMS.values() for name in names}
    if fold(key) not in (*cost_terms, "opex"):
        return suggest(key, [*shapes, *own_synonyms])
    ending = "_om" if fold(key) == "opex" else f"_{fold(key)}"
    if narrower := [f'"{name}"' for name in own_synonyms if name.endswith(ending)]:
        return f"Give it as {' or '.join(narrower)}."
    for group, shape in shapes.items():
        if shape.released_key(key) in shape.fields:
            return f'Put it under "{group}".'
    if "annuity_factor" in shapes and fold(key) in map(fold, (*SYNONYMS["interest"], *SYNONYMS["life"])):
        return 'Give "annuity_factor": r / (1 - (1 + r)^-n) for a discount rate r and a lifetime of n years.'
    return f"Use one of: {', '.join(shapes)}."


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
        def read_table(value: Any, info: ValidationInfo) -> Any:
            if isinstance(value, list) and len(value) > limits.ROWS:
                raise limits.too_much("the table", limits.ROWS, "rows", "Keep only the data that the case needs.")
            if not (_is_file(value) or isinstance(value, _AmongStreams)):
                return value
            periods = period_names((info.data or {}).get("periods"))
            if isinstance(value, _AmongStreams):
                return value.rows(info, periods)
            return source_of(info).read_table(value, get_args(annotation)[0], info.field_name or "", periods)

        def read_link(value: Any, validate: Callable[[Any], Any], info: ValidationInfo) -> Any:
            if not isinstance(value, str):
                return validate(value)
            with source_of(info).following(value, annotation) as data:
                return validate(data)

        if self.table:
            return core_schema.with_info_before_validator_function(read_table, handler(annotation))
        return core_schema.with_info_wrap_validator_function(read_link, handler(annotation))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        forms = [handler(schema), {"type": "string"}]
        if self.table:
            settings = {key: {"type": "string"} for key in TABLE_SETTINGS} | {"columns": {"type": "object"}}
            forms.append(
                {"type": "object", "properties": settings, "required": ["file"], "additionalProperties": False}
            )
        return {"anyOf": forms, "file": "table" if self.table else "case"}


Rows = Annotated[list[T], _FromFile(table=True)]
"""A table: a list of rows, or the name of a CSV file or a workbook beside the case."""

Linked = Annotated[T, _FromFile(table=False)]
"""Another case: written in place, or named as a file beside this one or as a bundled case."""


def source_of(info: ValidationInfo) -> Source:
    """The file being read. A case built in Python looks for its files in the working folder."""
    return info.context.current if isinstance(info.context, Source) else Source({})


def _day_as_text(value: Any) -> Any:
    """YAML and workbooks give a date as one."""
    return f"{value:%Y-%m-%d}" if isinstance(value, datetime.date) else value


class Case(CaseModel):
    """What every kind of case has."""

    kind: str
    """The method that answers the case."""
    name: Name = "case"
    """Names the report and the results folder. A file's name stands in when it is left out."""
    description: str = ""
    """A sentence or two for the report."""
    author: str = ""
    """Who answers for the case. With it, the printed report has a line to sign."""
    date: Annotated[str, BeforeValidator(_day_as_text)] = ""
    """The day of this revision, such as 2027-03-01."""
    revision: str = ""
    """Its number or letter."""
    currency: Name = "EUR"
    """The unit of all money in the case. Nothing is converted between currencies."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark of the case's tables. It is needed only where nothing else shows what `1,234` means."""
    encoding: str | None = None
    """The code page of tables that are not Unicode, such as cp1250. It is needed only where that is in doubt."""
    assumptions: Rows[Assumption] = Field(default_factory=list)
    """Which data are printed, assumed or calibrated."""
    key_synonyms = {"years": ("horizon", "project_lifetime")}
    _findings: Findings = PrivateAttr(default_factory=Findings)

    @property
    def reading_notices(self) -> list[Notice]:
        """What was dropped or guessed when the case's tables were read."""
        return self._findings.notices

    @property
    def reading_warnings(self) -> list[str]:
        """The sentences of `reading_notices`."""
        return sentences(self.reading_notices)

    @property
    def files_read(self) -> list[FileRead]:
        """Each file that was read for the case: its own, then its tables, series and linked cases."""
        return self._findings.files

    @property
    def origins(self) -> dict[str, str]:
        """By dotted key, what did not come from the case's own file: the name of another file, or `--set`."""
        return self._findings.origins

    @model_validator(mode="wrap")
    @classmethod
    def _set_case_units(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict):
            return handler(data)
        if data.get("decimal") in (".", ","):
            data = data | {"decimal": "point" if data["decimal"] == "." else "comma"}
        with case_settings(data), collecting() as findings:
            case = handler(_for_celsius(data) if in_fahrenheit() and "temperature_unit" in cls.model_fields else data)
        case._findings = findings
        return case


def _for_celsius(data: dict[str, Any]) -> dict[str, Any]:
    """The methods reckon in kelvins, so a case in °F becomes one in °C as its temperatures are read."""
    bare = [key for key, value in data.items() if key.endswith("approach") and isinstance(value, int | float)]
    wording = "The case's temperatures are in °F. Its results, and the values of a sweep, are in °C."
    if bare:
        wording += ' A bare difference is in K, as {keys:quoted} is: write "18 °F" for one in °F.'
    notify(notice("fahrenheit", wording, keys=bare))
    kept = {key: _unpacked(value) for key, value in data.items() if fold(key) != "temperatureunit"}
    return kept | {"temperature_unit": "C"}


def _unpacked(value: Any) -> Any:
    """Parts that were built in Python are read again, in the case's unit."""
    if isinstance(value, CaseModel):
        return value.model_dump(exclude_unset=True)
    return list(map(_unpacked, value)) if isinstance(value, list | tuple) else value
