"""A column's cells as numbers: codes and status words for what is missing, and values that look wrong."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice
from heatloom_core.reading.numbers import read_numbers, take_apart
from heatloom_core.series.layout import Layout
from heatloom_core.series.steps import Floats, Reading
from heatloom_core.series.words import IS_PRICE, is_amount, is_status

_CODES = [-999, -9999, -99999, -999999, -999.9, -999.99, -9999.9, -9999.99, -9900, -32768, -32767, -888, -8888, -7777]
_CODES += [9999, 99999, 999999, 999.9, 9999.9, 32767, 65535]
_WEATHER_CODES = [-99, -99.9, -99.99, 99.9, 999, 99]
"""These are codes only among values as small as the weather's."""
_OVERFLOW = re.compile(r"(?i)[-+]?(inf(inity)?|\d[\d.,]*e\+?(1[6-9]|[2-9]\d|\d{3}))")
_METER = re.compile(r"(?i)meter|reading|register|counter|total|cumul|zähler|stand|mätar|måler|lukema")
_NOTHING = ("", "nan", "null", "none", "#n/a", "..", "missing")


def read_values(
    layout: Layout,
    decimal: str | None,
    missing: Sequence[float | str] | None,
    lowest: float | None,
    highest: float | None,
) -> tuple[Floats, str, list[Notice]]:
    """The values with NaN for each that is missing, their unit, and notes on what was taken as missing."""
    own = {str(word).casefold() for word in missing or () if isinstance(word, str)}
    cells, words, units = list(layout.cells), Counter[str](), {}
    for row, cell in enumerate(cells):
        if cell[-1:].isdigit() and len(cell) < 5 and not own:
            continue
        if cell.casefold() in _NOTHING:
            cells[row] = ""
        elif (
            cell.casefold() in own or (is_status(cell) if not cell[0].isdigit() else False) or _OVERFLOW.fullmatch(cell)
        ):
            cells[row] = ""
            words[f'"{cell[:40]}"'] += 1
        elif not cell[-1].isdigit() and (written := take_apart(cell)) and written.unit and cell.endswith(written.unit):
            units[row] = written.unit
    for row, flag in enumerate(layout.quality or ()):
        if cells[row] and is_status(flag) and len(flag) > 2:
            cells[row] = ""
            words[f'the quality "{flag[:40]}"'] += 1
    unit, shares = layout.unit, np.zeros(len(cells), bool)
    if len(named := set(units.values())) == 1 and unit in ("", *named):
        unit = named.pop()
        for row in units:
            cells[row] = cells[row].removesuffix(unit)
    values = _numbers(layout, cells, decimal)
    codes = [code for code in map(_code, missing or ()) if not np.isnan(code)]
    codes = codes if codes or (missing is not None and not missing) else _codes(values, layout)
    for code in codes:
        if count := int((values == code).sum()):
            values[values == code], words[f"{code:g}"] = np.nan, count
    notes = []
    if words:
        told = ", ".join(list(words)[:6]) + ", ..." * (len(words) > 6)
        notes.append(
            notice(
                "missing_codes",
                "{count:counted value is|values are} taken as missing: {codes}.",
                count=words.total(),
                codes=told,
            )
        )
    shares[layout.percent_rows] = True
    if shares.any() and unit == "%":
        values, unit = np.where(shares, values, values / 100), ""
    if layout.scale != 1:
        values = values / round(1 / layout.scale)
        notes.append(
            notice(
                "scaled_by_legend",
                "The file says that the column is in steps of {scale:g}, so it is multiplied by that.",
                scale=layout.scale,
            )
        )
    beyond = (values < (-np.inf if lowest is None else lowest)) | (values > (np.inf if highest is None else highest))
    if beyond.any():
        values[beyond] = np.nan
        notes.append(
            notice(
                "beyond_limits",
                "{count:counted value lies|values lie} beyond the limits given, as if missing.",
                count=beyond.sum(),
            )
        )
    return values, unit, notes


def _numbers(layout: Layout, cells: list[str], decimal: str | None) -> Floats:
    others = (cell for row in layout.rows for cell in row)
    try:
        return np.array(read_numbers(cells, decimal, others=others, point_is_decimal=layout.point_is_decimal), float)
    except InputError as error:
        place = layout.cell_place(int(error.at[0])) if error.at else layout.label
        remedy = error.remedy + ' If it means that there is no value, list it under "missing".' * (
            error.code == "not_a_number"
        )
        raise InputError(error.problem, remedy, place=place) from None


def _code(given: float | str) -> float:
    try:
        return float(given)
    except ValueError:
        return np.nan


def _codes(values: Floats, layout: Layout) -> list[float]:
    """A usual code counts as one if it lies far from all other values. A price may truly be -999 or 9999."""
    present = [code for code in (*_CODES, *_WEATHER_CODES) if (values == code).any()]
    rest = values[~np.isnan(values) & ~np.isin(values, present)]
    if not len(rest):
        return [*layout.codes, *(code for code in present if code <= -999)]
    size, is_price = np.abs(rest).max(), IS_PRICE.search(f"{layout.heading} {layout.unit}")
    is_weather = (
        size < 50
        and not is_price
        and "%" not in layout.unit
        and bool(re.search(r"(?i)te?mp|°|^t", layout.heading + layout.unit))
    )

    def is_code(code: float) -> bool:
        if code in _WEATHER_CODES:
            return is_weather or (code == 999 and size < 100 and not is_price)
        if code > 0:
            return code > 10 * size and not (is_price and code < 99999)
        return bool(code < 3 * rest.min())

    return [*layout.codes, *filter(is_code, present)]


def doubts_about(values: Floats, reading: Reading, cumulative: bool | None, name: Callable[[int], str]) -> list[Notice]:
    """Notes on a column that looks like a meter's register, and on values far from all others."""
    known, notes = values[~np.isnan(values)], []
    changes = np.diff(known)
    resets = (changes < 0) & (known[1:] < known[:-1] / 2)
    rises = 2 * (changes > 0).sum() > len(changes) or (len(changes) > 100 and (changes > 0).sum() > 20)
    is_likely = is_amount(reading.unit) or _METER.search(reading.column) or known.min() > 1000
    if cumulative is None and rises and known.min() >= 0 and len(known) >= (4 if is_likely else 12):
        is_other = IS_PRICE.search(f"{reading.column} {reading.unit}") or re.fullmatch(r"°?[CFK]", reading.unit)
        if not is_other and (changes < 0).sum() == resets.sum() <= len(changes) / 20:
            notes.append(
                notice(
                    "looks_like_meter",
                    f"The column never falls{', except to start anew' * bool(resets.any())}. If it holds a meter's "
                    "readings, set cumulative (--cumulative) to take their differences.",
                )
            )
    if len(busy := known[known != 0]) >= 10 and not cumulative:
        low, middle, high = (np.quantile(busy, share, method="nearest") for share in (0.1, 0.5, 0.9))
        reach = max(25 * (high - low), 3 * max(abs(low), abs(high)))
        if len(wild := np.flatnonzero((np.abs(values - middle) > reach) & (values != 0))):
            worst = int(wild[np.abs(values[wild]).argmax()])
            notes.append(
                notice(
                    "wild_values",
                    "{count:counted wild value lies|wild values lie} far from the usual {low:.4g} to "
                    "{high:.4g}, such as {value:,.6g} at {when}. To leave such out, set lowest or highest.",
                    count=len(wild),
                    low=low,
                    high=high,
                    value=values[worst],
                    when=name(worst),
                )
            )
    return notes
