"""From headings to columns: each gets the meaning that its heading and its cells agree on."""

import re
from dataclasses import replace

from heatloom_core.errors import suggest
from heatloom_core.reading.cells import as_flag, is_number
from heatloom_core.reading.grids import TABLE_SUFFIXES
from heatloom_core.reading.guessing import Fit, Rank, guess
from heatloom_core.reading.header import TEXT, Header, Heading, is_own_name, unit_if_named
from heatloom_core.reading.heading_units import settled_unit
from heatloom_core.reading.headings import STAND_INS, understand
from heatloom_core.reading.numbers import take_apart
from heatloom_core.reading.rival_columns import one_column_each
from heatloom_core.reading.shapes import Shape, fold
from heatloom_core.reading.stream_columns import complete_stream_columns, is_side_table, is_stream_table, role_of
from heatloom_core.reading.table_file import KEY, Column, Problem, TableFile
from heatloom_core.reading.unit_text import NO_UNIT
from heatloom_core.reading.vocabulary import read_words
from heatloom_core.units import same_size


def assign_columns(table: TableFile, header: Header, headings: list[Heading]) -> None:
    """Fill in the table's columns, from its headings and the rows that may be its data."""
    table.headings = {heading.index: heading.text for heading in headings}
    table.heading_units = {heading.index: heading.any_unit for heading in headings}
    free = _take_named(table, header, _one_for_each_column(table, headings))
    if header.keyed and not table.column(KEY) and headings and free:
        first = headings[0] if header.row.fields and headings[0] in free else free[0]
        table.columns.append(Column(first.index, first.text, (KEY,), TEXT))
        free.remove(first)
    _take_by_heading(table, header, free)
    if is_stream_table(header.row):
        complete_stream_columns(table, header)
    one_column_each(table, header)
    if is_side_table(header.row) and _is_open(table, header, "kind"):
        _take_sides_by_cells(table, header, free)
    if "name" in header.row.required and _is_open(table, header, "name"):
        _take_names_by_cells(table, header, free)
    table.columns.sort(key=lambda column: (column.path != (KEY,), column.stands_in, column.index))
    _require_every_period(table)


def _one_for_each_column(table: TableFile, headings: list[Heading]) -> list[Heading]:
    given = {heading.index: heading for heading in headings}
    width = max((len(table.grid.rows[number - 1]) for number in table.row_numbers), default=0)
    return [given.get(index) or Heading(index) for index in range(max(width, max(given, default=-1) + 1))]


def _is_open(table: TableFile, header: Header, key: str) -> bool:
    return not table.column(key) and (key,) not in header.absent


def _take_named(table: TableFile, header: Header, headings: list[Heading]) -> list[Heading]:
    """The columns that the case names or ignores. Returns the others."""
    ignored = set()
    for entry in header.named:
        found = [(heading, unit) for heading in headings if (unit := unit_if_named(entry, heading)) is not None]
        found = [(heading, unit) for heading, unit in found if heading.text == entry.given] or found
        if found and not entry.meaning:
            ignored |= {heading.index for heading, _ in found}
        elif len(found) == 1 and entry.meaning:
            heading, unit = found[0]
            meaning = entry.meaning._replace(unit=unit or entry.meaning.unit)
            table.columns.append(_column(table, replace(heading, units=[]), Fit(Rank.NAMED, meaning)))
        else:
            _refuse_name(table, entry.given, [heading.index for heading, _ in found])
    table.headings |= {index: "#" + table.headings.get(index, "") for index in ignored}
    taken = ignored | {column.index for column in table.columns}
    return [heading for heading in headings if heading.index not in taken]


def _refuse_name(table: TableFile, given: str | int, fitting: list[int]) -> None:
    if fitting:
        numbers = " or ".join(str(index + 1) for index in fitting)
        table.add_problem(fitting[1], f'several columns are headed "{given}".', f"Give its number: {numbers}.")
        return
    known = [text for text in table.headings.values() if text]
    table.add_problem(None, f'there is no column "{given}".', suggest(given, known) if known else "Give its number.")


def _take_by_heading(table: TableFile, header: Header, free: list[Heading]) -> None:
    """A hunch counts only for a key that the table needs, or that decides what its loads are."""
    needed = {key for group in header.needs for key in group}
    if is_stream_table(header.row):
        needed |= {"flow", "volume_flow", "hours"}
    corner = (
        understand(f"corner {table.columns[0].heading}", header.row)
        if header.keyed and header.row.entry and table.columns
        else None
    )
    for heading in free:
        fit = _meaning(table, header, heading)
        if fit and fit.meaning.path not in header.absent and (fit.rank < Rank.HUNCH or fit.meaning.path[0] in needed):
            column = _column(table, heading, fit)
            if corner and not column.unit:  # a matrix has its unit there
                column = replace(column, unit=corner.unit)
            table.columns.append(column)


def _meaning(table: TableFile, header: Header, heading: Heading) -> Fit | None:
    """A heading's meaning holds only if the cells suit it, as `Target` may stand above a choice or a temperature."""
    fit = header.own_meaning(heading)
    if not fit or header.row.entry or _suits(fit, table.sample(heading.index), header.row):
        return fit
    key = str(fit.meaning.path[0])
    other = _other_meaning(header, heading, key)
    if other and _suits(other, table.sample(heading.index), header.row):
        return other._replace(rank=max(other.rank, fit.rank, Rank.WORDS))
    must_stay = is_own_name(heading.text, fit.meaning) and key not in ("kind", *header.row.named)
    is_needed = any(key in group for group in header.needs)
    return fit if fit.rank == Rank.USUAL and (must_stay or is_needed) else None


def _other_meaning(header: Header, heading: Heading, but_not: str) -> Fit | None:
    others = Shape(named={key: shape for key, shape in header.row.fields.items() if key != but_not})
    if usual := understand(heading.text, others, header.choices.periods):
        return Fit(Rank.USUAL, usual)
    return guess(heading.text, others, header.choices.periods, heading.unit)


def _suits(fit: Fit, texts: list[str], row: Shape) -> bool:
    shape = fit.meaning.shape
    if not texts or ((shape.models or shape.entry) and not shape.numeric):
        return True
    if fit.meaning.path == ("zone",):
        return not _are_measurements(texts)  # an area in m², say
    if fit.meaning.path[0] == "kind" and is_side_table(row):
        return any(role_of(text) or _is_choice(text, shape) for text in texts)
    if shape.forms - {"null"} == {"flag"}:
        flags = sum(as_flag(text) is not None for text in texts)
        return 2 * flags > len(texts) if fit.meaning.path[0] in row.named else bool(flags)
    return _suits_values(shape, texts)


def _suits_values(shape: Shape, texts: list[str]) -> bool:
    if "text" in shape.forms or (shape.item and not shape.item.numeric):
        return True
    if any(_is_choice(text, shape) for text in texts if shape.choices):
        return True
    if shape.numeric:
        return any(map(_stands_for_a_number, texts))
    return not (shape.choices and all(map(is_number, texts)))


def _are_measurements(texts: list[str]) -> bool:
    return all(map(is_number, texts)) and any(re.search(r"[.,]\d", text) for text in texts)


def _is_choice(text: str, shape: Shape) -> bool:
    return shape.choice(text) in shape.choices


def _stands_for_a_number(text: str) -> bool:
    """A formula or an error in place of a number counts, so that it is refused later."""
    if is_number(text) or take_apart(text):
        return True
    return text.startswith(("=", "#", "[", "{", "sheet:")) or text.lower().endswith(TABLE_SUFFIXES)


def _column(table: TableFile, heading: Heading, fit: Fit) -> Column:
    path, shape, unit, position, inverse = fit.meaning
    rank = fit.rank
    if shape.numeric:
        unit = _agreed_unit(table, heading, unit, shape)
    if shape.numeric and unit:
        unit, is_guess = settled_unit(unit, shape)
        if is_guess and rank != Rank.NAMED:
            rank = max(rank, Rank.GUESS)
    may_be_an_area = path == ("zone",) and rank != Rank.NAMED and fold(heading.text) == "area"
    if may_be_an_area and all(map(is_number, table.sample(heading.index))):
        rank = Rank.GUESS
    return Column(heading.index, heading.text, path, shape, unit, position, rank, inverse)


def _agreed_unit(table: TableFile, heading: Heading, unit: str, shape: Shape) -> str:
    """The heading's unit and those in rows of units must be of one size."""
    for row, other in heading.units:
        if unit in NO_UNIT:
            unit = other
        elif shape.unit is not None and other not in (*NO_UNIT, unit) and not same_size(other, unit, shape.unit):
            problem = f'the unit "{other}" differs from that of the heading.'
            table.problems.append(Problem(row, heading.index, problem, "Keep one of them.", "unit_in_doubt"))
    return unit


def _spare(table: TableFile, free: list[Heading]) -> list[tuple[Heading, list[str]]]:
    taken = {column.index for column in table.columns} | table.unused.keys()
    left = [heading for heading in free if heading.index not in taken and not heading.main.startswith("#")]
    return [(heading, texts) for heading in left if (texts := table.sample(heading.index))]


def _take_sides_by_cells(table: TableFile, header: Header, free: list[Heading]) -> None:
    """A column of `hot` and `cold` is the kind, whatever its heading. `Stream` may stand above it too."""
    candidates = {heading.index: texts for heading, texts in _spare(table, free)}
    name = table.column("name")
    if name and name.rank != Rank.NAMED and not _are_distinct(texts := table.sample(name.index)):
        candidates[name.index] = texts
    for index, texts in candidates.items():
        roles = {role_of(text) for text in set(texts)}
        if all(roles) and roles != {frozenset({"process"})}:
            table.columns = [column for column in table.columns if column.index != index]
            heading = table.headings.get(index, "")
            table.columns.append(Column(index, heading, ("kind",), header.row.fields["kind"], rank=Rank.GUESS))
            return


def _take_names_by_cells(table: TableFile, header: Header, free: list[Heading]) -> None:
    """A description or a number stands in for a name, or else a first column of words."""
    first_used = min((column.index for column in table.columns), default=0)
    options = []
    for heading, texts in _spare(table, free):
        said = read_words(heading.text)
        if fold(heading.text) in STAND_INS:
            options.append((STAND_INS.index(fold(heading.text)), heading.index, Rank.USUAL))
        elif not _are_distinct(texts):
            continue
        elif said.concepts & {"description", "number"} and not said.unknown:
            options.append((1 if "description" in said.concepts else 8, heading.index, Rank.WORDS))
        elif heading.index <= first_used and not any(map(is_number, texts)):
            options.append((9, heading.index, Rank.GUESS))
    if options:
        _, index, rank = min(options)
        table.columns.append(
            Column(index, table.headings.get(index, ""), ("name",), header.row.fields["name"], rank=rank)
        )


def _are_distinct(texts: list[str]) -> bool:
    return len(set(texts)) == len(texts)


def _require_every_period(table: TableFile) -> None:
    seen = {(column.path, column.position) for column in table.columns}
    for column in table.columns:
        if column.position and column.position > 0 and (column.path, column.position - 1) not in seen:
            remedy = "Give a column for each period, numbered from 1 or named as in the case."
            table.add_problem(column.index, "the column of the period before this one is missing.", remedy)
