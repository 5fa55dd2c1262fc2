"""Sweeps of a feasibility study: warm starts, and the keys of the contract, the financing and the trends."""

import pytest
from heat_cases import village
from pytest import approx

from heatloom import RunOptions, sweep
from heatloom.feasibility import exchangers, solve
from heatloom.sweeps.report.words import Words

ONE_JOB = RunOptions(jobs=1)


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    """One stream allows only one match."""
    monkeypatch.setattr(exchangers, "_EFFORT", 0.002)


def preheating():
    """A stream at 60 °C warms 250 kW/K of return water from 40 °C to within 5 K of itself."""
    site = {
        "streams": [{"name": "effluent", "t_in": 60, "t_out": 30, "cp": 1000}],
        "min_approach": 5,
        "exchanger_cost": {"fixed": 1000, "area_coeff": 1, "life": 20},
        "heat_pump": False,
    }
    return village(site, {"delivers": "preheat"})


def heat_sold(result):
    return [point.figures["Heat sold (GWh/year)"] for point in result.points]


def test_a_network_that_suits_the_next_point_is_not_designed_again(monkeypatch):
    designed = []

    def counted(case, *others, design=solve.design_network, **more):
        designed.append(case)
        return design(case, *others, **more)

    monkeypatch.setattr(solve, "design_network", counted)
    result = sweep(preheating(), {"town.plants.gas.fuel_price": [50, 51, 52, 53, 54]}, ONE_JOB)
    assert len(designed) == 2
    costs = [point.objective for point in result.points]
    assert [cost - costs[0] for cost in costs] == approx([step * 6.25 * 8760 for step in range(5)], rel=1e-3)


def test_a_hotter_stream_gets_a_network_of_its_own():
    result = sweep(preheating(), {"site.streams.effluent.t_in": [55, 60, 65]}, ONE_JOB)
    assert heat_sold(result) == approx([0.25 * rise * 8.76 for rise in (10, 15, 20)], rel=1e-3)


def test_a_neighbours_network_is_not_taken_at_its_old_cost():
    """The middle lies halfway between the ends. At the neighbour's cost it would equal the first."""
    result = sweep(preheating(), {"site.exchanger_cost.fixed": [0, 1e5, 2e5]}, ONE_JOB)
    low, middle, high = (point.objective for point in result.points)
    assert high - low >= 2e5 / 20 - 1e-3
    assert middle - low == approx((high - low) / 2, rel=1e-2)


def test_a_trend_that_the_case_does_not_have_is_swept_by_its_dotted_key():
    """Gas gives 5 MW at 50 a MWh, in the second year at 10 % more."""
    key = "trends.town.plants.gas.fuel_price"
    result = sweep(village({"ready_heat": 5}, years=2), {key: [0, 0.1]}, ONE_JOB)
    assert [point.objective for point in result.points] == approx([5 * 8760 * 50, 5 * 8760 * 52.5])
    assert Words(result).name(key) == "yearly change of town plants gas fuel price"


@pytest.mark.parametrize(("key", "values"), [("contract.capacity_fee", [0, 1e5]), ("finance.site.hurdle", [0.05, 0.1])])
def test_the_terms_of_the_deal_are_swept(key, values):
    """They move the seller's lowest price, and not the cost of heating the town."""
    case = village({"ready_heat": 5}, {"build": {"fixed": 6e6, "life": 20}}, heat_price=30)
    first, second = sweep(case, {key: values}, ONE_JOB).points
    assert first.objective == approx(second.objective)
    assert first.figures["Seller's lowest energy price (EUR/MWh)"] != approx(
        second.figures["Seller's lowest energy price (EUR/MWh)"]
    )
