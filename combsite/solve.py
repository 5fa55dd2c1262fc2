"""The entry function: a site's targets at three levels, its potentials, and its structure."""

from typing import Any

import numpy as np

from combsite.capital import approach_curve, area_target, cost_target, unit_target
from combsite.cascade import Array, Curve, cumulative_heat, pinch_temperatures
from combsite.case import TargetCase
from combsite.caveats import input_caveats, reach_caveats
from combsite.cogeneration import cogeneration
from combsite.curves import source_profile
from combsite.district import district_heat
from combsite.links import candidates
from combsite.model import SiteModel
from combsite.outlets import offered, settled
from combsite.readout import Answer
from combsite.records import DistrictHeat, Profile, Profiles, SurplusStream, Target, Targets, ZoneTarget, utility_loads
from combsite.result import TargetResult
from combsite.sides import Streams, Utilities, read_streams, read_utilities
from combsite.site import Site, ZoneAlone
from combsite.structure import search
from heatloom_core.notice import notice
from heatloom_core.options import Deadline, RunOptions

MOST_STREAMS_UNASKED = 1000


def heat_targets(case: TargetCase) -> Targets:
    """The three levels alone. It needs no solver."""
    case = case.plain()
    streams = read_streams(case)
    return _levels(settled(streams).cascade(), *_sites(case, streams))


def target(case: TargetCase, options: RunOptions | None = None) -> TargetResult:
    """Targets, curves, utilities, potentials and the structural optimisation of a site."""
    options = options or RunOptions()
    options.pick_solver(["highs"])
    given = case
    case = case.plain()
    deadline = Deadline(options.time_limit)
    whole = read_streams(case)
    options.progress("Targeting")
    streams = settled(whole)
    apart, site = _sites(case, whole)
    cascade = streams.cascade()
    pooled, utilities, loads = cost_target(case, whole)
    approaches = approach_curve(case, whole, pooled, deadline)
    mains = utility_loads(site.utilities, site.loads, site.net)
    given_names = {utility.name for utility in case.utilities}
    demand = {main.name: main.net for main in mains if main.role == "hot" and main.name in given_names}
    options.progress("Optimising the structure")
    site_to_optimise = site_with_most_heat = site
    if whole.optional.any():
        site_to_optimise = _site(case, whole)
        site_with_most_heat = _site(case, offered(whole))
    optimised: dict[str, Any] = {"status": "solved", "steam_demand": demand}
    optimised |= _optimise(case, site_to_optimise, deadline, options.workers)
    notices = [*input_caveats(given), *reach_caveats(case, site, loads), *optimised.pop("notices")]
    waste_heat = None
    if "structure" in optimised:
        waste_heat = [*optimised["surplus_streams"], *optimised["spare_streams"]]
    return TargetResult(
        case=case,
        seed=options.seed,
        notices=notices,
        targets=_levels(cascade, apart, site),
        pinches=pinch_temperatures(cascade),
        pooled=pooled,
        pooled_utilities=utility_loads(utilities, loads, loads),
        approach_curve=approaches,
        zones=[_zone_target(case, zone, apart.utilities) for zone in apart.zones],
        site_utilities=mains,
        profiles=_profiles(streams, site, utilities, loads),
        cogeneration=cogeneration(case, demand),
        district=_district(case, site_with_most_heat, waste_heat),
        let_go=_let_go(case, whole, optimised, pooled=streams, zones=apart.streams, site=site.streams),
        outlets=_outlets(case, whole, streams, utilities),
        **optimised,
    )


def _site(case: TargetCase, streams: Streams) -> Site:
    return Site(case, streams, read_utilities(case, streams))


def _sites(case: TargetCase, streams: Streams) -> tuple[Site, Site]:
    """With soft streams as each zone alone would leave them, and as the whole site would."""
    if not streams.optional.any():
        site = _site(case, streams)
        return site, site
    apart = settled(streams, lambda own: sum(zone.cascade.heat[0] for zone in _site(case, own).zones))
    return _site(case, apart), _site(case, settled(streams, lambda own: _site(case, own).mains.heat[0]))


def _let_go(case: TargetCase, whole: Streams, optimised: dict[str, Any], **levels: Streams) -> dict[str, float]:
    """By level, the heat that hot streams with soft targets keep."""
    if not (whole.optional & whole.hot).any():
        return {}
    given = {level: streams.heat[streams.hot].sum() for level, streams in levels.items()}
    if "structure" in optimised:
        given["structure"] = whole.heat[whole.hot].sum() - sum(part.duty for part in optimised["spare_streams"])
    available = sum(row.load for row in case.streams if row.is_hot)
    return {level: round(available - heat, 6) for level, heat in given.items()}


def _outlets(case: TargetCase, whole: Streams, streams: Streams, utilities: Utilities) -> dict[str, float]:
    found = {}
    for owner in np.unique(whole.owner[whole.optional]):
        first = case.streams[owner]
        own = streams[streams.owner == owner]
        found[first.name] = own.bottom.min(initial=first.t_in) if first.is_hot else own.top.max(initial=first.t_in)
    for index, row in enumerate(utilities.row):
        if row >= 0 and case.utilities[row].outlet != "fixed":
            found[utilities.name[index]] = (utilities.bottom if utilities.hot[index] else utilities.top)[index]
    return {name: round(float(level), 4) for name, level in found.items()}


def _ends(cascade: Curve) -> Target:
    trace = 1e-11 * cascade.heat.max()
    hot, cold = (round(float(heat), 9) if heat > trace else 0.0 for heat in cascade.heat[[0, -1]])
    return Target(hot=hot, cold=cold)


def _levels(cascade: Curve, apart: Site, site: Site) -> Targets:
    alone = [_ends(zone.cascade) for zone in apart.zones]
    zones = Target(hot=sum(zone.hot for zone in alone), cold=sum(zone.cold for zone in alone))
    return Targets(pooled=_ends(cascade), zones=zones, site=_ends(site.mains))


def _zone_target(case: TargetCase, zone: ZoneAlone, utilities: Utilities) -> ZoneTarget:
    balanced = zone.streams + utilities.loaded(zone.loads)
    least = _ends(zone.cascade)
    return ZoneTarget(
        name=zone.name,
        hot=least.hot,
        cold=least.cold,
        recovery=max(round(zone.streams.heat[zone.streams.hot].sum() - least.cold, 6), 0.0),
        pinches=pinch_temperatures(zone.cascade),
        area=area_target(balanced) if case.has_coefficients else None,
        units=unit_target(balanced),
        utilities=[load for load in utility_loads(utilities, zone.loads, zone.loads) if load.load],
        grand_composite=Profile.of(zone.cascade),
    )


def _profiles(streams: Streams, site: Site, pooled: Utilities, loads: Array) -> Profiles:
    cascade = streams.cascade()
    hot = streams.composite(True)
    cold = streams.composite(False)
    heating = site.utilities.hot

    def against(amounts: Array, utilities: Utilities = site.utilities) -> Profile:
        """Heating still to come at each shifted temperature, plus cooling so far."""
        used = utilities.loaded(amounts)
        if not len(used):
            return Profile(temperature=[], heat=[])
        curve = cumulative_heat(*used.shifted, -used.sign * used.heat)
        return Profile.of(Curve(curve.temperature, curve.heat + amounts[heating].sum()))

    return Profiles(
        hot_composite=Profile.of(Curve(hot.temperature, hot.heat.max(initial=0.0) - hot.heat)),
        cold_composite=Profile.of(Curve(cold.temperature, cold.heat.max(initial=0.0) - cold.heat + cascade.heat[-1])),
        grand_composite=Profile.of(cascade),
        placed_utilities=against(loads, pooled),
        site_sources=Profile.of(site.sources),
        site_sinks=Profile.of(site.sinks),
        site_raised=against(site.loads * ~heating),
        site_drawn=against(site.loads * heating),
        mains=Profile.of(site.mains),
    )


def _optimise(case: TargetCase, site: Site, deadline: Deadline, threads: int) -> dict[str, Any]:
    """The result's fields that come from the structural optimisation."""
    links = candidates(case)
    if case.optimise is False:
        return {"notices": []}
    if case.optimise is None and len(case.streams) > MOST_STREAMS_UNASKED and not links:
        wording = 'With so many streams the structure is optimised only if you set "optimise" to true.'
        return {"notices": [notice("too_many_streams_to_optimise", wording, ("optimise",))]}
    model = SiteModel(case, site, links)
    if (found := search(model, deadline, threads)) is None:
        wording = "The time limit passed before the structure was optimised. The targets are complete."
        return {"notices": [notice("no_time_for_structure", wording)]}
    answer = Answer(model, found.values)
    notices = []
    structure = answer.structure(found)
    fields = {
        "structure": structure,
        "steam_demand": answer.steam_demand(),
        "surplus_streams": answer.surplus_streams(),
        "spare_streams": answer.spare_streams(),
    }
    if grouped := sum(grid.grouped for grid in model.grids):
        wording = "The structure is approximate: it groups nearby temperatures in {zones:counted large zone}."
        notices.append(notice("temperatures_grouped", wording, zones=grouped))
    if structure.costs is not None:
        cost = structure.costs.total
        bound = None if found.gap is None else cost - found.gap - answer.nudges()
        fields |= {"status": "optimal" if found.proved else "feasible", "objective": cost, "bound": bound}
    return {**fields, "notices": notices}


def _district(case: TargetCase, site: Site, surplus: list[SurplusStream] | None) -> list[DistrictHeat]:
    if case.district is None:
        return []
    spare = {"pooled": source_profile(site.streams.cascade()), "zones": site.sources, "site": site.spare_heat()}
    if surplus is not None:
        rows = [(s.t_in - case.shift(s.dt_cont), s.t_out - case.shift(s.dt_cont), s.duty) for s in surplus]
        spare["structure"] = cumulative_heat(*np.array(rows or [(0.0, 0.0, 0.0)]).T)
    return [district_heat(case, case.district, basis, curve) for basis, curve in spare.items()]
