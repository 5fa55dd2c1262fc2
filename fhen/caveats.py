"""What a user should know of a network beside its cost: limits that it breaks, and rules that kept it from better."""

import math
from collections.abc import Iterator

from fhen.case import NetworkCase
from fhen.inputs.streams import Utility
from fhen.model.terms import largest_area, pressure_drop
from fhen.network import Network
from fhen.result import Miss
from heatloom_core.notice import Notice, notice
from heatloom_core.schema import in_period

_HARMLESS_OVERSHOOT = 10.0  # K
_USUAL_COP = 8.0


def network_notices(case: NetworkCase, network: Network) -> Iterator[Notice]:
    for utility in case.supplies():
        yield from _above_capacity(case, network, utility)
        yield from _outlet_rules_out(case, network, utility)
    if case.retrofit:
        yield from _spare_units(case, network)
        yield from _more_than_doubled(case, network)
    yield from _overheated(case, network)
    yield from _above_pressure_limits(case, network)
    yield from _high_cops(network)
    if network.heat_pumps and (case.uncertainty or case.replay):
        wording = "The flexibility and the replay are those of the network on its heaters and coolers alone, "
        yield notice("heat_pumps_not_rated", wording + "with its heat pumps off.", ("heat_pumps",))


def today_notices(case: NetworkCase, misses: list[Miss]) -> Iterator[Notice]:
    """The worst miss of each stream. `misses` has the worst first."""
    worst: dict[str, Miss] = {}
    for miss in misses:
        worst.setdefault(miss.stream, miss)
    for miss in worst.values():
        yield notice(
            "today_misses_target",
            'As it is described, today\'s network leaves "{stream}" {shortfall:rounded} kW short in "{period}"{blame}. '
            "Every plan pays to mend that, so check the data if the plant does reach this target.",
            ("retrofit", "today", miss.stream),
            stream=miss.stream,
            shortfall=miss.shortfall,
            period=miss.period,
            unit=miss.unit,
            blame=miss.cause,
        )


def _more_than_doubled(case: NetworkCase, network: Network) -> Iterator[Notice]:
    grown = []
    for unit in network.units:
        old = case.existing_unit(unit.name)
        if old and math.isinf(largest_area(case, old)) and not case.added_shells(unit.name, unit.shells):
            grown += [unit.name] if unit.area > 2 * unit.existing_area else []
    if grown:
        yield notice(
            "area_more_than_doubled",
            "The plan more than doubles the area of {units:quoted 5}, which few frames or shells can hold. "
            'Give "retrofit.max_added_area", or each unit\'s "max_area", and more than that is priced as a new unit.',
            ("retrofit", "max_added_area"),
            units=grown,
        )


def _overheated(case: NetworkCase, network: Network) -> Iterator[Notice]:
    """The flow that is left in a unit with a bypass on its cold side gets hotter than the mix."""
    for unit in network.units:
        if unit.bypass_side != "cold":
            continue
        stream = case.sides()[unit.cold]
        target = max(in_period(stream.t_out, period) for period in range(len(case.periods)))
        hottest = max((state.nozzles.cold_out for state in unit.periods if state.nozzles), default=target)
        if hottest > target + _HARMLESS_OVERSHOOT:
            yield notice(
                "bypass_overheats",
                'At part load, "{stream}" reaches {hottest:rounded} {degree} inside "{unit}" before its bypass '
                "rejoins, though its target is {target:g} {degree}. Check that it can stand that.",
                ("streams", stream.name),
                stream=stream.name,
                unit=unit.name,
                hottest=hottest,
                target=target,
                degree=case.degree,
            )


def _above_pressure_limits(case: NetworkCase, network: Network) -> Iterator[Notice]:
    """Only a given network can be."""
    for rule in case.pressure_drops:
        drop = pressure_drop(case, network, rule)
        if drop > rule.limit * (1 + 1e-5):
            wording = 'The network takes {drop:rounded} bar from "{stream}", above its limit of {limit:g} bar.'
            at = ("pressure_drops", rule.stream)
            yield notice("pressure_drop_above_limit", wording, at, drop=drop, stream=rule.stream, limit=rule.limit)


def _above_capacity(case: NetworkCase, network: Network, utility: Utility) -> Iterator[Notice]:
    kind = "heater" if utility.is_hot else "cooler"
    peak = max(network.heat(kind, period, utility.name) for period in range(len(case.periods)))
    if utility.capacity is not None and peak > utility.capacity * (1 + 1e-6):
        yield notice(
            "utility_above_capacity",
            'The network takes {peak:rounded} kW of "{utility}", above its capacity of {capacity:rounded} kW. '
            "A network's design does not keep to capacities: raise its cost.",
            ("utilities", utility.name, "capacity"),
            peak=peak,
            utility=utility.name,
            capacity=utility.capacity,
        )


def _outlet_rules_out(case: NetworkCase, network: Network, utility: Utility) -> Iterator[Notice]:
    if case.network or utility.outlet != "fixed":
        return
    if barred := _barred(case, network, utility):
        yield notice(
            "fixed_outlet_rules_out",
            'The fixed outlet of "{utility}" at {outlet:g} {degree} rules it out for {streams:quoted 4}, where a '
            'dearer utility is used. If it may leave at another temperature, set its "outlet" to free or wasted.',
            ("utilities", utility.name, "outlet"),
            utility=utility.name,
            outlet=in_period(utility.t_out, 0),
            degree=case.degree,
            streams=barred,
        )


def _barred(case: NetworkCase, network: Network, utility: Utility) -> list[str]:
    """The streams that a dearer utility serves where this one could, but for its outlet."""
    sides = case.sides()
    sign = 1 if utility.is_hot else -1
    forbidden = {frozenset((pair.hot, pair.cold)) for pair in case.forbidden}
    barred = []
    for unit in network.units:
        used, stream = (sides[unit.hot], sides[unit.cold])[::sign]
        if not isinstance(used, Utility) or {utility.name, stream.name} in forbidden:
            continue
        for period, state in enumerate(unit.periods):
            needed = sign * (state.cold_in if utility.is_hot else state.hot_in) + case.approach(utility, stream)
            inlet = sign * in_period(utility.t_in, period)
            outlet = sign * in_period(utility.t_out, period)
            is_dearer = in_period(used.cost, period) > in_period(utility.cost, period)
            if state.duty > 0 and is_dearer and outlet < needed + 1e-3 < inlet - 1:
                barred.append(stream.name)
    return list(dict.fromkeys(barred))


def _spare_units(case: NetworkCase, network: Network) -> Iterator[Notice]:
    placed = {unit.name for unit in case.today().units}
    if spares := [unit.name for unit in network.units if unit.existing_area and unit.name not in placed]:
        yield notice(
            "spare_units_used",
            "{count:counted existing unit is|existing units are} not in today's layout, and put to use at no cost: "
            "{units:listing}.",
            ("existing",),
            count=len(spares),
            units=spares,
        )


def _high_cops(network: Network) -> Iterator[Notice]:
    for pump in network.heat_pumps:
        highest = max(state.cop or 0.0 for state in pump.periods)
        if highest > _USUAL_COP:
            yield notice(
                "heat_pump_cop_high",
                '"{name}" has a COP of up to {cop:rounded 2}, since the mean temperatures of its streams are close. '
                'One compressor stage must lift to the outlet, and gets less. Set "lorenz_efficiency" from a quote.',
                ("heat_pumps", pump.name),
                name=pump.name,
                cop=highest,
            )
