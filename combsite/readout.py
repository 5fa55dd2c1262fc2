"""An answer of the structural optimisation, read as zones, links, utilities and surplus streams."""

from typing import Any

import numpy as np

from combsite.cascade import Array
from combsite.cells import ZoneGrid
from combsite.cogeneration import cogeneration
from combsite.model import Matches, SiteModel
from combsite.records import LinkChoice, SiteCosts, Structure, SurplusStream, ZoneBalance, utility_loads
from combsite.structure import Search
from heatloom_core.errors import SolverError
from heatloom_core.solving import Index


class Answer:
    """Reads a solution, and checks each zone's balance against its streams."""

    def __init__(self, model: SiteModel, values: Array) -> None:
        self._model = model
        self._utilities = model.utilities
        self._trace = 1e-9 * sum(grid.zone.streams.heat.sum() for grid in model.grids)
        self._values = np.maximum(values, 0.0)
        self._loads, self._net = (np.where(values[c] > self._trace, values[c], 0.0) for c in (model.loads, model.net))
        self._duties = [float(self._values[matches.columns].sum()) for matches in model.across]
        self._built = [bool(values[y] > 0.5 and duty > 0) for y, duty in zip(model.built, self._duties, strict=True)]
        self._zones = [self._zone(index) for index in range(len(model.grids))]
        self._check()

    def structure(self, search: Search) -> Structure:
        model = self._model
        hot = self._utilities.hot
        priced = self._model.case.is_priced
        before = Answer(model, search.without_links)
        return Structure(
            hot=self._net[hot].sum(),
            cold=self._net[~hot].sum(),
            costs=self.costs() if priced else None,
            cost_without_links=before.costs().total if priced else None,
            hot_without_links=before._net[hot].sum(),
            zones=self._zones,
            links=[self._link(index, search.savings.get(index)) for index in range(len(model.links))],
            utilities=utility_loads(self._utilities, self._loads.sum(axis=0), self._net),
            cogeneration=cogeneration(model.case, self.steam_demand()),
        )

    def costs(self) -> SiteCosts:
        model = self._model
        links = [self._link_costs(index) for index, built in enumerate(self._built) if built]
        return SiteCosts(
            utilities=self._utilities.price @ self._net,
            area=sum(matches.area_price * self._area(matches) for matches in (*model.inside, *model.across)),
            links=sum(pipes for pipes, _ in links),
            backup=sum(backup for _, backup in links),
        )

    def nudges(self) -> float:
        """What the tiny surcharges that break ties add to the solver's objective, and so at most to its bound."""
        nudge = self._utilities.nudge
        return float(nudge @ (self._net + self._loads.sum(axis=0)) + nudge.min() * sum(self._duties))

    def steam_demand(self) -> dict[str, float]:
        """Heat bought, less any sold, for each of the case's hot utilities and mains."""
        utilities = self._utilities
        demand = {}
        for row, utility in enumerate(self._model.case.utilities):
            if utility.kind != "cold":
                counts = (utilities.row == row) & (utilities.hot | (utility.credit is not None))
                demand[utility.name] = float((utilities.sign * self._net)[counts].sum())
        return demand

    def surplus_streams(self) -> list[SurplusStream]:
        """The waste heat. Recovered heat can always come from a stream's hot end, so its cold end is what is cooled."""
        utilities = self._utilities
        left = []
        wasted = np.where(utilities.price < 0, 0.0, self._net / np.maximum(self._loads.sum(axis=0), self._trace))
        for grid, matches in zip(self._model.grids, self._model.inside, strict=True):
            utility = grid.cells.row[matches.cold]
            streams = grid.zone.streams
            cooled = self._values[matches.columns] * (utility >= 0) * wasted[utility]
            # Only the firm part of a stream is cooled: the part beyond a soft target may stay warm for free.
            left.append(self._by_stream(grid, matches.hot, cooled, ~streams.optional) * streams.hot)
        return self._cold_ends(left)

    def spare_streams(self) -> list[SurplusStream]:
        """What hot streams with soft targets keep."""
        left = []
        for grid, (cells, columns) in zip(self._model.grids, self._model.let_go, strict=True):
            hot = grid.cells.hot[cells]
            streams = grid.zone.streams
            left.append(self._by_stream(grid, cells[hot], self._values[columns[hot]], streams.optional) * streams.hot)
        return self._cold_ends(left)

    def _cold_ends(self, left: list[Array]) -> list[SurplusStream]:
        found = []
        for grid, heat in zip(self._model.grids, left, strict=True):
            streams = grid.zone.streams
            for k in np.flatnonzero(heat > np.maximum(1e-6 * streams.heat, self._trace)):
                stream = self._model.case.streams[streams.row[k]]
                load = streams.heat[k]
                top = streams.top[k]
                bottom = streams.bottom[k]
                share = round(min(heat[k] / load, 1.0), 7)
                part = SurplusStream(
                    name=stream.name,
                    zone=stream.zone,
                    t_in=top - (1 - share) * (top - bottom),
                    t_out=bottom,
                    cp=load / (top - bottom) if top > bottom else None,
                    duty=share * load,
                    h=stream.h,
                    dt_cont=stream.dt_cont,
                )
                found.append((streams.row[k], part))
        return [part for _, part in sorted(found, key=lambda pair: pair[0])]

    @staticmethod
    def _by_stream(grid: ZoneGrid, cells: Index, heat: Array, among: Any = True) -> Array:
        """Share heat of hot cells, or of cold cells, among the streams that make them up."""
        process = grid.cells.row[cells] < 0
        streams = grid.zone.streams
        taken = grid.cells[cells[process]]
        parts = grid.parts * ((streams.hot == taken.hot.any()) & among)[:, None]
        totals = parts.sum(axis=0)
        return np.asarray(
            parts @ (np.bincount(taken.slot, heat[process], len(totals)) / np.where(totals > 0, totals, np.inf))
        )

    def _area(self, matches: Matches) -> float:
        return float(matches.area @ self._values[matches.columns])

    def _zone(self, index: int) -> ZoneBalance:
        model = self._model
        hot = self._utilities.hot
        zone = model.grids[index].zone
        links = list(zip(model.across, self._duties, strict=True))
        return ZoneBalance(
            name=zone.name,
            recovered=self._values[model.recovery_columns(index)].sum(),
            recoverable=max(zone.streams.heat[zone.streams.hot].sum() - zone.cascade.heat[-1], 0.0),
            drawn=self._loads[index, hot].sum(),
            raised=self._loads[index, ~hot].sum(),
            from_links=sum(duty for matches, duty in links if matches.sink == index),
            to_links=sum(duty for matches, duty in links if matches.source == index),
            area=self._area(model.inside[index]) if model.area_prices[index] else None,
        )

    def _link_costs(self, index: int) -> tuple[float, float]:
        link = self._model.links[index]
        matches = self._model.across[index]
        duty = self._duties[index]
        backup = link.standby_per_kw * duty + matches.backup_use @ self._values[matches.columns]
        return link.fixed_cost + link.cost_per_kw * duty, float(backup)

    def _link(self, index: int, saving: float | None) -> LinkChoice:
        link = self._model.links[index]
        matches = self._model.across[index]
        built = self._built[index]
        return LinkChoice(
            source=link.source.name,
            sink=link.sink.name,
            distance=link.distance,
            backup=link.backup,
            built=built,
            duty=self._duties[index] * built,
            cost=sum(self._link_costs(index)) + matches.area_price * self._area(matches) if built else 0.0,
            saving=saving,
            hot_streams=self._streams_in(matches, matches.source, matches.hot) if built else [],
            cold_streams=self._streams_in(matches, matches.sink, matches.cold) if built else [],
        )

    def _streams_in(self, matches: Matches, zone: int, cells: Index) -> list[str]:
        grid = self._model.grids[zone]
        heat = self._by_stream(grid, cells, self._values[matches.columns])
        rows = [grid.zone.streams.row[i] for i in np.argsort(-heat) if heat[i] > 1e-3 * heat.sum()]
        return list(dict.fromkeys(self._model.case.streams[row].name for row in rows))

    def _check(self) -> None:
        surplus = [
            grid.zone.streams.sign @ grid.zone.streams.heat - grid.cells.sign[cells] @ self._values[columns]
            for grid, (cells, columns) in zip(self._model.grids, self._model.let_go, strict=True)
        ]
        misses = [
            own + zone.drawn + zone.from_links - zone.raised - zone.to_links
            for own, zone in zip(surplus, self._zones, strict=True)
        ]
        worst = np.abs([*misses, sum(surplus) + self._utilities.sign @ self._net]).max()
        if worst > 1e3 * self._trace + 1e-5:
            raise SolverError(f"The structure's heat balance misses by {worst:.3g} kW.")
