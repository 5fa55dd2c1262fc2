"""From the yearly ledger to each party's statement."""

import math
from collections.abc import Callable

from townheat.finance.case import Contract, Finance
from townheat.finance.deal import Deal
from townheat.finance.ledger import Ledger
from townheat.finance.model import CashFlows
from townheat.finance.result import PartyStatement, StatementYear
from townheat.finance.thresholds import LowestPrice, least_grant, lowest_price, price_needed
from townheat.names import SITE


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
        lowest = lowest_price(deal, lambda price: Deal(ledger_at(price), contract, finance, interest))
    return {party: _statement(deal, party, lowest if party == SITE else None) for party in deal.parties}


def _statement(deal: Deal, party: str, lowest: LowestPrice | None) -> PartyStatement:
    flows = CashFlows(deal, party)
    real_flows = deal.flows(party)
    residual_value = flows.present_value(flows.residual_after_tax)
    grant_needed = least_grant(deal, party)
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
        equity_irr=flows.equity_irr,
        discounted_payback=flows.discounted_payback,
        residual_value=residual_value,
        residual_share=residual_value / flows.equity_npv if flows.equity_npv > 0 else None,
        min_dscr=flows.min_dscr,
        grant_needed=grant_needed,
        funding_gap=None if grant_needed is None else grant_needed * flows.added_capex.sum(),
        lowest_price=lowest.price if lowest else None,
        lowest_price_set_by=lowest.set_by if lowest else None,
        years=_years(flows),
    )


def _years(flows: CashFlows) -> list[StatementYear]:
    columns = {
        "year": flows.turns,
        "payments": flows.payments,
        "savings": flows.savings,
        "capex": flows.during_construction(flows.capex),
        "grant": flows.during_construction(flows.grant),
        "loan_drawn": flows.during_construction(flows.borrowed),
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
