"""How a table's columns are shown: their decimals, in the page and the workbook alike, and their fit on paper."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any, TypeGuard

from heatloom_core.report import Table, number, split_unit

_PAPER_WIDTH = 102
_TIGHT_WIDTH = 120
"""What fits across A4 in the tables' usual and smaller type, counted in digits of the widest common font."""
_PADDING = 1.6
_LONGEST_WORD = 22
_PROSE = 40
_SHORT = 16
"""Widths in digits. The last three are where a column's `style` changes."""


def is_number(value: Any) -> TypeGuard[float]:
    return type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))


@dataclass(frozen=True)
class Column:
    heading: str
    values: Sequence[Any]
    has_unit: bool
    """Its numbers are then all of one kind."""

    @cached_property
    def _sizes(self) -> list[float]:
        return [abs(value) for value in self.values if is_number(value) and math.isfinite(value)]

    @cached_property
    def numeric(self) -> bool:
        return bool(self._sizes)

    @cached_property
    def noise(self) -> float:
        """Below this a number is a solver's rounding error beside the others, and is shown as 0."""
        return min(1e-6, 1e-9 * max(self._sizes, default=0.0))

    @cached_property
    def counts(self) -> bool:
        """Whether it holds small whole numbers, such as years, which take no thousands separator."""
        whole = all(isinstance(value, Integral) for value in self.values if is_number(value))
        return whole and not self.has_unit and max(self._sizes, default=0) < 10_000

    @cached_property
    def decimals(self) -> int | None:
        """For all its numbers, so that they line up: four digits of the largest and two of the smallest.

        None where they are of several kinds or too far apart in size, and each needs its own.
        """
        sizes = [size for size in self._sizes if size > self.noise]
        if not sizes:
            return 0
        largest = _magnitude(max(sizes))
        needed = max(0, 3 - largest, 1 - _magnitude(min(sizes)))
        if needed > min(max(0, 4 - largest), 6) or (not self.has_unit and max(sizes) > 10 * min(sizes)):
            return None
        exact = (n for n in range(needed) if all(math.isclose(round(size, n), size, rel_tol=1e-7) for size in sizes))
        return next(exact, needed)

    @cached_property
    def texts(self) -> list[str]:
        return list(map(self.text, self.values))

    def text(self, value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not is_number(value):
            return "" if value is None else str(value)
        if self.counts or not math.isfinite(value):
            return "" if math.isnan(value) else str(value).replace("inf", "∞")
        shown = float(value) if abs(value) > self.noise else 0.0
        return number(shown) if self.decimals is None else f"{shown:,.{self.decimals}f}"

    @cached_property
    def style(self) -> str:
        """`number` and `short` cells stay on one line, `words` break between words, and `prose` anywhere."""
        words = [text for text, value in zip(self.texts, self.values, strict=True) if not is_number(value)]
        longest = max(map(_text_width, words), default=0)
        if longest > _PROSE or _longest_word([self.heading, *words]) > _LONGEST_WORD:
            return "prose"
        if longest > _SHORT:
            return "words"
        return "number" if self.numeric else "short"

    @cached_property
    def least_width(self) -> float:
        if self.style == "prose":
            return _LONGEST_WORD + _PADDING
        cells = (
            max(_SHORT, _longest_word(self.texts))
            if self.style == "words"
            else max(map(_text_width, ["", *self.texts]))
        )
        return max(cells, 1.1 * _longest_word([self.heading])) + _PADDING


def columns_of(table: Table, most_rows: int | None = None, labels: Mapping[str, str] | None = None) -> list[Column]:
    def worded(cell: Any) -> Any:
        return labels.get(cell, cell) if labels and isinstance(cell, str) else cell

    rows = table.rows[:most_rows]
    one_unit = bool(split_unit(table.title)[1])
    return [
        Column(
            heading,
            [worded(row[index]) if index < len(row) else None for row in rows],
            one_unit or bool(split_unit(heading)[1]),
        )
        for index, heading in enumerate(map(worded, table.columns))
    ]


def is_tight(columns: list[Column]) -> bool:
    """Whether the columns need the smaller type to fit the paper."""
    return _width(columns) > _PAPER_WIDTH


def paper_parts(columns: list[Column]) -> list[list[Column]]:
    """A table that is too wide even in the smaller type, cut into parts that each repeat what tells its rows apart."""
    if _width(columns) <= _TIGHT_WIDTH:
        return [columns]
    keys = key_columns(columns)
    rest = columns[len(keys) :]
    room = _PAPER_WIDTH - _width(keys)
    fewest = len(_filled(rest, room))
    # The narrowest cut into that many parts, so that the last is not one lonely column.
    even = next(parts for share in range(5, 11) if len(parts := _filled(rest, room * share / 10)) == fewest)
    return [[*keys, *part] for part in even]


def key_columns(columns: list[Column]) -> list[Column]:
    """The first columns, up to three, that together name a row."""
    for count in (1, 2, 3):
        names = list(zip(*(column.texts for column in columns[:count]), strict=True))
        if len(set(names)) == len(names) or _width(columns[: count + 1]) > _PAPER_WIDTH / 2:
            break
    return columns[:count]


def _text_width(text: str) -> float:
    """In digits, at most."""
    wide = sum(letter in "mwMW%@" or unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + 0.6 * wide + 0.15 * sum(map(str.isupper, text)) - 0.45 * sum(map(text.count, "iljtf.,()/ "))


def _width(columns: list[Column]) -> float:
    return sum(column.least_width for column in columns)


def _filled(columns: list[Column], room: float) -> list[list[Column]]:
    parts: list[list[Column]] = []
    for column in columns:
        if not parts or _width([*parts[-1], column]) > room:
            parts.append([])
        parts[-1].append(column)
    return parts


def _longest_word(texts: Sequence[str]) -> float:
    return max((_text_width(word) for text in texts for word in text.split()), default=0)


def _magnitude(size: float) -> int:
    return math.floor(math.log10(size))
