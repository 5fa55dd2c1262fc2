"""A whole case in one workbook.

The sheet `case` is a form of keys and values. A value `sheet: NAME` leads to a table or to a further form.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from heatloom_core.errors import InputError, KeyPath, suggest
from heatloom_core.reading import limits
from heatloom_core.reading.books import Book, open_book
from heatloom_core.reading.cells import EMPTY, CellReader, as_text, numbers_in
from heatloom_core.reading.grids import Grid
from heatloom_core.reading.headings import Meaning, unbracketed, understand
from heatloom_core.reading.numbers import case_decimal, decimal_mark
from heatloom_core.reading.remarks import may_start_a_remark
from heatloom_core.reading.shapes import Shape, fold
from heatloom_core.reading.table_cells import put, refers_to
from heatloom_core.reading.table_file import TableFile
from heatloom_core.reading.tables import read_rows
from heatloom_core.reading.text import read_bytes
from heatloom_core.units import case_settings

FRONT = "case"
SETTINGS = ("kind", "name", "currency", "temperature_unit", "decimal", "encoding")
"""The keys that are needed before the others can be read."""


class _Line(NamedTuple):
    number: int
    key: str
    value: Any
    unit: str
    key_column: int
    value_column: int


@dataclass
class CaseBook:
    """Reading it needs the case's type, so `settings` comes first and `read` once the kind is known."""

    book: Book
    places: dict[KeyPath, str] = field(default_factory=dict)
    tables: dict[KeyPath, TableFile] = field(default_factory=dict)
    _grids: dict[str, Grid] = field(default_factory=dict)
    _used: set[str] = field(default_factory=set)

    @classmethod
    def open(cls, path: Path) -> "CaseBook":
        return cls(open_book(read_bytes(path, limits.FILE_BYTES), str(path)))

    def settings(self) -> dict[str, Any]:
        front = self._front()
        self.places[()] = front.spot()
        return self._settings(front, ())

    def read(self, shape: Shape, settings: dict[str, Any]) -> dict[str, Any]:
        front = self._front()
        self._used = {str(front.sheet)}
        return self._form(front, shape, (), (), settings)

    def unused_sheets(self) -> list[str]:
        return [name for name in self.book.visible if name not in self._used]

    def _front(self) -> Grid:
        for name in [name for name in self.book.names if fold(name) == FRONT] or self.book.visible[:3]:
            if _lines(grid := self._grid(name)) is not None:
                return grid
        raise InputError(
            'this is not a whole case: it has no sheet "case" with the headings "key" and "value".',
            "Start from `heatloom new NAME DIR --excel`, or, if it is a stream table, from `heatloom new FILE DIR`.",
            place=self.book.file,
        )

    def _grid(self, name: str) -> Grid:
        if name not in self._grids:
            self._grids[name] = Grid(self.book.cells(name), self.book.file, name)
        return self._grids[name]

    def _settings(self, grid: Grid, path: KeyPath) -> dict[str, Any]:
        keys = {fold(key): key for key in SETTINGS}
        found = {}
        for line in _lines(grid) or []:
            if key := keys.get(fold(line.key)):
                self.places[(*path, key)] = grid.spot(line.number, line.value_column)
                found[key] = as_text(line.value)
        return {key: value for key, value in found.items() if value}

    def _form(
        self, grid: Grid, shape: Shape, path: KeyPath, periods: Sequence[str], settings: dict[str, Any]
    ) -> dict[str, Any]:
        if "currency" not in shape.fields or "assumptions" not in shape.fields:
            return self._fill(grid, shape, path, periods)
        with case_settings(self._settings(grid, path) | settings):
            return self._fill(grid, shape, path, periods)

    def _fill(self, grid: Grid, shape: Shape, path: KeyPath, periods: Sequence[str]) -> dict[str, Any]:
        lines = self._understood(grid, shape)
        shown = decimal_mark(text for line, meaning in lines for text in numbers_in([line.value], meaning.shape))
        data: dict[str, Any] = {}
        self.places.setdefault(path, grid.spot())
        # Other tables may name the periods in their headings.
        for line, meaning in sorted(lines, key=lambda pair: pair[1].path != ("periods",)):
            spot = grid.spot(line.number, line.value_column)
            self._note_place(path, meaning.path, spot, is_filled=bool(as_text(line.value)))
            periods = period_names(data.get("periods")) or periods
            try:
                if sheet := refers_to(as_text(line.value), meaning.shape):
                    value = self._follow(sheet, meaning.shape, (*path, *meaning.path), f"{grid.file}, {spot}", periods)
                else:
                    unit = unbracketed(line.unit) or meaning.unit
                    value = CellReader(meaning.shape, unit, case_decimal.get() or shown, True, True).read(line.value)
                if value is not EMPTY:
                    put(data, meaning.path, value, meaning.position)
            except InputError as error:
                error.place = error.place or f"{grid.file}, {spot}, {line.key}"
                raise
        if not path:
            self._add_sheets_named_like_keys(data, shape)
        self._add_utilities_among_streams(data, shape, path)
        return {key: data[key] for key in shape.fields if key in data}

    def _note_place(self, form: KeyPath, key: KeyPath, spot: str, is_filled: bool) -> None:
        """A group of keys stands where its first one does."""
        for depth in range(1, len(key) + 1):
            self.places.setdefault((*form, *key[:depth]), spot)
        if is_filled:
            self.places[(*form, *key)] = spot

    def _add_sheets_named_like_keys(self, data: dict[str, Any], shape: Shape) -> None:
        for name in self.unused_sheets():
            meaning = understand(name, shape) or Meaning((), Shape())
            if len(meaning.path) == 1 and meaning.path[0] not in data and refers_to(f"sheet: {name}", meaning.shape):
                periods = period_names(data.get("periods"))
                if (value := self._follow(name, meaning.shape, meaning.path, self.book.file, periods)) is not EMPTY:
                    put(data, meaning.path, value)

    def _add_utilities_among_streams(self, data: dict[str, Any], shape: Shape, path: KeyPath) -> None:
        streams = self.tables.get((*path, "streams"))
        if streams and streams.utilities and "utilities" in shape.fields and "utilities" not in data:
            data["utilities"] = streams.utilities.rows
            self.tables[(*path, "utilities")] = streams.utilities

    def _understood(self, grid: Grid, shape: Shape) -> list[tuple[_Line, Meaning]]:
        understood = []
        for line in _lines(grid) or []:
            if meaning := understand(line.key, Shape(models=shape.models)):
                understood.append((line, meaning))
            elif as_text(line.value) and not may_start_a_remark(line.key):
                remedy = suggest(line.key, _dotted_keys(shape)) if line.key else "Write its key before it."
                place = grid.place(line.number, line.key_column)
                raise InputError(f'"{line.key}" is not a key here.', remedy, place=place)
        return understood

    def _follow(self, name: str, shape: Shape, path: KeyPath, place: str, periods: Sequence[str]) -> Any:
        name = self.book.named(name, place)
        if name in self._used:
            raise InputError(f'sheet "{name}" is already in use.', "Copy the sheet, and name the copy.", place=place)
        self._used.add(name)
        grid = self._grid(name)
        if shape.models and _lines(grid) is not None:
            return self._form(grid, shape, path, periods, {})
        if not (shape.item or shape.entry):
            raise InputError('the headings "key" and "value" are missing.', "Add them.", place=grid.place())

        def follow(sheet: str, inner: Shape, at: KeyPath, cell: str) -> Any:
            return self._follow(sheet, inner, (*path, *at), cell, periods)

        first = next((text for row in grid.rows for cell in row if (text := as_text(cell))), "")
        if shape.item and shape.entry and not shape.item.models and fold(first) == "name":
            shape = Shape(entry=shape.entry)
        table = self.tables[path] = read_rows(grid, shape, None, periods, follow)
        return table.data or EMPTY


def period_names(periods: Any) -> list[str]:
    """The names in a case's `periods`, whether they are validated yet or not."""
    if isinstance(periods, dict):
        return list(map(str, periods))
    rows = periods if isinstance(periods, list) else []
    return [str(row.get("name", "") if isinstance(row, dict) else getattr(row, "name", row)) for row in rows]


def _lines(grid: Grid) -> list[_Line] | None:
    """The rows under the headings `key` and `value`, or None if the sheet is not a form."""
    for top, row in enumerate(grid.rows[:60]):
        headings = [fold(as_text(cell)) for cell in row]
        if "key" in headings and "value" in headings:
            key, value = headings.index("key"), headings.index("value")
            unit = headings.index("unit") if "unit" in headings else len(row)
            padded = ((n, [*cells, *[""] * (len(row) + 1)]) for n, cells in enumerate(grid.rows[top + 1 :], top + 1))
            return [
                _Line(n, as_text(cells[key]), cells[value], as_text(cells[unit]), key, value) for n, cells in padded
            ]
    return None


def _dotted_keys(shape: Shape) -> list[str]:
    return [*shape.fields, *(f"{name}.{key}" for name, inner in shape.fields.items() for key in inner.fields)]
