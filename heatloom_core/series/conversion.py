"""A series in the unit of the field that holds it. Whatever is assumed on the way is told."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heatloom_core.currencies import in_own_currency, worth_in
from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice
from heatloom_core.series.stamps import DAY
from heatloom_core.series.steps import Reading
from heatloom_core.series.words import is_amount
from heatloom_core.units import Unit, case_currency, convert, converts, in_fahrenheit, label, same_size

UNIT_ASSUMED = "unit_assumed"
_STEPS_OF_A_YEAR = {days * DAY // step: step for days in (365, 366) for step in (DAY, 60, 30, 15)}
"""The minutes that a row lasts, by the number of rows that make a year."""


class Conversion(NamedTuple):
    """`read` gives the series in a unit, or with None in the file's own. `unit` and `factor` are the case's."""

    read: Callable[[str | None], Reading]
    unit: str | None
    factor: float
    cumulative: bool


def in_unit_of(field: Unit, how: Conversion) -> Reading:
    """The values in the field's unit, before the factor. The reading's `unit` stays that of the file."""
    reading = _with_fitting_unit(how.read(how.unit), field.name, how)
    wanted = field.name
    if wanted == "temperature" and in_fahrenheit():
        return _converted(replace(reading, unit=reading.unit or "°F"), "°C")
    if not reading.unit:
        return _bare(reading, wanted, is_said=how.unit is not None)
    try:
        field.require_own_carrier(reading.unit)
    except InputError as error:
        error.place = _place(reading)
        raise
    if reading.amount and not how.cumulative and converts(reading.unit, wanted):  # a stock, such as a store's level
        reading = replace(how.read(""), unit=reading.unit)
    reading = _with_step(reading, wanted)
    return _converted_by_guess(reading, wanted, how) if reading.unit_is_guess else _converted(reading, wanted)


def _with_fitting_unit(reading: Reading, wanted: str, how: Conversion) -> Reading:
    """Of the units that a title or the like makes possible, the one that fits the field. A pure number takes none."""
    possible = reading.possible_units
    if reading.unit_is_guess and not wanted:
        possible = possible or (reading.unit,)
    if not possible:
        return reading
    fitting = [unit for unit in possible if _fits(unit, wanted)]
    if not all(same_size(unit, fitting[0], wanted) for unit in fitting):
        raise InputError(
            f"the file speaks of {' and of '.join(fitting)}, and the column's heading gives no unit.",
            f'Say which it is, as in "unit: {fitting[0]}".',
            place=_place(reading),
            code="unit_in_doubt",
        )
    if fitting[:1] == [reading.unit]:
        return reading
    return replace(how.read(fitting[0] if fitting else ""), unit_is_guess=bool(fitting))


def _fits(unit: str, wanted: str) -> bool:
    """A price in another currency fits too, so that it meets an error."""
    if "money" in wanted:
        unit = in_own_currency(unit, case_currency.get()) or unit
    return converts(unit, wanted) or (is_amount(unit) and converts(f"{unit}/h", wanted))


def _with_step(reading: Reading, wanted: str) -> Reading:
    """An amount per row needs the row's length. Without dates, only rows that make up a year show it."""
    if not reading.amount or reading.step_minutes or not converts(f"{reading.unit}/h", wanted):
        return reading
    if step := _STEPS_OF_A_YEAR.get(len(reading.values)):
        wording = 'The {count:,} rows of {unit} are taken to be a year, so each lasts {hours:g} h. If not, set "step".'
        assumed = notice("step_assumed", wording, count=len(reading.values), unit=reading.unit, hours=step / 60)
        # A row of an hour is as good as one period of the case, which it has been in every release.
        is_as_bare = step == 60 and reading.unit_is_guess and reading.unit == f"{wanted}h"
        return _as_hourly(reading, wanted) if is_as_bare else replace(reading, step_minutes=step).warning(assumed)
    if reading.unit_is_guess and reading.unit == f"{wanted}h":
        return _as_hourly(reading, wanted)
    raise InputError(
        f"{reading.unit} per row cannot be converted to {wanted}, as the file does not say how long a row lasts.",
        'Add a column of dates, or give the length of a row, as in "step: 1 h".',
        place=_place(reading),
        code="step_missing",
    )


def _as_hourly(reading: Reading, wanted: str) -> Reading:
    wording = 'The rows have no dates, so {unit} are taken as {wanted}. If a row is not an hour, set "step".'
    assumed = notice("step_assumed", wording, unit=reading.unit, wanted=wanted)
    return replace(reading, unit=wanted, amount=False).warning(assumed)


def _converted_by_guess(reading: Reading, wanted: str, how: Conversion) -> Reading:
    """A unit that is only implied counts, unless the case's factor stands for it."""
    if how.factor != 1 and not _can_convert(reading, wanted):
        return _left_to_factor(reading, wanted, how)
    converted = _converted(reading, wanted)
    if np.allclose(converted.values, reading.values):
        return converted
    if how.factor != 1 and _factor_converts(converted, how):
        return _left_to_factor(reading, wanted, how)
    wording = 'By the file\'s heading or title, it is taken to be in {unit}. If that is wrong, set "unit".'
    return converted.warning(notice("unit_guessed", wording, unit=reading.unit))


def _factor_converts(converted: Reading, how: Conversion) -> bool:
    """Whether the factor is nearer to the conversion than to 1, as 0.001 is for kW and 1.2 is not."""
    bare = float(np.nanmean(np.abs(how.read("").values)))
    conversion = float(np.abs(converted.values).mean()) / bare
    if not (how.factor and conversion):
        return False
    size = math.log(abs(how.factor))
    return abs(size - math.log(conversion)) < abs(size)


def _left_to_factor(reading: Reading, wanted: str, how: Conversion) -> Reading:
    wording = (
        'The file says {unit}, but that is not converted: the factor is taken to give {wanted}. If not, set "unit".'
    )
    plain = _bare(how.read(""), wanted, is_said=True)
    return plain.warning(notice("unit_left_to_factor", wording, unit=reading.unit, wanted=label(wanted)))


def _bare(reading: Reading, wanted: str, is_said: bool) -> Reading:
    """Bare numbers have the field's unit. Those of a meter are what it adds up to in an hour, as MWh for MW."""
    is_rate = wanted.endswith(("W", "/h"))
    if reading.amount and reading.step_minutes:
        if not is_rate:
            raise InputError("the meter's unit is not known.", 'Give it, as in "unit: t".', ("unit",))
        unit = f"{wanted}h" if wanted.endswith("W") else wanted.removesuffix("/h")
        assumed = notice("meter_unit_assumed", "The meter's readings are taken to be in {unit}.", unit=unit)
        return _converted(replace(reading, unit=unit).warning(assumed), wanted)
    reading = replace(reading, amount=False)
    if is_said or not (is_rate or wanted == "kg/s" or "money" in wanted):
        return reading
    return reading.warning(unit_assumed(label(wanted)))


def unit_assumed(unit: str) -> Notice:
    wording = 'The file gives no unit, so the values are taken as {unit}. Set "unit" to confirm or correct that.'
    return notice(UNIT_ASSUMED, wording, unit=unit)


def _can_convert(reading: Reading, wanted: str) -> bool:
    return converts(reading.unit, wanted) or bool(reading.step_minutes and converts(f"{reading.unit}/h", wanted))


def _converted(reading: Reading, wanted: str) -> Reading:
    """An amount per step, such as MWh in a field of MW, is divided by the step."""
    if not _can_convert(reading, wanted):
        raise _not_convertible(reading, wanted)
    given = reading.unit
    values = reading.values
    if not converts(given, wanted):
        given = f"{given}/h"
        values = values / (np.diff(reading.edges()) / 60)
    if wanted.startswith("money/") and worth_in(given, case_currency.get()) == 1:
        wording = 'The file gives only the currency, so the values are taken as {unit}. If not, set "unit".'
        reading = reading.warning(notice("price_unit_assumed", wording, unit=label(wanted)))
    zero = convert(0.0, given, wanted)
    slope = (convert(1000.0, given, wanted) - zero) / 1000
    return replace(reading, values=zero + values * slope, amount=False)


def _not_convertible(reading: Reading, wanted: str) -> InputError:
    problem = f'the unit "{reading.unit}" cannot be converted to {label(wanted) or "a pure number"}.'
    currency = case_currency.get()
    own = in_own_currency(reading.unit, currency) if "money" in wanted else None
    if own and converts(own, wanted):
        own = label(wanted) if own == currency else own
        remedy = f'That is another currency. Set unit to "{own}", and factor to the exchange rate, in {currency}.'
        return InputError(problem, remedy, place=_place(reading), code="other_currency", figures={"unit": own})
    remedy = "Set unit to the one that the values are in, or name another column."
    try:
        convert(1.0, reading.unit, wanted)
    except InputError as error:
        if error.code == "unit_ambiguous":
            problem = error.problem
            remedy = f'{error.remedy} Give that as "unit".'
    return InputError(problem, remedy, place=_place(reading), code="unit_not_convertible")


def _place(reading: Reading) -> str:
    return f'{reading.label}, column "{reading.column}"'
