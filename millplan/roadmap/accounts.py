"""Tax, depreciation, debt and salvage. Equation numbers are those of Machani, Nourelfath and D'Amours (2013)."""

from collections.abc import Sequence

from heatloom_core.finance import net_present_value
from heatloom_core.result import Record
from millplan.roadmap.case import RoadmapCase, Valuation


class Accounts(Record):
    """One path's books. Lists run from year 0 (today) to the horizon, and flows fall at the end of a year."""

    investment: list[float]
    """Placed at the start of the cycle in which the plant first works."""
    operating_profit: list[float]
    fiscal_depreciation: list[float]
    tax: list[float]
    """Without the deduction for interest."""
    instalments: list[float]
    interest_after_tax: list[float]
    total_investment: float
    """InvTot, eq. 11."""
    repaid: float
    """InvHorizon, eq. 12."""
    debt: float
    """At the horizon, eq. 14."""
    book_depreciation: float
    """DepAcc, eq. 10."""
    book_value: float
    """At the horizon."""
    net_cash_flow: float
    """NetCFAct, eq. 15: the present value of the flows with instalments."""
    salvage_value: float
    """SVT, eq. 16: the present value of the book value less the debt."""
    npv: float
    """With each plant paid for when it is bought, and sold at the horizon for its book value."""

    def value(self, valuation: Valuation) -> float:
        return self.npv if valuation == "npv" else self.net_cash_flow + self.salvage_value

    def cash_flows(self) -> list[float]:
        """The yearly flows behind `npv`."""
        flows = [p - t - i for p, t, i in zip(self.operating_profit, self.tax, self.investment, strict=True)]
        return [*flows[:-1], flows[-1] + self.book_value]


def keep_accounts(case: RoadmapCase, spending: Sequence[float], profits: Sequence[float]) -> Accounts:
    """The books from each cycle's investment and each year's operating profit before tax, year 1 first."""
    if len(spending) != case.cycles or len(profits) != case.horizon:
        raise ValueError(f"give {case.cycles} investments and {case.horizon} profits")
    years = range(case.horizon + 1)
    investment = [0.0] * len(years)
    investment[: case.horizon : case.cycle_years] = spending

    def spread(life: int) -> list[float]:
        """Equal parts in the years after each investment, until its life or the horizon ends."""
        return [sum(investment[max(0, year - life) : year]) / life for year in years]

    profit, depreciation, instalments = [0.0, *profits], spread(case.fiscal_life), spread(case.repayment_years)
    tax = [case.tax_rate * (profit[year] - depreciation[year]) for year in years]
    owed = [sum(investment[:year]) - sum(instalments[:year]) for year in years]
    interest = [(1 - case.tax_rate) * case.debt_interest * debt for debt in owed]
    total, written_off = sum(spending), sum(spread(case.economic_life))
    debt, book_value, at_horizon = total - sum(instalments), total - written_off, (1 + case.interest) ** -case.horizon
    financed = [profit[year] - tax[year] - instalments[year] - interest[year] for year in years]
    paid_at_once = [profit[year] - tax[year] - investment[year] for year in years]
    return Accounts(
        investment=investment,
        operating_profit=profit,
        fiscal_depreciation=depreciation,
        tax=tax,
        instalments=instalments,
        interest_after_tax=interest,
        total_investment=total,
        repaid=sum(instalments),
        debt=debt,
        book_depreciation=written_off,
        book_value=book_value,
        net_cash_flow=net_present_value(case.interest, financed),
        salvage_value=(book_value - debt) * at_horizon,
        npv=net_present_value(case.interest, paid_at_once) + book_value * at_horizon,
    )


def capital_weight(case: RoadmapCase, cycle: int, valuation: Valuation) -> float:
    """What one unit invested in a cycle costs the value. The books are linear, so this is all the model needs."""
    spending = [float(other == cycle) for other in range(1, case.cycles + 1)]
    return -keep_accounts(case, spending, [0.0] * case.horizon).value(valuation)
