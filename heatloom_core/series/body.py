"""The rows of a series: from the table that has its column, and from those that carry it on. All others are told."""

import re
from dataclasses import replace

from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice
from heatloom_core.reading.remarks import names_a_total
from heatloom_core.series.blocks import Block, blocks_of, is_month_sheet
from heatloom_core.series.dates import match_date, month_number
from heatloom_core.series.sheets import Row, Sheet
from heatloom_core.series.stamps import read_clock
from heatloom_core.series.time_columns import time_columns
from heatloom_core.series.words import STARTS_AS_NUMBER, folded, is_status

_SUMMARY = re.compile(r"(?i)(mean|average|avg|mittel\w*|medel\w*|keskiarvo|source|min|max)(imum)?\b")
_MOST_SHARED_TIMES = 0.1
"""Two tables that share more than this part of their times are two series, and not two parts of one."""
_FEWEST_ROWS_TOLD = 3
_MOST_TOLD = 5


def main_block(sheets: tuple[Sheet, ...], column: str | None) -> tuple[Block, list[Block]]:
    """The largest table of the first sheet that has the column, and all the other tables.

    Where no column is named, a cover sheet with a few numbers is passed over.
    """
    blocks = [block for sheet in sheets for block in blocks_of(sheet, column)]
    if not blocks:
        remedy = "Give a heading row, then one row per step."
        raise InputError("the file holds no rows of numbers.", remedy, place=sheets[0].grid.place())
    fitting = [block for block in blocks if column and block.columns_named(column)]
    if not fitting:
        longest = max(len(block.rows) for block in blocks)
        fitting = [block for block in blocks if 10 * len(block.rows) > longest]
    main = max((block for block in fitting if block.sheet is fitting[0].sheet), key=lambda block: len(block.rows))
    return main, blocks


def joined(main: Block, blocks: list[Block], column: str | None) -> tuple[Block, list[Notice], list[Block]]:
    """`main` with the tables that carry it on, what to tell of that, and the tables that are left out."""
    if len(blocks) == 1:
        return main, [], []
    timing = time_columns(main.rows, main.headings, main.dated, min(main.dated, default=None), None, True).columns
    times = _times_of(main, timing)
    parts = []
    others = []
    for block in blocks:
        if block is main or _repeats(main, block):
            parts.append(block)
        elif _is_alike(main, block, column) and _follows(main, block, times, timing):
            parts.append(block)
            times |= _times_of(block, timing)
        else:
            others.append(block)
    width = len(main.headings)
    rows = [_with_width(row, width) for block in parts for row in block.rows]
    notices = [*_joined_notices(main, parts), *_left_out_notices(main, others, column)]
    return replace(main, rows=rows), notices, others


def _repeats(main: Block, block: Block) -> bool:
    """As where the headings come again on each page."""
    return (
        block.sheet is main.sheet
        and block.headings == main.headings
        and block.units in (main.units, [""] * len(main.units))
    )


def _is_alike(main: Block, block: Block, column: str | None) -> bool:
    """Headings may differ in a year or a month, but not in a unit."""
    if column and block.columns_named(column) != main.columns_named(column):
        return False
    return _family(main.headings) == _family(block.headings) and _family(main.units) == _family(block.units)


def _family(headings: list[str]) -> dict[int, str]:
    def without_dates(heading: str) -> str:
        words = re.split(r"[\s_]+", re.sub(r"(?<!\d)(19|20)\d\d(?!\d)|\bQ[1-4]\b", "", heading))
        return folded("".join(word for word in words if not month_number(word)))

    return {index: without_dates(heading) for index, heading in enumerate(headings) if heading}


def _follows(main: Block, block: Block, times: set[tuple[str, ...]], timing: list[int]) -> bool:
    if not timing:
        return block.sheet is not main.sheet and is_month_sheet(block.sheet) and is_month_sheet(main.sheet)
    own = _times_of(block, timing)
    return len(own & times) <= _MOST_SHARED_TIMES * min(len(own), len(times))


def _times_of(block: Block, timing: list[int]) -> set[tuple[str, ...]]:
    return {tuple(row[index] for index in timing if index < len(row)) for row in block.rows}


def _with_width(row: Row, width: int) -> Row:
    if len(row) == width:
        return row
    return Row([*row, *[""] * width][:width], row.grid, row.number, row.source)


def _joined_notices(main: Block, parts: list[Block]) -> list[Notice]:
    sheets = list(dict.fromkeys(block.sheet.grid.sheet for block in parts))
    if len(sheets) > 1:
        wording = (
            'The series runs over the sheets {sheets:quoted 12}, which are joined. To read one alone, set "sheet".'
        )
        return [notice("sheets_joined", wording, sheets=sheets)]
    if all(_repeats(main, block) for block in parts):
        return []
    wording = "The tables that start in {rows:rows} follow each other in time, and are joined."
    return [notice("tables_joined", wording, rows=[block.rows[0].number for block in parts])]


def _left_out_notices(main: Block, others: list[Block], column: str | None) -> list[Notice]:
    """Of the tables that could have been meant. Small ones, as on the station or the export, are only titles."""
    rivals = [block for block in others if len(block.rows) >= _FEWEST_ROWS_TOLD or block.headings == main.headings]
    notices = []
    for block in [block for block in rivals if block.sheet is main.sheet][:_MOST_TOLD]:
        wording = 'Rows {first} to {last} are another table, under "{heading}", and are left out.'
        heading = " ".join(block.headings).strip()[:60]
        first, last = block.rows[0].number, block.rows[-1].number
        notices.append(notice("other_table_left_out", wording, first=first, last=last, heading=heading))
    elsewhere = [block for block in rivals if block.sheet is not main.sheet]
    sheets = [block.sheet.grid.sheet for block in elsewhere if not column or block.columns_named(column)]
    if sheets:
        wording = 'Sheet "{sheet}" is read. Such data also stand on {others:quoted 5}: to read those, set "sheet".'
        notices.append(
            notice("other_sheet_fits", wording, sheet=main.sheet.grid.sheet, others=[*dict.fromkeys(sheets)])
        )
    return notices


def data_rows(rows: list[Row], stamp: int | None) -> tuple[list[Row], list[Row]]:
    """The rows of data, and the totals and notes among and below them. `stamp` is the column of dates.

    A row that may be data is kept unless it stands below all of them, so that it meets an error.
    """
    anchor = next(index for index, cell in enumerate(rows[0]) if cell) if stamp is None else stamp
    end = len(rows)
    while end > 1 and _is_remark_below(rows[end - 1], rows, anchor, dated=stamp is not None):
        end -= 1
    data: list[Row] = []
    remarks: list[Row] = []
    for row in rows[:end]:
        is_remark = not row[anchor][:1].isdigit() and _is_remark_among(row, anchor, dated=stamp is not None)
        (remarks if is_remark else data).append(row)
    below = [row for row in rows[end:] if stamp is None or not _is_of_another_tag(row, stamp)]
    return data or rows[:end], [*remarks, *below]


def _is_remark_among(row: Row, anchor: int, dated: bool) -> bool:
    if dated and match_date(row[anchor]):
        return False
    return _is_summary(row) or (dated and not row.holds_values())


def _is_summary(row: Row) -> bool:
    label = next(cell for cell in row if cell)
    return names_a_total(label) or bool(_SUMMARY.match(label))


def _is_remark_below(row: Row, rows: list[Row], anchor: int, dated: bool) -> bool:
    cell = row[anchor]
    if dated and not cell:  # a date may stand only in the first row of its day
        return not (anchor + 2 < len(row) and read_clock(row[anchor + 1]))
    if dated:
        return not (cell[0].isdigit() or match_date(cell)) or names_a_total(cell)
    if _is_summary(row):
        return True
    if sum(map(bool, rows[0])) == 1:
        return False
    if month_number(rows[0][anchor]):
        return not month_number(cell)
    if not cell:  # an unnamed total, below rows that all have a label
        return all(other[anchor] for other in rows[:-1])
    return not any(map(STARTS_AS_NUMBER.match, row)) and not is_status(cell)


def _is_of_another_tag(row: Row, stamp: int) -> bool:
    """Where each tag has its own times, the others may have more rows."""
    return not any(row[stamp : stamp + 2]) and any(map(match_date, row))


def remarks_notice(remarks: list[Row]) -> list[Notice]:
    if not remarks:
        return []
    wording = 'Left out as totals or notes: {rows:rows}, from "{text}".'
    rows = list(dict.fromkeys(row.number for row in remarks))
    return [notice("rows_left_out", wording, rows=rows, text=remarks[0].text[:60])]
