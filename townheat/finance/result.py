"""What the financial model gives: each party's statement, and the accounts of the cost-benefit analysis."""

from typing import Literal

from heatloom_core.result import Record

Quantity = Literal["renewable_and_waste_share", "renewable_share", "waste_share", "co2_intensity"]
"""What a dated target may limit."""


class StatementYear(Record):
    """One year of a party's cash flows against the alternative, in the money of that year."""

    year: int
    """The flows fall at the end of this year of operation. 0 is the start of the first, and less is construction."""
    payments: float
    """What it receives from the other parties, less what it pays them."""
    savings: float
    """The running costs and fixed O&M that it saves. A cost is negative."""
    capex: float
    """Paid, with renewals, less what the alternative would take."""
    grant: float
    loan_drawn: float
    interest: float
    debt_service: float
    debt_left: float
    depreciation: float
    losses_carried: float
    tax: float
    residual_value: float
    """After tax."""
    equity: float
    """The cash flow to equity."""
    dscr: float | None


class PartyStatement(Record):
    """One party's money over the contract's term, against the town's best plan without the site."""

    name: str
    investment: float
    """Its CAPEX beyond the alternative's, in all stages, at today's prices and without renewals."""
    hurdle: float
    """Real."""
    gain: float
    """Levelised at the case's `interest`, before tax, grants and loans. The parties' gains add up to the project's."""
    npv: float
    """Real, at its hurdle, before tax, grants and loans."""
    fee: float | None
    """For a third owner: what the site pays it each year, at the first year's prices."""
    grant: float
    debt: float
    """All its loans, with the interest during construction."""
    equity_npv: float
    """After tax, grants and loans, at its hurdle."""
    equity_irr: float | None
    """Nominal. None if it puts in next to nothing, as where its investment and the one that it avoids cancel."""
    discounted_payback: float | None
    """The years until its equity is back with the hurdle's return, without the residual value. None if it never is."""
    residual_value: float
    """The part of `equity_npv` that is the residual value."""
    residual_share: float | None
    """Of `equity_npv`, if that is positive. Above 1, the party loses without the residual value."""
    min_dscr: float | None
    """The least of (income - running cost - tax) / debt service. None without a loan."""
    grant_needed: float | None
    """The least share of its investment that a grant must pay to meet its hurdle and its `min_dscr`. None if no
    grant is enough."""
    funding_gap: float | None
    """That grant as money."""
    lowest_price: float | None = None
    """For the seller: the least `heat_price` that meets its hurdle and its `min_dscr`, given what the town then takes.
    None if no price does."""
    lowest_price_set_by: Literal["hurdle", "dscr"] | None = None
    years: list[StatementYear]


class CostLine(Record):
    """One kind of cost, as a levelised amount a year at today's prices. An income is negative."""

    item: str
    kind: Literal["capital", "financing", "operating"]
    project: float
    alternative: float


class CostAccount(Record):
    """All costs of heating the town with the link and without it."""

    discount_rate: float
    years: int
    lines: list[CostLine]
    with_link: float
    without_link: float
    """Both are levelised amounts a year."""
    npv: float
    """The present value of the cost without the link less that with it. The result is positive if this is."""


class NetworkYear(Record):
    """The district heating network in one year."""

    waste_share: float
    renewable_share: float
    co2_intensity: float
    """Grams from fuels for each kWh sent out."""

    @property
    def renewable_and_waste_share(self) -> float:
        return min(self.waste_share + self.renewable_share, 1.0)


class TargetCheck(Record):
    """One limit of one of the case's dated targets, over the years in which it holds."""

    name: str
    quantity: Quantity
    limit: float
    first_year: int
    last_year: int
    project: float
    alternative: float | None
    """Both are the worst of those years."""
    met: bool
    met_without_link: bool | None


class CostBenefit(Record):
    """The cost-benefit analysis. There are no accounts if the town has no alternative to compare with."""

    parties: CostAccount | None
    """All parties together, with the taxes on fuel and the price of CO2 that they pay."""
    society: CostAccount | None
    """Taxes, grants and payments are transfers here, and CO2 has its social price."""
    project: list[NetworkYear]
    alternative: list[NetworkYear] | None
    targets: list[TargetCheck]
    """Those that hold in some year of the horizon."""
