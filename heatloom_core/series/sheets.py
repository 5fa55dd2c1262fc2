"""A file's tables as text, parsed once however many of their columns a case uses."""

import re
from datetime import date, time, timedelta
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from heatloom_core.reading import limits
from heatloom_core.reading.grids import Grid, parse_grids
from heatloom_core.reading.text import case_encoding, read_bytes

FILES_KEPT = 4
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


class Sheet:
    """Shared by all who read the file, so nobody may change it."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid

    @cached_property
    def filled(self) -> tuple[list[int], list[list[str]]]:
        """The rows that are neither empty nor comments: their numbers from 1, and their cells padded to one width.

        Headings may stand behind a `#`: in the last comments above the data, with a cell for each column.
        """
        numbered = [(number, [as_text(cell) for cell in row]) for number, row in enumerate(self.grid.rows, 1)]
        numbered = [(number, row) for number, row in numbered if any(row) and (number > 100 or not _is_rule(row))]
        first = next((at for at, (_, row) in enumerate(numbered) if not row[0].startswith("#")), 0)
        if first and sum(cell[:1].isdigit() or cell[:1] == "-" for cell in numbered[first][1]) > 1:
            for _, row in reversed(numbered[max(0, first - 2) : first]):
                if len(row) > 1 and abs(sum(map(bool, row)) - len(numbered[first][1])) <= 1:
                    row[0] = row[0].lstrip("# ")
        numbered = [(number, row) for number, row in numbered if not row[0].startswith("# ")]
        width = max((len(row) for _, row in numbered), default=0)
        return [number for number, _ in numbered], [row + [""] * (width - len(row)) for _, row in numbered]


def _is_rule(row: list[str]) -> bool:
    return bool(_RULE.fullmatch(row[0]) and _RULE.fullmatch("".join(row)))


def open_sheets(path: Path, sheet: str | None, encoding: str | None) -> tuple[Sheet, ...]:
    """The file is known again by its bytes, as an edit can leave its size and its time stamp as they were."""
    return _parsed(read_bytes(path, limits.FILE_BYTES), path, sheet, encoding or case_encoding.get())


@lru_cache(maxsize=FILES_KEPT)
def _parsed(raw: bytes, path: Path, sheet: str | None, encoding: str | None) -> tuple[Sheet, ...]:
    return tuple(map(Sheet, parse_grids(raw, path, sheet, encoding)))
