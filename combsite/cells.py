"""A zone's streams and utilities cut into cells: the heat of one side within one temperature interval."""

from dataclasses import dataclass

import numpy as np

from combsite.cascade import Array, cumulative_heat
from combsite.case import TargetCase
from combsite.curves import levels_of, sample, share_above
from combsite.links import Candidate
from combsite.sides import Sides, Streams, Utilities
from combsite.site import Site, ZoneAlone
from heatloom_core.solving import Index

_MATCHES = 20_000
_FREE_LEVELS = 250
"""About how many matches between cells a model should have, and how many levels a zone that needs none."""
_STEPS = (0.5, 1, 2, 2.5, 5, 10, 20, 25, 50, 100, 500)


@dataclass(frozen=True)
class Cells(Sides):
    """Here `top` and `bottom` are shifted temperatures, and `row` is the utility's index, or -1 for process heat."""

    heat: Array
    """kW of process heat, or the share of a utility's load."""
    slot: Index
    """The interval's place in the zone's grid."""


@dataclass(frozen=True)
class ZoneGrid:
    zone: ZoneAlone
    cells: Cells
    parts: Array
    """kW of each stream (a row) in each slot."""
    grouped: bool
    """True if the grid lacks some of the streams' own temperatures."""


def zone_grids(case: TargetCase, site: Site, links: list[Candidate]) -> list[ZoneGrid]:
    """Each grid has the zone's own temperatures and the utilities'. While the model stays small it also has those of
    the zones it may be linked to, and even steps that let area be traded against heat."""
    own_levels = {zone.name: levels_of(*zone.streams.shifted) for zone in site.zones}
    span = np.ptp(np.concatenate(list(own_levels.values())))
    trades_area = bool(case.exchanger_cost or links)
    most_own = _most_own_levels(site, span, trades_area)
    most_levels = int((6 * _MATCHES / (len(site.zones) + len(links))) ** 0.5)
    most_steps = min(max(most_levels, 20), 80)
    step = next((step for step in _STEPS if span / step <= most_steps), _STEPS[-1])

    stepped = {}
    for zone in site.zones:
        own = own_levels[zone.name]
        kept = _main_levels(zone.streams, own, most_own) if len(own) > most_own else own
        steps = step * np.arange(np.ceil(own[-1] / step), own[0] / step) if trades_area else kept
        stepped[zone.name] = levels_of(kept, steps)

    grids = []
    for zone in site.zones:
        partners = _partners(zone.name, links, case.link_approach)
        levels = _with_partners_levels(stepped[zone.name], partners, (stepped, own_levels), most_levels)
        grouped = len(own_levels[zone.name]) > most_own
        grids.append(_cut(zone, site.utilities, levels_of(levels, *site.utilities.shifted), grouped))
    return grids


def _most_own_levels(site: Site, span: float, trades_area: bool) -> int:
    """How many of its streams' temperatures a zone may keep. The matches grow with the square of that."""
    most = max(24, int((2 * _MATCHES / len(site.zones)) ** 0.5))
    if trades_area:
        return most
    # Now only the cells of gliding utilities need many matches.
    glides = (site.utilities.top - site.utilities.bottom).sum() / max(span, 1.0)
    return max(most, min(_FREE_LEVELS, int(most / max(4 * glides, 1e-6) ** 0.5)))


def _partners(zone: str, links: list[Candidate], approach: float) -> list[tuple[str, float]]:
    """The zones that it may be linked to, each with the offset in K at which their levels meet its own."""
    sinks = [(link.sink.name, approach) for link in links if link.source.name == zone]
    sources = [(link.source.name, -approach) for link in links if link.sink.name == zone]
    return sinks + sources


def _with_partners_levels(
    own: Array, partners: list[tuple[str, float]], choices: tuple[dict[str, Array], ...], most_levels: int
) -> Array:
    """With the partners' levels from the first of `choices` that keeps the grid small enough."""
    for by_zone in choices:
        levels = levels_of(own, *(by_zone[name] + offset for name, offset in partners))
        levels = levels[(levels <= own[0]) & (levels >= own[-1])]
        if len(levels) <= most_levels:
            return levels
    return own


def _main_levels(streams: Streams, levels: Array, count: int) -> Array:
    """Keep the levels without which the shifted composite curves would stray the furthest."""
    sides = streams.hot * streams.heat, ~streams.hot * streams.heat
    curves = [sample(cumulative_heat(*streams.shifted, side), levels).heat for side in sides]
    position = np.repeat(-levels, 2) + np.tile([0, 1e-10], len(levels))
    kept = np.zeros(len(levels), dtype=bool)
    kept[[0, -1]] = True
    for _ in range(count - 2):
        known = np.repeat(kept, 2)
        stray = sum(np.abs(np.interp(position, position[known], curve[known]) - curve) for curve in curves)
        kept[np.argmax(stray) // 2] = True
    return levels[kept]


def _cut(zone: ZoneAlone, utilities: Utilities, levels: Array, grouped: bool) -> ZoneGrid:
    streams = zone.streams
    points = np.repeat(levels, 2)
    parts = np.diff(share_above(*streams.shifted, levels)) * streams.heat[:, None]
    columns = []
    for hot in (True, False):
        own = parts * (streams.hot == hot)[:, None]
        slot = np.flatnonzero(own.sum(axis=0) > 0)
        heat = own.sum(axis=0)[slot]
        shift, resistance = (values @ own[:, slot] / heat for values in (streams.shift, streams.resistance))
        columns.append((np.full(len(slot), hot), shift, resistance, np.full(len(slot), -1), heat, slot))
    shares = np.diff(share_above(*utilities.shifted, levels))
    index, slot = np.nonzero(shares > 0)
    columns.append(
        (utilities.hot[index], utilities.shift[index], utilities.resistance[index], index, shares[index, slot], slot)
    )
    is_hot, shift, resistance, row, heat, slot = (np.concatenate(column) for column in zip(*columns, strict=True))
    cells = Cells(points[slot], points[slot + 1], is_hot, shift, resistance, row, heat, slot)
    return ZoneGrid(zone, cells, parts, grouped)
