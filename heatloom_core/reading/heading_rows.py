"""Finding the rows that head a table, and stacking their cells into one heading for each column."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from heatloom_core.reading.cells import as_text, is_number, text_at
from heatloom_core.reading.grids import Grid
from heatloom_core.reading.guessing import Fit, Rank
from heatloom_core.reading.header import TEXT, Header, Heading, says_other_quantity
from heatloom_core.reading.heading_units import is_unit
from heatloom_core.reading.headings import unbracketed, understand
from heatloom_core.reading.shapes import Shape
from heatloom_core.reading.unit_text import NO_UNIT, alternatives, looks_like_a_unit, split_unit
from heatloom_core.reading.vocabulary import read_words

_TITLE_ROWS = 60
_LATER_BLOCKS = 100
_WIDEST = 2000


class Top(NamedTuple):
    """The heading rows, the main one first. `known` counts the meanings, and `usual` those that took no guessing."""

    rows: list[int]
    headings: list[Heading]
    known: int = 0
    usual: int = 0
    complete: bool = False
    keys: frozenset[Any] = frozenset()


class _Score(NamedTuple):
    """Of a row as the main row of headings."""

    known: int
    filled: int

    def beats(self, best: "_Score") -> bool:
        """A later row with as many known headings wins only over a title of one cell."""
        if self.known != best.known:
            return self.known > best.known
        return self.filled > best.filled and (best.filled == 1 or not self.known)


def find_top(header: Header, grid: Grid, filled: Sequence[int]) -> Top:
    """The row with the most known headings, with those that belong to it. Failing any, the first of the widest."""
    best_row = filled[0]
    best = _Score(0, 0)
    for number in _rows_to_try(filled):
        top = _judged(header, [number], _possible_headings(header, grid.rows[number]))
        if top.known > 1 and header.needs_many:
            top = _with_rows_around(header, grid, filled, number)
            if top.complete:
                return top
        score = _Score(top.known, sum(bool(as_text(cell)) for cell in grid.rows[number][:_WIDEST]))
        if score.beats(best):
            best_row, best = number, score
        if best.known > 1 and best.known >= score.filled - header.keyed:
            break
    if not best.known and _may_lack_headings(header) and 2 * sum(map(is_number, grid.rows[best_row])) >= best.filled:
        return Top([], [])
    return _with_rows_around(header, grid, filled, best_row)


def _rows_to_try(filled: Sequence[int]) -> list[int]:
    """The first rows, and further down the first two after each empty row."""
    later = [number for at, number in enumerate(filled[_TITLE_ROWS:], _TITLE_ROWS) if number - filled[at - 2] > 2]
    return [*filled[:_TITLE_ROWS], *later[:_LATER_BLOCKS]]


def _possible_headings(header: Header, row: Sequence[Any]) -> list[Heading]:
    """In a row of numbers, nothing is guessed."""
    headings = _plain(row)
    if header.row.fields and 2 * sum(is_number(heading.main) for heading in headings) > len(headings):
        return [heading for heading in headings if understand(heading.main, header.row)]
    return headings


def _may_lack_headings(header: Header) -> bool:
    return bool(header.row.fields) and (header.needs_many or any(entry.is_by_number for entry in header.named))


def _judged(header: Header, rows: list[int], headings: list[Heading]) -> Top:
    if header.keyed:
        key_column = headings[0].index if headings and header.row.fields else 0
        judged = [heading for heading in headings if heading.index != key_column]
    else:
        judged = headings
    fits = [fit for heading in judged if (fit := header.meaning(heading))]
    return _top(header, rows, headings, fits)


def _top(header: Header, rows: list[int], headings: list[Heading], fits: list[Fit]) -> Top:
    """A column that the case names by its number says nothing on where the headings are."""
    by_number = {entry.meaning.path for entry in header.named if entry.meaning and entry.is_by_number}
    sure = [fit for fit in fits if fit.rank < Rank.HUNCH and fit.meaning.path not in by_number]
    keys = frozenset(fit.meaning.path[0] for fit in fits)
    known = {(fit.meaning.path, fit.meaning.position) for fit in sure}
    usual = {fit.meaning.path for fit in sure if fit.rank <= Rank.USUAL}
    is_complete = all(keys.intersection(group) for group in header.needs)
    return Top(rows, headings, len(known), len(usual), is_complete, keys)


def _with_rows_around(header: Header, grid: Grid, filled: Sequence[int], main: int) -> Top:
    """Rows below belong to the headings if they hold units or symbols, and rows above if they add a meaning."""
    rows = [main]
    at = filled.index(main)
    for number in filled[at + 1 : at + 4]:
        if not _belongs_below(header, grid, rows, number):
            break
        rows.append(number)
    for number in reversed(filled[max(0, at - 2) : at]):
        if number < main - 3 or not _may_stand_above(grid.rows[number]):
            break
        texts = [text for text in map(as_text, grid.rows[number]) if text]
        benefit_of_doubt = header.needs_many and all(_is_heading_word(header, text) for text in texts)
        if _worth(header, grid, [*rows, number]) + benefit_of_doubt > _worth(header, grid, rows):
            rows.append(number)
    return _judged(header, rows, _stacked(header, grid, rows))


def _worth(header: Header, grid: Grid, rows: list[int]) -> int:
    """Two for each sure meaning, one for each unit, and one for each column that is ruled out as another quantity."""
    headings = _stacked(header, grid, rows)
    fits = [(fit, heading) for heading in headings if (fit := header.meaning(heading))]
    units = sum(bool(fit.meaning.unit or heading.unit) for fit, heading in fits if fit.meaning.shape.numeric)
    sure = {(fit.meaning.path, fit.meaning.position) for fit, _ in fits if fit.rank < Rank.HUNCH}
    ruled_out = sum(says_other_quantity(" ".join([*heading.over, *heading.words])) for heading in headings)
    if ruled_out == 1 and len(sure) == len(fits):
        ruled_out = 0
    return 2 * len(sure) + units + ruled_out


def _belongs_below(header: Header, grid: Grid, rows: list[int], number: int) -> bool:
    """Whether a row below the headings holds their units or symbols, rather than data."""
    cells = {index: text for index, cell in enumerate(grid.rows[number][:_WIDEST]) if (text := as_text(cell))}
    shapes = _shapes_under(header, grid, rows)
    of_text = {index for index, shape in shapes.items() if not shape.numeric}
    main = grid.rows[rows[0]]
    new = {index: text for index, text in cells.items() if index not in of_text and text != text_at(main, index)}
    under_numbers = {index: unbracketed(text) for index, text in new.items() if index in shapes}
    deciding = under_numbers if under_numbers and not header.needs_many else new
    if not new or any(map(_is_data, deciding.values())):
        return False
    has_no_names = bool(of_text) and all(unbracketed(cells.get(index, "")) in NO_UNIT for index in of_text)
    return _holds_units(new, under_numbers, shapes, has_no_names) or _holds_symbols(header, list(new.values()))


def _shapes_under(header: Header, grid: Grid, rows: list[int]) -> dict[int, Shape]:
    fits = {heading.index: header.meaning(heading) for heading in _stacked(header, grid, rows)}
    shapes = {index: fit.meaning.shape for index, fit in fits.items() if fit}
    if header.keyed:
        first = min(index for index, cell in enumerate(grid.rows[rows[0]]) if as_text(cell))
        shapes[first if header.row.fields else 0] = TEXT
    return shapes


def _is_data(text: str) -> bool:
    """`1/h` and `10^6 Btu/h` are units."""
    return is_number(unbracketed(text)) and not re.match(r"\W?1(/|0\^|e)", text)


def _holds_units(new: dict[int, str], under_numbers: dict[int, str], shapes: dict[int, Shape], nameless: bool) -> bool:
    if any(unit not in NO_UNIT and is_unit(unit, shapes[index]) for index, unit in under_numbers.items()):
        return True
    return bool(nameless and under_numbers) or bool({"[-]", "(-)"} & set(new.values()))


def _holds_symbols(header: Header, texts: list[str]) -> bool:
    if len(texts) < 2 or len(header.needs) < 2 or not any(shape.numeric for shape in header.row.fields.values()):
        return False
    telling = [text for text in map(unbracketed, texts) if looks_like_a_unit(text) or _is_heading_word(header, text)]
    return 2 * len(telling) > len(texts)


def _is_heading_word(header: Header, text: str) -> bool:
    words = read_words(split_unit(text)[0])
    return text in header.choices.periods or (bool(words.concepts) and not words.unknown)


def _stacked(header: Header, grid: Grid, rows: list[int]) -> list[Heading]:
    main = grid.rows[rows[0]]
    if len(rows) == 1:
        return _plain(main)
    width = min(_WIDEST, max(len(grid.rows[number]) for number in rows))
    headings = [Heading(index, text_at(main, index)) for index in range(width)]
    reaching = {number: _add_row(header, headings, grid.rows[number], number, rows[0]) for number in sorted(rows)}
    lowest = max(number for number, cells in reaching.items() if cells)
    for number, cells in reaching.items():
        if number < lowest:
            _reach_over(headings, grid.rows[number], cells)
    return [heading for heading in headings if heading.words or heading.units]


def _add_row(header: Header, headings: list[Heading], row: Sequence[Any], number: int, main: int) -> dict[int, str]:
    """Give each heading its cell of this row, as words or as a unit. Returns the cells that may reach to the right."""
    reaching = {}
    for heading in headings:
        text = text_at(row, heading.index)
        if not text or text in heading.words:
            continue
        if number != main and _is_unit_cell(header, text, heading, below=number > main):
            heading.units.append((number, unbracketed(text)))
            if number < main:
                reaching[heading.index] = f"[{unbracketed(text)}]"
        else:
            heading.words.append(text)
            reaching[heading.index] = text
    return reaching


def _reach_over(headings: list[Heading], row: Sequence[Any], cells: dict[int, str]) -> None:
    """A cell such as `Temperature` stands for the empty ones to its right too."""
    for start, end in pairwise([*cells, len(headings)]):
        for heading in headings[start + 1 : end]:
            if not text_at(row, heading.index):
                heading.over.append(cells[start])


def _is_unit_cell(header: Header, text: str, heading: Heading, below: bool) -> bool:
    unit = unbracketed(text)
    if unit in NO_UNIT or looks_like_a_unit(unit):
        return True
    fit = header.meaning(replace(heading, words=[heading.main], units=[]))
    if not fit or is_unit(unit, fit.meaning.shape):
        return bool(fit)
    if not fit.meaning.shape.numeric:
        return below
    # Under a heading of numbers, what is not known must not pass for a word: it may be a unit.
    words, own = split_unit(unit)
    is_wording = _is_heading_word(header, unit) or (words and own and not re.search(r"\d", words))
    return (below or unit != text) and not is_wording


def _plain(row: Sequence[Any]) -> list[Heading]:
    return [Heading(index, text, [text]) for index, cell in enumerate(row) if (text := as_text(cell))]


def _may_stand_above(row: Sequence[Any]) -> bool:
    """A lone cell at the left is a title, unless all its words are those of headings, and it has one unit."""
    texts = [text for text in map(as_text, row) if text]
    if any(map(is_number, texts)):
        return False
    if len(texts) > 1 or not as_text(row[0]):
        return True
    words, unit = split_unit(texts[0])
    return not read_words(words).unknown and len(alternatives(unit)) == 1 and not texts[0].startswith("#")
