"""Which rows of a grid are a table's data, and which are titles, comments, totals or another table."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

from heatloom_core.errors import InputError
from heatloom_core.reading import limits
from heatloom_core.reading.cells import as_text, is_number
from heatloom_core.reading.columns import assign_columns, columns_line, require_needed
from heatloom_core.reading.grids import SPACES, Grid
from heatloom_core.reading.heading_rows import Header, Top
from heatloom_core.reading.heading_units import NO_UNIT, is_unit, split_unit
from heatloom_core.reading.headings import unbracketed
from heatloom_core.reading.numbers import MISSING
from heatloom_core.reading.remarks import Sieve, is_setting
from heatloom_core.reading.stream_rows import is_side_table, role_of
from heatloom_core.reading.table_file import KEY, Problem, TableFile, listed
from heatloom_core.reading.vocabulary import read_words

_COMMENT = re.compile(r"(#(?!\d|N/A|[A-Z/]+0?[!?])|//)")


def filled_rows(grid: Grid, wanted: str | None = None) -> list[int]:
    """The rows that hold anything but a ruled line, of those in a range such as `5-20`."""
    first, last = 1, len(grid.rows)
    if wanted is not None:
        if not (found := re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–:]|to)\s*(\d{0,9})\s*", wanted)):
            raise InputError(f'"{wanted}" is not a range of rows.', "Write it like 5-20, headings included.", ("rows",))
        first, last = max(1, int(found[1])), min(last, int(found[2] or last))
    firsts = ((n, next(filter(None, map(as_text, grid.rows[n])), "")) for n in range(first - 1, last))
    return [n for n, text in firsts if text and not (text[0] in "-=_─+:|`" and _is_rule(grid.rows[n]))]


def _is_rule(row: Sequence[Any]) -> bool:
    text = " ".join(map(as_text, row))
    return text.startswith("```") or (not text.strip(" -=_─+:|") and bool(re.search(r"[-=_─]{3}", text)))


def lay_out(grid: Grid, header: Header) -> TableFile:
    table = TableFile(grid)
    if not (filled := filled_rows(grid, header.choices.rows)):
        table.problems.append(Problem(None, None, "the table is empty.", "Add a heading row and the data."))
        return table
    top = header.find(grid, filled)
    side = Grid([[grid.rows[number][0] for number in filled[:60]]], grid.file)
    if (
        len(header.needs) > 2
        and not top.complete
        and any(map(as_text, side.rows[0]))
        and header.find(side, [0]).complete
    ):
        remedy = "Give each entry a row: in Excel, copy the table and paste it transposed."
        table.problems.append(Problem(filled[0], 0, "the headings stand down the first column.", remedy))
        return table
    table.heading_rows = top.rows
    start = max(top.rows) if top.rows else next(n for n in filled if any(map(is_number, grid.rows[n]))) - 1
    body = [number for number in filled if number > start]
    if len(body) * max((len(grid.rows[number]) for number in body), default=0) > limits.CELLS:
        raise limits.too_much("the table", limits.CELLS, "cells", "Delete what stands beyond the data.", grid.place())
    numeric = [h.index for h in top.headings if (fit := header.meaning(h)) and fit.meaning.shape.numeric]
    body, repeats = _without_repeats(table, header, top, body, numeric)
    other = _other_table(table, header, filled, body, numeric)
    body = body[: len(body) - len(other)]
    table.row_numbers = [number + 1 for number in body]
    assign_columns(table, header, top.headings)
    body, commented = _without_comments(table, body)
    required = [c for c in table.columns if c.path[0] in (KEY, *header.row.required)]
    sieve = Sieve(
        {column.index: column.shape for column in table.columns if column.shape.numeric},
        max(1, len({column.path[0] for column in required})),
        any(c.shape.numeric and c.shape.forms <= {"number", "whole"} and not c.shape.models for c in required),
    )
    data = sieve.data_rows(grid.rows, _without_blanks(table, header, body), start)
    table.row_numbers = [number + 1 for number in data]
    table.left_out = sorted(set(filled) - {*top.rows, *data, *repeats, *other, *commented, *table.labels})
    _account_for_columns(table, header)
    if notes := [n for n in table.left_out if not _text(grid.rows[n]).startswith(("#", "//"))]:
        quoted = (f'row {n + 1} "{_shortened(_text(grid.rows[n]))}"' for n in notes)
        table.warn(
            "rows_left_out",
            "left out as titles, notes or totals: {quoted}.",
            quoted=listed(quoted, 8),
            rows=[n + 1 for n in notes],
        )
    table.left_out = sorted([*table.left_out, *other, *commented])
    require_needed(table, header)
    return table


def _text(row: Sequence[Any]) -> str:
    return " ".join(" ".join(map(as_text, row)).split())


def _shortened(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."


def _cell(row: Sequence[Any], index: int) -> Any:
    return row[index] if index < len(row) else ""


def _is_wordy(row: Sequence[Any], numeric: Sequence[int]) -> bool:
    return not any(is_number(_cell(row, index)) for index in numeric)


def _without_repeats(
    table: TableFile, header: Header, top: Top, body: list[int], numeric: list[int]
) -> tuple[list[int], list[int]]:
    """Headings may come again, and a stream table may have rows such as "Cold streams" between its parts."""
    rows, repeats = table.grid.rows, []
    headings = [list(map(as_text, rows[number])) for number in top.rows]
    for number in [number for number in body if _is_wordy(rows[number], numeric)]:
        texts = list(map(as_text, rows[number]))
        filled = [text for text in texts if text]
        same = any(len(own) > 2 and len(texts) > 2 and all(map(str.__eq__, texts, own)) for own in headings)
        alike = len(numeric) > 1 and any(
            all(_cell(texts, i) == _cell(own, i) for i in numeric) and any(_cell(own, i) for i in numeric)
            for own in headings
        )
        is_label = is_side_table(header.row) and bool(role_of(filled[0])) and len(filled[0]) > 2
        if is_label and (len(set(filled)) == 1 or (alike and not same)) and number != body[-1]:
            table.labels[number] = filled[0]
        elif same or alike:
            repeats.append(number)
    gone = {*repeats, *table.labels}
    return [number for number in body if number not in gone], repeats


def _other_table(table: TableFile, header: Header, filled: list[int], body: list[int], numeric: list[int]) -> list[int]:
    """The rows from an empty one on, if headings of their own follow it."""
    rows, present = table.grid.rows, set(filled)
    for at, number in enumerate(body[:-1]):
        if not at or not numeric or (number - 1 in present and number - 1 not in table.labels):
            continue
        for first in body[at : min(at + 3, len(body) - 1)]:
            texts = [text for text in map(as_text, rows[first]) if text.lower() not in MISSING]
            if any(map(is_number, texts)):
                break
            below = next(n for n in body[at:] if n > first)
            known = any(read_words(as_text(_cell(rows[first], index))).concepts for index in numeric)
            like_data = all(is_number(_cell(rows[below], index)) for index in numeric)
            if len(set(texts)) == len(texts) > 1 and not texts[0].startswith("#") and (known or not like_data):
                return _leave_other(table, header, body[at:])
    return []


def _leave_other(table: TableFile, header: Header, other: list[int]) -> list[int]:
    second = header.find(table.grid, other)
    if not any(is_number(cell) for number in other for cell in table.grid.rows[number]):
        return []
    if second.complete and len(header.needs) > 2 and "cost" not in second.keys:
        remedy = f'Bring both under one row of headings, or pick one: "rows: 1-{other[0]}" or "rows: {other[0] + 1}-".'
        table.problems.append(Problem(second.rows[0], None, "a second table of this kind starts here.", remedy))
    table.warn(
        "other_table_left_out",
        'left out as another table: rows {first} to {last}, from "{text}".',
        first=other[0] + 1,
        last=other[-1] + 1,
        text=_shortened(_text(table.grid.rows[other[0]])),
    )
    return other


def _without_comments(table: TableFile, body: list[int]) -> tuple[list[int], list[int]]:
    """A row of data behind a `#` is switched off. `#3 dryer` is a name, as is any if all rows start so."""
    rows = table.grid.rows
    numeric = [column.index for column in table.columns if column.shape.numeric]
    firsts = {number: next(filter(None, map(as_text, rows[number]))) for number in body}
    marked = [n for n, text in firsts.items() if text[0] in "#/" and not _is_wordy(rows[n], numeric)]
    if not marked or len(marked) == sum(not _is_wordy(rows[number], numeric) for number in body):
        return body, []
    commented = [number for number in marked if _COMMENT.match(firsts[number])]
    if commented:
        table.warn(
            "rows_commented_out",
            "left out as comments, though they hold data: {rows:rows}.",
            rows=[n + 1 for n in commented],
        )
    if counted := [number + 1 for number in marked if re.match(r"#\d", firsts[number])]:
        table.warn("hash_in_name", 'counted, as "#" before a digit is part of a name: {rows:rows}.', rows=counted)
    gone = set(commented)
    return [number for number in body if number not in gone], commented


def _without_blanks(table: TableFile, header: Header, body: list[int]) -> list[int]:
    """Without a form's spare rows, which hold a running number alone, and settings such as ΔTmin among streams."""
    rows, kept = table.grid.rows, []
    used = [column.index for column in table.columns if column.path[0] in header.row.required]
    names = {column.index for column in table.columns if column.shape.numeric or column.path[0] != "name"}
    for number in body:
        row = rows[number]
        if len(header.needs) > 2 and not all(index < len(row) and row[index] != "" for index in used):
            texts = {index: text for index, cell in enumerate(row) if (text := as_text(cell))}
            first = next(iter(texts.values()))
            if (len(texts) == 1 and first.isdecimal() and not names & texts.keys()) or is_setting(first):
                continue
        kept.append(number)
    return kept


def _account_for_columns(table: TableFile, header: Header) -> None:
    """A value beyond the headings, or a row longer than the others, is often a number split at its decimal comma."""
    grid, used = table.grid, {column.index for column in table.columns}
    lengths = [len(grid.rows[number - 1]) for number in table.row_numbers]
    last = max([*table.headings, *used], default=0)
    usual = max(max((len(grid.rows[n]) for n in table.heading_rows), default=0), min(lengths, default=0))
    for number, length in zip(table.row_numbers, lengths, strict=True) if grid.separator in (",", SPACES) else ():
        beyond = length > last + 1 and table.heading_rows and any(map(as_text, grid.rows[number - 1][last + 1 :]))
        if grid.separator == SPACES and length != last + 1 and table.heading_rows:
            remedy = 'Write "-" for an empty cell, and put names of several words in quotes. Or save it as CSV.'
            table.problems.append(
                Problem(number - 1, None, f"the row has {length} cells for {last + 1} headings.", remedy)
            )
        elif length > usual or (
            beyond and any(as_text(c)[:1].isdigit() for c in grid.rows[number - 1][last + 1 :][:1])
        ):
            remedy = "Use a decimal point, and quote text that holds the separator."
            table.problems.append(Problem(number - 1, None, "the row has more cells than there are headings.", remedy))
    for index in range(max(lengths, default=0)):
        if index in used or table.headings.get(index, "").startswith("#"):
            continue
        texts = list(map(as_text, table.cells(index)))
        units = {unbracketed(text) for text in texts} - {*NO_UNIT}
        bare = [c for c in table.columns if c.shape.numeric and not c.unit and c.path != ("dt_cont",)]
        if fitting := [c for c in bare if 0 < len(units) < 9 and all(is_unit(unit, c.shape) for unit in units)]:
            is_headed = re.search(r"(?i)unit|uom|einheit|enhe[td]|yksik", table.headings.get(index, ""))
            if not is_headed and all(column.index != index - 1 for column in fitting):
                fitting = []
        if fitting:  # the column gives each row's unit, and the nearest to the right of a number counts
            for column in fitting:
                if table.unit_columns.get(column.index, -1) < column.index:
                    table.unit_columns[column.index] = index
        elif any(texts) and not _is_running_number(table.headings.get(index, ""), texts):
            table.unused[index] = table.unused.get(index) or _near_miss(table, header, index)
        else:
            table.unused.pop(index, None)


def _is_running_number(heading: str, texts: list[str]) -> bool:
    said = read_words(heading)
    counts = texts in ([str(n + first) for n in range(len(texts))] for first in (0, 1))
    return counts and not said.unknown and said.concepts <= {"number", "name", "stream"}


def _near_miss(table: TableFile, header: Header, index: int) -> str:
    free = [key for key in header.row.fields if key not in header.row.named and not table.column(key)]
    close = get_close_matches(split_unit(table.headings.get(index, "")[:100])[0].casefold().strip(), free, 1, 0.8)
    if not close:
        return ""
    return f'Did you mean "{close[0]}"? Then write {columns_line(table, "", {close[0]: index})}'
