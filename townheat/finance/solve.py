"""From the yearly ledger to each party's statement."""

import math
from collections.abc import Callable

import numpy as np

from heatloom_core.finance import payback_years
from townheat.finance.case import Contract, Finance
from townheat.finance.deal import Deal
from townheat.finance.ledger import SITE, Ledger
from townheat.finance.model import CashFlows
from townheat.finance.result import PartyStatement, StatementYear
from townheat.finance.thresholds import LowestPrice, least_grant, lowest_price, price_needed

LEAST_NET_SHARE = 0.25
"""A party has an IRR only if at least this share of what it builds is not offset by what it avoids building."""


def appraise(
    ledger: Ledger,
    contract: Contract | None,
    finance: Finance,
    interest: float,
    ledger_at: Callable[[float], Ledger] | None = None,
) -> dict[str, PartyStatement]:
    """Each party's statement, by its key. The town has none if it has no alternative.

    `ledger_at(price)` is the ledger at another `heat_price`. It is called at most six times, for the seller's lowest
    price. Without it, the town is taken to buy the same heat at every price.
    """
    deal = Deal(ledger, contract, finance, interest)
    if ledger_at is None:
        lowest = price_needed(deal)
    else:
        lowest = lowest_price(deal, lambda price: Deal(ledger_at(price), contract, finance, interest, deal.fees))
    return {party: _statement(deal, party, lowest if party == SITE else None) for party in deal.parties}


def _statement(deal: Deal, party: str, lowest: LowestPrice | None) -> PartyStatement:
    flows = CashFlows(deal, party)
    real_flows = deal.flows(party)
    residual_value = flows.present_value(flows.residual_after_tax)
    grant_needed = least_grant(deal, party)
    invests = has_own_investment(flows)
    return PartyStatement(
        name=deal.ledger.names[party],
        investment=deal.capex[party].added.sum(),
        hurdle=deal.hurdle(party),
        gain=deal.levelised(real_flows),
        npv=deal.present_value(real_flows, deal.hurdle(party)),
        fee=deal.fees.get(party),
        grant=flows.grant.sum(),
        debt=flows.loan.principal.sum(),
        equity_npv=flows.equity_npv,
        equity_irr=_equity_irr(flows) if invests else None,
        discounted_payback=_discounted_payback(flows) if invests else None,
        residual_value=residual_value,
        residual_share=residual_value / flows.equity_npv if flows.equity_npv > 0 else None,
        min_dscr=flows.min_dscr,
        grant_needed=grant_needed,
        funding_gap=None if grant_needed is None else grant_needed * flows.added_capex.sum(),
        lowest_price=lowest.price if lowest else None,
        lowest_price_set_by=lowest.set_by if lowest else None,
        years=_years(flows),
    )


def has_own_investment(flows: CashFlows) -> bool:
    """Whether a return on the party's investment says anything about the deal.

    It does not if that investment is mostly offset by one that is avoided, or is less than a year's mean income.
    """
    added = flows.present_value(flows.added_capex)
    net = flows.present_value(flows.capex)
    mean_income = flows.ebitda.sum() / flows.years
    return bool(added > 0 and net >= LEAST_NET_SHARE * added and flows.capex.sum() > mean_income)


def _equity_irr(flows: CashFlows) -> float | None:
    """The rate above which the equity's NPV stays negative. None unless the first flow is money put in."""
    equity = flows.equity[np.abs(flows.equity) > 1e-9 * np.abs(flows.capex).sum()]
    if not equity.size or equity[0] > 0:
        return None
    first = int(np.flatnonzero(flows.equity == equity[0])[0])
    # The present value is a polynomial in the discount factor 1 / (1 + r).
    roots = np.roots(flows.equity[first:][::-1])
    factors = [root.real for root in roots if root.real > 0 and abs(root.imag) <= 1e-7 * root.real]
    return float(1 / min(factors) - 1) if factors else None


def _discounted_payback(flows: CashFlows) -> float | None:
    return payback_years((flows.equity - flows.residual_after_tax).tolist(), flows.nominal_hurdle)


def _years(flows: CashFlows) -> list[StatementYear]:
    columns = {
        "year": flows.turns,
        "payments": flows.payments,
        "savings": flows.savings,
        "capex": flows.during_construction(flows.capex),
        "grant": flows.during_construction(flows.grant),
        "loan_drawn": flows.loan.drawn,
        "interest": flows.loan.interest,
        "debt_service": flows.loan.service,
        "debt_left": flows.loan.balance,
        "depreciation": flows.depreciation,
        "losses_carried": flows.losses_carried,
        "tax": flows.tax,
        "residual_value": flows.residual_after_tax,
        "equity": flows.equity,
    }
    return [
        StatementYear(**{key: values[row] for key, values in columns.items()}, dscr=None if math.isnan(dscr) else dscr)
        for row, dscr in enumerate(flows.dscr)
    ]
