"""A plan's yearly energy, from what each party takes in to what it uses, delivers, sells and loses."""

from collections import defaultdict

from millplan.district.model.system import System
from millplan.district.records import EnergyFlow, Plan


def energy_flows(system: System, plan: Plan) -> list[EnergyFlow]:
    """What a party takes in and does not pass on is its loss, so every party balances."""
    case = system.case
    flows = defaultdict[tuple[str, str], float](float)

    def add(source: str, target: str, resource: str, amount: float) -> None:
        flows[source, target] += system.resources[resource].contents[1] * amount

    for market, rates in zip(case.markets, plan.trades, strict=True):
        name = market.resource
        buys = market.direction == "buy"
        source, target = (f"{name} bought", market.owner) if buys else (market.owner, f"{name} sold")
        add(source, target, name, system.timeline.yearly(rates))
    for exchange, rates in zip(case.exchanges, plan.deliveries, strict=True):
        # Deliveries in both directions are netted, so that the diagram has no loop between two parties.
        first, second = sorted((exchange.seller, exchange.buyer))
        add(first, second, exchange.resource, (1 if first == exchange.seller else -1) * system.timeline.yearly(rates))
    for (owner, name), demand in system.demands.items():
        add(owner, f"{name} used", name, system.timeline.yearly(demand))
    for (owner, name), left in system.surpluses(plan).items():
        if system.resources[name].boundary == "free" and (taken := -system.timeline.yearly(left)) > 0:
            add(f"{name} taken", owner, name, taken)
    for owner in system.owners:
        kept = sum(energy * ((target == owner) - (source == owner)) for (source, target), energy in flows.items())
        flows[(owner, f"lost by {owner}") if kept > 0 else ("surroundings", owner)] += abs(kept)
    visible = 1e-9 * max(map(abs, flows.values()))
    forwards = {ends if energy > 0 else ends[::-1]: abs(energy) for ends, energy in flows.items() if energy}
    return [EnergyFlow(source=a, target=b, energy=energy) for (a, b), energy in forwards.items() if energy > visible]
