"""Who pays whom under the contract, and each party's flows at today's prices, before tax, grants and loans.

Each party's flows are those of the project less those of the alternative. The town pays the site, and the site pays
any third owner a fee. These payments cancel, so the parties' flows add up to the project's.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from townheat.finance.capex import Capex, Floats, Period, avoided_annuities, capex_of, discount_factors, outlays_of
from townheat.finance.case import Contract, Finance
from townheat.finance.ledger import Account, Ledger
from townheat.names import SITE, TOWN


class Deal:
    """A ledger under a contract. It covers the contract's term, or without one the whole horizon."""

    def __init__(self, ledger: Ledger, contract: Contract | None, finance: Finance, interest: float) -> None:
        self.ledger = ledger
        self.finance = finance
        self.interest = interest
        self.contract = contract or Contract()
        self.years = min(self.contract.term(ledger.years), ledger.years)
        self.period = Period.of(ledger, self.years, interest, contract.residual_value if contract else None)
        self.third_owners = [party for party in ledger.names if party not in (SITE, TOWN)]
        self.all_parties = [SITE, TOWN, *self.third_owners]
        self.capex: dict[str, Capex] = {party: capex_of(ledger, party, self.period) for party in self.all_parties}
        self.savings = {party: self._saving(party) for party in self.all_parties}
        """Each year's running costs and fixed O&M that a party saves against the alternative. A cost is negative."""
        self.heat_planned = np.array(ledger.heat_planned[: self.years])
        self.heat_taken = np.array(ledger.heat_taken[: self.years])
        self.price_shape = np.array(ledger.price_shape[: self.years])
        self.price_factors = np.array(self.contract.real_factors(finance.inflation, self.years))
        self.fee_factors = self.price_factors * (self.heat_planned > 0)
        """Fees are paid only in the years in which the site delivers."""

    @property
    def parties(self) -> list[str]:
        """Those whose gain is known. Without an alternative, the town has nothing to measure the project against."""
        return [party for party in self.all_parties if party != TOWN or self.ledger.alternative]

    def hurdle(self, party: str) -> float:
        own = self.finance.of(party).hurdle
        return self.interest if own is None else own

    def heat_paid(self, heat_taken: ArrayLike | None = None) -> Floats:
        """The MWh paid for at `heat_price`: those taken, by their price's shape, and the shortfall of take-or-pay."""
        taken = self.heat_taken if heat_taken is None else np.asarray(heat_taken, dtype=float)[..., : self.years]
        shortfall = np.maximum(self.contract.take_or_pay * self.heat_planned - taken, 0.0)
        return self.price_shape * taken + shortfall

    @cached_property
    def fees(self) -> dict[str, float]:
        """What the site pays each third owner, at the first year's prices."""
        return {owner: self._fee(owner) for owner in self.third_owners}

    def payments(self, party: str, price: float | None = None, heat_taken: ArrayLike | None = None) -> Floats:
        """What a party receives from the others in each year. What it pays is negative."""
        if party in self.third_owners:
            return self.fees[party] * self.fee_factors
        price = self.ledger.heat_price if price is None else price
        bill = price * self.price_factors * self.heat_paid(heat_taken) + self.contract.capacity_fee * self.fee_factors
        if party == TOWN:
            return -bill
        return bill - sum(self.fees.values()) * self.fee_factors

    def own_flows(self, party: str) -> Floats:
        """At each turn of the year, before any payment between the parties."""
        capex = self.capex[party]
        flows = np.append(0.0, self.savings[party]) - capex.total
        flows[-1] += capex.residual
        return flows

    def flows(self, party: str, price: float | None = None) -> Floats:
        """At each turn of the year, the first of them today."""
        return self.own_flows(party) + np.append(0.0, self.payments(party, price))

    def project_flows(self) -> Floats:
        return np.sum([self.own_flows(party) for party in self.all_parties], axis=0)

    def present_value(self, flows: Floats, rate: float | None = None) -> float:
        """At `interest`, unless another rate is given."""
        return float(flows @ discount_factors(self.interest if rate is None else rate, self.years))

    def levelised(self, flows: Floats) -> float:
        """The equal yearly amount that has the same present value."""
        return self.present_value(flows) / self.present_value(np.append(0.0, np.ones(self.years)))

    def yearly_mean(self, amounts: ArrayLike) -> float:
        """The levelised value of one amount for each year, which falls at that year's end."""
        return self.levelised(np.append(0.0, amounts))

    def break_even_price(self, party: str) -> float | None:
        """The `heat_price` at which the site or the town gains nothing, with the take held: the floor or the ceiling.

        None if no heat is paid for.
        """
        at_zero = self.present_value(self.flows(party, 0.0))
        per_unit = self.present_value(np.append(0.0, self.price_factors * self.heat_paid()))
        if not per_unit:
            return None
        return at_zero / per_unit if party == TOWN else -at_zero / per_unit

    def sampled_npv(
        self,
        party: str,
        *,
        savings: ArrayLike | None = None,
        heat_taken: ArrayLike | None = None,
        link_capex: ArrayLike = 1.0,
        closes_after: ArrayLike | None = None,
        rate: float | None = None,
    ) -> Floats:
        """A party's real NPV before tax in many futures at once, at its hurdle unless a `rate` is given.

        `savings` and `heat_taken` replace the ledger's, with a row for each future and a column for each year.
        `link_capex` is each future's factor on the link's CAPEX. `closes_after` is the number of years after which the
        site closes. From then on nothing is saved, paid or invested in the link, which has no residual value, and the
        town bears the annuities of what it had avoided building.
        """
        factors = discount_factors(self.hurdle(party) if rate is None else rate, self.years)
        lasts = np.asarray(self.years if closes_after is None else closes_after, dtype=float)[..., None]
        running = np.arange(self.years) < lasts
        saved = self.savings[party] if savings is None else np.asarray(savings, dtype=float)[..., : self.years]
        operation = saved + self.payments(party, heat_taken=heat_taken)
        after_closure = -avoided_annuities(self.ledger, party, self.period)
        npv = np.where(running, operation, after_closure) @ factors[1:]

        link = [outlay for outlay in outlays_of(self.ledger, party)[0] if outlay.link]
        link_cost = sum((self.period.net_cost(outlay) for outlay in link), np.zeros(self.years + 1))
        capex = self.capex[party]
        npv -= (capex.total - link_cost) @ factors - capex.residual * factors[-1]
        # What is paid at the start of a year falls away with that year, and the residual value with the last.
        standing = np.concatenate([running, running[..., -1:]], axis=-1)
        standing[..., 0] = True
        return np.asarray(npv - np.asarray(link_capex) * ((standing * link_cost) @ factors))

    def _saving(self, party: str) -> Floats:
        saving = -operating_cost(self.ledger.project, party, self.years)
        if self.ledger.alternative:
            saving += operating_cost(self.ledger.alternative, party, self.years)
        return saving

    def _fee(self, owner: str) -> float:
        """Left out, the fee covers the owner's costs and gives it the same share of the gain as every party."""
        stated = self.finance.fee_of(owner)
        if stated is not None:
            return stated
        gain = self.present_value(self.project_flows()) if self.ledger.alternative else 0.0
        wanted = max(gain, 0.0) / len(self.all_parties) - self.present_value(self.own_flows(owner))
        per_unit = self.present_value(np.append(0.0, self.fee_factors))
        return wanted / per_unit if per_unit else 0.0


def operating_cost(account: Account, party: str, years: int) -> Floats:
    """A party's running costs and fixed O&M in each year, all items together."""
    items = account.operating.get(party, {}).values()
    return sum((np.array(costs[:years]) for costs in items), np.zeros(years))
