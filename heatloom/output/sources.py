"""The section that lets a report be checked: the case's assumptions, its files, and every input with its origin."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from pydantic import BaseModel

from heatloom.compare.inputs import Input, inputs_of, row_text
from heatloom_core.errors import dotted
from heatloom_core.reading.shapes import fold
from heatloom_core.report import Section, Table
from heatloom_core.result import Result

DEFAULT = "default"
_OWN_FILE = "the case"
_MOST_LISTED = 20_000
"""Inputs in the workbook's list. More than these are in result.json alone."""


def sources_section(result: Result) -> Section:
    inputs = [item for item in inputs_of(result.case) if item.counts and item.path != ("kind",)]
    origins = {_folded(key.split(".")): origin for key, origin in result.origins.items()}
    listed = [(item, _origin(item, origins)) for item in inputs]
    note = "A row lists what it states. The sheet All inputs of tables.xlsx has its defaults too."
    every = [[".".join(item.names), item.shown(10), origin] for item, origin in listed[:_MOST_LISTED]]
    cut = f"The first {_MOST_LISTED:,}. The rest are in result.json." if len(listed) > _MOST_LISTED else ""
    tables = [
        _assumptions(result.case),
        Table("Files read", ["File", "SHA-256"], [[file.name, file.sha256] for file in result.files_read]),
        Table("Inputs", ["Input", "Value", "Origin"], list(_lines(listed)), note),
        Table("All inputs", ["Key", "Value", "Origin"], every, cut, in_page=False),
    ]
    return Section("Where the data come from", [table for table in tables if table.rows])


def _folded(steps: Sequence[str]) -> tuple[str, ...]:
    """A file may spell a key in another letter case."""
    return tuple(fold(step) for step in steps)


def _origin(item: Input, origins: Mapping[tuple[str, ...], str]) -> str:
    """The nearest key above the input that has an origin decides. A row is known by its number and by its name."""
    if item.series_source:
        return item.series_source
    spellings = [_folded(dotted(item.path).split(".")), _folded(".".join(item.names).split("."))]
    for length in range(max(map(len, spellings)), 0, -1):
        for steps in spellings:
            if steps[:length] in origins and (length >= len(steps) or not item.is_default):
                return origins[steps[:length]]
    return DEFAULT if item.is_default else _OWN_FILE


def _lines(listed: Sequence[tuple[Input, str]]) -> Iterator[list[str]]:
    """A line for each input, but one for all that a row of a table states."""
    for row, group in groupby(listed, key=lambda pair: pair[0].words[: pair[0].row]):
        parts = [(item, origin) for item, origin in group if not _repeats_source(item)]
        if not row:
            yield from ([item.label, item.shown(), origin] for item, origin in parts)
            continue
        stated = [(item, origin) for item, origin in parts if origin != DEFAULT] or parts
        origins = dict.fromkeys(origin for _, origin in stated)
        yield [" › ".join(row), row_text([item for item, _ in stated]), "; ".join(origins)]


def _repeats_source(item: Input) -> bool:
    """A series' origin is its source, and a factor of 1 says nothing."""
    is_source = item.path[-1] == "source" and item.value == item.series_source
    return is_source or (item.path[-1] == "factor" and item.is_default and item.value == 1)


def _assumptions(case: BaseModel) -> Table:
    """Those of the case and of every case within it."""
    rows = []
    pending = [case]
    while pending:
        part = pending.pop(0)
        rows += [(item.item, item.origin, item.note) for item in getattr(part, "assumptions", [])]
        pending += [value for _, value in part if isinstance(value, BaseModel)]
    note = "Calibration is not validation." if any(origin == "calibrated" for _, origin, _ in rows) else ""
    return Table("Assumptions", ["Item", "Origin", "Note"], list(dict.fromkeys(rows)), note, folds=False)
