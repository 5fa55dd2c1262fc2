"""The inputs in which cases differ."""

from collections.abc import Sequence
from typing import NamedTuple

from heatloom.compare.inputs import Input, inputs_of, row_text
from heatloom_core.schema import Case

ABSENT = "not given"

Words = tuple[str, ...]


class Difference(NamedTuple):
    """`values` has each case's, as text."""

    label: str
    values: list[str]


def differences(cases: Sequence[Case]) -> list[Difference]:
    """Rows are matched by name. One that some case lacks is a single difference."""
    given = [{item.words: item for item in inputs_of(case) if item.counts} for case in cases]
    shared_rows = set.intersection(*map(_rows_of, given))
    every: dict[Words, Input] = {}
    for own in given:
        every |= own
    found: dict[Words, list[str]] = {}
    for words, item in every.items():
        row = words[: item.row]
        if row and row not in shared_rows:
            if row not in found:
                found[row] = [_whole_row(own, row) for own in given]
            continue
        items = [own.get(words) for own in given]
        if not all(_is_same(item, other) for other in items):
            found[words] = _told_apart(items)
    return [Difference(" › ".join(words), values) for words, values in found.items()]


def _rows_of(inputs: dict[Words, Input]) -> set[Words]:
    return {item.words[: item.row] for item in inputs.values()}


def _is_same(item: Input, other: Input | None) -> bool:
    return other is not None and (other.value, other.unit) == (item.value, item.unit)


def _whole_row(inputs: dict[Words, Input], row: Words) -> str:
    parts = [item for words, item in inputs.items() if words[: len(row)] == row]
    if not parts:
        return ABSENT
    return row_text(parts) or "given"


def _told_apart(items: Sequence[Input | None]) -> list[str]:
    for digits in (6, 10, 15):
        texts = [item.shown(digits) if item else ABSENT for item in items]
        if len(set(texts)) > 1:
            return texts
    return [texts[0], *(f"{text}, in another order" for text in texts[1:])]
