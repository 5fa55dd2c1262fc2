"""The tables on a sheet. A row of words below data heads a new one, unless the dated rows just go on."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from heatloom_core.reading.headings import unbracketed
from heatloom_core.reading.numbers import MISSING, take_apart
from heatloom_core.reading.unit_text import NO_UNIT, is_unit_label, looks_like_a_unit, split_unit
from heatloom_core.series.dates import match_date, month_number
from heatloom_core.series.sheets import TOP_ROWS, Row, Sheet
from heatloom_core.series.time_columns import columns_where, date_parts
from heatloom_core.series.weather import EPW_COLUMNS, epw_start
from heatloom_core.series.wide import unfolded
from heatloom_core.series.words import NOTHING, STARTS_AS_NUMBER, folded, is_status, is_value

_FEWEST_ROWS_OF_A_LOG = 3


@dataclass
class Block:
    """Headings with the rows below them, which may end in notes and totals."""

    sheet: Sheet
    headings: list[str]
    units: list[str]
    """From a row of units."""
    rows: list[Row]
    dated: list[int] = field(default_factory=list)
    """The columns of dates."""
    titles: list[Row] = field(default_factory=list)
    """The rows above the data that are neither its headings nor its units."""
    is_epw: bool = False
    note: str = ""

    def columns_named(self, name: str) -> list[int]:
        """By the whole heading, else by the heading without its unit, else by words in it."""
        word = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)", re.IGNORECASE)
        for test in (name.__eq__, lambda heading: is_called(heading, name), word.search):
            if found := [index for index, heading in enumerate(self.headings) if test(heading)]:
                return found
        return []


def is_called(heading: str, name: str) -> bool:
    wanted = folded(name)
    if wanted not in folded(heading):
        return False
    return wanted in (folded(heading), folded(re.split(r"\s*[(\[]", heading)[0]), folded(split_unit(heading)[0]))


def blocks_of(sheet: Sheet, column: str | None) -> list[Block]:
    """Those that hold numbers, from the top down. `column` is the heading that is looked for, if one is."""
    rows = sheet.rows
    if (first := epw_start(rows)) and first < len(rows):
        width = len(rows[0])
        headings = [heading for heading, _ in EPW_COLUMNS] + [""] * width
        return [Block(sheet, headings[:width], [""] * width, rows[first:], is_epw=True)]
    long = unfolded(rows, column)
    rows = long.rows if long else rows
    parts = (rows[start:end] for start, end in pairwise([*_starts(rows), len(rows)]))
    blocks = [_with_month_of_sheet(block) for part in parts if (block := _block(sheet, part, column))]
    if long and blocks:
        blocks[-1].note = long.note
    return blocks


def _starts(rows: list[Row]) -> list[int]:
    """Where each table starts, with the titles above its headings."""
    starts = [0]
    filled = [at for at, row in enumerate(rows) if row.holds_values()]
    for before, after in pairwise(filled):
        if after == before + 1:
            continue
        words = rows[before + 1 : after]
        heads = next((at for at, row in enumerate(words) if _may_be_headings(row)), None)
        if heads is not None and not _goes_on(rows[starts[-1] : before + 1], words, rows[after]):
            starts.append(before + 1)
    return starts


def _may_be_headings(row: Row) -> bool:
    cells = {cell for cell in row if cell}
    return len(cells) > 1 and not any(is_status(cell) or cell.lower() in (*NOTHING, *MISSING) for cell in cells)


def _goes_on(above: list[Row], words: list[Row], below: Row) -> bool:
    """Whether `words` are only a remark within a log: its dates go on below them, under no new headings."""
    last = [row for row in above[-2 * _FEWEST_ROWS_OF_A_LOG :] if match_date(row[0])]
    if len(last) < _FEWEST_ROWS_OF_A_LOG or not match_date(below[0]):
        return False
    first_headings = {row[0] for row in above[:TOP_ROWS] if _may_be_headings(row) and not row.holds_values()}
    has_own_headings = any(row[0] in first_headings or sum(map(bool, row)) > 2 for row in words)
    states_a_unit = any(split_unit(cell)[1] for row in words for cell in row)
    return not (has_own_headings or states_a_unit) and list(map(bool, last[-1])) == list(map(bool, below))


def _block(sheet: Sheet, rows: list[Row], column: str | None) -> Block | None:
    dated = columns_where(rows, match_date)
    numeric = columns_where(rows, STARTS_AS_NUMBER.match)
    first = _first_data_row(rows, dated, numeric, column)
    if first is None:
        return None
    width = len(rows[0])
    block = Block(sheet, [f"column {number}" for number in range(1, width + 1)], [""] * width, rows[first:], dated)
    if first:
        _read_headings(block, rows[:first], column)
    return block


def _first_data_row(rows: list[Row], dated: list[int], numeric: list[int], column: str | None) -> int | None:
    def is_data(row: Row) -> bool:
        return any(match_date(row[i]) for i in dated) or any(take_apart(row[i]) and is_value(row[i]) for i in numeric)

    named = _row_that_names(rows[:TOP_ROWS], column)
    for index in range(0 if named is None else named + 1, len(rows)):
        # A title such as "Exported;2019-01-03" is followed by the headings, not by more data.
        if is_data(rows[index]) and (named is not None or all(map(is_data, rows[index + 1 : index + 2]))):
            return index
    return None


def _row_that_names(rows: list[Row], column: str | None) -> int | None:
    """The fullest, as a title may name the column too."""
    named = [at for at, row in enumerate(rows) if column and any(is_called(cell, column) for cell in row)]
    if named and rows[named[0]].holds_values():
        return named[0]
    return max((at for at in named if not rows[at].holds_values()), key=lambda at: _filled(rows[at]), default=None)


def _read_headings(block: Block, above: list[Row], column: str | None) -> None:
    """The headings are the row that names the column, or else the last full one that is not a row of units."""
    at = _row_that_names(above, column)
    if at is None:
        at = _last_full_row(above)
    block.headings = above[at]
    below = [row for row in above[at + 1 :] if _share_of_units(row)]
    higher = [row for row in above[:at] if is_unit_label(row[0]) and _filled(row) >= _filled(above[at]) > 2]
    units = sorted([*below, *higher], key=lambda row: not is_unit_label(row[0]))[:1]
    if units:
        block.units = [unbracketed(cell) for cell in units[0]]
    block.titles = [row for row in above if not any(row is used for used in (above[at], *units))]


def _last_full_row(rows: list[Row]) -> int:
    """The heading of the times may be empty, so one cell may lack."""
    worded = [at for at, row in enumerate(rows) if _share_of_units(row) < 1 / 3 and _filled(row) > 1]
    options = worded or range(len(rows))
    fullest = max(_filled(rows[at]) for at in options)
    return max(at for at in options if _filled(rows[at]) >= fullest - 1)


def _share_of_units(row: Row) -> float:
    """Of its filled cells. A row that is labelled as one of units counts as all units."""
    if is_unit_label(row[0]) and len(row[0]) < 20:
        return 1
    cells = [cell for cell in row if cell]
    return sum(looks_like_a_unit(cell) or unbracketed(cell) != cell or cell in NO_UNIT for cell in cells) / len(cells)


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _with_month_of_sheet(block: Block) -> Block:
    """Where the rows give only the day, a sheet called `Jan` or `March 2023` gives the month."""
    parts = date_parts(block.headings)
    if block.dated or "day" not in parts or "month" in parts or not is_month_sheet(block.sheet):
        return block
    month = str(block.sheet.grid.sheet).strip()
    block.headings = [*block.headings, "month"]
    block.units = [*block.units, ""]
    block.rows = [Row([*row, month], row.grid, row.number, row.source) for row in block.rows]
    return block


def is_month_sheet(sheet: Sheet) -> bool:
    return bool(month_number(re.sub(r"[-./ ]*\d*$", "", (sheet.grid.sheet or "").strip())))
