"""The inputs in which cases differ."""

from collections.abc import Sequence
from datetime import datetime
from statistics import fmean
from typing import Any, NamedTuple

from heatloom.compare.inputs import Input, inputs_of
from heatloom_core.report import counted, number
from heatloom_core.schema import Case

ABSENT = "not given"
_NOT_INPUTS = ("name", "description", "author", "date", "revision", "assumptions")
_LONGEST_LIST = 12


class Difference(NamedTuple):
    """`values` has each case's, as text."""

    label: str
    values: list[str]


def differences(cases: Sequence[Case]) -> list[Difference]:
    """Rows are matched by name. One that some case lacks is a single difference."""
    given = [{item.words: item for item in inputs_of(case) if _counts(item)} for case in cases]
    rows = [{item.words[: item.row] for item in own.values()} for own in given]
    found: dict[tuple[str, ...], list[str]] = {}
    for words, item in {words: item for own in given for words, item in own.items()}.items():
        items = [own.get(words) for own in given]
        if not all((row := words[: item.row]) in own for own in rows) and row:
            if row not in found:
                found[row] = [_whole_row(own, row) for own in given]
        elif any(not other or (other.value, other.unit) != (item.value, item.unit) for other in items):
            found[words] = _told_apart(items)
    return [Difference(" › ".join(words), values) for words, values in found.items()]


def _counts(item: Input) -> bool:
    return item.path[0] not in _NOT_INPUTS and item.value not in (None, "", [], ())


def _whole_row(inputs: dict[tuple[str, ...], Input], row: tuple[str, ...]) -> str:
    parts = [item for words, item in inputs.items() if words[: len(row)] == row]
    texts = [" ".join([*item.words[len(row) :], _shown(item, 6)]) for item in parts if item.path[-1] != "name"]
    return "; ".join(texts) or ("given" if parts else ABSENT)


def _told_apart(items: Sequence[Input | None]) -> list[str]:
    for digits in (6, 10, 15):
        if len(set(texts := [_shown(item, digits) if item else ABSENT for item in items])) > 1:
            return texts
    return [texts[0], *(f"{text}, in another order" for text in texts[1:])]


def _shown(item: Input, digits: int) -> str:
    value = item.value
    if isinstance(value, list) and len(value) > _LONGEST_LIST and isinstance(value[0], float):
        mean, low, high = (number(figure(value), digits - 2) for figure in (fmean, min, max))
        return f"{counted(len(value), 'value')} from {low} to {high}, mean {mean} {item.unit}".rstrip()
    return f"{_text(value, digits)} {'' if isinstance(value, str | bool) else item.unit}".rstrip()


def _text(value: Any, digits: int) -> str:
    if isinstance(value, list | tuple):
        return "; ".join(f"({_text(v, digits)})" if isinstance(v, list) else _text(v, digits) for v in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return number(value, digits) if isinstance(value, float) else str(value)
