"""What site targeting and the fuel supply hand to a study: steam demands, hot streams and the fuel's price curve."""

from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple

from combsite import TargetCase, TargetResult, target
from fuelopt import FuelCase, SupplyCurve, supply_curve
from heatloom.study.case import Site, StudyCase
from heatloom_core.errors import InfeasibleError, InputError, within
from heatloom_core.options import RunOptions
from heatloom_core.reading.documents import Source
from heatloom_core.reading.loading import validate


class Inputs(NamedTuple):
    """`case` has the findings written in, and names no other method's case any more."""

    case: StudyCase
    site: TargetResult | None = None
    fuel_curve: SupplyCurve | None = None


def gather(study: StudyCase, options: RunOptions) -> Inputs:
    """Targeting and the supply curve each get a fifth of the time limit."""
    if study.site is None and study.fuel_supply is None:
        return Inputs(study)
    data = study.model_dump(exclude={"site", "fuel_supply"})
    seconds = options.time_limit and options.time_limit / 5
    site = curve = None
    if study.site:
        options.progress("Targeting the site")
        case = study.site.case
        if study.site.hot_streams:  # only the structural optimisation says which hot streams are left over
            case = case.model_copy(update={"optimise": True})
        site = _targeted(case.model_dump_json(), seconds)
        _write_steam_demand(data, study.site, site)
        if study.site.hot_streams and study.recovery:
            _write_hot_streams(data["recovery"]["network"], site)
    if supply := study.fuel_supply:
        options.progress("Tracing the fuel's supply curve")
        curve = _traced(supply.case.model_dump_json(), supply.plant, seconds)
        if len(curve.points) < 2:
            raise InfeasibleError(f'No fuel can reach plant "{supply.plant}". Give it a source or a fossil fallback.')
        points = [{"use": point.demand, "price": point.average_price} for point in curve.points]
        data["fuel_price"] = {"points": points, "other_use": supply.other_use, "interpolate": "cost"}
    return Inputs(validate(StudyCase, Source(data, f"{study.name}, with its site and fuel supply")), site, curve)


@lru_cache(maxsize=4)
def _targeted(case: str, seconds: float | None) -> TargetResult:
    """Kept by the case's text, since a sweep asks again at every point."""
    with within("site", "case"):
        return target(TargetCase.model_validate_json(case), RunOptions(time_limit=seconds))


@lru_cache(maxsize=4)
def _traced(case: str, plant: str, seconds: float | None) -> SupplyCurve:
    with within("fuel_supply", "case"):
        return supply_curve(FuelCase.model_validate_json(case), plant, RunOptions(time_limit=seconds))


def _write_steam_demand(data: dict[str, Any], link: Site, site: TargetResult) -> None:
    for main, name in link.steam_users.items():
        demand = site.steam_demand.get(main, 0.0)
        if demand < -1e-6:
            raise InputError(
                f"the site feeds {-demand:,.0f} kW into this main rather than drawing from it.",
                "Leave it out here, and give the plant a steam source for it.",
                ("site", "steam_users", main),
            )
        user = data["plant"]["components"][name]
        user["duty"] = max(0.0, demand) / 1e3
        for stream in (user["inlet"], user["outlet"]):
            data["plant"]["streams"].get(stream, {}).pop("flow", None)


def _write_hot_streams(network: dict[str, Any], site: TargetResult) -> None:
    offset = 273.15 if network["temperature_unit"] == "K" else 0.0
    taken = Counter(side["name"] for side in network["streams"] + network["utilities"])
    for surplus in site.surplus_streams:
        taken[surplus.name] += 1
        name = surplus.name if taken[surplus.name] == 1 else f"{surplus.name} ({taken[surplus.name]})"
        ends = {"t_in": surplus.t_in + offset, "t_out": surplus.t_out + offset}
        size = {"duty": surplus.duty} if surplus.cp is None else {"cp": surplus.cp}
        own = surplus.model_dump(include={"zone", "h", "dt_cont"})
        network["streams"].append({"name": name, "kind": "hot", **ends, **size, **own})
