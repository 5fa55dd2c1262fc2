"""What to write under `columns`, where a needed column is missing or several columns could be meant."""

import json
import re
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher, get_close_matches
from pathlib import Path
from typing import Any

from heatloom_core.reading.cells import is_number
from heatloom_core.reading.guessing import guess
from heatloom_core.reading.header import Header
from heatloom_core.reading.heading_units import is_other_carrier, is_unit, unit_fit
from heatloom_core.reading.shapes import Shape, fold
from heatloom_core.reading.table_file import Problem, TableFile
from heatloom_core.reading.unit_text import split_unit
from heatloom_core.units import carrier_of, converts, label

_MOST_NAMED = 30


def columns_line(table: TableFile, proposal: Mapping[str, int]) -> str:
    """The YAML that names these columns, with all that the case says of the table already."""
    choices = table.choices
    named = {**choices.columns, **{key: _name_of(table, index) for key, index in proposal.items()}}
    pairs = ", ".join(f"{key}: {_yaml(value)}" for key, value in named.items())
    if not choices.key:
        return f"columns: {{{pairs}}}"
    settings = {
        "file": table.grid.named or Path(table.grid.file).name,
        "sheet": table.grid.sheet,
        "rows": choices.rows,
        "decimal": choices.decimal,
        "encoding": choices.encoding,
    }
    given = "".join(f"{key}: {_yaml(value)}, " for key, value in settings.items() if value is not None)
    return f"{choices.key}: {{{given}columns: {{{pairs}}}}}"


def lines_to_choose(table: TableFile, readings: Sequence[Mapping[str, int]]) -> str:
    return "\n".join(["Write one of these in the case:", *(f"    {columns_line(table, each)}" for each in readings)])


def _name_of(table: TableFile, index: int) -> str | int:
    """A heading that is absent or comes twice is named by its number."""
    text = table.headings.get(index)
    return text if text and list(table.headings.values()).count(text) == 1 else index + 1


def _yaml(value: Any) -> str:
    if (
        isinstance(value, str)
        and re.fullmatch(r"[^\W\d][\w./-]*", value)
        and value.lower() not in ("null", "true", "false")
    ):
        return value
    return json.dumps(value, ensure_ascii=False)


def why_left_out(table: TableFile, header: Header, index: int) -> str:
    """For a column that nearly has a meaning."""
    words = split_unit(table.headings.get(index, "")[:100])[0]
    unit = table.heading_units.get(index, "")
    free = {
        key: shape for key, shape in header.row.fields.items() if key not in header.row.named and not table.column(key)
    }
    if any(is_other_carrier(unit, shape) for shape in free.values()):
        return f"{unit} is {carrier_of(unit)}"
    if close := get_close_matches(words.casefold().strip(), free, 1, 0.8):
        return f'Did you mean "{close[0]}"? Then write {columns_line(table, {close[0]: index})}'
    return ""


def require_needed(table: TableFile, header: Header) -> None:
    """Name every column that is missing, and propose one of the unknown ones for each."""
    present = {column.key for column in table.columns}
    missing = [_own_keys(header, group) for group in header.needs if not present.intersection(group)]
    if not (missing and table.row_numbers and (table.unused or header.needs_many)):
        return
    spare = sorted(table.unused)
    film = table.column("h")
    if "duty" in missing[-1] and film and not film.unit:
        spare.append(film.index)
    likeliest = _likeliest(table, header, missing, spare)
    problems = [_lack(table, header, keys, likeliest.get(at)) for at, keys in enumerate(missing)]
    proposal = {key: index for key, index in likeliest.values() if not _has_wrong_unit(table, header, key, index)}
    if proposal and table.top is None:
        problems = [Problem(table.row_numbers[0] - 1, None, "the table has no headings.", "Add a row of them.")]
    if proposal:
        problems[-1] = problems[-1]._replace(case_advice=_proposed(table, proposal, spare))
    table.problems += problems


def _own_keys(header: Header, group: Sequence[str]) -> list[str]:
    """Those of a group that a column may give outright."""
    return [key for key in group if key in header.row.fields and key not in header.row.named and key != "fluid"]


def _likeliest(
    table: TableFile, header: Header, missing: list[list[str]], spare: list[int]
) -> dict[int, tuple[str, int]]:
    """For each missing group, by its place, a key and a column. Where nothing else decides, their order does."""
    options = [
        (-_likeness(table, index, key, header.row.fields[key]), group, index, place, key)
        for group, keys in enumerate(missing)
        for place, key in enumerate(keys)
        for index in spare
    ]
    chosen: dict[int, tuple[str, int]] = {}
    taken = set()
    for unlikeness, group, index, _, key in sorted(options):
        if unlikeness <= 0 and group not in chosen and index not in taken:
            chosen[group] = key, index
            taken.add(index)
    return dict(sorted(chosen.items()))


def _likeness(table: TableFile, index: int, key: str, shape: Shape) -> float:
    """Below 0 if the column cannot be this key."""
    words = split_unit(table.headings.get(index, ""))[0]
    unit = table.heading_units.get(index, "")
    texts = table.sample(index)
    if not texts or shape.numeric != (2 * sum(map(is_number, texts)) > len(texts)):
        return -1
    fit = unit_fit(unit, shape) if unit and shape.numeric else None
    if fit == "contradicts":
        return 0 if guess(words, Shape(named={key: shape})) else -1
    likeness = 3.0 if fit == "fits" and is_unit(unit, shape) else 1.0
    if (spelling := SequenceMatcher(None, fold(words), fold(key)).ratio()) > 0.6:
        likeness += spelling
    return likeness + (key == "duty" and fold(words) == "h")


def _has_wrong_unit(table: TableFile, header: Header, key: str, index: int) -> bool:
    unit = table.heading_units.get(index, "")
    shape = header.row.fields[key]
    return bool(unit and shape.unit) and (is_other_carrier(unit, shape) or not converts(unit, shape.unit or ""))


def _lack(table: TableFile, header: Header, keys: list[str], likeliest: tuple[str, int] | None) -> Problem:
    wanted = " or ".join(f'"{key}"' for key in keys)
    lack = Problem(table.top, None, f"no column gives {wanted}.", "Add one.", "column_missing", {"keys": keys})
    if not likeliest:
        return lack
    key, index = likeliest
    if not _has_wrong_unit(table, header, key, index):
        problem = f"this column is not known, and none gives {wanted}."
        return lack._replace(column=index, problem=problem, remedy=f'Did you mean "{key}"?')
    unit = table.heading_units[index]
    shape = header.row.fields[key]
    why = (
        f"is {carrier_of(unit)}"
        if is_other_carrier(unit, shape)
        else f"cannot be converted to {label(shape.unit or '')}"
    )
    problem = f'no column gives {wanted}, and the unit "{unit}" {why}.'
    return lack._replace(column=index, problem=problem, remedy="Correct the unit, or add such a column.")


def _proposed(table: TableFile, proposal: dict[str, int], spare: list[int]) -> str:
    lines = ["Check these pairs, and write in the case:", f"    {columns_line(table, proposal)}"]
    if others := [table.title(index) for index in spare if index not in proposal.values()]:
        lines.append(f"Also not known: {', '.join(others[:_MOST_NAMED])}.")
    return "\n".join(lines)
