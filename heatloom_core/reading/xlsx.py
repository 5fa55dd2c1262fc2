"""An xlsx workbook's cells. Calamine gives the sheets, the values and the merged ranges.

The XML is searched only for what Calamine does not give: number formats, error values, formulas without a value, and
a sheet's extent before its cells are built.
"""

import posixpath
import re
from html import unescape
from typing import Any

from heatloom_core.reading import limits
from heatloom_core.reading.sheet_cells import (
    BUILT_IN_FORMATS,
    Archive,
    Book,
    Rows,
    Spoilt,
    fill_merged,
    formatted,
    require_small_unpacked,
    says_more,
    set_cell,
    worksheets_of,
)

_ADDRESS = re.compile(r"""r=["']([A-Za-z]{1,9})(\d{1,12})["']""")
"""Only a cell has such an `r`."""
_ROW = re.compile(r"""<(?:\w+:)?row\s[^<>]*?\br=["'](\d{1,12})["'][^<>]*(?<!/)>(?=\s*<(?:\w+:)?c(?![^<>]*\br=))""")
_EMPTY_CELL = re.compile(r"<(?:\w+:)?c\s[^<>]*/>")
_SHARED_TEXT = re.compile(r't="s"[^<>]*><(?:\w+:)?v>(\d+)')
_FORMULA = re.compile(r"<(?:\w+:)?f\b[^<>]*>([^<]*)")
_ATTRIBUTE = re.compile(r"""(?<![\w:])(?:\w+:)?(\w+)=(?:"([^"]*)"|'([^']*)')""")
_VALUE = re.compile(r"<(?:\w+:)?v\b[^<>]*>([^<]*)")
_UNADDRESSED = re.compile(r"<(?:\w+:)?c(?=[\s>/])(?![^<>]*\br=)")
_ROW_OR_CELL = re.compile(r"<(?:\w+:)?(?:(row)|c)(?=[\s>/])([^<>]*)>((?:[^<]|<(?!/?(?:\w+:)?(?:c|row)[\s>/]))*+)")


class XlsxBook(Book):
    def __init__(self, archive: Archive, file: str) -> None:
        self._archive = archive
        self._book = archive.in_calamine()
        super().__init__(file, worksheets_of(self._book))
        index = archive.text("xl/workbook.xml")
        parts = sheet_parts(archive.text("xl/_rels/workbook.xml.rels"))
        self._parts = {tag["name"]: parts[tag["id"]] for tag in _tags("sheet", index)}
        self._never_calculated = any(tag.get("fullCalcOnLoad") in ("1", "true") for tag in _tags("calcPr", index))
        self._formats = self._telling_formats()
        self._text_lengths = list(map(len, re.split(r"</(?:\w+:)?si>", self._optional("xl/sharedStrings.xml"))))

    def _read(self, name: str) -> Rows:
        xml = self._archive.text(self._parts[name])
        self._require_few(xml.count("</c>"), name)
        self._check_extent(filled := _EMPTY_CELL.sub("", xml), name)
        sheet = self._book.get_sheet_by_name(name)
        rows: Rows = list(sheet.to_python(skip_empty_area=False))
        if self._formats or 't="e"' in xml or "t='e'" in xml or _FORMULA.search(xml):
            self._mend(rows, xml if _UNADDRESSED.search(xml) else filled, name)
        fill_merged(rows, ((*first, *last) for first, last in sheet.merged_cell_ranges or []))
        return rows

    def _check_extent(self, xml: str, name: str) -> None:
        addresses = _ADDRESS.findall(xml)
        height = max(map(int, [*(row for _, row in addresses), *_ROW.findall(xml)]), default=0)
        self._require_room(height, max(map(_column, {letters for letters, _ in addresses}), default=0) + 1, name)
        # A text is stored once, however many cells show it.
        if max(self._text_lengths, default=0) * len(addresses) > limits.UNPACKED_BYTES:
            length = sum(self._text_lengths[int(index)] for index in _SHARED_TEXT.findall(xml))
            require_small_unpacked(length, self._place(name))

    def _mend(self, rows: Rows, xml: str, name: str) -> None:
        """A row or a cell without an address follows the one before it."""
        row = column = -1
        for is_row, head, body in _ROW_OR_CELL.findall(xml):
            tag = _attributes(head)
            if is_row:
                row = int(tag.get("r", row + 2)) - 1
                column = -1
                continue
            address = re.fullmatch(r"([A-Za-z]+)(\d+)", tag.get("r", ""))
            row, column = (int(address[2]) - 1, _column(address[1])) if address else (row, column + 1)
            if (mended := self._mended(tag, body)) is not None:
                self._require_room(row + 1, column + 1, name)
                if isinstance(mended, Spoilt) or isinstance(rows[row][column], int | float):
                    set_cell(rows, row, column, mended)

    def _mended(self, tag: dict[str, str], body: str) -> Any:
        formula = _FORMULA.search(body)
        stored = _VALUE.search(body)
        kind = tag.get("t", "n")
        value = stored[1] if stored else ""
        if kind == "e":
            return Spoilt(value or "#VALUE!")
        # A text formula may well give an empty text, but then that is stored.
        calculated = bool(value) or (kind == "str" and stored) or (kind == "inlineStr" and "is>" in body)
        if formula and (not calculated or (value == "0" and self._never_calculated)):
            return Spoilt("=" + unescape(formula[1]))
        code = self._formats.get(tag.get("s", "0"))
        return formatted(float(value), code) if code and value and kind == "n" else None

    def _telling_formats(self) -> dict[str, str]:
        """By the number of each style that has one."""
        xml = self._optional("xl/styles.xml")
        own = _tags("numFmt", xml.partition("numFmts")[2].partition("numFmts")[0])
        codes = BUILT_IN_FORMATS | {int(tag["numFmtId"]): tag["formatCode"] for tag in own}
        styles = _tags("xf", xml.partition("cellXfs")[2].partition("cellXfs")[0])
        used = {str(index): codes.get(int(tag.get("numFmtId", 0)), "") for index, tag in enumerate(styles)}
        return {index: code for index, code in used.items() if says_more(code)}

    def _optional(self, name: str) -> str:
        return self._archive.text(name) if name in self._archive.names else ""


def sheet_parts(relations: str) -> dict[str, str]:
    """The file within the archive that each relation of the workbook leads to."""
    return {tag["Id"]: posixpath.join("/xl", tag["Target"])[1:] for tag in _tags("Relationship", relations)}


def _tags(name: str, xml: str) -> list[dict[str, str]]:
    pattern = rf"""<(?:\w+:)?{name}(?=[\s/>])((?:[^<>"']|"[^"<]*"|'[^'<]*')*)>"""
    return [_attributes(head) for head in re.findall(pattern, xml)]


def _attributes(head: str) -> dict[str, str]:
    return {key: unescape(double or single) for key, double, single in _ATTRIBUTE.findall(head)}


def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - 64
    return number - 1
