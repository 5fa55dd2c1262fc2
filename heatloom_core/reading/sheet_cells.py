"""What workbooks of all formats share: cells that are more than their value, number formats, and the limits."""

import io
import posixpath
import re
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from heatloom_core.errors import InputError, suggest
from heatloom_core.reading import limits

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

Rows = list[list[Any]]
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
"""Those that bear on a number's meaning."""
_FORMAT_PART = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|[eE][-+]|.', re.DOTALL | re.IGNORECASE)
_DEGREE = re.compile(r"[(\[]?(°|º|deg ?)?[CFK][)\]]?")
_SHRINK = "Copy the data that the case needs to a new workbook."


class Percent(float):
    """The value of a cell that is shown as a percentage: 0.85 where the sheet shows 85 %."""


class Shown(float):
    """A number whose format writes a unit after it, as `0.0 "MW"` does."""

    unit = ""


class Spoilt(str):
    """An error value, or a formula that was never calculated."""


def formatted(number: float, code: str) -> float:
    """A number with what its format says of it. ECMA-376, part 1, 18.8.31."""
    sections = _sections(code)
    percent, unit = sections[1 if number < 0 and len(sections) > 1 else 0]
    return Percent(number) if percent else shown_with(number, unit)


def shown_with(number: float, unit: str) -> float:
    if not unit:
        return number
    shown = Shown(number)
    shown.unit = unit
    return shown


def says_more(code: str) -> bool:
    return any(percent or unit for percent, unit in _sections(code)[:2])


@lru_cache(maxsize=512)
def _sections(code: str) -> list[tuple[bool, str]]:
    """A `%` in quotes, after a backslash, or after `_` or `*` is only text or padding. A last comma scales."""
    sections: list[list[str]] = [[]]
    for part in _FORMAT_PART.findall(code):
        if part == ";":
            sections.append([])
        elif part[0] not in "_*[":
            sections[-1].append(part)
    found = []
    for parts in sections:
        last = max((at for at, part in enumerate(parts) if part.lower() in ("0", "#", "?", "general")), default=None)
        after = [] if last is None else parts[last + 1 :]
        text = "".join(part.strip('"') if part[0] == '"' else part[-1] for part in after).strip(" .)")
        found.append(("%" in parts, "" if "," in after else text))
    return found


def cell_name(row: int, column: int) -> str:
    """`C7` for row 6 and column 2."""
    letters = ""
    column += 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row + 1}"


def set_cell(rows: Rows, row: int, column: int, value: Any) -> None:
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    rows[row][column] = value


def fill_merged(rows: Rows, ranges: Iterable[tuple[int, int, int, int]]) -> None:
    """A merged cell holds for each of its rows, and a temperature's unit for each of its columns too."""
    filled = 0
    for top, left, bottom, right in ranges:
        if top >= len(rows) or left >= len(rows[top]) or filled > limits.CELLS:
            continue
        value = rows[top][left]
        for row in rows[top + 1 : bottom + 1]:
            filled += 1
            row.extend([""] * (left + 1 - len(row)))
            row[left] = value
        if isinstance(value, str) and right == left + 1 and _DEGREE.fullmatch(value.strip()):
            set_cell(rows, top, right, value)


@contextmanager
def readable(file: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # each library has errors of its own, and Calamine's panic is no Exception
        problem = "this is not a workbook, or it is damaged or has a password."
        raise InputError(problem, "Save it again as xlsx, without a password.", place=file) from None


class Archive:
    """The zip file that an xlsx, xlsb or ods workbook is."""

    def __init__(self, raw: bytes, file: str) -> None:
        self._raw = raw
        self._zip = zipfile.ZipFile(io.BytesIO(raw))
        self.names = set(self._zip.namelist())
        require_small_unpacked(sum(part.file_size for part in self._zip.infolist()), file)

    def bytes(self, name: str) -> bytes:
        with self._zip.open(posixpath.normpath(name)) as part:
            return part.read(limits.UNPACKED_BYTES)

    def text(self, name: str) -> str:
        return self.bytes(name).decode("utf-8", "replace")

    def in_calamine(self) -> "CalamineWorkbook":
        """It reads a sheet's cells only when they are asked for."""
        from python_calamine import CalamineWorkbook

        return CalamineWorkbook.from_filelike(io.BytesIO(self._raw))


def worksheets_of(book: "CalamineWorkbook") -> list[tuple[str, bool]]:
    """Each sheet of cells, with whether it is visible."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return [(sheet.name, sheet.visible == SheetVisibleEnum.Visible) for sheet in sheets]


def require_small_unpacked(size: int, place: str) -> None:
    if size > limits.UNPACKED_BYTES:
        raise limits.too_much("the workbook", limits.UNPACKED_BYTES / 1e6, "MB unpacked", _SHRINK, place)


class Book(ABC):
    """A workbook. Formulas give the value that was stored with them; none is ever calculated."""

    def __init__(self, file: str, sheets: Iterable[tuple[str, bool]]) -> None:
        """Each sheet comes with whether it is visible."""
        shown = dict(sheets)
        self.file = file
        self.names = list(shown)
        self.visible = [name for name in shown if shown[name]]
        self._cells_read = 0
        if len(shown) > limits.SHEETS:
            raise limits.too_much("the workbook", limits.SHEETS, "sheets", _SHRINK, file)

    def named(self, name: str, place: str = "") -> str:
        """The sheet of this name, in any letter case."""
        for known in self.names:
            if known.strip().casefold() == name.strip().casefold():
                return known
        raise InputError(f'there is no sheet "{name}".', suggest(name, self.names), place=place or self.file)

    def cells(self, name: str) -> Rows:
        """From A1 on. An error value or a formula without a value is its text, never an empty cell."""
        with readable(self.file):
            rows = self._read(name)
        self._cells_read += len(rows) * max(map(len, rows), default=0)
        return rows

    @abstractmethod
    def _read(self, name: str) -> Rows: ...

    def _place(self, sheet: str) -> str:
        return f'{self.file}, sheet "{sheet}"'

    def _require_few(self, cells: int, sheet: str) -> None:
        if cells > limits.CELLS:
            raise limits.too_much("the workbook", limits.CELLS, "cells", _SHRINK, self._place(sheet))

    def _require_room(self, height: int, width: int, sheet: str) -> None:
        """The whole rectangle up to the last cell is held, however empty it is."""
        if self._cells_read + height * width > limits.CELLS:
            what = f"with the range A1:{cell_name(height - 1, width - 1)} the workbook"
            remedy = "Delete the rows and columns beyond the data."
            raise limits.too_much(what, limits.CELLS, "cells", remedy, self._place(sheet))
