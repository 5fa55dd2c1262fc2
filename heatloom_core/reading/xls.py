"""The cells of an Excel 97 to 2003 workbook. xlrd reads it a sheet at a time, and keeps errors and formats."""

import io
from datetime import time
from typing import Any

from heatloom_core.reading.sheet_cells import (
    ERROR_CODES,
    Book,
    Rows,
    Spoilt,
    fill_merged,
    formatted,
    require_small_unpacked,
)


class XlsBook(Book):
    def __init__(self, raw: bytes, file: str) -> None:
        import xlrd

        self._book = book = xlrd.open_workbook(
            file_contents=raw, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        super().__init__(file, ((name, self._is_visible(name)) for name in book.sheet_names()))
        self._formats = [
            getattr(book.format_map.get(style.format_key), "format_str", None) or "" for style in book.xf_list
        ]

    def _is_visible(self, name: str) -> bool:
        """Only a loaded sheet tells. Calamine would, but it builds every sheet of this format in full first."""
        is_visible = not self._book.sheet_by_name(name).visibility
        self._book.unload_sheet(name)
        return is_visible

    def _read(self, name: str) -> Rows:
        from xlrd import XL_CELL_BLANK, XL_CELL_EMPTY

        sheet = self._book.sheet_by_name(name)
        ends = []
        for row in range(sheet.nrows):
            ends.append(len(bytes(sheet.row_types(row)).rstrip(bytes([XL_CELL_EMPTY, XL_CELL_BLANK]))))
        while ends and not ends[-1]:
            ends.pop()
        self._require_room(len(ends), max(ends, default=0), name)
        rows = [[self._value(cell) for cell in sheet.row_slice(row, 0, end)] for row, end in enumerate(ends)]
        require_small_unpacked(sum(len(c) for row in rows for c in row if isinstance(c, str)), self._place(name))
        fill_merged(rows, ((top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells))
        self._book.unload_sheet(name)
        return rows

    def _value(self, cell: Any) -> Any:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return formatted(cell.value, self._formats[cell.xf_index])
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            return time(moment.hour, moment.minute, moment.second) if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Spoilt(ERROR_CODES.get(cell.value, "#N/A"))
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
