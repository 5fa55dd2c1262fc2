"""From a case's series to a `Year`: their common time axis, the load's shape, the site's stops, and checks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatloom_core.errors import InputError, KeyPath, dotted
from heatloom_core.notice import Notice, notice
from heatloom_core.report import counted, rounded
from heatloom_core.schema import Case, CaseModel
from heatloom_core.series import TimeSeries, align
from townheat.case import HeatCase
from townheat.inputs.catalogue import Defaults
from townheat.inputs.site import Stop
from townheat.inputs.town import Town
from townheat.model.year import HOURS, Floats, Year

_LARGEST_TOWN_MW = 20_000
_MOST_STEPS = 120_000
_UNDATED_YEAR = 2025


@dataclass(frozen=True)
class Timeline:
    """What all the years of a case share. The fields are those of a `Year`."""

    step: float
    weight: float
    times: list[datetime] | None
    months: NDArray[np.intp]
    running: Floats
    series: dict[Any, Floats]
    notices: list[Notice]

    def scaled(self, factors: dict[KeyPath, float]) -> "Timeline":
        changed = {path: self.series[path] * factor for path, factor in factors.items() if path in self.series}
        return replace(self, series=self.series | changed)


def timeline_of(case: HeatCase) -> Timeline:
    series: dict[Any, Any] = {}
    for key in ("town", "electricity", "site"):  # the load comes first: its calendar is the year's
        series |= dict(_series_in(getattr(case, key), (key,)))
    step = case.step or _usual_step(case, list(series.values()))
    aligned = align(series, step, None if series else round(HOURS / step))
    count = aligned.count
    if count > _MOST_STEPS:
        raise InputError(f"the series make {count:,} steps.", f"Use {_MOST_STEPS:,} at most: lengthen this.", ("step",))
    span = count * step
    weight = step if span == HOURS + 24 else step * HOURS / span
    notices = _on_the_span(span, aligned.notices)
    running = np.ones(count)
    if stops := case.site.stops:
        clock = _clock(aligned.times, stops[0].start.year, count, step)
        running = _running(stops, clock, step)
        notices += _moved_stops(stops, clock) if aligned.times else []
    # Without dates the steps are spread over a year, so that twelve steps are its months.
    middles = _clock(
        aligned.times, _UNDATED_YEAR, count, min(step * HOURS / span, HOURS) if span < HOURS else step, 0.5
    )
    months = middles.astype("datetime64[M]").astype(np.intp) % 12
    return Timeline(step, weight, aligned.times, months, running, aligned.values, notices)


def year_of(case: HeatCase, defaults: Defaults, timeline: Timeline | None = None) -> Year:
    timeline = timeline or timeline_of(case)
    town = case.town

    def of(key: str, value: Any) -> Floats:
        if ("town", key) in timeline.series:
            return timeline.series["town", key]
        return np.full(len(timeline.running), float(value))

    outdoor = None
    if town.outdoor_temperature is not None:
        outdoor = of("outdoor_temperature", town.outdoor_temperature)
    if town.supply_curve and outdoor is not None:
        curve = np.array(sorted((point.outdoor, point.supply) for point in town.supply_curve))
        supply = np.interp(outdoor, curve[:, 0], curve[:, 1])
    else:
        supply = of("supply_temperature", defaults.take("town.supply_temperature", town.supply_temperature))
    demand = _shaped(town, outdoor, timeline, defaults) if town.demand is None else of("demand", town.demand)
    year = Year(
        step=timeline.step,
        weight=timeline.weight,
        times=timeline.times,
        months=timeline.months,
        demand=demand,
        supply_temperature=supply,
        return_temperature=of("return_temperature", defaults.take("town.return_temperature", town.return_temperature)),
        outdoor_temperature=outdoor,
        running=timeline.running,
        series=timeline.series,
        highest_demand=float(demand.max()),
    )
    _check_temperatures(year)
    return year


def _usual_step(case: HeatCase, series: list[Any]) -> float:
    """An hour, or less if a series has less. Many different years are run in steps no finer than their data."""
    steps = [value.step if isinstance(value, TimeSeries) and value.step else 1.0 for value in series]
    cycles_by_the_hour = any(getattr(plant, "min_load", None) for plant in case.town.plants)
    return min([24.0 if case.trends and not cycles_by_the_hour else 1.0, *steps])


def _series_in(value: Any, at: KeyPath) -> Iterator[tuple[Any, Any]]:
    """Each series and list of numbers in a part of the case. A linked case has a time axis of its own."""
    if isinstance(value, TimeSeries) or (isinstance(value, list) and value and isinstance(value[0], float | int)):
        yield at, value
    elif isinstance(value, list):
        for row, item in enumerate(value):
            yield from _series_in(item, (*at, row))
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _series_in(item, (*at, key))
    elif isinstance(value, CaseModel) and not isinstance(value, Case):
        for key in type(value).model_fields:
            yield from _series_in(getattr(value, key), (*at, key))


def _on_the_span(span: float, on_series: list[Notice]) -> list[Notice]:
    """The series' own notices, and one more unless they cover just one year."""
    years = max(1, round(span / HOURS))
    if abs(span / HOURS - years) > 0.02:
        wording = (
            "The series cover {days:rounded} days, which are scaled to a year. Give whole years, or the seasons will "
            "be out of balance."
        )
        return [*on_series, notice("part_of_a_year", wording, ("town", "demand"), days=span / 24)]
    cuts = {(each.figures["start"], each.figures["end"]) for each in on_series if each.code == "series_cut"}
    if len(cuts) == 1:  # all share whole years, which the report names
        on_series = [each for each in on_series if each.code != "series_cut"]
    if years == 1:
        return list(on_series)
    wording = (
        "The series cover {years} years. All of them are run, and their mean stands for each year of the study. For "
        'a load or a price that changes over the years, give one year and "trends".'
    )
    return [*on_series, notice("years_averaged", wording, ("town", "demand"), years=years)]


def _shaped(town: Town, outdoor: Floats | None, timeline: Timeline, defaults: Defaults) -> Floats:
    """A steady share, and the rest by degree hours. Houses answer half to the hour and half to the past day."""
    assert outdoor is not None and town.yearly_demand is not None
    steady = defaults.take("town.steady_share", town.steady_share)
    limit = defaults.take("town.heating_below", town.heating_below)
    day = max(1, min(len(outdoor), round(24 / timeline.step)))
    past_day = np.convolve(np.r_[outdoor[len(outdoor) - day + 1 :], outdoor], np.ones(day) / day, "valid")
    degrees = np.maximum(limit - (outdoor + past_day) / 2, 0)
    if steady < 1 and not degrees.any():
        remedy = "Check the weather's column and unit, or raise town.heating_below."
        raise InputError(f"it is never below {limit:g} °C outdoors.", remedy, ("town", "outdoor_temperature"))
    shares = steady / len(degrees) + (1 - steady) * degrees / (degrees.sum() or 1)
    return np.asarray(town.yearly_demand * shares / timeline.weight)


def _clock(times: list[datetime] | None, year: int, count: int, step: float, into: float = 0.0) -> Any:
    """The local time at which each step starts. Undated steps follow New Year of `year`, `into` steps later."""
    if times:
        return np.array([time.replace(tzinfo=None) for time in times], dtype="datetime64[m]")
    minutes = ((np.arange(count) + into) * step * 60).round().astype("timedelta64[m]")
    return np.datetime64(f"{year:04}-01-01T00:00") + minutes


def _running(stops: list[Stop], clock: Any, step: float) -> Floats:
    """The year is cyclic: what a stop has outside the series falls on the same dates within them."""
    running = np.ones(len(clock))
    first = clock[0].item()
    last = clock[-1].item() + timedelta(hours=step)
    for stop in stops:
        start = stop.start.replace(tzinfo=None)
        end = stop.end.replace(tzinfo=None)
        spells = [(start, end)]
        outside = [(start, min(end, first)), (max(start, last), end)]
        for begins, ends in outside:
            if begins < ends:
                spells += _in_each_year(begins, ends, range(first.year - 1, last.year + 1))
        for begins, ends in spells:
            running[(clock >= np.datetime64(begins)) & (clock < np.datetime64(ends))] = 0
    return running


def _in_each_year(start: datetime, end: datetime, years: range) -> list[tuple[datetime, datetime]]:
    day = min(start.day, 28) if start.month == 2 else start.day
    starts = [start.replace(year=year, day=day) for year in years]
    return [(each, each + (end - start)) for each in starts]


def _moved_stops(stops: list[Stop], clock: Any) -> Iterator[Notice]:
    for row, stop in enumerate(stops):
        if stop.end.replace(tzinfo=None) <= clock[0].item() or stop.start.replace(tzinfo=None) > clock[-1].item():
            wording = "The stop from {start} lies outside the series, so it is set on the same date there."
            yield notice("stop_moved", wording, ("site", "stops", row), start=f"{stop.start:%Y-%m-%d}")


def _check_temperatures(year: Year) -> None:
    wrong = np.flatnonzero(year.rise < 1)
    if not len(wrong):
        return
    step = wrong[0]
    when = "" if len(wrong) == len(year) else f" in {counted(len(wrong), 'step')}, first at {year.when(step)}"
    raise InputError(
        f"the return, at {year.return_temperature[step]:g} °C, is not below the supply, at "
        f"{year.supply_temperature[step]:g} °C{when}.",
        "The water must come back at least 1 K colder than it goes out. Check both, and whether they are swapped.",
        ("town", "return_temperature"),
        code="return_above_supply",
    )


def check_demand(town: Town, year: Year) -> Iterator[Notice]:
    """A load in kW, or a year's MWh taken as MW, is off by a thousand times or more."""
    peak = float(year.demand.max())
    at = ("town", "yearly_demand" if town.demand is None else "demand")
    standing = sum(plant.size or 0.0 for plant in town.plants if plant.makes_heat)
    if peak <= 0:
        raise InputError("the town takes no heat.", "Check the load's column.", at, code="no_demand")
    if peak > _LARGEST_TOWN_MW or (standing and peak > 100 * standing):
        beside = f"and the town's plants give {rounded(standing)} MW" if standing else "more than any town takes"
        raise InputError(
            f"the load peaks at {rounded(peak)} MW, {beside}. Is it in the wrong unit?",
            'A bare number is in MW. For a file in kW, add "unit: kW". Write a yearly total as "300 GWh".',
            at,
            code="demand_too_high",
        )
    if peak < standing / 100:
        wording = (
            "The town's demand peaks at only {peak:rounded} MW, though its plants give {standing:rounded} MW. Check "
            "the unit of {key}: a bare number is in {unit}."
        )
        unit = "MWh" if town.demand is None else "MW"
        yield notice("demand_very_low", wording, at, peak=peak, standing=standing, key=dotted(at), unit=unit)
