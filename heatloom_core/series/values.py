"""A column's cells as numbers, with codes and status words for what is missing."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice
from heatloom_core.reading.numbers import case_decimal, decimal_mark, mark_named, read_numbers, take_apart
from heatloom_core.reading.sheet_cells import Percent
from heatloom_core.series.layout import Layout
from heatloom_core.series.stated_unit import StatedUnit
from heatloom_core.series.steps import Floats
from heatloom_core.series.words import IS_PRICE, NOTHING, folded, is_status

_CODES = [-999, -9999, -99999, -999999, -999.9, -999.99, -9999.9, -9999.99, -9900, -32768, -32767, -888, -8888, -7777]
_CODES += [9999, 99999, 999999, 999.9, 9999.9, 32767, 65535]
_WEATHER_CODES = [-99, -99.9, -99.99, 99.9, 999, 99]
"""These are codes only among values as small as the weather's."""
_OVERFLOW = re.compile(r"(?i)[-+]?(inf(inity)?|\d[\d.,]*e\+?(1[6-9]|[2-9]\d|\d{3}))")
_PLAIN = re.compile(r"-?[0-9.,]+")


class ValueSettings(NamedTuple):
    """What a case says of a file's values, as the keys of `SeriesFile` have it."""

    decimal: str | None
    missing: Sequence[float | str] | None
    lowest: float | None
    highest: float | None


def read_values(layout: Layout, settings: ValueSettings) -> tuple[Floats, str, list[Notice]]:
    """The values with NaN for each that is missing, their unit, and what was assumed or taken as missing."""
    cells, taken_as_missing = _without_words(layout, settings.missing or ())
    values, notices = _numbers(layout, cells, settings.decimal)
    for code in _codes(values, layout, settings.missing):
        is_code = values == code
        if is_code.any():
            values[is_code] = np.nan
            taken_as_missing[f"{code:g}"] = int(is_code.sum())
    if taken_as_missing:
        wording = "{count:counted value is|values are} taken as missing: {codes:listing 6}."
        notices.append(notice("missing_codes", wording, count=taken_as_missing.total(), codes=list(taken_as_missing)))
    values, unit = _as_shares(values, layout)
    if (scale := layout.stated.scale) != 1:
        values = values / round(1 / scale)
        wording = "The file says that the column is in steps of {scale:g}, so it is multiplied by that."
        notices.append(notice("values_scaled", wording, scale=scale))
    return values, unit, [*notices, *_drop_beyond_limits(values, settings)]


def _without_words(layout: Layout, missing: Sequence[float | str]) -> tuple[list[str], Counter[str]]:
    """The cells as bare numbers or empty, and how often each word stood for a missing value."""
    own_words = {word.casefold() for word in missing if isinstance(word, str)}
    cells = [row[layout.at] for row in layout.rows]
    words = Counter[str]()
    changed = {}
    for cell, count in Counter(cells).items():
        if not own_words and _PLAIN.fullmatch(cell) and cell[-1].isdigit():
            continue
        if cell.casefold() in NOTHING:
            changed[cell] = ""
        elif cell.casefold() in own_words or is_status(cell) or _OVERFLOW.fullmatch(cell):
            changed[cell] = ""
            words[f'"{cell[:40]}"'] += count
        else:
            changed[cell] = _without_unit(cell, layout.stated)
    cells = [changed.get(cell, cell) for cell in cells]
    for row, flag in enumerate(layout.quality):
        if cells[row] and len(flag) > 2 and is_status(flag):
            cells[row] = ""
            words[f'the quality "{flag[:40]}"'] += 1
    return cells, words


def _without_unit(cell: str, stated: StatedUnit) -> str:
    """A value may repeat the column's unit. With another it is refused."""
    written = take_apart(cell)
    if written and written.unit and folded(written.unit) in (folded(stated.unit), folded(stated.overruled)):
        return written.sign + written.digits + written.exponent
    return cell


def _numbers(layout: Layout, cells: list[str], decimal: str | None) -> tuple[Floats, list[Notice]]:
    distinct = list(dict.fromkeys(cells))
    point_is_decimal = layout.block.sheet.grid.point_is_decimal
    mark = mark_named(decimal) or case_decimal.get() or decimal_mark(distinct)
    notices = []
    if not mark and (doubtful := next((cell for cell in distinct if "." in cell or "," in cell), None)):
        mark = decimal_mark(layout.other_measurements())
        if mark == "." and "." in doubtful and not point_is_decimal:
            wording = (
                '"{cell}" is ambiguous, and is read with a decimal point as another column has one. '
                'If the point separates thousands, set "decimal: comma".'
            )
            notices.append(notice("decimal_mark_borrowed", wording, cell=doubtful))
    try:
        numbers = read_numbers(
            distinct, mark if mark != "?" else None, point_is_decimal=point_is_decimal and mark != "?"
        )
    except InputError as error:
        remedy = error.remedy
        if error.code == "not_a_number":
            remedy += ' If it means that there is no value, list it under "missing".'
        place = layout.cell_place(cells.index(distinct[int(error.at[0])]))
        raise InputError(error.problem, remedy, place=place, code=error.code) from None
    by_cell = dict(zip(distinct, numbers, strict=True))
    return np.array([by_cell[cell] for cell in cells], float), notices


def _codes(values: Floats, layout: Layout, missing: Sequence[float | str] | None) -> list[float]:
    """The case's own codes replace the usual ones, and an empty list means that there are none."""
    own = [float(code) for code in missing or () if _is_float(code)]
    if own or (missing is not None and not missing):
        return own
    return [*layout.missing_codes, *_usual_codes(values, f"{layout.heading} {layout.stated.unit}")]


def _is_float(given: float | str) -> bool:
    try:
        return not np.isnan(float(given))
    except ValueError:
        return False


def _usual_codes(values: Floats, heading: str) -> list[float]:
    """A usual code counts as one if it lies far from all other values. A price may truly be -999 or 9999."""
    present = [code for code in (*_CODES, *_WEATHER_CODES) if (values == code).any()]
    rest = values[~np.isnan(values) & ~np.isin(values, present)]
    if not len(rest):
        return [code for code in present if code <= -999]
    size = np.abs(rest).max()
    is_price = bool(IS_PRICE.search(heading))
    is_weather = size < 50 and not is_price and "%" not in heading and bool(re.search(r"(?i)te?mp|°|^t", heading))

    def is_code(code: float) -> bool:
        if code in _WEATHER_CODES:
            return is_weather or (code == 999 and size < 100 and not is_price)
        if code > 0:
            return code > 10 * size and not (is_price and code < 99999)
        return bool(code < 3 * rest.min())

    return [code for code in present if is_code(code)]


def _as_shares(values: Floats, layout: Layout) -> tuple[Floats, str]:
    """A cell shown as 85 % holds 0.85 already. Under a heading in %, its plain neighbours are made shares too."""
    if layout.stated.unit != "%":
        return values, layout.stated.unit
    is_share = np.array([isinstance(row.source_at(layout.at), Percent) for row in layout.rows])
    if not is_share.any():
        return values, "%"
    return np.where(is_share, values, values / 100), ""


def _drop_beyond_limits(values: Floats, settings: ValueSettings) -> list[Notice]:
    lowest = -np.inf if settings.lowest is None else settings.lowest
    highest = np.inf if settings.highest is None else settings.highest
    beyond = (values < lowest) | (values > highest)
    if not beyond.any():
        return []
    values[beyond] = np.nan
    wording = "{count:counted value lies|values lie} beyond the limits given, as if missing."
    return [notice("beyond_limits", wording, count=beyond.sum())]
