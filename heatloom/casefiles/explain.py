"""A validated case as text: every value as it was understood, with its unit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from heatloom.commands.terminal import plain
from heatloom_core.reading.shapes import fields_of, shape_of
from heatloom_core.schema import Case
from heatloom_core.series import TimeSeries
from heatloom_core.series.plausibility import at_a_glance
from heatloom_core.units import TEMPERATURE_LABELS

_MOST_SHOWN = 24


class _Part(NamedTuple):
    """A value under its key, with the case whose currency and temperature unit it has."""

    key: str
    value: Any
    unit: str
    case: Case


def unit_of(field: FieldInfo) -> str:
    """The unit that a field declares, however deep in its type."""
    return shape_of(field.annotation, field.metadata).unit or ""


def as_understood(case: Case) -> list[str]:
    lines = [line for part in _parts_of(_Part("", case, "", case)) for line in _lines(part, "")]
    return [plain(line.replace("\n", " ")) for line in lines]


def series_at_a_glance(case: Case) -> list[str]:
    """A line for each time series, with its unit and the figures by which a wrong one shows."""
    return [line for part in _parts_of(_Part("", case, "", case)) for line in _series_lines(part, part.key)]


def _series_lines(part: _Part, path: str) -> Iterator[str]:
    series = part.value
    if isinstance(series, TimeSeries):
        source = f"{series.source or 'its values'}, read as {series.file_unit or part.unit or 'pure numbers'}"
        if series.factor != 1:
            source += f", times {series.factor:g}"
        yield f"{path}: {source}. {at_a_glance(replace(series.reading(), unit=part.unit))}"
    elif not _is_simple(series):
        for inner in _parts_of(part):
            yield from _series_lines(inner, f"{path}.{getattr(inner.value, 'name', '') or inner.key}")


def _parts_of(part: _Part) -> list[_Part]:
    value = part.value
    if isinstance(value, BaseModel):
        return list(_fields(value, value if isinstance(value, Case) else part.case, part.unit))
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return [part._replace(key=str(key), value=item) for key, item in items]


def _fields(model: BaseModel, case: Case, own_unit: str) -> Iterator[_Part]:
    """`own_unit` is that of the field that holds the model. The values of a series have it."""
    degree = TEMPERATURE_LABELS[getattr(case, "temperature_unit", "C")]
    told_apart = ("notes", "codes", "file_unit", "assumed_unit") if isinstance(model, TimeSeries) else ()
    for key, shape in fields_of(type(model)).items():
        if (value := getattr(model, key)) not in (None, "", [], {}) and key not in told_apart:
            unit = shape.unit or (own_unit if key == "values" else "")
            yield _Part(key, value, unit.replace("temperature", degree).replace("money", case.currency), case)


def _is_simple(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_simple, value))
    return not isinstance(value, BaseModel | dict)


def _shown(value: Any, unit: str) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(_shown(item, '') for item in value[:_MOST_SHOWN])}{_the_rest(value)}] {unit}".rstrip()
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g} {unit}".rstrip() if isinstance(value, int | float) else str(value)


def _the_rest(items: list[Any] | tuple[Any, ...]) -> str:
    if len(items) <= _MOST_SHOWN:
        return ""
    count = f", ... {len(items):,} values"
    if not all(isinstance(item, float) for item in items):
        return count
    return f"{count} from {min(items):.6g} to {max(items):.6g}, mean {sum(items) / len(items):.6g}"


def _lines(part: _Part, indent: str) -> Iterator[str]:
    if _is_simple(part.value):
        yield f"{indent}{part.key}: {_shown(part.value, part.unit)}"
        return
    inner = _parts_of(part)
    if isinstance(part.value, BaseModel) and all(_is_simple(each.value) for each in inner):
        yield f"{indent}{part.key}: " + ", ".join(f"{each.key} = {_shown(each.value, each.unit)}" for each in inner)
        return
    yield f"{indent}{part.key}:"
    for each in inner:
        yield from _lines(each, indent + "  ")
