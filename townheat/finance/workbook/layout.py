"""Named cells, and sheets with a column for each year, in which formulas refer to rows by their keys."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_rowcol_to_cell

from heatloom_core.report.xlsx import A4, HEADING, write_text

MONEY = "#,##0;[Red]-#,##0;-"
PRICE = "#,##0.00"
PERCENT = "0.00%"
RATIO = "0.00"
FACTOR = "0.0000"
WHOLE = "0"
INPUT = {"font_color": "#1f4e9e", "bg_color": "#fffbe6", "border": 1, "border_color": "#d9dde3"}

Styles = Callable[..., Any]
"""Gives the workbook's format with the named properties."""

_YEARS_ON_A_PAGE = 12
_FIRST_ROW = 2
_FIRST_COLUMN = 3
"""The column before it stays empty, so that the first year's formulas can look back a year like all the others."""
_REFERENCE = re.compile(r"\[(?:(\w+)\.)?(\w+)(?::(all|before|last))?\]")


class Cell(NamedTuple):
    """A line of the front sheet. `value` is what the run had, and stands until the formula is recalculated."""

    name: str
    label: str
    value: float | str
    number_format: str
    unit: str = ""
    formula: str = ""
    whole_years: bool = False
    """The sheet then refuses a part of a year, which the formulas cannot take."""


class Row(NamedTuple):
    """A row without a formula is a quantity from the run, and one without values is a heading."""

    key: str
    label: str
    unit: str = ""
    formula: str = ""
    values: Iterable[float] | None = None
    number_format: str = MONEY
    total: bool = False


def heading(label: str) -> Row:
    return Row("", label)


@dataclass
class YearSheet:
    """In a formula, `[tax]` is that row's cell of the same year, and `[deal.bill]` one on the sheet with that key.

    `[tax:before]` is the year before, `[tax:last]` the last year, and `[tax:all]` the whole row.
    """

    name: str
    title: str
    rows: list[Row] = field(default_factory=list)

    def row_of(self, key: str) -> int:
        return _FIRST_ROW + [row.key for row in self.rows].index(key)


@dataclass(frozen=True)
class Timeline:
    """The sheets by their keys. They all have the same columns."""

    sheets: Mapping[str, YearSheet]
    headings: list[str]

    def resolved(self, formula: str, home: YearSheet | None = None, column: int = 0) -> str:
        """The formula with cell addresses in place of keys."""
        last = _FIRST_COLUMN + len(self.headings) - 1

        def address(reference: re.Match[str]) -> str:
            sheet_key, key, part = reference.groups()
            sheet = self.sheets[sheet_key] if sheet_key else home
            assert sheet
            row = sheet.row_of(key)
            end = xl_rowcol_to_cell(row, last, True, True)
            cells = {
                None: xl_rowcol_to_cell(row, column),
                "before": xl_rowcol_to_cell(row, max(column - 1, 0)),
                "last": end,
                "all": f"{xl_rowcol_to_cell(row, _FIRST_COLUMN, True, True)}:{end}",
            }
            return cells[part] if sheet is home else f"'{sheet.name}'!{cells[part]}"

        return "=" + _REFERENCE.sub(address, formula)

    def write(self, page: Any, sheet: YearSheet, style: Styles) -> None:
        page.set_column(0, 0, 52)
        page.set_column(1, 1, 12)
        page.set_column(2, 2, 1)
        page.set_column(_FIRST_COLUMN, _FIRST_COLUMN + len(self.headings) - 1, 14)
        page.freeze_panes(_FIRST_ROW, 1)
        write_text(page, 0, 0, sheet.title, style(bold=True, font_size=13))
        for column, text in enumerate(["", "Unit", "", *self.headings]):
            write_text(page, 1, column, text, style(**HEADING, align="left" if column < _FIRST_COLUMN else "right"))
        for number, row in enumerate(sheet.rows, _FIRST_ROW):
            self._write_row(page, number, row, sheet, style)
        page.set_paper(A4)
        page.set_landscape()
        page.fit_to_pages(math.ceil(len(self.headings) / _YEARS_ON_A_PAGE), 1)
        page.repeat_columns(0, 1)

    def _write_row(self, page: Any, number: int, row: Row, sheet: YearSheet, style: Styles) -> None:
        if row.values is None:
            page.set_row(number, 26)
            write_text(page, number, 0, row.label, style(bold=True, font_color="#2369b3"))
            return
        emphasis = {"bold": True, "top": 1} if row.total else {}
        write_text(page, number, 0, row.label, style(**emphasis))
        write_text(page, number, 1, row.unit, style(**emphasis, font_color="#5b6673"))
        for column, value in enumerate(map(float, row.values), _FIRST_COLUMN):
            if row.formula:
                formula = self.resolved(row.formula, sheet, column)
                shown = "" if math.isnan(value) else value
                page.write_formula(number, column, formula, style(**emphasis, num_format=row.number_format), shown)
            else:
                page.write_number(number, column, value, style(font_color="#1f4e9e", num_format=row.number_format))
