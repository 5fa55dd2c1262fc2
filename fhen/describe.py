"""A network in sentences, tables and pictures."""

from collections import Counter

from fhen import charts
from fhen.case import NetworkCase
from fhen.grid import draw_grid
from fhen.network import Network, log_mean
from fhen.targets import EnergyTarget, energy_target
from heatloom_core.report import Chart, Drawing, Table, listing, money, number
from heatloom_core.schema import in_period

Blocks = list[str | Table | Chart | Drawing]


def recommendation(case: NetworkCase, network: Network, targets: list[EnergyTarget]) -> list[str]:
    counts = Counter(unit.kind for unit in network.units)
    units = listing([f"{count} {kind}{'s' * (count != 1)}" for kind, count in counts.items()]) or "nothing"
    cash = [
        money(amount, case.currency)
        for amount in (network.tac, network.capital_cost, network.tac - network.capital_cost)
    ]
    recovered, heating, cooling = (number(mean_heat(case, network, kind)) for kind in ("exchanger", "heater", "cooler"))
    least = sum(share * target.hot for share, target in zip(case.shares(), targets, strict=True))
    return [
        f"Build {units}, with {network.split_count or 'no'} stream split{'s' * (network.split_count != 1)}.",
        f"The network costs {cash[0]} a year: {cash[1]} for its units and {cash[2]} for utilities.",
        f"On average it recovers {recovered} kW, and needs {cooling} kW of cooling and {heating} kW of heating "
        f"against a pinch target of {number(round(least, 3))} kW.",
    ]


def mean_heat(case: NetworkCase, network: Network, kind: str) -> float:
    return sum(share * network.heat(kind, period) for period, share in enumerate(case.shares()))


def network_blocks(case: NetworkCase, network: Network) -> Blocks:
    names, degree = case.period_names(), case.degree
    shown = max(range(len(names)), key=lambda period: sum(unit.periods[period].duty for unit in network.units))
    when = f', in "{names[shown]}"' if len(names) > 1 else ""
    legend = (
        f"Duties in kW and temperatures in {degree}{when}. Hot streams run to the right and cold ones to the left. "
        "A dashed arc is a bypass; a purple mark is where a stream passes the pinch."
    )
    sides = case.sides()
    sheet = Table(
        "Exchanger data sheet",
        [
            "Unit",
            "Hot side",
            "Cold side",
            "Area (m²)",
            "U (kW/m²K)",
            "Peak duty (kW)",
            "Bypass",
            f"Cost ({case.currency}/year)",
        ],
        [
            [
                *(unit.name, unit.hot, unit.cold, unit.area, case.coefficient(sides[unit.hot], sides[unit.cold])),
                *(max(state.duty for state in unit.periods), unit.bypass_side and f"{unit.bypass_side} side"),
                unit.capital_cost,
            ]
            for unit in network.units
        ],
    )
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
    grid = draw_grid(case, network, shown, energy_target(case, shown).pinch)
    return [Drawing("Grid diagram", grid, legend), sheet, states]


def energy_blocks(case: NetworkCase, network: Network, targets: list[EnergyTarget]) -> Blocks:
    rows = [
        [
            *(name, network.heat("exchanger", period), network.heat("heater", period), round(target.hot, 3)),
            *(network.heat("cooler", period), round(target.cold, 3), ", ".join(map(number, target.pinch)) or "none"),
        ]
        for period, (name, target) in enumerate(zip(case.period_names(), targets, strict=True))
    ]
    heat = [f"{what} (kW)" for what in ("Recovered", "Heating", "Least heating", "Cooling", "Least cooling")]
    return [
        Chart("Composite curves", charts.composite_curves(case, targets), half_width=True),
        Chart("Load per period", charts.period_loads(case, network), half_width=True),
        Table("Heat against the pinch targets", ["Period", *heat, f"Pinch ({case.degree})"], rows),
    ]


def input_blocks(case: NetworkCase) -> Blocks:
    periods, ends = list(enumerate(case.period_names())), [f"In ({case.degree})", f"Out ({case.degree})"]
    streams = [
        [s.name, name, in_period(s.t_in, p), in_period(s.t_out, p), s.load(p), s.h]
        for s in case.streams
        for p, name in periods
    ]
    utilities = [
        [u.name, name, in_period(u.t_in, p), in_period(u.t_out, p), in_period(u.cost, p), u.h]
        for u in case.utilities
        for p, name in periods
    ]
    return [
        Table("Process streams", ["Stream", "Period", *ends, "Load (kW)", "h (kW/m²K)"], streams),
        Table("Utilities", ["Utility", "Period", *ends, f"Cost ({case.currency}/kW year)", "h (kW/m²K)"], utilities),
    ]
