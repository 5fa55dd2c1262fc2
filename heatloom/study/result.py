"""The study's answer."""

from typing import Literal

from combsite import TargetResult
from fhen import Network, NetworkCase
from fhen.describe import network_blocks, operability, operability_blocks
from fhen.flexibility import Flexibility
from fhen.replay import Replayed
from fuelopt import SupplyCurve
from fuelopt.charts import supply_curve
from heatloom.study import charts
from heatloom.study.case import StudyCase
from heatloom_core.report import Chart, Section, Table, listing, money
from heatloom_core.result import Record, Result
from regopt import Plan, describe
from regopt.regression import Surrogate
from sim import PlantState

Ending = Literal["flows agree", "cycling", "iteration limit", "time limit", "interruption"]
_REMEDIES = {
    "cycling": "the iteration cycles between earlier answers. They are close rivals: compare them under Convergence",
    "iteration limit": "the iterations ran out. Raise recovery.max_iterations",
    "time limit": "the time ran out. Raise --time-limit",
    "interruption": "the run was interrupted",
}


class Iteration(Record):
    """One pass of the loop. Number 0 is the plant without a network. Flows are kW/K by stream and period."""

    number: int
    built: list[str]
    profit: float
    flows: dict[str, list[float]]
    designed_for: dict[str, list[float]] | None
    mismatch: float | None
    recovered: dict[str, list[float]] | None
    """MW by stream and period."""
    network_cost: float | None
    """The recovery exchangers, per year."""


class PricePoint(Record):
    """The best plan at another price ratio. Money is per year."""

    price_ratio: float
    capital_costs: dict[str, float]
    income: float
    profit: float


class StudyResult(Result):
    """`objective` is the yearly profit over today. The network is a heuristic's, so there is no bound."""

    kind: Literal["study"] = "study"
    case: StudyCase
    completed_case: StudyCase | None
    """The case with the site's demands and streams and the fuel's curve written in, if it names those."""
    site: TargetResult | None
    fuel_curve: SupplyCurve | None
    converged: bool
    ending: Ending
    iterations: list[Iteration]
    plan: Plan
    profit_without_network: float
    surrogate: Surrogate
    surrogate_error: float | None
    simulated_profit: float | None
    """The plan's profit with the simulator in place of the regressions."""
    states: list[PlantState]
    network: Network | None
    network_case: NetworkCase | None
    flexibility: Flexibility | None
    replay: Replayed | None
    """The network run through the whole duration curve."""
    added_points: list[dict[str, float]]
    price_curve: list[PricePoint]

    @property
    def terms(self) -> StudyCase:
        return self.completed_case or self.case

    def decisions(self) -> list[str]:
        return [investment.label for investment in self.plan.investments]

    def key_figures(self) -> dict[str, float]:
        return describe.key_figures(self.terms, self.plan)

    def side_files(self) -> dict[str, str]:
        case = self.network_case
        return {"hen-case.json": case.model_dump_json(indent=1, exclude_none=True)} if case else {}

    def summary(self) -> list[str]:
        lines = describe.recommendation(self.terms, self.plan)
        if not self.converged:
            lines.insert(0, f"Do not rely on this plan: the flows do not agree, as {_REMEDIES[self.ending]}.")
        if self.network:
            count = sum(unit.kind == "exchanger" for unit in self.network.units)
            gain = money(self.plan.profit - self.profit_without_network, self.terms.currency)
            lines.append(
                f"The network of {count} recovery exchangers adds {gain} a year to the best plan without one. "
                "It is the best found, not a proved optimum."
            )
            lines += operability(self.flexibility, self.replay)
        elif len(self.iterations) > 1 and self.converged:
            lines.append("A recovery network was designed, but does not pay.")
        if self.converged and self.network:
            lines.append(f"Plant and network agreed on their flows after {len(self.iterations) - 1} iteration(s).")
        return [*lines, *describe.simulator_check(self.surrogate_error)]

    def sections(self) -> list[Section]:
        sections = describe.plan_sections(self.terms, self.plan, self.states)
        if self.network and self.network_case:
            lead = (
                "The profit counts this network's recovery exchangers and the cooling they save. Its heaters are the "
                "plant's own, paid for above, and the hot streams are cooled with or without the project."
            )
            blocks = network_blocks(self.network_case, self.network)
            blocks += operability_blocks(self.network_case, self.flexibility, self.replay, self.added_points)
            sections.append(Section("The heat recovery network", [lead, *blocks]))
        sections += self._inputs()
        sections += describe.regression_sections(self.terms, self.surrogate)
        return [*sections, *self._convergence(), *self._prices(), describe.input_section(self.terms)]

    def _inputs(self) -> list[Section]:
        sections = []
        if self.site:
            steam = Table("Steam demand of the site", ["Main", "Heat (kW)"], list(self.site.steam_demand.items()))
            surplus = Table(
                "Surplus hot streams",
                ["Stream", "Zone", "In (°C)", "Out (°C)", "Heat (kW)"],
                [[s.name, s.zone, s.t_in, s.t_out, s.duty] for s in self.site.surplus_streams],
            )
            lead = f"The study starts from the site {self.site.case.name} after its own heat recovery."
            sections.append(Section("The base case", [lead, " ".join(self.site.summary()[:2]), steam, surplus]))
        if curve := self.fuel_curve:
            use, currency = self.plan.fuel_use, self.terms.currency
            lead = (
                f"The plan burns {use:,.0f} GWh a year at an average of {curve.average_price(use):.2f} "
                f"{currency}/MWh. The last MWh costs {curve.marginal_price(use):.2f}."
            )
            sections.append(Section("The fuel", [lead, Chart("Fuel supply curve", supply_curve(curve, use, currency))]))
        return sections

    def _convergence(self) -> list[Section]:
        if self.terms.recovery is None:
            return []
        per_year = f"{self.terms.currency}/year"
        log = Table(
            "Iterations",
            ["Iteration", "Built", f"Profit ({per_year})", f"Exchangers ({per_year})", "Flow mismatch (%)"],
            [
                [
                    *(step.number, listing([self.terms.label(name) for name in step.built]) or "nothing", step.profit),
                    *(step.network_cost, step.mismatch and 100 * step.mismatch),
                ]
                for step in self.iterations
            ],
            f"Iteration 0 has no network. The flows agree within {self.terms.recovery.tolerance:.1%}.",
        )
        periods = [operation.period for operation in self.plan.operation]
        flows = [
            Chart(
                f"Flow of {stream}",
                charts.flow_history([s.flows[stream] for s in self.iterations], periods),
                half_width=True,
            )
            for stream in self.iterations[0].flows
        ]
        return [Section("Convergence", [*flows, log] if len(self.iterations) > 1 else [log])]

    def _prices(self) -> list[Section]:
        if not self.price_curve:
            return []
        per_year, curve = f"{self.terms.currency}/year", self.price_curve
        own = self.terms.power_price() / self.terms.fuel_curve().points[0].price
        table = Table(
            "Against the price ratio",
            ["Price ratio", "Built", f"Income after fuel ({per_year})", f"Profit ({per_year})"],
            [[p.price_ratio, listing(list(p.capital_costs)) or "nothing", p.income, p.profit] for p in curve],
            in_page=False,
        )
        lead = "The best plan at other ratios of electricity to fuel price. heatloom sweep locates the switch points."
        if self.terms.recovery:
            held = "The network is held as designed" if len(self.iterations) > 1 else "No network is included"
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
