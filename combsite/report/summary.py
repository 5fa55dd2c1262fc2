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
    large = max(result.targets.zones.hot, result.targets.zones.cold) >= 10_000
    return lambda kilowatts: f"{rounded(round(kilowatts, 4) / (1000 if large else 1))} {'MW' if large else 'kW'}"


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
    places = listing([f"{round(pinch, 1):g}" for pinch in pinches[:_NAMED]] + ["more"] * (len(pinches) > _NAMED))
    return f"The {'pinch is' if len(pinches) == 1 else 'pinches are'} at {places} {case.degree} (shifted)."


def _structure(result: TargetResult, structure: Structure) -> list[str]:
    currency = result.case.currency
    heat = _heat_wording(result)
    if structure.costs is None:
        if result.targets.site.hot - structure.hot <= 1e-5 * result.targets.site.hot:
            return []
        return [f"If the zones choose their utilities together, the mains bring the heating to {heat(structure.hot)}."]
    recovered, possible = (sum(getattr(zone, key) for zone in structure.zones) for key in ("recovered", "recoverable"))
    where = "the processes" if len(structure.zones) > 1 else "the process"
    share = "all" if heat(recovered) == heat(possible) else f"of the {heat(possible)}"
    lines = [f"Recover {heat(recovered)} inside {where}, {share} that the minimum approach allows."]
    built = sorted((link for link in structure.links if link.built), key=lambda link: -link.duty)
    if built:
        names = [f"{link.source} to {link.sink} ({heat(link.duty)}{', with backup' * link.backup})" for link in built]
        saving = money((structure.cost_without_links or 0.0) - structure.costs.total, currency)
        lines = [
            f"Build {counted(len(built), 'heat link')}, of {len(structure.links)} weighed: {listing(names, _NAMED)}.",
            f"After what the links cost, that saves {saving} a year against building none. {lines[0]}",
        ]
    elif structure.links:
        lines[0] += " Build no heat link between the zones: " + (
            "none pays." if result.status == "optimal" else "none was found to pay."
        )
    bought = [f"{heat(u.net)} of {u.name}" for u in structure.utilities if u.role == "hot" and u.net]
    quality = "No structure of this model costs less."
    if result.status != "optimal":
        floor = "" if result.bound is None else f"; none costs less than {money(result.bound, currency)}"
        quality = f"It is the best found{floor}."
    lines.append(
        f"The site then draws {listing(bought) or 'no heat'}, and leaves "
        f"{heat(sum(stream.duty for stream in result.surplus_streams))} to cooling. "
        f"That costs {money(structure.costs.total, currency)} a year. {quality}"
    )
    return lines


def _district(result: TargetResult) -> list[str]:
    if (network := result.case.district) is None:
        return []
    heat = _heat_wording(result)
    basis = "structure" if result.objective is not None else "site"
    offer = next(row for row in result.district if row.basis == basis)
    line = (
        f"A district network at {network.t_supply:g}/{network.t_return:g} {result.case.degree} could get "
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
