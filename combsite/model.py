"""The structural optimisation as a MILP: a transportation model between cells, with a yes or no for each link."""

from dataclasses import dataclass

import numpy as np

from combsite.capital import area_target, capital_cost, unit_target
from combsite.cascade import Array
from combsite.case import TargetCase
from combsite.cells import Cells, zone_grids
from combsite.curves import levels_of, share_above
from combsite.links import Candidate
from combsite.site import Site, ZoneAlone
from heatloom_core.log_mean import log_mean
from heatloom_core.solving import Index, Programme

_LEAST_DIFFERENCE = 0.01


@dataclass(frozen=True)
class Matches:
    """Counter-current exchanges between the hot cells of one zone and the cold cells of the same or another."""

    source: int
    sink: int
    hot: Index
    cold: Index
    columns: Index
    area: Array
    """m² per kW."""
    area_price: float
    backup_use: Array
    """The yearly cost per kW of utilities while either process stands still."""


class SiteModel:
    """Holds the programme and the indices needed to read an answer. Columns are kW, and costs are per year."""

    def __init__(self, case: TargetCase, site: Site, links: list[Candidate]) -> None:
        self.case = case
        self.utilities = site.utilities
        self.lp = Programme()
        place = {zone.name: index for index, zone in enumerate(site.zones)}
        self.links = [link for link in links if link.source.name in place and link.sink.name in place]
        self.grids = zone_grids(case, site, self.links)
        self.area_prices = [self._area_price(zone) for zone in site.zones]
        self._add_cell_balances()
        self._passed = [] if any(self.area_prices) else [self._add_cascade(zone) for zone in range(len(self.grids))]
        self.inside = [self._add_matches(index, index, None) for index in range(len(self.grids))]
        self.across = [self._add_matches(place[link.source.name], place[link.sink.name], link) for link in self.links]
        self._add_link_choices()
        self._add_recovery_floors()
        self._add_mains()

    def recovery_columns(self, zone: int) -> Index:
        """Those that add up to the heat exchanged between the zone's own streams."""
        if self._passed:
            return self._passed[zone]
        matches = self.inside[zone]
        utility = self.grids[zone].cells.row
        return matches.columns[(utility[matches.hot] < 0) & (utility[matches.cold] < 0)]

    def _area_price(self, zone: ZoneAlone) -> float:
        """A year's cost of a m², fixed costs included, in the average unit of the zone's own area target."""
        if (law := self.case.exchanger_cost) is None or not self.case.is_priced:
            return 0.0
        balanced = zone.streams + self.utilities.loaded(zone.loads)
        area = area_target(balanced)
        if not area:  # the curves touch, so any unit is large
            return self.case.annuity_factor * law.area_coeff * 1000 ** (law.area_exp - 1)
        return (capital_cost(self.case, area, unit_target(balanced)) or 0.0) / area

    def _add_cell_balances(self) -> None:
        """A cell's matches add up to its heat, less what soft targets let go. A utility's cell has a fixed share of the
        zone's load of it."""
        self.loads = self.lp.columns(np.tile(self.utilities.nudge, (len(self.grids), 1)))
        self._balances = []
        self.let_go = []
        for grid, loads in zip(self.grids, self.loads, strict=True):
            cells = grid.cells
            utility = grid.cells.row >= 0
            rows = self.lp.equations(np.where(utility, 0.0, cells.heat))
            self.lp.put(rows[utility], loads[cells.row[utility]], -cells.heat[utility])
            self._balances.append(rows)
            streams = grid.zone.streams
            spare = np.where(
                cells.hot,
                *(((streams.optional & (streams.hot == hot)) @ grid.parts)[cells.slot] for hot in (True, False)),
            )
            soft = np.flatnonzero((spare > 0) & ~utility)
            self.let_go.append((soft, self.lp.columns(np.zeros(len(soft)), spare[soft])))
            self.lp.put(rows[soft], self.let_go[-1][1])

    def _add_cascade(self, zone: int) -> Index:
        """Where area is free, a zone's own heat just flows down its grid. That needs far fewer columns than matches."""
        cells = self.grids[zone].cells
        lp = self.lp
        own = np.flatnonzero(cells.row < 0)
        slots, position = np.unique(cells.slot[own], return_inverse=True)
        exchanged = lp.columns(0 * own)
        flow = lp.columns(0 * slots[1:])
        rows = lp.equations(0 * slots)
        lp.put(self._balances[zone][own], exchanged)
        lp.put(rows[position], exchanged, cells.sign[own])
        lp.put([rows[:-1], rows[1:]], flow, [[-1], [1]])
        return exchanged[cells.hot[own]]

    def _add_matches(self, source: int, sink: int, link: Candidate | None) -> Matches:
        """A hot cell can heat a cold one that is no hotter at either end. Area is (1/h + 1/h) / log mean per kW."""
        givers = self.grids[source].cells
        takers = self.grids[sink].cells
        extra = self.case.link_approach if link else 0.0
        allowed = givers.hot[:, None] & ~takers.hot & _reaches(givers, takers, extra)
        between_streams = (givers.row < 0)[:, None] & (takers.row < 0)
        if link or self._passed:
            allowed &= between_streams if link else ~between_streams
        hot, cold = np.nonzero(allowed)
        giver = givers[hot]
        taker = takers[cold]
        gaps = np.array([giver.top - taker.top, giver.bottom - taker.bottom]) + giver.shift + taker.shift - extra
        area = (giver.resistance + taker.resistance) / log_mean(*np.maximum(gaps, _LEAST_DIFFERENCE))
        area_price = (self.area_prices[source] + self.area_prices[sink]) / 2
        backup_use = 0 * area
        per_kw = 0.0
        if link:
            per_kw = link.cost_per_kw + link.standby_per_kw + self.utilities.nudge.min()
        if link and link.backup:
            backup_use = link.source.downtime * self._standby_price(takers)[cold]
            backup_use += link.sink.downtime * self._standby_price(givers)[hot]
        columns = self.lp.columns(area_price * area + per_kw + backup_use)
        self.lp.put([self._balances[source][hot], self._balances[sink][cold]], columns)
        return Matches(source, sink, hot, cold, columns, area, area_price, backup_use)

    def _standby_price(self, cells: Cells) -> Array:
        """The price of the cheapest utility that could serve each cell."""
        utilities = self.utilities
        top, bottom = self.utilities.shifted
        heats = utilities.hot[:, None] & ~cells.hot & (top[:, None] >= cells.top) & (bottom[:, None] >= cells.bottom)
        cools = ~utilities.hot[:, None] & cells.hot & (top[:, None] <= cells.top) & (bottom[:, None] <= cells.bottom)
        return np.where(heats | cools, np.maximum(utilities.price, 0)[:, None], np.inf).min(axis=0)

    def _add_link_choices(self) -> None:
        """Only a built link carries heat. Saying so cell by cell needs no big M, and makes the relaxation tight."""
        self.built = self.lp.columns([link.fixed_cost for link in self.links], 1, integer=True)
        for built, matches in zip(self.built, self.across, strict=True):
            giver = self.grids[matches.source].cells.heat
            taker = self.grids[matches.sink].cells.heat
            for cells, heat, others, other_heat in (
                (matches.hot, giver, matches.cold, taker),
                (matches.cold, taker, matches.hot, giver),
            ):
                used, position = np.unique(cells, return_inverse=True)
                rows = self.lp.rows(upper=np.zeros(len(used)))
                self.lp.put(rows[position], matches.columns)
                self.lp.put(rows, built, -np.minimum(heat[used], np.bincount(position, other_heat[others], len(used))))

    def _add_recovery_floors(self) -> None:
        """Free at first. Before links are weighed, each is raised to the recovery that pays without them."""
        self.floors = self.lp.rows(np.zeros(len(self.grids)))
        for zone, row in enumerate(self.floors):
            self.lp.put(row, self.recovery_columns(zone))

    def _add_mains(self) -> None:
        """A cascade at real temperatures: what zones raise, and what is bought, covers what they draw or shed.

        `net` is the heat bought of each hot utility, and the heat left in each cold one.
        """
        utilities = self.utilities
        lp = self.lp
        self.net = lp.columns(utilities.price + utilities.nudge, np.where(utilities.bought, utilities.capacity, 0.0))
        effect = utilities.sign[:, None] * share_above(
            utilities.top, utilities.bottom, levels_of(utilities.top, utilities.bottom)
        )
        points = np.arange(effect.shape[1])
        flow = lp.rows(0, np.where(points == points[-1], 0, np.inf))
        lp.put(flow, self.net[:, None], effect)
        lp.put(flow, self.loads[:, :, None], -effect)
        cold = ~utilities.hot
        raised = lp.rows(upper=np.zeros(cold.sum()))
        lp.put(raised, self.net[cold])
        lp.put(raised, self.loads[:, cold], -1)


def _reaches(givers: Cells, takers: Cells, extra: float) -> np.ndarray:
    margin = extra - 1e-8
    return (givers.top[:, None] >= takers.top + margin) & (givers.bottom[:, None] >= takers.bottom + margin)
