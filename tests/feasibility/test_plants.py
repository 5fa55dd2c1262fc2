"""The town's technologies, each against a calculation by hand. The village takes 10 MW, and its gas heat costs 50."""

import math

import numpy as np
import pytest
from heat_cases import GAS, answer, codes, village
from helpers import shared
from pytest import approx

from heatloom import load_case
from heatloom_core import InfeasibleError, InputError
from townheat import defaults_of

NOTHING = {"ready_heat": 0}
POWER = {"price": 60, "fee": 0, "co2": 0}
CHP = GAS | {"name": "chp", "type": "chp", "size": 20, "efficiency": 0.5, "power_to_heat": 0.6, "fuel_price": 20}
WASTE = GAS | {"name": "waste", "size": 20, "fuel_price": -10, "must_run": 0.75}


def town_of(*plants, town=None, **more):
    return answer(village(NOTHING, town={"plants": list(plants)} | (town or {}), **more))


def test_copenhagen_gives_the_published_cost():
    """GAMS gives 4,151,029.83 for these 672 hours."""
    result = answer(load_case(shared("feasibility/copenhagen.yaml"), {"analyses": False}))
    assert (result.today_cost, result.objective) == approx((4_151_029.83 * 8760 / 672, 35_772_136), rel=1e-5)


def test_committed_flensburg_is_near_the_best_known():
    """HiGHS's bounds, and 0.2 % above the best plans that were found with all units on before the first hour."""
    result = answer(load_case(shared("feasibility/committed.yaml"), {"analyses": False}))
    assert 15_506_731 <= result.objective <= 1.002 * 15_547_804
    assert 28_225_325 <= result.alternative_cost <= 1.002 * 28_285_890
    assert (result.status, result.bound) == ("feasible", approx(15_126_197, abs=1))


def test_tax_and_a_plants_own_co2_price_enter_its_cost():
    result = town_of(GAS | {"efficiency": 0.8, "fuel_tax": 6, "co2_price": 10}, co2_price=100)
    assert result.objective == approx(87_600 * (50 + 6 + 0.2 * 10) / 0.8)
    assert result.plan.running["town"]["fuel tax"] == approx(87_600 * 6 / 0.8)


@pytest.mark.parametrize(("spot", "power"), [(30, 0.6 * 10), (80, 0.8 * 20 - 0.2 * 10)])
def test_an_extraction_unit_condenses_only_when_power_pays(spot, power):
    """A MWh of power takes 1 / (0.8 x 0.5) of fuel at 20, and 2 of O&M: 52."""
    unit = CHP | {"power_loss": 0.2, "power_running_cost": 2}
    result = town_of(unit, electricity=POWER | {"price": spot})
    assert result.plan.electricity == approx(-8760 * power)
    assert result.objective == approx(8760 * (20 * (power + 0.2 * 10) / 0.4 + (2 - spot) * power))


def test_power_sold_saves_co2_as_power_bought_causes_it():
    result = town_of(CHP, electricity=POWER | {"co2": 0.5})
    assert result.co2.plan == approx(87_600 * (0.2 / 0.5 - 0.6 * 0.5))


def test_a_must_run_plant_needs_a_cooler_for_its_surplus():
    """Dear as it is, it gives 15 MW, of which 5 are thrown away at 2 a MWh."""
    cooler = {"name": "cooler", "type": "cooler", "size": 8, "running_cost": 2}
    result = town_of(GAS, WASTE | {"fuel_price": 70}, cooler)
    assert (result.hours.plants["waste"], result.hours.plants["cooler"]) == (approx([15] * 4), approx([-5] * 4))
    assert result.objective == approx(8760 * (15 * 70 + 5 * 2))


def test_a_gate_fee_pays_for_cooling_as_far_as_the_cooler_goes():
    cooler = {"name": "cooler", "type": "cooler", "size": 8, "running_cost": 2}
    assert town_of(WASTE, cooler).objective == approx(8760 * (18 * -10 + 8 * 2))


def test_a_cooler_is_built_for_just_the_surplus():
    cooler = {"name": "cooler", "type": "cooler", "running_cost": 20, "build": {"per_size": 1e5, "life": 20}}
    assert town_of(WASTE, cooler).sizes["cooler"] == approx(5)


def test_a_must_run_above_the_load_with_no_cooler_is_named():
    with pytest.raises(InfeasibleError, match='"waste" must run above the load.* 2 hours.* up to 5 MW(?s:.*)cooler'):
        town_of(GAS, WASTE, town={"demand": [20, 10, 10, 20]})


def test_a_chp_unit_cannot_give_more_than_its_fuel():
    """A wet-wood unit may reach about 115 %."""
    assert town_of(CHP | {"fuel": "wood", "efficiency": 0.85, "power_to_heat": 0.35}, electricity=POWER).objective
    with pytest.raises(InputError, match="town.plants.0.efficiency: .* 115 % of the fuel, which can give 111 %"):
        town_of(CHP | {"fuel": "gas", "efficiency": 0.85, "power_to_heat": 0.35}, electricity=POWER)


@pytest.mark.parametrize(("start_cost", "on"), [(100, [1, 0, 1, 1]), (1000, [0, 0, 0, 0])])
def test_a_plant_stops_below_its_least_load_and_pays_to_start(start_cost, on):
    """It saves 200 in each of three hours. In the fourth the load is below its least, so each cycle takes a start."""
    wood = GAS | {"name": "wood", "size": 10, "fuel_price": 30, "min_load": 0.5, "start_cost": start_cost}
    result = town_of(GAS, wood, town={"demand": [10, 4, 10, 10]})
    assert result.hours.on["wood"] == on
    assert result.objective == approx(2190 * (34 * 50 - max(600 - start_cost, 0)))
    assert result.bound == approx(2190 * 34 * 30)


def test_a_new_plant_is_made_small_enough_to_run_at_the_low_load():
    """At 24 MW it could not go down to 10. At 20 MW it runs all year, and gas gives the last 4 MW."""
    result = answer(village({"ready_heat": 0}, town={"demand": [10, 10, 10, 24], "plants": [GAS, new_wood(0.5)]}))
    assert result.sizes["wood"] == approx(20)
    assert result.objective == approx(20 * 5e4 + 2190 * (50 * 10 + 4 * 50))
    assert result.bound == approx(24 * 5e4 + 2190 * 54 * 10)


def new_wood(min_load, per_size=1e6, **build):
    build = {"per_size": per_size, "life": 20} | build
    return GAS | {"name": "wood", "size": None, "fuel_price": 10, "min_load": min_load, "build": build}


def test_a_link_that_pays_only_with_least_loads_is_built():
    """Without them wood would serve every hour. At 8 MW it can, and the site's 5 MW then save gas in the others."""

    def planned(**limit):
        town = {"demand": [8, 9, 10, 22], "plants": [GAS, new_wood(0.9, 2e5, **limit)]}
        return answer(village({"ready_heat": 5}, {"running_cost": 29, "build": {"fixed": 2e6, "life": 20}}, town))

    free = planned()
    assert free.builds and free.objective <= planned(max_size=8).objective


def test_a_rejected_project_that_wins_with_least_loads_runs_at_the_true_costs():
    """Wood cannot go below 12 MW, so the site serves the three low steps. In the fourth, wood is cheaper."""
    wood = GAS | {"name": "wood", "size": 24, "fuel_price": 10, "min_load": 0.5}
    pipeline = {"build": {"fixed": 1e6, "per_size": 1e5, "life": 20}, "running_cost": 20}
    result = answer(village({"ready_heat": 20}, pipeline, {"demand": [10, 10, 10, 24], "plants": [GAS, wood]}))
    assert result.objective == approx(2190 * (30 * 20 + 24 * 10) + (1e6 + 10 * 1e5) / 20)


@pytest.mark.parametrize(
    ("candidate", "size", "running"),
    [
        (GAS, 5, 2190 * 50 * 50),
        ({"type": "cooler", "running_cost": 0}, 7.5, 2190 * 65 * 50),
    ],
)
def test_a_candidate_is_built_for_the_hours_below_a_standing_plants_least_load(candidate, size, running):
    """The boiler gives at least 12.5 MW, and two steps need 5."""
    plants = [GAS | {"size": 25, "min_load": 0.5}, candidate | {"name": "new", "size": None}]
    plants[1]["build"] = {"per_size": 1000, "life": 20}
    result = answer(village({"ready_heat": 0}, town={"demand": [5, 5, 20, 20], "plants": plants}))
    assert result.sizes["new"] == approx(size) and result.objective == approx(running + 50 * size)


def test_a_year_that_is_added_to_the_sizing_keeps_the_size_for_the_least_load(monkeypatch):
    """Only the last year's peak needs all of the peak boiler, and the mean years do not see that."""
    peak = GAS | {"name": "peak", "size": None, "fuel_price": 60, "build": {"per_size": 1e5, "life": 20}}
    town = {"demand": [11, 11, 11, 30], "plants": [GAS | {"size": 8}, new_wood(0.5), peak]}
    case = village({"ready_heat": 0}, town=town, trends={"town.demand": 0.003}, years=6, step=24)
    every_year = answer(case)
    monkeypatch.setattr("townheat.model.planner._MOST_WORK", 1)
    assert answer(case).objective == approx(every_year.objective, rel=0.01)


def test_an_option_is_valued_with_least_loads_where_they_changed_the_sizes():
    """Without least loads, wood would leave nothing for the pellets."""
    pellets = new_wood(0) | {"name": "pellets", "fuel_price": 20}

    def planned(*plants, **more):
        return answer(village({"ready_heat": 0}, town={"demand": [4, 4, 10, 24], "plants": [GAS, *plants]}, **more))

    both = planned(new_wood(0.9), pellets, analyses=True)
    adds = {option.name: option.adds for option in both.analyses.options}
    assert adds["pellets"] == approx(planned(new_wood(0.9)).objective - both.objective) != 0


def test_more_than_six_units_are_committed_in_turn():
    """Units of 2 MW that run only flat out: five carry 10 of the 11 MW."""
    units = [GAS | {"name": f"unit {n}", "size": 2, "fuel_price": 20 + n, "min_load": 1} for n in range(8)]
    result = town_of(GAS, *units, town={"demand": [11.0] * 4})
    assert result.objective == approx(8760 * (2 * (20 + 21 + 22 + 23 + 24) + 50))


@pytest.mark.parametrize(("fee", "peak"), [(30_000, 10), (100_000, 4)])
def test_a_fee_on_peak_power_shaves_the_peak(fee, peak):
    """Above 4 MW the coil runs a quarter of the year, and a MW then saves 2,190 x 30 = 65,700."""
    coil = {"name": "coil", "type": "electric_boiler", "size": 20, "efficiency": 1, "running_cost": 0}
    electricity = POWER | {"price": 20, "peak_fee": fee}
    result = town_of(GAS, coil, town={"demand": [10, 4, 4, 4]}, electricity=electricity)
    assert max(result.hours.plants["coil"]) == approx(peak, rel=1e-4)
    assert result.today_cost == approx(2190 * (22 * 20 + (10 - peak) * 30) + fee * peak, rel=1e-5)


@pytest.mark.parametrize(("return_temperature", "efficiency"), [(40, 1.03), (47.5, 0.98), (60, 0.93)])
def test_a_catalogue_boiler_condenses_only_if_its_return_water_allows(return_temperature, efficiency):
    boiler = {"name": "gas", "type": "boiler", "fuel": "gas", "size": 20, "fuel_price": 40, "running_cost": 0}
    assert town_of(boiler, town={"return_temperature": return_temperature}).objective == approx(
        87_600 * 40 / efficiency
    )


def test_a_heat_pumps_cost_and_efficiency_are_those_of_the_size_that_is_built():
    """The agency's air unit of 3 MW costs 951 EUR/kW of 2015, at a Lorenz efficiency of 0.53."""
    pump = {"name": "pump", "type": "heat_pump", "build": True}
    used = {each.key: each.value for each in town_of(GAS, pump, town={"demand": [3.0] * 4}, electricity=POWER).defaults}
    assert used["town.plants.pump.build.per_size"] == approx(951e3 * 890 / 666)
    assert used["town.plants.pump.lorenz_efficiency"] == approx(0.53)


@pytest.mark.parametrize(("mean_load", "gas_price"), [(1, 60), (2, 45), (4, 45)])
def test_no_fixed_size_beats_a_small_heat_pump_whose_figures_improve_with_its_size(mean_load, gas_price):
    season = np.cos(np.linspace(0, np.pi, 12))
    town = {"demand": (mean_load * (1 + 0.7 * season)).tolist(), "outdoor_temperature": (8 - 9 * season).tolist()}

    def planned(**limits):
        pump = {"name": "pump", "type": "heat_pump", "source": "air", "build": {"catalogue": True} | limits}
        plants = [GAS | {"fuel_price": gas_price}, pump]
        power = {"price": 70, "fee": 10, "co2": 0}
        return answer(village({"ready_heat": 0}, town=town | {"plants": plants}, interest=0.05, electricity=power))

    best = planned()
    fixed = min(planned(min_size=size, max_size=size).objective for size in mean_load * np.linspace(0.6, 1.8, 7))
    assert best.status == "optimal" and best.bound <= best.objective <= fixed * (1 + 1e-5)
    assert best.objective == approx(fixed, rel=0.01)


def test_an_extension_that_is_not_built_leaves_the_standing_plant_as_it_is():
    engine = {"name": "engine", "type": "chp", "fuel": "gas", "size": 20, "fuel_price": 40}
    plain, offered = (town_of(each, electricity=POWER) for each in (engine, engine | {"build": {"per_size": 2e6}}))
    assert offered.today_cost == approx(plain.today_cost)


def test_a_heat_pump_beyond_its_temperatures_is_named():
    pump = {"name": "air pump", "type": "heat_pump", "size": 20}
    result = town_of(pump, town={"supply_temperature": 130, "outdoor_temperature": -10}, electricity=POWER)
    (found,) = [each for each in result.notices if each.code == "heat_pump_too_hot"]
    assert (found.at, found.figures["temperature"]) == (("town", "plants", 0), 130)


@pytest.mark.parametrize("fuel", ["waste", "straw", "peat", "pellets", "biogas"])
def test_further_fuels_have_their_defaults(fuel):
    case = village(NOTHING, town={"plants": [{"name": "new", "type": "boiler", "fuel": fuel, "build": True}]})
    used = {each.key.removeprefix("town.plants.new."): each.value for each in defaults_of(case)}
    assert (used["fuel_co2"] > 0) == (fuel in ("waste", "peat"))
    assert (used["fuel_price"] < 0) == (fuel == "waste")
    assert math.isclose(used["efficiency"], 1.03 if fuel == "biogas" else 0.9)


def test_what_a_case_leaves_out_is_named():
    unnamed = {"name": "chips", "type": "boiler", "size": 20, "fuel_price": 22}
    pump = {"name": "pump", "type": "heat_pump", "size": 3, "cop": 4}
    assert {"fuel_assumed", "no_co2_price", "no_power_fee"} <= codes(town_of(unnamed, pump, electricity={"price": 60}))
    assert codes(town_of(GAS, pump, electricity=POWER, co2_price=0)) == {"part_of_a_year"}


def test_a_key_of_another_technology_is_refused_unless_it_is_empty():
    assert np.isfinite(town_of(GAS | {"type": "Boiler", "cop": None}).objective)
    with pytest.raises(ValueError, match="a boiler has no cop"):
        town_of(GAS | {"cop": 3})
