"""Where a file states the unit of a series, from the surest place to the least sure."""

import re
from typing import NamedTuple

from heatloom_core.errors import InputError
from heatloom_core.reading.headings import unbracketed
from heatloom_core.reading.numbers import take_apart
from heatloom_core.reading.sheet_cells import Shown
from heatloom_core.reading.unit_text import (
    NO_UNIT,
    is_bracketed,
    is_unit_label,
    is_unmistakable,
    looks_like_a_unit,
    split_unit,
    units_in_remark,
)
from heatloom_core.reading.vocabulary import read_words
from heatloom_core.series.blocks import Block, is_called
from heatloom_core.series.sheets import Row
from heatloom_core.series.words import folded, is_value
from heatloom_core.units import is_degree

_SAMPLE = 200
_IN_STEPS = re.compile(r"(0[.,]0*1) ?(?=\D|$)(.*)")
_SCALE_WORD = re.compile(r"(?i)\b(thousands?|millions?|tausend|mio|tsd)\b|[x×*] ?10+\b|'000")
_OF_A_TEMPERATURE = re.compile(r"(?i)outdoor|outside|ambient|air|water|supply|return|bulb")


class StatedUnit(NamedTuple):
    unit: str = ""
    is_guess: bool = False
    """It is not set apart as a unit, as in `load_kw`."""
    possible: tuple[str, ...] = ()
    """Units that may have nothing to do with the column, as those of a title. They count only where they fit."""
    scale: float = 1
    """What each value is multiplied by, where they are in tenths or the like."""
    overruled: str = ""
    """The file's own unit, where the case gives another."""


def find_unit(block: Block, rows: list[Row], at: int, remarks: list[Row], given: str | None) -> StatedUnit:
    """`given` is the case's word, which overrules the file's. Values that are in tenths stay so."""
    try:
        stated = _in_file(block, rows, at, remarks)
    except InputError:
        if given is None:
            raise
        stated = StatedUnit()
    if in_steps := _IN_STEPS.fullmatch(stated.unit):
        unit = in_steps[2].strip()
        possible = (unit,) if stated.possible and unit else ()
        stated = stated._replace(unit=unit, possible=possible, scale=float(in_steps[1].replace(",", ".")))
    if given is None:
        return stated
    # A case that gives a unit for a heading in tenths has reckoned with those itself.
    return StatedUnit(given.strip(), scale=stated.scale if stated.is_guess else 1, overruled=stated.unit)


def _in_file(block: Block, rows: list[Row], at: int, remarks: list[Row]) -> StatedUnit:
    heading = block.headings[at]
    words, own = split_unit(heading)
    if scaled := _SCALE_WORD.search(words):
        own = f"{scaled[0]} {own}".strip()
    in_brackets = own if scaled or is_bracketed(heading, own) else ""
    set_apart = [in_brackets, block.units[at], _in_column(block, rows, at)]
    if any(set_apart):
        return StatedUnit(_agreed([unit for unit in set_apart if unit], own, rows[0], heading))
    if shown := _in_values(rows, at):
        return shown
    if is_unmistakable(own):
        return StatedUnit(own, is_guess=True)
    possible = _in_remarks(block, at, remarks) or _last_symbol(words, own)
    unit = possible[0] if len(possible) == 1 else ""
    return StatedUnit(unit, is_guess=bool(possible), possible=tuple(possible))


def _agreed(units: list[str], in_heading: str, row: Row, heading: str) -> str:
    """A column of currencies completes a heading such as `Price [Currency/MWh]`, and `EUR` agrees with `EUR/MWh`."""
    first, *others = [unit for unit in units if unit not in NO_UNIT] or [""]
    if others and "currency" in first.lower():
        return re.sub("(?i)currency", lambda _: others[-1], first)
    every = [unit for unit in (first, *others) if looks_like_a_unit(unit)] or [first]
    if is_unmistakable(in_heading) and folded(in_heading).startswith(folded(every[0]) + "/"):
        every.append(in_heading)
    fullest = max(every, key=len)
    for unit in every:
        is_the_same = folded(unit) in (folded(fullest), folded(fullest).partition("/")[0])
        if not is_the_same and not _is_same_degree(unit, fullest):
            raise InputError(
                f'the file gives both "{every[0]}" and "{unit if unit != every[0] else fullest}" as its unit.',
                'Set "unit" to the right one.',
                place=f'{row.grid.place()}, column "{heading}"',
                code="unit_in_doubt",
            )
    return fullest


def _is_same_degree(one: str, other: str) -> bool:
    scales = [re.sub(r"(?i)°|deg(rees?)?|\W", "", unit)[:1].upper() for unit in (one, other)]
    return is_degree(one) and is_degree(other) and scales[0] == scales[1]


def _in_column(block: Block, rows: list[Row], at: int) -> str:
    """The unit in a column of its own: the nearest one with no other column of values between."""
    sample = rows[:_SAMPLE]
    for beside in (range(at + 1, len(block.headings)), range(at - 1, -1, -1)):
        for index in beside:
            cells = {unbracketed(row[index]) for row in sample} - {""}
            if any(map(is_value, cells)):
                break
            if _are_units(cells, block.headings[index]) and not _is_of_the_column_before(sample, index, at):
                return _the_one_unit(rows, index, block.headings[index])
    return ""


def _are_units(cells: set[str], heading: str) -> bool:
    """A column headed `Unit` may as well name a plant's units. A flag such as `F` is no unit under another heading."""
    if is_unit_label(heading) and any(map(looks_like_a_unit, cells)):
        return True
    return bool(cells) and all(looks_like_a_unit(cell) and is_unmistakable(cell) for cell in cells)


def _is_of_the_column_before(sample: list[Row], index: int, at: int) -> bool:
    """In `flow, unit, temperature`, the unit is that of the flow."""
    return 1 < index < at and any(take_apart(row[index - 1]) for row in sample)


def _the_one_unit(rows: list[Row], index: int, heading: str) -> str:
    first_rows: dict[str, Row] = {}
    for row in rows:
        first_rows.setdefault(row[index], row)
    first_rows.pop("", None)
    unit, *others = first_rows
    if others:
        raise InputError(
            f'the unit changes from "{unit}" to "{others[0]}".',
            f'Give all rows one unit, or keep those of one: "where: {{{heading}: {unit}}}".',
            place=first_rows[others[0]].place,
            code="unit_changes",
        )
    return unbracketed(unit)


def _in_values(rows: list[Row], at: int) -> StatedUnit | None:
    """The first unit that a value is written with, or that the cells' number format shows."""
    for cell in dict.fromkeys(row[at] for row in rows if row[at].strip("0123456789.,-")):
        if (written := take_apart(cell)) and looks_like_a_unit(written.unit):
            return StatedUnit(written.unit)
    if rows[0].grid.sheet is None:
        return None
    shown = next((cell.unit for row in rows if isinstance(cell := row.source_at(at), Shown)), "")
    if not shown:
        return None
    return StatedUnit(shown, is_guess=True, possible=() if looks_like_a_unit(shown) else (shown,))


def _in_remarks(block: Block, at: int, remarks: list[Row]) -> list[str]:
    """A line of a legend that names the column comes first, then one labelled as the unit, then any title."""
    heading = block.headings[at]
    others = {folded(other) for other in block.headings if other} - {folded(heading)}
    own = []
    labelled = []
    general = [block.sheet.grid.sheet or ""]
    for row in remarks:
        subject = re.split(r"\s*[:=]", row[0].lstrip("# "))[0]
        if heading and subject and is_called(heading, subject):
            own.append(row.text)
        elif is_unit_label(subject):
            labelled.append(row.text)
        elif folded(subject) not in others and not any(take_apart(cell) for cell in row[1:]):
            general.append(row.text)
    for lines in (own, labelled, general):
        if units := list(dict.fromkeys(unit for line in lines for unit in units_in_remark(line))):
            return _with_steps(units, lines) if lines is own else units
        if lines is own and (steps := _with_steps([], lines)):
            return steps
    return []


def _with_steps(units: list[str], lines: list[str]) -> list[str]:
    """The Dutch weather service explains a column as `wind speed (in 0.1 m/s)`."""
    found = re.search(r"\(in (0\.0?1 [^()]*)\)", " ".join(lines))
    if not found or any(map(_IN_STEPS.fullmatch, units)):
        return [unit for unit in units if _IN_STEPS.fullmatch(unit)][:1] or units
    return [found[1]]


def _last_symbol(words: str, symbol: str) -> list[str]:
    """`Temp F` is in °F, but `Sensor F` is a name."""
    if not is_degree(symbol):
        return [symbol] if symbol and symbol not in NO_UNIT else []
    if "temp" in read_words(words).concepts or _OF_A_TEMPERATURE.search(words):
        return ["K" if symbol.upper() == "K" else f"°{symbol.upper()}"]
    return []
