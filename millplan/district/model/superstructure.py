"""The superstructure MILP: what to build, and how to run it in each period."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from heatloom_core.cost_curves import add_cost_curve
from heatloom_core.solving import Columns
from millplan.district.inputs.parts import Market
from millplan.district.inputs.profiles import Floats
from millplan.district.model.arrays import SCALE, Superstructure
from millplan.district.model.storage import likely_extremes
from millplan.district.model.system import Account, System


def build(system: System, *, elastic: bool = False) -> Superstructure:
    """The model for every scenario. With `elastic` each balance may be missed, which shows what falls short."""
    model = pyo.ConcreteModel()
    model.rules = pyo.ConstraintList()
    model.rates = pyo.VarList(domain=pyo.NonNegativeReals)
    model.slacks = []
    add_equipment(model, system)
    add_loads(model, system)
    add_trade(model, system)
    add_tanks(model, system)
    add_resource_balances(model, system, elastic)
    add_heat_cascades(model, system, elastic)
    columns = Columns(model)
    rates = [*model.trades, *model.deliveries]
    moved = pyo.quicksum(weighted(system.timeline.hours, variables) for variables in rates)
    return Superstructure(
        columns.arrays(),
        *cost_terms(model, system, columns),
        *emission_terms(model, system, columns),
        activity=columns.vector(moved + pyo.quicksum(model.sizes[name] for name in model.purchases)) / SCALE,
        bought={name: columns.numbers([purchase.bought])[0] for name, purchase in model.purchases.items()},
        sizes=dict(zip(model.sizes, columns.numbers(model.sizes.values()), strict=True)),
        loads={name: columns.numbers(loads) for name, loads in model.loads.items()},
        trades=[columns.numbers(variables) for variables in model.trades],
        deliveries=[columns.numbers(variables) for variables in model.deliveries],
        tanks={name: columns.numbers(state) for name, state in model.tanks.items()},
        missed={columns.numbers([slack])[0]: meaning for slack, meaning in model.slacks},
    )


def weighted(weights: Iterable[float], terms: Iterable[Any]) -> Any:
    return pyo.quicksum(float(weight) * term for weight, term in zip(weights, terms, strict=True) if weight)


def add_equipment(model: Any, system: System) -> None:
    """min_size y <= size <= max_size y, with the investment on straight pieces, and one y at most in each group."""
    model.purchases = {}
    groups = defaultdict(list)
    model.sizes = {item.name: _rate(model, item.max_size, item.existing) for item in system.case.equipment()}
    for index, (name, item) in enumerate(system.candidates.items()):
        model.purchases[name] = purchase = add_cost_curve(
            model, f"purchase_{index}", system.cost_lines[name], SCALE * system.money
        )
        model.rules.add(model.sizes[name] == purchase.size)
        purchase.bought.setub(int(item.allowed > 0))
        if item.group:
            groups[item.group].append(purchase.bought)
    for members in groups.values():
        model.rules.add(sum(members) <= 1)


def add_loads(model: Any, system: System) -> None:
    """min_load availability size <= load <= availability size."""
    model.loads = {name: [_rate(model) for _ in system.periods] for name in system.units}
    for name, unit in system.units.items():
        for load, share in zip(model.loads[name], system.timeline.values(unit.availability).tolist(), strict=True):
            if unit.existing:
                load.bounds = (unit.min_load * share * unit.max_size, share * unit.max_size)
                continue
            model.rules.add(load <= share * model.sizes[name])
            if unit.min_load:
                model.rules.add(load >= unit.min_load * share * model.sizes[name])


def add_trade(model: Any, system: System) -> None:
    model.trades = [[_rate(model, market.limit) for _ in system.periods] for market in system.case.markets]
    model.deliveries = [[_rate(model, exchange.limit) for _ in system.periods] for exchange in system.case.exchanges]


def add_tanks(model: Any, system: System) -> None:
    """A tank has a first level and a net rate in each period. It ends the year at its first level, and
    0 <= level <= size at the hours at which the level is likely to turn."""
    model.tanks = {}
    model.states = pyo.VarList()
    for name, levels in system.levels.items():
        model.tanks[name] = state = [model.states.add() for _ in range(len(system.periods) + 1)]
        model.rules.add(weighted(levels[-1], state) == state[0])
        for row in sorted(likely_extremes(system.timeline, levels)):
            model.rules.add(weighted(levels[row], state) >= 0)
            model.rules.add(weighted(levels[row], state) <= model.sizes[name])


def add_resource_balances(model: Any, system: System, elastic: bool) -> None:
    """made + bought + received = used + demand + sold + delivered + charged + released, by owner and period."""
    terms: dict[Account, list[tuple[Any, list[Any]]]] = defaultdict(list)
    ones = system.timeline.values(None)
    for name, loads in model.loads.items():
        for made, amounts in system.flows[name].items():
            terms[system.units[name].owner, made].append((amounts, loads))
    for market, traded in zip(system.case.markets, model.trades, strict=True):
        terms[market.owner, market.resource].append((ones if market.direction == "buy" else -ones, traded))
    for exchange, delivered in zip(system.case.exchanges, model.deliveries, strict=True):
        terms[exchange.buyer, exchange.resource].append((ones, delivered))
        terms[exchange.seller, exchange.resource].append((-ones, delivered))
    for name, state in model.tanks.items():
        terms[system.tanks[name].owner, system.tanks[name].resource].append((-ones, state[1:]))

    model.released = released = {}
    for account in dict.fromkeys([*terms, *system.demands]):
        owner = account[0]
        resource = system.resources[account[1]]
        if resource.boundary == "free":
            continue
        if resource.boundary == "released":
            released[account] = [_rate(model) for _ in system.periods]
            terms[account].append((-ones, released[account]))
        for p, demand in enumerate(system.demands.get(account, 0 * ones).tolist()):
            net = weighted((amounts[p] for amounts, _ in terms[account]), (rates[p] for _, rates in terms[account]))
            if elastic:
                rate = "MW" if resource.unit == "MWh" else "t/h"
                net += _slack(model, p, f'"{owner}" lacks "{resource.name}"', rate)
                net -= _slack(model, p, f'"{owner}" cannot get rid of "{resource.name}"', rate)
            _require_equal(model, net, demand)


def add_heat_cascades(model: Any, system: System, elastic: bool) -> None:
    """In each location and period, heat passes only downwards, and none enters at the top or is left at the bottom."""
    for site, cascade in system.cascades.items():
        for p in system.periods:
            loads = [model.loads[name][p] for name in cascade.units]
            heating = _slack(model, p, f'location "{site}" lacks hot enough heat', "MW") if elastic else 0
            cooling = _slack(model, p, f'location "{site}" lacks cold enough cooling', "MW") if elastic else 0
            for row in cascade.passing:
                model.rules.add(weighted(row, loads) + heating >= 0)
            _require_equal(model, weighted(cascade.left_over, loads) + heating - cooling, 0.0)


def cost_terms(model: Any, system: System, columns: Columns) -> tuple[Floats, Floats, Floats]:
    """Variable O&M and fees; purchases less sales, by resource; and annuity and fixed O&M, by candidate.

    Internal deliveries have no price.
    """
    case = system.case
    hours = system.timeline.hours
    terms = [weighted(system.units[name].running_cost * hours, loads) for name, loads in model.loads.items()]
    fees = [market.fee for market in case.markets] + [exchange.fee for exchange in case.exchanges]
    terms += [weighted(fee * hours, rates) for fee, rates in zip(fees, model.trades + model.deliveries, strict=True)]
    fixed = columns.vector(pyo.quicksum(terms)) / SCALE / system.money
    invested = [
        (system.annuities[name] + system.candidates[name].upkeep) * columns.vector(purchase.cost)
        for name, purchase in model.purchases.items()
    ]
    priced = _by_resource(model, system, columns, system.price_hours) / system.money
    return fixed, priced, np.reshape(invested, (-1, len(fixed)))


def emission_terms(model: Any, system: System, columns: Columns) -> tuple[Floats, Floats]:
    """Direct: from units, and what is released or sold. Indirect, by resource: purchases, less the credit for sales."""
    hours = system.timeline.hours
    markets = zip(system.case.markets, model.trades, strict=True)
    leaving = [(name, rates) for (_, name), rates in model.released.items()]
    leaving += [(market.resource, rates) for market, rates in markets if market.direction == "sell"]
    terms = [weighted(system.units[name].direct_emission * hours, loads) for name, loads in model.loads.items()]
    terms += [weighted(system.resources[name].direct_emission * hours, rates) for name, rates in leaving]
    return columns.vector(pyo.quicksum(terms)) / SCALE, _by_resource(model, system, columns, system.emission_hours)


def _by_resource(model: Any, system: System, columns: Columns, weights: Callable[[Market], Floats]) -> Floats:
    terms: dict[str, Any] = dict.fromkeys(system.resources, 0.0)
    for market, rates in zip(system.case.markets, model.trades, strict=True):
        terms[market.resource] += weighted(weights(market), rates)
    return np.array([columns.vector(term) for term in terms.values()]) / SCALE


def _rate(model: Any, limit: float | None = None, at_limit: bool = False) -> Any:
    variable = model.rates.add()
    variable.bounds = (limit if at_limit else 0.0, limit)
    return variable


def _slack(model: Any, period: int, what: str, unit: str) -> Any:
    model.slacks.append((slack := _rate(model), (period, what, unit)))
    return slack


def _require_equal(model: Any, expression: Any, value: float) -> None:
    """A balance may have no variable in it, and then one that is held at zero stands in."""
    model.rules.add((_rate(model, 0.0) if isinstance(expression, int | float) else expression) == value)
