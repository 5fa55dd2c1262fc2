"""The site's exchangers: an estimate at first, and then a designed network that is rated on its areas in every hour."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from townheat.inputs import catalogue
from townheat.inputs.catalogue import Defaults
from townheat.inputs.site import ExchangerCost, Site
from townheat.model.assets import Asset
from townheat.model.capex import EQUIPMENT, cost_line, process_share
from townheat.model.kernels.exchangers import Segments, Units, rate_network
from townheat.model.link.parts import Linking
from townheat.model.link.streams import Streams, overall_coefficient
from townheat.model.offer import Exchangers, Path
from townheat.model.system import Column, Row
from townheat.model.year import Floats, Hourly, Year
from townheat.names import EXCHANGERS

_ROUNDING = 1.0001
"""Water that a network just brings to the supply temperature must not miss it by the design's own tolerance."""
_LEAST_APPROACH = 2.0
"""For the first estimate of the area."""


class ExchangerLaw(NamedTuple):
    """CAPEX = fixed + area_coeff x area^area_exp for each unit."""

    fixed: float
    area_coeff: float
    area_exp: float
    life: float


def exchanger_law(site: Site, defaults: Defaults) -> ExchangerLaw:
    law = site.exchanger_cost
    assert isinstance(law, ExchangerCost)
    figures = {"fixed": 0.0, "area_coeff": 0.0, "area_exp": 1.0}
    for key, entry in catalogue.EXCHANGER.items():
        given = getattr(law, key)
        if given is not None or law.catalogue or key == "life":
            figures[key] = defaults.take(f"site.exchanger_cost.{key}", given, entry)
    return ExchangerLaw(**figures)


def least_approach(site: Site, defaults: Defaults) -> float:
    if site.streams and site.exchanger_cost:
        return float(defaults.take("site.min_approach", site.min_approach))
    return site.min_approach or 0.0


def add_exchangers(link: Linking) -> Floats:
    """Returns the hottest that they can make the water."""
    year = link.year
    designed = link.offer.exchangers
    streams = link.parts.streams.only(designed.streams) if designed else link.parts.streams
    warm = streams.each_above(year.return_temperature)
    cost = link.case.site.exchanger_cost
    if not (isinstance(cost, ExchangerCost) and link.offer.exchanging and warm.any()):
        return year.return_temperature
    asset = _asset(link, cost, streams, warm)
    link.system.assets.append(asset)
    direct = Column(EXCHANGERS, asset.owner, level={EXCHANGERS: 1.0}, in_link=True, cooling=-1.0, waste=1.0)
    link.parts.direct = link.system.add(direct)
    hottest = np.where(warm > 0, streams.tops, year.return_temperature).max(axis=0)
    above_supply = np.maximum(hottest - year.supply_temperature, 0)
    link.parts.overheating[direct] = above_supply / (above_supply + year.rise)
    return np.clip(hottest, year.return_temperature, year.supply_temperature)


def _asset(link: Linking, cost: ExchangerCost, streams: Streams, warm: Floats) -> Asset:
    site = link.case.site
    law = exchanger_law(site, link.defaults)
    entry = catalogue.EXCHANGER["area_coeff"] if cost.catalogue and cost.area_coeff is None else None
    largest = float(warm.sum(axis=0).max())
    if designed := link.offer.exchangers:
        equipment = cost_line(EQUIPMENT, entry, fixed=designed.investment)
        largest = largest if designed.units else designed.duty
    else:
        # One unit across the whole difference between streams and return: low, so that a network gets its trial.
        difference = float(np.average(streams.t_in - link.year.return_temperature, weights=warm))
        resistances = [1 / overall_coefficient(row, site, link.defaults) for row in streams.rows]
        area_per_mw = 1e3 * float(np.average(resistances, weights=warm.sum(axis=1))) / max(difference, _LEAST_APPROACH)
        exponent = min(law.area_exp, 1.0)
        equipment = cost_line(EQUIPMENT, entry, law.fixed, law.area_coeff * area_per_mw**exponent, exponent)
    owner = link.case.party(cost.owner)
    asset = Asset(EXCHANGERS, owner, law.life, largest, lines=(equipment,), built_once=True)
    works = link.estimator.site_works(process_share(streams.t_in, warm), catalogued=cost.catalogue)
    return link.estimator.in_link(asset, works)


def add_area_limits(link: Linking) -> None:
    """The heat that a designed network gives is concave in the water's flow. Chords between rated flows lie below it.

    The rated flows are a few around the design's, and the town's own where that is less, as it is in summer.
    """
    network = link.offer.exchangers
    parts = link.parts
    year = link.year
    if not (network and network.units and parts.direct):
        return
    flows = _rated_flows(year.demand / year.rise, network.design_flow)
    zeros = np.zeros(len(year))
    points = [(zeros, zeros), *zip(flows, _ROUNDING * rated_heat(network, parts.streams, year, flows), strict=True)]
    for (low_flow, low_heat), (high_flow, high_heat) in pairwise(points):
        slope = np.maximum(high_heat - low_heat, 0) / (high_flow - low_flow)
        # The columns count a flow as the heat that it carries over the whole rise. Ready heat has water of its own.
        terms: dict[Column, Hourly] = {parts.direct: 1.0} | dict.fromkeys(parts.line.flows, -slope / year.rise)
        if parts.ready:
            terms[parts.ready] = slope / year.rise
        link.system.rows.append(Row(terms, np.maximum(low_heat - slope * low_flow, 0)))
    link.system.rows.append(Row({parts.direct: 1.0}, points[-1][1]))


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
