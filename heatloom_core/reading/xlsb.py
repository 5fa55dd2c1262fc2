"""An xlsb workbook's cells. Calamine reads them, after a pass over the records ([MS-XLSB]) as for xlsx."""

from collections.abc import Iterator
from struct import unpack_from

from heatloom_core.reading import limits
from heatloom_core.reading.sheet_cells import (
    BUILT_IN_FORMATS,
    ERROR_CODES,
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
from heatloom_core.reading.xlsx import sheet_parts

_ROW, _SHARED_TEXT, _TEXT_ITEM, _FORMAT, _STYLE = 0, 7, 19, 44, 47
_DIMENSION, _SHEET, _MERGED, _CELL_STYLES = 148, 156, 176, 617
_FILLED = range(2, 12)
_ERRORS = (3, 11)
_SMALLEST_CELL = 11


class XlsbBook(Book):
    def __init__(self, archive: Archive, file: str) -> None:
        self._archive = archive
        self._book = archive.in_calamine()
        super().__init__(file, worksheets_of(self._book))
        parts = sheet_parts(archive.text("xl/_rels/workbook.bin.rels"))
        self._parts = {}
        for kind, body in self._records("xl/workbook.bin"):
            if kind == _SHEET:
                relation = _text(body, 8)
                self._parts[_text(body, 12 + 2 * len(relation))] = parts[relation]
        texts = self._records("xl/sharedStrings.bin")
        self._text_lengths = [len(body) // 2 for kind, body in texts if kind == _TEXT_ITEM]
        self._formats = self._telling_formats()

    def _telling_formats(self) -> dict[int, str]:
        """By the number of each style that has one."""
        codes = dict(BUILT_IN_FORMATS)
        styles: list[int] = []
        for kind, body in self._records("xl/styles.bin"):
            if kind == _FORMAT:
                codes[unpack_from("<H", body)[0]] = _text(body, 2)
            elif kind == _CELL_STYLES:
                styles = []
            elif kind == _STYLE:
                styles += unpack_from("<H", body, 2)
        return {style: codes[code] for style, code in enumerate(styles) if says_more(codes.get(code, ""))}

    def _read(self, name: str) -> Rows:
        marks = self._marked_cells(name)
        sheet = self._book.get_sheet_by_name(name)
        rows: Rows = list(sheet.to_python(skip_empty_area=False))
        for row, column, mark in marks:
            if isinstance(mark, Spoilt):
                set_cell(rows, row, column, mark)
            elif column < len(rows[row]) and type(rows[row][column]) in (int, float):
                rows[row][column] = formatted(rows[row][column], mark)
        records = self._records(self._parts[name])
        ranges = (unpack_from("<4I", body) for kind, body in records if kind == _MERGED)
        fill_merged(rows, ((top, left, bottom, right) for top, bottom, left, right in ranges))
        return rows

    def _marked_cells(self, name: str) -> list[tuple[int, int, str]]:
        """The cells with an error value or a telling format. On the way, the sheet is held to the limits."""
        row = height = width = text_length = 0
        marks: list[tuple[int, int, str]] = []
        data = self._archive.bytes(self._parts[name])
        for kind, body in _records(data):
            if kind == _ROW:
                (row,) = unpack_from("<I", body)
            elif kind == _DIMENSION and len(data) > _SMALLEST_CELL * limits.CELLS:
                _, bottom, _, right = unpack_from("<4I", body)
                self._require_room(bottom + 1, right + 1, name)
            elif kind in _FILLED:
                column, style = unpack_from("<IH", body)
                height = max(height, row + 1)
                width = max(width, column + 1)
                self._require_room(height, width, name)
                if kind == _SHARED_TEXT:
                    text_length += self._text_lengths[unpack_from("<I", body, 8)[0]]
                elif kind in _ERRORS:
                    marks.append((row, column, Spoilt(ERROR_CODES.get(body[8], "#N/A"))))
                elif style in self._formats:
                    marks.append((row, column, self._formats[style]))
        require_small_unpacked(text_length, self._place(name))
        return marks

    def _records(self, part: str) -> Iterator[tuple[int, bytes]]:
        return _records(self._archive.bytes(part) if part in self._archive.names else b"")


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """A record's type and size are written seven bits to a byte; the eighth says that more follow."""
    at = 0
    while at < len(data):
        kind, at = (data[at], at + 1) if data[at] < 128 else (data[at] & 127 | data[at + 1] << 7, at + 2)
        size = 0
        for shift in (0, 7, 14, 21):
            size, at = size | (data[at] & 127) << shift, at + 1
            if data[at - 1] < 128:
                break
        if kind == _ROW and not size:
            raise ValueError("a row without a number")
        yield kind, data[at : at + size]
        at += size


def _text(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + 2 * unpack_from("<I", body, at)[0]].decode("utf-16-le", "replace")
