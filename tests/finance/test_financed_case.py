"""A deal in round figures, from its case file to result.json and finance.xlsx."""

import json

import pytest
from spreadsheets import named_values, recalculated

from heatloom import RunOptions, load_case, load_result, run, save
from heatloom_core.errors import InputError

CASE = """\
kind: feasibility
interest: 6 %
years: 20
heat_price: 36
analyses: false
step: 24
town:
  demand: 50
  supply_temperature: 80
  return_temperature: 40
  plants:
    - {name: chips, type: boiler, size: 25, efficiency: 1, running_cost: 0, fuel_price: 30, fuel_co2: 0}
    - {name: gas, type: boiler, size: 50, efficiency: 1, running_cost: 0, fuel_price: 60, fuel_co2: 0.2}
site: {ready_heat: 30, ready_heat_cost: 12}
pipeline:
  efficiency: 1
  running_cost: 0
  build: {fixed: 45 MEUR, life: 40}
contract: {years: 20, indexation: 2 %, take_or_pay: 100 %}
finance:
  inflation: 2 %
  site:
    hurdle: 6 %
    tax: 25 %
    depreciation: 20
    debt:
      share: 70 %
      rate: 5.5 %
      years: 15
"""
CHANGES = {
    "none": {},
    "no indexation": {"contract.indexation": 0},
    "grant": {"finance.site.grant": 0.4},
    "no take-or-pay": {"contract.take_or_pay": 0},
    "dearer loan": {"finance.site.debt.rate": 0.08},
    "third owner": {"pipeline.owner": "Link Ltd", "finance.Link Ltd.tax": 0.2},
}
FIGURES = ("debt", "equity_irr", "equity_npv", "min_dscr", "lowest_price")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("financed")
    (folder / "case.yaml").write_text(CASE)
    return folder


@pytest.fixture(scope="module")
def results(folder):
    return {name: run(load_case(folder, keys), RunOptions(jobs=1)) for name, keys in CHANGES.items()}


@pytest.mark.parametrize(
    ("change", "heat_taken", "of_sam"),
    [
        ("none", 262_800, (31.5e6, 0.21935, 21_038_558, 1.8246, 27.647)),
        ("no indexation", 262_800, (31.5e6, 0.16863, 10_296_297, 1.4589, 33.471)),
        ("grant", 262_800, (18.9e6, None, 33_900_513, 2.8295, 21.388)),
        ("no take-or-pay", 219_000, (31.5e6, 0.16198, 12_172_984, 1.5734, 27.647)),
    ],
)
def test_the_sites_money_is_that_of_sam(change, heat_taken, of_sam, results):
    """Without take-or-pay the town runs its chips first, as 30 is below 36. Below 30 it takes all 30 MW."""
    result = results[change]
    assert result.contract.heat_taken == pytest.approx(heat_taken, rel=1e-5)
    for key, expected in zip(FIGURES, of_sam, strict=True):
        assert expected is None or getattr(result.finance["site"], key) == pytest.approx(expected, rel=5e-5), key


@pytest.mark.parametrize("change", ["none", "no indexation", "third owner"])
def test_the_parties_gains_add_up_to_the_projects(change, results):
    """The town saves 25 x 60 + 5 x 30 an hour, the site spends 30 x 12, and the pipe's annuity is 3,923,305."""
    gains = [statement.gain for statement in results[change].finance.values()]
    assert sum(gains) == pytest.approx(1290 * 8760 - 3_923_305)
    assert sum(gains) == pytest.approx(results[change].gain)


def test_libreoffice_gives_the_figures_of_result_json_and_of_new_runs(results, tmp_path):
    out = save(results["none"], tmp_path / "results")
    assert load_result(out).finance == results["none"].finance
    content = (out / "finance.xlsx").read_bytes()
    cells = {"none": {}, "no indexation": {"indexation": 0}, "dearer loan": {"site_debt_rate": 0.08}}
    books = recalculated(tmp_path, {change: (content, values) for change, values in cells.items()})
    for change, book in books.items():
        stored = json.loads(results[change].model_dump_json())["finance"]
        values = named_values(book)
        for key in FIGURES[:-1]:
            assert values[f"site_{key}"] == pytest.approx(stored["site"][key], rel=1e-6), (change, key)
        assert values["town_equity_npv"] == pytest.approx(stored["town"]["equity_npv"], rel=1e-6)


def test_a_loan_longer_than_its_contract_is_refused_at_its_line(folder):
    with pytest.raises(InputError, match=r"line 29.*loan runs for 15 years, but the contract ends after 10"):
        load_case(folder, {"contract.years": 10})
