"""Warnings on how a year is run."""

from collections.abc import Iterator

import numpy as np

from heatloom_core.heat_pumps import HOTTEST_SINK
from heatloom_core.notice import Notice, notice
from townheat.inputs.horizon import YearCase
from townheat.model.operation import Operation
from townheat.names import HEAT_PUMP
from townheat.technologies import Plant
from townheat.technologies.base import Dispatched

_COLD_ARRIVAL = 5.0
"""Kelvins lost on the way that deserve a word."""


def findings_of(inputs: YearCase, operation: Operation) -> Iterator[Notice]:
    for plant, dispatched in dispatched_plants(inputs, operation):
        yield from plant.findings(dispatched)
    if operation.parts and operation.delivers:
        yield from _hot_heat_pump(operation)
        yield from _cold_arrival(operation)
        yield from _full_pipe(inputs, operation)


def dispatched_plants(inputs: YearCase, operation: Operation) -> Iterator[tuple[Plant, Dispatched]]:
    for row, plant in enumerate(inputs.case.town.plants):
        if plant.name in operation.plants:
            size = (plant.size or 0.0) + operation.size_of(plant.name)
            heat = operation.plants[plant.name]
            yield plant, Dispatched(operation.year, ("town", "plants", row), size, heat, operation.reheated(plant.name))


def _hot_heat_pump(operation: Operation) -> Iterator[Notice]:
    lifted = operation.temperatures.lifted
    if lifted is None or HEAT_PUMP not in operation.site_parts:
        return
    hottest = lifted[operation.site_parts[HEAT_PUMP] > 1e-6].max(initial=0.0)
    if hottest > HOTTEST_SINK:
        wording = (
            "The site's heat pump heats the water to {temperature:rounded} °C. Ordinary machines stop near "
            "{limit:g} °C, and hotter ones cost more."
        )
        yield notice("heat_pump_too_hot", wording, ("site", "heat_pump"), temperature=hottest, limit=HOTTEST_SINK)


def _cold_arrival(operation: Operation) -> Iterator[Notice]:
    cold = (operation.pipe_cooling > _COLD_ARRIVAL) & (operation.arriving > 0)
    hours = operation.year.total(cold)
    if hours > 0.02 * operation.year.total(operation.arriving > 0):
        yield notice(
            "arrives_cold",
            "At low flows the water arrives cold: in {hours:rounded} hours a year it cools by {cooling:rounded 2} K on "
            "the way, as a mean. The site must then send it hotter, or the town reheat it. That heat is counted.",
            ("pipeline", "length"),
            hours=hours,
            cooling=operation.pipe_cooling[cold].mean(),
        )


def _full_pipe(inputs: YearCase, operation: Operation) -> Iterator[Notice]:
    """Only where the plan could not choose a larger one."""
    assert operation.parts
    line = operation.parts.line
    pipe = operation.pipe
    if pipe is None or pipe.capacity < max(other.capacity for other in line.pipes.values()):
        return
    limit = sum(column.shape * operation.system.level_at(column.level, operation.sizes) for column in line.flows)
    hours = operation.year.total(operation.sum(line.flows) >= np.asarray(limit) * (1 - 1e-6))
    if hours > 0.05 * operation.year.total(operation.year.running):
        yield notice(
            "pipe_is_full",
            "DN {dn} is the largest pipe on offer, and it is full in {hours:rounded} hours a year. A larger one might "
            "sell more: see pipeline.{key}.",
            ("pipeline", "dn"),
            dn=pipe.dn,
            hours=hours,
            key="dn" if inputs.case.pipeline.dn else "pipes",
        )
