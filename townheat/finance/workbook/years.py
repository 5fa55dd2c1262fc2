"""The yearly sheets: the run's quantities, the contract's payments, and each party's statement.

The formulas are the equations of `deal.py` and `model.py`, which also give the values that the cells are saved with.
"""

import numpy as np
from numpy.typing import ArrayLike

from townheat.finance.capex import Floats, discount_factors
from townheat.finance.deal import Deal
from townheat.finance.model import CashFlows
from townheat.finance.report.words import with_article
from townheat.finance.workbook.layout import FACTOR, RATIO, WHOLE, Row, YearSheet, heading
from townheat.names import SITE, TOWN


class YearSheets:
    """`prefixes` has, for each party, what the names of its cells begin with."""

    def __init__(self, deal: Deal, prefixes: dict[str, str], currency: str) -> None:
        self.deal = deal
        self.prefixes = prefixes
        self.currency = currency
        self.turns = np.arange(-deal.finance.construction_years, deal.years + 1)
        self.cost_index = self._from_turn(1, (1 + deal.finance.inflation) ** np.arange(deal.years))

    def all(self) -> dict[str, YearSheet]:
        names = {SITE: "Site", TOWN: "Town"}
        names |= {owner: f"Owner {number}" for number, owner in enumerate(self.deal.third_owners, 1)}
        sheets = {
            "run": YearSheet("Quantities", "From the hourly run, at today's prices", self._quantities()),
            "deal": YearSheet("Contract", "What the town pays the site", self._contract()),
        }
        for party in self.deal.parties:
            name = with_article(self.deal.ledger.names[party])
            title = f"Cash flows of {name}, against the town's best plan without the site"
            sheets[f"of_{self.prefixes[party]}"] = YearSheet(names[party], title, self._statement(party))
        return sheets

    def _quantities(self) -> list[Row]:
        deal = self.deal
        rows = [
            Row("t", "End of year (0 is the start of operation)", "", "", self.turns, WHOLE),
            heading("Heat"),
            Row("planned", "Planned", "MWh", "", self._from_turn(1, deal.heat_planned)),
            Row("taken", "Taken by the town at the contract's prices", "MWh", "", self._from_turn(1, deal.heat_taken)),
            Row(
                "shape",
                "Mean price of that heat, over heat_price",
                "",
                "",
                self._from_turn(1, deal.price_shape),
                FACTOR,
            ),
        ]
        for party in deal.parties:
            rows += self._party_quantities(party)
        return rows

    def _party_quantities(self, party: str) -> list[Row]:
        deal = self.deal
        key = self.prefixes[party]
        name = with_article(deal.ledger.names[party])
        rows = [heading(f"Running costs and CAPEX of {name}")]
        terms: list[str] = []
        for sign, course, account in (("-", "With", deal.ledger.project), ("+", "Without", deal.ledger.alternative)):
            items = account.operating.get(party, {}) if account else {}
            for item, costs in items.items():
                if any(costs):
                    row_key = f"{key}_item{len(terms)}"
                    terms.append(f"{sign}[{row_key}]")
                    rows.append(self._money(row_key, f"{course} the link: {item}", "", self._from_turn(1, costs)))
        capex = deal.capex[party]
        saving = "".join(terms) or "0"
        return [
            *rows,
            self._money(f"{key}_saving", "Running costs saved", saving, self._from_turn(1, deal.savings[party]), True),
            self._money(f"{key}_added", "CAPEX beyond the alternative's", "", self._from_turn(0, capex.added)),
            self._money(f"{key}_other", "Renewals, less CAPEX avoided", "", self._from_turn(0, capex.other)),
            self._money(f"{key}_residual", "Residual value", "", (self.turns == deal.years) * capex.residual),
        ]

    def _contract(self) -> list[Row]:
        deal = self.deal
        capex_index = (1 + deal.finance.inflation) ** np.maximum(self.turns, 0)
        price_index = self._from_turn(1, deal.price_factors) * self.cost_index
        fee_index = self._from_turn(1, deal.fee_factors) * self.cost_index
        real_fee_index = self._from_turn(1, deal.fee_factors)
        discount = self._from_turn(0, discount_factors(deal.interest, deal.years))
        heat_paid = self._from_turn(1, deal.heat_paid())
        energy = deal.ledger.heat_price * price_index * heat_paid
        capacity = deal.contract.capacity_fee * fee_index
        paid = "[run.shape]*[run.taken]+MAX(take_or_pay*[run.planned]-[run.taken],0)"
        return [
            self._turn_row(),
            heading("Indices"),
            _factor("cost_index", "Running costs", "IF([t]>0,(1+inflation)^([t]-1),0)", self.cost_index),
            _factor("capex_index", "CAPEX", "(1+inflation)^MAX([t],0)", capex_index),
            _factor("price_index", "Heat price", "IF([t]>0,(1+indexation)^([t]-1),0)", price_index),
            _factor("fee_index", "Fees, in years with deliveries", "IF([run.planned]>0,[price_index],0)", fee_index),
            _factor(
                "real_fee_index", "Fees, at today's prices", "IF([t]>0,[fee_index]/[cost_index],0)", real_fee_index
            ),
            _factor("discount", "Discount factor at interest", "IF([t]<0,0,(1+interest)^-[t])", discount),
            heading("The bill, in the money of each year"),
            Row("heat_paid", "Heat paid for, with take-or-pay", "MWh", paid, heat_paid),
            self._money("energy", "Energy charge", "heat_price*[price_index]*[heat_paid]", energy),
            self._money("capacity", "Capacity fee", "capacity_fee*[fee_index]", capacity),
            self._money("bill", "The town pays", "[energy]+[capacity]", energy + capacity, True),
        ]

    def _statement(self, party: str) -> list[Row]:
        """`@` stands for the party's prefix."""
        flows = CashFlows(self.deal, party)
        rows = [
            self._turn_row(),
            *self._operation(party, flows),
            *self._investment(flows),
            *self._loan(flows),
            *self._tax(flows),
            *self._equity(flows),
            *self._real_flows(party),
        ]
        return [row._replace(formula=row.formula.replace("@", self.prefixes[party])) for row in rows]

    def _operation(self, party: str, flows: CashFlows) -> list[Row]:
        fees = "".join(f"-{self.prefixes[owner]}_fee*[deal.fee_index]" for owner in self.deal.third_owners)
        payments = {SITE: f"[deal.bill]{fees}", TOWN: "-[deal.bill]"}.get(party, "@_fee*[deal.fee_index]")
        return [
            heading("Operation, in the money of each year"),
            self._money("payments", "Payments from the other parties", payments, flows.payments),
            self._money("savings", "Running costs saved", "[run.@_saving]*[deal.cost_index]", flows.savings),
            self._money("ebitda", "EBITDA", "[payments]+[savings]", flows.ebitda, True),
        ]

    def _investment(self, flows: CashFlows) -> list[Row]:
        added = "[run.@_added]*[deal.capex_index]"
        capex = "[added]+[run.@_other]*[deal.capex_index]"
        return [
            heading("Investment, when it starts to work"),
            self._money("added", "CAPEX beyond the alternative's", added, flows.added_capex),
            self._money("capex", "All CAPEX, with renewals and less what is avoided", capex, flows.capex),
            self._money("grant", "Grant", "@_grant*[added]", flows.grant),
            self._money("borrowed", "Borrowed", "@_debt_share*([added]-[grant])", flows.borrowed),
            heading("Investment, when it is paid"),
            *(
                self._money(f"{key}_paid", label, self._during_construction(key), flows.during_construction(amounts))
                for key, label, amounts in (
                    ("capex", "CAPEX paid", flows.capex),
                    ("grant", "Grant received", flows.grant),
                    ("borrowed", "Loan drawn", flows.borrowed),
                )
            ),
        ]

    def _during_construction(self, key: str) -> str:
        if not self.deal.finance.construction_years:
            return f"[{key}]"
        return f"SUMPRODUCT(([t:all]>[t])*([t:all]<=[t]+construction_years)*[{key}:all])/construction_years"

    def _loan(self, flows: CashFlows) -> list[Row]:
        loan = flows.loan
        principal = "[borrowed]"
        if self.deal.finance.construction_years:
            principal = "FV(@_debt_rate,construction_years,-[borrowed]/construction_years,0,1)"
        ends = np.minimum(self.turns + flows.loan_years, flows.years)
        instalment = "IF([principal]>0,-PMT(@_debt_rate,[ends]-[t],[principal]),0)"
        service = "SUMPRODUCT(([t:all]<[t])*([ends:all]>=[t])*[instalment:all])"
        balance = "ROUND([balance:before]+[principal]+[interest]-[service],6)"
        return [
            heading("Annuity loans"),
            self._money("principal", "New loan, with interest during construction", principal, loan.principal),
            Row("ends", "It is repaid by the end of year", "", "MIN([t]+@_debt_years,contract_years)", ends, WHOLE),
            self._money("instalment", "Its yearly instalment", instalment, loan.instalment),
            self._money("interest", "Interest", "IF([service]>0,@_debt_rate*[balance:before],0)", loan.interest),
            self._money("service", "Debt service", service, loan.service, True),
            self._money("balance", "Debt left", balance, loan.balance),
        ]

    def _tax(self, flows: CashFlows) -> list[Row]:
        depreciable = "[capex]-[grant]+[principal]-[borrowed]"
        depreciation = "SUMPRODUCT(([t:all]<[t])*([t:all]+@_depreciation>=[t])*[depreciable:all])/@_depreciation"
        book_value = "MAX(SUM([depreciable:all])-SUM([depreciation:all]),0)"
        after_tax = f"[residual]-@_tax*MAX([residual]-{book_value}-[losses],0)"
        return [
            heading("Tax"),
            self._money("depreciable", "To be written off", depreciable, flows.depreciable),
            self._money("depreciation", "Depreciation", depreciation, flows.depreciation),
            self._money("profit", "Profit before tax", "[ebitda]-[interest]-[depreciation]", flows.profit),
            self._money("losses", "Losses carried forward", "MAX([losses:before]-[profit],0)", flows.losses_carried),
            self._money("tax", "Tax", "@_tax*MAX([profit]-[losses:before],0)", flows.tax, True),
            self._money("residual", "Residual value", "[run.@_residual]*[deal.capex_index]", flows.residual_value),
            self._money("residual_net", "Residual value after tax", after_tax, flows.residual_after_tax),
        ]

    def _equity(self, flows: CashFlows) -> list[Row]:
        equity = "[ebitda]-[tax]-[service]-[capex_paid]+[grant_paid]+[borrowed_paid]+[residual_net]"
        discount = "((1+@_hurdle)*(1+inflation))^-([t]+construction_years)"
        cumulative = "[cumulative:before]+([equity]-[residual_net])*[discount]"
        totals = np.cumsum((flows.equity - flows.residual_after_tax) * flows.discount_factors)
        payback = (
            "IF(AND([cumulative:before]<0,[cumulative]>=0),"
            "[t]+construction_years-[cumulative]/([cumulative]-[cumulative:before]),0)"
        )
        first = "IF([first:before]<>0,[first:before],IF(ABS([equity])>1E-9*SUM([added:all]),[equity],0))"
        since_first = np.arange(len(self.turns)) >= flows.first_equity_flow
        first_flow = flows.equity[flows.first_equity_flow] if since_first.any() else 0.0
        return [
            heading("Cover and equity"),
            Row("dscr", "DSCR", "", 'IF([service]>0,([ebitda]-[tax])/[service],"")', flows.dscr, RATIO, True),
            self._money("equity", "Cash flow to equity", equity, flows.equity, True),
            _factor("discount", "Discount factor at the nominal hurdle", discount, flows.discount_factors),
            self._money("cumulative", "Discounted total, without the residual value", cumulative, totals),
            Row("payback", "That total turns positive after", "years", payback, _crossings(totals), "0.0;;"),
            self._money("first", "The first flow to equity (an IRR needs an outflow)", first, since_first * first_flow),
        ]

    def _real_flows(self, party: str) -> list[Row]:
        own = "[run.@_saving]-[run.@_added]-[run.@_other]+[run.@_residual]"
        real = "[own]+IF([t]>0,[payments]/[deal.cost_index],0)"
        return [
            heading("At today's prices, before tax, grants and loans"),
            self._money(
                "own", "Before payments between the parties", own, self._from_turn(0, self.deal.own_flows(party))
            ),
            self._money("real", "With those payments", real, self._from_turn(0, self.deal.flows(party)), True),
        ]

    def _turn_row(self) -> Row:
        return Row("t", "End of year (0 is the start of operation)", "", "[run.t]", self.turns, WHOLE)

    def _money(self, key: str, label: str, formula: str, values: Floats, total: bool = False) -> Row:
        return Row(key, label, self.currency, formula, values, total=total)

    def _from_turn(self, first: int, values: ArrayLike) -> Floats:
        before = np.zeros(self.deal.finance.construction_years + first)
        return np.append(before, values)[: len(self.turns)]


def _factor(key: str, label: str, formula: str, values: Floats) -> Row:
    return Row(key, label, "", formula, values, FACTOR)


def _crossings(totals: Floats) -> Floats:
    """In each year in which a running total turns positive, the time at which it does."""
    times = np.zeros(len(totals))
    for year in range(1, len(totals)):
        if totals[year - 1] < 0 <= totals[year]:
            times[year] = year - totals[year] / (totals[year] - totals[year - 1])
    return times
