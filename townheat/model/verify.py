"""A year's hours checked against the case, with none of the programme's rows."""

import numpy as np

from heatloom_core.errors import SolverError
from townheat.inputs.horizon import YearCase
from townheat.model.findings import dispatched_plants
from townheat.model.operation import Operation
from townheat.model.settling import STORE_TOLERANCE
from townheat.names import EXCHANGERS, HEAT_PUMP, PIPELINE, READY_HEAT, STEAM
from townheat.records import Hours
from townheat.technologies.base import Excess


def verify(inputs: YearCase, operation: Operation, hours: Hours) -> None:
    year = operation.year
    tolerance = 2e-4 + 1e-6 * float(year.demand.max())
    rules = [*_town(inputs, operation, hours), *_stores(inputs, operation, hours)]
    if operation.parts:
        rules += _site(inputs, operation, hours)
    for rule, excess in rules:
        if not excess.max() <= tolerance:
            step = int(np.argmax(excess))
            raise SolverError(
                f"The plan failed its check: at {year.when(step)}, {rule} is off by {excess[step]:.4g} MW."
            )
    _check_accounts(operation)


def _check_accounts(operation: Operation) -> None:
    """The cost is summed afresh from the flows, and must be what the merit orders gave."""
    run = operation.run
    afresh = operation.cost_at_its_pricing()
    turnover = operation.year.total(np.abs(run.stored.heat_price) * operation.year.demand) + abs(afresh)
    rounding = operation.dispatcher.penalty * (2 * run.failed + 1e-9 * operation.year.total(operation.year.demand))
    if abs(afresh - run.cost) > 2e-6 * turnover + rounding:
        raise SolverError(f"The plan's accounts give {afresh:,.2f} a year, but the model says {run.cost:,.2f}.")


def _town(inputs: YearCase, operation: Operation, hours: Hours) -> Excess:
    link = np.subtract(hours.link.get("delivered", 0.0), hours.link.get("kept_warm", 0.0))
    made = np.sum([*hours.plants.values()], axis=0) + link - np.sum([*hours.charges.values()], axis=0)
    yield "the town's heat balance", np.abs(made - operation.year.demand)
    for plant, dispatched in dispatched_plants(inputs, operation):
        yield from plant.excess(dispatched)
    for unit in operation.system.units:
        if unit.name in hours.on:
            load = operation.sum(unit.columns)
            size = operation.system.level_at(unit.level, operation.sizes) * np.array(hours.on[unit.name])
            yield f"the least load of {unit.name}", np.maximum(unit.least_load * size - load, load - size)


def _stores(inputs: YearCase, operation: Operation, hours: Hours) -> Excess:
    standing = {plant.name: plant.size or 0.0 for plant in inputs.case.town.plants}
    for store in operation.system.stores:
        if store.name in hours.levels:
            size = standing[store.name] + operation.size_of(store.name)
            level = np.array(hours.levels[store.name])
            yield f"the content of {store.name}", np.maximum(level - size, -level) - 1e-6 * size
            yield f"the rate of {store.name}", np.abs(hours.charges[store.name]) - store.rate
    if hours.store_temperature is not None:
        year = operation.year
        need = operation.dispatcher.need(operation.sizes)
        water = np.maximum(need, 0.01 * year.highest_demand) / year.rise
        warming = np.maximum(hours.store_temperature - year.return_temperature, 0) + STORE_TOLERANCE
        yield "the stores' temperature", -np.sum([*hours.charges.values()], axis=0) - water * warming


def _site(inputs: YearCase, operation: Operation, hours: Hours) -> Excess:
    assert operation.parts
    year = operation.year
    streams = operation.parts.streams
    link = {key: np.asarray(values) for key, values in hours.link.items()}
    zeros = np.zeros(len(year))
    given = {name: np.asarray(hours.site.get(name, zeros)) for name in (EXCHANGERS, HEAT_PUMP, STEAM, READY_HEAT)}
    leaving = sum(given.values(), zeros)
    yield "the pipeline's balance", np.abs(leaving - link["loss"] - link["delivered"] + link["kept_warm"])
    for name, heat in (given | {PIPELINE: leaving}).items():
        if name != READY_HEAT:
            yield f"the size of the {name}", heat - operation.size_of(name) * year.running
    if inputs.case.site.ready_heat is not None:
        yield "the ready heat", given[READY_HEAT] - year.of(("site", "ready_heat"), inputs.case.site.ready_heat)
    taken = given[EXCHANGERS] + given[HEAT_PUMP] - link["heat_pump_power"]
    yield "the streams' heat", taken - streams.duty.sum(axis=0)
    heated = link["flow"] - given[READY_HEAT] / year.rise
    most = streams.pinch_target(heated, year.return_temperature, year.supply_temperature)
    yield "the least approach", given[EXCHANGERS] - most
    unfinished = link["flow"] * year.rise - leaving
    finishing = np.array([zeros, *hours.plants.values()]).clip(0).sum(axis=0) if operation.parts.preheats else 0.0
    yield "the water's temperature", np.maximum(-unfinished, unfinished - finishing)
