"""Where a downloaded table keeps its headings, its times and the column asked for."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from heatloom_core.errors import InputError, suggest
from heatloom_core.notice import Notice, notice
from heatloom_core.reading.numbers import take_apart
from heatloom_core.reading.sheet_cells import Percent, Shown
from heatloom_core.series.dates import match_date
from heatloom_core.series.sheets import Sheet, as_text, open_sheets
from heatloom_core.series.stamps import read_clock
from heatloom_core.series.time_columns import (
    Times,
    columns_where,
    date_parts,
    folded,
    own_dates,
    says_end,
    time_columns,
)
from heatloom_core.series.weather import EPW_COLUMNS, EPW_TEMPERATURE, epw_clocks, epw_start, stated_zone
from heatloom_core.series.words import implied_unit, is_amount, is_status

_UNIT = re.compile(r"(.*?)\s*[(\[]((?:[^()\[\]]|\(\w\))*)[)\]]")
_NUMBER = re.compile(r"[-+−–(]?[€$£]? ?[.,]?\d")
_COUNTER = re.compile(r"(day|hour|period|step|index|no\.?|#|)", re.IGNORECASE)
_ZONE_COLUMNS = ("timezone", "aikavyöhyke", "tz")
_QUALITY = re.compile(r"(?i).*(quality|status|qualität|kvalitet|laatu)")
_TOP_ROWS = 200


@dataclass
class Layout:
    """The rows of data, cut down to what a series needs."""

    label: str
    heading: str
    unit: str
    row_numbers: list[int]
    cells: list[str]
    rows: list[list[str]]
    point_is_decimal: bool
    dates: list[str] | None = None
    hours: list[str] | None = None
    time_heading: str = ""
    notes: list[Notice] = field(default_factory=list)
    unit_is_guess: bool = False
    ending: bool | None = None
    """True if the file says that each time ends its step."""
    typical: bool = False
    codes: list[float] = field(default_factory=list)
    """Those that the file's format has for a missing value."""
    scale: float = 1
    quality: list[str] | None = None
    percent_rows: list[int] = field(default_factory=list)

    def place(self, row: int) -> str:
        return f"{self.label}, row {self.row_numbers[row]}"

    def cell_place(self, row: int) -> str:
        return f'{self.place(row)}, column "{self.heading}"'


def series_columns(path: str | Path, sheet: str | None = None, encoding: str | None = None) -> list[str]:
    """The headings of the columns that hold numbers and do not tell the time."""
    chosen = _sheet_with(open_sheets(Path(path), sheet, encoding), None)
    headings, _, first, dated = _top(chosen, None)
    data, counts = chosen.filled[1][first:], date_parts(headings)
    timing = time_columns(data, headings, dated, dated[0] if dated else None, None, False).columns
    timing += [at for part, at in counts.items() if part in ("year", "minute")]
    return list(dict.fromkeys(headings[i] for i in _of_numbers(data) if i not in timing and headings[i]))


def find_layout(
    path: Path,
    column: str | None,
    where: Mapping[str, str],
    sheet: str | None,
    encoding: str | None,
    unit: str | None = None,
    cumulative: bool = False,
) -> Layout:
    """Blocks above the headings and totals below the data are passed over. `where` keeps the rows that match it."""
    chosen = _sheet_with(open_sheets(path, sheet, encoding), column)
    grid, (numbers, rows) = chosen.grid, chosen.filled
    label, is_epw = grid.place(), bool(epw_start(rows))
    column = column or (EPW_TEMPERATURE if is_epw else None)
    headings, units, first, dated = _top(chosen, column)
    asked = None if column is None else _find_column(column, headings, label)
    stamp = own_dates(rows[first:], headings, dated, asked) if dated else None
    body, notes = _body(rows, numbers, first, stamp)
    for name, wanted in where.items():
        at = _find_column(name, headings, label)
        present = dict.fromkeys(rows[index][at] for index in body)
        if not (body := [index for index in body if rows[index][at].casefold() == wanted.casefold()]):
            raise InputError(f'no row has "{wanted}" in column "{name}".', suggest(wanted, present), place=label)
    data = [rows[index] for index in body]
    times = time_columns(data, headings, dated, stamp, asked, False)
    at = _only_column(data, headings, times.columns, label) if asked is None else asked
    if at in dated:
        raise InputError(f'column "{headings[at]}" holds dates.', "Name a column of numbers.", place=label)
    _refuse_ragged_rows(chosen, body, headings)
    layout = Layout(
        label, headings[at], "", [numbers[i] for i in body], [row[at] for row in data], data, grid.point_is_decimal
    )
    layout.notes = notes
    _find_unit(
        layout,
        chosen,
        at,
        unit if unit is not None else named[2] if (named := _UNIT.search(headings[at])) else units[at] or None,
    )
    if times.dates is None and (cumulative or is_amount(layout.unit)):
        times = time_columns(data, headings, dated, stamp, at, True)
    if is_epw:
        times = Times(times.dates, epw_clocks(data), times.columns, True)
        layout.codes = [code for heading, code in EPW_COLUMNS if heading == headings[at] and code]
    zones = [data[0][i] for i, heading in enumerate(headings) if folded(heading) in _ZONE_COLUMNS]
    timing = [f"{headings[i]} {units[i]}" for i in times.columns[: 1 + (times.hours is not None)]]
    layout.dates, layout.hours, layout.typical = times.dates, times.hours, times.typical
    layout.time_heading = " ".join([*timing, *zones, stated_zone(rows)])
    layout.ending = is_epw or any(map(says_end, timing)) or None
    if at + 1 < len(headings) and _QUALITY.fullmatch(headings[at + 1]):
        layout.quality = [row[at + 1] for row in data]
    if len(headings) == 1:  # here an empty row is an empty value
        by_row, span = (
            dict(zip(layout.row_numbers, layout.cells, strict=True)),
            range(numbers[body[0]], numbers[body[-1]] + 1),
        )
        layout.percent_rows = [layout.row_numbers[row] - span[0] for row in layout.percent_rows]
        layout.row_numbers, layout.cells = list(span), [by_row.get(number, "") for number in span]
    return layout


def _sheet_with(sheets: tuple[Sheet, ...], column: str | None) -> Sheet:
    """The first with such a heading above numbers. A cover or a legend has no long column of them."""
    titled = [s for s in sheets if column and any(_names(as_text(c), column) for r in s.grid.rows[:100] for c in r)]
    options = titled or list(sheets)
    return next((s for s in options if len(options) > 1 and columns_where(s.filled[1], _NUMBER.match)), options[0])


def _top(sheet: Sheet, column: str | None) -> tuple[list[str], list[str], int, list[int]]:
    """The headings, their units, the first row of data, and the columns of dates."""
    rows = sheet.filled[1]
    width = len(rows[0]) if rows else 0
    if (first := epw_start(rows)) and first < len(rows):
        return [*(heading for heading, _ in EPW_COLUMNS), *[""] * width][:width], [""] * width, first, []
    block = _last_block(rows)
    dated = columns_where(rows[block:], match_date)
    first = block + _first_data_row(rows[block:], dated, column, sheet.grid.place())
    return *_headings(rows[block:first], width, column), first, dated


def _last_block(rows: list[list[str]]) -> int:
    """Where the table starts, if smaller ones on the station or the export stand above it."""
    start, has_data = 0, False
    for index, row in enumerate(rows[:_TOP_ROWS]):
        cells = [cell for cell in row if cell]
        if any(_NUMBER.match(cell) or match_date(cell) for cell in cells):
            has_data = True
        elif has_data and len(set(cells)) > 1 and row not in rows[:index] and not any(map(is_status, cells)):
            below = sum(any(map(_NUMBER.match, other)) for other in rows[index + 1 : 2 * index + 3])
            above = sum(any(map(_NUMBER.match, other)) for other in rows[start:index])
            if below > above or (below > 1 and len(rows) - index > above):
                start, has_data = index, False
    return start


def _body(rows: list[list[str]], numbers: list[int], first: int, stamp: int | None) -> tuple[list[int], list[Notice]]:
    """The rows of data, without repeated headings and what follows the last of them."""
    body, notes = [index for index in range(first, len(rows)) if rows[index] not in rows[:first]], list[Notice]()
    anchor = next(i for i, cell in enumerate(rows[first]) if cell) if stamp is None else stamp
    while len(body) > 1 and not _is_data(rows[body[-1]], anchor, stamp is not None, rows[first]):
        index = body.pop()
        is_others = stamp is not None and not any(rows[index][stamp : stamp + 2]) and any(map(match_date, rows[index]))
        if not is_others:
            notes = [
                notice(
                    "rows_left_out",
                    "The rows from {row} on hold no data of the series and are left out.",
                    row=numbers[index],
                )
            ]
    return body, notes


def _refuse_ragged_rows(sheet: Sheet, body: list[int], headings: list[str]) -> None:
    numbers, rows = sheet.filled
    last_heading = max((i for i, heading in enumerate(headings) if heading), default=len(headings))
    for index in body if not epw_start(rows) else ():
        if any(cell.isdigit() for cell in rows[index][last_heading + 1 :]):
            raise InputError(
                "the row has more cells than there are headings.",
                "Quote numbers that hold a comma, or separate the columns by semicolons.",
                place=f"{sheet.grid.place()}, row {numbers[index]}",
            )
        if sheet.grid.separator == " " and 1 < len(sheet.grid.rows[numbers[index] - 1]) <= last_heading:
            remedy = 'Write "-" for an empty cell, as spaces cannot show which it is.'
            place = f"{sheet.grid.place()}, row {numbers[index]}"
            raise InputError("the row has fewer cells than there are headings.", remedy, place=place)


def _find_unit(layout: Layout, sheet: Sheet, at: int, stated: str | None) -> None:
    """What is stated, else what the cells' format or the heading's last word implies."""
    rows = sheet.grid.rows
    if sheet.grid.sheet is not None:
        cells = [row[at] if at < len(row := rows[number - 1]) else "" for number in layout.row_numbers]
        layout.percent_rows = [row for row, cell in enumerate(cells) if isinstance(cell, Percent)]
        layout.unit = next((cell.unit for cell in cells if isinstance(cell, Shown)), "")
    layout.unit = (layout.unit or implied_unit(layout.heading) if stated is None else stated).strip()
    layout.unit_is_guess = stated is None and bool(layout.unit)
    legend = re.compile(rf"#?\s*{re.escape(layout.heading)}\s+[:=] .*?\(in (0\.0?1) ")
    for row in rows[: min(layout.row_numbers[0], _TOP_ROWS)]:  # as the Dutch weather service explains its columns
        if found := legend.match(" ".join(map(as_text, row))):
            layout.scale = float(found[1])


def _names(heading: str, column: str) -> bool:
    named = _UNIT.match(heading)
    return folded(column) in (folded(heading), folded(named[1] if named else heading))


def _first_data_row(rows: list[list[str]], dated: list[int], column: str | None, label: str) -> int:
    titled = next((i + 1 for i, row in enumerate(rows[:100]) if column and any(_names(c, column) for c in row)), 0)
    numeric = columns_where(rows, _NUMBER.match)

    def is_data(row: list[str]) -> bool:
        return any(match_date(row[i]) for i in dated) or any(take_apart(row[i]) for i in numeric)

    for index in range(titled, len(rows)):
        # A title such as "Exported;2019-01-03" is followed by the headings, not by more data.
        if is_data(rows[index]) and (titled or all(map(is_data, rows[index + 1 : index + 2]))):
            return index
    raise InputError("the file holds no rows of numbers.", "Give a heading row, then one row per step.", place=label)


def _headings(above: list[list[str]], width: int, column: str | None) -> tuple[list[str], list[str]]:
    """The heading row, and a row of units below it if there is one."""
    if not above:
        return [f"column {number}" for number in range(1, width + 1)], [""] * width
    fullest = max(sum(map(bool, row)) for row in above)
    named = [i for i, row in enumerate(above) if column and any(_names(cell, column) for cell in row)]
    at = named[0] if named else next(i for i, row in enumerate(above) if sum(map(bool, row)) == fullest)
    if not named and at + 1 < len(above) and not any(re.search(r"[/\[(°]|W", cell) for cell in above[-1]):
        at = len(above) - 1
    below = sorted(above[at + 1 :], key=lambda row: not re.search(r"(?i)unit|uom|einheit|enhe[td]|yksik", row[0]))
    return above[at], [cell.strip("[]()") for cell in below[0]] if below else [""] * width


def _is_data(row: list[str], anchor: int, dated: bool, first: list[str]) -> bool:
    cell = row[anchor]
    if not dated:
        if cell and not any(map(_NUMBER.match, row)) and not is_status(cell) and sum(map(bool, first)) > 1:
            return False
        return not (
            cell and _NUMBER.match(first[anchor]) and re.match(r"(?i)total|sum|mean|average|source|m[ia][nx]", cell)
        )
    if not cell:
        return anchor + 2 < len(row) and read_clock(row[anchor + 1]) is not None
    return bool(cell[0].isdigit() or match_date(cell))


def _find_column(name: str, headings: list[str], label: str) -> int:
    """By its whole heading, by the heading without its unit, or by words that only one heading holds."""
    tests: list[Callable[[str], object]] = [
        lambda heading: heading == name,
        lambda heading: _names(heading, name),
        lambda heading: re.search(rf"(?<!\w){re.escape(name)}(?!\w)", heading, re.IGNORECASE),
    ]
    for test in tests:
        found = [i for i, heading in enumerate(headings) if test(heading)]
        if len(found) == 1:
            return found[0]
        if found:
            options = ", ".join(f'"{headings[i]}"' for i in found)
            raise InputError(f'"{name}" fits several columns: {options}.', "Name or keep just one.", place=label)
    raise InputError(f'there is no column "{name}".', suggest(name, filter(None, headings)), place=label)


def _of_numbers(data: list[list[str]]) -> list[int]:
    found = columns_where(data, lambda cell: (_NUMBER.match(cell) and ":" not in cell) or is_status(cell))
    return [index for index in found if any(_NUMBER.match(row[index]) for row in data)]


def _only_column(data: list[list[str]], headings: list[str], timing: list[int], label: str) -> int:
    numeric = [i for i in _of_numbers(data) if i not in timing]
    if len(numeric) > 1:
        parts = date_parts(headings).values()
        numeric = [i for i in numeric if not (_COUNTER.fullmatch(headings[i]) or i in parts)] or numeric
    if len(numeric) != 1:
        names = ", ".join(headings[i] for i in numeric or range(len(headings)))
        raise InputError("it is not clear which column is meant.", f"Set the column to one of: {names}.", place=label)
    return numeric[0]
