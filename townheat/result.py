"""The answer for a site and a town."""

from typing import Literal

from pydantic import Field

from heatloom_core.result import Result
from townheat.case import HeatCase
from townheat.finance.deal import Deal
from townheat.finance.ledger import Ledger
from townheat.finance.result import CostBenefit, PartyStatement
from townheat.inputs.catalogue import Default
from townheat.records import (
    Analyses,
    CapexRange,
    Emissions,
    Hours,
    Party,
    PipelineUse,
    Plan,
    PriceRange,
    Representation,
    Reserve,
    Sale,
)

Verdict = Literal["build", "marginal", "do not build", "undecided"]
_ON_READING = {
    *("series_cut", "series_moved", "stop_moved", "typical_year_not_cut", "part_step_left_out", "step_assumed"),
    *("columns_left_out", "other_table_left_out", "other_sheet_fits", "sheets_joined", "tables_joined"),
    *("rows_sorted", "rows_repeated", "stamps_end_steps", "times_rounded", "times_uneven", "year_first"),
    *("columns_guessed", "decimal_mark_borrowed", "values_scaled", "unit_left_to_factor"),
}


class HeatResult(Result):
    """`objective` is the levelised yearly cost of heating the town, all parties together, annuities included."""

    kind: Literal["feasibility"] = "feasibility"
    case: HeatCase
    objective: float
    today_cost: float | None
    """Of the first year with nothing built. None if today's plants cannot meet the load."""
    alternative_cost: float | None
    """The town's best plan without the site. None if there is none."""
    sizes: dict[str, float]
    """Each candidate with all its stages, and `pipeline`; 0 if it is not built."""
    heat_delivered: float
    price_range: PriceRange | None
    heat_price: float | None
    """The price behind `parties`."""
    levelised_cost: float | None
    """LCOH: the cost of the site's heat per MWh delivered, with the pipeline."""
    co2: Emissions
    pipeline: PipelineUse | None
    yearly_demand: float
    plan: Plan
    today: Plan | None
    alternative: Plan | None
    rejected: Plan | None
    """If no project pays, the one that comes nearest."""
    parties: dict[str, Party]
    """By name."""
    project: Party | None
    """All parties together."""
    reserve: Reserve
    interest: float
    years: int
    analyses: Analyses | None
    defaults: list[Default]
    hours: Hours
    verdict: Verdict | None = None
    """`marginal` if the answer could well be the other, and `undecided` if the time ran out before it was known."""
    link_investment: CapexRange | None = None
    """The CAPEX of the site's equipment and the pipeline: of the plan, or else of the rejected project."""
    contract: Sale | None = None
    finance: dict[str, PartyStatement] = Field(default_factory=dict)
    """By the party's key: `site`, `town`, or a third owner's name."""
    ledger: Ledger | None = None
    """The yearly quantities behind `parties` and `finance`, or else those of the rejected project."""
    cost_benefit: CostBenefit | None = None
    representation: Representation | None = None
    """None if the sizing ran every year as it is, or if there was no time to run every year with the plan."""
    cut_short: list[str] = Field(default_factory=list)
    """What the time limit ended early: `alternative`, `plan`, `exchangers`, `years`, `stores` or `analyses`."""
    alternative_bound: float | None = None

    @property
    def builds(self) -> bool:
        return self.price_range is not None

    @property
    def gain(self) -> float | None:
        """Of the project over the town's alternative. It is negative for a rejected one."""
        project = self.plan if self.builds else self.rejected
        return None if project is None or self.alternative_cost is None else self.alternative_cost - project.cost

    @property
    def deal(self) -> Deal | None:
        """The ledger under the case's terms, if the plan has a sale."""
        if self.ledger is None or not self.finance:
            return None
        return Deal(self.ledger, self.case.contract, self.case.finance, self.interest)

    def leading_warnings(self) -> list[str]:
        """How the files were read is no matter for the page that is signed, unless it puts a figure in doubt."""
        return [str(each) for each in self.notices if each.code not in _ON_READING]

    def decisions(self) -> list[str]:
        return list(dict.fromkeys(item.name for item in self.plan.built))

    def side_files(self) -> dict[str, str]:
        return {"hours.csv": self.hours.as_csv()}

    def side_workbooks(self) -> dict[str, bytes]:
        from townheat.finance.workbook.book import render_finance

        if (deal := self.deal) is None:
            return {}
        return {"finance.xlsx": render_finance(deal, self.finance, self.case.name, self.case.currency)}
