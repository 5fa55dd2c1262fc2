"""Warnings about what a case leaves to defaults, and about heat that its utilities cannot reach."""

import numpy as np

from combsite.cascade import Array
from combsite.case import DEFAULT_APPROACH, DEFAULT_FILM, DEFAULT_ZONE, Stream, TargetCase, Utility
from combsite.outlets import at_inlets
from combsite.placement import place_in_turn
from combsite.site import Site
from heatloom_core.report import listing, money, number


def input_caveats(case: TargetCase) -> list[str]:
    sides: list[Stream | Utility] = [*case.streams, *case.utilities]
    found = []
    unshifted = [side.name for side in sides if side.dt_cont is None]
    unshifted += ["district"] * (case.district is not None and case.district.dt_cont is None)
    if case.min_approach is None and unshifted:
        found.append(f'There is no "min_approach", so {DEFAULT_APPROACH:g} K is assumed for {_some(unshifted)}.')
    if case.has_coefficients and not (case.U or case.h) and (bare := [side.name for side in sides if not side.h]):
        found.append(f'There is no film coefficient "h" for {_some(bare)}, so {DEFAULT_FILM:g} kW/m²K is assumed.')
    if 0 < len(loose := [s.name for s in case.streams if s.zone == DEFAULT_ZONE]) < len(case.streams):
        found.append(f'Streams without a zone form the zone "{DEFAULT_ZONE}": {_some(loose)}.')
    if case.is_priced and (free := [u.name for u in case.utilities if u.kind == "cold" and u.cost is None]):
        found.append(f"There is no cost for {_some(free)}, so that cooling is taken as free.")
    if varied := [side.name for side in sides if any(isinstance(value, list) for value in vars(side).values())]:
        found.append(f"The values of {_some(varied)} are given by period. The targets are those of the first period.")
    if case.exchanger_cost and not case.is_priced:
        found.append('No utility has a "cost", so area cannot be weighed against heat.')
    return found


def reach_caveats(case: TargetCase, site: Site, pooled: Array) -> list[str]:
    """A case that has no utilities at all asks only for the totals, so it is not warned."""
    utilities = site.utilities
    found = []
    for index in np.flatnonzero(utilities.row < 0):
        load = max(site.loads[index], pooled[index])
        if not load or not case.utilities:
            continue
        zones = [zone.name for zone in site.zones if zone.loads[index]]
        need, better = ("heating", "hotter") if utilities.hot[index] else ("cooling", "colder")
        price = f" at {money(utilities.price[index], case.currency)} per kW and year" if case.is_priced else ""
        remedy = f"Add a {better} utility, or more capacity."
        if gliding := _ruled_out(case, site, int(index)):
            remedy = (
                f'The fixed outlet of {_some(gliding)} rules it out. If it may vary, set "outlet" to free or wasted.'
            )
        found.append(
            f"The utilities cannot give {number(load)} kW of {need}{f' in {_some(zones)}' if zones else ''}. "
            f'It is counted as "{utilities.name[index]}"{price}. {remedy}'
        )
    return found


def _ruled_out(case: TargetCase, site: Site, stand_in: int) -> list[str]:
    """The utilities that would serve in place of a stand-in, if they did not have to glide all the way."""
    utilities = site.utilities
    own = (utilities.hot == utilities.hot[stand_in]) & (utilities.top - utilities.bottom > 1)
    rows = [
        k
        for k in np.flatnonzero(own).tolist()
        if (row := case.utilities[utilities.row[k]]).outlet == "fixed" and row.kind != "both"
    ]
    trials = {
        k: sum(place_in_turn(zone.cascade, at_inlets(utilities, [k]))[stand_in] for zone in site.zones) for k in rows
    }
    return [utilities.name[k] for k, left in trials.items() if left < 0.5 * site.loads[stand_in]]


def _some(names: list[str]) -> str:
    return listing([f'"{name}"' for name in names[:3]] + [f"{len(names) - 3:,} more"] * (len(names) > 3))
