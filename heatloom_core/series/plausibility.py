"""A series checked against common sense, and the figures that show a wrong unit at a glance."""

import re
from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from heatloom_core.input_warnings import PER_EURO
from heatloom_core.notice import Notice, notice
from heatloom_core.report.wording import rounded
from heatloom_core.series.stamps import DAY
from heatloom_core.series.steps import Floats, Reading
from heatloom_core.units import case_currency

_HOURS_A_YEAR = 8760
_MEAN_MEGAWATTS = (0.02, 2_500.0)
"""From about ten houses to more than the largest district heating systems of the EU. An assumed range."""
_MEAN_PRICE = (8.0, 400.0)
"""EUR/MWh of electricity or fuel, over a month or more. Assumed, so that cents per kWh and kroner lie outside."""
_MARKET_PRICES = ("price", "spot_price", "electricity_price", "purchase_price", "fuel_price")
_HEAT_DEMANDS = ("demand", "heat_demand")
_WARMEST_WEATHER = 25.0
"""°C. A series with a higher mean is that of a process or a network, which may well be warmer in winter."""
_FEWEST_VALUES = 10


def odd_values(values: Floats, name: Callable[[int], str], may_be_limited: bool = True) -> Iterator[Notice]:
    """A value that is the sum of all the others, or values far from all others. `name` tells where one stands."""
    busy = values[~np.isnan(values) & (values != 0)]
    if (total := _place_of_total(values)) is not None:
        wording = "The value at {when} is the sum of all the others, and is counted too. If it is a total, delete it."
        yield notice("row_is_sum", wording, when=name(total), value=values[total])
        return
    if len(busy) < _FEWEST_VALUES:
        return
    low, middle, high = np.quantile(busy, (0.1, 0.5, 0.9), method="nearest")
    reach = max(25 * (high - low), 3 * max(abs(low), abs(high)))
    wild = np.flatnonzero((np.abs(values - middle) > reach) & (values != 0))
    if len(wild):
        worst = int(wild[np.abs(values[wild]).argmax()])
        wording = (
            "{count:counted wild value lies|wild values lie} far from the usual {low:.4g} to {high:.4g}, "
            "such as {value:,.6g} at {when}."
        )
        if may_be_limited:
            wording += " To leave such out, set lowest or highest."
        yield notice("wild_values", wording, count=len(wild), low=low, high=high, value=values[worst], when=name(worst))


def _place_of_total(values: Floats) -> int | None:
    """A total is the largest value. Among values of both signs it is a net of any size, so only the last is tried."""
    places = np.flatnonzero(~np.isnan(values) & (values != 0))
    if len(places) < 4:
        return None
    busy = values[places]
    has_both_signs = busy.min() < 0 < busy.max()
    at = -1 if has_both_signs else np.abs(busy).argmax()
    return int(places[at]) if np.isclose(2 * busy[at], busy.sum(), rtol=5e-4) else None


def doubts_as(key: str, reading: Reading, unit: str) -> Iterator[Notice]:
    """What is odd about a series as the value of this key. `reading` is in the key's `unit`, with any factor."""
    mean = float(reading.values.mean())
    if unit in ("MW", "kW"):
        yield from _odd_total(mean / (1000 if unit == "kW" else 1), is_demand=key in _HEAT_DEMANDS)
    if unit == "money/MWh" and key in _MARKET_PRICES and _days(reading) >= 28:
        yield from _odd_price(mean)
    is_weather = unit in ("°C", "temperature") and mean < _WARMEST_WEATHER
    is_heating = unit == "MW" and key in _HEAT_DEMANDS
    if (is_weather or is_heating) and (seasons := _winter_and_summer(reading)):
        winter, summer = seasons
        advice = "Unless the site is in the southern hemisphere, check the dates and the column."
        if is_weather and winter > summer + 3:
            wording = (
                f"Its winter is warmer than its summer: {{winter:rounded}} against {{summer:rounded}} °C. {advice}"
            )
            yield notice("winter_warmer", wording, winter=winter, summer=summer)
        if is_heating and summer > 1.5 * winter:
            wording = (
                f"It is higher in summer than in winter: {{summer:rounded}} against {{winter:rounded}} MW. {advice}"
            )
            yield notice("summer_load_higher", wording, winter=winter, summer=summer)


def _odd_total(megawatts: float, is_demand: bool) -> Iterator[Notice]:
    least, most = _MEAN_MEGAWATTS
    if megawatts > most or (is_demand and 0 < megawatts < least):
        wording = "That makes {total:rounded} MWh a year, which is far from usual. Check its unit."
        yield notice("yearly_total_odd", wording, total=megawatts * _HOURS_A_YEAR)


def _odd_price(mean: float) -> Iterator[Notice]:
    currency = case_currency.get()
    rate = PER_EURO.get(currency.upper())
    least, most = _MEAN_PRICE
    if rate and mean and not least * rate <= mean <= most * rate:
        wording = "Its mean is {mean:rounded} {currency}/MWh, which is unusual. Is it per kWh, or in another currency?"
        yield notice("mean_price_odd", wording, mean=mean, currency=currency)


def _days(reading: Reading) -> float:
    return len(reading.values) * (reading.step_minutes or 60) / DAY


def _winter_and_summer(reading: Reading) -> tuple[float, float] | None:
    """The means of December to February and of June to August, if the series has a fortnight of each."""
    if not (reading.start and reading.step_minutes):
        return None
    day_of_step = (np.arange(len(reading.values)) * reading.step_minutes // DAY).astype(int)
    months = np.array([(reading.start + timedelta(days=day)).month for day in range(day_of_step[-1] + 1)])[day_of_step]
    winter = reading.values[np.isin(months, (12, 1, 2))]
    summer = reading.values[np.isin(months, (6, 7, 8))]
    if min(len(winter), len(summer)) * reading.step_minutes < 14 * DAY:
        return None
    return float(winter.mean()), float(summer.mean())


class RateFigures(NamedTuple):
    """The yearly total is the mean times 8,760 h, or the sum of a series that is a year."""

    peak: float
    peak_unit: str
    yearly_total: float
    yearly_total_unit: str


def rate_figures(reading: Reading) -> RateFigures | None:
    """Those of a load or a flow. None for a price, a temperature or the like."""
    known = ~np.isnan(reading.values)
    hours = np.diff(reading.edges())[known] / 60
    values = reading.values[known]
    unit = reading.unit
    if reading.amount and reading.step_minutes and unit:
        values = values / hours
        unit = unit.removesuffix("h") if unit.endswith("Wh") else f"{unit}/h"
    if not len(values) or not re.fullmatch(r"[kMG]?W|[^/]+/h", unit):
        return None
    total_unit = f"{unit}h" if unit.endswith("W") else unit.removesuffix("/h")
    year = _days(reading) * 24 if _is_a_year(reading) else _HOURS_A_YEAR
    return RateFigures(float(values.max()), unit, float(np.average(values, weights=hours)) * year, total_unit)


def _is_a_year(reading: Reading) -> bool:
    return 364 < _days(reading) < 367


def at_a_glance(reading: Reading) -> str:
    """`Peak 15 MW, and 105,000 MWh a year.` for a load, and for any other series its mean and range."""
    if figures := rate_figures(reading):
        peak = f"{rounded(figures.peak)} {figures.peak_unit}"
        total = f"{rounded(figures.yearly_total)} {figures.yearly_total_unit}"
        return f"Peak {peak}, and {total} a year{'' if _is_a_year(reading) else ' at its mean'}."
    values = reading.values[~np.isnan(reading.values)]
    mean = f"{rounded(values.mean())} {reading.unit}".rstrip()
    return f"Mean {mean}, lowest {rounded(values.min())}, highest {rounded(values.max())}."
