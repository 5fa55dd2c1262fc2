"""CSV and xlsx tables as rows of a case, each cell with its place."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from heatloom_core.errors import InputError, KeyPath, suggest
from heatloom_core.grids import open_grids

_HEADING = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?\s*", re.DOTALL)


@dataclass
class TableFile:
    """The rows of a file, keyed by field name."""

    label: str
    rows: list[dict[str, Any]]
    row_numbers: list[int]
    headings: dict[str, str]

    def locate(self, path: KeyPath) -> str:
        parts = [self.label]
        if path and isinstance(path[0], int):
            parts.append(f"row {self.row_numbers[path[0]]}")
        if len(path) > 1:
            parts.append(f'column "{self.headings.get(str(path[1]), path[1])}"')
        return ", ".join(parts)


def read_grid(path: Path, sheet: str | None = None, encoding: str | None = None) -> list[list[Any]]:
    """The cells of a CSV file with any separator, or of a workbook's first or named sheet. Empty rows are kept."""
    return open_grids(path, sheet, encoding)[0].rows


def read_table(path: Path, row_type: type[BaseModel]) -> TableFile:
    """Match headings to the fields of `row_type`. A heading's unit, as in `T in (°F)`, goes with each cell."""
    filled = [(number, row) for number, row in enumerate(read_grid(path), 1) if any(str(c).strip() for c in row)]
    if not filled:
        raise InputError("the table is empty.", "Add a heading row and the data.", place=str(path))
    (heading_row, headings), body = filled[0], filled[1:]
    fields = {_fold(name): name for name in row_type.model_fields}
    table = TableFile(str(path), [{} for _ in body], [number for number, _ in body], {})
    for column, heading in enumerate(map(str, headings)):
        parts = _HEADING.fullmatch(heading.strip())
        assert parts
        name, place = fields.get(_fold(parts[1])), f'{path}, row {heading_row}, column "{heading}"'
        if name is None:
            raise InputError("this column is not known.", suggest(parts[1], fields.values()), place=place)
        if name in table.headings:
            raise InputError(f'it repeats column "{table.headings[name]}".', "Keep one of them.", place=place)
        table.headings[name] = heading
        for record, (_, row) in zip(table.rows, body, strict=True):
            if column < len(row) and (cell := str(row[column]).strip()):
                record[name] = f"{cell} {parts[2]}" if parts[2] and cell[-1].isdigit() else cell
    for number, row in body:
        if any(str(cell).strip() for cell in row[len(headings) :]):
            raise InputError(
                "the row has more cells than there are headings.",
                "Use a decimal point, and quote text that holds the separator.",
                place=f"{path}, row {number}",
            )
    return table


def _fold(heading: str) -> str:
    return re.sub(r"[\s_-]", "", heading).casefold()
