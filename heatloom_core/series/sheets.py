"""A file's tables as text, parsed once however many of their columns a case uses."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, time, timedelta
from functools import cached_property, lru_cache
from itertools import takewhile
from pathlib import Path
from typing import Any

from heatloom_core.reading import limits
from heatloom_core.reading.grids import Grid, parse_grids
from heatloom_core.reading.text import case_encoding, read_bytes
from heatloom_core.series.words import is_value

FILES_KEPT = 4
TOP_ROWS = 200
"""How far down titles, legends and headings are looked for."""
_RULE = re.compile(r"[-=*+| ]{3,}")


_DAY_ONE = ("1899-12-31", "1900-01-01", "1904-01-02")


def as_text(cell: Any) -> str:
    """A workbook's cell as a CSV file would have it."""
    if isinstance(cell, str):
        if cell.isascii() and cell.isprintable() and "  " not in cell:  # nearly every cell, and it is not copied
            return cell.strip()
        return " ".join(cell.replace("\u200b", "").replace("（", "(").replace("）", ")").split())
    if isinstance(cell, date) and cell.isoformat()[:10] in _DAY_ONE:  # a clock at 24:00 or 25:00
        return f"{24 + getattr(cell, 'hour', 0)}:{getattr(cell, 'minute', 0):02}"
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


class Row(list[str]):
    """A row's cells as text, with where they stand."""

    __slots__ = ("grid", "number", "source")

    def __init__(self, cells: Iterable[str], grid: Grid, number: int, source: Sequence[Any]) -> None:
        super().__init__(cells)
        self.grid = grid
        self.number = number
        """From 1."""
        self.source = source
        """The cells as the file has them, which may be fewer."""

    @property
    def place(self) -> str:
        return self.grid.place(self.number - 1)

    @property
    def text(self) -> str:
        return " ".join(cell for cell in self if cell)

    def holds_values(self) -> bool:
        return any(map(is_value, self))

    def source_at(self, index: int) -> Any:
        return self.source[index] if index < len(self.source) else ""


class Sheet:
    """Shared by all who read the file, so nobody may change it."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid

    @property
    def rows(self) -> list[Row]:
        """The rows that are neither empty nor comments, padded to one width."""
        return self._parted[0]

    @property
    def comments(self) -> list[Row]:
        return self._parted[1]

    @cached_property
    def _parted(self) -> tuple[list[Row], list[Row]]:
        grid = self.grid
        every = (Row(map(as_text, cells), grid, number, cells) for number, cells in enumerate(grid.rows, 1))
        filled = [row for row in every if any(row) and (row.number > TOP_ROWS or not _is_rule(row))]
        _uncover_headings(filled[:TOP_ROWS])
        rows = [row for row in filled if not row[0].startswith("# ")]
        width = max(map(len, rows), default=0)
        for row in rows:
            row.extend([""] * (width - len(row)))
        return rows, [row for row in filled if row[0].startswith("# ")]


def _uncover_headings(rows: list[Row]) -> None:
    """Headings may stand behind a `#`: in the last comments above the data, with a cell for each column."""
    first = next((at for at, row in enumerate(rows) if _is_data_of_columns(row)), None)
    if not first:
        return

    def has_a_cell_for_each_column(row: Row) -> bool:
        return len(row) > 1 and abs(sum(map(bool, row)) - len(rows[first])) <= 1

    comments = list(takewhile(lambda row: row[0].startswith("#"), reversed(rows[:first])))
    above = rows[: first - len(comments)]
    if above and sum(map(bool, above[-1])) == sum(map(bool, rows[first])):
        return
    for row in comments[:2]:
        if has_a_cell_for_each_column(row):
            row[0] = row[0].lstrip("# ")


def _is_data_of_columns(row: Row) -> bool:
    return not row[0].startswith("#") and sum(map(is_value, row)) > 1


def _is_rule(row: list[str]) -> bool:
    return bool(_RULE.fullmatch(row[0]) and _RULE.fullmatch("".join(row)))


def open_sheets(path: Path, sheet: str | None, encoding: str | None) -> tuple[Sheet, ...]:
    """The file is known again by its bytes, as an edit can leave its size and its time stamp as they were."""
    return _parsed(read_bytes(path, limits.FILE_BYTES), path, sheet, encoding or case_encoding.get())


@lru_cache(maxsize=FILES_KEPT)
def _parsed(raw: bytes, path: Path, sheet: str | None, encoding: str | None) -> tuple[Sheet, ...]:
    return tuple(map(Sheet, parse_grids(raw, path, sheet, encoding)))
