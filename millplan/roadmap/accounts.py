"""Tax, depreciation, debt and salvage. Equation numbers are those of Machani, Nourelfath and D'Amours (2013)."""

from collections.abc import Sequence

from heatloom_core.finance import net_present_value
from millplan.roadmap.case import RoadmapCase, Valuation
from millplan.roadmap.result import Accounts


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

    profit = [0.0, *profits]
    depreciation = spread(case.fiscal_life)
    instalments = spread(case.repayment_years)
    tax = [case.tax_rate * (profit[year] - depreciation[year]) for year in years]
    owed = [sum(investment[:year]) - sum(instalments[:year]) for year in years]
    interest = [(1 - case.tax_rate) * case.debt_interest * debt for debt in owed]
    total = sum(spending)
    written_off = sum(spread(case.economic_life))
    debt = total - sum(instalments)
    book_value = total - written_off
    at_horizon = (1 + case.interest) ** -case.horizon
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
