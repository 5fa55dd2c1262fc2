"""A site's targets in plain sentences."""

from collections.abc import Callable

from combsite.capital import cheapest
from combsite.case import TargetCase
from combsite.records import Structure
from combsite.result import TargetResult
from heatloom_core.report import counted, listing, money, number, rounded

_NAMED = 4


def _heat_wording(result: TargetResult) -> Callable[[float], str]:
    """All of a site's heat is given in one unit, so that the figures can be compared."""
    if max(result.targets.zones.hot, result.targets.zones.cold) >= 10_000:
        return lambda kilowatts: f"{rounded(round(kilowatts, 4) / 1000)} MW"
    return lambda kilowatts: f"{rounded(round(kilowatts, 4))} kW"


def summary(result: TargetResult) -> list[str]:
    lines = _structure(result, result.structure) if result.structure else []
    targets = _targets(result)
    heat = _heat_wording(result)
    lines = [*lines, *targets] if result.objective is not None else [*targets, *lines]
    if best := cheapest(result.approach_curve):
        lines.append(
            f"{'For the pooled streams, the' if len(result.zones) > 1 else 'The'} cheapest minimum approach of those "
            f"tried is {number(best.approach, 3)} K, "
            f"at {money(best.total_cost or 0.0, result.case.currency)} a year; "
            f"the case has {number(result.pooled.approach, 3)} K."
        )
    power = result.structure.cogeneration if result.structure and result.objective else result.cogeneration
    if power and power.power:
        lines.append(
            f"A turbine from {number(power.live_pressure, 3)} bar could make {heat(power.power)} of electricity "
            "on the way to the steam mains."
        )
    return [*lines, *_district(result)]


def _targets(result: TargetResult) -> list[str]:
    pooled = result.targets.pooled
    zones = result.targets.zones
    site = result.targets.site
    heat = _heat_wording(result)
    needs = f"{heat(pooled.hot)} of heating and {heat(pooled.cold)} of cooling"
    pinch = _pinch(result.case, result.pinches)
    if len(result.zones) == 1:
        return [f"With full heat recovery the process needs {needs}. {pinch}"]
    gain = "Trade through the mains saves nothing."
    if zones.hot - site.hot > 1e-6 * zones.hot:
        saved = heat(zones.hot - site.hot)
        gain = f"Trade through the mains saves {saved} of each, which leaves the site {heat(site.hot)} of heating."
    return [
        f"Each on its own, the {len(result.zones)} zones need at least {heat(zones.hot)} of heating and "
        f"{heat(zones.cold)} of cooling. {gain}",
        f"With all streams pooled, so that any may heat any other, the site would need {needs}. {pinch}",
    ]


def _pinch(case: TargetCase, pinches: list[float]) -> str:
    if not pinches:
        return "There is no pinch: one kind of utility is enough (a threshold problem)."
    shifts = {case.shift(stream.dt_cont) for stream in case.streams}
    first = pinches[0]
    if len(shifts) == 1 and len(pinches) == 1:
        shift = shifts.pop()
        hot, cold = (f"{round(first + side, 1):g} {case.degree}" for side in (shift, -shift))
        return f"The pinch is at {hot} on the hot side and {cold} on the cold."
    places = [f"{round(pinch, 1):g}" for pinch in pinches[:_NAMED]]
    if len(pinches) > _NAMED:
        places.append("more")
    subject = "The pinch is" if len(pinches) == 1 else "The pinches are"
    return f"{subject} at {listing(places)} {case.degree} (shifted)."


def _structure(result: TargetResult, structure: Structure) -> list[str]:
    heat = _heat_wording(result)
    if structure.costs is None:
        if result.targets.site.hot - structure.hot <= 1e-5 * result.targets.site.hot:
            return []
        return [f"If the zones choose their utilities together, the mains bring the heating to {heat(structure.hot)}."]
    bought = [f"{heat(u.net)} of {u.name}" for u in structure.utilities if u.role == "hot" and u.net]
    waste_heat = sum(stream.duty for stream in result.surplus_streams)
    outcome = (
        f"The site then draws {listing(bought) or 'no heat'}, and leaves {heat(waste_heat)} to cooling. "
        f"That costs {money(structure.costs.total, result.case.currency)} a year. {_quality(result)}"
    )
    return [*_what_to_build(result, structure, structure.costs.total), outcome]


def _what_to_build(result: TargetResult, structure: Structure, cost: float) -> list[str]:
    heat = _heat_wording(result)
    recovery = _recovery(structure, heat)
    if not structure.links:
        return [recovery]
    built = sorted((link for link in structure.links if link.built), key=lambda link: -link.duty)
    if not built:
        reason = "none pays" if result.status == "optimal" else "none was found to pay"
        return [f"{recovery} Build no heat link between the zones: {reason}."]
    names = []
    for link in built:
        backup = ", with backup" if link.backup else ""
        names.append(f"{link.source} to {link.sink} ({heat(link.duty)}{backup})")
    saving = money((structure.cost_without_links or 0.0) - cost, result.case.currency)
    return [
        f"Build {counted(len(built), 'heat link')}, of {len(structure.links)} weighed: {listing(names, _NAMED)}.",
        f"After what the links cost, that saves {saving} a year against building none. {recovery}",
    ]


def _recovery(structure: Structure, heat: Callable[[float], str]) -> str:
    recovered = heat(sum(zone.recovered for zone in structure.zones))
    possible = heat(sum(zone.recoverable for zone in structure.zones))
    where = "the processes" if len(structure.zones) > 1 else "the process"
    share = "all" if recovered == possible else f"of the {possible}"
    return f"Recover {recovered} inside {where}, {share} that the minimum approach allows."


def _quality(result: TargetResult) -> str:
    if result.status == "optimal":
        return "No structure of this model costs less."
    if result.bound is None:
        return "It is the best found."
    return f"It is the best found; none costs less than {money(result.bound, result.case.currency)}."


def _district(result: TargetResult) -> list[str]:
    if (network := result.case.district) is None:
        return []
    heat = _heat_wording(result)
    basis = "structure" if result.objective is not None else "site"
    offer = next(row for row in result.district if row.basis == basis)
    line = (
        f"A district heating network at {network.t_supply:g}/{network.t_return:g} {result.case.degree} could get "
        f"{heat(offer.direct) if offer.direct > 1e-4 else 'no heat'} directly"
    )
    if offer.preheat is not None and offer.preheat > offer.direct * (1 + 1e-6):
        line += f" ({heat(offer.preheat)} if its whole flow is only preheated)"
    if offer.cop is None:
        return [f"{line}. A heat pump adds nothing."]
    return [
        f"{line}. With a heat pump it could get {heat(offer.with_heat_pump)}, for {heat(offer.electricity)} of "
        f"electricity at a COP of {offer.cop:.1f}."
    ]


def key_figures(result: TargetResult) -> dict[str, float]:
    levels = {"Heating (kW)": result.targets.pooled.hot, "Cooling (kW)": result.targets.pooled.cold}
    if len(result.case.zone_names()) > 1:
        levels = {f"Heating, {level} (kW)": target.hot for level, target in result.targets}
        levels["Cooling, site (kW)"] = result.targets.site.cold
    if result.structure and result.objective is not None:
        levels["Heating, optimised (kW)"] = result.structure.hot
        levels[f"Cost, optimised ({result.case.currency}/year)"] = result.objective
    return levels
