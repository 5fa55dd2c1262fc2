"""Writing finance.xlsx: a front sheet with the inputs and the results, then the yearly sheets."""

import io
from collections.abc import Mapping
from functools import cache
from typing import Any

import xlsxwriter

from heatloom_core.report.xlsx import A4, HEADING, TEXT_STAYS_TEXT, write_text
from townheat.finance.case import NO_LOAN
from townheat.finance.deal import Deal
from townheat.finance.report.words import with_article
from townheat.finance.result import PartyStatement
from townheat.finance.workbook import cells
from townheat.finance.workbook.layout import INPUT, Cell, Styles, Timeline
from townheat.finance.workbook.years import YearSheets

FILE_NAME = "finance.xlsx"
_FRONT = "Inputs and results"
_ADVICE = [
    "Change the yellow cells, and every result follows. Blue figures on the sheet Quantities come from the hourly run.",
    "What is built and the heat that the town takes are held as they were in the run. The town may take more or less "
    "at another heat price, indexation, inflation or take-or-pay, so confirm a large change of these with a new run.",
    "These need a new run: the terms in grey below, the residual value, the prices of fuel, power and CO₂, the load, "
    "the site's heat, a price's shape by month or temperature, and who owns what.",
]
_LETTERS_IN_A_LINE = 105


def render_finance(deal: Deal, statements: Mapping[str, PartyStatement], title: str, currency: str) -> bytes:
    prefixes = cells.prefixes_of(deal)
    timeline = Timeline(YearSheets(deal, prefixes, currency).all(), _year_headings(deal))
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, **TEXT_STAYS_TEXT}) as book:
        style = cache(lambda **properties: book.add_format(properties))
        front = _Front(book, timeline, style)
        front.write_opening(f"Financial model: {title}")
        front.write_inputs("Contract", cells.contract_inputs(deal, currency))
        for party, statement in statements.items():
            name = with_article(statement.name)
            lenders_dscr = (deal.finance.of(party).debt or NO_LOAN).min_dscr
            results = cells.party_results(statement, lenders_dscr, prefixes[party], currency)
            front.write_inputs(f"Terms of {name}", cells.party_inputs(deal, party, prefixes[party], currency))
            front.write_results(f"Results of {name}", results)
        if deal.ledger.alternative:
            front.write_results("The project as a whole", cells.project_results(deal, prefixes, currency))
        front.write_fixed("Fixed by the run", cells.fixed_terms(deal))
        searched = [
            cell for party, each in statements.items() for cell in cells.searched_results(each, party, currency)
        ]
        front.write_fixed("Found by the run: these do not follow the inputs", searched)
        for sheet in timeline.sheets.values():
            timeline.write(book.add_worksheet(sheet.name), sheet, style)
    return file.getvalue()


def _year_headings(deal: Deal) -> list[str]:
    first = deal.ledger.first_year
    before = ["Construction"] * deal.finance.construction_years
    years = [str(first + year) if first else f"Year {year + 1}" for year in range(deal.years)]
    return [*before, "Start", *years]


class _Front:
    """Writes the front sheet from the top down."""

    def __init__(self, book: Any, timeline: Timeline, style: Styles) -> None:
        self.book = book
        self.timeline = timeline
        self.style = style
        self.row = 0
        self.page = book.add_worksheet(_FRONT)
        for column, width in enumerate((50, 16, 16, 32)):
            self.page.set_column(column, column, width)
        self.page.hide_gridlines(2)
        self.page.set_paper(A4)
        self.page.fit_to_pages(1, 0)

    def write_opening(self, title: str) -> None:
        write_text(self.page, 0, 0, title, self.style(bold=True, font_size=14))
        for advice in _ADVICE:
            self.row += 1
            self.page.merge_range(self.row, 0, self.row, 3, advice, self.style(text_wrap=True, valign="top"))
            self.page.set_row(self.row, 15 * (1 + len(advice) // _LETTERS_IN_A_LINE) + 3)
        self.row += 1

    def write_inputs(self, title: str, lines: list[Cell]) -> None:
        self._write_block(title, lines, INPUT)

    def write_results(self, title: str, lines: list[Cell]) -> None:
        self._write_block(title, lines, {"bold": True})

    def write_fixed(self, title: str, lines: list[Cell]) -> None:
        self._write_block(title, lines, {"bg_color": "#e6e9ed"})

    def _write_block(self, title: str, lines: list[Cell], look: Mapping[str, Any]) -> None:
        self.row += 1
        for column, text in enumerate((title, "", "", "Name in formulas")):
            write_text(self.page, self.row, column, text, self.style(**HEADING))
        for cell in lines:
            self.row += 1
            self._write_line(cell, self.style(**look, num_format=cell.number_format, align="right"))
        self.row += 1

    def _write_line(self, cell: Cell, look: Any) -> None:
        muted = self.style(font_color="#5b6673", indent=1)
        write_text(self.page, self.row, 0, cell.label, self.style())
        if cell.formula:
            self.page.write_formula(self.row, 1, self.timeline.resolved(cell.formula), look, cell.value)
        else:
            self.page.write(self.row, 1, cell.value, look)
        write_text(self.page, self.row, 2, cell.unit, muted)
        write_text(self.page, self.row, 3, cell.name, muted)
        if cell.name:
            self.book.define_name(cell.name, f"='{_FRONT}'!$B${self.row + 1}")
        if cell.whole_years:
            limits = {"validate": "integer", "criteria": "between", "minimum": 1, "maximum": 100}
            self.page.data_validation(self.row, 1, self.row, 1, limits)
