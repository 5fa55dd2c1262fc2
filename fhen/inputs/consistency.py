"""Checks that the parts of a case agree: its periods, streams, rules on matches, layouts and variations.

Each function takes the `NetworkCase`, whose module imports this one.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from combsite.streams import require_possible
from fhen.inputs.checks import check_heat_pumps, check_pressure_drops, check_readings, check_routes
from fhen.inputs.matches import GivenUnit, Pair, Path, staged, units_on
from fhen.inputs.periods import HOURS_A_YEAR, has_hours
from fhen.inputs.streams import Stream, Utility, completed, joined
from heatloom_core.errors import InputError, KeyPath, require_known, require_unique, within
from heatloom_core.report import counted


def check_consistency(case: Any) -> None:
    _check_year(case)
    _check_lists(case)
    _check_sides(case)
    _check_match_rules(case)
    _check_given_network(case)
    _check_today(case)
    _check_variations(case)
    check_readings(case)
    check_routes(case)
    check_pressure_drops(case)
    check_heat_pumps(case)


def _check_year(case: Any) -> None:
    if has_hours(case.periods):
        for row, period in enumerate(case.periods):
            if period.weight not in (0, 1) or (period.hours is None and period.weight):
                remedy = 'Give every period "hours", or every period a "weight".'
                raise InputError("hours and weights are mixed.", remedy, ("periods", row))
        if (hours := sum(period.hours or 0.0 for period in case.periods)) > HOURS_A_YEAR + 24:
            raise InputError(f"they add up to {hours:,g} hours.", "A year has 8,760.", ("periods",))
    if not any(period.weight if period.hours is None else period.hours for period in case.periods):
        raise InputError("every weight is zero.", "Give at least one period a weight or hours.", ("periods",))


def _check_lists(case: Any) -> None:
    for key in ("streams", "utilities"):
        for row, side in enumerate(getattr(case, key)):
            for field, value in side:
                if isinstance(value, list) and len(value) != len(case.periods):
                    raise InputError(
                        f"there are {len(value)} values for {counted(len(case.periods), 'period')}.",
                        'Give one value, or one for each entry of "periods".',
                        (key, row, field),
                    )


def _check_sides(case: Any) -> None:
    require_unique(
        (utility.name for utility in completed(case.utilities, case.to_kelvin, len(case.periods))), "utilities"
    )
    require_possible(case.streams, case.utilities, case.to_kelvin)
    for key in ("streams", "utilities"):
        for row, side in enumerate(getattr(case, key)):
            own = key == "utilities" and (case.heater_U if side.is_hot else case.cooler_U)
            if side.h is None and case.U is None and not own:
                remedy = 'Add "h", or a "U" for all units.'
                raise InputError("it has no film coefficient.", remedy, (key, row, "h"), code="no_film_coefficient")
            if key == "utilities" and side.name in (stream.name for stream in case.streams):
                raise InputError(f'"{side.name}" also names a stream.', "Rename it.", (key, row, "name"))
    require_unique((stream.name for stream in joined(case.streams, case.to_kelvin, len(case.periods))), "streams")


def _check_match_rules(case: Any) -> None:
    require_unique((unit.name for unit in case.existing), "existing")
    forbidden = {(pair.hot, pair.cold) for pair in case.forbidden}
    for key in ("forbidden", "required", "match_costs", "existing"):
        seen = set()
        for row, pair in enumerate(getattr(case, key)):
            _check_pair(case, pair, (key, row))
            if key in ("required", "existing") and (pair.hot, pair.cold) in forbidden:
                raise InputError("this match is also forbidden.", "Remove one of the two rules.", (key, row))
            if key in ("required", "match_costs") and (pair.hot, pair.cold) in seen:
                raise InputError("this match is listed twice.", "Keep one row.", (key, row))
            seen.add((pair.hot, pair.cold))


def _check_given_network(case: Any) -> None:
    if case.network is None:
        return
    with within("network"):
        require_unique((unit.name for unit in case.network.units), "units")
    for row, unit in enumerate(case.network.units):
        _check_pair(case, unit, ("network", "units", row))
    _check_paths(case, case.network.paths, case.network.units, ("network", "paths"))


def _check_today(case: Any) -> None:
    if case.retrofit is None:
        return
    if not case.existing:
        raise InputError("a retrofit needs today's units.", 'List them under "existing".', ("retrofit",))
    names = [unit.name for unit in case.existing]
    for stream, path in staged(case.retrofit.today).items():
        for name in units_on(path):
            require_known(name, names, "existing unit", ("retrofit", "today", stream))
    if not case.today().units:
        raise InputError("it names no unit.", "List each stream's units in order.", ("retrofit", "today"))
    _check_paths(case, case.retrofit.today, case.today().units, ("retrofit", "today"))


def _check_variations(case: Any) -> None:
    if case.nominal_period is not None:
        require_known(case.nominal_period, case.period_names(), "period", ("nominal_period",))
    rows = enumerate(case.replay.series if case.replay else [])
    _check_varied(case, [(("uncertainty", row), u.stream, u.quantity) for row, u in enumerate(case.uncertainty)])
    _check_varied(case, [(("replay", "series", row), h.stream, key) for row, h in rows for key in h.given()])
    logged = enumerate(case.retrofit.logged_streams if case.retrofit else [])
    _check_varied(
        case, [(("retrofit", "logged_streams", row), h.stream, key) for row, h in logged for key in h.given()]
    )


def _check_pair(case: Any, pair: Pair, at: KeyPath) -> None:
    sides = case.sides()
    for end in ("hot", "cold"):
        names = [name for name, side in sides.items() if side.is_hot == (end == "hot")]
        require_known(getattr(pair, end), names, f"{end} stream or utility", (*at, end))
    if isinstance(sides[pair.hot], Utility) and isinstance(sides[pair.cold], Utility):
        raise InputError("both sides are utilities.", "Name a stream on one side.", at)


def _check_paths(case: Any, paths: dict[str, Path], units: Sequence[GivenUnit], at: KeyPath) -> None:
    streams = [stream.name for stream in case.whole_streams()]
    stages = staged(paths)
    for name in paths:
        require_known(name, streams, "stream", (*at, name))
    for stream in streams:
        path = stages.get(stream, [])
        own = [unit.name for unit in units if stream in (unit.hot, unit.cold)]
        if Counter(units_on(path)) != Counter(own) or not all(stage and all(stage) for stage in path):
            raise InputError(
                f'the path of "{stream}" must pass each of its units once, with no empty branch.',
                f"Its units are: {', '.join(own) or 'none'}.",
                (*at, stream),
            )


def _check_varied(case: Any, rows: Sequence[tuple[KeyPath, str, str]]) -> None:
    sides, seen = case.sides(), set()
    for at, name, quantity in rows:
        require_known(name, sides, "stream or utility", (*at, "stream"))
        sets_flow = at[0] != "uncertainty" and quantity == "duty" and isinstance(sides[name], Stream)
        if getattr(sides[name], quantity, None) is None and not sets_flow:
            raise InputError(f'"{name}" is not given by its {quantity}.', "Vary a quantity that it has.", at)
        if (name, quantity) in seen:
            raise InputError(f"{name}.{quantity} is listed twice.", "Keep one row.", at)
        seen.add((name, quantity))
