"""Tables in HTML and in Excel 2003's XML. Web portals and control systems export both under the name xls."""

import re
from datetime import datetime
from html.parser import HTMLParser
from itertools import product
from typing import Any

from heatloom_core.reading import limits
from heatloom_core.reading.sheet_cells import Book, Rows, Spoilt, fill_merged, formatted, set_cell

_MARKUP = re.compile(r"(?is)\s*<(\?xml|!doctype|!--|html|head|meta|body|div|style|table|(ss:)?workbook)\b")
_SPREADSHEET_ML = "urn:schemas-microsoft-com:office:spreadsheet"
_NAMED_FORMATS = {"Percent": "0.00%"}
_MOST_SPANNED = 1000
_LINE_BREAKS = ("br", "p", "div", "h1", "h2", "h3", "h4", "caption")


def is_markup(text: str) -> bool:
    return bool(_MARKUP.match(text)) and bool(re.search(r"(?i)<(ss:)?table\b", text))


def is_spreadsheet_ml(text: str) -> bool:
    return _SPREADSHEET_ML in text[:5000] and bool(re.search(r"<(ss:)?Worksheet\b", text))


def html_rows(text: str, file: str) -> Rows:
    """All of a page's tables, one below the other with an empty row between. Text outside them is rows of one cell."""
    reader = _HtmlTables(file)
    reader.feed(text)
    reader.close()
    reader.end_cell()
    reader.fill_merged()
    return reader.rows


class _Tables(HTMLParser):
    """Cells in rows, with those that span several. The parser expands no entity that a file declares."""

    def __init__(self, file: str) -> None:
        super().__init__()
        self.rows: Rows = []
        self._file = file
        self._row = -1
        self._column = 0
        self._size = 0
        self._text: list[str] = []
        self._merged: list[tuple[int, int, int, int]] = []

    def handle_data(self, data: str) -> None:
        self._text.append(data)

    def _take_text(self) -> str:
        text = " ".join("".join(self._text).split())
        self._text = []
        return text

    def _put(self, row: int, column: int, value: Any) -> None:
        """Empty cells count too, as an index may lie far beyond the last one."""
        known = len(self.rows[row]) if row < len(self.rows) else 0
        self._grow(max(0, row + 1 - len(self.rows)) + max(1, column + 1 - known))
        set_cell(self.rows, row, column, value)

    def _grow(self, cells: int) -> None:
        self._size += cells
        if self._size > limits.CELLS:
            raise limits.too_much(
                "the table", limits.CELLS, "cells", "Keep only the data that the case needs.", self._file
            )

    def fill_merged(self) -> None:
        fill_merged(self.rows, self._merged)
        self._merged = []


class _HtmlTables(_Tables):
    def __init__(self, file: str) -> None:
        super().__init__(file)
        self._cell: dict[str, str | None] | None = None
        self._covered: set[tuple[int, int]] = set()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("table", "tr", "td", "th") or (tag in _LINE_BREAKS and self._cell is None):
            self.end_cell()
        elif tag in _LINE_BREAKS:
            self._text.append(" ")
        if tag == "tr":
            self._row += 1
            self._column = 0
        elif tag in ("td", "th"):
            self._cell = dict(attrs)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("style", "script", "xml", "title", "comment"):
            self._text = []
        elif tag in ("td", "th", "tr", "table"):
            self.end_cell()
        if tag == "table":
            self._row += 1

    def end_cell(self) -> None:
        """End tags may be left out, so whatever starts also ends the cell or the line of text before it."""
        text = self._take_text()
        if self._cell is not None:
            self._add_cell(text, self._cell)
            self._cell = None
        elif text:
            self._row += 1
            self._put(self._row, 0, text)

    def _add_cell(self, text: str, cell: dict[str, str | None]) -> None:
        """Excel keeps the unrounded number in `x:num`."""
        row = max(self._row, 0)
        while (row, self._column) in self._covered:
            self._column += 1
        down, across = (min(_whole(cell.get(span), 1) or 1, _MOST_SPANNED) for span in ("rowspan", "colspan"))
        stored = cell.get("x:num") or ""
        is_plain = re.fullmatch(r"[-\d.,\s]+", text) and re.fullmatch(r"-?\d+(\.\d+)?(E[-+]?\d+)?", stored)
        value = float(stored) if is_plain and not re.search(r"\d[-.]\d+[-.]\d", text) else text
        self._put(row, self._column, value)
        if down > 1 or across > 1:
            self._merged.append((row, self._column, row + down - 1, self._column + across - 1))
            self._grow((down - 1) * across)
            self._covered.update(product(range(row + 1, row + down), range(self._column, self._column + across)))
        self._column += across


class XmlBook(Book):
    """SpreadsheetML."""

    def __init__(self, text: str, file: str) -> None:
        reader = _XmlSheets(file)
        reader.feed(re.sub(r"(</?)(?:ss:)?Style\b", r"\1CellStyle", text))  # in HTML, a style holds no tags
        self._sheets = reader.sheets
        super().__init__(file, ((name, name not in reader.hidden) for name in reader.sheets))

    def _read(self, name: str) -> Rows:
        return self._sheets[name]


class _XmlSheets(_Tables):
    def __init__(self, file: str) -> None:
        super().__init__(file)
        self.sheets: dict[str, Rows] = {}
        self.hidden: set[str] = set()
        self._sheet = ""
        self._formats: dict[str, str] = {}
        self._open: dict[str, dict[str, str]] = {}
        """The attributes of the last tag of each name."""
        self._in_comment = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        given = self._open[tag] = {key.rpartition(":")[2]: value or "" for key, value in attrs}
        if tag == "worksheet":
            self._sheet = given.get("name") or f"Sheet{len(self.sheets) + 1}"
            self.rows = self.sheets[self._sheet] = []
            self._row = -1
        elif tag == "row":
            self._row = _whole(given.get("index"), self._row + 2) - 1
            self._column = 0
        elif tag == "cell":
            self._column = _whole(given.get("index"), self._column + 1) - 1
        elif tag == "numberformat":
            code = given.get("format", "")
            self._formats[self._open.get("cellstyle", {}).get("id", "")] = _NAMED_FORMATS.get(
                code, code if "0" in code else ""
            )
        elif tag in ("data", "visible"):
            self._text = []
        self._in_comment = self._in_comment or tag == "comment"

    def unknown_decl(self, data: str) -> None:
        self._text.append(data.removeprefix("CDATA["))

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "data" and not self._in_comment:
            self._put(self._row, self._column, self._value(self._take_text()))
        elif tag == "cell":
            self._end_cell(self._open["cell"])
        elif tag == "row":
            self._row += _whole(self._open["row"].get("span"), 0)
        elif tag == "comment":
            self._in_comment = False
        elif tag == "visible" and "hidden" in self._take_text().lower():
            self.hidden.add(self._sheet)
        elif tag == "worksheet":
            self.fill_merged()

    def _end_cell(self, cell: dict[str, str]) -> None:
        down, across = (_whole(cell.get(way), 0) for way in ("mergedown", "mergeacross"))
        if down or across:
            self._merged.append((self._row, self._column, self._row + down, self._column + across))
        if cell.get("formula") and self._open.pop("data", None) is None:
            self._put(self._row, self._column, Spoilt(cell["formula"]))
        self._open.pop("data", None)
        self._column += 1 + across

    def _value(self, text: str) -> Any:
        match self._open["data"].get("type") if text else None:
            case "Number":
                code = self._formats.get(self._open["cell"].get("styleid", ""))
                return formatted(float(text), code) if code else float(text)
            case "DateTime":
                moment = datetime.fromisoformat(text)
                return moment.time() if moment.year < 1900 else moment
            case "Boolean":
                return text == "1"
            case "Error":
                return Spoilt(text)
        return text


def _whole(text: str | None, default: int) -> int:
    return int(text) if text and text.isdecimal() and len(text) < 10 else default
