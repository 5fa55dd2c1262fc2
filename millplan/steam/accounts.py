"""From the solver's flows to power, fuel and money, worked out afresh, with every balance and limit checked."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from heatloom_core.errors import SolverError
from heatloom_core.solving import Array
from millplan.steam.dispatch import Plan
from millplan.steam.equipment import CONDENSER, Boiler, SteamRaiser, Turbine
from millplan.steam.keys import Design
from millplan.steam.plant import Plant
from millplan.steam.records import Dispatch, Outcome, Purchase, Totals
from millplan.steam.year import Inputs, Year

_TOLERANCE = 2e-3  # kg/s or MW: a binary that is whole to 1e-6, times a limit of some hundreds


@dataclass(frozen=True)
class Accounts:
    outcome: Outcome
    purchases: list[Purchase]
    dispatch: Dispatch
    balance_error: float


def design_of(plant: Plant, plan: Plan) -> Design:
    chosen = {key: float(values[0]) for key, values in plan.design.items()}
    sizes = {
        option.name: min(max(chosen["size", option.name], option.min_size), option.max_size)
        for option in plant.case.investments
        if chosen["open", option.name] and chosen["size", option.name] > 1e-9
    }
    flows = {t.name: max(0.0, chosen["max flow", t.name]) for t in plant.case.turbines if t.investment in sizes}
    retired = [t.name for t in plant.case.turbines if not t.investment and not chosen["kept", t.name]]
    return Design(sizes=sizes, max_flows=flows, retired=retired)


def turbine_powers(plant: Plant, year: Year, plan: Plan) -> dict[str, Array]:
    """Eq. 14 for each turbine in use."""
    design = design_of(plant, plan)
    powers = {}
    for turbine in plant.case.turbines:
        if turbine.name in design.retired or (turbine.investment and turbine.investment not in design.sizes):
            continue
        line = plant.lines[turbine.name]
        running = _running(turbine, year, plan)
        largest = design.max_flows.get(turbine.name, turbine.max_flow or 0.0)
        through = np.cumsum(_extractions(turbine, plan)[::-1], axis=0)[::-1]
        _require_within(through[0], turbine.min_load * largest * running, largest * running, f"{turbine.name}'s flow")
        powers[turbine.name] = np.array(line.slopes) @ through + (line.intercept + line.size_slope * largest) * running
    for name, size in design.sizes.items():
        peaks = sum(powers[t.name].max() for t in plant.case.turbines if t.investment == name)
        _require_within(np.array(peaks), 0, size, f"the power of {name}")
    return powers


def settle(plant: Plant, inputs: Inputs, plan: Plan) -> Accounts:
    case = plant.case
    year = inputs.year
    flows = plan.operation
    design = design_of(plant, plan)
    powers = turbine_powers(plant, year, plan)
    nothing = np.zeros(len(year))
    power = sum(powers.values(), nothing)
    fuel = {boiler.name: flows["steam", boiler.name] * plant.fuel_per_steam(boiler) for boiler in case.boilers}
    lignin, capacity = _lignin(plant, year, plan, design)
    demand, quench, error = _balance_headers(plant, year, plan, lignin)
    purchases = _purchases(plant, design)
    costs = {"Investments": sum(purchase.cost for purchase in purchases) * (case.annuity_factor or 0.0)}
    costs |= _running_costs(plant, year, plan, fuel) | _electricity_costs(plant, inputs, power)
    if case.lignin:
        costs["Lignin"] = -_total(year, lignin * year.prices["lignin", ""])
    vents = {name: flows["vent", name] for name in case.vents()}
    turbine_investments = {turbine.investment for turbine in case.turbines}
    totals = Totals(
        electricity_gwh=year.hours @ power / 1e3,
        fuel_gwh=year.hours @ sum(fuel.values(), nothing) / 1e3,
        lignin_kt=year.hours @ lignin / case.lignin.heating_value / 1e3 if case.lignin else 0.0,
        vented_kt=year.hours @ sum(vents.values(), nothing) * 3.6e-3,
        lignin_capacity_mw=capacity,
        new_turbines_mw=sum(size for name, size in design.sizes.items() if name in turbine_investments),
    )

    def of_kind(kind: str) -> dict[str, list[float]]:
        return _lists({name: values for (what, name), values in flows.items() if what == kind})

    use = year.amounts.get(("own use", ""))
    dispatch = Dispatch(
        hours=year.hours.tolist(),
        times=year.times,
        spot_price=listed(inputs.spot),
        certificate_price=listed(inputs.certificate),
        power=listed(power),
        turbine_power=_lists(powers),
        extractions={t.name: list(map(listed, _extractions(t, plan))) for t in case.turbines if t.name in powers},
        steam=of_kind("steam"),
        fuel=_lists(fuel),
        lignin=listed(lignin),
        demand=_lists(demand),
        quench=_lists(quench),
        vent=_lists(vents),
        valves=list(of_kind("valve").values()),
        imported=None if use is None else listed(np.maximum(use - power, 0)),
        fuel_sold=of_kind("sold"),
        fuel_bought=of_kind("bought"),
        fuel_stock=of_kind("stock"),
        running=_running_periods(plan, year, [*powers, *fuel]),
    )
    outcome = Outcome(objective=sum(costs.values()), design=design, totals=totals, costs=costs)
    return Accounts(outcome, purchases, dispatch, error)


def _purchases(plant: Plant, design: Design) -> list[Purchase]:
    purchases = []
    for option in plant.case.investments:
        if size := design.sizes.get(option.name):
            cost = plant.cost_lines[option.name].cost(size)
            purchases.append(Purchase(name=option.name, size=size, cost=cost, curve_cost=option.cost.cost(size)))
    return purchases


def _running_periods(plan: Plan, year: Year, units: list[str]) -> dict[str, list[bool]]:
    """In which periods each of these units runs, if it may stand still at all."""
    return {
        name: (values[year.season] > 0).tolist()
        for (what, name), values in plan.design.items()
        if what == "running" and name in units
    }


def _total(year: Year, hourly: Array) -> float:
    return float(year.hours @ hourly) + 0.0


def listed(values: Array) -> list[float]:
    rounded: list[float] = (values.round(6) + 0.0).tolist()
    return rounded


def _lists(series: dict[str, Array]) -> dict[str, list[float]]:
    return {name: listed(values) for name, values in series.items()}


def _extractions(turbine: Turbine, plan: Plan) -> list[Array]:
    return [plan.operation[f"stage {number}", turbine.name] for number in range(len(turbine.stages))]


def _running(unit: Boiler | Turbine, year: Year, plan: Plan) -> Array:
    return plan.design.get(("running", unit.name), np.ones(year.seasons))[year.season]


def _require_within(values: Array, low: Array | float, high: Array | float, what: str) -> None:
    if (miss := float(np.max(np.maximum(low - values, values - high)))) > _TOLERANCE:
        raise SolverError(f"The solver's answer fails the check: {what} is off by {miss:.3g}.")


def _lignin(plant: Plant, year: Year, plan: Plan, design: Design) -> tuple[Array, float]:
    lignin = plant.case.lignin
    total = np.zeros(len(year))
    for boiler in plant.case.recovery_boilers:
        steam = plan.operation["steam", boiler.name]
        reference = year.amounts["reference", boiler.name]
        taken = (reference - steam) * plant.fuel_per_steam(boiler)
        _require_within(steam, boiler.min_flow, boiler.max_flow, f"{boiler.name}'s steam")
        _require_within(taken, 0, reference * lignin.max_yield if lignin else 0, f"{boiler.name}'s lignin")
        total += taken
    capacity = lignin.capacity + design.sizes.get(lignin.investment or "", 0.0) if lignin else 0.0
    _require_within(total, 0, capacity, "the lignin plant's load")
    return total, capacity


def _balance_headers(
    plant: Plant, year: Year, plan: Plan, lignin: Array
) -> tuple[dict[str, Array], dict[str, Array], float]:
    """Each header's demand, its quench water from the energy balance, and the worst miss of a mass balance."""
    case = plant.case
    flows = plan.operation
    nothing = np.zeros(len(year))
    entering: dict[str, list[tuple[Array, float]]] = defaultdict(list)
    leaving = {name: flows.get(("vent", name), nothing).copy() for name in plant.enthalpies}
    boilers: list[SteamRaiser] = [*case.recovery_boilers, *case.boilers]
    for boiler in boilers:
        entering[boiler.header].append((flows["steam", boiler.name], plant.enthalpies[boiler.header]))
    for number, valve in enumerate(case.all_valves()):
        leaving[valve.inlet] += flows["valve", str(number)]
        entering[valve.outlet].append((flows["valve", str(number)], plant.enthalpies[valve.inlet]))
    for turbine in case.turbines:
        stages = zip(turbine.stages, _extractions(turbine, plan), plant.lines[turbine.name].enthalpies, strict=True)
        for stage, flow, enthalpy in stages:
            leaving[turbine.inlet] += flow
            entering[stage.outlet].append((flow, enthalpy or 0.0))

    demand = {name: year.amounts["demand", name].copy() for name in plant.enthalpies}
    if case.lignin:
        demand[case.lignin.header or case.lowest_header] += lignin * case.lignin.steam_use
    heater, per_condensate = plant.condensate_steam()
    condensate = sum((flow for flow, _ in entering[CONDENSER]), nothing)
    demand[heater] += (condensate - year.amounts.get(("condensate", ""), 0.0)) * per_condensate

    quench = {}
    worst = 0.0
    for name, own in plant.enthalpies.items():
        excess_heat = sum((flow * (enthalpy - own) for flow, enthalpy in entering[name]), nothing)
        quench[name] = excess_heat / (own - case.feedwater_enthalpy)
        miss = sum((flow for flow, _ in entering[name]), quench[name]) - leaving[name] - demand[name]
        _require_within(miss, 0, 0, f"the balance of header {name}")
        worst = max(worst, float(np.abs(miss).max()))
    return demand, quench, worst


def _running_costs(plant: Plant, year: Year, plan: Plan, fuel: dict[str, Array]) -> dict[str, float]:
    """A site's own fuel costs what it would have fetched if all had been sold at once, less what was."""
    costs: dict[str, float] = defaultdict(float)
    for boiler in plant.case.boilers:
        name = boiler.name
        price = year.prices["fuel", boiler.name]
        if ("fixed flow", name) not in year.amounts:
            steam = plan.operation["steam", name]
            running = _running(boiler, year, plan)
            _require_within(steam, boiler.min_flow * running, boiler.max_flow * running, f"{name}'s steam")
        if not boiler.store:
            costs["Fuel"] += _total(year, price * fuel[name])
            continue
        sold, bought, stock = (plan.operation[what, name] for what in ("sold", "bought", "stock"))
        supply = year.amounts["fuel supply", name]
        left = (1 - boiler.store.daily_loss) ** (year.hours / 24)
        stored = (stock - np.roll(stock, 1) * left) / year.hours
        _require_within(supply + bought - sold - fuel[name] - stored, 0, 0, f"the balance of {name}'s fuel")
        costs["Fuel"] += _total(year, price * (supply - sold) + year.prices.get(("fuel purchase", name), 0) * bought)
    for units in (plant.case.boilers, plant.case.turbines):
        for unit in units:
            if unit.start_cost is not None:
                running = plan.design["running", unit.name]
                costs["Starts"] += unit.start_cost * float((running > np.roll(running, 1)).sum())
    return costs


def _electricity_costs(plant: Plant, inputs: Inputs, power: Array) -> dict[str, float]:
    year = inputs.year
    certificates = plant.case.certificates
    if (use := year.amounts.get(("own use", ""))) is None:
        costs = {"Electricity": -_total(year, inputs.spot * power)}
    else:
        buying = inputs.spot + year.prices["premium", ""]
        costs = {"Electricity bought": _total(year, buying * np.maximum(use - power, 0))}
        costs["Electricity sold"] = -_total(year, inputs.spot * np.maximum(power - use, 0))
    if certificates:
        earned = year.hours * inputs.certificate * (power - certificates.baseline * 1e3 / year.total_hours)
        by_season = np.bincount(year.season, earned)
        costs["Certificates"] = -float(np.sum(by_season.clip(0) if certificates.never_negative else by_season))
    return costs
