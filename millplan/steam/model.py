"""The MILP of Svensson et al. (2020), over any set of periods. Equation numbers are theirs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from heatloom_core.solving import Array, Effort, Highs, Linear, Programme, Solution
from millplan.steam.equipment import CONDENSER, Boiler, FuelStore, Turbine
from millplan.steam.plant import Plant
from millplan.steam.year import Key, Year

Values = dict[Key, Array]


class Model:
    """The programme with its variables by name.

    `design` holds what is decided for the year or a season, and `operation` what is decided in each period. Design
    variables named in `fixed` keep that value. A `slack` model ignores money and minimises what cannot be balanced.
    """

    def __init__(self, plant: Plant, year: Year, fixed: Mapping[Key, Array], slack: bool) -> None:
        self.plant = plant
        self.case = plant.case
        self.year = year
        self.fixed = fixed
        self.slack = slack
        self.programme = Programme()
        self.design: dict[Key, Linear] = {}
        self.binaries: list[Key] = []
        self.operation: dict[Key, Linear] = {}
        self.power = Linear()
        self.surplus: dict[str, Linear] = defaultdict(Linear)
        """Steam in less steam out, by header."""

    def decide(self, key: Key, lower: Any = 0.0, upper: Any = np.inf, count: int = 1, whole: bool = False) -> Linear:
        if key in self.fixed:
            lower = upper = self.fixed[key]
        if whole:
            self.binaries.append(key)
        self.design[key] = self.programme.variables(count, lower, upper, whole)
        return self.design[key]

    def operate(self, key: Key, lower: Any = 0.0, upper: Any = None) -> Linear:
        self.operation[key] = self.programme.variables(len(self.year), lower, np.inf if upper is None else upper)
        return self.operation[key]

    def miss(self, key: Key, weight: float, most: Any = None) -> Linear:
        """What a slack model may leave unbalanced."""
        if not self.slack:
            return Linear()
        missed = self.operate(key, upper=most)
        self.programme.charge(missed * (weight * self.year.hours / self.year.shortest))
        return missed

    def pay(self, cost: Any) -> None:
        if not self.slack:
            self.programme.charge(cost)

    def pay_hourly(self, price: Key, amount: Linear) -> None:
        self.pay(amount * (self.year.prices[price] * self.year.hours))

    def solve(self, effort: Effort, highs: Highs | None = None) -> Solution:
        """The bound is at most the effort's cutoff. An LP in a used `highs` starts from that one's basis."""
        model = self.programme.arrays()
        cutoff = effort.cutoff
        if not (model.lower < model.upper)[model.integer].any():
            model = model.with_integers_at(model.lower)
        found = (highs or Highs(effort)).solve(model)
        if found.status == "infeasible" or (found.status == "optimal" and found.objective >= cutoff):
            return Solution("infeasible", bound=cutoff)
        bound = found.bound and min(found.bound, cutoff)
        return replace(found, bound=bound) if found.objective < cutoff else Solution("no solution", bound=bound)

    def read(self, solution: Array) -> tuple[Values, Values]:
        """The design and the operation."""
        design = {key: variable.value(solution) for key, variable in self.design.items()}
        design |= {key: design[key].round() for key in self.binaries}
        return design, {key: variable.value(solution) for key, variable in self.operation.items()}

    def exclude(self, choices: Values) -> None:
        """At least one binary must differ from `choices`."""
        bits = [(self.design[key][i], bit) for key in self.binaries for i, bit in enumerate(choices[key])]
        self.programme.at_least(sum(1 - variable if bit else variable for variable, bit in bits), 1)


def build(plant: Plant, year: Year, fixed: Mapping[Key, Array] | None = None, slack: bool = False) -> Model:
    model = Model(plant, year, fixed or {}, slack)
    add_investments(model)
    add_recovery_boilers(model)
    for boiler in plant.case.boilers:
        add_boiler(model, boiler)
    add_turbines(model)
    add_header_balances(model)
    add_electricity_trade(model)
    add_certificate_floor(model)
    model.pay(year.fixed_cost)
    return model


def add_investments(model: Model) -> None:
    """Eq. 2 to 4. The pieces of a cost curve fill in order: open[i+1] <= filled[i] <= open[i], and open[0] buys."""
    design = model.case.design
    for option in model.case.investments:
        line = model.plant.cost_lines[option.name]
        widths = np.diff(line.sizes)
        rises = np.diff(line.costs)
        count = len(line.sizes) - 1
        lowest = option.at_least
        highest = option.max_size
        least = np.r_[lowest > 0, np.zeros(count - 1)]
        most = np.full(count, highest > 0)
        if design:
            lowest = highest = design.sizes.get(option.name, 0.0)
            least = most = np.r_[lowest > 0, np.array(line.sizes[1:-1]) < lowest]
        opened = model.decide(("open", option.name), least, most, count, whole=True)
        filled = model.decide(("filled", option.name), 0, 1, count)
        size = model.decide(("size", option.name), lowest, highest)
        model.programme.at_least(opened, filled)
        if count > 1:
            model.programme.at_least(filled[:-1], opened[1:])
        model.programme.equal(size, opened[0] * line.sizes[0] + sum(filled[i] * widths[i] for i in range(count)))
        model.pay((opened[0] * line.costs[0] + filled[0] * rises[0]) * model.case.annuity_factor)
        if count > 1:
            model.pay(filled[1:] * (rises[1:] * model.case.annuity_factor))


def add_recovery_boilers(model: Model) -> None:
    """Eq. 6 and 10 to 13: steam = reference - lignin / (fuel per steam), within the boiler's limits."""
    lignin = model.case.lignin
    extracted = Linear()
    for boiler in model.case.recovery_boilers:
        reference = model.year.amounts["reference", boiler.name]
        taken = model.operate(("lignin", boiler.name), upper=reference * (lignin.max_yield if lignin else 0.0))
        steam = model.operate(("steam", boiler.name), boiler.min_flow, boiler.max_flow)
        beyond = model.miss(("overload", boiler.name), 20) - model.miss(("underload", boiler.name), 20)
        model.programme.equal(steam + beyond, reference - taken * (1 / model.plant.fuel_per_steam(boiler)))
        model.surplus[boiler.header] += steam
        extracted += taken
    if lignin:
        bought = model.design["size", lignin.investment] if lignin.investment else 0.0
        model.programme.at_least(bought + lignin.capacity, extracted)
        model.surplus[lignin.header or model.case.lowest_header] -= extracted * lignin.steam_use
        model.pay_hourly(("lignin", ""), extracted * -1)


def add_boiler(model: Model, boiler: Boiler) -> None:
    """Eq. 5, 9 and 11."""
    if (held := model.year.amounts.get(("fixed flow", boiler.name))) is not None:
        steam = model.operate(("steam", boiler.name), held, held)
    elif boiler.start_cost is None:
        steam = model.operate(("steam", boiler.name), boiler.min_flow, boiler.max_flow)
    else:
        steam = model.operate(("steam", boiler.name))
        running = add_shutdown(model, boiler)[model.year.season]
        model.programme.at_least(steam, running * boiler.min_flow)
        model.programme.at_least(running * boiler.max_flow, steam)
    model.surplus[boiler.header] += steam
    fuel = steam * model.plant.fuel_per_steam(boiler)
    if boiler.store:
        add_fuel_store(model, boiler, boiler.store, fuel)
    else:
        model.pay_hourly(("fuel", boiler.name), fuel)


def add_shutdown(model: Model, unit: Boiler | Turbine) -> Linear:
    """Whether the unit runs in each season: start[s] >= running[s] - running[s-1], and the year wraps round."""
    seasons = model.year.seasons
    running = model.decide(("running", unit.name), 0, 1, seasons, whole=True)
    starts = model.decide(("starts", unit.name), 0, 1, seasons)
    model.programme.at_least(starts, running - running[np.arange(seasons) - 1])
    model.pay(starts * unit.start_cost)
    return running


def add_fuel_store(model: Model, boiler: Boiler, store: FuelStore, burnt: Linear) -> None:
    """stock[t] = stock[t-1] (1 - loss)^days + hours (supply + bought - sold - burnt), and the year wraps round.

    Grouped periods have no order, so they balance by season, with any loss that a store of this size could have.
    """
    year = model.year
    name = boiler.name
    programme = model.programme
    supply = year.amounts["fuel supply", name]
    emptying = store.capacity / year.shortest
    sold = model.operate(("sold", name), upper=year.amounts.get(("fuel sales", name), supply + emptying))
    most_burnt = model.plant.most_steam * model.plant.fuel_per_steam(boiler)
    bought = model.operate(("bought", name), upper=0 if store.purchase_price is None else most_burnt + emptying)
    model.pay_hourly(("fuel", name), sold * -1)
    if store.purchase_price is not None:
        model.pay_hourly(("fuel purchase", name), bought)
    missed = model.miss(("fuel short", name), 10) - model.miss(("fuel left", name), 10)
    gained = (bought - sold - burnt + supply + missed) * year.hours
    if year.in_order:
        stock = model.operate(("stock", name), upper=store.capacity)
        programme.equal(stock, stock[np.arange(len(year)) - 1] * (1 - store.daily_loss) ** (year.hours / 24) + gained)
        return
    stock = programme.variables(year.seasons, upper=store.capacity)
    days = np.bincount(year.season, year.hours) / 24
    members = np.bincount(year.season)
    lost = programme.variables(year.seasons, upper=-store.capacity * np.log1p(-store.daily_loss) * days)
    change = stock - stock[np.arange(year.seasons) - 1] + lost
    programme.equal((change * (1 / members))[year.season], gained, groups=year.season)


def add_turbines(model: Model) -> None:
    """Eq. 20 to 23: turbines that are bought together share the size, and a tail takes no more than it is given."""
    flows = {turbine.name: add_turbine(model, turbine) for turbine in model.case.turbines}
    for turbine in model.case.turbines:
        if turbine.tail_of:
            model.programme.at_least(flows[turbine.tail_of][-1], flows[turbine.name][0])
    for option in model.case.investments:
        if ratings := [model.design["rating", t.name] for t in model.case.turbines if t.investment == option.name]:
            model.programme.equal(model.design["size", option.name], sum(ratings))


def add_turbine(model: Model, turbine: Turbine) -> list[Linear]:
    """Eq. 14 to 19. Returns the flow through each stage. The line's constants count only while the turbine runs."""
    plant = model.plant
    programme = model.programme
    line = model.plant.lines[turbine.name]
    running, largest = add_turbine_state(model, turbine)
    leaving = [
        model.operate((f"stage {i}", turbine.name), upper=s.max_extraction) for i, s in enumerate(turbine.stages)
    ]
    through = [sum(leaving[i:], Linear()) for i in range(len(leaving))]
    programme.at_least(largest, through[0])
    if turbine.min_load:
        programme.at_least(through[0], largest * turbine.min_load)
    power = running * line.intercept + largest * line.size_slope
    power += sum(flow * slope for flow, slope in zip(through, line.slopes, strict=True))
    per_flow = line.slopes[0] * turbine.min_load + line.size_slope
    smallest_size = 0 if turbine.investment else plant.largest_flow(turbine)
    if per_flow < 0 or line.intercept + per_flow * smallest_size < 0:  # the line can give negative power
        programme.at_least(power, 0)
    if turbine.investment:
        programme.at_least(model.decide(("rating", turbine.name)), power)
    model.power += power

    model.surplus[turbine.inlet] -= through[0]
    for stage, flow, enthalpy in zip(turbine.stages, leaving, line.enthalpies, strict=True):
        if stage.outlet == CONDENSER:
            header, per_condensate = plant.condensate_steam()
            model.surplus[header] -= flow * per_condensate
        else:
            model.surplus[stage.outlet] += flow * plant.swell(enthalpy or 0.0, stage.outlet)
    return through


def add_turbine_state(model: Model, turbine: Turbine) -> tuple[Linear, Linear]:
    """Whether the turbine runs, and its largest inlet flow while it does (eq. 15 and 16)."""
    name = turbine.name
    design = model.case.design
    programme = model.programme
    limit = model.plant.largest_flow(turbine)
    if turbine.investment:
        stands = model.design["open", turbine.investment][0]
        largest = model.decide(("max flow", name), limit if design and name in design.max_flows else 0, limit)
        programme.at_least(stands * limit, largest)
    else:
        must_stay = not turbine.can_retire
        may_stay = True
        if design:
            must_stay = may_stay = name not in design.retired
        stands = model.decide(("kept", name), float(must_stay), float(may_stay), whole=True)
        largest = stands * limit
    if turbine.start_cost is None:
        return stands, largest
    running = add_shutdown(model, turbine)
    programme.at_least(stands, running)
    if turbine.can_retire and not (design or turbine.investment):  # one that never runs is retired
        programme.at_least(sum(running[season] for season in range(model.year.seasons)), stands)
    available = model.decide(("running flow", name), 0, limit, model.year.seasons)
    programme.at_least(running * limit, available)
    programme.at_least(largest, available)
    programme.at_least(available, largest - (stands - running) * limit)
    return running[model.year.season], available[model.year.season]


def add_header_balances(model: Model) -> None:
    """Eq. 24 to 27. The energy balance fixes the quench water, so each inflow counts with the water that cools it."""
    case = model.case
    plant = model.plant
    amounts = model.year.amounts
    for number, valve in enumerate(case.all_valves()):
        flow = model.operate(("valve", str(number)), upper=valve.max_flow)
        model.surplus[valve.inlet] -= flow
        model.surplus[valve.outlet] += flow * plant.swell(plant.enthalpies[valve.inlet], valve.outlet)
    for name in case.vents():
        model.surplus[name] -= model.operate(("vent", name))
    if case.condensate_heating:
        name, per_condensate = plant.condensate_steam()
        model.surplus[name] += amounts["condensate", ""] * per_condensate
    # Valves can pass a shortage from header to header. The weights put it on the one with the largest demand.
    for rank, name in enumerate(plant.by_demand):
        demand = amounts["demand", name]
        heat = plant.swell(plant.enthalpies[name], case.lowest_header)
        short = model.miss(("short", name), heat * (1 + 0.01 * rank), demand) + model.miss(("starved", name), 5 * heat)
        model.programme.equal(model.surplus[name] + short - model.miss(("excess", name), heat), demand)


def add_electricity_trade(model: Model) -> None:
    """Eq. 7 and C1. All power is worth the selling price; bought >= use - power costs the difference on top."""
    if model.power.terms:
        model.pay_hourly(("power", ""), model.power * -1)
    if (use := model.year.amounts.get(("own use", ""))) is not None:
        bought = model.operate(("imported", ""), upper=use)
        model.programme.at_least(bought + model.power, use)
        model.pay_hourly(("premium", ""), bought)


def add_certificate_floor(model: Model) -> None:
    """eligible = claimed (power - baseline), with one binary `claimed` a season: a loss is simply not claimed."""
    certificates = model.case.certificates
    year = model.year
    programme = model.programme
    if not (certificates and certificates.never_negative):
        return
    claimed = model.decide(("claimed", ""), 0, 1, year.seasons, whole=True)[year.season]
    counted = model.operate(("counted", ""))
    most = model.plant.most_power()
    programme.at_least(model.power, counted)
    programme.at_least(claimed * most, counted)
    programme.at_least(counted, model.power - (1 - claimed) * most)
    model.pay_hourly(("certificate", ""), claimed * (certificates.baseline * 1e3 / year.total_hours) - counted)
