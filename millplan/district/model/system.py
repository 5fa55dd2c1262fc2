"""A case with its periods: every rate, price and cost line as numbers, ready for the model and the accounts."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from heatloom_core.finance import annuity_factor
from millplan.district.case import DistrictCase
from millplan.district.inputs.parts import Demand, HeatStream, Market
from millplan.district.inputs.profiles import Floats
from millplan.district.model.cascade import cascade_of
from millplan.district.model.storage import level_matrix
from millplan.district.model.timeline import timeline_of
from millplan.district.records import Plan, Scenario

Account = tuple[str, str]
"""An owner and a resource."""


class Conditions(NamedTuple):
    """One row per scenario: mean prices and emission factors by resource, and investment factors by candidate."""

    prices: Floats
    emissions: Floats
    investments: Floats


class System:
    """Built once and sent to the workers. It keeps the case without its long series."""

    def __init__(self, case: DistrictCase) -> None:
        self.timeline = timeline = timeline_of(case)
        self.case = case.model_copy(update={"profiles": []})
        self.periods = range(len(timeline.hours))
        self.owners = [owner.name for owner in case.owners]
        self.resources = {resource.name: resource for resource in case.resources}
        self.units = {unit.name: unit for unit in case.units}
        self.tanks = {tank.name: tank for tank in case.tanks}
        self.candidates = {item.name: item for item in case.equipment() if not item.existing}
        self.cost_lines = {
            name: item.cost_curve(case.search.curve_tolerance).linearise(item.max_size, item.min_size)
            for name, item in self.candidates.items()
        }
        self.annuities = {
            name: annuity_factor(case.annuity.interest, item.years or case.annuity.years)
            for name, item in self.candidates.items()
        }
        self.prices = {r.name: self._mean(r.price, r.price_profile) for r in case.resources}
        self.money = self._money_unit()
        """A power of ten in which the usual price is from 10 to 100. The models count in it, whatever the currency."""
        self.emissions = {r.name: self._mean(r.indirect_emission, r.emission_profile) for r in case.resources}
        self.levels = {tank.name: level_matrix(timeline, tank.loss) for tank in case.tanks}

        self.flows: dict[str, dict[str, Floats]] = {name: {} for name in self.units}
        for flow in case.flows:
            made = self.flows[flow.unit]
            made[flow.resource] = made.get(flow.resource, 0.0) + flow.amount * timeline.values(flow.profile)
        self.demands: dict[Account, Floats] = {}
        for demand in case.demands:
            account = (demand.owner, demand.resource)
            self.demands[account] = self.demands.get(account, 0.0) + self._rates(demand)
        self.streams: dict[str, list[HeatStream]] = {}
        for stream in case.heat:
            self.streams.setdefault(self.units[stream.unit].site, []).append(stream)
        self.cascades = {site: cascade_of(streams, case.min_approach) for site, streams in self.streams.items()}

    def _money_unit(self) -> float:
        case = self.case
        prices = [self.prices[market.resource] or market.fee for market in case.markets]
        costs = [unit.running_cost for unit in case.units]
        costs += [self.annuities[n] * line.costs[-1] / line.sizes[-1] / 8760 for n, line in self.cost_lines.items()]
        usual = [abs(amount) for amount in (prices if any(prices) else costs) if amount]
        return 10.0 ** (math.floor(math.log10(np.median(usual))) - 1) if usual else 1.0

    def _mean(self, stated: float | None, profile: str | None) -> float:
        if stated is not None:
            return stated
        return self.timeline.mean(profile) if profile else 0.0

    def _rates(self, demand: Demand) -> Floats:
        people = (self.case.inhabitants or 1.0) if demand.per_inhabitant else 1.0
        if demand.yearly is None:
            return people * self.timeline.values(demand.profile)
        return people * demand.yearly / float(self.timeline.hours.sum()) * self.timeline.shape(demand.profile)

    def price_hours(self, market: Market) -> Floats:
        """What a rate of 1 in each period costs the owner at a mean price of 1."""
        sign = 1 if market.direction == "buy" else -1
        return sign * self.timeline.hours * self.timeline.shape(self.resources[market.resource].price_profile)

    def emission_hours(self, market: Market) -> Floats:
        """What a rate of 1 in each period emits elsewhere at a mean factor of 1."""
        sign = 1 if market.direction == "buy" else -int(market.credit)
        return sign * self.timeline.hours * self.timeline.shape(self.resources[market.resource].emission_profile)

    def conditions(self, scenarios: Sequence[Scenario]) -> Conditions:
        return Conditions(
            np.array([[s.prices.get(name, own) for name, own in self.prices.items()] for s in scenarios]),
            np.array([[s.emissions.get(name, own) for name, own in self.emissions.items()] for s in scenarios]),
            np.array([[s.investments.get(name, 1.0) for name in self.candidates] for s in scenarios]),
        )

    def movements(self, plan: Plan) -> Iterator[tuple[Account, str, Floats]]:
        """Every rate into (above zero) or out of each owner's stock of each resource, with what causes it."""
        for name, loads in plan.loads.items():
            for resource, amounts in self.flows[name].items():
                yield (self.units[name].owner, resource), "unit", amounts * loads
        for account, rates in self.demands.items():
            yield account, "demand", -rates
        for market, traded in zip(self.case.markets, plan.trades, strict=True):
            yield (market.owner, market.resource), "market", (1 if market.direction == "buy" else -1) * np.array(traded)
        for exchange, delivered in zip(self.case.exchanges, plan.deliveries, strict=True):
            yield (exchange.buyer, exchange.resource), "exchange", np.array(delivered)
            yield (exchange.seller, exchange.resource), "exchange", -np.array(delivered)
        for name, charges in plan.charges.items():
            yield (self.tanks[name].owner, self.tanks[name].resource), "tank", -np.array(charges)

    def surpluses(self, plan: Plan) -> dict[Account, Floats]:
        """What each owner is left with of each resource, in each period."""
        left: dict[Account, Floats] = defaultdict(lambda: np.zeros(len(self.periods)))
        for account, _, rates in self.movements(plan):
            left[account] += rates
        return dict(left)

    def tank_levels(self, plan: Plan, name: str) -> Floats:
        """At the start of the year and after each stay of the calendar."""
        return self.levels[name] @ [plan.start_levels[name], *plan.charges[name]]

    def size(self, plan: Plan, name: str) -> float:
        item = self.units.get(name) or self.tanks[name]
        return item.max_size if item.existing else plan.sizes.get(name, 0.0)
