"""A site's targets as tables and charts."""

from itertools import pairwise

from combsite.case import TargetCase
from combsite.records import Cogeneration, Structure, UtilityLoad
from combsite.report import charts
from combsite.result import TargetResult
from heatloom_core.report import Chart, Section, Table, counted, listing, percent, rounded

Blocks = list[str | Table | Chart]
_BASES = {
    "pooled": "All streams pooled",
    "zones": "Each zone alone",
    "site": "Total site, through the mains",
    "structure": "Optimised structure",
}


def sections(result: TargetResult) -> list[Section]:
    several = len(result.case.zone_names() if result.let_go else result.zones) > 1
    structure = Section("The optimised structure", _structure(result, result.structure) if result.structure else [])
    parts = [
        Section("Targets side by side", _levels(result) if several else []),
        Section("All streams pooled" if several else "Pinch analysis", _pooled(result)),
        Section("Area, units and the minimum approach", _approach(result)),
        Section("Zones and the total site", _site(result) if several else []),
        Section("Power and district heat", [*_power(result), *_district(result)]),
        Section("The streams as given", [_streams(result.case)]),
    ]
    parts.insert(1 if result.objective is not None else 4, structure)
    return [part for part in parts if part.blocks]


def _levels(result: TargetResult) -> Blocks:
    levels = {level: getattr(result.targets, level) for level in ("zones", "site", "pooled")}
    levels |= {"structure": result.structure} if result.structure else {}
    available = sum(stream.load for stream in result.case.streams if stream.is_hot)
    rows = [
        (_BASES[level], t.hot, t.cold, round(available - t.cold - result.let_go.get(level, 0.0), 6))
        for level, t in levels.items()
    ]
    return [
        Table("Targets", ["Level", "Heating (kW)", "Cooling (kW)", "Recovered (kW)"], rows),
        Chart("Heating and cooling at each level", charts.levels([row[:3] for row in rows])),
    ]


def _pooled(result: TargetResult) -> Blocks:
    case = result.case
    cascade = result.profiles.grand_composite
    rows: list[tuple[float | None, ...]] = [(None, cascade.temperature[0], None, None, cascade.heat[0])]
    for (top, before), (bottom, after) in pairwise(zip(cascade.temperature, cascade.heat, strict=True)):
        surplus = round(after - before, 7)
        rows.append((top, bottom, surplus / (top - bottom) if top > bottom else None, surplus, after))
    columns = [f"From ({case.degree})", f"To ({case.degree})", "Net cp (kW/K)", "Surplus (kW)", "Heat flow (kW)"]
    how = "The mix that costs least." if case.is_priced else "The coldest heating and the hottest cooling that fit."
    outlets = list(result.outlets.items())
    left = "A stream with a soft target leaves where the least heating, and then the least cooling, is needed."
    loads = [(load.name, _role(load), load.load) for load in result.pooled_utilities if load.load]
    return [
        Chart("Composite curves", charts.composites(result), half_width=True),
        Chart("Grand composite curve", charts.grand_composite(result), half_width=True),
        *([Table("Utilities placed", ["Utility", "Role", "Load (kW)"], loads, how)] if case.utilities else []),
        *(
            [Table("Open outlets", ["Stream or utility", f"Leaves at ({case.degree})"], outlets, left)]
            if outlets
            else []
        ),
        Table("Problem table", columns, rows, "Shifted temperatures. No heat flows past a pinch."),
    ]


def _role(load: UtilityLoad) -> str:
    return "heats" if load.role == "hot" else "cools"


def _approach(result: TargetResult) -> Blocks:
    case = result.case
    pooled = result.pooled
    yearly = f"({result.case.currency}/year)"
    area = ' For an area target, give film coefficients "h" or an overall "U".'
    if case.has_coefficients:
        area = (
            f" The area target is {rounded(pooled.area)} m²."
            if pooled.area
            else " The curves touch: no area is enough."
        )
    fewer = f", or {pooled.fewest_units} if heat may cross a pinch" * (pooled.fewest_units < pooled.units)
    text = f"Full recovery takes {counted(pooled.units, 'exchanger')}, with heaters and coolers{fewer}."
    keys = {
        "approach": "Approach (K)",
        "hot": "Heating (kW)",
        "cold": "Cooling (kW)",
        "area": "Area (m²)",
        "units": "Units",
        "utility_cost": f"Utilities {yearly}",
        "capital_cost": f"Capital {yearly}",
        "total_cost": f"Total {yearly}",
    }
    keys = {
        key: title for key, title in keys.items() if any(getattr(t, key) is not None for t in result.approach_curve)
    }
    own = any(stream.dt_cont is not None for stream in case.streams)
    note = "The approach is twice the streams' mean shift by load. All shifts change in proportion." if own else ""
    rows = [[getattr(target, key) for key in keys] for target in result.approach_curve]
    if case.is_priced and any(target.utility_cost is None for target in result.approach_curve):
        note += " Where the cost is blank, the utilities cannot reach every stream."
    blocks: Blocks = [text + area]
    costed = "total_cost" in keys
    blocks.append(Chart("Energy against the minimum approach", charts.energy_by_approach(result), half_width=costed))
    if costed:
        blocks.append(Chart("Cost against the minimum approach", charts.cost_by_approach(result), half_width=True))
    return [*blocks, Table("Targets by approach", list(keys.values()), rows, note.strip())]


def _site(result: TargetResult) -> Blocks:
    sized = result.case.has_coefficients
    zones = Table(
        "Zones alone",
        ["Zone", "Heating (kW)", "Cooling (kW)", "Recovered (kW)", f"Pinch, shifted ({result.case.degree})", "Units"]
        + ["Area (m²)"] * sized,
        [
            [z.name, z.hot, z.cold, z.recovery, ", ".join(f"{round(t, 2):g}" for t in z.pinches), z.units]
            + [z.area] * sized
            for z in result.zones
        ],
    )
    loads = Table(
        "Utilities by zone",
        ["Zone", "Utility", "Role", "Load (kW)"],
        [(zone.name, load.name, _role(load), load.load) for zone in result.zones for load in zone.utilities],
    )
    note = "Left: what the zones can spare, and the utilities they raise. Right: what they need, and what they draw."
    drawn = f"The {charts.ZONES_DRAWN} largest zones. On the screen, the legend switches others on."
    drawn *= len(result.zones) > charts.ZONES_DRAWN
    return [
        zones,
        Chart("Site profiles", charts.site_profiles(result), note, half_width=True),
        Chart("Grand composite curves of the zones", charts.zone_curves(result), drawn, half_width=True),
        _mains("Mains at the site level", result.site_utilities),
        loads,
    ]


def _mains(title: str, loads: list[UtilityLoad]) -> Table:
    rows: dict[str, list[float | None]] = {}
    for load in loads:
        rows.setdefault(load.name, [None] * 4)[load.role == "cold" :: 2] = [load.load, load.net]
    return Table(
        title,
        ["Utility", "Drawn (kW)", "Raised (kW)", "To buy (kW)", "To shed (kW)"],
        [(name, *values) for name, values in rows.items()],
        "Zones draw from and raise into each utility. A surplus serves colder mains before it is shed.",
    )


def _structure(result: TargetResult, structure: Structure) -> Blocks:
    case = result.case
    yearly = f"({result.case.currency}/year)"
    blocks: Blocks = []
    if structure.costs is None:
        blocks.append("The utilities have no costs, so this is the structure that needs the least heating.")
    if structure.links:
        blocks += _links(result, structure)
    sized = any(zone.area is not None for zone in structure.zones)
    linked = bool(structure.links)
    balances = Table(
        "Zones in the structure",
        ["Zone", "Recovered (kW)", "Recoverable (kW)", "Drawn (kW)", "Raised or cooled (kW)"]
        + ["From links (kW)", "To links (kW)"] * linked
        + ["Area (m²)"] * sized,
        [
            [z.name, *(round(v, 4) for v in (z.recovered, z.recoverable, z.drawn, z.raised))]
            + [round(z.from_links, 4), round(z.to_links, 4)] * linked
            + [z.area] * sized
            for z in structure.zones
        ],
    )
    surplus = Table(
        "Surplus hot streams",
        ["Stream", "Zone", f"T in ({case.degree})", f"T out ({case.degree})", "cp (kW/K)", "Duty (kW)"],
        [(s.name, s.zone, s.t_in, s.t_out, s.cp, s.duty) for s in result.surplus_streams],
        "The hot streams, or their cold ends, that are left to cooling.",
    )
    blocks += [_mains("Steam demand and cooling", structure.utilities), *([surplus] if surplus.rows else []), balances]
    if structure.costs is not None:
        rows = [(item.capitalize(), cost) for item, cost in structure.costs] + [("Total", structure.costs.total)]
        rows += [("Total without links", structure.cost_without_links)] * linked
        blocks.append(Table("Costs of the structure", ["Item", f"Cost {yearly}"], rows))
    return blocks


def _links(result: TargetResult, structure: Structure) -> Blocks:
    yearly = f"({result.case.currency}/year)"
    chosen = [link for link in structure.links if link.built]
    built = Table(
        "Links to build",
        ["From", "To", "Duty (kW)", "Length (m)", "Backup", f"Cost {yearly}", f"Net saving {yearly}"],
        [(k.source, k.sink, k.duty, k.distance, k.backup, k.cost, k.saving) for k in chosen],
        "The net saving is how much more the site would cost without the link, the others staying as they are.",
    )
    joined = [
        f"The link from {k.source} to {k.sink} cools {_some(k.hot_streams)}, and heats {_some(k.cold_streams)}."
        for k in chosen
    ]
    every = Table(
        "Links weighed",
        ["From", "To", "Length (m)", "Backup", "Built"],
        [(link.source, link.sink, link.distance, link.backup, link.built) for link in structure.links],
        in_page=not built.rows,
    )
    plan = charts.site_plan(result.case, structure)
    return [
        *([built] if built.rows else []),
        *joined,
        *([Chart("Site plan", plan)] if plan and built.rows else []),
        every,
    ]


def _some(names: list[str]) -> str:
    return listing(names if len(names) <= 6 else [*names[:5], f"{len(names) - 5} more streams"])


def _power(result: TargetResult) -> Blocks:
    found: dict[str, Cogeneration | None] = {"site": result.cogeneration}
    found["structure"] = result.structure.cogeneration if result.structure else None
    if result.cogeneration is None:
        return []
    turbine = result.case.turbine
    live = result.cogeneration
    rows = [
        (_BASES[basis], e.main, e.pressure, e.heat, e.flow, e.power)
        for basis, power in found.items()
        for e in (power.extractions if power else [])
    ]
    note = (
        f"Live steam at {live.live_pressure:.1f} bar and {live.live_temperature:.0f} {result.case.degree}; "
        f"efficiencies of {percent(turbine.efficiency)} (isentropic) and "
        f"{percent(turbine.generator_efficiency)} (generator). "
        'Change them under "turbine".'
    )
    columns = ["Level", "Main", "Pressure (bar)", "Heat (kW)", "Steam (kg/s)", "Power (kW)"]
    return [Table("Cogeneration potential", columns, rows, note)]


def _district(result: TargetResult) -> Blocks:
    if result.case.district is None:
        return []
    amounts = ["Spare", "Direct", "Preheat", "With heat pump", "Of it, heat pump", "Electricity"]
    rows = [
        (
            _BASES[d.basis],
            d.spare,
            d.direct,
            d.preheat,
            d.with_heat_pump,
            d.heat_pump_heat,
            d.electricity,
            d.cop,
            d.evaporating,
        )
        for d in result.district
    ]
    note = (
        "Direct heat reaches the supply temperature in exchangers alone. Preheat warms the network's whole flow part "
        "of the way. The heat pump uses all the spare heat that its least COP allows. "
        "None of them raises the site's own heating."
    )
    columns = ["Level", *(f"{amount} (kW)" for amount in amounts), "COP", f"Evaporating ({result.case.degree})"]
    return [Table("District heat potential", columns, rows, note)]


def _streams(case: TargetCase) -> Table:
    rows = [
        (
            s.name,
            s.zone,
            "hot" if s.is_hot else "cold",
            s.t_in,
            s.t_out,
            s.load / abs(s.t_in - s.t_out) if s.t_in != s.t_out else None,
            s.load,
            case.shift(s.dt_cont),
        )
        for s in case.streams
    ]
    temperatures = [f"T in ({case.degree})", f"T out ({case.degree})"]
    return Table("Streams", ["Stream", "Zone", "Kind", *temperatures, "cp (kW/K)", "Duty (kW)", "Shift (K)"], rows)
