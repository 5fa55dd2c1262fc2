"""Seeded deals against the single-owner model of NREL's System Advisor Model (SAM), year by year."""

from types import SimpleNamespace

import numpy as np
import pytest
from ledgers import HOURS, account, ledger, outlay

from townheat.finance.case import Contract, Finance
from townheat.finance.solve import appraise

Singleowner = pytest.importorskip("PySAM.Singleowner", reason="SAM has no wheels for this Python")

NO_EXTRAS = [
    "construction_financing_cost",
    "cost_debt_fee",
    "dscr_reserve_months",
    "months_working_reserve",
    "insurance_rate",
    "reserves_interest",
    "depr_alloc_sl_20_percent",
]


def seeded(seed):
    random = np.random.default_rng(seed)
    years = int(random.integers(10, 36))
    heat = random.uniform(5e4, 4e5)
    return {
        "years": years,
        "heat": heat,
        "decline": random.uniform(0, 0.01),
        "capex": heat * random.uniform(80, 400),
        "variable_om": random.uniform(2, 14),
        "fixed_om": heat * random.uniform(0, 2),
        "price": random.uniform(25, 50),
        "capacity_fee": heat * random.uniform(0, 5),
        "indexation": random.uniform(0, 0.04),
        "inflation": random.uniform(0, 0.04),
        "hurdle": random.uniform(0.03, 0.1),
        "tax": random.uniform(0.1, 0.35),
        "depreciation": int(random.integers(4, years + 6)),
        "grant": random.choice([0, random.uniform(0, 0.4)]),
        "share": random.uniform(0.2, 0.75),
        "rate": random.uniform(0.02, 0.09),
        "loan_years": int(random.integers(8, years + 1)),
    }


def by_heatloom(deal):
    years = deal["years"]
    taken = deal["heat"] * (1 - deal["decline"]) ** np.arange(years)
    costs = {"site": {"variable": list(deal["variable_om"] * taken), "fixed O&M": deal["fixed_om"]}}
    project = account(years, [outlay("pipeline", "site", deal["capex"])], costs)
    books = ledger(project, account(years), price=deal["price"], taken=list(taken))
    contract = Contract(years=years, indexation=deal["indexation"], capacity_fee=deal["capacity_fee"])
    terms = {key: deal[key] for key in ("hurdle", "tax", "depreciation", "grant")}
    terms["debt"] = {"share": deal["share"], "rate": deal["rate"], "years": deal["loan_years"]}
    return appraise(books, contract, Finance(inflation=deal["inflation"], site=terms), 0.05)["site"]


def by_sam(deal):
    """SAM counts in kW, kWh and per cent."""
    model = Singleowner.default("CustomGenerationProfileSingleOwner")
    inputs = dict.fromkeys(NO_EXTRAS, 0) | {
        "analysis_period": deal["years"],
        "gen": [deal["heat"] * 1e3 / HOURS] * HOURS,
        "degradation": [100 * deal["decline"]],
        "total_installed_cost": deal["capex"],
        "om_capacity": [0],
        "om_fuel_cost": [0],
        "om_production": [deal["variable_om"]],
        "om_fixed": [deal["fixed_om"]],
        "ppa_price_input": [deal["price"] / 1e3],
        "ppa_escalation": 100 * deal["indexation"],
        "dispatch_tod_factors": [1] * 9,
        "cp_capacity_payment_type": 1,
        "cp_capacity_payment_amount": [deal["capacity_fee"]],
        "cp_capacity_payment_esc": 100 * deal["indexation"],
        "inflation_rate": 100 * deal["inflation"],
        "real_discount_rate": 100 * deal["hurdle"],
        "federal_tax_rate": [100 * deal["tax"]],
        "state_tax_rate": [0],
        "depr_alloc_custom_percent": 100,
        "depr_custom_schedule": [100 / deal["depreciation"]] * min(deal["depreciation"], deal["years"]),
        "ibi_oth_amount": deal["grant"] * deal["capex"],
        "ibi_oth_amount_tax_fed": 0,
        "ibi_oth_amount_deprbas_fed": 1,
        "debt_option": 0,
        "debt_percent": 100 * deal["share"],
        "term_int_rate": 100 * deal["rate"],
        "term_tenor": deal["loan_years"],
    }
    for key, value in inputs.items():
        model.value(key, value)
    model.execute(0)
    return SimpleNamespace(**model.Outputs.export())  # the outputs themselves are freed with the model


def with_losses_carried(incomes):
    """SAM refunds the tax on a loss at once."""
    loss = 0.0
    for income in incomes:
        yield max(income - loss, 0)
        loss = max(loss - income, 0)


@pytest.mark.parametrize("seed", range(30))
def test_a_seeded_deal_agrees_with_sam(seed):
    deal = seeded(seed)
    ours, sam = by_heatloom(deal), by_sam(deal)

    def agrees(column, theirs):
        return [getattr(row, column) for row in ours.years] == pytest.approx(list(theirs), rel=1e-6, abs=1)

    assert ours.debt == pytest.approx(sam.size_of_debt)
    assert agrees("payments", sam.cf_total_revenue)
    assert agrees("savings", -np.array(sam.cf_operating_expenses))
    assert agrees("interest", sam.cf_debt_payment_interest)
    assert agrees("debt_service", sam.cf_debt_payment_total)
    assert agrees("depreciation", sam.cf_feddepr_total)
    tax = deal["tax"] * np.array(list(with_losses_carried(sam.cf_fedtax_income_with_incentives)))
    assert agrees("tax", tax)
    assert agrees("equity", np.array(sam.cf_project_return_aftertax) - sam.cf_fedtax - tax)
    if min(sam.cf_fedtax_income_with_incentives) >= 0:
        assert ours.equity_npv == pytest.approx(sam.project_return_aftertax_npv, rel=1e-6)
        assert np.isnan(sam.project_return_aftertax_irr) or ours.equity_irr == pytest.approx(
            sam.project_return_aftertax_irr / 100, rel=1e-4
        )


def test_the_seeds_have_deals_with_and_without_a_tax_loss():
    losses = [any(row.losses_carried for row in by_heatloom(seeded(seed)).years) for seed in range(30)]
    assert 3 <= sum(losses) <= 27
