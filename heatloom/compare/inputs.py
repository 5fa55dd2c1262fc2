"""A validated case as a flat list of labelled values, with its tables, series and linked cases opened up."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby
from statistics import fmean
from typing import Any

from pydantic import BaseModel

from heatloom.casefiles.hints import default_of
from heatloom_core.errors import KeyPath
from heatloom_core.reading.shapes import fields_of
from heatloom_core.report import counted, key_label, number
from heatloom_core.schema import Case
from heatloom_core.series import TimeSeries
from heatloom_core.units import TEMPERATURE_LABELS

_NOT_INPUTS = ("name", "description", "author", "date", "revision", "assumptions")
_LONGEST_LIST = 12
_LABELS = {
    "t_in": "Supply temperature",
    "t_out": "Target temperature",
    "t_limit": "Temperature limit",
    "t_supply": "Supply temperature",
    "t_return": "Return temperature",
    "h": "Film coefficient",
    "U": "Overall coefficient U",
    "dt_cont": "Own approach",
    "area_coeff": "Cost per area",
    "area_exp": "Area exponent",
    "per_kw": "Per kW",
    "per_kw_metre": "Per kW and metre",
    "backup_per_kw": "Backup per kW",
    "dn": "Pipe size DN",
}


def label_of(key: str) -> str:
    return _LABELS.get(key) or key_label(key, capital=True)


@dataclass(frozen=True)
class Input:
    """`path` has rows by number, and `names` by name where they have one. `words` say the same to a reader."""

    path: KeyPath = ()
    names: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    value: Any = None
    unit: str = ""
    row: int = 0
    """How many of the steps lead to the outermost row that holds it, if any."""
    is_default: bool = False
    series_source: str = ""
    """For the values of a series: its file and column."""

    @property
    def label(self) -> str:
        return " › ".join(self.words)

    @property
    def counts(self) -> bool:
        """Whether it has a value that can bear on the answer."""
        return self.path[0] not in _NOT_INPUTS and self.value not in (None, "", [], ())

    def shown(self, digits: int = 6) -> str:
        """The value with its unit. A long list is summed up."""
        value = self.value
        if isinstance(value, list) and len(value) > _LONGEST_LIST and isinstance(value[0], float):
            mean, low, high = (number(figure(value), digits - 2) for figure in (fmean, min, max))
            return f"{counted(len(value), 'value')} from {low} to {high}, mean {mean} {self.unit}".rstrip()
        unit = "" if isinstance(value, str | bool) else self.unit
        return f"{_text(value, digits)} {unit}".rstrip()

    def within(self, step: str | int, name: str, word: str, **changes: Any) -> "Input":
        return replace(self, path=(*self.path, step), names=(*self.names, name), words=(*self.words, word), **changes)


def inputs_of(case: Case) -> list[Input]:
    """A list of numbers, and the values of a series, count as one input."""
    return list(_opened(Input(value=case), case))


def row_text(items: Sequence[Input]) -> str:
    """The inputs of one row in one line."""
    stated = [item for item in items if item.path[-1] != "name"]
    return _nested_text(stated, stated[0].row) if stated else ""


def _nested_text(items: Sequence[Input], depth: int) -> str:
    """From the word at `depth` on. The inputs of a part stand in brackets after its name."""
    texts = []
    for words, group in groupby(items, key=lambda item: item.words[depth : depth + 1]):
        parts = list(group)
        if len(parts) == 1:
            texts.append(" ".join([*parts[0].words[depth:], parts[0].shown()]))
        elif words:
            texts.append(f"{words[0]} ({_nested_text(parts, depth + 1)})")
        else:
            texts += [part.shown() for part in parts]
    return "; ".join(texts)


def _opened(place: Input, case: Case) -> Iterator[Input]:
    value = place.value
    if isinstance(value, TimeSeries):
        yield from _series_parts(place, value)
        return
    if isinstance(value, BaseModel):
        case = value if isinstance(value, Case) else case
        parts = _fields(place, value, case)
    elif isinstance(value, dict):
        parts = (place.within(key, str(key), str(key), value=part, row=_row(place)) for key, part in value.items())
    elif isinstance(value, list | tuple) and any(isinstance(part, BaseModel | dict) for part in value):
        parts = _rows(place, value)
    else:
        yield place
        return
    for part in parts:
        yield from _opened(part, case)


def _series_parts(place: Input, series: TimeSeries) -> Iterator[Input]:
    yield replace(place, value=series.values, series_source=series.source)
    yield place.within("factor", "factor", "Factor", value=series.factor, unit="", is_default=series.factor == 1)
    for key in ("source", "start"):
        yield place.within(key, key, label_of(key), value=getattr(series, key), unit="", series_source=series.source)


def _fields(place: Input, model: BaseModel, case: Case) -> Iterator[Input]:
    degree = TEMPERATURE_LABELS[getattr(case, "temperature_unit", "C")]
    for key, shape in fields_of(type(model)).items():
        unit = (shape.unit or "").replace("temperature", degree).replace("m2", "m²").replace("money", case.currency)
        value = getattr(model, key)
        field = type(model).model_fields[key]
        is_default = place.is_default or (not field.is_required() and value == default_of(field))
        if key == getattr(model, "open_key", ""):
            yield replace(place, value=value, is_default=is_default)
        else:
            yield place.within(key, key, label_of(key), value=value, unit=unit, is_default=is_default)


def _rows(place: Input, rows: Sequence[Any]) -> Iterator[Input]:
    titles = [_title(row) for row in rows]
    counts = Counter(titles)
    seen = Counter[str]()
    for at, (row, title) in enumerate(zip(rows, titles, strict=True)):
        seen[title] += 1
        word = title or f"row {at + 1}"
        if title and seen[title] > 1:
            word = f"{title} ({seen[title]})"
        has_own_name = title and counts[title] == 1 and title == getattr(row, "name", None)
        yield place.within(at, title if has_own_name else str(at), word, value=row, row=_row(place))


def _row(table: Input) -> int:
    return table.row or len(table.path) + 1


def _text(value: Any, digits: int) -> str:
    if isinstance(value, list | tuple):
        return "; ".join(f"({_text(v, digits)})" if isinstance(v, list) else _text(v, digits) for v in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return number(value, digits) if isinstance(value, float) else str(value)


def _title(row: Any) -> str:
    """A row without a name is known by its texts, so that one added above it does not make it another."""
    if not isinstance(row, BaseModel):
        return ""
    texts = [value for key, value in row if isinstance(value, str) and type(row).model_fields[key].is_required()]
    return getattr(row, "name", "") or ", ".join(texts[:3])
