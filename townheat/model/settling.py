"""The temperatures that a model takes from an earlier plan, and when they agree with the plan that it gives."""

from collections.abc import Callable, Mapping

import numpy as np

from townheat.inputs.horizon import YearCase
from townheat.model.build import build_system, store_temperature_floor
from townheat.model.clock import UNHURRIED, Computing
from townheat.model.commitment import committed
from townheat.model.dispatch import Dispatcher
from townheat.model.offer import Basis, Temperatures
from townheat.model.operation import Operation
from townheat.model.system import Pricing, System
from townheat.model.year import Floats

_SETTLED = 0.2
"""Kelvins in the mean. They move a heat pump's COP by about half a per cent."""
STORE_TOLERANCE = 1.0
"""The kelvins by which water from a store may leave the network's supply short in any hour."""
_STORE_MARGINS = (0.5, 3.0, np.inf)
"""Kelvins below its last temperature at which a store is taken in each further try. No store is colder than the lowest
supply, so the last try always holds."""
_MOST_TRIES = 6


def operate(
    inputs: YearCase,
    basis: Basis,
    temperatures: Temperatures,
    standing: Mapping[str, float],
    pricing: Callable[[System], Pricing],
    computing: Computing = UNHURRIED,
    known: Operation | None = None,
    *,
    commit: bool = False,
) -> tuple[Operation, Temperatures]:
    """One year with what is `standing`, at the temperatures that it leads to. `commit` obeys least loads.

    `known` is that year at the given `temperatures`, without least loads, if it has been run already.
    """
    operation = known
    temperatures = temperatures.in_steps(len(inputs.year))
    for tries in range(_MOST_TRIES):
        if operation is None:
            system, parts = build_system(inputs, basis, temperatures, computing)
            dispatcher = Dispatcher(system, pricing(system))
            sizes = system.sizes_of(standing)
            operation = Operation(dispatcher, parts, sizes, dispatcher.best_run(sizes))
        if commit:
            operation = with_least_loads(operation)
        following = _next_temperatures(temperatures, operation, tries) if operation.run.works else None
        if following is None or tries == _MOST_TRIES - 1:
            break
        temperatures = following
        operation = None
    assert operation
    return operation, temperatures


def with_least_loads(relaxed: Operation) -> Operation:
    if not (relaxed.system.units and relaxed.run.works):
        return relaxed
    dispatcher, run = committed(relaxed.dispatcher, relaxed.sizes, relaxed.run)
    return Operation(dispatcher, relaxed.parts, relaxed.sizes, run)


def _next_temperatures(assumed: Temperatures, operation: Operation, tries: int) -> Temperatures | None:
    """Those to take after so many earlier `tries`. None if the operation agrees with what was assumed."""
    link_agrees = agrees_on_the_link(assumed, operation)
    too_cold = store_shortfall(operation) > STORE_TOLERANCE
    if link_agrees and not too_cold:
        return None
    stored = assumed.stored
    if too_cold:
        assert operation.store_temperature is not None
        margin = _STORE_MARGINS[min(tries, len(_STORE_MARGINS) - 1)]
        colder = np.maximum(operation.store_temperature - margin, operation.year.supply_temperature.min())
        stored = colder if stored is None else np.minimum(stored, colder)
    return (assumed if link_agrees else operation.temperatures)._replace(stored=stored)


def store_shortfall(operation: Operation) -> float:
    """The most kelvins that the network's supply would lack because a store is too cold."""
    stored = operation.store_temperature
    if stored is None:
        return 0.0
    year = operation.year
    lacking = operation.lacking(store_temperature_floor(operation.system, operation.parts, stored))
    water = np.maximum(year.demand, 0.01 * year.highest_demand) / year.rise
    return float((lacking / water).max())


def agrees_on_the_link(assumed: Temperatures, operation: Operation) -> bool:
    parts = operation.parts
    if parts is None:
        return True
    found = operation.temperatures
    differences = []
    if parts.direct:
        shared_band = operation.sum(column for column, lift in parts.lifts.items() if lift.band == 0)
        differences.append(_mean_difference(assumed.warmed, found.warmed, shared_band))
        differences.append(_mean_difference(assumed.lifted, found.lifted, shared_band))
    if parts.preheats:
        reheated = sum((operation.reheated(name) for name in operation.plants), np.zeros(len(operation.year)))
        differences.append(_mean_difference(assumed.outlet, found.outlet, reheated))
        differences.append(_mean_difference(assumed.outlet, found.outlet, operation.sum([parts.line.loss])))
    return max(differences, default=0.0) <= _SETTLED


def _mean_difference(assumed: Floats | None, found: Floats | None, weights: Floats) -> float:
    """Over the heat that depends on the temperature."""
    if weights.sum() <= 1e-6:
        return 0.0
    if assumed is None or found is None:
        return np.inf
    return abs(float(np.average(found - assumed, weights=weights)))
