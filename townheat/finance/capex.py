"""Investments over the years: first purchases, renewals and residual values, at today's prices.

An array here has one value for each turn of the year, from the start of the first year to the end of the last.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heatloom_core.finance import annuity_factor
from townheat.finance.ledger import Ledger, Outlay

Floats = NDArray[np.float64]


def discount_factors(rate: float, years: int) -> Floats:
    """For each turn of the year, the first of them today."""
    return (1 + rate) ** -np.arange(years + 1.0)


@dataclass(frozen=True)
class Period:
    """The years that are appraised, and what an asset is worth at their end."""

    years: int
    interest: float
    delivery_years: int
    """The site delivers nothing after so many years. The link is then neither renewed nor worth anything."""
    link_residual: float | None
    """The share of the link's CAPEX that a contract leaves it. None values the link like any other asset."""

    @classmethod
    def of(cls, ledger: Ledger, years: int, interest: float, link_residual: float | None = None) -> "Period":
        if link_residual is None and ledger.site_closes:
            link_residual = 0.0
        if ledger.site_years is not None:
            return cls(years, interest, min(ledger.site_years, years), link_residual)
        delivering = np.flatnonzero(ledger.heat_planned[:years])
        delivery_years = int(delivering[-1]) + 1 if delivering.size else years
        return cls(years, interest, delivery_years, link_residual)

    def purchases(self, outlay: Outlay) -> Floats:
        """An asset is bought again at the start of each year in which its life ends."""
        needed_until = self.delivery_years if outlay.link else self.years
        paid = np.zeros(self.years + 1)
        turns = np.arange(outlay.year, needed_until - 1e-9, outlay.life).astype(int)
        np.add.at(paid, turns, outlay.amount)
        return paid

    def residual_value(self, outlay: Outlay) -> float:
        """What was paid for an asset less the annuities of the years that it has served, both with interest."""
        if outlay.year >= self.years or (outlay.link and self.delivery_years < self.years):
            return 0.0
        if outlay.link and self.link_residual is not None:
            return self.link_residual * outlay.amount
        factors = discount_factors(self.interest, self.years)
        annuity = outlay.amount * annuity_factor(self.interest, outlay.life)
        left = self.purchases(outlay) @ factors - annuity * factors[outlay.year + 1 :].sum()
        return float(left / factors[-1])

    def net_cost(self, outlay: Outlay) -> Floats:
        """Its purchases, and its residual value as an income at the end."""
        paid = self.purchases(outlay)
        paid[-1] -= self.residual_value(outlay)
        return paid


@dataclass(frozen=True)
class Capex:
    """A party's investments in the project, less those in the alternative."""

    added: Floats
    """What it builds beyond the alternative. Grants and loans are shares of this."""
    other: Floats
    """Renewals, less what the alternative would have built and renewed."""
    residual: float
    """The residual value at the end, less that of the alternative."""

    @property
    def total(self) -> Floats:
        return self.added + self.other


def outlays_of(ledger: Ledger, party: str) -> tuple[list[Outlay], list[Outlay]]:
    """Those of a party in the project, and in the alternative."""
    without = ledger.alternative.outlays if ledger.alternative else []
    return (
        [outlay for outlay in ledger.project.outlays if outlay.party == party],
        [outlay for outlay in without if outlay.party == party],
    )


def capex_of(ledger: Ledger, party: str, period: Period) -> Capex:
    built, avoided = outlays_of(ledger, party)
    total = np.zeros(period.years + 1)
    residual = 0.0
    first_purchases: dict[str, Floats] = defaultdict(lambda: np.zeros(period.years + 1))
    for sign, outlays in ((1, built), (-1, avoided)):
        for outlay in outlays:
            if outlay.year < period.years:
                total += sign * period.purchases(outlay)
                residual += sign * period.residual_value(outlay)
                first_purchases[outlay.name][outlay.year] += sign * outlay.amount
    added = np.zeros(period.years + 1)
    for purchases in first_purchases.values():
        added += _new_lead(purchases)
    return Capex(added, total - added, residual)


def _new_lead(difference: Floats) -> Floats:
    """By how much each purchase takes an asset further ahead of the alternative than it has been before."""
    lead = np.maximum.accumulate(np.maximum(np.cumsum(difference), 0.0))
    return np.diff(lead, prepend=0.0)


def avoided_annuities(ledger: Ledger, party: str, period: Period) -> Floats:
    """For each year, the annuities of what the party would own in the alternative and does not in the project."""
    built, avoided = outlays_of(ledger, party)
    by_asset: dict[str, Floats] = defaultdict(lambda: np.zeros(period.years))
    for sign, outlays in ((-1, built), (1, avoided)):
        for outlay in outlays:
            by_asset[outlay.name][outlay.year :] += sign * outlay.amount * annuity_factor(period.interest, outlay.life)
    return sum((np.maximum(annuities, 0.0) for annuities in by_asset.values()), np.zeros(period.years))
