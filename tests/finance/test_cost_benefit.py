"""The accounts of the parties and of society, the dated targets, and the sections that tell of them."""

import pytest
from ledgers import (
    CONTRACT,
    FINANCE,
    STAGED_CONTRACT,
    STAGED_FINANCE,
    account,
    ledger,
    outlay,
    round_figures,
    staged,
)

from heatloom_core.finance import annuity_factor
from heatloom_core.report import Table
from townheat.finance.case import Contract, Finance, Society
from townheat.finance.cost_benefit import cost_benefit
from townheat.finance.deal import Deal
from townheat.finance.report.cost_benefit import cost_benefit_section
from townheat.finance.report.financing import financing_section
from townheat.finance.solve import appraise


def taxed_gas():
    """A pipe of 1,000 for 40 years saves 50 of gas, 30 of tax on it and 2 t of CO2 that cost 5 each."""
    project = account(20, [outlay("pipeline", "site", 1000)])
    alternative = account(20, [], {"town": {"fuel": 50, "fuel tax": 30, "CO2": 10}}, co2=2)
    return ledger(project, alternative, price=7, taken=10, demand=10)


def words_of(section):
    return " ".join(block for block in section.blocks if isinstance(block, str))


def test_society_counts_no_transfers_and_has_its_own_rate_and_price_of_co2():
    deal = Deal(taxed_gas(), Contract(years=10), Finance(site={"grant": 0.5, "tax": 0.3}), 0.06)
    society = Society(co2_price=100, discount_rate=0.03)
    analysis = cost_benefit(deal, society)
    assert (analysis.parties.with_link, analysis.parties.without_link) == pytest.approx((135.868, 90), rel=1e-5)
    assert (analysis.society.with_link, analysis.society.without_link) == pytest.approx((43.262, 250), rel=1e-5)
    assert analysis.society.npv == pytest.approx((250 - 43.262) / annuity_factor(0.03, 20), rel=1e-5)
    costs = {line.item: line.project for line in analysis.society.lines}
    assert costs == pytest.approx({"transport": 25, "financing": 18.262, "fuel": 0, "CO2": 0}, abs=1e-3)
    text = words_of(cost_benefit_section(deal.ledger, society, analysis, "EUR"))
    assert text.index("§ 5,") < text.index("§ 6,") < text.index("§ 7,")
    assert "For the parties together it is negative" in text
    assert "For society it is positive" in text


def test_without_a_social_price_co2_costs_what_is_paid_for_it():
    assert cost_benefit(Deal(taxed_gas(), None, Finance(), 0.06), Society()).society.without_link == pytest.approx(60)


def test_the_parties_account_is_the_sum_of_their_gains():
    account = cost_benefit(Deal(staged(), STAGED_CONTRACT, STAGED_FINANCE, 0.05), Society()).parties
    gains = [each.gain for each in appraise(staged(), STAGED_CONTRACT, STAGED_FINANCE, 0.05).values()]
    assert account.without_link - account.with_link == pytest.approx(sum(gains))


def test_a_target_holds_until_the_next_and_is_judged_by_its_worst_year():
    project = account(4, co2=[16, 12, 14, 9], waste=[0.1, 0.3, 0.3, 0.3], renewable=0.2)
    books = ledger(project, account(4, co2=20), price=1, taken=10, demand=100, first_year=2030)
    limits = {2026: 170, 2031: 130, 2033: 100, 2045: 50}
    targets = [{"year": year, "co2_intensity": limit} for year, limit in limits.items()]
    society = Society(targets=[*targets, {"year": 2031, "renewable_and_waste_share": 0.5}])
    checks = cost_benefit(Deal(books, None, Finance(), 0.05), society).targets
    assert [(check.first_year, check.last_year, check.project, check.met) for check in checks] == [
        (2031, 2033, 0.5, True),
        (2030, 2030, 160, True),
        (2031, 2032, 140, False),
        (2033, 2033, 90, True),
    ]
    assert not any(check.met_without_link for check in checks)


def financing(books, contract, finance):
    return financing_section(Deal(books, contract, finance, 0.06), appraise(books, contract, finance, 0.06), "EUR")


def test_the_financing_tells_of_each_party_apart():
    section = financing(round_figures(), CONTRACT, FINANCE)
    site, town = section.blocks[1:3]
    for words in ("The mill invests 45 M", "loan of 31.5 M€", "21.0 M€", "21.9 %", "1.82, in 2027", "27.6 €/MWh"):
        assert words in site.replace("45.0", "45")
    assert town.startswith("The town invests nothing")
    assert "IRR" not in town
    flows = next(block for block in section.blocks if isinstance(block, Table) and "of the mill" in block.title)
    for _, *parts, equity, _ in flows.rows:
        assert sum(parts) == pytest.approx(equity, abs=3)  # each is rounded to thousands


def test_a_residual_value_that_carries_the_npv_is_told():
    """At 24.5 the income is worth 3.285 M x 11.47 = 37.68 M of the 45 M."""
    assert "without it, the mill loses 7.32 M€" in words_of(financing(round_figures(24.5), None, Finance()))


def test_both_sections_do_without_an_alternative():
    books = staged().model_copy(update={"alternative": None})
    analysis = cost_benefit(Deal(books, None, Finance(), 0.05), Society())
    assert "no cost to compare with" in words_of(cost_benefit_section(books, Society(), analysis, "EUR"))
    assert "The town" not in words_of(financing(books, None, Finance()))
