"""The named cells of the front sheet: inputs and results."""

import re
import unicodedata

from townheat.finance.case import NO_LOAN
from townheat.finance.deal import Deal
from townheat.finance.model import LEAST_NET_SHARE, CashFlows
from townheat.finance.report.words import with_article
from townheat.finance.result import PartyStatement
from townheat.finance.workbook.layout import MONEY, PERCENT, PRICE, RATIO, WHOLE, Cell
from townheat.names import SITE, TOWN

NONE = "none"
"""What a result shows where result.json has null."""
_RESERVED = {SITE, TOWN, "project", "capacity", "owner"}
"""An owner's cells cannot begin with these words, since their names could then be those of other cells."""


def prefixes_of(deal: Deal) -> dict[str, str]:
    """What the names of each party's cells begin with: `heat_link_ltd` for Heat Link Ltd, or else `owner_1`."""
    prefixes = {SITE: SITE, TOWN: TOWN}
    taken = set(_RESERVED)
    for number, owner in enumerate(deal.third_owners, 1):
        plain = unicodedata.normalize("NFKD", owner).encode("ascii", "ignore").decode().lower()
        words = re.findall(r"[a-z0-9]+", plain[:60])
        # Excel takes a name that begins like R1 or C2 for an address.
        if words and re.match(r"(?![rc]\d)[a-z]", words[0]) and words[0] not in taken:
            prefixes[owner] = "_".join(words)
            taken.add(words[0])
        else:
            prefixes[owner] = f"owner_{number}"
    return prefixes


def contract_inputs(deal: Deal, currency: str) -> list[Cell]:
    contract = deal.contract
    inflation = deal.finance.inflation
    follows = "inflation" if contract.indexation is None else ""
    return [
        Cell("heat_price", "Heat price in the first year", deal.ledger.heat_price, PRICE, f"{currency}/MWh"),
        Cell("capacity_fee", "Capacity fee", contract.capacity_fee, "#,##0", f"{currency}/year"),
        Cell("indexation", "Indexation of both", contract.yearly_rise(inflation), PERCENT, "a year", follows),
        Cell("take_or_pay", "Take-or-pay", contract.take_or_pay, PERCENT, "of the plan"),
        Cell("inflation", "Inflation", inflation, PERCENT, "a year"),
    ]


def fixed_terms(deal: Deal) -> list[Cell]:
    return [
        Cell("contract_years", "Years appraised", deal.years, WHOLE, "years"),
        Cell("construction_years", "Construction time", deal.finance.construction_years, WHOLE, "years"),
        Cell("interest", "Discount rate of the plan, real", deal.interest, PERCENT),
    ]


def party_inputs(deal: Deal, party: str, prefix: str, currency: str) -> list[Cell]:
    terms = deal.finance.of(party)
    debt = terms.debt or NO_LOAN
    cells = [
        Cell("hurdle", "Hurdle rate, real", deal.hurdle(party), PERCENT),
        Cell("tax", "Tax rate", terms.tax, PERCENT),
        _years("depreciation", "Depreciation, straight line", terms.depreciation or deal.years),
        Cell("grant", "Grant", terms.grant, PERCENT, "of CAPEX"),
        Cell("debt_share", "Loan", debt.share, PERCENT, "after the grant"),
        Cell("debt_rate", "Loan's rate, nominal", debt.rate, PERCENT),
        _years("debt_years", "Loan's term", CashFlows(deal, party).loan_years),
        Cell("debt_min_dscr", "Least DSCR that the lender accepts", debt.min_dscr, RATIO),
    ]
    if party in deal.third_owners:
        formula = "" if deal.finance.fee_of(party) is not None else _even_fee(deal)
        cells.append(Cell("fee", "Fee from the site", deal.fees[party], "#,##0", f"{currency}/year", formula))
    return _of_party(cells, prefix)


def _years(name: str, label: str, years: int) -> Cell:
    return Cell(name, label, years, WHOLE, "years", whole_years=True)


def _even_fee(deal: Deal) -> str:
    share = f"MAX(project_npv,0)/{len(deal.all_parties)}" if deal.ledger.alternative else "0"
    costs = "SUMPRODUCT([of_@.own:all],[deal.discount:all])"
    return f"IFERROR(({share}-{costs})/SUMPRODUCT([deal.real_fee_index:all],[deal.discount:all]),0)"


def party_results(statement: PartyStatement, lenders_dscr: float, prefix: str, currency: str) -> list[Cell]:
    def row(key: str) -> str:
        return f"[of_@.{key}:all]"

    def present_value(key: str) -> str:
        return f"SUMPRODUCT({row(key)},{row('discount')})"

    invests = (
        f"AND({present_value('added')}>0,{present_value('capex')}>={LEAST_NET_SHARE}*{present_value('added')},"
        f"SUM({row('capex')})>SUM({row('ebitda')})/contract_years)"
    )
    guess = 0.1 if statement.equity_irr is None else round(statement.equity_irr, 3)
    # IRR searches from a guess. Where the inputs have moved it far from the run's, twice the modified IRR is near.
    equity = row("equity")
    rate = f'IFERROR(IRR({equity},{guess}),IFERROR(IRR({equity},2*MIRR({equity},0,0)),"{NONE}"))'
    irr = f'IF(AND({invests},[of_@.first:last]<0),{rate},"{NONE}")'
    payback = f'IF(AND({invests},[of_@.cumulative:last]>=0),MAX({row("payback")}),"{NONE}")'
    min_dscr = f'IF(@_debt>0,MIN({row("dscr")}),"{NONE}")'
    npv = f"SUMPRODUCT({row('real')},(1+@_hurdle)^-{row('t')})"
    gain = f"SUMPRODUCT({row('real')},[deal.discount:all])/(SUM([deal.discount:all])-1)"
    covered = statement.min_dscr is None or statement.min_dscr >= lenders_dscr
    meets = 'IF(AND(@_equity_npv>=0,IF(@_debt>0,@_min_dscr>=@_debt_min_dscr,TRUE)),"yes","no")'
    cells = [
        Cell("equity_npv", "Equity NPV at its hurdle", statement.equity_npv, MONEY, currency, present_value("equity")),
        Cell(
            "residual_value",
            "Of which residual value",
            statement.residual_value,
            MONEY,
            currency,
            present_value("residual_net"),
        ),
        Cell("equity_irr", "Equity IRR, nominal", _or_none(statement.equity_irr), PERCENT, "", irr),
        Cell(
            "discounted_payback", "Discounted payback", _or_none(statement.discounted_payback), "0.0", "years", payback
        ),
        Cell("debt", "Debt", statement.debt, MONEY, currency, f"SUM({row('principal')})"),
        Cell("min_dscr", "Least DSCR", _or_none(statement.min_dscr), RATIO, "", min_dscr),
        Cell(
            "meets_terms",
            "Meets its hurdle and its cover",
            _yes_no(covered and statement.equity_npv >= 0),
            "General",
            "",
            meets,
        ),
        Cell("npv", "NPV at its hurdle, real, before tax and financing", statement.npv, MONEY, currency, npv),
        Cell("gain", "Levelised gain, before tax and financing", statement.gain, MONEY, f"{currency}/year", gain),
    ]
    return _of_party(cells, prefix)


def project_results(deal: Deal, prefixes: dict[str, str], currency: str) -> list[Cell]:
    flows = deal.project_flows()
    npv = "+".join(f"SUMPRODUCT([of_{prefixes[party]}.own:all],[deal.discount:all])" for party in deal.parties)
    gain = "project_npv/(SUM([deal.discount:all])-1)"
    return [
        Cell("project_npv", "NPV, real, before tax and financing", deal.present_value(flows), MONEY, currency, npv),
        Cell(
            "project_gain",
            "Levelised gain: the sum of the parties'",
            deal.levelised(flows),
            MONEY,
            f"{currency}/year",
            gain,
        ),
    ]


def searched_results(statement: PartyStatement, party: str, currency: str) -> list[Cell]:
    """They have no names, since they do not follow the inputs."""
    name = with_article(statement.name)
    cells = [Cell("", f"Grant that {name} needs", _or_none(statement.grant_needed), PERCENT, "of CAPEX")]
    if party == SITE:
        label = f"Lowest heat price for {name}"
        cells.insert(0, Cell("", label, _or_none(statement.lowest_price), PRICE, f"{currency}/MWh"))
    return cells


def _of_party(cells: list[Cell], prefix: str) -> list[Cell]:
    """`@` in a formula stands for the party's prefix."""
    return [cell._replace(name=f"{prefix}_{cell.name}", formula=cell.formula.replace("@", prefix)) for cell in cells]


def _or_none(value: float | None) -> float | str:
    return NONE if value is None else value


def _yes_no(holds: bool) -> str:
    return "yes" if holds else "no"
