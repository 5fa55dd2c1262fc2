"""Telling a table's data from the notes, totals and comments among and below them.

A row that may be unfinished data is kept, so that it meets an error and is never lost in silence.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, starmap
from typing import Any

from heatloom_core.errors import InputError
from heatloom_core.reading.cells import as_text, is_number
from heatloom_core.reading.heading_units import is_unit
from heatloom_core.reading.numbers import read_numbers, take_apart
from heatloom_core.reading.shapes import Shape

_MOST_NOTES = 50
_SIGN = re.compile(r"[#*]|//")
_LABEL = re.compile(
    r"# |(notes?|sources?|remarks?|comments?|nb|hinweise?|quelle|anmerkung|stand|källa|anm|obs|kilde|lähde|huom)\b"
    r"[ \d.]*[:!]|(exported|generated|printed|created|updated|prepared)(:| (on|by|from|at)\b| \d)",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totalt|sum|summe|summa|gesamt|yhteensä|i alt)( (hot|cold|heat|duty|load)\b.*)?:?",
    re.IGNORECASE,
)
_TOTAL_WORD = re.compile(
    r"(?i)(?<![^\W_])((sub|grand)?-?tota(ls?|lt|al)|(zwischen|gesamt|del)?summ[ae]"
    r"|sum|overall|all (hot |cold )?streams|gesamt|yhteensä|yht|i ?alt|Σ|∑)(?![^\W_])"
)
_NET = re.compile(r"(?i)(net|netto|balance|saldo|difference)( (heat|duty|load)\b.*)?:?")
_SETTING = re.compile(
    r"((global|min(imum|\.)?) )*([Δ∆d]|delta)[ _]?T[ _,]?min|T[ _]?min\b"
    r"|EMAT|HRAT|min(imum|\.)?[ _](temperature )?(approach|diff)",
    re.IGNORECASE,
)


def names_a_total(text: str) -> bool:
    """As `Subtotal`, `Total hot` and `Kiln, total` do."""
    return bool(_TOTAL_WORD.search(text))


def is_plain_total(text: str) -> bool:
    """As `Total` and `Total hot` are. `Total condensate` may be a stream."""
    return bool(_TOTAL.fullmatch(text))


def names_a_net(text: str) -> bool:
    """As `Net` and `Balance` do. Such a row is a total only if others add up to it, since a net may be a network."""
    return bool(_NET.fullmatch(text.strip()))


def is_setting(text: str) -> bool:
    """Whether it labels the least temperature difference, which stream tables often carry in a row of its own."""
    return bool(_SETTING.match(text))


def may_start_a_remark(text: str) -> bool:
    return bool(_SIGN.match(text) or _LABEL.match(text) or _TOTAL.fullmatch(text))


@dataclass(frozen=True)
class Sieve:
    """`numeric` lists the columns of numbers. A whole row fills `required` cells, a number among them if needed."""

    numeric: Mapping[int, Shape]
    required: int
    needs_number: bool

    def data_rows(self, rows: Sequence[Sequence[Any]], numbers: Sequence[int], heading_row: int) -> list[int]:
        """Those of the filled rows `numbers` that hold data."""
        kept = [number for number in numbers if not self._is_note(rows[number], below=False, apart=False)]
        gaps = {b for a, b in pairwise([heading_row, *kept]) if b > a + 1}
        end = len(kept)
        while end and (self._is_note(rows[kept[end - 1]], True, True) or self._is_total(rows, kept, end - 1)):
            end -= 1
        apart = False
        for position in range(end, len(kept)):
            apart = apart or kept[position] in gaps
            if self._is_note(rows[kept[position]], True, apart) or self._is_total(rows, kept, position):
                apart = True
            else:
                end = position + 1
                apart = False
        return kept[:end]

    def _is_note(self, row: Sequence[Any], below: bool, apart: bool) -> bool:
        """`below` is for a row below all the data, and `apart` for one after an empty row or another note."""
        first = next(cell for cell in row if as_text(cell))
        if not isinstance(first, str):
            return False
        first = first.strip()
        is_labelled = bool(_LABEL.match(first))
        has_sign = bool(_SIGN.match(first))
        if not (is_labelled or has_sign or below):
            return False
        looks_like_a_note = has_sign or len(first.split()) >= 3
        numbers = self._numbers_in(row)
        filled = sum(bool(as_text(cell)) for cell in row)
        if filled < self.required:
            return is_labelled or ((looks_like_a_note or apart) and not any(starmap(_is_quantity, numbers)))
        if numbers:
            return False
        if self.needs_number or filled == 1:
            return is_labelled or (apart and looks_like_a_note)
        return is_labelled and apart

    def _numbers_in(self, row: Sequence[Any]) -> list[tuple[Any, Shape]]:
        return [(row[at], shape) for at, shape in self.numeric.items() if at < len(row) and is_number(row[at])]

    def _is_total(self, rows: Sequence[Sequence[Any]], kept: Sequence[int], at: int) -> bool:
        """Whether the row `kept[at]` is called a total and is incomplete or adds up, or is a few sums alone."""
        if not at or at < len(kept) - _MOST_NOTES:
            return False
        filled = [text for text in map(as_text, rows[kept[at]]) if text]
        is_incomplete = len(filled) < self.required
        is_called_total = is_plain_total(filled[0])
        if is_called_total and is_incomplete:
            return True
        is_sums_alone = at > 1 and is_incomplete and all(map(is_number, filled))
        if at > 1 and names_a_net(filled[0]):
            return self._is_all_sums(rows, kept[: at + 1])
        if not (is_called_total or is_sums_alone):
            return False
        return any(_adds_up(rows, kept[: at + 1], column) for column in self.numeric)

    def _is_all_sums(self, rows: Sequence[Sequence[Any]], numbers: Sequence[int]) -> bool:
        """Whether each number in the last of these rows is the sum of those above it."""
        last = rows[numbers[-1]]
        columns = [column for column in self.numeric if column < len(last) and is_number(last[column])]
        return bool(columns) and all(_adds_up(rows, numbers, column) for column in columns)


def _adds_up(rows: Sequence[Sequence[Any]], numbers: Sequence[int], column: int) -> bool:
    cells = [rows[number][column] if column < len(rows[number]) else None for number in numbers]
    try:
        *parts, total = read_numbers(cells, point_is_decimal=True)
    except InputError:
        return False
    return bool(total) and math.isclose(sum(part or 0 for part in parts), total or 0, rel_tol=1e-3)


def _is_quantity(cell: Any, shape: Shape) -> bool:
    """`80 °C` is, but not the end of a note such as `Measured in June, 2 probes`."""
    written = take_apart(as_text(cell))
    return not (written and written.unit) or is_unit(written.unit, shape)
