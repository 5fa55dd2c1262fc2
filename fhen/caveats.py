"""What a user should know of a network beside its cost: limits that it breaks, and rules that kept it from better."""

from fhen.case import NetworkCase
from fhen.inputs.streams import Utility
from fhen.network import Network
from heatloom_core.report import counted, listing, rounded
from heatloom_core.schema import in_period


def network_caveats(case: NetworkCase, network: Network) -> list[str]:
    found = []
    for utility in case.supplies():
        kind = "heater" if utility.is_hot else "cooler"
        peak = max(network.heat(kind, period, utility.name) for period in range(len(case.periods)))
        if utility.capacity is not None and peak > utility.capacity * (1 + 1e-6):
            found.append(
                f'The network takes {rounded(peak)} kW of "{utility.name}", above its capacity of '
                f"{rounded(utility.capacity)} kW. A network's design does not keep to capacities: raise its cost."
            )
        if barred := [] if case.network else _barred(case, network, utility):
            outlet = f"{in_period(utility.t_out, 0):g} {case.degree}"
            found.append(
                f'The fixed outlet of "{utility.name}" at {outlet} rules it out for {listing(barred[:4])}, where a '
                'dearer utility is used. If it may leave at another temperature, set its "outlet" to free or wasted.'
            )
    if len(
        spares := [u.name for u in network.units if case.retrofit and u.existing_area and u.name not in _placed(case)]
    ):
        found.append(
            f"{counted(len(spares), 'existing unit is', 'existing units are')} not in today's layout, and put to use "
            f"at no cost: {listing(spares)}."
        )
    return found


def _placed(case: NetworkCase) -> set[str]:
    return {unit.name for unit in case.today().units}


def _barred(case: NetworkCase, network: Network, utility: Utility) -> list[str]:
    """The streams that a dearer utility serves where this one could, but for its outlet."""
    sides, sign, barred = case.sides(), 1 if utility.is_hot else -1, {}
    forbidden = {frozenset((pair.hot, pair.cold)) for pair in case.forbidden}
    for unit in network.units:
        used, stream = (sides[unit.hot], sides[unit.cold])[::sign]
        if not isinstance(used, Utility) or utility.outlet != "fixed" or {utility.name, stream.name} in forbidden:
            continue
        for period, state in enumerate(unit.periods):
            needed = sign * (state.cold_in if utility.is_hot else state.hot_in) + case.approach(utility, stream)
            inlet, outlet = (sign * in_period(t, period) for t in (utility.t_in, utility.t_out))
            dearer = in_period(used.cost, period) > in_period(utility.cost, period)
            if state.duty > 0 and dearer and outlet < needed + 1e-3 < inlet - 1:
                barred[f'"{stream.name}"'] = True
    return list(barred)
