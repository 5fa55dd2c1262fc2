"""A validated case laid out as the sheets that `heatloom_core.reading.casebook` reads."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from heatloom.casefiles.hints import default_of, hint
from heatloom_core.errors import InputError, KeyPath, dotted
from heatloom_core.reading.casebook import FRONT
from heatloom_core.reading.cells import SHEET_REFERENCE, CellReader
from heatloom_core.reading.headings import understand
from heatloom_core.reading.remarks import may_start_a_remark
from heatloom_core.reading.shapes import Shape, fields_of
from heatloom_core.reading.table_file import VALUE
from heatloom_core.reading.tables import is_bare
from heatloom_core.schema import Case
from heatloom_core.units import case_settings, label

_MOST_COLUMNS = 200
_TEXT = Shape(frozenset({"text"}))


class Link(NamedTuple):
    sheet: str


class Heading(NamedTuple):
    text: str
    hint: str = ""
    choices: tuple[Any, ...] = ()


@dataclass
class Sheet:
    name: str
    headings: list[Heading] = field(default_factory=list)
    rows: list[list[Any]] = field(default_factory=list)
    choices: dict[int, tuple[Any, ...]] | None = None
    """Of a form: the choices for the value in each row. A table has None."""


class _Entry(NamedTuple):
    """One cell to be: a line of a form or a column of a row. `cell` is None where the default holds."""

    path: KeyPath
    shape: Shape
    hint: str
    cell: Any
    position: int = 0


Columns = dict[tuple[KeyPath, int], _Entry]


def lay_out(case: Case) -> list[Sheet]:
    layout = _Layout()
    layout.form(case, (FRONT,))
    return sorted(layout.sheets, key=lambda sheet: not sheet.rows)


class _Layout:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []

    def form(self, model: BaseModel, where: KeyPath) -> Link:
        sheet = self._new_sheet(where)
        sheet.headings = [Heading(text) for text in ("key", "value", "unit", "hint")]
        sheet.choices = {}
        with case_settings(dict(model)):
            for entry in self._entries(model, () if where == (FRONT,) else where, (), in_form=True):
                sheet.choices[len(sheet.rows)] = _choices(entry.shape)
                unit = "" if isinstance(entry.cell, Link) else label(entry.shape.unit or "")
                sheet.rows.append([dotted(entry.path), entry.cell, unit, entry.hint])
        return Link(sheet.name)

    def table(self, value: Any, shape: Shape, where: KeyPath) -> Link:
        sheet = self._new_sheet(where)
        keyed = isinstance(value, Mapping)
        row = shape.entry if keyed else shape.item
        assert row
        records = []
        columns: Columns = {}
        for key, item in value.items() if keyed else enumerate(value):
            entries = [entry for entry in self._row(item, row, (*where, key)) if entry.cell is not None]
            records.append({(entry.path, entry.position): entry.cell for entry in entries})
            columns |= {(entry.path, entry.position): entry for entry in entries}
        in_use = {type(item) for item in (value.values() if keyed else value)}
        columns, order = _arranged(columns, row, in_use)
        sheet.headings = [_heading(columns[key]) for key in order]
        sheet.rows = [[record.get(key) for key in order] for record in records]
        if keyed:
            sheet.headings.insert(0, Heading("key" if "name" in row.fields else "name", "A name of your choice."))
            for cells, key in zip(sheet.rows, value, strict=True):
                cells.insert(0, _cell(str(key), _TEXT))
        return Link(sheet.name)

    def _row(self, item: Any, row: Shape, where: KeyPath) -> list[_Entry]:
        if is_bare(row):
            return list(self._value(item, _Entry((VALUE,), row, "", None), where, in_form=False))
        if isinstance(item, Mapping):
            assert row.entry
            entries = [_Entry((str(key),), row.entry, "", None) for key in item]
            return [e._replace(cell=self._one_cell(v, e, where)) for e, v in zip(entries, item.values(), strict=True)]
        entries = list(self._entries(item, where, (), in_form=False))
        if all(entry.cell is None for entry in entries):  # an empty row would be passed over
            key, value = next(iter(item))
            return list(self._value(value, _Entry((key,), row.fields[key], "", None), where, False))
        return entries

    def _entries(self, model: BaseModel, where: KeyPath, path: KeyPath, in_form: bool) -> Iterator[_Entry]:
        shapes = fields_of(type(model))
        last = [key for key in ("decimal", "encoding", "assumptions") if isinstance(model, Case)]
        for key in sorted(shapes, key=last.__contains__):
            value = getattr(model, key)
            info = type(model).model_fields[key]
            entry = _Entry((*path, key), shapes[key], hint(type(model), key), None)
            if info.is_required() or len(entry.shape.choices) == 1 or value != default_of(info):
                yield from self._value(value, entry, where, in_form)
            elif (key in model.model_fields_set and value not in (None, [], {})) or isinstance(value, BaseModel):
                yield from self._value(value, entry, where, in_form, may_be_empty=key not in model.model_fields_set)
            elif in_form:
                yield from self._blank(entry, where, empty=not value)

    def _value(
        self, value: Any, entry: _Entry, where: KeyPath, in_form: bool, may_be_empty: bool = False
    ) -> Iterator[_Entry]:
        shape = entry.shape
        if isinstance(value, BaseModel) and not isinstance(value, Case):
            yield from self._part(value, entry, where, in_form, may_be_empty)
        elif not in_form and _is_numbers(value) and shape.item:
            for position, item in enumerate(value, 1):
                yield entry._replace(cell=_cell(item, shape.item), position=position)
        elif not in_form and shape.entry and _fits_columns(value, entry):
            for key, item in value.items():
                yield _Entry((*entry.path, key), shape.entry, entry.hint, _cell(item, shape.entry))
        else:
            yield entry._replace(cell=self._one_cell(value, entry, where))

    def _part(
        self, part: BaseModel, entry: _Entry, where: KeyPath, in_form: bool, may_be_empty: bool
    ) -> Iterator[_Entry]:
        """Its keys stand among those of its owner. One that is given and has none filled in gets a sheet to show it."""
        inner = list(self._entries(part, where, entry.path, in_form))
        if not may_be_empty and all(each.cell is None for each in inner):
            yield entry._replace(cell=self.form(part, (*where, *entry.path)))
            return
        if in_form:
            yield entry._replace(hint=entry.hint + " Its keys follow.")
        yield from inner
        if entry.shape.numeric and entry.shape.unit:
            self._give_series_its_unit(inner, entry)

    def _give_series_its_unit(self, inner: list[_Entry], entry: _Entry) -> None:
        """Its values are in the unit of the field that holds it."""
        names = {each.cell.sheet for each in inner if isinstance(each.cell, Link) and each.shape.numeric}
        for sheet in self.sheets:
            if sheet.name in names:
                sheet.headings = [_heading(_Entry((VALUE,), entry.shape, entry.hint, None))]

    def _one_cell(self, value: Any, entry: _Entry, where: KeyPath) -> Any:
        if isinstance(value, BaseModel):
            return self.form(value, (*where, *entry.path))
        if isinstance(value, list | tuple | Mapping) and value and not _is_words(value) and _has_sheet(value, entry):
            return self.table(value, entry.shape, (*where, *entry.path))
        return _cell(value, entry.shape)

    def _blank(self, entry: _Entry, where: KeyPath, empty: bool) -> Iterator[_Entry]:
        """A key that the case leaves out, ready to be filled in."""
        shape = entry.shape
        if empty and not shape.models and ((shape.item and shape.item.models) or shape.entry):
            yield entry._replace(cell=self.table([] if shape.item else {}, shape, (*where, *entry.path)))
        elif len(shape.models) == 1 and not issubclass(model := shape.models[0], Case) and len(entry.path) < 3:
            yield entry._replace(hint=entry.hint + " To use it, fill in the keys that follow.")
            for key, inner in shape.fields.items():
                yield from self._blank(_Entry((*entry.path, key), inner, hint(model, key), None), where, False)
        else:
            yield entry

    def _new_sheet(self, where: KeyPath) -> Sheet:
        """Excel allows 31 characters, few signs, and no name twice."""
        words = [" ".join(re.sub(r"[^\w .-]", " ", str(step)).split()) for step in where]
        while len(words) > 1 and len(" ".join(words)) > 31:
            words.pop(0)
        stem = " ".join(words)[:31].strip() or "table"
        taken = {"history", *(sheet.name.casefold() for sheet in self.sheets)}
        name = stem
        count = 1
        while name.casefold() in taken:
            count += 1
            name = f"{stem[:26]} {count}"
        self.sheets.append(Sheet(name))
        return self.sheets[-1]


def _arranged(filled: Columns, row: Shape, in_use: set[type]) -> tuple[Columns, list[tuple[KeyPath, int]]]:
    """The filled columns and the empty ones that the rows could use. Where rows differ in type, the empty come last."""
    models = [model for model in row.models if model in in_use] or list(row.models)
    shapes = {VALUE: row} if is_bare(row) else {k: row.fields[k] for model in models for k in model.model_fields}
    columns = dict(filled)
    for key, shape in shapes.items():
        fits_a_cell = shape.forms - {"null"} or shape.choices or (shape.item and not shape.item.models)
        if fits_a_cell or not filled:
            hints = dict.fromkeys(hint(model, key) for model in models if key in model.model_fields)
            words = "\n".join(hints) + ("" if fits_a_cell else f' Give each of its keys a column: "{key}.KEY".')
            columns[(key,), 0] = _Entry((key,), shape, words, None)
    ranks = {name: rank for rank, name in enumerate(shapes)}
    first_seen = {path: rank for rank, path in enumerate(dict.fromkeys(path for path, _ in columns))}

    def rank(column: tuple[KeyPath, int]) -> tuple[int, ...]:
        path, position = column
        key = str(path[0])
        group = 0
        if len(row.models) > 1:
            names_the_type = key in row.required and bool(shapes[key].choices)
            group = -1 if names_the_type else column not in filled
        within_key = first_seen[path] if len(path) > 1 or not ranks else -1
        return group, ranks.get(key, -1), within_key, position

    return columns, sorted(columns, key=rank)


def _cell(value: Any, shape: Shape) -> Any:
    """The plainest cell that is read back as `value`."""
    plain = to_jsonable_python(value)
    if isinstance(plain, int | float):
        return plain
    text = "; ".join(plain) if _is_words(plain) else plain
    if isinstance(text, str) and text.isprintable() and not (SHEET_REFERENCE.match(text) or text.startswith("<r>")):
        try:
            if CellReader(shape, in_case_workbook=True).read(text) == plain and not may_start_a_remark(text):
                return text
        except InputError:
            pass
    return json.dumps(plain, ensure_ascii=False)


def _is_words(value: Any) -> bool:
    return isinstance(value, list | tuple) and 0 < len(value) <= 50 and all(isinstance(v, str) for v in value)


def _is_numbers(value: Any) -> bool:
    is_list = isinstance(value, list | tuple) and 0 < len(value) <= _MOST_COLUMNS
    return is_list and all(isinstance(item, int | float) for item in value)


def _fits_columns(value: Any, entry: _Entry) -> bool:
    if not (isinstance(value, Mapping) and 0 < len(value) <= _MOST_COLUMNS):
        return False
    return all(isinstance(v, int | float | str | None) and _is_heading(key, entry.shape) for key, v in value.items())


def _is_heading(key: Any, shape: Shape) -> bool:
    meaning = understand(str(key), Shape(entry=shape.entry))
    return bool(meaning and meaning.path == (key,))


def _has_sheet(value: Any, entry: _Entry) -> bool:
    """A mapping of mappings is a matrix, which needs keys that can stand as headings."""
    row = entry.shape.entry if isinstance(value, Mapping) else entry.shape.item
    if row and row.entry and not is_bare(row):
        items = value.values() if isinstance(value, Mapping) else value
        return all(_is_heading(key, row) for key in {key for item in items for key in item})
    return row is not None


def _heading(entry: _Entry) -> Heading:
    text = dotted(entry.path) + (f" {entry.position}" if entry.position else "")
    unit = label(entry.shape.unit or "")
    return Heading(f"{text} ({unit})" if unit else text, entry.hint, _choices(entry.shape))


def _choices(shape: Shape) -> tuple[Any, ...]:
    return (
        shape.choices if len(shape.choices) > 1 and not (shape.forms - {"null"} or shape.item or shape.models) else ()
    )
