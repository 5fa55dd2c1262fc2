"""tables.xlsx: the summary, then every table on a sheet of its own, each set up to print on A4."""

import io
import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any

import xlsxwriter

from heatloom.output.columns import Column, columns_of, is_number, key_columns
from heatloom_core.report import Section, Table, number
from heatloom_core.report.xlsx import A4, HEADING, TEXT_STAYS_TEXT, write_text
from heatloom_core.result import Result

_SAMPLE = 200
"""The rows from which a column's width is judged."""
_FILTERED_FROM = 16
"""A table of this many rows gets filter buttons."""
_WIDEST = 60
_UPRIGHT = 105
_LANDSCAPE = 190
"""In letters: the widest column, and the widest sheets that stay legible on an upright and on a landscape page."""

Styles = Callable[..., Any]
"""Gives the workbook's format with the named properties."""


def render_workbook(result: Result, sections: list[Section]) -> bytes:
    tables = [block for section in sections for block in section.blocks if isinstance(block, Table)]
    file = io.BytesIO()
    taken = {"history", "summary"}
    sheets = {_sheet_name(table.title, taken): table for table in tables}
    with xlsxwriter.Workbook(file, {"in_memory": True, **TEXT_STAYS_TEXT}) as book:
        style = cache(lambda **properties: book.add_format({"valign": "top"} | properties))
        _write_summary(book.add_worksheet("Summary"), result, sheets, style)
        for name, table in sheets.items():
            _write_table(book.add_worksheet(name), table, result.case.name, style)
    return file.getvalue()


def _write_summary(sheet: Any, result: Result, sheets: dict[str, Table], style: Styles) -> None:
    """The sentences and key figures, then a list of the other sheets with their notes."""
    sheet.set_column(0, 0, 85)
    sheet.set_column(1, 1, 18)
    sheet.freeze_panes(1, 0)
    write_text(sheet, 0, 0, result.case.name, style(**HEADING))
    write_text(sheet, 0, 1, "Value", style(**HEADING, align="right"))
    rows = [*((line, None) for line in (*result.summary(), *result.warnings)), *result.key_figures().items()]
    for row, (text, value) in enumerate(rows, 1):
        write_text(sheet, row, 0, text, style(text_wrap=True, bold=row == 1))
        if value is not None:
            sheet.write_number(row, 1, value, style(num_format=_own_format(value)))
    if sheets:
        write_text(sheet, len(rows) + 2, 0, "Tables", style(**HEADING))
        write_text(sheet, len(rows) + 2, 1, "Sheet", style(**HEADING, align="right"))
    for row, (name, table) in enumerate(sheets.items(), len(rows) + 3):
        write_text(sheet, row, 0, f"{table.title}. {table.note}" if table.note else table.title, style(text_wrap=True))
        sheet.write_url(
            row, 1, f"internal:'{name}'!A1", style(font_color="#2369b3", underline=1, align="right"), "Open"
        )
    _set_up_printing(sheet, "Summary", result.case.name, _UPRIGHT)


def _write_table(sheet: Any, table: Table, case_name: str, style: Styles) -> None:
    widths = []
    for index, (heading, column) in enumerate(zip(table.columns, columns_of(table), strict=True)):
        widths.append(_width(heading, column))
        sheet.set_column(index, index, widths[-1])
        write_text(sheet, 0, index, heading, style(**HEADING, align="right" if column.numeric else "left"))
        _write_column(sheet, index, column, style)
    keys = len(key_columns(columns_of(table, _SAMPLE))) if sum(widths) > _UPRIGHT else 0
    sheet.freeze_panes(1, keys)
    if len(table.rows) >= _FILTERED_FROM:
        sheet.autofilter(0, 0, len(table.rows), len(widths) - 1)
    if sum(widths) > _LANDSCAPE:
        sheet.repeat_columns(0, keys - 1)
    _set_up_printing(sheet, table.title, case_name, sum(widths))


def _write_column(sheet: Any, index: int, column: Column, style: Styles) -> None:
    shared = None if column.decimals is None else style(num_format="0" if column.counts else _format(column.decimals))
    words = style(text_wrap=True, align="right" if column.numeric else "left")
    for row, value in enumerate(column.values, 1):
        if isinstance(value, bool):
            sheet.write_boolean(row, index, value, words)
        elif is_number(value):
            own = shared or style(num_format=_own_format(value if abs(value) > column.noise else 0.0))
            sheet.write_number(row, index, float(value), own)
        elif value is not None:
            write_text(sheet, row, index, str(value), words)


def _format(decimals: int) -> str:
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def _own_format(value: float) -> str:
    """The digits that the page shows. The cell keeps them all."""
    text = number(value)
    return "0.0E+00" if "e" in text else _format(len(text.partition(".")[2]))


def _width(heading: str, column: Column) -> float:
    """Room for the cells, of which a number that lacks it would show as ####, and for the heading in two lines."""
    numbers = [value for value in column.values if is_number(value) and math.isfinite(value)]
    cells = [*column.values[:_SAMPLE], min(numbers, default=None), max(numbers, default=None)]
    heading_width = max([len(heading) / 2 + 2, *map(len, heading.split())])
    return min(_WIDEST, 3 + max(6, 1.1 * heading_width, *(len(column.text(cell)) for cell in cells)))


def _set_up_printing(sheet: Any, title: str, case_name: str, width: float) -> None:
    sheet.set_paper(A4)
    if width > _UPRIGHT:
        sheet.set_landscape()
    sheet.fit_to_pages(math.ceil(width / _LANDSCAPE), 0)
    sheet.repeat_rows(0)
    sheet.set_margins(left=0.6, right=0.6, top=0.9, bottom=0.8)
    sheet.hide_gridlines(0)
    sheet.set_header(f"&L&B{_margin_text(title)}")
    sheet.set_footer(f"&L{_margin_text(case_name)}&RPage &P of &N")


def _margin_text(text: str) -> str:
    """In a header, `&` begins a command and 255 characters are the limit. XlsxWriter reads `&[` and `&G` even so."""
    return re.sub(r"&(?=[G\[])", "& ", re.sub(r"[\x00-\x1f]", " ", text)[:70]).replace("&", "&&")


def _sheet_name(title: str, taken: set[str]) -> str:
    """Excel allows 31 characters, few signs, and no name twice."""
    stem = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title).split()) or "Table"
    name = stem[:31]
    count = 1
    while name.lower() in taken:
        count += 1
        name = f"{stem[:26]} {count}"
    taken.add(name.lower())
    return name
