"""What a designed network of exchangers can give in each hour, rated on its areas."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from townheat.model.kernels.exchangers import Segments, Units, rate_network
from townheat.model.link.parts import Linking
from townheat.model.link.streams import Streams
from townheat.model.offer import Exchangers, Path
from townheat.model.system import Column, Row
from townheat.model.year import Floats, Hourly, Year

_ROUNDING = 1.0001
"""Water that a network just brings to the supply temperature must not miss it by the design's own tolerance."""
_BENDS = 3
"""The rated flows that are added where the curve bends."""


def add_area_limits(link: Linking) -> None:
    """A designed network's heat is concave in the water's flow, so chords between rated flows lie below it."""
    network = link.offer.exchangers
    parts = link.parts
    year = link.year
    if not (network and network.units and parts.direct):
        return
    flows, heats = rating_curve(network, parts.streams, year)
    points = list(zip(flows, _ROUNDING * heats, strict=True))
    for (low_flow, low_heat), (high_flow, high_heat) in pairwise(points):
        slope = np.maximum(high_heat - low_heat, 0) / (high_flow - low_flow)
        # The columns count a flow as the heat that it carries over the whole rise. Ready heat has water of its own.
        terms: dict[Column, Hourly] = {parts.direct: 1.0} | dict.fromkeys(parts.line.flows, -slope / year.rise)
        if parts.ready:
            terms[parts.ready] = slope / year.rise
        link.system.rows.append(Row(terms, np.maximum(low_heat - slope * low_flow, 0)))
    link.system.rows.append(Row({parts.direct: 1.0}, points[-1][1]))


def rating_curve(network: Exchangers, streams: Streams, year: Year) -> tuple[Floats, Floats]:
    """Five flows in each hour, rising from 0, and the heat that each takes.

    They start around the design's flow, and move to where the curve bends, as it does where a stream runs out. One is
    the town's own flow where that is less than the design's, as it is in summer.
    """
    towns = year.demand / year.rise
    flows = _rated_flows(towns, network.design_flow)
    zeros = np.zeros((1, len(year)))
    heats = np.r_[zeros, rated_heat(network, streams, year, flows)]
    flows = np.r_[zeros, flows]
    for _ in range(_BENDS):
        bend = _bend(flows, heats, streams.tops.max(axis=0) - year.return_temperature, year.rise)
        rising = np.r_[flows, bend].argsort(axis=0)
        flows = np.take_along_axis(np.r_[flows, bend], rising, 0)
        heats = np.take_along_axis(np.r_[heats, rated_heat(network, streams, year, bend)], rising, 0)
    for _ in range(_BENDS):
        flows, heats = _without_flattest(flows, heats, keep=towns)
    return flows, heats


def _bend(flows: Floats, heats: Floats, steepest: Floats, rise: Floats) -> Floats:
    """The flow at which the curve could lie furthest above a chord: where the chords on both its sides would meet.

    Heat that would take the water beyond its `rise` does not count.
    """
    widths = np.diff(flows, axis=0)
    chords = np.diff(heats, axis=0) / widths
    slopes = np.r_[[steepest], chords, [np.zeros(len(rise))]]
    drops = np.maximum(-np.diff(slopes, axis=0), 1e-9)
    reach = widths * (drops[1:] / (drops[:-1] + drops[1:])).clip(0.02, 0.98)
    meetings = flows[:-1] + reach
    on_chord = heats[:-1] + chords * reach
    room = np.minimum(np.minimum(drops[:-1] * reach, drops[1:] * (widths - reach)), meetings * rise - on_chord)
    return np.take_along_axis(meetings, room.argmax(axis=0, keepdims=True), 0)


def _without_flattest(flows: Floats, heats: Floats, keep: Floats) -> tuple[Floats, Floats]:
    """Each chord is a row of every hour's model, so the point goes that lies least above its neighbours' chord."""
    share = (flows[1:-1] - flows[:-2]) / (flows[2:] - flows[:-2])
    heights = heats[1:-1] - heats[:-2] - share * (heats[2:] - heats[:-2])
    heights = np.r_[heights, heats[-1:] - heats[-2:-1]]  # beyond the last point the curve is taken as level
    heights[np.isclose(flows[1:], keep)] = np.inf
    places = np.arange(len(flows) - 1)[:, None]
    kept = places + (places > heights.argmin(axis=0))
    return np.take_along_axis(flows, kept, 0), np.take_along_axis(heats, kept, 0)


def _rated_flows(towns: Floats, design: float) -> Floats:
    """Four for each hour, rising. The town's own flow takes the place of the nearer of the two lowest."""
    share = towns / design
    lowest = np.where(share < 0.6, share.clip(0.02), 0.45)
    middle = np.where((share >= 0.6) & (share < 0.999), share, 0.75)
    return design * np.array([lowest, middle, np.ones(len(towns)), np.full(len(towns), 1.5)])


def rated_heat(network: Exchangers, streams: Streams, year: Year, flows: Floats) -> Floats:
    """The MW that the network can give to each line of `flows`, in MW/K by hour."""
    arrays = (streams.t_in, streams.t_out, streams.duty, streams.approach, year.return_temperature, flows)
    return _rated(network.model_dump_json(), tuple(streams.names), len(year), *(array.tobytes() for array in arrays))


@lru_cache(maxsize=8)
def _rated(network_text: str, names: tuple[str, ...], steps: int, *arrays: bytes) -> Floats:
    """Keyed by content, since most years of a study have the same streams. Each hour takes its best split."""
    network = Exchangers.model_validate_json(network_text)
    t_in, t_out, duty, approach, inlet, flows = (np.frombuffer(array).copy() for array in arrays)
    segments = Segments(t_in.reshape(-1, steps), t_out.reshape(-1, steps), duty.reshape(-1, steps))
    periods = range(len(network.units[0].hot_shares))
    by_split = {tuple((unit.hot_shares[p], unit.cold_shares[p]) for unit in network.units): p for p in periods}
    settings = [_units(network, names, approach, period) for period in by_split.values()]
    heats = [[rate_network(units, segments, flow, inlet) for flow in flows.reshape(-1, steps)] for units in settings]
    return np.asarray(np.max(heats, axis=0))


def _units(network: Exchangers, names: tuple[str, ...], approach: Floats, period: int) -> Units:
    """With the splits of one design period."""
    units = network.units
    first = np.array([names.index(unit.stream) for unit in units])
    hot_share = np.array([unit.hot_shares[period] for unit in units])
    cold_share = np.array([unit.cold_shares[period] for unit in units])
    order = [unit.name for unit in units]
    return Units(
        first=first,
        end=first + np.array([names.count(unit.stream) for unit in units]),
        conductance=np.array([unit.conductance for unit in units]),
        approach=approach[first],
        hot_share=hot_share,
        cold_share=cold_share,
        hot_before=np.sum([_upstream(path, order, hot_share) for path in network.stream_paths.values()], axis=0),
        cold_before=_upstream(network.water_path, order, cold_share),
    )


def _upstream(path: Path, order: list[str], shares: Floats) -> Floats:
    """For each unit, the weights of the duties that its flow has met: earlier stages, and its own branch so far."""
    weights = np.zeros((len(order), len(order)))
    passed: list[int] = []
    for stage in path:
        branches = [[order.index(name) for name in branch] for branch in stage]
        for branch in branches:
            for position, unit in enumerate(branch):
                weights[unit, passed] = 1.0
                weights[unit, branch[:position]] = 1 / max(shares[unit], 1e-9)
        passed += [unit for branch in branches for unit in branch]
    return weights
