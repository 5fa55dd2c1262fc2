"""The pipeline in each hour's programme: what it costs, carries, loses and takes to pump."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heatloom_core.errors import InputError
from townheat.inputs import catalogue, pipe_catalogue
from townheat.inputs.catalogue import GENERAL, Entry
from townheat.inputs.pipeline import Pipeline, PipeSize
from townheat.model.assets import Asset, PipeChoice
from townheat.model.capex import BOOSTERS, PIPES, STATION, cost_line
from townheat.model.link import pipes
from townheat.model.link.parts import Linking
from townheat.model.system import ALWAYS, Column, Row
from townheat.model.year import Floats
from townheat.names import PIPELINE

_GRADIENTS = np.array([0.0, 8.0, 24.0, 63.375, 108.375, 150.0, 250.0, 420.0, 700.0, 1200.0, 2000.0])
"""Pa/m. Pumping rises as the cube of the flow, and is taken as straight between these: a little too high."""
_BOOSTER_COUNTS = (0, 1, 2, 3, 5, 8, 12, 18, 27, 40, 60)
_MOST_LINES = 12
_SMALLEST_PARALLEL_DN = 700
_TRACE = 1e-8
"""A pipeline that is weighed at all is paid for, whatever it carries. So it has at least this share of the peak."""


class _Hydraulics(NamedTuple):
    """Limits in Pa/m and m/s."""

    gradient: float
    velocity: float


def add_pipeline(link: Linking) -> None:
    pipeline = link.case.pipeline
    if link.basis.length is not None:
        pipeline = pipeline.at_length(link.basis.length)
    system = link.system
    giving = link.parts.giving()
    system.pipeline_owner = link.case.party(pipeline.owner)
    for column in giving:
        column.heat = pipeline.efficiency or 1.0
        column.transport_cost = pipeline.running_cost or 0.0
    station = _station(link, pipeline)
    system.assets.append(station)
    system.rows.append(Row(dict.fromkeys(giving, 1.0), 1.0, {PIPELINE: 1.0}))
    if pipeline.length is not None:
        _add_pipes(link, pipeline, station.life)
        _add_heat_loss(link, pipeline)
    elif link.parts.heating():
        flow = Column(PIPELINE, station.owner, heat=0.0, shape=10 * link.year.ample_size, in_link=True)
        link.parts.line.flows.append(system.add(flow))


def _most_on_offer(link: Linking) -> float:
    """The MW that the site could send in any hour."""
    offered = np.zeros(len(link.year))
    for column in link.parts.giving():
        if column.level == ALWAYS:
            offered += column.shape
        else:
            offered += link.system.assets[link.system.index(column.name)].largest
    return min(link.year.ample_size, float(offered.max()))


def _station(link: Linking, pipeline: Pipeline) -> Asset:
    """The part of the cost that follows the MW."""
    take = link.defaults.take
    owner = link.system.pipeline_owner
    if build := pipeline.stated_cost:
        build = build.model_copy(update={"life": build.life or pipeline.life})
        entries = {"life": GENERAL["pipeline.life"]}
        asset = link.estimator.asset(PIPELINE, owner, build, entries, "pipeline.build", _most_on_offer(link))
        asset = replace(asset, lines=tuple(replace(line, kind=PIPES) for line in asset.lines))
    else:
        per_size = take("pipeline.station_cost", pipeline.station_cost)
        entry = None
        if pipeline.station_cost is None:
            entry = GENERAL["pipeline.station_cost"]
            per_size *= take(
                "pipeline.station_share", pipeline.station_share, catalogue.station_share(pipeline.length or 0)
            )
        elif pipeline.station_share is not None:
            per_size *= pipeline.station_share
        asset = Asset(
            PIPELINE,
            owner,
            take("pipeline.life", pipeline.life),
            _most_on_offer(link),
            lines=(cost_line(STATION, entry, per_size=per_size),),
            fixed_om=per_size * take("pipeline.upkeep_share", pipeline.upkeep_share),
        )
    smallest = max(asset.smallest, _TRACE * link.year.highest_demand)
    asset = replace(asset, smallest=smallest, largest=max(asset.largest, smallest), built_once=True)
    return link.estimator.in_link(asset)


def _add_pipes(link: Linking, pipeline: Pipeline, life: float) -> None:
    """Each way to lay the pipeline is an asset, whose size sets the widths of the flow's columns."""
    year = link.year
    line = link.parts.line
    take = link.defaults.take
    limits = _Hydraulics(
        take("pipeline.max_gradient", pipeline.max_gradient), take("pipeline.max_velocity", pipeline.max_velocity)
    )
    line.roughness = take("pipeline.roughness", pipeline.roughness)
    line.pump_head = take("pipeline.max_pump_head", pipeline.max_pump_head)
    line.temperature = round(float(np.mean(year.supply_temperature + year.return_temperature)) / 2, 1)
    mw_per_flow = pipes.water_at(line.temperature).heat_capacity * year.rise / 1e3
    gradients = _GRADIENTS[: np.searchsorted(_GRADIENTS, limits.gradient) + 1]
    least_mw_per_flow = float(mw_per_flow.min())
    widths: dict[str, Floats] = {}
    for row, size in enumerate(_sizes_on_offer(link, pipeline)):
        ladder = [0.0, *(pipes.flow_at(each, size.bore, line.temperature, line.roughness) for each in gradients[1:])]
        for boosters, most_flow in _booster_options(link, pipeline, size, limits):
            for lines in _line_counts(link, pipeline, size, most_flow * least_mw_per_flow):
                name = f"\0pipe {row} {boosters} {lines}"  # no plant of the town can have this name
                capacity = lines * most_flow * least_mw_per_flow
                line.pipes[name] = PipeChoice(size.dn, size.bore, size.heat_loss, lines, boosters, capacity)
                link.system.assets.append(_pipe_asset(link, pipeline, name, size, life))
                widths[name] = lines * np.diff(np.minimum(ladder, most_flow))
    _add_flows(link, pipeline, gradients, widths, mw_per_flow)


def _sizes_on_offer(link: Linking, pipeline: Pipeline) -> list[PipeSize]:
    sizes = pipeline.pipes or _catalogued(link, pipeline)
    if pipeline.dn is None:
        return sizes
    if pipeline.dn not in (size.dn for size in sizes):
        remedy = f"Choose one of {', '.join(str(size.dn) for size in sizes)}, or list your own under pipeline.pipes."
        raise InputError(f"there is no pipe of DN {pipeline.dn}.", remedy, ("pipeline", "dn"), code="unknown_dn")
    return [size for size in sizes if size.dn == pipeline.dn]


def _catalogued(link: Linking, pipeline: Pipeline) -> list[PipeSize]:
    ground = "mixed"
    per_euro = 0.0
    if not pipeline.stated_cost:
        ground = link.defaults.take("pipeline.ground", pipeline.ground)
        per_euro = link.defaults.rate("pipeline.pipes")
    link.defaults.take("pipeline.pipes", None, _PIPES_ENTRY)
    return [
        PipeSize.model_construct(
            dn=dn, bore=bore, heat_loss=pipe_catalogue.heat_loss(dn), cost=pipe_catalogue.cost(dn, ground) * per_euro
        )
        for dn, bore in pipe_catalogue.BORES.items()
    ]


_PIPES_ENTRY = Entry(
    f"DN {min(pipe_catalogue.BORES)} to {max(pipe_catalogue.BORES)}", "", pipe_catalogue.SOURCE, "printed"
)


def _prices_boosters(pipeline: Pipeline) -> bool:
    return not pipeline.stated_cost and (pipeline.is_catalogued or pipeline.booster_cost is not None)


def _booster_options(
    link: Linking, pipeline: Pipeline, size: PipeSize, limits: _Hydraulics
) -> Iterator[tuple[int, float]]:
    """Each number of booster stations that lets the pipe carry more, with the kg/s that it then carries."""
    line = link.parts.line

    def flow_at(gradient: float) -> float:
        return pipes.flow_at(round(gradient, 6), size.bore, line.temperature, line.roughness)

    most = min(flow_at(limits.gradient), pipes.velocity_flow(limits.velocity, size.bore, line.temperature))
    if not (pipeline.length and _prices_boosters(pipeline)):
        yield 0, most
        return
    for boosters in _BOOSTER_COUNTS:
        gradient = (boosters + 1) * line.pump_head * 100 / (2 * pipeline.length)
        flow = min(flow_at(min(gradient, limits.gradient)), most)
        yield boosters, flow
        if flow >= most:
            return


def _line_counts(link: Linking, pipeline: Pipeline, size: PipeSize, capacity: float) -> range:
    """The catalogue's largest pipes may be laid side by side, until they carry twice the town's peak."""
    if not pipeline.is_catalogued or pipeline.dn or size.dn < _SMALLEST_PARALLEL_DN:
        return range(1, 2)
    most = _MOST_LINES if size.dn == max(pipe_catalogue.BORES) else 2
    return range(1, 1 + min(math.ceil(2 * link.year.highest_demand / capacity), most))


def _pipe_asset(link: Linking, pipeline: Pipeline, name: str, size: PipeSize, life: float) -> Asset:
    choice = link.parts.line.pipes[name]
    asset = Asset(name, link.system.pipeline_owner, life, largest=1, smallest=1, built_once=True, pipe=choice)
    if pipeline.stated_cost:
        return link.estimator.in_link(asset)
    metres = choice.lines * 1e3 * (pipeline.length or 0)
    lines = [cost_line(PIPES, None if pipeline.pipes else _PIPES_ENTRY, size.cost * pipeline.cost_factor * metres)]
    if choice.boosters:
        each = link.defaults.take("pipeline.booster_cost", pipeline.booster_cost)
        entry = GENERAL["pipeline.booster_cost"] if pipeline.booster_cost is None else None
        lines.append(cost_line(BOOSTERS, entry, choice.lines * choice.boosters * each))
    fixed_om = link.defaults.take("pipeline.upkeep_share", pipeline.upkeep_share) * sum(line.fixed for line in lines)
    return link.estimator.in_link(replace(asset, fixed_om=fixed_om), lines)


def _add_flows(
    link: Linking, pipeline: Pipeline, gradients: Floats, widths: dict[str, Floats], mw_per_flow: Floats
) -> None:
    """Between two gradients a further kg/s takes about the same power in every pipe, so one column serves them all."""
    line = link.parts.line
    flows = np.sqrt(gradients)  # in proportion, by the square law, which errs high
    slopes = np.diff(flows * gradients) / np.diff(flows)
    power_per_slope = 0.0
    if pipeline.running_cost is None:
        efficiency = link.defaults.take("pipeline.pump_efficiency", pipeline.pump_efficiency)
        metres = 2e3 * (pipeline.length or 0)
        power_per_slope = metres / pipes.water_at(line.temperature).density / efficiency / 1e6  # MW per kg/s and Pa/m
    for rung, slope in enumerate(slopes):
        level = {name: float(width[rung]) for name, width in widths.items()}
        if any(level.values()):
            power = slope * power_per_slope / mw_per_flow
            column = Column(PIPELINE, link.system.pipeline_owner, 0.0, mw_per_flow, level, in_link=True, bought=power)
            line.flows.append(link.system.add(column))


def _add_heat_loss(link: Linking, pipeline: Pipeline) -> None:
    """Both pipes lose heat by their temperature above the ground, whenever the site runs and whatever they carry."""
    year = link.year
    line = link.parts.line
    line.ground_temperature = link.defaults.take("pipeline.ground_temperature", pipeline.ground_temperature)
    if pipeline.efficiency is not None:
        return
    outlet = year.supply_temperature
    if link.parts.preheats and link.temperatures.outlet is not None:
        outlet = link.temperatures.outlet
    per_kelvin = year.running * (pipeline.length or 0) / 1e3
    line.supply_loss = np.maximum(outlet - line.ground_temperature, 0) * per_kelvin
    both = np.maximum(outlet + year.return_temperature - 2 * line.ground_temperature, 0) * per_kelvin
    level = {name: pipe.lines * pipe.heat_loss for name, pipe in line.pipes.items()}
    line.loss = Column(PIPELINE, link.system.pipeline_owner, -1.0, both, level)
    link.system.draws.append(line.loss)
