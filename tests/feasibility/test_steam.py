"""The site's steam plant: what limits it, its load over the year, and the range on its cost."""

import numpy as np
import pytest
from heat_cases import answer, village
from pytest import approx

from heatloom import RunOptions
from heatloom.feasibility.steam import steam_model, steam_offer
from heatloom.feasibility.steam_bench import SteamBench
from heatloom_core import water
from sim import PlantCase, Simulator
from sim.flowsheet import Flowsheet
from townheat.model.planner import Planner

LIVE = water.enthalpy(60, 480)
EXHAUST = LIVE - 0.8 * (LIVE - water.isentropic_enthalpy(60, LIVE, 4))
DRAIN = water.wet_enthalpy(4, 0)
FEED = water.isentropic_enthalpy(4, DRAIN, 60)
MW_PER_FLOW = (EXHAUST - DRAIN) / 1e3


def plant(**changes):
    """A back-pressure plant with a process user, and a heater for the town."""
    parts = {
        "boiler": {"type": "boiler", "inlet": "feed", "outlet": "live", "efficiency": 0.9, "max_flow": 11},
        "turbine": {"type": "turbine", "inlet": "live", "outlet": "exhaust", "efficiency": 0.8},
        "header": {"type": "header", "inlets": ["exhaust"], "outlets": ["to town", "to dryers"]},
        "heater": {"type": "steam_heater", "inlet": "to town", "outlet": "drain", "duty": 0},
        "dryers": {"type": "process_user", "inlet": "to dryers", "outlet": "back", "duty": 20},
        "mixer": {"type": "header", "inlets": ["drain", "back"], "outlets": ["water"]},
        "pump": {"type": "pump", "inlet": "water", "outlet": "feed", "efficiency": 1},
    }
    for name, keys in changes.items():
        parts[name] |= keys
    return {"components": parts, "streams": {"live": {"pressure": 60, "temperature": 480}, "exhaust": {"pressure": 4}}}


def test_a_warning_of_one_stream_does_not_hide_the_limit_of_another_with_a_like_name():
    """Line 1 is above its limit already. Without their digits, the two warnings would be the same."""
    case = plant(header={"outlets": ["line 1", "line 2"]}, dryers={"inlet": "line 1"}, heater={"inlet": "line 2"})
    case["limits"] = {"line 1.flow": {"max": 5}, "line 2.flow": {"max": 1}}
    duty, reason = SteamBench(PlantCase(**case), ("heater",)).most("heater", 60, [{}])
    assert duty == approx(MW_PER_FLOW, rel=0.001)
    assert "line 2" in reason


def test_a_boiler_that_is_above_its_rating_has_nothing_to_spare():
    bench = SteamBench(PlantCase(**plant(boiler={"max_flow": 5})), ("heater",))
    assert bench.most("heater", 60, [{}])[0] == 0


def site(case=None, **keys):
    return {"plant": case or plant(), "steam_heaters": ["heater"], "fuel_price": 20} | keys


def loaded(loads, case=None, **town):
    town = {"demand": [10.0] * len(next(iter(loads.values())))} | town
    return village(site(case, plant_load=loads), town=town)


def offer(case):
    """The steam in the first year."""
    planner = Planner(case, RunOptions())
    return steam_offer(steam_model(case.site, planner.horizon, 0), case.site, planner.first_year.year, planner.defaults)


CURVED = {"design_flow": 11, "efficiency_curve": [{"load": 0.3, "factor": 0.8}, {"load": 1.1, "factor": 1.02}]}


@pytest.mark.parametrize("turbine", [{}, CURVED], ids=["linear", "curved"])
def test_a_load_of_two_levels_costs_the_mean_of_the_two_steady_cases(turbine):
    """The boiler leaves 8 MW at the lower load and 5 at the higher. One limit for the year would sell 5 in both."""
    steady = [answer(village(site(plant(dryers={"duty": duty}, turbine=turbine)))) for duty in (17, 20)]
    result = answer(loaded({"dryers.duty": [17, 17, 20, 20]}, plant(turbine=turbine)))
    assert result.objective == approx(np.mean([each.objective for each in steady]), rel=0.003)
    assert result.hours.steam_heaters["heater"] == approx(np.repeat([each.sizes["steam"] for each in steady], 2))


def test_random_hours_of_two_loads_agree_with_the_simulator():
    """At the highest loads the boiler is beyond its rating already, and the heater gets nothing."""
    random = np.random.default_rng(0)
    loads = {"dryers.duty": random.uniform(14, 27, 200), "live.temperature": random.uniform(450, 490, 200)}
    case = loaded(loads, plant(turbine=CURVED))
    most = offer(case).points[-1]
    simulator = Simulator(case.site.plant)
    assert 0 < (most.duties["heater"] == 0).sum() < 60
    for hour in np.flatnonzero(most.duties["heater"] > 0.5):
        load = {name: values[hour] for name, values in loads.items()}
        today = simulator.run(load)
        state = simulator.run(load | {"heater.duty": most.duties["heater"][hour]})
        assert state.read("live.flow") == approx(11, rel=0.01)
        for added, total in ((most.fuel, "fuel_heat"), (most.power, "net_power")):
            assert added[hour] == approx(state.totals[total] - today.totals[total], rel=0.01)


def test_a_trend_on_the_load_is_within_the_experiments():
    """In the second year the dryers take 22 MW, where the first year's limit would give 2 MW too much."""
    case = village(site(plant_load={"dryers.duty": 20}), years=2, trends={"site.plant_load.dryers.duty": 0.1})
    steady = [answer(village(site(plant(dryers={"duty": duty})))).objective for duty in (20, 22)]
    assert answer(case).objective == approx(np.mean(steady), rel=1e-4)


def test_a_load_is_read_in_its_quantitys_unit(tmp_path):
    (tmp_path / "load.csv").write_text("Dryers (kW)\n17000\n18000\n19000\n20000\n", encoding="utf-8")
    case = village(site(plant_load={"dryers.duty": {"file": str(tmp_path / "load.csv")}, "live.pressure": "6 MPa"}))
    assert case.site.plant_load["dryers.duty"].values == approx([17, 18, 19, 20])
    assert case.site.plant_load["live.pressure"] == approx(60)


@pytest.mark.parametrize(
    ("loads", "words"),
    [
        ({"dryer.duty": 17}, 'Did you mean "dryers.duty"'),
        ({"live.flow": 8}, "the plant calculates live.flow"),
        ({"heater.duty": 8}, "the study itself sets heater.duty"),
        ({"dryers.duty": [17, -1, 17, 17]}, "-1 is not allowed"),
    ],
)
def test_a_load_that_the_plant_cannot_take_is_refused(loads, words):
    with pytest.raises(ValueError, match=words):
        village(site(plant_load=loads))


def logged_plant():
    """A fuel meter with 3 % of noise, on a boiler of 0.8."""
    truth = Simulator(PlantCase(**plant(boiler={"efficiency": 0.8}))).run().totals["fuel_heat"]
    fuel = truth * (1 + 0.03 * np.random.default_rng(0).normal(size=30))
    log = {"values": {"dryers.duty": [20.0] * 30, "boiler.fuel_heat": fuel.tolist()}}
    return plant() | {"measurements": log, "fit": ["boiler.efficiency"]}


def test_steam_costs_what_the_fitted_plant_burns_within_the_fits_interval():
    """Only the fuel depends on the boiler, so the range is the fuel's cost times the efficiency's share."""
    result = answer(village(site(logged_plant())))
    boiler = result.steam.fitted["boiler.efficiency"]
    stated = answer(village(site(plant(boiler={"efficiency": boiler.value}))))
    assert boiler.low < 0.8 < boiler.high
    assert result.objective == approx(stated.objective)
    power = (LIVE - EXHAUST - (FEED - DRAIN)) / (EXHAUST - DRAIN)
    fuel_cost = 20 * (1 + power) / boiler.value
    cost = result.steam.cost
    assert cost.mean == approx(fuel_cost - 60 * power, rel=1e-4)
    assert cost.half_width == approx(fuel_cost * (boiler.high / boiler.value - 1), rel=0.01)
    assert offer(result.case).cost_range == approx((1 - cost.half_width / cost.mean, 1 + cost.half_width / cost.mean))
    assert "Values fitted to the plant's log" in result.tables()


def test_an_unchanged_plant_is_neither_fitted_nor_tried_again(monkeypatch):
    """A price changes nothing. Another demand needs only a look at whether the plant still limits the heater."""
    fitted = logged_plant()
    answer(village(site(fitted)))
    runs = []
    run = Flowsheet.run
    monkeypatch.setattr(Flowsheet, "run", lambda *arguments: runs.append(1) or run(*arguments))
    for case in (
        village(site(fitted, fuel_price=25, min_approach=8), town={"supply_temperature": 90}),
        village(site(fitted), town={"demand": [12.0] * 4}),
    ):
        offer(case)
    assert len(runs) == 1
