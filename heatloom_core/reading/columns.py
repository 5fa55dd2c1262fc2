"""From headings to columns: each meaning goes to one column, checked against the cells below it."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

from heatloom_core.errors import InputError, suggest
from heatloom_core.reading.cells import as_flag, as_text, is_number
from heatloom_core.reading.grids import TABLE_SUFFIXES
from heatloom_core.reading.guessing import Fit, Rank, guess
from heatloom_core.reading.heading_rows import TEXT, Header, Heading, is_own_name
from heatloom_core.reading.heading_units import NO_UNIT, is_unit, settled_unit, split_unit, unit_fit
from heatloom_core.reading.headings import STAND_INS, understand
from heatloom_core.reading.numbers import MISSING, read_numbers, take_apart
from heatloom_core.reading.shapes import Shape, fold
from heatloom_core.reading.stream_loads import tell_specific_heat_apart
from heatloom_core.reading.stream_rows import is_side_table, role_of
from heatloom_core.reading.table_file import KEY, Column, Problem, TableFile
from heatloom_core.reading.vocabulary import read_words
from heatloom_core.units import convert, converts, label, same_size

_SAMPLE = 200


def assign_columns(table: TableFile, header: Header, headings: list[Heading]) -> None:
    """Fill in the table's columns, from its headings and the rows that may be its data."""
    width = max((len(table.grid.rows[number - 1]) for number in table.row_numbers), default=0)
    given = {heading.index: heading for heading in headings}
    every = [given.get(index) or Heading(index) for index in range(max(width, max(given, default=-1) + 1))]
    table.headings = {heading.index: heading.text for heading in headings}
    named, ignored = _named(table, header, every)
    free = [heading for heading in every if heading.index not in {*ignored, *(column.index for column in named)}]
    table.headings |= {index: "#" + table.headings.get(index, "") for index in ignored}
    table.columns = named
    if header.keyed and not table.column(KEY) and headings and free:
        first = headings[0] if header.row.fields and headings[0] in free else free[0]
        table.columns.append(Column(first.index, first.text, (KEY,), TEXT))
        free.remove(first)
    corner = understand(f"corner {table.columns[0].heading}", header.row) if header.keyed and header.row.entry else None
    needed = {key for group in header.needs for key in group}
    needed |= {"flow", "volume_flow"} if "specific_heat" in needed else set()  # a flow decides what a cp is
    for heading in free:
        if (fit := _meaning(table, header, heading)) and fit.meaning.path not in header.absent:
            column = _column(table, heading, fit)
            if fit.rank < Rank.HUNCH or fit.meaning.path[0] in needed:
                table.columns.append(replace(column, unit=column.unit or (corner.unit if corner else "")))
    tell_specific_heat_apart(table, header.row)
    _one_column_each(table)
    for group in header.needs:  # a hunch gives way to a sure column that serves as well
        if any(column.path[0] in group and column.rank < Rank.HUNCH for column in table.columns):
            table.columns = [c for c in table.columns if c.path[0] not in group or c.rank < Rank.HUNCH]
    _by_content(table, header, free)
    table.columns.sort(key=lambda column: (column.path != (KEY,), column.index))
    _require_every_period(table)


def _named(table: TableFile, header: Header, headings: list[Heading]) -> tuple[list[Column], set[int]]:
    columns, ignored = [], set()
    for entry in header.named:
        found = [(h, unit) for h in headings if (unit := header.unit_if_named(entry, h)) is not None]
        found = [pair for pair in found if pair[0].text == entry.given] or found
        if not found:
            remedy = (
                suggest(entry.given, filter(None, table.headings.values())) if table.headings else "Give its number."
            )
            table.problems.append(Problem(table.top, None, f'there is no column "{entry.given}".', remedy))
        elif not entry.meaning:
            ignored |= {heading.index for heading, _ in found}
        elif len(found) > 1:
            numbers = " or ".join(str(heading.index + 1) for heading, _ in found)
            problem = f'several columns are headed "{entry.given}".'
            table.problems.append(Problem(table.top, found[1][0].index, problem, f"Give its number: {numbers}."))
        else:
            heading, unit = found[0]
            meaning = entry.meaning._replace(unit=unit or entry.meaning.unit)
            columns.append(_column(table, replace(heading, units=[]), Fit(Rank.NAMED, meaning)))
    return columns, ignored


def _meaning(table: TableFile, header: Header, heading: Heading) -> Fit | None:
    """A heading's meaning holds only if the cells suit it, as `Target` may stand above a choice or a temperature."""
    fit = header.own_meaning(heading)
    if not fit or header.row.entry or _suits(fit, _sample(table, heading.index), header.row):
        return fit
    key = str(fit.meaning.path[0])
    others = Shape(named={name: shape for name, shape in header.row.fields.items() if name != key})
    usual = understand(heading.text, others, header.choices.periods)
    other = Fit(Rank.USUAL, usual) if usual else guess(heading.text, others, header.choices.periods, heading.unit)
    if other and _suits(other, _sample(table, heading.index), header.row):
        return other._replace(rank=max(other.rank, fit.rank, Rank.WORDS))
    must_stay = is_own_name(heading.text, fit.meaning) and key not in ("kind", *header.row.named)
    is_needed = any(key in group for group in header.needs)
    return fit if fit.rank == Rank.USUAL and (must_stay or is_needed) else None


def _suits(fit: Fit, texts: list[str], row: Shape) -> bool:
    shape, key = fit.meaning.shape, fit.meaning.path[0]
    if not texts or ((shape.models or shape.entry) and not shape.numeric):
        return True
    if key == "zone" and fit.meaning.path == ("zone",):  # an area in m², say
        return not all(map(is_number, texts)) or not any(re.search(r"[.,]\d", text) for text in texts)
    if key == "kind" and is_side_table(row):
        return any(role_of(text) or shape.choice(text) in shape.choices for text in texts)
    if "text" in shape.forms or (shape.item and not shape.item.numeric):
        return True
    if shape.forms - {"null"} == {"flag"}:
        flags = sum(as_flag(text) is not None for text in texts)
        return 2 * flags > len(texts) if key in row.named else bool(flags)
    if shape.numeric:  # a formula or an error in place of a number must be met later
        return any(
            is_number(text)
            or take_apart(text)
            or text[0] in "=#[{"
            or text.lower().endswith(TABLE_SUFFIXES)
            or text.startswith("sheet:")
            or shape.choice(text) in shape.choices
            for text in texts
        )
    return not (shape.choices and all(map(is_number, texts))) or any(shape.choice(t) in shape.choices for t in texts)


def _sample(table: TableFile, index: int) -> list[str]:
    texts: list[str] = []
    for number in table.row_numbers:
        row = table.grid.rows[number - 1]
        if index < len(row) and (text := as_text(row[index])).lower() not in MISSING and text != "null":
            texts.append(text)
            if len(texts) == _SAMPLE:
                break
    return texts


def _column(table: TableFile, heading: Heading, fit: Fit) -> Column:
    path, shape, unit, position = fit.meaning
    for row, other in heading.units if shape.numeric else ():
        if unit in NO_UNIT:
            unit = other
        elif shape.unit is not None and other not in (*NO_UNIT, unit) and not same_size(other, unit, shape.unit):
            problem = f'the unit "{other}" differs from that of the heading.'
            table.problems.append(Problem(row, heading.index, problem, "Keep one of them."))
    unit, guessed = settled_unit(unit, shape) if unit and shape.numeric else (unit, False)
    rank = max(fit.rank, Rank.GUESS) if guessed and fit.rank != Rank.NAMED else fit.rank
    if (
        path == ("zone",)
        and fit.rank
        and fold(heading.text) == "area"
        and all(map(is_number, _sample(table, heading.index)))
    ):
        rank = Rank.GUESS
    return Column(heading.index, heading.text, path, shape, unit, position, rank)


def _one_column_each(table: TableFile) -> None:
    """Of columns with one meaning the surest is kept. Equally sure ones must hold the same numbers."""
    rivals = defaultdict(list)
    for column in table.columns:
        rivals[column.path, column.position].append(column)
    for first, *others in (
        sorted(group, key=lambda c: _preference(table, c)) for group in rivals.values() if group[1:]
    ):
        for column in others:
            table.columns.remove(column)
            alike = _preference(table, column)[:2] == _preference(table, first)[:2]
            if alike and column.shape.numeric and not _same_numbers(table, first, column):
                remedy = f"Name the one to use, as in {columns_line(table, '', {str(first.path[0]): first.index})}"
                remedy += ' Or number them by period, as in "cp 1" and "cp 2".' * bool(column.shape.item)
                if column.index - first.index > 2 and len(rivals.get((("t_in",), None), [])) > 1 < len(
                    rivals.get((("t_out",), None), [])
                ):
                    remedy = "If two tables stand side by side, put one below the other. " + remedy
                table.problems.append(Problem(table.top, column.index, f'it repeats column "{first.heading}".', remedy))
            elif column.rank < Rank.HUNCH:
                table.unused[column.index] = f"{table.title(first.index)} is taken as {first.path[0]}"


def _preference(table: TableFile, column: Column) -> tuple[int, ...]:
    """Names that tell the rows apart come before those that do not, and words before numbers."""
    texts = _sample(table, column.index)
    if column.rank == Rank.NAMED or not texts:
        return (-1 if column.rank == Rank.NAMED else 9, 0)
    if column.shape.numeric:
        return (0, max(column.rank, Rank.WORDS))
    return (column.rank, column.path == ("name",) and len(set(texts)) < len(texts), all(map(is_number, texts)))


def _same_numbers(table: TableFile, *columns: Column) -> bool:
    """As where a table gives its temperatures in both °C and K."""
    unit = columns[0].shape.unit or ""
    try:
        a, b = (
            [
                n and convert(n, c.unit or unit, unit)
                for n in read_numbers(_sample(table, c.index), point_is_decimal=True)
            ]
            for c in columns
        )
    except InputError:
        return False
    slack = 0.6 if unit in ("temperature", "°C") else 0.0
    pairs = [(x, y) for x, y in zip(a, b, strict=False) if x and y]
    return len(a) == len(b) and all(math.isclose(abs(x), abs(y), rel_tol=0.005, abs_tol=slack) for x, y in pairs)


def _by_content(table: TableFile, header: Header, free: list[Heading]) -> None:
    """Columns that their cells explain: hot and cold, and the rows' names."""
    fields, name = header.row.fields, table.column("name")

    def spare() -> list[tuple[Heading, list[str]]]:
        used = {column.index for column in table.columns}
        left = [h for h in free if h.index not in used and h.index not in table.unused and not h.main.startswith("#")]
        return [(heading, texts) for heading in left if (texts := _sample(table, heading.index))]

    if is_side_table(header.row) and not table.column("kind") and ("kind",) not in header.absent:
        candidates = [(heading.index, texts) for heading, texts in spare()]
        if name and name.rank and len(set(texts := _sample(table, name.index))) < len(texts):
            candidates.append((name.index, texts))
        for index, texts in candidates:
            if all(role_of(text) for text in set(texts)) and any(role_of(text) != {"process"} for text in set(texts)):
                table.columns = [column for column in table.columns if column.index != index]
                table.columns.append(
                    Column(index, table.headings.get(index, ""), ("kind",), fields["kind"], rank=Rank.GUESS)
                )
                break
    if "name" in header.row.required and not table.column("name") and ("name",) not in header.absent:
        options = []
        for heading, texts in spare():
            said, apart = read_words(heading.text), len(set(texts)) == len(texts)
            if fold(heading.text) in STAND_INS:
                options.append((STAND_INS.index(fold(heading.text)), heading.index, Rank.USUAL))
            elif apart and said.concepts & {"description", "number"} and not said.unknown:
                options.append((1 if "description" in said.concepts else 8, heading.index, Rank.WORDS))
            elif (
                apart
                and not any(map(is_number, texts))
                and heading.index <= min((c.index for c in table.columns), default=0)
            ):
                options.append((9, heading.index, Rank.GUESS))
        if options:
            _, index, rank = min(options)
            table.columns.append(Column(index, table.headings.get(index, ""), ("name",), fields["name"], rank=rank))


def _require_every_period(table: TableFile) -> None:
    seen = {(column.path, column.position) for column in table.columns}
    for column in table.columns:
        if (column.position or 0) > 0 and (column.path, (column.position or 0) - 1) not in seen:
            remedy = "Give a column for each period, numbered from 1 or named as in the case."
            problem = "the column of the period before this one is missing."
            table.problems.append(Problem(table.top, column.index, problem, remedy))


def require_needed(table: TableFile, header: Header) -> None:
    """Name every column that is missing, and propose one of the unknown ones for each."""
    keys = {column.path[0] for column in table.columns}
    missing = [group for group in header.needs if not keys.intersection(group)]
    if not (missing and table.row_numbers and (table.unused or len(header.needs) > 2)):
        return
    spare, proposal, problems = sorted(table.unused), {}, []
    if "duty" in missing[-1] and (film := table.column("h")) and not film.unit:
        spare.append(film.index)
    scored = [
        (_likeness(table, index, key, header.row.fields[key]), -at, -index, -group.index(key), key)
        for at, group in enumerate(missing)
        for key in group
        if key in header.row.fields and key not in header.row.named
        for index in spare
    ]
    taken: dict[int, tuple[str, int]] = {}
    for likeness, at, index, _, key in sorted(scored, reverse=True):
        if likeness >= 0 and -at not in taken and all(-index != other for _, other in taken.values()):
            taken[-at] = key, -index
    for at, group in enumerate(missing):
        keys_wanted = [
            key for key in group if key in header.row.fields and key not in header.row.named and key != "fluid"
        ]
        wanted = " or ".join(f'"{key}"' for key in keys_wanted)
        lacking = {"keys": keys_wanted}
        if at not in taken:
            problems.append(
                Problem(table.top, None, f"no column gives {wanted}.", "Add one.", "column_missing", lacking)
            )
            continue
        key, index = taken[at]
        unit, shape = split_unit(table.headings.get(index, ""))[1], header.row.fields[key]
        problem = f"this column is not known, and none gives {wanted}."
        if unit and shape.unit and not converts(unit, shape.unit):
            problem = f'no column gives {wanted}, and the unit "{unit}" cannot be converted to {label(shape.unit)}.'
            problems.insert(
                0,
                Problem(
                    table.top, index, problem, "Correct the unit, or add such a column.", "column_missing", lacking
                ),
            )
        else:
            proposal[key] = index
            problems.append(Problem(table.top, index, problem, f'Did you mean "{key}"?', "column_missing", lacking))
    if proposal and table.top is None:
        problems = [Problem(table.row_numbers[0] - 1, None, "the table has no headings.", "Add a row of them.")]
    if proposal:
        others = [table.title(index) for index in spare if index not in proposal.values()]
        advice = "Check these pairs, and write in the case:\n"
        advice += f"    {columns_line(table, header.choices.key, proposal, header.choices.columns)}"
        if others:
            advice += f"\nAlso not known: {', '.join(others[:30])}."
        problems[-1] = problems[-1]._replace(case_advice=advice)
    table.problems += problems


def _likeness(table: TableFile, index: int, key: str, shape: Shape) -> float:
    """Below 0 if the column cannot be this key."""
    (words, unit), texts = split_unit(table.headings.get(index, "")), _sample(table, index)
    if not texts or shape.numeric != (2 * sum(map(is_number, texts)) > len(texts)):
        return -1
    fit = unit_fit(unit, shape) if unit and shape.numeric else None
    close = SequenceMatcher(None, fold(words), fold(key)).ratio()
    if fit == "contradicts":
        return 0.0 if guess(words, Shape(named={key: shape})) else -1
    return (
        1
        + 2 * (fit == "fits" and is_unit(unit, shape))
        + (close if close > 0.6 else 0)
        + (key == "duty" and fold(words) == "h")
    )


def columns_line(table: TableFile, key: str, proposal: dict[str, int], given: Any = None) -> str:
    """The YAML that names these columns. A heading that is absent or comes twice is named by its number."""
    headings: Sequence[str] = list(table.headings.values())
    names = {
        k: text if (text := table.headings.get(i)) and headings.count(text) == 1 else i + 1 for k, i in proposal.items()
    }
    pairs = ", ".join(f"{name}: {_yaml(value)}" for name, value in {**(given or {}), **names}.items())
    if not key:
        return f"columns: {{{pairs}}}."
    sheet = "" if table.grid.sheet is None else f", sheet: {_yaml(table.grid.sheet)}"
    return f"{key}: {{file: {_yaml(table.grid.named or Path(table.grid.file).name)}{sheet}, columns: {{{pairs}}}}}"


def _yaml(value: Any) -> str:
    is_plain = (
        isinstance(value, str)
        and re.fullmatch(r"[^\W\d][\w./-]*", value)
        and value.lower() not in ("null", "true", "false")
    )
    return value if is_plain else json.dumps(value, ensure_ascii=False)
