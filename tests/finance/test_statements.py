"""Each party's statement, against figures from NREL's SAM and by hand."""

import numpy as np
import pytest
from ledgers import (
    CONTRACT,
    FINANCE,
    SITE_TERMS,
    STAGED_CONTRACT,
    STAGED_FINANCE,
    account,
    ledger,
    outlay,
    round_figures,
    staged,
)

from heatloom_core.finance import annuity_factor
from townheat.finance.case import Contract, Finance
from townheat.finance.deal import Deal
from townheat.finance.solve import appraise


@pytest.mark.parametrize(
    ("contract", "grant", "debt", "irr", "npv", "dscr", "lowest"),
    [
        ({}, 0, 31.5e6, 0.21935, 21_038_558, 1.8246, 27.647),
        ({"indexation": 0}, 0, 31.5e6, 0.16863, 10_296_297, 1.4589, 33.471),
        ({}, 0.4, 18.9e6, None, 33_900_513, 2.8295, 21.388),
        ({"take_or_pay": 0}, 0, 31.5e6, 0.16198, 12_172_984, 1.5734, 27.647),
    ],
)
def test_the_round_deal_has_the_figures_of_sam(contract, grant, debt, irr, npv, dscr, lowest):
    """SAM 7.1.1, single owner. In the last line 30.78 also meets the terms, but it is not the least price that does."""
    terms = CONTRACT.model_copy(update=contract)
    asked = []

    def ledger_at(price):
        asked.append(price)
        return round_figures(price, terms.take_or_pay)

    finance = Finance(inflation=0.02, site=SITE_TERMS | {"grant": grant})
    site = appraise(round_figures(36, terms.take_or_pay), terms, finance, 0.06, ledger_at)["site"]
    assert (site.debt, site.equity_npv) == pytest.approx((debt, npv), rel=1e-7)
    assert (site.min_dscr, site.lowest_price) == pytest.approx((dscr, lowest), rel=5e-5)
    assert irr is None or site.equity_irr == pytest.approx(irr, rel=5e-5)
    assert site.lowest_price_set_by == "dscr"
    assert len(asked) <= 2


def test_the_floor_and_the_ceiling_of_the_round_deal():
    """The floor is 12 + 45 M x 0.0872 / 262,800. The ceiling is (25 x 60 + 5 x 30) / 30."""
    deal = Deal(round_figures(), CONTRACT, FINANCE, 0.06)
    assert deal.break_even_price("site") == pytest.approx(26.93, abs=0.005)
    assert deal.break_even_price("town") == pytest.approx(55)


def test_without_a_contract_the_pipe_costs_its_annuity_and_the_residual_value_is_shown():
    site = appraise(round_figures(24.5), None, Finance(), 0.06)["site"]
    gain = 12.5 * 262_800 - 45e6 * annuity_factor(0.06, 40)
    unpaid = 45e6 * (1 - annuity_factor(0.06, 40) / annuity_factor(0.06, 20))
    assert site.gain == pytest.approx(gain)
    assert site.npv == pytest.approx(site.equity_npv) == pytest.approx(gain / annuity_factor(0.06, 20))
    assert site.residual_value == pytest.approx(unpaid)
    assert site.residual_share > 3
    assert site.discounted_payback is None


def test_a_contract_shorter_than_the_horizon_ends_the_statement():
    site = appraise(round_figures(years=30), Contract(years=10, residual_value=0.5), Finance(), 0.06)["site"]
    assert [row.year for row in site.years] == list(range(11))
    assert site.npv == pytest.approx(24 * 262_800 / annuity_factor(0.06, 10) - 45e6 + 22.5e6 / 1.06**10)


def test_a_loss_is_carried_forward():
    """Written off in 2 years, 100 less an income of 30 a year leaves losses of 20, 40 and 10; then 20 are taxed."""
    books = ledger(account(5, [outlay("pipeline", "site", 100)]), account(5), price=1, taken=30)
    site = appraise(books, Contract(), Finance(site={"tax": 0.5, "depreciation": 2}), 0.05)["site"]
    assert [row.losses_carried for row in site.years] == pytest.approx([0, 20, 40, 10, 0, 0])
    assert [row.tax for row in site.years] == pytest.approx([0, 0, 0, 0, 10, 15])


def test_construction_comes_first_and_its_interest_is_borrowed():
    """25 drawn two years ahead and 25 one year ahead, at 10 %, have grown to 30.25 + 27.5."""
    books = ledger(account(1, [outlay("pipeline", "site", 100)]), account(1), price=1, taken=200)
    finance = Finance(construction_years=2, site={"debt": {"share": 0.5, "rate": 0.1}})
    site = appraise(books, Contract(), finance, 0.2)["site"]
    assert site.debt == pytest.approx(57.75)
    assert [row.equity for row in site.years] == pytest.approx([-25, -25, 0, 200 - 1.1 * 57.75])
    assert site.equity_npv == pytest.approx(-25 - 25 / 1.2 + (200 - 1.1 * 57.75) / 1.2**3)


def test_a_later_stage_has_that_years_prices_and_a_loan_that_ends_with_the_contract():
    books = ledger(account(4, [outlay("heat pump", "site", 100, year=2)]), account(4), price=1, taken=80)
    finance = Finance(inflation=0.1, site={"debt": {"share": 1, "rate": 0, "years": 4}})
    site = appraise(books, Contract(), finance, 0.05)["site"]
    assert [row.debt_service for row in site.years] == pytest.approx([0, 0, 0, 60.5, 60.5])
    assert site.min_dscr == pytest.approx(80 * 1.1**2 / 60.5)


def test_the_link_is_not_renewed_and_no_fee_is_paid_after_the_site_has_closed():
    books = ledger(
        account(6, [outlay("heat pump", "site", 100, life=4)]), account(6), price=1, taken=[50] * 3 + [0] * 3
    )
    site = appraise(books, Contract(capacity_fee=7, take_or_pay=1, residual_value=0.5), Finance(), 0.05)["site"]
    assert [row.equity for row in site.years] == pytest.approx([-100, 57, 57, 57, 0, 0, 0])


@pytest.mark.parametrize("contract", [None, STAGED_CONTRACT])
def test_the_parties_gains_add_up_to_the_projects_and_a_third_owner_gets_a_third(contract):
    books = staged()
    statements = appraise(books, contract, STAGED_FINANCE, 0.05)
    deal = Deal(books, contract, STAGED_FINANCE, 0.05)
    project = deal.levelised(deal.project_flows())
    assert sum(each.gain for each in statements.values()) == pytest.approx(project)
    assert statements["Heat Link Ltd"].gain == pytest.approx(project / 3)
    payments = np.sum([[row.payments for row in each.years] for each in statements.values()], axis=0)
    assert payments == pytest.approx(0, abs=1e-6)


def test_the_site_pays_a_third_owner_its_stated_fee_and_nothing_for_the_towns_parts():
    finance = Finance.model_validate({"fund": {"fee": 4e6}})
    statements = appraise(round_figures(pipeline_owner="fund"), Contract(), finance, 0.06)
    assert statements["site"].gain == pytest.approx(24 * 262_800 - 4e6)
    assert statements["fund"].gain == pytest.approx(4e6 - 45e6 * annuity_factor(0.06, 20))
    site = appraise(round_figures(pipeline_owner="town"), Contract(), Finance(), 0.06)["site"]
    assert (site.gain, site.lowest_price) == pytest.approx((24 * 262_800, 12))


def test_without_a_contract_the_projects_gain_is_that_of_the_annuities():
    books = staged()
    weights = 1.05 ** -np.arange(1, books.years + 1)

    def yearly_cost(course):
        cost = np.sum([costs for items in course.operating.values() for costs in items.values()], axis=0)
        for each in course.outlays:
            cost[each.year :] += each.amount * annuity_factor(0.05, each.life)
        return np.average(cost, weights=weights)

    gains = [each.gain for each in appraise(books, None, Finance(), 0.05).values()]
    assert sum(gains) == pytest.approx(yearly_cost(books.alternative) - yearly_cost(books.project))


def test_the_town_borrows_for_what_it_builds_beyond_its_alternative():
    """The heat pump's 9 M, and 2 M of the store's 3 M, since the alternative has built 1 M of store by then."""
    assert appraise(staged(), None, Finance(), 0.05)["town"].investment == pytest.approx(11e6)


@pytest.mark.parametrize(("built", "avoided"), [(10.1e6, 10e6), (5e4, 0)])
def test_there_is_no_irr_on_next_to_no_investment(built, avoided):
    project = account(20, [outlay("heat pump", "town", built, life=20)])
    alternative = account(20, [outlay("boiler", "town", avoided, life=20, link=False)], {"town": {"fuel": 4e6}})
    town = appraise(ledger(project, alternative, price=10, taken=1e5), None, Finance(), 0.05)["town"]
    assert town.equity_npv > 30e6
    assert town.equity_irr is None


def test_a_town_without_an_alternative_has_no_statement():
    books = round_figures().model_copy(update={"alternative": None})
    assert list(appraise(books, CONTRACT, FINANCE, 0.06)) == ["site"]


def test_the_grant_that_closes_the_gap():
    """At 20 per MWh the income is worth 8 x 262,800 x 11.47 = 24.1 M of the 45 M. At 10 no grant is enough."""
    site = appraise(round_figures(20), Contract(), Finance(), 0.06)["site"]
    assert site.funding_gap == pytest.approx(45e6 - 8 * 262_800 / annuity_factor(0.06, 20))
    assert site.grant_needed == pytest.approx(site.funding_gap / 45e6)
    assert appraise(round_figures(10), Contract(), Finance(), 0.06)["site"].grant_needed is None
    assert appraise(round_figures(36), CONTRACT, FINANCE, 0.06)["site"].grant_needed == 0


def test_the_grant_needed_also_meets_the_cover():
    """SAM's lowest price with a grant of 40 % is 21.388."""
    assert appraise(round_figures(21.388), CONTRACT, FINANCE, 0.06)["site"].grant_needed == pytest.approx(0.4, abs=1e-4)


def test_no_grant_mends_a_year_whose_income_is_below_its_running_cost():
    project = account(3, [outlay("pipeline", "site", 100)], {"site": {"steam": [90, 0, 0]}})
    finance = Finance(site={"debt": {"share": 0.5, "rate": 0.05}})
    site = appraise(ledger(project, account(3), price=1, taken=80), Contract(), finance, 0.05)["site"]
    assert site.equity_npv > 0 > site.min_dscr
    assert site.grant_needed is None


def falling_take(needed_income, slope):
    def ledger_at(price):
        taken = max(100 - slope * price, 0)
        project = account(1, [outlay("pipeline", "site", needed_income)])
        return ledger(project, account(1), price=price, taken=taken, planned=100)

    return ledger_at


@pytest.mark.parametrize("case_price", [10, 35, 50, 90])
def test_the_lowest_price_follows_a_take_that_falls_steadily(case_price):
    """p x (100 - p) = 2,100 holds at 30 and at 70."""
    ledger_at = falling_take(2100, 1)
    site = appraise(ledger_at(case_price), Contract(), Finance(), 0.0, ledger_at)["site"]
    assert site.lowest_price == pytest.approx(30, rel=1e-3)


def test_there_is_no_lowest_price_if_the_town_would_leave_first():
    """p x (100 - p) never exceeds 2,500."""
    ledger_at = falling_take(2600, 1)
    assert appraise(ledger_at(40), Contract(), Finance(), 0.0, ledger_at)["site"].lowest_price is None


def test_sampled_futures_agree_with_the_statement_and_with_hand_figures():
    deal = Deal(staged(), STAGED_CONTRACT, STAGED_FINANCE, 0.05)
    for party, statement in appraise(staged(), STAGED_CONTRACT, STAGED_FINANCE, 0.05).items():
        assert deal.sampled_npv(party) == pytest.approx(statement.npv)

    deal = Deal(round_figures(), Contract(take_or_pay=0.5), Finance(), 0.06)
    taken = np.outer([1, 0.25, 1], np.full(20, 262_800))
    npv = deal.sampled_npv(
        "site", savings=-12 * taken, heat_taken=taken, link_capex=[2, 1, 1], closes_after=[20, 20, 5]
    )
    assert npv == pytest.approx(
        [
            24 * 262_800 / annuity_factor(0.06, 20) - 90e6,
            (0.5 * 36 - 0.25 * 12) * 262_800 / annuity_factor(0.06, 20) - 45e6,
            24 * 262_800 / annuity_factor(0.06, 5) - 45e6,
        ]
    )


def test_after_a_closure_the_town_pays_for_the_plant_that_it_had_avoided():
    alternative = account(20, [outlay("boiler", "town", 1e6, life=20, link=False)])
    deal = Deal(ledger(account(20), alternative, price=0, taken=1), None, Finance(), 0.05)
    saved = 1e6 * annuity_factor(0.05, 20) / annuity_factor(0.05, 8)
    assert deal.sampled_npv("town", closes_after=[8]) == pytest.approx([saved])
