"""Internal prices: the least cost to the town that the operator and the mill accept.

Eqs. 3 to 18 of Granacher et al. (2023), with the town paying the retail price for heat, so that payments cancel.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo

from heatloom_core.errors import SolverError
from heatloom_core.solving import Columns, UnboundedError
from millplan.district.inputs.parts import Role
from millplan.district.inputs.settings import InternalPrice
from millplan.district.model.arrays import SCALE
from millplan.district.model.effort import Solver, minimise
from millplan.district.records import Deal


@dataclass(frozen=True)
class Offer:
    """A configuration's yearly money and quantities, by owner."""

    number: int
    costs: Mapping[str, float]
    """Before internal payments, with the annuities."""
    received: Mapping[str, Mapping[str, float]]
    """By internal price, then owner: what is received less what is delivered."""
    operator_investment: float = 0.0
    operator_running_cost: float = 0.0
    """Before internal payments, without the annuities."""

    def payment(self, owner: str, prices: Mapping[str, Any]) -> Any:
        return sum(amounts[owner] * prices[name] for name, amounts in self.received.items() if amounts.get(owner))


@dataclass(frozen=True)
class Terms:
    """What the parties insist on."""

    parties: Mapping[Role, str]
    prices: Sequence[InternalPrice]
    fallbacks: Mapping[str, float]
    payback: float
    mill_change: float
    market: Mapping[str, float] = field(default_factory=dict)
    money: float = 1.0
    """The model counts prices in this unit, and sums in `SCALE` times it."""

    @property
    def mill_limit(self) -> float:
        """The change is a share of the fallback's size, so that it means the same when the mill makes a profit."""
        fallback = self.fallbacks[self.parties["mill"]]
        return fallback + self.mill_change * abs(fallback)


def set_prices(offers: Sequence[Offer], terms: Terms, solver: Solver = "highs") -> Deal:
    """Choose one of the offers, and its prices. With a single offer, only the prices are chosen."""
    stated: dict[str, Any] = {
        "payback_limit": terms.payback,
        "mill_change_limit": terms.mill_change,
        "market": terms.market,
        "fallbacks": terms.fallbacks,
    }
    model = build(offers, terms)
    if not _solved(model, model.town_cost, solver):
        return Deal(verdict="no price", **stated)
    offer = offers[max(range(len(offers)), key=lambda index: model.chosen[index].value)]
    prices = _nearest_to_guides(offer, terms, SCALE * terms.money * pyo.value(model.town_cost), solver)
    payments = {owner: float(offer.payment(owner, prices)) for owner in offer.costs}
    costs = {owner: cost + payments[owner] for owner, cost in offer.costs.items()}
    slack = _slack(offer, terms) + 1e-9 * sum(map(abs, payments.values()))
    if abs(sum(payments.values())) > slack or costs[terms.parties["mill"]] > terms.mill_limit + 10 * slack:
        raise SolverError("The internal payments do not cancel, or break the mill's limit.")
    margin = -offer.operator_running_cost - payments.get(terms.parties.get("operator", ""), 0.0)
    town = terms.parties["town"]
    return Deal(
        verdict="agreed" if costs[town] <= terms.fallbacks[town] + 10 * slack else "town pays more",
        configuration=offer.number,
        prices={name: prices[name] for name in _relevant(offer, terms)},
        costs=costs,
        payments=payments,
        payback=offer.operator_investment / margin if offer.operator_investment and margin > 0 else None,
        **stated,
    )


def build(offers: Sequence[Offer], terms: Terms) -> Any:
    """Each offer has a binary y and prices of its own, which are zero unless it is chosen."""
    model = pyo.ConcreteModel()
    model.rules = pyo.ConstraintList()
    model.chosen = pyo.Var(range(len(offers)), domain=pyo.Binary if len(offers) > 1 else pyo.UnitInterval)
    model.price = pyo.Var(range(len(offers)), range(len(terms.prices)))
    model.rules.add(sum(model.chosen.values()) == 1)
    town = terms.parties["town"]
    town_costs = []
    for index, offer in enumerate(offers):
        chosen = model.chosen[index]
        prices = {price.name: terms.money * model.price[index, k] for k, price in enumerate(terms.prices)}
        add_price_limits(model, terms, chosen, prices)
        add_party_limits(model, terms, offer, chosen, prices)
        town_costs.append(offer.costs[town] * chosen + offer.payment(town, prices))
    model.town_cost = pyo.Expression(expr=pyo.quicksum(town_costs) / SCALE / terms.money)
    return model


def add_price_limits(model: Any, terms: Terms, chosen: Any, prices: Mapping[str, Any]) -> None:
    """lowest y <= price <= highest y, and least_share other <= price <= other."""
    for price in terms.prices:
        own = prices[price.name]
        margins = [own - price.lowest * chosen, price.highest * chosen - own]
        if price.at_most:
            margins.append(prices[price.at_most] - own)
        if price.at_most and price.least_share:
            margins.append(own - price.least_share * prices[price.at_most])
        for margin in margins:
            model.rules.add(margin / terms.money >= 0)


def add_party_limits(model: Any, terms: Terms, offer: Offer, chosen: Any, prices: Mapping[str, Any]) -> None:
    """mill's cost <= its limit, and operator's investment <= longest payback x yearly margin."""
    mill = terms.parties["mill"]
    excesses = {mill: offer.costs[mill] - terms.mill_limit}
    if operator := terms.parties.get("operator"):
        excesses[operator] = offer.operator_investment / terms.payback + offer.operator_running_cost
    for owner, excess in excesses.items():
        # A party that is exactly at its limit, as with its own fallback plan, must not fail by a rounding error.
        excess = 0.0 if abs(excess) <= _slack(offer, terms) else excess
        if excess or any(amounts.get(owner) for amounts in offer.received.values()):
            model.rules.add((excess * chosen + offer.payment(owner, prices)) / SCALE / terms.money <= 0)


def _nearest_to_guides(offer: Offer, terms: Terms, town_cost: float, solver: Solver) -> dict[str, float]:
    """Many price lists cost the town the same. This one has the least greatest distance from the guides, relative to
    each guide, and then the least sum of distances. A price without a guide is kept near zero."""
    model = build([offer], terms)
    if offer.costs[terms.parties["town"]] or any(a.get(terms.parties["town"]) for a in offer.received.values()):
        model.rules.add(model.town_cost <= (town_cost + _slack(offer, terms) / 10) / SCALE / terms.money)
    model.distance = pyo.Var(range(len(terms.prices)))
    model.greatest = pyo.Var(bounds=(0, None))
    for k, price in enumerate(terms.prices):
        away = (terms.money * model.price[0, k] - (price.guide or 0.0)) / (price.guide or 100 * terms.money)
        model.rules.add(model.distance[k] >= away)
        model.rules.add(model.distance[k] >= -away)
        if any(offer.received.get(price.name, {}).values()):
            model.rules.add(model.greatest >= model.distance[k])
    if not _solved(model, 100 * model.greatest + pyo.quicksum(model.distance.values()), solver):
        raise SolverError("The solver could not find again the prices that it had just found.")
    return {price.name: terms.money * float(model.price[0, k].value) + 0.0 for k, price in enumerate(terms.prices)}


def _relevant(offer: Offer, terms: Terms) -> list[str]:
    return [price.name for price in terms.prices if any(offer.received.get(price.name, {}).values())]


def _slack(offer: Offer, terms: Terms) -> float:
    return 1e-7 * (terms.money + sum(map(abs, offer.costs.values())))


def _solved(model: Any, goal: Any, solver: Solver) -> bool:
    """Minimise `goal`, and put the answer into the model's variables."""
    columns = Columns(model)
    try:
        answer = minimise(columns.arrays(), columns.vector(goal), solver, time_limit=60)
    except UnboundedError:
        return False
    if answer.status not in ("optimal", "infeasible"):
        raise SolverError("The internal prices were not found within a minute.")
    if answer.solved:
        columns.load(answer.values)
    return answer.solved
