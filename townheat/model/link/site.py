"""The site's ways to heat the water, in series by temperature: exchangers, then a heat pump, then steam.

The water's flow is counted as the heat that it carries over the whole rise from return to supply. The heat that it
takes below any temperature is then a known share of that, so every limit here is linear.
"""

import numpy as np

from townheat.inputs import catalogue
from townheat.inputs.horizon import YearCase
from townheat.model.assets import Asset
from townheat.model.capex import Estimator
from townheat.model.link.exchangers import add_exchangers, least_approach
from townheat.model.link.heat_pump import add_heat_pump
from townheat.model.link.parts import Linking, SiteParts
from townheat.model.link.pipeline import add_pipeline
from townheat.model.link.rating import add_area_limits
from townheat.model.link.streams import streams_of
from townheat.model.offer import Basis, Temperatures
from townheat.model.system import Column, Row, System
from townheat.model.year import Floats, Hourly
from townheat.names import READY_HEAT, SITE, STEAM

_USUAL_LIFE = 25


def add_link(
    system: System, inputs: YearCase, basis: Basis, temperatures: Temperatures, estimator: Estimator
) -> SiteParts:
    """The site and the pipeline, added to the town's system."""
    case = inputs.case
    offer = basis.offer
    assert offer
    added_approach = offer.exchangers.added_approach if offer.exchangers else 0.0
    streams = streams_of(case.site, system.year, least_approach(case.site, inputs.defaults), added_approach)
    parts = SiteParts(streams, case.pipeline.delivers == "preheat", offer.steam(inputs) if offer.steam else None)
    link = Linking(system, parts, case, basis, offer, temperatures, estimator)

    exchangers_reach = add_exchangers(link)
    add_steam(link)
    edges = slice_edges(link)
    band_ends = add_heat_pump(link, edges, exchangers_reach)
    add_ready_heat(link)
    add_pipeline(link)
    if parts.line.flows:
        add_water_limits(link, band_ends)
        add_cascade(link, edges)
        add_area_limits(link)
        add_finishing(link)
    return parts


def add_steam(link: Linking) -> None:
    steam = link.parts.steam_offer
    if steam is None or not steam.points:
        return
    year = link.year
    totals = [np.zeros(len(year)) + sum(point.duties.values()) for point in steam.points]
    for point, total in zip(steam.points, totals, strict=True):
        per_mw = np.divide(1.0, total, out=np.zeros(len(year)), where=total > 1e-9)
        column = Column(
            STEAM,
            SITE,
            shape=total * year.running,
            in_link=True,
            fuel=point.fuel * per_mw,
            fuel_price=steam.fuel_price,
            fuel_co2=steam.fuel_co2,
            cooling=point.cooling * per_mw,
            renewable=float(steam.renewable),
            as_hot_as_needed=all(steam.reach[name] >= year.supply_temperature.max() for name in point.duties),
        )
        if steam.buys_power:
            column.bought = -point.power * per_mw
        else:
            column.sold = point.power * per_mw
        shares: dict[str, Hourly] = {name: duty * per_mw for name, duty in point.duties.items()}
        link.parts.steam[link.system.add(column)] = shares
        above = {name: np.maximum(steam.reach[name] - year.supply_temperature, 0) for name in shares}
        link.parts.overheating[column] = sum(shares[name] * above[name] / (above[name] + year.rise) for name in shares)
    columns = link.parts.steam
    largest = float(np.max(totals))
    if len(totals) > 1:  # the points share the hour
        times = [largest / np.maximum(total, 1e-6 * largest) for total in totals]
        link.system.rows.append(Row(dict(zip(columns, times, strict=True)), largest))
    link.system.rows.append(Row(dict.fromkeys(columns, 1.0), 1.0, {STEAM: 1.0}))
    if steam.limit is not None:
        link.system.rows.append(Row(dict.fromkeys(columns, 1.0), steam.limit))
    owner = link.case.party(steam.owner)
    asset = Asset(STEAM, owner, _USUAL_LIFE, largest)
    works = []
    if steam.build:
        asset = link.estimator.asset(STEAM, owner, steam.build, catalogue.STEAM_HEATER, "site.steam_build", largest)
        works = link.estimator.site_works(catalogued=steam.build.catalogue)
    link.system.assets.append(link.estimator.in_link(asset, works))


def add_ready_heat(link: Linking) -> None:
    site = link.case.site
    if site.ready_heat is None:
        return
    offered = link.year.of(("site", "ready_heat"), site.ready_heat) * link.year.running
    price = link.year.of(("site", "ready_heat_cost"), site.ready_heat_cost)
    column = Column(
        READY_HEAT, SITE, shape=offered, in_link=True, fuel=1.0, fuel_price=price, waste=1.0, as_hot_as_needed=True
    )
    link.parts.ready = link.system.add(column)
    link.parts.overheating[column] = 1.0
    if works := link.estimator.site_works(catalogued=True):
        tie_in = Asset(READY_HEAT, SITE, _USUAL_LIFE, float(offered.max()))
        link.system.assets.append(link.estimator.in_link(tie_in, works))
        link.system.rows.append(Row({column: 1.0}, 1.0, {READY_HEAT: 1.0}))


def slice_edges(link: Linking) -> Floats:
    """The levels that cut the streams' heat into slices, rising in every hour."""
    year = link.year
    levels = list(link.parts.streams.levels())
    if link.parts.steam and link.parts.steam_offer:
        short = {reach for reach in link.parts.steam_offer.reach.values() if reach < year.supply_temperature.max()}
        levels += [np.full(len(year), reach) for reach in short]
    if link.parts.direct:
        levels.append(year.return_temperature)
    return np.sort(levels, axis=0).reshape(-1, len(year))


def add_water_limits(link: Linking, band_ends: list[Floats]) -> None:
    """Up to each band's end, the water takes no more than its flow allows."""
    for band, end in enumerate(band_ends):
        lifted = {column: 1.0 for column, lift in link.parts.lifts.items() if lift.band <= band}
        link.system.rows.append(Row(_given_less_taken(link, end) | lifted))


def add_cascade(link: Linking, edges: Floats) -> None:
    """Exchangers give at most what the water takes below a level, and what the heat pump leaves above it."""
    parts = link.parts
    inlet = link.year.return_temperature
    outlet = link.year.supply_temperature
    levels = parts.streams.levels()
    for place, edge in enumerate(edges):
        if (edge < inlet).all() or (edge >= outlet).all():
            continue
        level = np.clip(edge, inlet, outlet)
        terms = _given_less_taken(link, level)
        if parts.direct:
            # Where the edge lies below the return, the row at the return's own edge applies in its place.
            lifted = {
                column: column.waste * (edge >= inlet) for column, lift in parts.lifts.items() if lift.slice > place
            }
            link.system.rows.append(Row(terms | lifted, parts.streams.usable_above(level, levels)))
        elif any(np.any(terms[column]) for column in parts.steam):
            link.system.rows.append(Row(terms))


def add_finishing(link: Linking) -> None:
    """The water reaches the supply temperature: at the site, or after preheating in the town's plants."""
    terms = link.parts.unfinished()
    if link.parts.preheats:
        terms |= {column: -1.0 for column in link.system.columns if column.reheats}
    link.system.rows.append(Row(terms))


def _given_less_taken(link: Linking, level: Floats) -> dict[Column, Hourly]:
    """Heat from exchangers and from steam that reaches no further, less all that the water takes below `level`."""
    parts = link.parts
    year = link.year
    share = (level - year.return_temperature) / year.rise
    terms: dict[Column, Hourly] = dict.fromkeys(parts.line.flows, -share)
    if parts.ready:
        terms[parts.ready] = share  # it comes in water of its own
    if parts.direct:
        terms[parts.direct] = 1.0
    for column, heaters in parts.steam.items():
        assert parts.steam_offer
        reaches = {name: np.minimum(parts.steam_offer.reach[name], year.supply_temperature) for name in heaters}
        below = [heaters[name] * (reaches[name] <= level + 1e-9) for name in heaters]
        terms[column] = np.sum(below, axis=0)
    return terms
