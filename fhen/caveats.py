"""What a user should know of a network beside its cost: limits that it breaks, and rules that kept it from better."""

from collections.abc import Iterator

from fhen.case import NetworkCase
from fhen.inputs.streams import Utility
from fhen.network import Network
from heatloom_core.notice import Notice, notice
from heatloom_core.schema import in_period


def network_notices(case: NetworkCase, network: Network) -> Iterator[Notice]:
    for utility in case.supplies():
        yield from _above_capacity(case, network, utility)
        yield from _outlet_rules_out(case, network, utility)
    if case.retrofit:
        yield from _spare_units(case, network)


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
