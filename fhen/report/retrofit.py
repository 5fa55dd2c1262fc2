"""A retrofit: the work, the network before and after, today's readings, and the plans with fewer changes."""

import math
from typing import Any

from fhen.case import NetworkCase
from fhen.network import Exchanger, Network
from fhen.report import charts
from fhen.report.grid import Marks, grid
from fhen.report.words import Blocks, capitalised, mean, miss_in_words, power, work_in_words
from fhen.result import EnergyTarget, Plan, Reconciliation, RetrofitPlan, Step
from heatloom_core.report import Chart, Section, Table

_MARKS = {
    "build": "new",
    "heat pump": "new",
    "move": "moved",
    "repipe": "repiped",
    "enlarge": "enlarged",
    "clean": "cleaned",
}
_FAULTS = {"exchanger": "carries heat across the pinch", "heater": "heats below it", "cooler": "cools above it"}


def retrofit_sections(
    case: NetworkCase, network: Network, plan: RetrofitPlan, targets: list[EnergyTarget]
) -> list[Section]:
    blocks: Blocks = [_work_table(case, network, plan)]
    blocks += [f"Today: {miss_in_words(case, miss)}" for miss in plan.today_misses]
    blocks.append(grid("Today", case, plan.today))
    if plan.work:
        blocks.append(grid("After the retrofit", case, network, _marks(plan)))
    blocks += [_before_and_after(case, plan.today, network), _across_pinch(case, plan, targets)]
    sections = [Section("The retrofit", blocks)]
    if plan.reconciliation:
        sections.append(Section("Today from the readings", _reading_blocks(case, plan.reconciliation)))
    distinct = plan.steps[:1] + [
        step for before, step in zip(plan.steps, plan.steps[1:], strict=False) if step.tac != before.tac
    ]
    if len(distinct) > 1:
        sections.append(Section("Plans with fewer changes", _step_blocks(case, distinct)))
    return sections


def _jobs(network: Network, plan: Plan) -> list[list[Any]]:
    """Each piece of work in words, with its investment and its yearly cost. The splits of one stream are one piece."""
    jobs: dict[str, list[Any]] = {}
    for item in plan.work:
        words = capitalised(work_in_words(network, item))
        job = jobs.setdefault(words, [words, 0.0, 0.0])
        job[1] += item.investment
        job[2] += item.om_cost
    return list(jobs.values())


def _work_table(case: NetworkCase, network: Network, plan: Plan) -> Table:
    columns = ["Work", f"Investment ({case.currency})"]
    if plan.om_cost:
        columns.append(f"O&M ({case.currency}/year)")
    return Table("The work", columns, [job[: len(columns)] for job in _jobs(network, plan)])


def _marks(plan: Plan) -> Marks:
    marks: Marks = {}
    for item in plan.work:
        if item.unit and item.action in _MARKS:
            marks.setdefault((item.unit, item.stream or ""), []).append(_MARKS[item.action])
    return marks


def _before_and_after(case: NetworkCase, today: Network, network: Network) -> Table:
    def duty(unit: Exchanger | None) -> float:
        return mean(case, [state.duty for state in unit.periods]) if unit else 0.0

    def area(unit: Exchanger | None) -> float | None:
        return unit.area if unit and not math.isinf(case.existing_area(unit.name)) else None

    before = {unit.name: unit for unit in today.units}
    after = {unit.name: unit for unit in network.units}
    rows = []
    for name in before | after:
        pair = before.get(name), after.get(name)
        rows.append([name, *map(duty, pair), *map(area, pair)])
    columns = ["Unit", "Duty today (kW)", "Duty after (kW)", "Area today (m²)", "Area after (m²)"]
    return Table("Units before and after", columns, rows, "Mean duties. A unit without an area is large enough.")


def _across_pinch(case: NetworkCase, plan: RetrofitPlan, targets: list[EnergyTarget]) -> Table:
    units = {unit.name: unit for unit in plan.today.units}
    running = sum(case.shares())
    rows = []
    for name, heat in sorted(plan.across_pinch.items(), key=lambda pair: -pair[1]):
        fault = _FAULTS[units[name].kind] if heat > 0 else "carries heat up across it"
        rows.append([name, units[name].hot, units[name].cold, fault, heat / running])
    heating = plan.today.mean_heat("heater", case.shares()) / running
    unused = heating - mean(case, [target.hot for target in targets]) - sum(plan.across_pinch.values()) / running
    note = "Together they are today's heating beyond the pinch target"
    if unused > 1e-3 * heating and not plan.today_misses:
        note += f", but for {power(unused)} that streams with soft targets leave unused"
    columns = ["Unit", "Hot side", "Cold side", "What it does", "Heat (kW)"]
    return Table("Heat across the pinch today", columns, rows, f"{note}.")


def _reading_blocks(case: NetworkCase, found: Reconciliation) -> Blocks:
    fouling = Table(
        "Fouling",
        ["Unit", "U today (kW/m²K)", "Error (± %)", "Clean U (kW/m²K)", "Fouling (m²K/kW)", "Remark"],
        [
            [
                own.unit,
                own.U,
                100 * own.error,
                own.clean_U,
                own.fouling,
                "at least: it holds a target" if own.at_least else None,
            ]
            for own in found.units
        ],
        "The error is one standard deviation. Fouling is 1/U today less 1/U clean.",
    )
    periods = list(dict.fromkeys(reading.period for reading in found.readings))
    by_period = Table(
        "U by period",
        ["Unit", "Period", "U (kW/m²K)"],
        [[own.unit, period, value] for own in found.units for period, value in own.by_period.items()],
        in_page=1 < len(periods) < 5,
    )
    rows = []
    for reading in sorted(found.readings, key=lambda reading: not reading.suspect):
        factor, unit = reading.shown_in(case.degree)
        values = [factor * value for value in (reading.given, reading.reconciled, reading.accuracy)]
        rows.append(
            [reading.of, reading.quantity_name, reading.period, *values, unit, "suspect" if reading.suspect else None]
        )
    columns = ["Unit or stream", "Quantity", "Period", "Given", "Reconciled", "Accuracy (±)", "In", "Remark"]
    note = "Reconciled values are the nearest to the given ones that keep every heat balance."
    blocks: Blocks = [fouling, by_period]
    if len(periods) >= 5:
        blocks.append(Chart("U over time", charts.coefficients(found.units), "As a share of each unit's clean U."))
    return [*blocks, Table("Readings", columns, rows, note)]


def _step_blocks(case: NetworkCase, steps: list[Step]) -> Blocks:
    currency = case.currency
    columns = ["Changes", f"Investment ({currency})", f"Saving ({currency}/year)", "Payback (years)"]
    columns += [
        f"Total cost ({currency}/year)",
        f"Further investment ({currency})",
        f"Further saving ({currency}/year)",
    ]
    rows = []
    for step in steps:
        further = [step.further.investment, step.further.saving, step.further.payback] if step.further else [None] * 3
        rows.append([step.changes, step.investment, step.net_saving, step.payback, step.tac, *further])
    return [
        Table(
            "The best plan for each number of changes",
            [*columns, "Its own payback (years)"],
            rows,
            "A change is a new unit, a move, a repiping or a new split; added area and cleaning are none. The last "
            "three columns are against the row above. Savings are after O&M. A number that gains too little is left "
            "out.",
        ),
        Chart("Saving against investment", charts.saving_against_investment(steps, currency)),
        Table(
            "The work of each plan",
            ["Changes", "Work", f"Investment ({currency})"],
            [[step.changes, *job[:2]] for step in steps[:-1] for job in _jobs(step.network, step)],
            "Each plan starts from today's network; they are not stages of one project.",
        ),
    ]
