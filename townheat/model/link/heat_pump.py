"""The site's heat pump: a column for each slice of the streams and each band of the water.

The Lorenz formula adds up exactly over the bands. In the band that it shares with the exchangers, the heat pump starts
where they leave off, which an earlier plan tells.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from heatloom_core.heat_pumps import lorenz_cop, mean_temperature
from heatloom_core.technology_data import EXCESS_HEAT_PUMP
from townheat.inputs import catalogue
from townheat.inputs.build import Build
from townheat.inputs.site import HeatPump
from townheat.model.capex import process_share
from townheat.model.link.parts import Lift, Linking
from townheat.model.system import Column, Row
from townheat.model.year import Floats, Hourly
from townheat.names import HEAT_PUMP

_BANDS = 3
"""The parts of the water's rise at whose ends a heat pump may hand over."""


def add_heat_pump(link: Linking, edges: Floats, exchangers_reach: Floats) -> list[Floats]:
    """`edges` cut the streams into slices. Returns the upper ends of the water's bands."""
    pump = link.case.site.heat_pump
    streams = link.parts.streams
    if not (isinstance(pump, HeatPump) and isinstance(pump.build, Build) and streams.duty.any()):
        return [link.year.supply_temperature]
    entries = catalogue.site_heat_pump(link.basis.unit_sizes.get(HEAT_PUMP, math.inf))
    usual = catalogue.LORENZ_EFFICIENCY
    variable_om = pump.running_cost or 0.0
    if pump.build.catalogue:
        usual = entries["lorenz_efficiency"]
        variable_om = link.defaults.take("site.heat_pump.running_cost", pump.running_cost, entries["running_cost"])
    efficiency = link.defaults.take("site.heat_pump.lorenz_efficiency", pump.lorenz_efficiency, usual)
    ends = _band_ends(link, exchangers_reach)
    template = Column(HEAT_PUMP, link.case.party(pump.owner), in_link=True, variable_om=variable_om)
    largest = _add_lifts(link, template, efficiency, edges, _sinks(link, ends, exchangers_reach))
    link.system.rows.append(Row(dict.fromkeys(link.parts.lifts, 1.0), 1.0, {HEAT_PUMP: 1.0}))
    link.parts.overheating |= {column: 1.0 for column, lift in link.parts.lifts.items() if lift.band == len(ends) - 2}
    asset = link.estimator.asset(HEAT_PUMP, template.owner, pump.build, entries, "site.heat_pump.build", largest)
    if pump.build.catalogue:
        turnkey = tuple(replace(line, turnkey=True) for line in asset.lines)
        asset = replace(asset, lines=turnkey, unit_sizes=EXCESS_HEAT_PUMP.sizes)
    power = _design_power(link, efficiency)
    inside_process = process_share(streams.t_in, streams.duty) * (1 - power)
    more = link.estimator.grid_connection(power, catalogued=pump.build.catalogue)
    more += link.estimator.process_works(inside_process, catalogued=pump.build.catalogue)
    link.system.assets.append(link.estimator.in_link(asset, more))
    return ends[1:]


def _band_ends(link: Linking, exchangers_reach: Floats) -> list[Floats]:
    """The first band is that which the exchangers can reach. Bands that are empty all year are left out."""
    inlet = link.year.return_temperature
    above = link.year.supply_temperature - exchangers_reach
    count = 1
    if link.parts.steam_offer or link.parts.preheats:  # something else can finish the water
        count = _BANDS - bool((exchangers_reach > inlet).any())
    ends = [inlet, *(exchangers_reach + above * band / count for band in range(count + 1))]
    return [inlet, *(high for low, high in pairwise(ends) if (high > low + 1e-9).any())]


def _sinks(link: Linking, ends: list[Floats], exchangers_reach: Floats) -> list[Floats]:
    """Each band's mean temperature in K."""
    sinks = [mean_temperature(low, high) for low, high in pairwise(ends)]
    if link.parts.direct:
        warmed = link.temperatures.warmed
        lifted = link.temperatures.lifted
        if warmed is None or lifted is None:
            warmed = (link.year.return_temperature + exchangers_reach) / 2
            lifted = exchangers_reach
        sinks[0] = mean_temperature(np.minimum(warmed, exchangers_reach), np.minimum(lifted, exchangers_reach))
    return sinks


def _add_lifts(link: Linking, template: Column, efficiency: float, edges: Floats, sinks: list[Floats]) -> float:
    """Returns the most MW that they could give together."""
    year = link.year
    slices = list(pairwise([-np.inf, *edges[:-1], np.inf]))
    held = [link.parts.streams.between(low, high) for low, high in slices]
    coldest = np.min([np.where(heat > 1e-9, source, np.inf) for heat, source in held], axis=0).clip(max=1e4)
    least_powers = [_power_in_series(efficiency, sinks[0], sink, coldest) for sink in sinks]
    most = np.zeros(len(year))
    for place, (heat, source) in enumerate(held):
        if not (heat > 1e-9).any():
            continue
        exchangeable = (slices[place][0] >= year.return_temperature) & (source > coldest) & bool(link.parts.direct)
        taken: dict[Column, Hourly] = {}
        for band, sink in enumerate(sinks):
            power = np.maximum(1 / lorenz_cop(efficiency, sink, source), exchangeable * least_powers[band])
            given = np.minimum(heat / np.maximum(1 - power, 1e-3), year.ample_size)
            column = link.system.add(replace(template, shape=given, bought=power, cooling=power - 1, waste=1 - power))
            link.parts.lifts[column] = Lift(place, band)
            taken[column] = 1 - power
        most += link.system.table([column.shape for column in taken]).max(axis=1)
        if len(taken) > 1:
            link.system.rows.append(Row(taken, heat))
    return float(most.max())


def _power_in_series(efficiency: float, first_sink: Floats, sink: Floats, coldest: Floats) -> Floats:
    """The least power per MW for lifting heat that is warm enough for an exchanger.

    The exchangers come first and the heat pump after them. By the formula alone, the model could instead lift the warm
    streams a few kelvins at a very high COP, and fill the exchangers' band from the cold streams. That takes two
    machines. So such a lift is charged at least the power that this swap would save.
    """
    to_first = 1 / lorenz_cop(efficiency, first_sink, coldest)
    to_sink = 1 / lorenz_cop(efficiency, sink, coldest)
    return np.asarray(1.001 * (to_sink - to_first) / np.maximum(1 - to_first, 1e-3)).clip(max=1.0)


def _design_power(link: Linking, efficiency: float) -> float:
    """MW of power per MW of heat, for the whole rise at the highest supply temperature, from all the streams."""
    streams = link.parts.streams
    source = np.average(mean_temperature(streams.t_in, streams.t_out), weights=streams.duty)
    sink = mean_temperature(link.year.return_temperature, link.year.supply_temperature).max()
    return float(1 / lorenz_cop(efficiency, sink, source))
