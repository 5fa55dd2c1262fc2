"""Which rows of a grid are a table's data, and which are titles, comments, totals or another table."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from heatloom_core.errors import InputError
from heatloom_core.reading import limits
from heatloom_core.reading.cells import as_text, first_text, is_number, row_text, text_at
from heatloom_core.reading.column_advice import require_needed, why_left_out
from heatloom_core.reading.column_units import takes_units_from
from heatloom_core.reading.columns import assign_columns
from heatloom_core.reading.grids import SPACES, Grid
from heatloom_core.reading.guessing import Rank
from heatloom_core.reading.header import Header
from heatloom_core.reading.heading_rows import Top, find_top
from heatloom_core.reading.numbers import MISSING
from heatloom_core.reading.remarks import Sieve, is_setting
from heatloom_core.reading.stream_columns import is_side_table, is_stream_table, role_of
from heatloom_core.reading.stream_periods import names_a_period
from heatloom_core.reading.table_file import KEY, Problem, TableFile, listed
from heatloom_core.reading.vocabulary import read_words

_COMMENT = re.compile(r"(#(?!\d|N/A|[A-Z/]+0?[!?])|//)")
_RULE_STARTS = "-=_─+:|`"


def filled_rows(grid: Grid, wanted: str | None = None) -> list[int]:
    """The rows that hold anything but a ruled line, of those in a range such as `5-20`."""
    numbers = range(len(grid.rows))
    if wanted is not None:
        if not (found := re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–:]|to)\s*(\d{0,9})\s*", wanted)):
            raise InputError(f'"{wanted}" is not a range of rows.', "Write it like 5-20, headings included.", ("rows",))
        numbers = numbers[max(0, int(found[1]) - 1) : int(found[2] or len(numbers))]
    firsts = ((number, first_text(grid.rows[number])) for number in numbers)
    return [number for number, text in firsts if text and not (text[0] in _RULE_STARTS and _is_rule(grid.rows[number]))]


def _is_rule(row: Sequence[Any]) -> bool:
    text = row_text(row)
    return text.startswith("```") or (not text.strip(" -=_─+:|") and bool(re.search(r"[-=_─]{3}", text)))


def lay_out(grid: Grid, header: Header) -> TableFile:
    """Find the table's headings, columns and rows of data. Every other row and column is accounted for."""
    table = TableFile(grid, header.choices)
    filled = filled_rows(grid, header.choices.rows)
    if not filled:
        table.problems.append(Problem(None, None, "the table is empty.", "Add a heading row and the data."))
        return table
    top = find_top(header, grid, filled)
    if not top.complete and _is_transposed(grid, header, filled):
        remedy = "Give each entry a row: in Excel, copy the table and paste it transposed."
        table.problems.append(Problem(filled[0], 0, "the headings stand down the first column.", remedy))
        return table
    table.heading_rows = top.rows
    _find_rows_and_columns(table, header, top, filled)
    _require_rows_in_line(table)
    _account_for_columns(table, header)
    _tell_of_notes(table)
    require_needed(table, header)
    return table


def _is_transposed(grid: Grid, header: Header, filled: list[int]) -> bool:
    side = Grid([[grid.rows[number][0] for number in filled[:60]]], grid.file)
    return header.needs_many and any(map(as_text, side.rows[0])) and find_top(header, side, [0]).complete


def _find_rows_and_columns(table: TableFile, header: Header, top: Top, filled: list[int]) -> None:
    grid = table.grid
    start = max(top.rows) if top.rows else next(n for n in filled if any(map(is_number, grid.rows[n]))) - 1
    body = [number for number in filled if number > start]
    if len(body) * max((len(grid.rows[number]) for number in body), default=0) > limits.CELLS:
        raise limits.too_much("the table", limits.CELLS, "cells", "Delete what stands beyond the data.", grid.place())
    numeric = [h.index for h in top.headings if (fit := header.meaning(h)) and fit.meaning.shape.numeric]
    wordy = [number for number in body if _is_wordy(grid.rows[number], numeric)]
    beside = _only_beside(grid, header, top, wordy)
    repeats = _take_labels_and_repeats(table, header, top, _without(wordy, beside), numeric, filled)
    labels = {*table.labels, *table.period_labels}
    body = _without(body, {*beside, *repeats, *labels})
    other = _other_table(table, header, set(filled) - beside - labels, body, numeric)
    body = body[: len(body) - len(other)]
    table.row_numbers = [number + 1 for number in body]
    assign_columns(table, header, top.headings)
    commented = _commented_out(table, body)
    data = _sieve(table, header).data_rows(grid.rows, _without_blanks(table, header, _without(body, commented)), start)
    table.row_numbers = [number + 1 for number in data]
    table.remarks = sorted(set(filled) - {*top.rows, *data, *repeats, *other, *commented, *labels})
    table.left_out = sorted([*table.remarks, *other, *commented])


def _without(numbers: list[int], gone: set[int]) -> list[int]:
    return [number for number in numbers if number not in gone]


def _shortened(row: Sequence[Any]) -> str:
    text = row_text(row)
    return text if len(text) <= 60 else text[:57] + "..."


def _is_wordy(row: Sequence[Any], numeric: Sequence[int]) -> bool:
    return not any(index < len(row) and is_number(row[index]) for index in numeric)


def _only_beside(grid: Grid, header: Header, top: Top, wordy: list[int]) -> set[int]:
    """The rows that are empty within the table, and hold only notes beside it."""
    known = [heading.index for heading in top.headings if (fit := header.meaning(heading)) and fit.rank < Rank.HUNCH]
    if not (header.needs_many and known):
        return set()
    within = slice(min(known) if "name" in top.keys else 0, max(known) + 1)
    beside = {number for number in wordy if not any(map(as_text, grid.rows[number][within]))}
    return {number for number in beside if not _is_label(header, first_text(grid.rows[number]))}


def _take_labels_and_repeats(
    table: TableFile, header: Header, top: Top, wordy: list[int], numeric: list[int], filled: list[int]
) -> set[int]:
    """Headings may come again, and a stream table may have rows such as "Cold streams" or "Summer" between its parts.

    The labels are entered in the table, and the repeated headings returned.
    """
    rows = table.grid.rows
    headings = [list(map(as_text, rows[number])) for number in top.rows]
    repeats = set()
    for number in wordy:
        texts = list(map(as_text, rows[number]))
        label = first_text(texts)
        is_same = any(len(own) > 2 and len(texts) > 2 and all(map(str.__eq__, texts, own)) for own in headings)
        is_alike = any(_has_same_numeric_headings(texts, own, numeric) for own in headings)
        may_be_label = number != filled[-1] and (set(texts) <= {label, ""} or (is_alike and not is_same))
        if not (may_be_label and _take_label(table, header, number, label)) and (is_same or is_alike):
            repeats.add(number)
    _take_label_above(table, header, top, filled)
    return repeats


def _has_same_numeric_headings(texts: list[str], headings: list[str], numeric: list[int]) -> bool:
    own = [text_at(headings, index) for index in numeric]
    return len(numeric) > 1 and any(own) and own == [text_at(texts, index) for index in numeric]


def _is_label(header: Header, text: str) -> bool:
    return bool(role_of(text)) or names_a_period(text, header)


def _take_label(table: TableFile, header: Header, number: int, label: str) -> bool:
    if is_side_table(header.row) and role_of(label) and len(label) > 2:
        table.labels[number] = label
    elif is_stream_table(header.row) and names_a_period(label, header) and _has_numbers_below(table.grid, number):
        table.period_labels[number] = label.strip("#: ")
    return number in table.labels or number in table.period_labels


def _has_numbers_below(grid: Grid, number: int) -> bool:
    return any(sum(map(is_number, row)) > 2 for row in grid.rows[number + 1 : number + 5])


def _take_label_above(table: TableFile, header: Header, top: Top, filled: list[int]) -> None:
    """The label of the first period may stand above the headings, or in their first cell."""
    if not (table.period_labels and top.rows):
        return
    for number in reversed([number for number in filled if number <= min(top.rows)][-2:]):
        label = first_text(table.grid.rows[number])
        if names_a_period(label, header):
            table.period_labels[number] = label.strip("#: ")
            return


def _other_table(table: TableFile, header: Header, present: set[int], body: list[int], numeric: list[int]) -> list[int]:
    """The rows from an empty one on, if headings of their own follow it."""
    for at, number in enumerate(body[:-1] if numeric else ()):
        if at and number - 1 not in present and _starts_with_headings(table.grid, body[at : at + 4], numeric):
            return _leave_other(table, header, body[at:])
    return []


def _starts_with_headings(grid: Grid, numbers: list[int], numeric: list[int]) -> bool:
    """Titles may come first. A row of words above more of the same data is no heading, unless its words are known."""
    for number, below in pairwise(numbers):
        row = grid.rows[number]
        texts = [text for text in map(as_text, row) if text.lower() not in MISSING]
        if any(map(is_number, texts)):
            return False
        has_known_words = any(read_words(text_at(row, index)).concepts for index in numeric)
        data_go_on = all(is_number(text_at(grid.rows[below], index)) for index in numeric)
        if len(set(texts)) == len(texts) > 1 and not texts[0].startswith("#") and (has_known_words or not data_go_on):
            return True
    return False


def _leave_other(table: TableFile, header: Header, other: list[int]) -> list[int]:
    if not any(is_number(cell) for number in other for cell in table.grid.rows[number]):
        return []
    second = find_top(header, table.grid, other)
    if second.complete and header.needs_many and "cost" not in second.keys:
        remedy = "If both hold at the same time, bring them under one row of headings."
        if is_stream_table(header.row):
            remedy += ' If each is for a period, add a column "period" too.'
        advice = f'Or pick one: "rows: 1-{other[0]}" or "rows: {other[0] + 1}-".'
        problem = "a second table of this kind starts here."
        table.problems.append(Problem(second.rows[0], None, problem, remedy, "second_table", case_advice=advice))
    wording = 'left out as another table: rows {first} to {last}, from "{text}".'
    text = _shortened(table.grid.rows[other[0]])
    table.warn("other_table_left_out", wording, first=other[0] + 1, last=other[-1] + 1, text=text)
    return other


def _commented_out(table: TableFile, body: list[int]) -> set[int]:
    """A row of data behind a `#` is switched off. `#3 dryer` is a name, as is any if all rows start so."""
    rows = table.grid.rows
    numeric = [column.index for column in table.columns if column.shape.numeric]
    marked = {number: text for number in body if (text := first_text(rows[number]))[0] in "#/"}
    marked = {number: text for number, text in marked.items() if not _is_wordy(rows[number], numeric)}
    if not marked or len(marked) == sum(not _is_wordy(rows[number], numeric) for number in body):
        return set()
    if commented := [number + 1 for number, text in marked.items() if _COMMENT.match(text)]:
        table.warn("rows_commented_out", "left out as comments, though they hold data: {rows:rows}.", rows=commented)
    if counted := [number + 1 for number, text in marked.items() if re.match(r"#\d", text)]:
        table.warn("hash_in_name", 'counted, as "#" before a digit is part of a name: {rows:rows}.', rows=counted)
    return {number - 1 for number in commented}


def _without_blanks(table: TableFile, header: Header, body: list[int]) -> list[int]:
    """Without a form's spare rows, which hold a running number alone, and settings such as ΔTmin among streams."""
    if not header.needs_many:
        return body
    required = [column.index for column in table.columns if column.key in header.row.required]
    of_values = {column.index for column in table.columns if column.shape.numeric or column.key != "name"}

    def is_blank(row: Sequence[Any]) -> bool:
        if all(index < len(row) and row[index] != "" for index in required):
            return False
        filled = [index for index, cell in enumerate(row) if as_text(cell)]
        first = as_text(row[filled[0]])
        return is_setting(first) or (len(filled) == 1 and first.isdecimal() and filled[0] not in of_values)

    return [number for number in body if not is_blank(table.grid.rows[number])]


def _sieve(table: TableFile, header: Header) -> Sieve:
    required = [column for column in table.columns if column.key in (KEY, *header.row.required)]
    shapes = [column.shape for column in required]
    needs_number = any(shape.numeric and shape.forms <= {"number", "whole"} and not shape.models for shape in shapes)
    numeric = {column.index: column.shape for column in table.columns if column.shape.numeric}
    return Sieve(numeric, max(1, len({column.key for column in required})), needs_number)


def _require_rows_in_line(table: TableFile) -> None:
    """A value beyond the headings, or a row longer than the others, is often a number split at its decimal comma."""
    grid = table.grid
    if grid.separator not in (",", SPACES) or not table.row_numbers:
        return
    width = 1 + max([*table.headings, *(column.index for column in table.columns)], default=0)
    shortest = min(len(grid.rows[number - 1]) for number in table.row_numbers)
    longest = max([shortest, *(len(grid.rows[number]) for number in table.heading_rows)])
    for number in table.row_numbers:
        row = grid.rows[number - 1]
        if grid.separator == SPACES and table.heading_rows and len(row) != width:
            remedy = 'Write "-" for an empty cell, and put names of several words in quotes. Or save it as CSV.'
            table.problems.append(
                Problem(number - 1, None, f"the row has {len(row)} cells for {width} headings.", remedy)
            )
        elif len(row) > longest or (table.heading_rows and text_at(row, width)[:1].isdigit()):
            remedy = "Use a decimal point, and quote text that holds the separator."
            table.problems.append(Problem(number - 1, None, "the row has more cells than there are headings.", remedy))


def _account_for_columns(table: TableFile, header: Header) -> None:
    """Each column without a meaning gives units, is a running number, is switched off by `#`, or is told of."""
    used = {column.index for column in table.columns}
    for index in range(max((len(table.grid.rows[number - 1]) for number in table.row_numbers), default=0)):
        heading = table.headings.get(index, "")
        if index in used or heading.startswith("#") or takes_units_from(table, index):
            continue
        texts = list(map(as_text, table.cells(index)))
        if any(texts) and not _is_running_number(heading, texts):
            table.unused[index] = table.unused.get(index) or why_left_out(table, header, index)
        else:
            table.unused.pop(index, None)


def _is_running_number(heading: str, texts: list[str]) -> bool:
    said = read_words(heading)
    counts = texts in ([str(n + first) for n in range(len(texts))] for first in (0, 1))
    return counts and not said.unknown and said.concepts <= {"number", "name", "stream"}


def _tell_of_notes(table: TableFile) -> None:
    """A comment is left out on purpose, and needs no warning."""
    rows = table.grid.rows
    if notes := [number for number in table.remarks if not first_text(rows[number]).startswith(("#", "//"))]:
        quoted = listed((f'row {number + 1} "{_shortened(rows[number])}"' for number in notes), 8)
        wording = "left out as titles, notes or totals: {quoted}."
        table.warn("rows_left_out", wording, quoted=quoted, rows=[number + 1 for number in notes])
