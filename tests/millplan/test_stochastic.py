"""The paper's mill, and tiny cases that are solved by hand."""

import signal
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

import heatloom
from heatloom_core.errors import InfeasibleError, SolverError
from heatloom_core.input_warnings import input_notices
from heatloom_core.options import RunOptions
from millplan.scenarios import search
from millplan.stochastic import StochasticCase, plan_investments

ONE_CORE = RunOptions(jobs=1, time_limit=300)


def engine(name="Engine", cost=30, price="power", **more):
    """1 MW at a fixed cost. With one hour a year and no interest, it earns its price once in each stage."""
    return {"name": name, "cost": {"fixed": cost}, "max_size": 1, "free_output": 1, "earns": {price: 1}} | more


def plan(paths, blocks, options=ONE_CORE, **more):
    data = {
        "interest": 0,
        "stage_years": 1,
        "hours": 1,
        "blocks": {name: price if isinstance(price, dict) else {"power": price} for name, price in blocks.items()},
        "paths": [{"name": route, "blocks": list(route), "probability": chance} for route, chance in paths.items()],
        "technologies": [engine()],
    }
    return plan_investments(StochasticCase.model_validate(data | more), options)


def bought(node):
    return {purchase.name: purchase.size for purchase in node.purchases}


@pytest.fixture(scope="module")
def mill():
    return heatloom.run("mill-stochastic", ONE_CORE)


def test_the_papers_plan(mill):
    """Section 4.1. The value and the other sizes are those of an independent implementation."""
    assert (mill.status, len(mill.nodes)) == ("optimal", 31)
    assert mill.objective == pytest.approx(96_174_400, rel=1e-6)
    assert [int(p.name.split()[-1].strip("()")) for p in mill.now if p.size is None] == [2, 3, 4, 5, 6, 8, 13]
    assert [p.size for p in mill.now if p.size] == pytest.approx([30.021, 1.363, 53.6, 16.3, 4.7], abs=1e-3)
    assert not any(node.purchases or node.retirements for node in mill.nodes[1:])


def test_the_papers_path_optima_and_breakpoints(mill):
    """Section 4.1 and Table 6, to which the tree was fitted."""
    analysis = mill.analysis
    assert [optimum.plan for optimum in analysis.path_optima] == list("AABBCD")
    points = analysis.breakpoints
    assert [f"{p.path} {p.below}{p.above}" for p in points] == ["BAU BA", "M1 BA", "S2 BC", "E BC", "E CD"]
    assert [100 * point.probability for point in points] == pytest.approx([80, 99, 85, 42, 51], abs=1)
    assert (analysis.evpi, analysis.vss) == pytest.approx((1_085_100, 0), abs=100)
    assert analysis.plans[0].regrets[-1] == pytest.approx(124_155_500 - 86_008_900, abs=200)
    assert not analysis.exact


def test_the_result_is_saved_and_read_back(mill, tmp_path):
    heatloom.save(mill, tmp_path)
    assert heatloom.load_result(tmp_path) == mill
    assert mill.summary()[0].startswith("Build now, for 44.3 M€")


def test_the_delayed_mill_invests_in_two_stages():
    """Section 4.3. The value is that of an independent implementation."""
    result = heatloom.run(heatloom.load_case("mill-stochastic-delayed", {"analysis": "none"}), ONE_CORE)
    assert result.objective == pytest.approx(74_457_100, rel=1e-6)
    assert [node.node for node in result.nodes if node.purchases] == [0, 4, 5, 6, 7]
    later = result.nodes[4:8]
    assert [bought(node)["Lignin extraction"] for node in later] == pytest.approx([53.6] * 3 + [56.569], abs=1e-3)
    assert all(node.retirements == ["Convap (7)"] and "Shoe press (4)" in bought(node) for node in later)
    rebuilds = [(p.name, p.size, p.cost) for node in later for p in node.purchases if p.rebuild]
    assert rebuilds == [("Back-pressure turbine", None, pytest.approx(274_000, rel=1e-3))] * 4
    assert "a rebuild of Back-pressure turbine and Lignin extraction 53.6 to 56.6 MW." in result.summary()[3]
    assert [each.code for each in result.notices] == ["rebuild_priced_as_smallest_purchase"]


def test_an_extraction_that_can_be_changed_for_nothing_is_named():
    case = heatloom.load_case("mill-stochastic", {"technologies.0.cost.minimum": 0})
    assert [each.code for each in input_notices(case)] == ["rebuild_costs_nothing"]


@pytest.mark.parametrize(("lifetime", "value"), [(2, 73.5537), (4, 118.8029), (1, -17.3554)])
def test_one_path_is_the_plain_net_present_value(lifetime, value):
    """100 a year for two years at 10 % is 173.5537, less 100 now.

    A life of 4 leaves two annuities of 31.5471, worth 45.2492 today. A life of 1 needs 100 again after a year.
    """
    rules = [{"rule": "due", "items": ["Engine"]}]
    result = plan({"aa": 1}, {"a": 100}, interest=0.1, lifetime=lifetime, technologies=[engine(cost=100)], rules=rules)
    assert (result.objective, result.analysis) == (pytest.approx(value, abs=1e-3), None)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_waiting_has_a_value(solver):
    """The engine costs 10 a stage. Now: 0.5 x 54 - 30 = -3, or with foresight 24. After a high start: 36 - 20 = 16.

    The mean price of 9 never pays, so the mean-value plan also waits.
    """
    result = plan({"hhh": 0.5, "lll": 0.5}, {"h": 18, "l": 0}, replace(ONE_CORE, solver=solver))
    assert [list(bought(node)) for node in result.nodes[:3]] == [[], ["Engine"], []]
    assert (result.objective, result.analysis.evpi, result.analysis.vss) == pytest.approx((8, 4, 0))


def test_the_mean_forecast_can_mislead():
    """The mean price of 11 says buy now, for 33 - 30 = 3. Waiting gives 0.5 x (44 - 20) = 12."""
    analysis = plan({"hhh": 0.5, "lll": 0.5}, {"h": 22, "l": 0}).analysis
    assert (analysis.mean_value_plan, analysis.stochastic_value, analysis.wait_and_see) == pytest.approx((3, 12, 18))


def test_a_path_of_no_probability_still_gets_its_best_decisions():
    result = plan({"hhh": 0, "lll": 1}, {"h": 18, "l": 0}, analysis="none")
    assert [path.value for path in result.paths] == pytest.approx([16, 0])


def hedges(**more):
    """One of three engines, worth (100, 0), (60, 30) and (0, 50) on the two paths."""
    blocks = {"u": {"x": 101, "y": 61, "z": 1}, "d": {"x": 1, "y": 31, "z": 51}}
    technologies = [engine(name, 1, name) for name in "xyz"]
    rules = [{"rule": "one_of", "items": list("xyz")}]
    return plan({"u": 0.8, "d": 0.2}, blocks, technologies=technologies, rules=rules, **more)


def test_exact_analysis_finds_a_plan_that_no_single_path_favours():
    """y beats z from p = 1/4, and x beats y from p = 3/7. Without y the switch would seem to be at 1/3."""
    standard, exact = hedges().analysis, hedges(analysis="exact").analysis
    assert [p.probability for p in standard.breakpoints if p.path == "u"] == pytest.approx([1 / 3])
    assert [p.probability for p in exact.breakpoints if p.path == "u"] == pytest.approx([1 / 4, 3 / 7])
    assert (standard.exact, exact.exact) == (False, True)
    frontier = [(point.highest_aversion, point.expected_value, point.cvar) for point in exact.frontier]
    assert np.array(frontier) == pytest.approx(np.array([(26 / 56, 80, 0), (0.99, 54, 30)]))


def test_aversion_to_risk_buys_the_hedge():
    """At an aversion of 0.5, x scores 40 and y 42. EVPI stays risk-neutral: 90 - 80."""
    result = hedges(risk={"aversion": 0.5})
    assert list(bought(result.nodes[0])) == ["y"]
    assert (result.objective, result.bound, result.expected_value, result.cvar) == pytest.approx((42, 42, 54, 30))
    assert result.analysis.evpi == pytest.approx(10)


def test_steam_goes_to_heat_in_winter_and_to_power_in_summer():
    """10 t/h let down give 12. Winter: 4 MW of heat from 8 t/h and 0.4 MW of power. Summer: 1.2 MW of power."""
    free = {"cost": {"reference_cost": 0.01}, "max_size": 50, "free_output": 0}
    result = plan(
        {"a": 1},
        {"a": {"power": 100, "heat": 50}},
        headers=["HP", "LP"],
        valves=["Valve"],
        measures=[{"name": "Saver", "cost": 5, "savings": {"HP": 10}}],
        technologies=[
            engine("Turbine", operation="seasonal") | free,
            engine("Heater", price="heat", operation="district_heat") | free,
        ],
        steam_uses=[
            {"user": "Valve", "inlet": "HP", "outlet": "LP", "gain": 1.2},
            {"user": "Turbine", "inlet": "LP", "output": 0.1},
            {"user": "Heater", "inlet": "LP", "output": 0.5},
        ],
        heat_demand=[{"demand": 4, "hours": 2000}, {"demand": 0, "hours": 6000}],
    )
    assert result.operations[0].output == pytest.approx({"Turbine": 1.0, "Heater": 1.0})
    assert result.objective == pytest.approx(150 - 5 - 0.01 * 5.2)


def test_a_turbine_that_is_not_built_is_no_valve():
    """The heater earns 50 from steam that only the turbine, at 30, can bring. A free passage would give 49."""
    result = plan(
        {"a": 1},
        {"a": {"power": 0, "heat": 50}},
        headers=["HP", "LP"],
        measures=[{"name": "Saver", "savings": {"HP": 1}}],
        technologies=[engine("Turbine", free_output=0), engine("Heater", 1, "heat", free_output=0)],
        steam_uses=[
            {"user": "Turbine", "inlet": "HP", "outlet": "LP", "output": 0.1},
            {"user": "Heater", "inlet": "LP", "output": 1},
        ],
    )
    assert result.objective == pytest.approx(19)


@pytest.mark.parametrize(("contract", "value"), [(True, 20), (False, 30)])
def test_a_heat_contract_holds_when_the_price_turns_bad(contract, value):
    heater, demand = engine(cost=10, operation="district_heat"), [{"demand": 1, "hours": 1}]
    result = plan({"ab": 1}, {"a": 40, "b": -10}, technologies=[heater], heat_demand=demand, heat_contract=contract)
    assert result.objective == pytest.approx(value)


def test_an_obligation_that_cannot_be_met_is_named():
    with pytest.raises(InfeasibleError, match='without the obligation "at least 2 MW of Engine'):
        plan({"a": 1}, {"a": 5}, obligations=[{"technology": "Engine", "output": 2}])


def test_no_time_gives_an_error_and_no_plan():
    with pytest.raises(SolverError, match="time ran out"):
        plan({"h": 0.5, "l": 0.5}, {"h": 18, "l": 0}, RunOptions(time_limit=1e-9))


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot be sent Ctrl-C there")
def test_ctrl_c_during_a_solve_is_an_interruption_and_no_solver_failure():
    """The timer starts once there is a plan to keep. The exact analysis then has many seconds of solving left."""
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    case = heatloom.load_case("mill-stochastic-delayed", {"analysis": "exact"})
    options = replace(ONE_CORE, progress=lambda message: message.startswith("solved 1 of") and timer.start())
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = plan_investments(case, options)
    except KeyboardInterrupt:
        pytest.fail("The interruption lost the plan.")
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert (result.status, result.analysis) == ("interrupted", None)
    assert result.now


def random_case(seed):
    random = np.random.default_rng(seed)
    routes = ["aaa", "abb", "bca", "bcc"]
    curve = {"fixed": 5, "reference_cost": 25, "exponent": 0.6, "tolerance": 0.1}
    return {
        "paths": dict(zip(routes, random.dirichlet([3] * 4), strict=True)),
        "blocks": {block: {price: random.uniform(0, 18) for price in "xy"} for block in "abc"},
        "interest": 0.05,
        "headers": ["LP"],
        "measures": [{"name": m, "cost": random.uniform(2, 20), "savings": {"LP": random.uniform(2, 6)}} for m in "mn"],
        "technologies": [engine(n, price=n, free_output=0, max_size=10) | {"cost": curve} for n in "xy"],
        "steam_uses": [{"user": name, "inlet": "LP", "output": random.uniform(0.7, 1)} for name in "xy"],
    }


@pytest.mark.parametrize("seed", range(6))
def test_foresight_beats_the_tree_and_the_tree_beats_the_mean(seed):
    """The paths are solved as cases of their own, so that the analysis is not checked against itself."""
    data = random_case(seed)
    result = plan(**data)
    foreseen = sum(p * plan(**data | {"paths": {route: 1}}).objective for route, p in data["paths"].items())
    assert result.analysis.wait_and_see == pytest.approx(foreseen, abs=1e-3)
    assert foreseen + 1e-4 >= result.objective >= result.analysis.mean_value_plan - 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_the_search_for_large_trees_finds_the_same_optimum(seed, monkeypatch):
    data = random_case(seed) | {"analysis": "none", "risk": {"aversion": 0.2 * seed}}
    direct = plan(**data)
    monkeypatch.setattr(search, "_MOST_DECISIONS_AT_ONCE", 0)
    staged = plan(**data)
    assert (staged.status, staged.objective) == ("optimal", pytest.approx(direct.objective, abs=1e-3))


def test_a_tree_whose_branches_agree_equals_one_path():
    data = random_case(1)
    same = dict.fromkeys("abc", data["blocks"]["a"])
    alone = plan(**data | {"paths": {"aaa": 1}})
    assert alone.objective > 0
    assert plan(**data | {"blocks": same}).objective == pytest.approx(alone.objective)


def test_paths_and_measures_can_be_tables(tmp_path):
    """1 kg/s is 3.6 t/h, which gives 0.36 MW at a mean price of 17.5 for two stages, less 1 for the measure."""
    (tmp_path / "paths.csv").write_text("name,probability,blocks\nUp,25 %,a; a\nDown,,b; b\n")
    (tmp_path / "measures.csv").write_text("name,cost,savings.LP (kg/s),savings.HP\nSaver,1,1,0\n")
    (tmp_path / "case.yaml").write_text(
        "{kind: stochastic, interest: 0, stage_years: 1, hours: 1, headers: [HP, LP], paths: paths.csv,"
        " measures: measures.csv, blocks: {a: {power: 40}, b: {power: 10}},"
        " technologies: [{name: Turbine, cost: {}, max_size: 1, earns: {power: 1}}],"
        " steam_uses: [{user: Turbine, inlet: LP, output: 0.1}]}"
    )
    assert heatloom.run(tmp_path, ONE_CORE).objective == pytest.approx(0.36 * 17.5 * 2 - 1)


def test_a_plan_that_builds_nothing_has_a_report(tmp_path):
    result = plan({"h": 0.5, "l": 0.5}, {"h": 2, "l": 1}, risk={"aversion": 0.5, "tail": 1}, analysis="exact")
    assert (result.objective, result.summary()[0]) == (0, "Build nothing now.")
    assert "The plan builds nothing." in (heatloom.save(result, tmp_path) / "report.html").read_text("utf-8")
