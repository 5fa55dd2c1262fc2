import json

import pytest
from helpers import heatloom, opened, outside_check

from heatloom import load_case, load_result, run


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("study")
    done = heatloom("run", "kaukas", cwd=home)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("Build ")
    assert "Iteration 1" in done.stderr
    return home / "results" / "kaukas"


def test_kaukas_converges_with_a_turbine_and_a_network(folder):
    result = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    assert result["converged"]
    assert result["surrogate_error"] <= 0.01
    assert {"condensing", "network"} <= set(result["iterations"][-1]["built"])
    assert outside_check(folder / "hen-case.json", folder / "result.json") == pytest.approx(result["network"]["tac"])


def test_the_network_and_the_plant_agree_on_flows_and_heat(folder):
    result = load_result(folder)
    condensate = next(stream for stream in result.network_case.streams if stream.name == "C1")
    for period, operation in enumerate(result.plan.operation):
        assert condensate.cp[period] == pytest.approx(4.2 * operation.factors["condensing_flow"], rel=0.01)
        for stream, factor in (("C1", "condensate_preheat"), ("C2", "district_preheat")):
            recovered = result.network.heat("exchanger", period, stream) / 1e3
            assert recovered == pytest.approx(operation.factors[factor], rel=0.01)


def test_the_network_serves_the_whole_summer(folder):
    """The periods are an approximation of the curve, so the two must recover about the same energy."""
    result = load_result(folder)
    assert (result.replay.failed_steps, sum(result.replay.hours)) == ([], pytest.approx(3672))
    by_period = sum(op.hours * result.network.heat("exchanger", p) for p, op in enumerate(result.plan.operation))
    assert result.replay.energy("recovered") == pytest.approx(by_period / 1e3, rel=0.03)


def test_each_cost_is_counted_once(folder):
    """Heaters, coolers and the network's steam charge stay out of the profit."""
    result = load_result(folder)
    exchangers = sum(33_330 + 666.7 * u.area for u in result.network.units if u.kind == "exchanger") * 0.263797
    assert next(i.yearly_cost for i in result.plan.investments if i.option == "network") == pytest.approx(
        exchangers, 1e-5
    )
    heat = sum(
        op.hours * (op.factors["condensate_preheat"] + op.factors["district_preheat"]) for op in result.plan.operation
    )
    assert result.plan.income["cooling saved"] == pytest.approx(10 * 1000 * heat / 3672)
    assert set(result.plan.income) == {"electricity", "heat", "fuel", "cooling saved", "cooling of the plant"}


def test_the_new_condenser_pays_for_its_cooling(folder):
    """About 79 MW at 10 a kW. Booking only the cooling saved gave 2.82 M€."""
    result = load_result(folder)
    duty = sum(op.hours * s.read("condenser.duty") for op, s in zip(result.plan.operation, result.states, strict=True))
    assert result.plan.income["cooling of the plant"] == pytest.approx(-10_000 * duty / 3672)
    assert result.objective == pytest.approx(2.03e6, rel=0.003)


def test_no_return_is_quoted_on_an_inferred_investment(folder):
    result = load_result(folder)
    assert not {"IRR (%)", "Payback (years)"} & result.key_figures().keys()
    assert "IRR" not in " ".join(result.summary())
    assert "Not costed: a condensing stage, the pipe to the town" in result.summary()[1]
    (warning,) = result.warnings
    assert "a low-pressure turbine comes to an investment of 14.0 €/kW, far below the usual" in warning


def test_the_headline_says_whose_costs_it_rests_on(folder):
    """666 $/kW in place of 14 €/kW, over five years at 10 %."""
    result = load_result(folder)
    turbine = next(item for item in result.plan.investments if item.option == "new_turbine")
    usual = result.objective - (666 * turbine.size * 0.263797 - turbine.yearly_cost)
    assert result.key_figures()["Profit at usual costs (EUR/year)"] == pytest.approx(usual, rel=1e-5)
    assert result.summary()[0].endswith("It pays on the paper's costs, but not at usual prices.")
    assert f"would lose {-usual / 1e6:.2f} M€ a year" in result.summary()[2]


def test_the_report_draws_offline_without_errors(folder):
    with opened(folder / "report.html") as (page, faults):
        charts = page.locator(".chart").all()
        assert len(charts) >= 5
        assert all(chart.locator(".trace").count() for chart in charts)
        assert page.locator(".drawing svg").count() == 2
        assert page.locator(".answer p").first.inner_text().startswith("Build ")
        assert faults == []


def test_nothing_is_worth_building_at_a_ratio_of_two(tmp_path):
    done = heatloom("run", "kaukas", "--set", "price_ratio=2", "--set", "price_chart=false", cwd=tmp_path)
    assert (done.returncode, done.stdout.splitlines()[0]) == (0, "Nothing is worth building at these prices.")
    assert load_result(tmp_path / "results/kaukas").objective == 0


def test_running_out_of_iterations_is_said():
    result = run(
        load_case(
            "kaukas", {"recovery.max_iterations": 1, "recovery.network.search_effort": 0.001, "price_chart": False}
        )
    )
    assert (result.status, result.ending) == ("not converged", "iteration limit")
    assert result.summary()[0].startswith("Do not rely")
