"""A party's cash flows in the money of each year: construction, grant, loan, depreciation and tax.

Every array has one value for each turn of the year. Turn 0 is the start of the first year of operation, turn k is the
end of year k, and construction lies before turn 0. `workbook/` has the same equations as formulas.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heatloom_core.finance import annuity_factor, payback_years
from townheat.finance.capex import Floats, discount_factors
from townheat.finance.case import NO_LOAN
from townheat.finance.deal import Deal

LEAST_NET_SHARE = 0.25
"""A party has an IRR only if at least this share of what it builds is not offset by what it avoids building."""


@dataclass(frozen=True)
class Loan:
    principal: Floats
    """What is owed when each investment starts to work, with the interest during its construction."""
    instalment: Floats
    """The yearly payment on each of those loans."""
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
        self.discount_factors = discount_factors(self.nominal_hurdle, len(self.turns) - 1)
        self.debt = self.terms.debt or NO_LOAN
        self.loan_years = self.debt.years or deal.period.delivery_years

        # The first year is at today's prices. An investment has those of the year at whose start it is made.
        prices = (1 + deal.finance.inflation) ** np.arange(deal.years + 1.0)
        capex = deal.capex[party]
        self.payments = self._from_turn(1, deal.payments(party, price) * prices[:-1])
        self.savings = self._from_turn(1, deal.savings[party] * prices[:-1])
        self.ebitda = self.payments + self.savings
        self.added_capex = self._from_turn(0, capex.added * prices)
        self.capex = self._from_turn(0, capex.total * prices)
        self.grant = self.added_capex * (self.terms.grant if grant is None else grant)
        self.borrowed = self.debt.share * (self.added_capex - self.grant)
        self.residual_value = np.where(self.turns == deal.years, capex.residual * prices[-1], 0.0)

    @cached_property
    def loan(self) -> Loan:
        """Each investment has its own annuity loan, which is repaid by the end of the period at the latest."""
        rate = self.debt.rate
        principal = self.borrowed * _growth_in_construction(rate, self.construction_years)
        instalment, interest, service, balance = np.zeros((4, len(self.turns)))
        for start in np.flatnonzero(principal):
            years = int(min(self.loan_years, self.years - self.turns[start]))
            instalment[start] = principal[start] * annuity_factor(rate, years)
            owed = instalment[start] * np.cumsum(discount_factors(rate, years)[1:])[::-1]
            balance[start : start + years] += owed
            interest[start + 1 : start + years + 1] += rate * owed
            service[start + 1 : start + years + 1] += instalment[start]
        return Loan(principal, instalment, interest, service, balance)

    @cached_property
    def depreciable(self) -> Floats:
        """CAPEX less the grant, with the interest during construction."""
        return self.capex - self.grant + self.loan.principal - self.borrowed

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
        invested = self.during_construction(self.capex - self.grant - self.borrowed)
        return self.ebitda - self.tax - self.loan.service - invested + self.residual_after_tax

    @cached_property
    def equity_npv(self) -> float:
        return self.present_value(self.equity)

    @cached_property
    def has_own_investment(self) -> bool:
        """Whether a return on the party's investment says anything about the deal.

        It does not if that investment is mostly offset by one that is avoided, or is less than a year's mean income.
        """
        added = self.present_value(self.added_capex)
        is_offset = self.present_value(self.capex) < LEAST_NET_SHARE * added
        is_slight = self.capex.sum() <= self.ebitda.sum() / self.years
        return added > 0 and not is_offset and not is_slight

    @cached_property
    def first_equity_flow(self) -> int:
        """The place of the first flow that is more than rounding, or the length of the arrays if none is."""
        counts = np.abs(self.equity) > 1e-9 * self.added_capex.sum()
        return int(np.argmax(np.append(counts, True)))

    @cached_property
    def equity_irr(self) -> float | None:
        """The rate above which the equity's NPV stays negative. None unless the first flow is money put in."""
        flows = self.equity[self.first_equity_flow :]
        if not (self.has_own_investment and flows.size and flows[0] < 0):
            return None
        # The present value is a polynomial in the discount factor 1 / (1 + r).
        roots = np.roots(flows[::-1])
        factors = [root.real for root in roots if root.real > 0 and abs(root.imag) <= 1e-7 * root.real]
        return float(1 / min(factors) - 1) if factors else None

    @cached_property
    def discounted_payback(self) -> float | None:
        """From the start of construction. A residual value is no cash, so it does not count."""
        if not self.has_own_investment:
            return None
        return payback_years((self.equity - self.residual_after_tax).tolist(), self.nominal_hurdle)

    def present_value(self, flows: Floats) -> float:
        """At the nominal hurdle, on the day when construction starts."""
        return float(flows @ self.discount_factors)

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
