"""A site's targets as tables and charts."""

from itertools import pairwise

from combsite.case import TargetCase
from combsite.records import Structure, UtilityLoad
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
    zones = result.case.zone_names() if result.let_go else result.zones
    several = len(zones) > 1
    parts = [
        Section("Targets side by side", _levels(result) if several else []),
        Section("All streams pooled" if several else "Pinch analysis", _pooled(result)),
        Section("Area, units and the minimum approach", _approach(result)),
        Section("Zones and the total site", _site(result) if several else []),
        Section("Cogeneration and district heating", [*_power(result), *_district(result)]),
        Section("The streams as given", [_streams(result.case)]),
    ]
    if result.structure:
        # A structure with costs is the answer. Without costs it only adds to the targets.
        position = 4 if result.objective is None else 1
        parts.insert(position, Section("The optimised structure", _structure(result, result.structure)))
    return [part for part in parts if part.blocks]


def _levels(result: TargetResult) -> Blocks:
    levels = {level: getattr(result.targets, level) for level in ("zones", "site", "pooled")}
    if result.structure:
        levels["structure"] = result.structure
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
    blocks: Blocks = [
        Chart("Composite curves", charts.composites(result), half_width=True),
        Chart("Grand composite curve", charts.grand_composite(result), half_width=True),
    ]
    if case.utilities:
        note = (
            "The mix that costs least." if case.is_priced else "The coldest heating and the hottest cooling that fit."
        )
        loads = [(load.name, _role(load), load.load) for load in result.pooled_utilities if load.load]
        blocks.append(Table("Utilities placed", ["Utility", "Role", "Load (kW)"], loads, note))
    if result.outlets:
        note = "A stream with a soft target leaves where the least heating, and then the least cooling, is needed."
        columns = ["Stream or utility", f"Leaves at ({case.degree})"]
        blocks.append(Table("Open outlets", columns, list(result.outlets.items()), note))
    return [*blocks, _problem_table(result)]


def _problem_table(result: TargetResult) -> Table:
    degree = result.case.degree
    cascade = result.profiles.grand_composite
    rows: list[tuple[float | None, ...]] = [(None, cascade.temperature[0], None, None, cascade.heat[0])]
    for (top, before), (bottom, after) in pairwise(zip(cascade.temperature, cascade.heat, strict=True)):
        surplus = round(after - before, 7)
        net_cp = surplus / (top - bottom) if top > bottom else None
        rows.append((top, bottom, net_cp, surplus, after))
    columns = [f"From ({degree})", f"To ({degree})", "Net cp (kW/K)", "Surplus (kW)", "Heat flow (kW)"]
    return Table("Problem table", columns, rows, "Shifted temperatures. No heat flows past a pinch.")


def _role(load: UtilityLoad) -> str:
    return "heats" if load.role == "hot" else "cools"


def _approach(result: TargetResult) -> Blocks:
    costed = any(target.total_cost is not None for target in result.approach_curve)
    blocks: Blocks = [f"{_unit_target(result)} {_area_target(result)}"]
    blocks.append(Chart("Energy against the minimum approach", charts.energy_by_approach(result), half_width=costed))
    if costed:
        blocks.append(Chart("Cost against the minimum approach", charts.cost_by_approach(result), half_width=True))
    return [*blocks, _approach_table(result)]


def _unit_target(result: TargetResult) -> str:
    pooled = result.pooled
    text = f"Full recovery takes {counted(pooled.units, 'exchanger')}, with heaters and coolers"
    if pooled.fewest_units < pooled.units:
        text += f", or {pooled.fewest_units} if heat may cross a pinch"
    return f"{text}."


def _area_target(result: TargetResult) -> str:
    if not result.case.has_coefficients:
        return 'For an area target, give film coefficients "h" or an overall "U".'
    if not result.pooled.area:
        return "The curves touch: no area is enough."
    return f"The area target is {rounded(result.pooled.area)} m²."


def _approach_table(result: TargetResult) -> Table:
    case = result.case
    curve = result.approach_curve
    yearly = f"({case.currency}/year)"
    headings = {
        "approach": "Approach (K)",
        "hot": "Heating (kW)",
        "cold": "Cooling (kW)",
        "area": "Area (m²)",
        "units": "Units",
        "utility_cost": f"Utilities {yearly}",
        "capital_cost": f"Capital {yearly}",
        "total_cost": f"Total {yearly}",
    }
    keys = [key for key in headings if any(getattr(target, key) is not None for target in curve)]
    rows = [[getattr(target, key) for key in keys] for target in curve]
    notes = []
    if "capital_cost" in keys:
        notes.append("Capital is the annualised CAPEX of the exchangers.")
    if any(stream.dt_cont is not None for stream in case.streams):
        notes.append("The approach is twice the streams' mean shift by load. All shifts change in proportion.")
    if case.is_priced and any(target.utility_cost is None for target in curve):
        notes.append("Where the cost is blank, the utilities cannot reach every stream.")
    return Table("Targets by approach", [headings[key] for key in keys], rows, " ".join(notes))


def _zones_alone(result: TargetResult) -> Table:
    sized = result.case.has_coefficients
    pinch = f"Pinch, shifted ({result.case.degree})"
    columns = ["Zone", "Heating (kW)", "Cooling (kW)", "Recovered (kW)", pinch, "Units"]
    if sized:
        columns.append("Area (m²)")
    rows = []
    for zone in result.zones:
        pinches = ", ".join(f"{round(level, 2):g}" for level in zone.pinches)
        row = [zone.name, zone.hot, zone.cold, zone.recovery, pinches, zone.units, zone.area]
        rows.append(row[: len(columns)])
    return Table("Zones alone", columns, rows)


def _site(result: TargetResult) -> Blocks:
    loads = Table(
        "Utilities by zone",
        ["Zone", "Utility", "Role", "Load (kW)"],
        [(zone.name, load.name, _role(load), load.load) for zone in result.zones for load in zone.utilities],
    )
    note = "Left: what the zones can spare, and the utilities they raise. Right: what they need, and what they draw."
    drawn = ""
    if len(result.zones) > charts.ZONES_DRAWN:
        drawn = f"The {charts.ZONES_DRAWN} largest zones. On the screen, the legend switches others on."
    return [
        _zones_alone(result),
        Chart("Site profiles", charts.site_profiles(result), note, half_width=True),
        Chart("Grand composite curves of the zones", charts.zone_curves(result), drawn, half_width=True),
        _mains("Mains at the site level", result.site_utilities),
        loads,
    ]


def _mains(title: str, loads: list[UtilityLoad]) -> Table:
    rows: dict[str, list[float | None]] = {}
    for load in loads:
        row = rows.setdefault(load.name, [None] * 4)
        column = 0 if load.role == "hot" else 1
        row[column] = load.load
        row[column + 2] = load.net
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
    blocks.append(_mains("Steam demand and cooling", structure.utilities))
    if result.surplus_streams:
        surplus = Table(
            "Surplus hot streams",
            ["Stream", "Zone", f"T in ({case.degree})", f"T out ({case.degree})", "cp (kW/K)", "Duty (kW)"],
            [(s.name, s.zone, s.t_in, s.t_out, s.cp, s.duty) for s in result.surplus_streams],
            "The waste heat: the hot streams, or their cold ends, that are left to cooling.",
        )
        blocks.append(surplus)
    blocks.append(_zone_balances(structure))
    if structure.costs is not None:
        rows = [(item.capitalize(), cost) for item, cost in structure.costs]
        rows.append(("Total", structure.costs.total))
        if structure.links:
            rows.append(("Total without links", structure.cost_without_links))
        blocks.append(Table("Costs of the structure", ["Item", f"Cost {yearly}"], rows))
    return blocks


def _zone_balances(structure: Structure) -> Table:
    duties = {
        "recovered": "Recovered (kW)",
        "recoverable": "Recoverable (kW)",
        "drawn": "Drawn (kW)",
        "raised": "Raised or cooled (kW)",
    }
    if structure.links:
        duties |= {"from_links": "From links (kW)", "to_links": "To links (kW)"}
    columns = ["Zone", *duties.values()]
    if any(zone.area is not None for zone in structure.zones):
        columns.append("Area (m²)")
    rows = []
    for zone in structure.zones:
        row = [zone.name, *(round(getattr(zone, key), 4) for key in duties), zone.area]
        rows.append(row[: len(columns)])
    return Table("Zones in the structure", columns, rows)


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
    if not chosen:
        return [every]
    blocks: Blocks = [built, *joined]
    if plan := charts.site_plan(result.case, structure):
        blocks.append(Chart("Site plan", plan))
    return [*blocks, every]


def _some(names: list[str]) -> str:
    if len(names) <= 6:
        return listing(names)
    return listing([*names[:5], f"{len(names) - 5} more streams"])


def _power(result: TargetResult) -> Blocks:
    if result.cogeneration is None:
        return []
    found = {"site": result.cogeneration}
    if result.structure and result.structure.cogeneration:
        found["structure"] = result.structure.cogeneration
    turbine = result.case.turbine
    live = result.cogeneration
    rows = [
        (_BASES[basis], e.main, e.pressure, e.heat, e.flow, e.power)
        for basis, power in found.items()
        for e in power.extractions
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
        "of the way. The heat pump uses all the waste heat that its least COP allows. "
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
