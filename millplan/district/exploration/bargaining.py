"""The price problem for real configurations: one at a time, over both parties' limits, and over market prices."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from heatloom_core.options import Deadline
from millplan.district.exploration.prices import Offer, Terms, set_prices
from millplan.district.model.accounts import Ledger
from millplan.district.model.effort import Solver
from millplan.district.model.system import Conditions, System
from millplan.district.records import Configuration, Deal, Plan, Scenario


class Bargaining:
    """Prices plans against the parties' fallbacks."""

    def __init__(self, system: System, today: Plan, alone: Plan, solver: Solver) -> None:
        self._system = system
        self._solver = solver
        self._pricing = system.case.pricing
        self._parties = system.case.parties()
        self._without_deal = {"today": Ledger(system, today), "alone": Ledger(system, alone)}
        self._base = system.conditions([Scenario()])
        cap = max(1000 * system.money, 10 * max(map(abs, system.prices.values())))
        self._terms = Terms(
            self._parties,
            self._pricing.prices or [p.model_copy(update={"highest": cap}) for p in system.case.internal_prices()],
            self._fallbacks(self._base),
            self._pricing.payback,
            self._pricing.mill_change,
            money=system.money,
        )

    def deal(self, plan: Plan, number: int = 0) -> Deal:
        """For one plan, at the case's own limits."""
        return set_prices([self._offer(plan, number, self._base)], self._terms, self._solver)

    def over_limits(self, configurations: Sequence[Configuration], deadline: Deadline) -> Iterator[Deal]:
        """For whichever of the configurations costs the town least."""
        offers = [self._offer(each.plan, each.number, self._base) for each in configurations]
        for payback, change in product(*self.limits()):
            if not deadline.passed:
                yield set_prices(offers, replace(self._terms, payback=payback, mill_change=change), self._solver)

    def limits(self) -> tuple[list[float], list[float]]:
        """Without an operator, every payback limit gives the same deal."""
        paybacks = self._pricing.paybacks if "operator" in self._parties else [self._pricing.payback]
        return sorted(set(paybacks)), sorted(set(self._pricing.mill_changes))

    def over_markets(self, configuration: Configuration, deadline: Deadline) -> Iterator[Deal]:
        """At the case's own limits. The plans stay as they are, and are costed at each market's prices."""
        markets = self._pricing.markets
        mill = self._parties["mill"]
        for factors in product(*markets.values()) if markets else ():
            if deadline.passed:
                return
            market = dict(zip(markets, factors, strict=True))
            prices = {name: factor * self._system.prices[name] for name, factor in market.items()}
            conditions = self._system.conditions([Scenario(prices=prices)])
            fallbacks = self._fallbacks(conditions)
            if self._pricing.fixed_fallback:
                fallbacks[mill] = self._terms.fallbacks[mill]
            terms = replace(self._terms, fallbacks=fallbacks, market=market)
            yield set_prices([self._offer(configuration.plan, configuration.number, conditions)], terms, self._solver)

    def _by_owner(self, values: Sequence[float]) -> dict[str, float]:
        return dict(zip(self._system.owners, values, strict=True))

    def _offer(self, plan: Plan, number: int, conditions: Conditions) -> Offer:
        ledger = Ledger(self._system, plan)
        operator = self._parties.get("operator", "")
        received: Mapping[str, Mapping[str, float]] = {
            name: self._by_owner(amounts.tolist()) for name, amounts in ledger.received.items()
        }
        return Offer(
            number,
            self._by_owner(ledger.party_costs(conditions)[0].tolist()),
            received,
            self._by_owner(ledger.investment(conditions)[0].tolist()).get(operator, 0.0),
            self._by_owner(ledger.running_costs(conditions)[0].tolist()).get(operator, 0.0),
        )

    def _fallbacks(self, conditions: Conditions) -> dict[str, float]:
        costs = {
            name: self._by_owner(ledger.party_costs(conditions)[0].tolist())
            for name, ledger in self._without_deal.items()
        }
        chosen = {"mill": self._pricing.mill_fallback, "town": self._pricing.town_fallback}
        return {owner: costs[chosen.get(role, "today")][owner] for role, owner in self._parties.items()}
