"""What is valid in a case but doubtful, or without effect.

Each function takes the `NetworkCase`, whose module imports this one.
"""

import math
from collections.abc import Iterator
from typing import Any

from combsite.streams import idle_sides
from fhen.inputs.checks import idle_plant_inputs
from fhen.inputs.periods import has_hours
from heatloom_core.notice import Notice, notice
from heatloom_core.schema import Idle, in_period


def case_notices(case: Any) -> Iterator[Notice]:
    if _weights_are_doubtful(case):
        yield notice(
            "weights_scaled",
            "The periods' weights add up to {total:,g}, and are scaled to fill a whole year. "
            'If the plant stands still for part of it, give each period its "hours" instead.',
            ("periods",),
            total=sum(period.weight for period in case.periods),
        )
    if case.existing and not case.retrofit and not case.network:
        yield notice(
            "no_layout_today",
            'There is no "retrofit.today", so the existing units are moved along their streams for free, and no '
            "saving or payback is known. Give each stream's units in today's order.",
            ("existing",),
        )
    given = {row.name for row in case.streams}
    if apart := [stream.name for stream in case.whole_streams() if stream.name not in given]:
        wording = "Rows of one name that do not continue each other are separate streams: {streams:quoted}."
        yield notice("streams_kept_apart", wording, ("streams",), streams=apart)
    if free := _unpriced_utilities(case):
        wording = 'There is no "cost" for {utilities:quoted}, which the design therefore takes as free.'
        yield notice("utility_without_cost", wording, ("utilities",), utilities=free)


def _weights_are_doubtful(case: Any) -> bool:
    """Small whole numbers are a ratio, and some sums are a whole year. Any others may be hours of part of one."""
    weights = [period.weight for period in case.periods]
    if has_hours(case.periods) or set(weights) == {1}:
        return False
    total = sum(weights)
    is_ratio = total <= 12 and all(weight == round(weight) for weight in weights)
    is_year = any(math.isclose(total, year, rel_tol=0.005) for year in (1, 52, 100, 365, 8760))
    return not is_ratio and not is_year


def _unpriced_utilities(case: Any) -> list[str]:
    priced = {row.name for row in case.utilities if row.cost is not None or row.credit is not None}
    return [own.name for own in case.supplies() if own.name not in priced and not in_period(own.cost, 0)]


def idle_case_inputs(case: Any) -> Iterator[Idle]:
    yield from idle_sides(case.streams, case.utilities, case.U)
    yield from _idle_costs(case)
    yield from _idle_rules(case)
    yield from _idle_rows(case)
    yield from idle_plant_inputs(case)


def _idle_costs(case: Any) -> Iterator[Idle]:
    kinds = {utility.kind for utility in case.supplies()}
    for role, kind in (("heater", "hot"), ("cooler", "cold")):
        if kind not in kinds:
            yield Idle(f"there is no {kind} utility", f"{role}_U", f"{role}_cost")
    for key in ("exchanger_cost", "heater_cost", "cooler_cost"):
        law = getattr(case, key)
        if law and not law.area_coeff and not any(match.area_coeff for match in case.match_costs):
            yield Idle('there is no "area_coeff"', "area_exp", within=(key,))


def _idle_rules(case: Any) -> Iterator[Idle]:
    if case.network:
        search = ("alternatives", "search_effort", "flexibility_target")
        rules = ("splits", "max_splits", "max_units", "forbidden", "required", "min_unit_area", "min_unit_duty")
        yield Idle("a given network is only rated", *search, *rules)
    if case.retrofit:
        yield Idle("a retrofit gives a plan for each number of changes instead", "alternatives")
    if not case.splits:
        yield Idle('"splits" is false', "max_splits")
    if not case.has_shells:
        yield Idle("the units are counter-current", "min_correction")
    if not case.uncertainty:
        yield Idle('there is no "uncertainty"', "flexibility_target")
    if not case.uncertainty and not case.replay:
        yield Idle('there is no "uncertainty"', "nominal_period")
    if all(side.dt_cont is not None for side in case.sides().values()):
        yield Idle('every stream and utility has its own "dt_cont"', "min_approach")


def _idle_rows(case: Any) -> Iterator[Idle]:
    forbidden = {(pair.hot, pair.cold) for pair in case.forbidden}
    for row, match in enumerate(case.match_costs):
        if (match.hot, match.cold) in forbidden and not case.network:
            yield Idle("that match is forbidden", within=("match_costs", row))
    for row, item in enumerate(case.uncertainty):
        if item.group is None:
            yield Idle('it has no "group"', "opposite", within=("uncertainty", row))
    for row, utility in enumerate(case.utilities):
        if utility.t_in is not None:
            yield Idle('"t_in" gives the temperature', "pressure", within=("utilities", row))
