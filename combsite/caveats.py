"""Warnings about what a case leaves to defaults, and about heat that its utilities cannot reach."""

from collections.abc import Iterator

import numpy as np

from combsite.cascade import Array
from combsite.case import DEFAULT_APPROACH, DEFAULT_FILM, DEFAULT_ZONE, Stream, TargetCase, Utility
from combsite.outlets import at_inlets
from combsite.placement import place_in_turn
from combsite.site import Site
from heatloom_core.notice import Notice, notice
from heatloom_core.report import money


def input_caveats(case: TargetCase) -> Iterator[Notice]:
    sides: list[Stream | Utility] = [*case.streams, *case.utilities]
    yield from _assumed_approach(case, sides)
    yield from _assumed_film(case, sides)
    zoneless = [stream.name for stream in case.streams if stream.zone == DEFAULT_ZONE]
    if 0 < len(zoneless) < len(case.streams):
        wording = 'Streams without a zone form the zone "{zone}": {names:quoted 3}.'
        yield notice("streams_without_zone", wording, ("streams",), zone=DEFAULT_ZONE, names=zoneless)
    if free := _free_cooling(case):
        wording = "There is no cost for {names:quoted 3}, so that cooling is taken as free."
        yield notice("cooling_taken_as_free", wording, ("utilities",), names=free)
    if varied := [side.name for side in sides if _varies_by_period(side)]:
        wording = "The values of {names:quoted 3} are given by period. The targets are those of the first period."
        yield notice("first_period_only", wording, names=varied)
    if case.exchanger_cost and not case.is_priced:
        wording = 'No utility has a "cost", so area cannot be weighed against heat.'
        yield notice("utilities_unpriced", wording, ("utilities",))


def _assumed_approach(case: TargetCase, sides: list[Stream | Utility]) -> Iterator[Notice]:
    names = [side.name for side in sides if side.dt_cont is None]
    if case.district and case.district.dt_cont is None:
        names.append("district")
    if case.min_approach is None and names:
        wording = 'There is no "min_approach", so {approach:g} K is assumed for {names:quoted 3}.'
        yield notice("approach_assumed", wording, ("min_approach",), approach=DEFAULT_APPROACH, names=names)


def _assumed_film(case: TargetCase, sides: list[Stream | Utility]) -> Iterator[Notice]:
    names = [side.name for side in sides if not side.h]
    if case.has_coefficients and not (case.U or case.h) and names:
        wording = 'There is no film coefficient "h" for {names:quoted 3}, so {film:g} kW/m²K is assumed.'
        yield notice("film_coefficient_assumed", wording, ("h",), film=DEFAULT_FILM, names=names)


def _free_cooling(case: TargetCase) -> list[str]:
    if not case.is_priced:
        return []
    return [utility.name for utility in case.utilities if utility.kind == "cold" and utility.cost is None]


def _varies_by_period(side: Stream | Utility) -> bool:
    return any(isinstance(value, list) for value in vars(side).values())


def reach_caveats(case: TargetCase, site: Site, pooled: Array) -> Iterator[Notice]:
    """A case that has no utilities at all asks only for the totals, so it is not warned."""
    if not case.utilities:
        return
    for stand_in in np.flatnonzero(site.utilities.row < 0).tolist():
        if load := max(site.loads[stand_in], pooled[stand_in]):
            yield _out_of_reach(case, site, stand_in, load)


def _out_of_reach(case: TargetCase, site: Site, stand_in: int, load: float) -> Notice:
    """`stand_in` is the index of other heating or other cooling, which takes the `load` that no utility can."""
    need, better = ("heating", "hotter") if site.utilities.hot[stand_in] else ("cooling", "colder")
    zones = [zone.name for zone in site.zones if zone.loads[stand_in]]
    gliding = _ruled_out(case, site, stand_in)
    wording = "The utilities cannot give {load:number} kW of {need}"
    if zones:
        wording += " in {zones:quoted 3}"
    wording += '. It is counted as "{stand_in}"'
    if case.is_priced:
        wording += " at {price} per kW and year"
    if gliding:
        wording += (
            '. The fixed outlet of {gliding:quoted 3} rules it out. If it may vary, set "outlet" to free or wasted.'
        )
    else:
        wording += f". Add a {better} utility, or more capacity."
    return notice(
        f"{need}_out_of_reach",
        wording,
        ("utilities",),
        load=load,
        need=need,
        zones=zones,
        stand_in=site.utilities.name[stand_in],
        price=money(site.utilities.price[stand_in], case.currency),
        gliding=gliding,
    )


def _ruled_out(case: TargetCase, site: Site, stand_in: int) -> list[str]:
    """The utilities that would serve in place of a stand-in, if they did not have to glide all the way."""
    utilities = site.utilities
    gliding = (utilities.hot == utilities.hot[stand_in]) & (utilities.top - utilities.bottom > 1)
    names = []
    for index in np.flatnonzero(gliding).tolist():
        given = case.utilities[utilities.row[index]]
        if given.outlet != "fixed" or given.kind == "both":
            continue
        without_glide = at_inlets(utilities, [index])
        left = sum(place_in_turn(zone.cascade, without_glide)[stand_in] for zone in site.zones)
        if left < 0.5 * site.loads[stand_in]:
            names.append(utilities.name[index])
    return names
