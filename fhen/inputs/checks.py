"""Checks of a case's readings, routes, pressure drops and heat pumps against its streams and periods.

Each takes the `NetworkCase` that is being validated, whose module imports this one.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

from fhen.inputs.streams import unit_kind
from heatloom_core.errors import InputError, require_known, require_unique
from heatloom_core.report import counted
from heatloom_core.schema import Idle
from heatloom_core.series import align
from heatloom_core.series.alignment import Aligned
from heatloom_core.series.field import SeriesValue, TimeSeries

_HEAT_PUMP_COSTS = ("fixed", "per_size", "fixed_om", "variable_om")


def is_log(reading: SeriesValue, periods: int) -> bool:
    """A file's column is a log. So is a list of several values in a case of one period."""
    return isinstance(reading, TimeSeries) or (isinstance(reading, list) and len(reading) > 1 and periods == 1)


def has_log(case: Any) -> bool:
    return any(is_log(value, len(case.periods)) for unit in case.existing for value in unit.readings().values())


def check_readings(case: Any) -> None:
    placed = {unit.name for unit in case.today().units}
    sides = case.sides()
    for row, unit in enumerate(case.existing):
        for key, value in unit.readings().items():
            at = ("existing", row, key)
            if unit.name not in placed:
                remedy = 'Give each stream\'s units in order under "retrofit.today".'
                raise InputError(f'the place of "{unit.name}" today is not known.', remedy, at)
            if isinstance(value, list) and not is_log(value, len(case.periods)):
                _check_by_period(case, value, at)
        if unit.readings() and unit.area is None and unit_kind(sides[unit.hot], sides[unit.cold]) == "exchanger":
            problem = "an exchanger's readings say nothing of its U without its area."
            raise InputError(problem, 'Add its "area".', ("existing", row, "area"))
    if has_log(case):
        aligned_log(case)


def aligned_log(case: Any) -> Aligned:
    """The readings and the logged streams at common steps, keyed by their paths."""
    series: dict[Any, SeriesValue] = {}
    for row, unit in enumerate(case.existing):
        series |= {("existing", row, key): value for key, value in unit.readings().items()}
    for row, history in enumerate(case.retrofit.logged_streams):
        series |= {("retrofit", "logged_streams", row, key): value for key, value in history.given().items()}
    return align(series)


def _check_by_period(case: Any, values: list[float], at: tuple[str | int, ...]) -> None:
    if len(values) != len(case.periods):
        problem = f"there are {len(values)} values for {counted(len(case.periods), 'period')}."
        raise InputError(problem, "Give one value, one for each period, or a log as a file's column.", at)
    if len(values) > 1 and has_log(case):
        raise InputError("these readings are by period, but others are a log.", "Give all in one way.", at)


def check_routes(case: Any) -> None:
    if not case.piping_cost:
        return
    in_zone = {(stream.zone, stream.is_hot): stream for stream in case.whole_streams()}
    for hot, cold in product(in_zone.values(), repeat=2):
        if hot.is_hot and not cold.is_hot and math.isinf(case.route_cost(hot, cold)):
            raise InputError(
                f'no route joins the zones "{hot.zone}" and "{cold.zone}".',
                "Add a row with their distance, and check the spelling of the zones.",
                ("distances",),
                code="zones_not_joined",
                figures={"zones": [hot.zone, cold.zone]},
            )


def check_pressure_drops(case: Any) -> None:
    streams = [stream.name for stream in case.whole_streams()]
    seen = set()
    for row, rule in enumerate(case.pressure_drops):
        at = ("pressure_drops", row)
        require_known(rule.stream, streams, "stream", (*at, "stream"))
        if rule.stream in seen:
            raise InputError(f'"{rule.stream}" is listed twice.', "Keep one row.", (*at, "stream"))
        seen.add(rule.stream)
        today = case.today().stages().get(rule.stream, [])
        drop = rule.along(today, {unit.name: case.existing_area(unit.name) for unit in case.existing})
        if drop > rule.limit * (1 + 1e-7):
            raise InputError(
                f'by this law, today\'s units already take {drop:.3g} bar from "{rule.stream}".',
                'Raise the limit, or lower "per_unit" or "per_area" until they give the drop that is measured today.',
                (*at, "limit"),
            )


def check_heat_pumps(case: Any) -> None:
    require_unique((pump.name for pump in case.heat_pumps), "heat_pumps")
    given = case.network.units if case.network else []
    taken = {unit.name for unit in [*case.existing, *given]}
    for row, pump in enumerate(case.heat_pumps):
        at = ("heat_pumps", row)
        if pump.name in taken:
            raise InputError(f'"{pump.name}" also names a unit.', "Rename it.", (*at, "name"))
        for end in ("hot", "cold"):
            names = [stream.name for stream in case.whole_streams() if stream.is_hot == (end == "hot")]
            if getattr(pump, end) is not None:
                require_known(getattr(pump, end), names, f"{end} stream", (*at, end))
        _check_heat_pump_prices(case, pump, at)


def _check_heat_pump_prices(case: Any, pump: Any, at: tuple[str | int, ...]) -> None:
    prices = pump.electricity_price
    if isinstance(prices, list) and len(prices) != len(case.periods):
        problem = f"there are {len(prices)} values for {counted(len(case.periods), 'period')}."
        raise InputError(problem, 'Give one value, or one for each entry of "periods".', (*at, "electricity_price"))
    missing = [key for key in _HEAT_PUMP_COSTS if getattr(pump, key) is None]
    if missing and case.currency.upper() != "EUR":
        problem = f"the default costs of a heat pump are in euros, and the case is in {case.currency}."
        raise InputError(problem, f"Give its {', '.join(missing)}.", (*at, missing[0]))
    if case.annuity is None and None in (pump.fixed, pump.per_size):
        problem = "the default CAPEX of a heat pump is an investment, and the case has no way to make it yearly."
        raise InputError(problem, 'Add "annuity", or give "fixed" and "per_size" per year.', at)


def idle_plant_inputs(case: Any) -> Iterator[Idle]:
    if not case.piping_cost:
        yield Idle('there is no "piping_cost"', "distances")
    if len({stream.zone for stream in case.whole_streams()} - {""}) < 2:
        yield Idle("the streams are not in different zones", "piping_cost")
    if case.retrofit is None:
        for row in range(len(case.existing)):
            yield Idle('there is no "retrofit"', "cleaning_cost", "bypass", within=("existing", row))
        return
    within = ("retrofit",)
    if not any(unit.readings() for unit in case.existing):
        yield Idle("no unit has readings", "accuracy", within=within)
    if not has_log(case):
        yield Idle("no unit has a log of readings", "logged_streams", within=within)
    if not any(unit.readings() or unit.U for unit in case.existing):
        yield Idle('no unit has readings or a "U" of its own, so none is fouled', "cleaning_cost", within=within)
    if not case.has_shells:
        yield Idle("the units are counter-current", "max_added_shells", within=within)
