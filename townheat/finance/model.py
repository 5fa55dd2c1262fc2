"""A party's cash flows in the money of each year: construction, grant, loan, depreciation and tax.

Every array has one value for each turn of the year. Turn 0 is the start of the first year of operation, turn k is the
end of year k, and construction lies before turn 0. `workbook/` has the same equations as formulas.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heatloom_core.finance import annuity_factor
from townheat.finance.capex import Floats
from townheat.finance.case import Debt
from townheat.finance.deal import Deal

_NO_LOAN = Debt(share=0, rate=0)


@dataclass(frozen=True)
class Loan:
    principal: Floats
    """What is owed when each investment starts to work, with the interest during its construction."""
    drawn: Floats
    interest: Floats
    service: Floats
    """Interest and repayment."""
    balance: Floats


class CashFlows:
    """One party's statement, at the case's heat price and grant unless others are given."""

    def __init__(self, deal: Deal, party: str, price: float | None = None, grant: float | None = None) -> None:
        self.terms = deal.finance.of(party)
        self.construction_years = deal.finance.construction_years
        self.years = deal.years
        self.turns = np.arange(-self.construction_years, deal.years + 1)
        self.nominal_hurdle = (1 + deal.hurdle(party)) * (1 + deal.finance.inflation) - 1
        self._loan_years = (self.terms.debt or _NO_LOAN).years or deal.period.delivery_years

        # The first year is at today's prices. An investment has those of the year at whose start it is made.
        prices = (1 + deal.finance.inflation) ** np.arange(deal.years + 1.0)
        capex = deal.capex[party]
        self.payments = self._from_turn(1, deal.payments(party, price) * prices[:-1])
        self.savings = self._from_turn(1, deal.savings[party] * prices[:-1])
        self.ebitda = self.payments + self.savings
        self.added_capex = self._from_turn(0, capex.added * prices)
        self.capex = self._from_turn(0, capex.total * prices)
        self.grant = self.added_capex * (self.terms.grant if grant is None else grant)
        self.residual_value = np.where(self.turns == deal.years, capex.residual * prices[-1], 0.0)

    @cached_property
    def loan(self) -> Loan:
        """Each investment has its own annuity loan, which is repaid by the end of the period at the latest."""
        debt = self.terms.debt or _NO_LOAN
        borrowed = debt.share * (self.added_capex - self.grant)
        principal = borrowed * _growth_in_construction(debt.rate, self.construction_years)
        interest = np.zeros(len(self.turns))
        service = np.zeros(len(self.turns))
        balance = np.zeros(len(self.turns))
        for start in np.flatnonzero(principal):
            years = int(min(self._loan_years, self.years - self.turns[start]))
            instalment = principal[start] * annuity_factor(debt.rate, years)
            owed = np.array([instalment / annuity_factor(debt.rate, left) for left in range(years, 0, -1)])
            balance[start : start + years] += owed
            interest[start + 1 : start + years + 1] += debt.rate * owed
            service[start + 1 : start + years + 1] += instalment
        return Loan(principal, self.during_construction(borrowed), interest, service, balance)

    @cached_property
    def depreciable(self) -> Floats:
        """CAPEX less the grant, with the interest during construction."""
        borrowed = (self.terms.debt or _NO_LOAN).share * (self.added_capex - self.grant)
        return self.capex - self.grant + self.loan.principal - borrowed

    @cached_property
    def depreciation(self) -> Floats:
        """In a straight line, from the year after each investment."""
        years = self.terms.depreciation or self.years
        shares = np.append(0.0, np.full(years, 1 / years))
        return np.convolve(self.depreciable, shares)[: len(self.turns)]

    @cached_property
    def profit(self) -> Floats:
        """Before tax and before earlier losses."""
        return self.ebitda - self.loan.interest - self.depreciation

    @cached_property
    def losses_carried(self) -> Floats:
        """What is left to set against later profits: loss(k) = max(loss(k - 1) - profit(k), 0)."""
        total = np.cumsum(self.profit)
        return np.maximum.accumulate(total) - total

    @cached_property
    def tax(self) -> Floats:
        """Tax rate x max(profit(k) - loss(k - 1), 0)."""
        earlier_losses = np.append(0.0, self.losses_carried[:-1])
        return self.terms.tax * np.maximum(self.profit - earlier_losses, 0.0)

    @cached_property
    def residual_after_tax(self) -> Floats:
        """The residual value is taxed as far as it exceeds the book value and the losses that are left."""
        book_value = max(self.depreciable.sum() - self.depreciation.sum(), 0.0)
        taxed = np.maximum(self.residual_value - book_value - self.losses_carried[-1], 0.0)
        return self.residual_value - self.terms.tax * taxed

    @cached_property
    def dscr(self) -> Floats:
        """(Income - running cost - tax) / debt service, and NaN in a year without debt service."""
        due = self.loan.service > 0
        return np.divide(self.ebitda - self.tax, self.loan.service, out=np.full(len(due), np.nan), where=due)

    @cached_property
    def min_dscr(self) -> float | None:
        return float(np.nanmin(self.dscr)) if self.loan.service.any() else None

    @cached_property
    def equity(self) -> Floats:
        """What the party's owners put in and take out."""
        invested = self.during_construction(self.capex - self.grant) - self.loan.drawn
        return self.ebitda - self.tax - self.loan.service - invested + self.residual_after_tax

    @cached_property
    def equity_npv(self) -> float:
        return self.present_value(self.equity)

    def present_value(self, flows: Floats) -> float:
        """At the nominal hurdle, on the day when construction starts."""
        return float(flows @ (1 + self.nominal_hurdle) ** -np.arange(len(flows), dtype=float))

    def during_construction(self, amounts: Floats) -> Floats:
        """Each amount as it is paid: in equal parts at the start of each year of its construction."""
        years = self.construction_years
        if not years:
            return amounts
        padded = np.append(amounts[1:], np.zeros(years))
        return np.convolve(padded, np.full(years, 1 / years), mode="valid")

    def _from_turn(self, first: int, values: Floats) -> Floats:
        return np.append(np.zeros(self.construction_years + first), values)


def _growth_in_construction(rate: float, years: int) -> float:
    """What is owed at the end of construction for each unit drawn during it."""
    if not years:
        return 1.0
    return sum((1 + rate) ** year for year in range(1, years + 1)) / years
