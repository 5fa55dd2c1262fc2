"""Columns that could be the same field. One is kept where the file shows which. Otherwise the user is asked."""

import math
import re
from collections import defaultdict
from dataclasses import replace

from heatloom_core.errors import InputError
from heatloom_core.reading.cells import as_text, is_number, row_text
from heatloom_core.reading.column_advice import lines_to_choose
from heatloom_core.reading.guessing import Rank
from heatloom_core.reading.header import Header
from heatloom_core.reading.heading_units import unit_fit
from heatloom_core.reading.numbers import read_numbers
from heatloom_core.reading.remarks import names_a_total
from heatloom_core.reading.table_file import Column, TableFile
from heatloom_core.reading.unit_text import looks_like_a_unit, split_unit
from heatloom_core.reading.vocabulary import Words, read_words
from heatloom_core.units import convert

NOT_A_LOAD = frozenset({"other", "electricity", "fuel", "max", "min"})
"""Concepts that make a column in kW something else than a stream's load."""
_SAYS_HEAT = re.compile(r"(?i)dut(y|ies)|(?<![a-z])q|ent(h)?alp|(?<![a-z])(Δ|∆|d|delta)? ?h(?![a-z])")
_SAYS_POWER = re.compile(r"(?i)power|energ")
_LOADS = ("duty", "cp")


def one_column_each(table: TableFile, header: Header) -> None:
    groups = defaultdict(list)
    for column in table.columns:
        groups[column.path, column.position].append(column)
    needed = {key for group in header.needs for key in group}
    side_by_side = all(len(groups.get(((key,), None), ())) > 1 for key in ("t_in", "t_out"))
    for group in groups.values():
        rivals = [*group, *_unknown_rivals(table, group[0])] if group[0].key in needed else group
        if len(rivals) > 1:
            _settle(table, rivals, side_by_side)
    for keys in header.needs:  # a hunch gives way to a sure column that serves as well
        if any(column.key in keys and column.rank < Rank.HUNCH for column in table.columns):
            table.columns = [column for column in table.columns if column.key not in keys or column.rank < Rank.HUNCH]


def _unknown_rivals(table: TableFile, column: Column) -> list[Column]:
    """The columns that only their unit makes possible for a needed field."""
    if column.rank == Rank.NAMED or column.position is not None or not (column.key in _LOADS or _is_vague(column)):
        return []
    rivals = []
    for index in table.spare_columns():
        unit = table.heading_units.get(index, "")
        rival = replace(column, index=index, heading=table.headings[index], unit=unit, rank=Rank.HUNCH)
        if unit:
            is_possible = looks_like_a_unit(unit) and unit_fit(unit, column.shape) == "fits"
        else:  # as `Qc` beside `Qh`, each with zeros where the other has its loads
            is_full = not column.unit and all(map(is_number, table.cells(index)))
            is_possible = is_full and any(_has_load(table, column)) and _completes(table, column, rival)
        if is_possible and not _words(rival).concepts & NOT_A_LOAD:
            rivals.append(rival)
    return rivals


def _settle(table: TableFile, rivals: list[Column], side_by_side: bool) -> None:
    ranked = sorted(rivals, key=lambda column: _preference(table, column))
    kept = next(column for column in ranked if not any(_outclasses(other, column) for other in ranked))
    doubtful = []
    for other in ranked:
        if other is kept:
            continue
        if other in table.columns:
            table.columns.remove(other)
        if _completes(table, kept, other):
            table.columns.append(replace(other, rank=kept.rank, stands_in=True))
            wording = "each row has its {key} in only one of {one} and {other}, so both are read."
            table.warn(
                "columns_joined", wording, key=kept.key, one=table.title(kept.index), other=table.title(other.index)
            )
        elif _could_be_meant(table, kept, other) and not _same_numbers(table, kept, other):
            doubtful.append(other)
        elif other.rank < Rank.HUNCH:
            table.unused[other.index] = f"{table.title(kept.index)} is taken as {kept.key}"
    if doubtful:
        _ask(table, kept, doubtful, side_by_side)


def _preference(table: TableFile, column: Column) -> tuple[int, ...]:
    """The lowest is kept. Names that tell the rows apart come before those that do not, and words before numbers."""
    texts = table.sample(column.index)
    if column.rank == Rank.NAMED:
        return (-1, 0)
    if not texts:
        return (9, 0)
    if column.shape.numeric:
        has_wrong_unit = bool(column.unit) and unit_fit(column.unit, column.shape) == "contradicts"
        return (has_wrong_unit, max(column.rank, Rank.WORDS))
    return (column.rank, column.path == ("name",) and len(set(texts)) < len(texts), all(map(is_number, texts)))


def _words(column: Column) -> Words:
    return read_words(split_unit(column.heading)[0])


def _is_vague(column: Column) -> bool:
    """Whether the heading leaves open what is measured: `From` may number a node, and `Power` may be a motor's."""
    if column.rank == Rank.NAMED:
        return False
    if column.key == "duty":
        return "heat" not in _words(column).concepts and not _SAYS_HEAT.search(split_unit(column.heading)[0])
    return column.key in ("t_in", "t_out") and not column.unit and "temp" not in _words(column).concepts


def _outclasses(column: Column, vague: Column) -> bool:
    """Whether a heading says both the quantity and its unit, where the other is plainly of something else."""
    if column.rank >= Rank.HUNCH or not column.unit or _is_vague(column) or not _is_vague(vague):
        return False
    if vague.key == "duty":
        return bool(_SAYS_POWER.search(vague.heading))
    return not _words(column).unknown


def _could_be_meant(table: TableFile, kept: Column, other: Column) -> bool:
    if not kept.shape.numeric or kept.rank == Rank.NAMED or _outclasses(kept, other) or not table.sample(other.index):
        return False
    if _preference(table, other) == _preference(table, kept):
        return True
    if not other.unit or unit_fit(other.unit, other.shape) != "fits":
        return False
    if other.rank < Rank.HUNCH and not _is_vague(other):
        return _is_vague(kept) or kept.rank > Rank.USUAL
    return (_is_vague(kept) and kept.rank > Rank.USUAL) or _would_lose_loads(table, kept, other)


def _has_load(table: TableFile, column: Column) -> list[bool]:
    """For each row but the totals, whether the cell holds a number other than zero."""
    cells = zip(table.row_numbers, table.cells(column.index), strict=True)
    texts = (as_text(cell) for number, cell in cells if not names_a_total(row_text(table.grid.rows[number - 1])))
    return [bool(re.match(r"\D?[\d.,]*[1-9]", text)) for text in texts]


def _would_lose_loads(table: TableFile, kept: Column, other: Column) -> bool:
    """Whether rows have a load in the other column alone."""
    if kept.key not in _LOADS or all(map(table.column, _LOADS)):
        return False
    return any(theirs and not own for own, theirs in zip(_has_load(table, kept), _has_load(table, other), strict=True))


def _completes(table: TableFile, kept: Column, other: Column) -> bool:
    """Whether each row has its load in only one of them, as under `Heating` and `Cooling`."""
    if kept.key not in _LOADS or kept.rank == Rank.NAMED or other.position is not None:
        return False
    if _SAYS_POWER.search(other.heading) and _is_vague(other) and not _words(other).unknown:
        return False
    if any(_is_of_a_period(column) for column in (kept, other)):
        return False
    pairs = set(zip(_has_load(table, kept), _has_load(table, other), strict=True))
    return (False, True) in pairs and (True, True) not in pairs


def _is_of_a_period(column: Column) -> bool:
    return bool(_words(column).concepts & {"season", "period"})


def _same_numbers(table: TableFile, one: Column, other: Column) -> bool:
    """As where a table gives its temperatures in both °C and K."""
    unit = one.shape.unit or ""
    try:
        first, second = (_numbers(table, column, unit) for column in (one, other))
    except InputError:
        return False
    slack = 0.6 if unit in ("temperature", "°C") else 0.0
    pairs = [(abs(x), abs(y)) for x, y in zip(first, second, strict=False) if x and y]
    return len(first) == len(second) and all(math.isclose(x, y, rel_tol=0.005, abs_tol=slack) for x, y in pairs)


def _numbers(table: TableFile, column: Column, unit: str) -> list[float | None]:
    numbers = read_numbers(table.sample(column.index), point_is_decimal=True)
    return [number and convert(number, column.unit or unit, unit) for number in numbers]


def _ask(table: TableFile, kept: Column, others: list[Column], side_by_side: bool) -> None:
    columns = sorted([kept, *others], key=lambda column: column.index)
    readings = [{kept.key: column.index} for column in columns]
    remedy = "Name the one to use."
    if kept.shape.item and not kept.shape.models and kept.position is None:
        readings.append({f"{kept.key} {number}": column.index for number, column in enumerate(columns, 1)})
        remedy += " Or, if each is for a period, number them."
    if side_by_side and abs(others[0].index - kept.index) > 2:
        remedy = f"If two tables stand side by side, put one below the other. {remedy}"
    table.add_problem(
        others[0].index,
        f'it repeats column "{kept.heading}": either could be "{kept.key}".',
        remedy,
        code="column_in_doubt",
        figures={"key": kept.key, "columns": [column.index for column in columns]},
        case_advice=lines_to_choose(table, readings),
    )
