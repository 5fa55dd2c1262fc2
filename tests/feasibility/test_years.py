"""Trends, closures and stages. Without interest a levelised figure is the plain mean of the years."""

import pytest
from heat_cases import GAS, answer, codes, random_town, village
from helpers import shared
from pytest import approx

from heatloom import load_case
from heatloom.feasibility import FeasibilityCase
from heatloom_core import InfeasibleError, InputError

NOTHING = {"ready_heat": 0}
YEARS = {"first_year": 2030, "years": 4}
WOOD = GAS | {"name": "wood", "size": None, "fuel_price": 30}


def test_decades_gives_the_answer_of_a_plain_milp():
    result = answer(load_case(shared("feasibility/decades.yaml"), {"analyses": False}))
    assert (result.objective, result.alternative_cost) == approx((21_048_312, 29_774_381), rel=2e-6)
    assert result.heat_delivered == approx(523_326, rel=1e-3)
    assert [(item.name, item.year) for item in result.plan.built] == [("pit", 0), ("pipeline", 0), ("heat pump", 7)]


def test_years_that_are_alike_give_the_one_year_answer():
    keys = random_town(1, 48)
    steady = FeasibilityCase(**keys, first_year=2030, build_years=[2030, 2040], trends={"co2_price": 0})
    assert answer(steady).objective == approx(answer(FeasibilityCase(**keys)).objective, rel=3e-6)


def test_a_rate_compounds_and_the_years_are_weighted_by_their_discounts():
    result = answer(village(NOTHING, interest=0.25, years=2, trends={"town": {"demand": "10 %"}}))
    assert [year.cost for year in result.plan.years] == approx([4.38e6, 1.1 * 4.38e6])
    assert result.objective == approx(4.38e6 * (1 + 0.8 * 1.1) / 1.8)
    assert result.today_cost == approx(4.38e6)


def test_factors_are_straight_between_their_years_and_level_beyond():
    trends = {"town.plants.gas.fuel_price": {2031: 1, 2033: 2}}
    years = answer(village(NOTHING, first_year=2030, years=5, trends=trends)).plan.years
    assert [year.cost / 4.38e6 for year in years] == approx([1, 1, 1.5, 2, 2])


def test_a_trend_reaches_a_figure_of_the_catalogue():
    boiler = GAS | {"fuel": "gas", "fuel_price": None}
    case = village(NOTHING, town={"plants": [boiler]}, years=2, trends={"town.plants.gas.fuel_price": 0.5})
    assert answer(case).objective == approx(87_600 * (40 + 60) / 2)


def test_a_candidate_is_built_when_a_plant_closes():
    """A year of it costs 100,000, which it would not earn while the old plant stands."""
    old = GAS | {"fuel_price": 30, "last_year": 2031}
    new = WOOD | {"build": {"per_size": 1e5, "life": 10}}
    result = answer(village(NOTHING, town={"plants": [old, new]}, build_years=[2030, 2032], **YEARS))
    assert [(item.year, item.size) for item in result.plan.built] == [(2, approx(10))]
    assert result.objective == approx(87_600 * 30 + 100_000 / 2)


@pytest.mark.parametrize(("fixed", "stages"), [(1e5, [10, 5]), (1e7, [15])])
def test_each_stage_pays_the_fixed_cost_and_the_largest_size_is_for_them_all(fixed, stages):
    """The load doubles. Building its 5 MW two years early costs 2 x 100,000."""
    new = WOOD | {"build": {"fixed": fixed, "per_size": 2e5, "life": 10, "max_size": 15}}
    trends = {"town.demand": {2031: 1, 2032: 2}}
    case = village(NOTHING, town={"plants": [GAS, new]}, build_years=[2030, 2032], trends=trends, **YEARS)
    assert [item.size for item in answer(case).plan.built] == approx(stages)


def test_the_pipeline_is_laid_once_when_it_starts_to_pay():
    trends = {"site.ready_heat": {2031: 0.01, 2032: 1}}
    case = village({"ready_heat": 5}, {"length": 3, "build": None}, build_years=[2030, 2032], trends=trends, **YEARS)
    result = answer(case)
    assert [(item.name, item.year) for item in result.plan.built] == [("ready heat", 2), ("pipeline", 2)]
    assert [year.delivered > 0 for year in result.plan.years] == [False, False, True, True]
    assert result.hours.year == 2032


def test_the_link_is_paid_off_before_the_site_closes():
    site = {"ready_heat": 5, "last_year": 2031}
    result = answer(village(site, {"build": {"fixed": 1e6, "life": 40}}, **YEARS))
    assert [year.cost for year in result.plan.years] == approx([2.19e6 + 5e5] * 2 + [4.38e6] * 2)
    assert sum(party.gain for party in result.parties.values()) == approx(result.gain)


def test_representative_years_are_followed_by_every_year():
    """With streams only a few mean years are sized on. The boiler must still meet the last year's load."""
    site = {"streams": [{"name": "water", "t_in": 30, "t_out": 20, "cp": 100}], "exchanger_cost": False}
    new = WOOD | {"fuel_price": 80, "build": {"per_size": 1e5, "life": 20}}
    town = {"demand": 10, "plants": [new], "reserve": True}
    result = answer(village(site, town=town, years=30, step=24, trends={"town.demand": 0.02}))
    assert result.representation.count < 30 and result.bound is None
    assert result.sizes["wood"] == approx(10 * 1.02**29)
    assert result.plan.years[-1].demand == approx(87_600 * 1.02**29)


def test_a_load_that_cannot_be_met_after_a_retirement_names_the_year():
    with pytest.raises(InfeasibleError, match='cannot be met in 2032, after the closing of "gas", .* up to 6 MW'):
        answer(village({"ready_heat": 4}, town={"plants": [GAS | {"last_year": 2031}]}, **YEARS))


def test_a_series_of_many_years_is_not_averaged_in_silence():
    assert "years_averaged" in codes(answer(village(NOTHING, town={"demand": [10.0] * 730}, step=24)))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"trends": {"electricity.prise": 0.02}}, 'trends.electricity.prise: the case has no "prise".*\n.*"price"'),
        ({"trends": {"town.plants.gas": 0.02}}, "no number or series"),
        ({"trends": {"interest": 0.02}}, "the same in all years"),
        ({"trends": {"town.plants.gas.efficiency": 0.1}}, "efficiency to .* in year 20, outside its range"),
        ({"build_years": [2035], **YEARS}, "build_years.0: 2035 lies outside the horizon.* 2030 to 2033"),
        ({"build_years": [2035]}, "first_year"),
    ],
)
def test_years_that_make_no_sense_are_refused(keys, message):
    with pytest.raises((InputError, ValueError), match=message):
        answer(village(NOTHING, **keys))


def test_a_trend_on_the_streams_is_one_on_the_heat_of_each():
    streams = [
        {"name": "a", "t_in": 120, "t_out": 90, "duty": 2000},
        {"name": "b", "t_in": 130, "t_out": 100, "cp": 50},
    ]
    case = village({"streams": streams}, first_year=2027, trends={"site.streams": {2027: 1, 2028: 2}})
    years = answer(case).plan.years
    assert [year.delivered for year in years[:2]] == approx([8760 * 3.5, 8760 * 7], rel=0.01)
