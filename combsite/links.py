"""The links that a case allows, and what each would cost."""

import math
from dataclasses import dataclass
from itertools import permutations

from combsite.case import Link, LinkCost, TargetCase, Zone
from heatloom_core.errors import InputError


@dataclass(frozen=True)
class Candidate:
    """Costs are per year."""

    source: Zone
    sink: Zone
    distance: float
    backup: bool
    fixed_cost: float
    cost_per_kw: float
    standby_per_kw: float


def candidates(case: TargetCase) -> list[Candidate]:
    """The listed links and those between zones with coordinates, less the forbidden ones."""
    zones = {name: Zone(name=name) for name in case.zone_names()} | {zone.name: zone for zone in case.zones}
    placed = [zone.name for zone in case.zones if zone.x is not None]
    links = {(source, sink): Link(source=source, sink=sink) for source, sink in permutations(placed, 2)}
    links |= {(link.source, link.sink): link for link in case.links}
    found = []
    for link in links.values():
        source = zones[link.source]
        sink = zones[link.sink]
        if source.linkable and sink.linkable and not link.forbidden:
            found.append(_candidate(case, link, source, sink))
    if found and case.optimise is not False:
        _require_costs(case)
    return found


def _candidate(case: TargetCase, link: Link, source: Zone, sink: Zone) -> Candidate:
    distance = link.distance
    if distance is None:
        straight = math.hypot((source.x or 0.0) - (sink.x or 0.0), (source.y or 0.0) - (sink.y or 0.0))
        distance = case.route_factor * straight
    backup = link.backup
    if backup is None:
        backup = source.needs_backup or sink.needs_backup
    cost = case.link_cost or LinkCost()
    return Candidate(
        source,
        sink,
        distance,
        backup,
        fixed_cost=case.annuity_factor * (cost.fixed + cost.per_metre * distance),
        cost_per_kw=case.annuity_factor * (cost.per_kw + cost.per_kw_metre * distance),
        standby_per_kw=case.annuity_factor * cost.backup_per_kw if backup else 0.0,
    )


def _require_costs(case: TargetCase) -> None:
    if not case.is_priced:
        problem = "links are weighed against what the utilities cost, but none has a cost."
        raise InputError(problem, 'Give the utilities a "cost", or set "optimise" to false.', ("utilities",))
    if case.link_cost is None:
        remedy = "Add it, as in link_cost: {fixed: 50000, per_metre: 800}."
        raise InputError("the case allows links but does not say what they cost.", remedy, ("link_cost",))
