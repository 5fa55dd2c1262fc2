"""The site's exchangers as a candidate: an estimate at first, and then a designed network."""

from typing import NamedTuple

import numpy as np

from townheat.inputs import catalogue
from townheat.inputs.catalogue import Defaults
from townheat.inputs.site import ExchangerCost, Site
from townheat.model.assets import Asset
from townheat.model.capex import EQUIPMENT, cost_line, process_share
from townheat.model.link.parts import Linking
from townheat.model.link.streams import Streams, overall_coefficient
from townheat.model.system import Column
from townheat.model.year import Floats
from townheat.names import EXCHANGERS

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
