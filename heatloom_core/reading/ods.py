"""The cells of an OpenDocument spreadsheet.

One cell there can stand for a billion by repeating, so they are counted as they are read. Calamine would build them
all first, and gives an error value as an empty cell.
"""

import re
from datetime import datetime, timedelta
from typing import Any
from xml.parsers import expat

from heatloom_core.reading.numbers import take_apart
from heatloom_core.reading.sheet_cells import (
    Archive,
    Book,
    Percent,
    Rows,
    Spoilt,
    fill_merged,
    require_small_unpacked,
    shown_with,
)

_CELLS = ("table:table-cell", "table:covered-table-cell")
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


class OdsBook(Book):
    def __init__(self, archive: Archive, file: str) -> None:
        super().__init__(file, [])
        self._sheets: dict[str, Rows] = {}
        self._hidden: set[str] = set()
        self._shown: dict[str, bool] = {}
        self._style = self._sheet = ""
        self._row: list[Any] = []
        self._merged: list[tuple[int, int, int, int]] = []
        self._cell: dict[str, str] | None = None
        self._text: list[str] = []
        self._at = self._column = self._repeats = self._width = self._length = self._notes = self._paragraphs = 0
        xml = archive.bytes("content.xml")
        self._require_few(max(xml.count(b"office:value-type="), xml.count(b"<table:table-cell")), "")
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_entities
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._add_text
        parser.Parse(xml, True)
        super().__init__(file, self._shown.items())

    def _read(self, name: str) -> Rows:
        return self._sheets[name]

    def _add_text(self, text: str) -> None:
        if self._cell is not None and self._paragraphs and not self._notes:
            self._text.append(text)

    def _start(self, tag: str, given: dict[str, str]) -> None:
        if tag in _CELLS:
            self._cell = given
            self._text = []
        elif tag == "text:p":
            self._paragraphs += 1
            if self._text:
                self._add_text("\n")
        elif tag == "table:table-row":
            self._row = []
            self._column = 0
            self._repeats = max(1, int(given.get("table:number-rows-repeated", 1)))
        elif tag in ("text:s", "text:tab", "text:line-break"):
            self._add_text(" ")
        elif tag == "office:annotation":
            self._notes += 1
        elif tag == "table:table":
            self._sheet = given["table:name"]
            self._at = self._width = 0
            self._merged = []
            self._sheets[self._sheet] = []
            self._shown[self._sheet] = given.get("table:style-name") not in self._hidden
        elif tag == "style:style":
            self._style = given.get("style:name", "")
        elif tag == "style:table-properties" and given.get("table:display") == "false":
            self._hidden.add(self._style)

    def _end(self, tag: str) -> None:
        if tag in _CELLS and self._cell is not None:
            self._add_cell(self._cell)
            self._cell = None
        elif tag == "text:p":
            self._paragraphs -= 1
        elif tag == "table:table-row":
            if self._row:
                rows = self._sheets[self._sheet]
                rows += [[] for _ in range(self._at - len(rows))] + [list(self._row) for _ in range(self._repeats)]
            self._at += self._repeats
        elif tag == "office:annotation":
            self._notes -= 1
        elif tag == "table:table":
            fill_merged(self._sheets[self._sheet], self._merged)
            self._cells_read += len(self._sheets[self._sheet]) * self._width

    def _add_cell(self, cell: dict[str, str]) -> None:
        value = _value(cell, "".join(self._text))
        times = max(1, int(cell.get("table:number-columns-repeated", 1)))
        if value != "":
            self._width = max(self._width, self._column + times)
            self._require_room(self._at + self._repeats, self._width, self._sheet)
            self._length += len(value) * times * self._repeats if isinstance(value, str) else 0
            require_small_unpacked(self._length, self.file)
            self._row += [""] * (self._column - len(self._row)) + [value] * times
            down, across = (int(cell.get(f"table:number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
            if down or across:
                self._merged.append((self._at, self._column, self._at + down, self._column + across))
        self._column += times

    def _place(self, sheet: str) -> str:
        return super()._place(sheet) if sheet else self.file


def _refuse_entities(*_: Any) -> None:
    raise ValueError("a spreadsheet declares no document type")


def _unit_in(text: str, number: float) -> str:
    """What the cell's format writes after its number, unless the format also scales that by thousands."""
    written = take_apart(text) if not text[-1:].isdigit() or re.search(r"[^\W\d][23]$", text) else None
    if not written:
        return ""
    mark = written.mark.replace("?", "")
    whole = written.digits.partition(mark)[0] if mark else written.digits
    is_scaled = len(re.sub(r"\D", "", whole)) < len(str(int(abs(number))))
    return "" if is_scaled else written.unit


def _value(cell: dict[str, str], text: str) -> Any:
    kind = cell.get("office:value-type")
    formula = cell.get("table:formula")
    if cell.get("calcext:value-type") == "error" or (formula and text.startswith(("#", "Err:"))):
        return Spoilt(text if text.startswith("#") else f"#{text}")
    if kind in ("float", "currency", "percentage") and "office:value" in cell:
        number = float(cell["office:value"])
        return Percent(number) if kind == "percentage" else shown_with(number, _unit_in(text, number))
    if kind == "date":
        return datetime.fromisoformat(cell["office:date-value"])
    if kind == "time" and (found := _DURATION.fullmatch(cell["office:time-value"])):
        days, hours, minutes, seconds = map(float, found.groups("0"))
        return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    if kind == "boolean":
        return cell["office:boolean-value"] == "true"
    if formula and not text and kind != "string":
        return Spoilt(formula.removeprefix("of:"))
    return cell.get("office:string-value") or text
