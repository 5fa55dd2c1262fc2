"""A network in tables and charts."""

from itertools import pairwise

from fhen.case import NetworkCase
from fhen.network import Network
from fhen.report import charts
from fhen.report.grid import grid
from fhen.report.retrofit import retrofit_sections
from fhen.report.summary import operability
from fhen.report.units import data_sheets, heat_pump_blocks, pressure_blocks, state_table, unit_table
from fhen.report.words import Blocks, varied
from fhen.result import EnergyTarget, Flexibility, LowerBound, Miss, NetworkResult, Replayed
from heatloom_core.report import Chart, Section, Table, counted, number
from heatloom_core.schema import in_period


def network_blocks(case: NetworkCase, network: Network, *, drawn: bool = True) -> Blocks:
    blocks: Blocks = [grid("Grid diagram", case, network)] if drawn else []
    return [*blocks, unit_table(case, network), state_table(case, network), *pressure_blocks(case, network)]


def bound_blocks(case: NetworkCase, network: Network, bound: LowerBound | None) -> Blocks:
    if bound is None:
        return []
    rows = [
        ["Utilities, at their target", bound.utilities],
        [f"Fixed costs, with at least {counted(bound.fewest_units, 'unit')}", bound.fixed],
        ["Area, with the utilities that would save some", bound.area],
        ["Lower bound", bound.total],
        ["This network", network.tac],
    ]
    note = "No network reaches all these least values at once, so the cheapest that exists lies between the last two."
    return [Table("The lower bound", ["Part", f"Cost ({case.currency}/year)"], rows, note)]


def operability_blocks(
    case: NetworkCase, flexibility: Flexibility | None, replay: Replayed | None, added: list[dict[str, float]]
) -> Blocks:
    blocks: Blocks = [*operability(flexibility, replay, case.degree)]
    keys_added = list(dict.fromkeys(key for point in added for key in point))
    keys = keys_added + [item.key for item in case.uncertainty]
    labels = {key: "{} ({})".format(*varied(key, case.degree)) for key in keys}
    if flexibility:
        blocks.append(_uncertain_quantities(case, flexibility.limiting_point or {}, labels))
    if replay:
        blocks += _replay_blocks(replay)
    if added:
        note = "An earlier design failed at each, so the units are sized for them too."
        rows = [[point.get(key) for key in keys_added] for point in added]
        blocks.append(Table("Added design points", keys_added, rows, note, labels=labels))
    return blocks


def _uncertain_quantities(case: NetworkCase, limit: dict[str, float], labels: dict[str, str]) -> Table:
    rows = []
    for item in case.uncertainty:
        nominal = in_period(getattr(case.sides()[item.stream], item.quantity), case.nominal())
        rows.append([item.key, item.group, nominal, item.minus, item.plus, limit.get(item.key)])
    columns = ["Quantity", "Group", "Nominal", "Minus", "Plus", "Limiting point"]
    return Table("Uncertain quantities", columns, rows, labels=labels)


def _replay_blocks(replay: Replayed) -> Blocks:
    keys = ("recovered", "heating", "cooling", "shortfall")
    totals = [[key, round(replay.energy(key), 2)] for key in keys]
    numbers = range(1, len(replay.hours) + 1)
    steps = list(zip(numbers, replay.hours, *(getattr(replay, key) for key in keys), strict=True))
    return [
        Chart("Replay", charts.replay(replay), "Areas are fixed. Bypasses and splits are set for the least cost."),
        Table("Replay totals", ["Heat", "MWh"], totals, labels={key: key.capitalize() for key in keys}),
        Table("Replay steps", ["Step", "Hours", *(f"{key.capitalize()} (kW)" for key in keys)], steps, in_page=False),
    ]


def alternative_blocks(case: NetworkCase, network: Network, alternatives: list[Network]) -> Blocks:
    if not alternatives:
        return []
    per_year, everything = f"{case.currency}/year", sorted([network, *alternatives], key=lambda n: len(n.units))
    rows = [
        [
            len(n.units),
            n.split_count,
            sum(u.area for u in n.units),
            n.mean_heat("heater", case.shares()),
            n.tac,
            n.tac - network.tac,
        ]
        for n in everything
    ]
    columns = ["Units", "Splits", "Area (m²)", "Heating (kW)", f"Cost ({per_year})", f"Extra cost ({per_year})"]
    simpler = [other for other in alternatives if len(other.units) < len(network.units)]
    return [
        Chart("Cost against the number of units", charts.cost_by_units(network, alternatives, per_year)),
        Table("Alternatives", columns, rows, "result.json has each of them in full."),
        *(grid(f"With {len(other.units)} units", case, other) for other in simpler[-1:]),
    ]


def energy_blocks(
    case: NetworkCase, network: Network, alternatives: list[Network], targets: list[EnergyTarget]
) -> Blocks:
    rows = [
        [
            *(name, network.heat("exchanger", period), network.heat("heater", period), round(target.hot, 3)),
            *(network.heat("cooler", period), round(target.cold, 3), ", ".join(map(number, target.pinch)) or "none"),
        ]
        for period, (name, target) in enumerate(zip(case.period_names(), targets, strict=True))
    ]
    heat = [f"{what} (kW)" for what in ("Recovered", "Heating", "Least heating", "Cooling", "Least cooling")]
    return [
        Chart("Composite curves", charts.composite_curves(case, targets), half_width=len(rows) > 1),
        Chart("Load per period", charts.period_loads(case, network), half_width=True, in_page=len(rows) > 1),
        Chart(
            "Cost against the energy target",
            charts.cost_against_target(case, network, alternatives, targets),
            "The dotted line is the least heating that the pinch allows. Open marks are the alternatives.",
            in_page=bool(alternatives),
        ),
        Table("Heat against the pinch targets", ["Period", *heat, f"Pinch ({case.degree})"], rows),
    ]


def input_blocks(case: NetworkCase) -> Blocks:
    periods, ends = list(enumerate(case.period_names())), [f"In ({case.degree})", f"Out ({case.degree})"]
    streams = [
        [stream.name, name, *levels, b - a, part.h]
        for stream in case.whole_streams()
        for p, name in periods
        for heat, curve in [stream.curve(p)]
        for part, levels, (a, b) in zip(stream.segments(p), pairwise(curve), pairwise(heat), strict=True)
    ]
    utilities = [
        [u.name, name, in_period(u.t_in, p), in_period(u.t_out, p), in_period(u.cost, p), u.h]
        for u in case.supplies()
        for p, name in periods
    ]
    outlets = [f"The outlet of {u.name} is {u.outlet}." for u in case.supplies() if u.outlet != "fixed"]
    fluids = [f"The segments of {s.name} are those of {s.fluid}." for s in case.whole_streams() if s.fluid]
    return [
        Table("Process streams", ["Stream", "Period", *ends, "Load (kW)", "h (kW/m²K)"], streams, " ".join(fluids)),
        Table(
            "Utilities",
            ["Utility", "Period", *ends, f"Cost ({case.currency}/kW year)", "h (kW/m²K)"],
            utilities,
            " ".join(outlets),
        ),
    ]


def miss_blocks(case: NetworkCase, misses: list[Miss]) -> Blocks:
    columns = [
        "Stream",
        "Period",
        f"Reached ({case.degree})",
        f"Target ({case.degree})",
        "Shortfall (kW)",
        "Held back by",
    ]
    rows = [[miss.stream, miss.period, miss.reached, miss.target, miss.shortfall, miss.unit] for miss in misses]
    return [Table("Targets missed", columns, rows)] if rows else []


def sections(result: NetworkResult) -> list[Section]:
    case = result.case
    network = result.network
    plan = result.retrofit
    changed = {item.unit or "" for item in plan.work if item.action != "idle"} if plan else None
    parts = {
        "The network": [*miss_blocks(case, result.misses), *network_blocks(case, network, drawn=plan is None)],
        "Data sheets": [*data_sheets(case, network, changed), *heat_pump_blocks(case, network)],
        "Energy": energy_blocks(case, network, result.alternatives, result.targets),
        "Operability": operability_blocks(case, result.flexibility, result.replay, result.added_points),
        "Alternatives": alternative_blocks(case, network, result.alternatives),
        "How much could still be gained": bound_blocks(case, network, result.lower_bound),
        "The streams as given": input_blocks(case),
    }
    first = retrofit_sections(case, network, plan, result.targets) if plan else []
    return [*first, *(Section(title, blocks) for title, blocks in parts.items() if blocks)]
