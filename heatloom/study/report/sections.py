"""A study in tables and charts."""

from fhen import Network
from fhen.report.sections import network_blocks, operability_blocks
from fuelopt.report.charts import supply_curve
from heatloom.iteration import mismatch
from heatloom.study.case import StudyCase
from heatloom.study.report import charts
from heatloom.study.result import StudyResult
from heatloom_core.report import Chart, Section, Table, listing, money, percent
from heatloom_core.schema import in_period
from regopt.report.regressions import input_section, regression_sections
from regopt.report.sections import plan_sections


def sections(result: StudyResult) -> list[Section]:
    sections = plan_sections(result.terms, result.plan, result.states)
    if result.network and result.network_case:
        lead = (
            "The profit counts this network's recovery exchangers and the utilities that they save. Its heaters are "
            "the plant's own, paid for above, and the hot streams have their coolers today."
        )
        blocks = network_blocks(result.network_case, _with_free_utility_units(result.network))
        blocks += _steam_prices(result)
        blocks += operability_blocks(result.network_case, result.flexibility, result.replay, result.added_points)
        sections.append(Section("The heat recovery network", [lead, *blocks]))
    sections += _inputs(result)
    sections += regression_sections(result.terms, result.surrogate, result.surrogate_error, result.plan)
    return [*sections, *_convergence(result), *_prices(result), input_section(result.terms)]


def _with_free_utility_units(network: Network) -> Network:
    """Without the token cost that heaters and coolers have during the design."""
    units = [
        unit if unit.kind == "exchanger" else unit.model_copy(update={"capital_cost": 0.0}) for unit in network.units
    ]
    return network.model_copy(update={"units": units})


def _steam_prices(result: StudyResult) -> list[Table]:
    if not (result.starts and result.network and result.network_case):
        return []
    case = result.network_case
    costs = {utility.name: utility.cost for utility in case.supplies()}
    hours = result.terms.total_hours()
    rows = []
    for unit in result.network.units:
        if unit.kind == "heater" and unit.cold in result.terms.joint.sink_names:
            prices = [1e3 * in_period(costs[unit.hot], period) / hours for period in range(len(case.periods))]
            rows.append([unit.cold, unit.hot, *prices])
    if not rows:
        return []
    note = "What the plant loses if steam gives a MWh in place of the network. These prices steered the design."
    if result.network_bound is not None:
        note += (
            f" At them the network costs {money(result.network.tac, case.currency)} a year, and SCIP proved that no "
            f"stage-wise one costs under {money(result.network_bound, case.currency)}."
        )
    return [Table(f"Steam prices ({case.currency}/MWh)", ["Stream", "Steam", *case.period_names()], rows, note)]


def _inputs(result: StudyResult) -> list[Section]:
    sections = []
    if result.site:
        steam = Table("Steam demand of the site", ["Main", "Heat (kW)"], list(result.site.steam_demand.items()))
        surplus = Table(
            "Surplus hot streams",
            ["Stream", "Zone", "In (°C)", "Out (°C)", "Heat (kW)"],
            [[s.name, s.zone, s.t_in, s.t_out, s.duty] for s in result.site.surplus_streams],
        )
        lead = f"The study starts from the site {result.site.case.name} after its own heat recovery."
        sections.append(Section("The base case", [lead, " ".join(result.site.summary()[:2]), steam, surplus]))
    if curve := result.fuel_curve:
        use = result.plan.fuel_use
        currency = result.terms.currency
        lead = (
            f"The plan burns {use:,.0f} GWh a year at an average of {curve.average_price(use):.2f} "
            f"{currency}/MWh. The last MWh costs {curve.marginal_price(use):.2f}."
        )
        sections.append(Section("The fuel", [lead, Chart("Fuel supply curve", supply_curve(curve, use, currency))]))
    return sections


def _convergence(result: StudyResult) -> list[Section]:
    if result.terms.recovery is None:
        return []
    return [Section("Convergence", [*_starts(result), *_flow_charts(result), _iterations(result)])]


def _iterations(result: StudyResult) -> Table:
    case = result.terms
    rows = []
    for step in result.iterations:
        mismatch_percent = step.mismatch and round(100 * step.mismatch, 3)
        rows.append([step.number, _built(case, step.built), step.profit, step.network_cost, mismatch_percent])
    per_year = f"{case.currency}/year"
    return Table(
        "Iterations",
        ["Iteration", "Built", f"Profit ({per_year})", f"Exchangers ({per_year})", "Flow mismatch (%)"],
        rows,
        f"Iteration 0 has no network. The flows count as agreed within {percent(case.joint.tolerance)}.",
    )


def _built(case: StudyCase, options: list[str]) -> str:
    return listing([case.label(name) for name in options]) or "nothing"


def _flow_charts(result: StudyResult) -> list[Chart]:
    """The page shows those of the streams whose flows moved."""
    if len(result.iterations) <= 1:
        return []
    periods = [operation.period for operation in result.plan.operation]
    first = result.iterations[0].flows
    found = []
    for stream in first:
        history = [step.flows[stream] for step in result.iterations]
        has_moved = any(mismatch({stream: flows}, first) > 0.01 for flows in history)
        found.append(
            Chart(f"Flow of {stream}", charts.flow_history(history, periods), half_width=True, in_page=has_moved)
        )
    return found


def _starts(result: StudyResult) -> list[Table]:
    if not result.starts:
        return []
    case = result.terms
    rows = [
        [_built(case, start.built), start.ceiling, start.estimate, start.networks, start.profit, start.chosen]
        for start in result.starts
    ]
    ceiling, estimate, designed = (f"{name} ({case.currency}/year)" for name in ("Ceiling", "Estimate", "Profit"))
    note = (
        "The ceiling is the profit at the pinch target with free exchangers. The estimate has flows and areas "
        "optimised together. A choice that either rules out gets no network of its own."
    )
    return [Table("Choices tried", ["Built", ceiling, estimate, "Networks designed", designed, "Chosen"], rows, note)]


def _prices(result: StudyResult) -> list[Section]:
    if not result.price_curve:
        return []
    per_year = f"{result.terms.currency}/year"
    curve = result.price_curve
    own = result.terms.power_price() / result.terms.fuel_curve().points[0].price
    table = Table(
        "Against the price ratio",
        ["Price ratio", "Built", f"Income after fuel ({per_year})", f"Profit ({per_year})"],
        [[p.price_ratio, listing(list(p.capital_costs)) or "nothing", p.income, p.profit] for p in curve],
        in_page=False,
    )
    lead = "The best plan at other ratios of electricity to fuel price. A sweep finds where exactly it changes."
    if result.terms.recovery:
        designed = len(result.iterations) > 1 or any(start.networks for start in result.starts)
        held = "The network is held as designed" if designed else "No network is included"
        lead += f" {held} here; a sweep designs one at each ratio."
    return [
        Section(
            "If prices change",
            [
                lead,
                Chart("Investments against the price ratio", charts.investments(curve, own, per_year)),
                Chart("Income against the price ratio", charts.income(curve, own, per_year)),
                table,
            ],
        )
    ]
