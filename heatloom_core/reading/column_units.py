"""The unit of a column whose heading has none: from a column of units, from its first value, or from a title."""

import math
from statistics import median
from typing import Any

from heatloom_core.reading.cells import as_text, is_number, row_text, text_at
from heatloom_core.reading.heading_units import is_unit, unit_fit
from heatloom_core.reading.headings import unbracketed
from heatloom_core.reading.numbers import take_apart
from heatloom_core.reading.remarks import is_setting
from heatloom_core.reading.sheet_cells import Percent, Shown
from heatloom_core.reading.stream_columns import HELPERS
from heatloom_core.reading.table_file import Column, Problem, TableFile
from heatloom_core.reading.unit_text import NO_UNIT, is_unit_label, looks_like_a_unit, units_in_remark
from heatloom_core.units import convert, converts, label, same_size

_MOST_UNITS = 8
"""In a column of units."""
_MOST_REMARKS = 60
_TEMPERATURES = ("temperature", "°C")
_IN_OTHER_UNITS_BESIDE_FAHRENHEIT = ("cp", "duty", "h", "dt_cont")


def takes_units_from(table: TableFile, index: int) -> bool:
    """Whether the column at `index` gives each row's unit for columns of numbers. If so, that is entered in the table.

    Under a heading such as `Unit` it serves all that it fits, and otherwise only those beside it.
    """
    units = {unbracketed(as_text(cell)) for cell in table.cells(index)} - {*NO_UNIT}
    if not 0 < len(units) <= _MOST_UNITS:
        return False
    numeric = [column for column in table.columns if column.shape.numeric and column.path != ("dt_cont",)]
    before = next((column for column in numeric if column.index == index - 1), None)
    fitting = [column for column in numeric if not column.unit and all(is_unit(unit, column.shape) for unit in units)]
    is_headed = is_unit_label(table.headings.get(index, ""))
    if not (is_headed or before in fitting):
        return False
    if not fitting and before and any(map(looks_like_a_unit, units)):
        return _is_of_column_before(table, index, before, units)
    for column in fitting:  # the nearest to the right of a number counts
        if table.unit_columns.get(column.index, -1) < column.index:
            table.unit_columns[column.index] = index
    return bool(fitting)


def _is_of_column_before(table: TableFile, index: int, before: Column, units: set[str]) -> bool:
    """Units that do not all fit are refused in their rows. Those that differ from the heading's are refused here."""
    if not before.unit:
        table.unit_columns[before.index] = index
        return True
    own = [unit for unit in sorted(units) if is_unit(unit, before.shape)]
    if differing := [unit for unit in own if not same_size(unit, before.unit, before.shape.unit or "")]:
        problem = f'the unit "{differing[0]}" differs from that in the heading "{before.heading}".'
        table.add_problem(index, problem, "Keep one of them.", code="unit_in_doubt")
    return bool(own)


def row_units(table: TableFile, column: Column) -> list[str] | None:
    """Each row's unit, if a column gives them. One that is said just once holds for all rows."""
    if (index := table.unit_columns.get(column.index)) is None:
        return None
    units = [unbracketed(as_text(cell)) for cell in table.cells(index)]
    stated = list(dict.fromkeys(unit for unit in units if unit not in NO_UNIT))
    cells = table.cells(column.index)
    lacking = [n for n, unit, cell in zip(table.row_numbers, units, cells, strict=True) if not unit and _is_bare(cell)]
    if lacking and len(stated) == 1:
        wording = "column {column} has no unit in {rows:rows}, so the {unit} of the other rows is taken."
        table.warn("unit_carried", wording, column=table.title(column.index), rows=lacking, unit=stated[0])
        return [unit or stated[0] for unit in units]
    if lacking and stated:
        problem = f"the unit is missing, and other rows have {' or '.join(stated)}."
        table.problems.append(Problem(lacking[0] - 1, index, problem, "Give each row its unit.", "unit_in_doubt"))
    return units


def complete_units(table: TableFile) -> None:
    """Give the columns that have no unit of their own the one that the file states elsewhere."""
    remarks = _units_in_remarks(table)
    for column in list(table.columns):
        if not (column.shape.numeric and column.shape.usual_unit) or column.unit or column.index in table.unit_columns:
            continue
        if unit := _from_first_value(table, column) or _from_remarks(table, column, remarks):
            table.replace_column(column, unit=unit)


def _own_unit(cell: Any) -> str:
    if isinstance(cell, str):
        written = None if cell[-1:].isdigit() and cell[:1].isdigit() else take_apart(cell)
        return written.unit if written else ""
    return cell.unit if isinstance(cell, Shown) else ""


def _is_bare(cell: Any) -> bool:
    return is_number(cell) and not _own_unit(cell) and not isinstance(cell, Percent)


def _from_first_value(table: TableFile, column: Column) -> str:
    """`2.4 MW` above `1.5` makes that MW too. Above `1500` it does not, as 1,500 kW is nearer to it than 1,500 MW."""
    rows = (table.grid.rows[number - 1] for number in table.row_numbers)
    unit = _own_unit(next((row[column.index] for row in rows if text_at(row, column.index)), ""))
    wanted = column.shape.usual_unit
    if not unit or not is_unit(unit, column.shape) or same_size(unit, label(wanted), wanted):
        return ""
    cells = [cell for cell in table.cells(column.index) if as_text(cell)]
    bare = [cell for cell in cells if _is_bare(cell)]
    if not bare or any(map(_own_unit, cells[1:])):
        return ""
    is_carried = wanted in _TEMPERATURES or _is_nearer_in(unit, wanted, cells[0], bare)
    wording = "only the first value of column {column} has a unit, {unit}. The others are taken as {taken}."
    taken = unit if is_carried else label(wanted)
    table.warn("unit_carried", wording, column=table.title(column.index), unit=unit, taken=taken)
    return taken


def _is_nearer_in(unit: str, wanted: str, first: Any, bare: list[Any]) -> bool:
    sizes = [size for size in map(_rough_size, bare) if size]
    if not (sizes and _rough_size(first) and converts(unit, wanted)):
        return True
    apart = math.log(median(sizes) / _rough_size(first))
    return abs(apart) <= abs(apart - math.log(convert(1.0, unit, wanted) - convert(0.0, unit, wanted)))


def _rough_size(cell: Any) -> float:
    """Before the table's decimal mark is known, the last mark in a number is taken for it."""
    if isinstance(cell, int | float):
        return abs(cell)
    written = take_apart(cell)
    if not written:
        return 0
    whole, mark, decimals = written.digits.replace(",", ".").rpartition(".")
    return float("".join(filter(str.isdigit, whole)) + mark + "".join(filter(str.isdigit, decimals)) + written.exponent)


def _units_in_remarks(table: TableFile) -> list[str]:
    """In titles, comments, notes and the sheet's name. A row with numbers is a setting or another table."""
    rows = [table.grid.rows[number] for number in table.remarks[:_MOST_REMARKS]]
    texts = [row_text(row) for row in rows if not any(map(_is_bare, row))]
    remarks = [text for text in (*texts, table.grid.sheet or "") if not is_setting(text.lstrip("# "))]
    return list(dict.fromkeys(unit for text in remarks for unit in units_in_remark(text)))


def _from_remarks(table: TableFile, column: Column, remarks: list[str]) -> str:
    wanted = column.shape.usual_unit
    # A currency alone would fit every price, whatever it is per.
    whole = [unit for unit in remarks if "/" in unit or not wanted.startswith("money/")]
    fitting = [unit for unit in whole if converts(unit, wanted) and unit_fit(unit, column.shape) == "fits"]
    if not fitting or not any(map(_is_bare, table.cells(column.index))):
        return ""
    if not all(same_size(unit, fitting[0], wanted) for unit in fitting):
        problem = f"the heading gives no unit, and the file's notes speak of {' and of '.join(fitting)}."
        table.add_problem(column.index, problem, "Give the unit in the heading.", code="unit_in_doubt")
    elif not same_size(fitting[0], label(wanted), wanted):
        wording = "column {column} is taken to be in {unit}, as a title or a note says."
        table.warn("unit_from_remark", wording, column=table.title(column.index), unit=fitting[0])
    elif column.shape.late_units:  # each row keeps its own
        return ""
    return fitting[0]


def tell_assumed_units(table: TableFile) -> None:
    """Say which unit the bare numbers of a load or a price were given. A key's own name stands for its own unit."""
    bare = [column for column in table.columns if column.shape.usual_unit and not column.unit]
    bare = [column for column in bare if column.index not in table.unit_columns and _is_worth_telling(table, column)]
    if bare := [column for column in bare if any(map(_is_bare, table.cells(column.index)))]:
        taken = ", ".join(f"{table.title(column.index)} in {label(column.shape.usual_unit)}" for column in bare)
        table.warn(
            "unit_assumed", "for want of a unit in the heading, bare numbers are taken as: {columns}.", columns=taken
        )


def _is_worth_telling(table: TableFile, column: Column) -> bool:
    if _stands_beside_other_units(table, column):
        return True
    if column.key in HELPERS and column.key != "cost" and table.column("t_in"):  # a factor of a stream's load
        return not table.column("fluid")
    unit = column.shape.usual_unit
    has_own_name = table.bare or column.heading.replace(" ", "_").startswith(column.key)
    return (unit in ("kW", "MW") or unit.startswith("money/")) and not has_own_name


def _stands_beside_other_units(table: TableFile, column: Column) -> bool:
    """There a unit is easily forgotten: one temperature beside another, a load beside °F, a cp below a title in MW."""
    degrees = [other.unit for other in table.columns if other.key in ("t_in", "t_out") and other.unit]
    if column.key in ("t_in", "t_out"):
        return any(not same_size(other, label(column.shape.usual_unit), "°C") for other in degrees)
    if column.key not in _IN_OTHER_UNITS_BESIDE_FAHRENHEIT:
        return False
    if any(same_size(other, "°F", "°C") for other in degrees or [label("temperature")]):
        return True
    powers = [unit for unit in _units_in_remarks(table) if converts(unit, "kW")] if column.key == "cp" else []
    return any(not same_size(unit, "kW", "kW") for unit in powers)
