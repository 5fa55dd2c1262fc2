"""finance.xlsx, recalculated by LibreOffice."""

import io

import openpyxl
import pytest
from ledgers import CONTRACT, FINANCE, STAGED_CONTRACT, STAGED_FINANCE, account, ledger, outlay, round_figures, staged
from spreadsheets import as_saved, named_values, recalculated

from heatloom_core.reading.loading import with_values
from townheat.finance.case import Contract, Finance
from townheat.finance.deal import Deal
from townheat.finance.solve import appraise
from townheat.finance.workbook.book import render_finance

RESULTS = ["debt", "equity_irr", "equity_npv", "min_dscr", "npv", "gain", "discounted_payback", "residual_value"]
PREFIXES = {"site": "site", "town": "town", "Heat Link Ltd": "heat_link_ltd"}
DEALS = {
    "round": (round_figures(), CONTRACT, FINANCE),
    "staged": (staged(), STAGED_CONTRACT, STAGED_FINANCE),
    "no terms": (staged(), None, Finance()),
    "no alternative": (staged().model_copy(update={"alternative": None}), STAGED_CONTRACT, STAGED_FINANCE),
}
CHANGES = {
    "no indexation": ("round", {"indexation": 0}, {"indexation": 0}, {}),
    "dearer loan": ("round", {"site_debt_rate": 0.09}, {}, {"site.debt.rate": 0.09}),
    "indexation follows": ("no terms", {"inflation": 0.03}, {}, {"inflation": 0.03}),
    "first loan": (
        "no terms",
        {"site_debt_share": 0.6, "site_debt_rate": 0.04},
        {},
        {"site.debt": {"share": 0.6, "rate": 0.04}},
    ),
    "many": (
        "staged",
        {
            "indexation": 0.04,
            "take_or_pay": 1,
            "capacity_fee": 0,
            "site_debt_years": 8,
            "site_grant": 0.3,
            "town_depreciation": 7,
            "town_debt_rate": 0,
            "heat_link_ltd_debt_rate": 0.11,
        },
        {"indexation": 0.04, "take_or_pay": 1, "capacity_fee": 0},
        {
            "site.debt.years": 8,
            "site.grant": 0.3,
            "town.depreciation": 7,
            "town.debt.rate": 0,
            "Heat Link Ltd.debt.rate": 0.11,
        },
    ),
}


def workbook(books, contract, finance, title="test"):
    statements = appraise(books, contract, finance, 0.05)
    return render_finance(Deal(books, contract, finance, 0.05), statements, title, "EUR")


@pytest.fixture(scope="module")
def written():
    return {name: workbook(*deal) for name, deal in DEALS.items()}


@pytest.fixture(scope="module")
def calculated(written, tmp_path_factory):
    jobs = {name: (content, {}) for name, content in written.items()}
    jobs |= {name: (written[deal], cells) for name, (deal, cells, _, _) in CHANGES.items()}
    jobs["cheaper heat"] = (written["staged"], {"heat_price": 21})
    return recalculated(tmp_path_factory.mktemp("workbooks"), jobs)


def about(value):
    return value if isinstance(value, str) else pytest.approx(value, rel=1e-7, abs=1e-5)


def assert_results_are(book, statements):
    values = named_values(book)
    for party, statement in statements.items():
        for key in RESULTS:
            expected = getattr(statement, key)
            assert values[f"{PREFIXES[party]}_{key}"] == about("none" if expected is None else expected), (party, key)


@pytest.mark.parametrize("name", DEALS)
def test_every_formula_gives_the_value_that_it_was_saved_with(name, written, calculated):
    assert_results_are(calculated[name], appraise(*DEALS[name], 0.05))
    for sheet in as_saved(written[name]):
        for row in sheet.iter_rows():
            again = [calculated[name][sheet.title][cell.coordinate].value or 0 for cell in row]
            assert again == [about(cell.value or 0) for cell in row], row[0].value


@pytest.mark.parametrize("name", CHANGES)
def test_a_changed_input_gives_the_figures_of_a_new_appraisal(name, calculated):
    deal, _, contract_keys, finance_keys = CHANGES[name]
    books, contract, finance = DEALS[deal]
    contract = contract and with_values(contract, contract_keys)
    assert_results_are(calculated[name], appraise(books, contract, with_values(finance, finance_keys), 0.05))


def test_a_lower_heat_price_gives_tax_losses_as_a_new_appraisal_does(calculated):
    statements = appraise(staged().model_copy(update={"heat_price": 21}), STAGED_CONTRACT, STAGED_FINANCE, 0.05)
    assert any(row.losses_carried for row in statements["site"].years)
    assert_results_are(calculated["cheaper heat"], statements)


@pytest.mark.parametrize(
    ("owner", "fee"),
    [
        ("=1+1", "owner_1_fee"),
        ("<r>x</r>", "r_x_r_fee"),
        ("Capacity", "owner_1_fee"),
        ("R2 Värme", "owner_1_fee"),
        ("Värme [AB] @", "varme_ab_fee"),
    ],
)
def test_users_text_stays_text(owner, fee):
    project = account(3, [outlay("pipeline", owner, 100)], {owner: {"=2+2": 1}})
    books = ledger(project, account(3), price=1, taken=50)
    book = openpyxl.load_workbook(io.BytesIO(workbook(books, Contract(), Finance(), "=3+3")))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if isinstance(cell.value, str)]
    for text in (owner, "=2+2", "=3+3"):
        assert {cell.data_type for cell in cells if text in cell.value} == {"s"}
    assert fee in book.defined_names
