"""The paper's accounting, its mid-range data, and tiny sites that are solved by hand."""

import pytest

import heatloom
from heatloom_core.errors import InfeasibleError, InputError
from heatloom_core.options import RunOptions
from millplan.roadmap import RoadmapCase, keep_accounts, plan_roadmap

ONE_CORE = RunOptions(jobs=1, time_limit=300)
PRESS = {"name": "Press", "product": "Pellets", "sizes": [10], "cost": {"reference_cost": 6}}
MILL = {"name": "Mill", "product": "Pellets", "capacity": 10, "fixed_cost": 30, "idle_cost": 5}


def site(price=10, **more):
    """A press for 60 that makes 10 t a year from wood at 1 per t of product. It is worth nothing after two years."""
    return RoadmapCase.model_validate(
        {
            "cycles": 2,
            "cycle_years": 1,
            "interest": 0,
            "economic_life": 1,
            "materials": [{"name": "Wood"}, {"name": "Pellets"}, {"name": "Power"}],
            "suppliers": [{"name": "Forest", "material": "Wood", "cost": 0.5}],
            "markets": [{"name": "Town", "material": "Pellets", "price": price}],
            "technologies": [PRESS],
            "conversions": [{"producer": "Press", "input": "Wood", "output": 0.5}],
        }
        | more
    )


def plan(*arguments, **more):
    return plan_roadmap(site(*arguments, **more), ONE_CORE)


def built(result):
    return [(node.stage + 1, p.name, p.size) for node in result.nodes for p in node.purchases]


@pytest.fixture(scope="module")
def biorefinery():
    return heatloom.run("bioenergy-roadmap", ONE_CORE)


def test_the_accounting_returns_table_3():
    """The spending by cycle is not printed: it was fitted to the table. The profit is that of Tables 6 and 11."""
    profits = [(355.052 + 755.916) * 1.05, *[0] * 19]
    books = keep_accounts(heatloom.load_case("bioenergy-roadmap"), [545.12, 0, 100.88, 143.68], profits)
    found = [books.total_investment, books.repaid, books.book_depreciation, books.debt, books.net_cash_flow]
    assert found == pytest.approx([789.68, 631.48, 420.98, 158.198, 512.698], abs=0.01)
    assert (books.salvage_value, books.value("instalments")) == pytest.approx((79.332, 592.031), abs=0.01)


def test_the_mid_range_roadmap(biorefinery):
    """The values are those of an independent implementation on the same data."""
    assert (biorefinery.status, biorefinery.objective) == ("optimal", pytest.approx(584_770_000, rel=1e-6))
    books = biorefinery.accounts[0]
    assert (books.total_investment, books.salvage_value) == pytest.approx((735_328_000, 78_003_000), abs=1000)
    assert built(biorefinery) == [
        *[(1, "Cogeneration", 160e6), (1, "Cogeneration", 480e6), (1, "Fermentation", 90e6), (1, "Digestion", 80e6)],
        (2, "Pellet plant", 60e3),
        *[(3, "Cogeneration", 320e6), (3, "Fermentation", 30e6), (3, "Digestion", 40e6)],
    ]
    assert biorefinery.npv <= biorefinery.best_by_npv.npv < biorefinery.objective


def test_the_claim_that_no_plan_is_better_names_its_valuation(biorefinery):
    """By the conventional NPV another plan is better, and the next sentence says so."""
    proof, other = biorefinery.summary()[-2:]
    assert proof == "No plan is better when plants are paid for in instalments."
    assert "Ranking by that NPV instead would add" in other


def test_the_result_is_saved_and_read_back(biorefinery, tmp_path):
    heatloom.save(biorefinery, tmp_path)
    assert heatloom.load_result(tmp_path) == biorefinery


@pytest.mark.parametrize(
    ("changes", "value", "idle"),
    [
        ({"budget": 400e6}, 541.8e6, [1, 2, 3, 4, 5]),
        ({"markets.Pulp.price": [500 if year in (1, 7, 19) else 750 for year in range(1, 21)]}, 562.3e6, [1, 7, 19]),
    ],
)
def test_variants_of_the_independent_implementation(changes, value, idle):
    result = heatloom.run(heatloom.load_case("bioenergy-roadmap", changes | {"analysis": "none"}), ONE_CORE)
    assert result.objective == pytest.approx(value, abs=0.05e6)
    assert [year.year for year in result.years if year.idle] == idle


def test_charges_stop_when_a_life_ends():
    """60 now at 10 %, tax 50 %. A fiscal life of 1 saves 30 in year 1 only; the debt of 60 costs 6 x 0.5 once."""
    case = site(interest=0.1, tax_rate=0.5, fiscal_life=1, repayment_years=1, economic_life=3, debt_interest=0.1)
    books = keep_accounts(case, [60, 0], [90, 90])
    assert books.cash_flows() == pytest.approx([-60, 75, 45 + 20])
    assert books.npv == pytest.approx(-60 + 75 / 1.1 + 65 / 1.21)
    assert books.value("instalments") == pytest.approx((75 - 63) / 1.1 + 65 / 1.21)


def test_an_option_is_bought_once_and_a_budget_delays_it():
    """Each press earns 90 a year. Two now would give 240; one now and one later give 150."""
    result = plan(technologies=[PRESS | {"sizes": [10, 10]}], budget=60)
    assert (result.objective, built(result)) == (pytest.approx(150), [(1, "Press", 10), (2, "Press", 10)])


def test_own_power_follows_capacity_not_load():
    """5 t sold earn 45 a year, and power for 10 t costs 10. Power by load would give 20."""
    suppliers = [{"name": "Forest", "material": "Wood", "cost": 0.5}, {"name": "Grid", "material": "Power", "cost": 1}]
    markets = [{"name": "Town", "material": "Pellets", "price": 10, "demand": 5}]
    result = plan(technologies=[PRESS | {"power_use": 1}], power="Power", suppliers=suppliers, markets=markets)
    assert result.objective == pytest.approx(10)


def test_a_gate_fee_is_earned_only_on_what_is_used():
    """The press takes 20 t a year at a fee of 2. Taking all 1,000 t and dumping them would give 4,000."""
    result = plan(0, suppliers=[{"name": "Forest", "material": "Wood", "cost": -2, "available": 1000}])
    assert result.objective == pytest.approx(80 - 60)


@pytest.mark.parametrize(("restart", "value", "idle"), [(20, 45, [1]), (30, 40, [])])
def test_a_restart_cost_can_keep_a_line_running(restart, value, idle):
    """Year 1 loses 30 running and 5 idle; year 2 earns 70."""
    result = plan([0, 10], lines=[MILL | {"restart_cost": restart}], budget=0)
    assert (result.objective, [year.year for year in result.years if year.idle]) == (pytest.approx(value), idle)


def test_rules_apply_to_technologies():
    """The press gains 120, but needs a shed for 50."""
    shed = {"name": "Shed", "product": "Power", "sizes": [1], "cost": {"fixed": 50}}
    result = plan(technologies=[PRESS, shed], rules=[{"rule": "requires", "items": "Press", "others": "Shed"}])
    assert result.objective == pytest.approx(70)


def test_a_budget_that_blocks_what_is_due_is_named():
    with pytest.raises(InfeasibleError, match='the rule "Press is due by stage 2" or the budget'):
        plan(budget=10, rules=[{"rule": "due", "items": "Press", "stage": 2}])


def on_tree(paths):
    blocks = {"high": [], "low": [{"item": "Town", "quantity": "price", "factor": 0}]}
    return plan(blocks=blocks, paths=[{"name": b, "blocks": [b, b], "probability": p} for b, p in paths.items()])


def test_a_tree_of_one_path_equals_the_forecast():
    assert on_tree({"high": 1}).objective == plan().objective == pytest.approx(120)


def test_on_a_tree_the_press_waits_for_the_price():
    """Now: 180 p - 60. After a high year: 30 p. They cross at p = 0.4."""
    result = on_tree({"high": 0.3, "low": 0.7})
    assert (result.objective, built(result)) == (pytest.approx(9), [(2, "Press", 10)])
    assert result.analysis.wait_and_see == pytest.approx(36)
    assert result.analysis.breakpoints[0].probability == pytest.approx(0.4)
    assert "Wait 1 year for Press 10 t/year (30 % likely)." in result.summary()
    assert "Regret (EUR)" in result.tables()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"paths.Recovery.probability": 0.5}, r"Recovery \(0.5\).*sum to 1.35"),
        ({"cycles": 3}, '"Forecast" has 4 blocks, but the tree has 3 cycles'),
        ({"blocks.green.0.item": "Etanol"}, 'Did you mean "Ethanol"'),
        ({"markets.Pulp.price": [1, 2]}, '"Pulp" has 2 values for 20 years'),
        ({"power": None}, '"Pulp line" uses power'),
    ],
)
def test_a_broken_case_is_refused_by_name(changes, words):
    with pytest.raises(InputError, match=words):
        heatloom.load_case("bioenergy-roadmap-tree", changes)
