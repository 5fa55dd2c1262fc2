"""A plan's yearly quantities, from which its cost and emissions follow at any prices."""

from collections import defaultdict

import numpy as np

from millplan.district.inputs.profiles import Floats
from millplan.district.inputs.settings import Scope
from millplan.district.model.system import Conditions, System
from millplan.district.records import Appraisal, Emissions, Plan, Scenario


class Ledger:
    """The operation stays as planned. Methods answer with one row per scenario of the `Conditions`."""

    def __init__(self, system: System, plan: Plan) -> None:
        case = system.case
        yearly = system.timeline.yearly
        row = {name: index for index, name in enumerate(system.owners)}
        column = {name: index for index, name in enumerate(system.resources)}
        self._capital = np.zeros((len(system.candidates), len(row)))
        self._annuities = np.array(list(system.annuities.values()))
        self._upkeep = np.array([item.upkeep for item in system.candidates.values()])
        self._bought = np.zeros((len(column), len(row)))
        self._emitting = np.zeros(len(column))
        self._unpriced = np.zeros(len(row))
        self._direct = 0.0
        self.received = {price.name: np.zeros(len(row)) for price in case.internal_prices()}
        """By internal price: what each owner receives from the others, less what it delivers."""

        for index, (name, item) in enumerate(system.candidates.items()):
            if name in plan.sizes:
                self._capital[index, row[item.owner]] = system.cost_lines[name].cost(plan.sizes[name])
        for name, loads in plan.loads.items():
            self._unpriced[row[system.units[name].owner]] += system.units[name].running_cost * yearly(loads)
            self._direct += system.units[name].direct_emission * yearly(loads)
        for market, rates in zip(case.markets, plan.trades, strict=True):
            self._bought[column[market.resource], row[market.owner]] += system.price_hours(market) @ rates
            self._emitting[column[market.resource]] += system.emission_hours(market) @ rates
            self._unpriced[row[market.owner]] += market.fee * yearly(rates)
            if market.direction == "sell":
                self._direct += system.resources[market.resource].direct_emission * yearly(rates)
        for exchange, rates in zip(case.exchanges, plan.deliveries, strict=True):
            self._unpriced[row[exchange.buyer]] += exchange.fee * yearly(rates)
            self.received[exchange.price][row[exchange.buyer]] += yearly(rates)
            self.received[exchange.price][row[exchange.seller]] -= yearly(rates)
        for (_, name), left in system.surpluses(plan).items():
            if system.resources[name].boundary == "released":
                self._direct += system.resources[name].direct_emission * yearly(left)

    def investment(self, conditions: Conditions) -> Floats:
        """By owner."""
        return conditions.investments @ self._capital

    def running_costs(self, conditions: Conditions) -> Floats:
        """By owner: all but the annuities and the internal payments."""
        upkeep = (conditions.investments * self._upkeep) @ self._capital
        return conditions.prices @ self._bought + self._unpriced + upkeep

    def party_costs(self, conditions: Conditions) -> Floats:
        """By owner, before the internal payments."""
        return self.running_costs(conditions) + (conditions.investments * self._annuities) @ self._capital

    def cost(self, conditions: Conditions) -> Floats:
        return np.asarray(self.party_costs(conditions).sum(axis=1))

    def turnover(self, conditions: Conditions) -> float:
        """All money that moves, whichever way: the scale against which a rounding error is judged."""
        traded = np.abs(conditions.prices) @ np.abs(self._bought)
        return float(traded.sum() + np.abs(self._unpriced).sum() + (self._annuities @ self._capital).sum())

    def emissions(self, conditions: Conditions, scope: Scope) -> Floats:
        indirect = conditions.emissions @ self._emitting
        return (scope != "direct") * indirect + (scope != "indirect") * self._direct

    def emissions_by_scope(self, conditions: Conditions) -> Emissions:
        """In the first scenario."""
        indirect = float(conditions.emissions[0] @ self._emitting)
        return Emissions(direct=self._direct, indirect=indirect, total=self._direct + indirect)


def own_supply(system: System, plan: Plan) -> dict[str, tuple[float, float]]:
    """For each service, the yearly MWh supplied from within and the MWh used.

    Own supply counts in each period only as far as it is used in that period.
    """
    used: dict[str, Floats] = defaultdict(lambda: np.zeros(len(system.periods)))
    supplied: dict[str, Floats] = defaultdict(lambda: np.zeros(len(system.periods)))
    for (_, name), cause, rates in system.movements(plan):
        if (service := system.resources[name].service) and cause in ("unit", "demand"):
            used[service] += system.resources[name].contents[1] * np.maximum(-rates, 0)
    for name, loads in plan.loads.items():
        if service := system.units[name].supplies:
            supplied[service] += loads
    yearly = system.timeline.yearly
    return {name: (yearly(np.minimum(supplied[name], use)), yearly(use)) for name, use in used.items() if use.any()}


def appraise(system: System, plan: Plan) -> Appraisal:
    """The plan at the case's own prices. Self-sufficiency is eq. 1 of Granacher et al. (2023)."""
    ledger = Ledger(system, plan)
    base = system.conditions([Scenario()])
    services = own_supply(system, plan)
    supplied, used = (sum(pair[i] for pair in services.values()) for i in (0, 1))
    return Appraisal(
        plan=plan,
        cost=ledger.cost(base)[0],
        party_costs=dict(zip(system.owners, ledger.party_costs(base)[0], strict=True)),
        investments={name: system.cost_lines[name].cost(size) for name, size in plan.sizes.items()},
        emissions=ledger.emissions_by_scope(base),
        self_sufficiency=supplied / used if used else None,
        services={name: own / use for name, (own, use) in sorted(services.items())},
    )


def cost_per_tonne(extra_cost: float, before: float, after: float) -> float | None:
    """The avoidance cost, which is also the tax at which both cost the same. None if nothing is avoided."""
    return extra_cost / (before - after) if before - after > 1e-6 * max(1.0, abs(before)) else None
