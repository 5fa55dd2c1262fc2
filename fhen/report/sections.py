"""A network in tables and charts."""

import math
from itertools import pairwise
from typing import Any

from fhen.case import NetworkCase
from fhen.inputs.streams import Joined
from fhen.network import Exchanger, Network, log_mean
from fhen.report import charts
from fhen.report.grid import grid
from fhen.report.retrofit import retrofit_sections
from fhen.report.summary import operability
from fhen.report.words import varied
from fhen.result import EnergyTarget, Flexibility, Miss, NetworkResult, Replayed
from heatloom_core.report import Chart, Drawing, Section, Table, number
from heatloom_core.schema import in_period

Blocks = list[str | Table | Chart | Drawing]


def _coefficient(case: NetworkCase, unit: Exchanger) -> float | None:
    """None where it differs from segment to segment."""
    pair = case.sides()[unit.hot], case.sides()[unit.cold]
    films = [{part.h for parts in side.by_period for part in parts} for side in pair if isinstance(side, Joined)]
    return None if case.resistance(*pair)[1] and any(len(own) > 1 for own in films) else case.coefficient(*pair)


def network_blocks(case: NetworkCase, network: Network, *, drawn: bool = True) -> Blocks:
    names, degree, units = case.period_names(), case.degree, network.units
    columns: dict[str, list[Any]] = {
        "Unit": [unit.name for unit in units],
        "Hot side": [unit.hot for unit in units],
        "Cold side": [unit.cold for unit in units],
        "Area (m²)": [unit.area for unit in units],
        "U (kW/m²K)": [_coefficient(case, unit) for unit in units],
        "Peak duty (kW)": [max(state.duty for state in unit.periods) for unit in units],
        "Bypass": [unit.bypass_side and f"{unit.bypass_side} side" for unit in units],
    }
    if case.existing:
        columns["Existing area (m²)"] = [old.area if (old := case.existing_unit(u.name)) else None for u in units]
    if case.max_shell_area or any(unit.shells for unit in units):
        largest = case.max_shell_area or math.inf
        columns["Shells"] = [
            u.shells or (None if u.existing_area else max(1, math.ceil(u.area / largest - 1e-6))) for u in units
        ]
    if any(unit.shells for unit in units):
        columns["F"] = [unit.correction for unit in units]
    columns[f"Cost ({case.currency}/year)"] = [unit.capital_cost for unit in units]
    note = "Without a U, the area is summed over segments of different coefficients." * (None in columns["U (kW/m²K)"])
    sheet = Table("Exchanger data sheet", list(columns), list(map(list, zip(*columns.values(), strict=True))), note)
    ends = [f"{end} ({degree})" for end in ("Hot in", "Hot out", "Cold in", "Cold out")]
    states = Table(
        "Units in each period",
        ["Unit", "Period", "Duty (kW)", *ends, "Log mean (K)", "Bypass (%)"],
        [
            [unit.name, name, s.duty]
            + ([s.hot_in, s.hot_out, s.cold_in, s.cold_out, log_mean(*s.ends)] if s.duty > 0 else [None] * 5)
            + [100 * s.bypass]
            for unit in network.units
            for name, s in zip(names, unit.periods, strict=True)
        ],
    )
    return [*([grid("Grid diagram", case, network)] if drawn else []), sheet, states]


def operability_blocks(
    case: NetworkCase, flexibility: Flexibility | None, replay: Replayed | None, added: list[dict[str, float]]
) -> Blocks:
    blocks: Blocks = [*operability(flexibility, replay, case.degree)]
    keys_added = list(dict.fromkeys(key for point in added for key in point))
    labels = {
        key: "{} ({})".format(*varied(key, case.degree)) for key in (*keys_added, *(u.key for u in case.uncertainty))
    }
    if flexibility:
        sides, limit = case.sides(), flexibility.limiting_point or {}
        rows = [
            [
                u.key,
                u.group,
                in_period(getattr(sides[u.stream], u.quantity), case.nominal()),
                u.minus,
                u.plus,
                limit.get(u.key),
            ]
            for u in case.uncertainty
        ]
        blocks.append(
            Table(
                "Uncertain quantities",
                ["Quantity", "Group", "Nominal", "Minus", "Plus", "Limiting point"],
                rows,
                labels=labels,
            )
        )
    if replay:
        keys = ("recovered", "heating", "cooling", "shortfall")
        steps = list(
            zip(range(1, len(replay.hours) + 1), replay.hours, *(getattr(replay, k) for k in keys), strict=True)
        )
        blocks += [
            Chart("Replay", charts.replay(replay), "Areas are fixed. Bypasses and splits are set for the least cost."),
            Table(
                "Replay totals",
                ["Heat", "MWh"],
                [[key, round(replay.energy(key), 2)] for key in keys],
                labels={key: key.capitalize() for key in keys},
            ),
            Table(
                "Replay steps", ["Step", "Hours", *(f"{key.capitalize()} (kW)" for key in keys)], steps, in_page=False
            ),
        ]
    if added:
        note = "An earlier design failed at each, so the units are sized for them too."
        blocks.append(
            Table("Added design points", keys_added, [list(map(p.get, keys_added)) for p in added], note, labels=labels)
        )
    return blocks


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
    case, network, plan = result.case, result.network, result.retrofit
    parts = {
        "The network": [*miss_blocks(case, result.misses), *network_blocks(case, network, drawn=plan is None)],
        "Energy": energy_blocks(case, network, result.alternatives, result.targets),
        "Operability": operability_blocks(case, result.flexibility, result.replay, result.added_points),
        "Alternatives": alternative_blocks(case, network, result.alternatives),
        "The streams as given": input_blocks(case),
    }
    first = retrofit_sections(case, network, plan, result.targets) if plan else []
    return [*first, *(Section(title, blocks) for title, blocks in parts.items() if blocks)]
