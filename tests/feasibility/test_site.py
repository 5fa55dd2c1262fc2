"""Exchangers, the heat pump, steam and the pipeline, each against a calculation by hand."""

import math
from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest
from heat_cases import FREE, answer, random_site, village
from helpers import outside_check
from pytest import approx

from heatloom import load_case, save
from heatloom.feasibility import FeasibilityCase, exchangers
from heatloom_core import water
from townheat import HeatCase, plan_heat
from townheat.model.link.pipes import pipe_state

PUMP = {"lorenz_efficiency": 0.5, "build": FREE}
DIRECT = {"min_approach": 5, "exchanger_cost": {"fixed": 1000, "area_coeff": 1}, "heat_pump": False}


def stream(t_in, t_out, cp, name="water"):
    return {"name": name, "t_in": t_in, "t_out": t_out, "cp": cp}


def cop(sink, source):
    sink, source = ((b - a) / math.log((b + 273.15) / (a + 273.15)) for a, b in (sink, source))
    return 0.5 * sink / (sink - source)


def estimated(case):
    """Without a designed network."""
    return plan_heat(HeatCase.model_validate(case.model_dump(exclude_defaults=True)))


def test_the_cop_is_on_logarithmic_means():
    """332.75 K and 298.12 K give 4.80. The outlet temperatures alone would give 2.94."""
    result = answer(village({"streams": [stream(30, 20, 500)], "heat_pump": PUMP, "cooling_cost": 2}))
    heat = 5 / (1 - 1 / cop((40, 80), (20, 30)))
    assert cop((40, 80), (20, 30)) == approx(4.80, abs=0.005)
    assert result.sizes["site heat pump"] == approx(heat)
    assert result.objective == approx(8760 * ((10 - heat) * 50 + (heat - 5) * 60 - 5 * 2))
    assert result.co2.plan == approx(8760 * ((10 - heat) * 0.2 + (heat - 5) * 0.1))
    assert result.plan.waste_share == approx(0.5)


def test_preheat_takes_what_the_towns_flow_can_carry(tmp_path):
    """250 kW/K of return water rises from 40 to 55 °C: 3.75 MW, although the stream holds 15 MW above 45 °C."""
    result = answer(village({"streams": [stream(60, 30, 1000)], **DIRECT}, {"delivers": "preheat"}))
    assert result.heat_delivered == approx(3.75 * 8760, rel=1e-3)
    assert result.hours.link["outlet"] == approx([55] * 4, abs=0.02)
    assert (result.status, result.converged) == ("converged", True)
    folder = save(result, tmp_path)
    assert outside_check(folder / "hen-case.json", folder / "result.json") == approx(result.network.tac, rel=1e-5)


def test_preheat_is_limited_by_a_small_stream():
    """100 kW/K from 60 down to 45 °C."""
    result = estimated(village({"streams": [stream(60, 30, 100)], **DIRECT}, {"delivers": "preheat"}))
    assert result.heat_delivered == approx(1.5 * 8760)


def test_a_heat_pump_preheats_only_as_far_as_pays():
    """At 200 a MWh of power it beats gas up to a COP of 4: in the first third of the rise only."""
    site = {"streams": [stream(22, 12, 5000)], "heat_pump": PUMP}
    result = answer(village(site, {"delivers": "preheat"}, electricity={"price": 200, "fee": 0}))
    assert cop((40, 53.3), (12, 22)) > 4 > cop((53.3, 66.7), (12, 22))
    assert result.heat_delivered == approx(8760 * 10 / 3)


def test_exchangers_and_a_heat_pump_work_in_series():
    """Vapour at 65 °C gives all its 5 MW, which takes the water to 60 °C. The heat pump lifts it from there."""
    streams = [{"name": "vapour", "t_in": 65, "t_out": 65, "duty": 5000}, stream(30, 20, 2000)]
    result = estimated(village({"streams": streams, **DIRECT, "heat_pump": PUMP}))
    assert [result.hours.link[key][0] for key in ("warmed", "lifted")] == approx([60, 80])
    assert result.hours.link["heat_pump_power"][0] == approx(5 / cop((60, 80), (20, 30)))


def test_a_heat_pump_starts_where_the_exchangers_leave_off():
    """2 MW take the water to 48 °C, far below the 70 °C that the exchanger could reach."""
    streams = [{"name": "vapour", "t_in": 75, "t_out": 75, "duty": 2000}, stream(30, 20, 2000)]
    result = estimated(village({"streams": streams, **DIRECT, "heat_pump": PUMP | {"build": {"per_size": 2e6}}}))
    assert result.hours.link["heat_pump_power"][0] == approx(8 / cop((48, 80), (20, 30)), rel=5e-3)


def test_a_heat_pump_behind_exchangers_gains_nothing_from_being_forced_larger():
    """At 20 MW it draws so much water that this leaves the exchangers cooler than at 10."""
    keys = random_site(12)
    forced = keys | {"site": keys["site"] | {"heat_pump": {"build": {"catalogue": True, "min_size": 20}}}}
    free, larger = (estimated(FeasibilityCase.model_validate(each)).objective for each in (keys, forced))
    assert free <= larger * (1 + 1e-4)


def test_a_designed_exchanger_gives_all_its_heat_at_any_flow_that_can_take_it():
    """From 70 to 45 °C the stream has 5 MW. At the hottest supply the water is just enough for them."""
    site = DIRECT | {"streams": [stream(70, 25, 200)], "heat_pump": PUMP | {"build": {"per_size": 1e6}}}
    result = answer(village(site, town={"demand": [30] * 4, "supply_temperature": [90, 68, 68, 75]}))
    assert result.hours.site["exchangers"] == approx([5] * 4, rel=0.005)


def test_a_pinch_between_two_streams_limits_the_flow():
    """Above 60 °C only the small stream helps: 40 kW/K x 35 K carries 70 kW/K of water over its last 20 K."""
    result = estimated(village({"streams": [stream(100, 65, 40, "small"), stream(65, 45, 900)], **DIRECT}))
    assert result.heat_delivered == approx(8760 * 0.07 * 40)


def test_dear_area_makes_the_network_and_the_plan_agree_on_less_heat():
    """Equal flows 30 K apart: a further m² gives dT² / 30 kW, at 438 a kW. That meets its 1,460 a year at 10 K."""
    site = {"streams": [stream(70, 30, 250)], **DIRECT, "U": 1, "exchanger_cost": {"area_coeff": 29_200, "life": 20}}
    result = answer(village(site, {"delivers": "preheat"}))
    assert result.converged and [step.flows[0] for step in result.iterations] == [250, 250]
    assert result.sizes["exchangers"] == approx(5, rel=1e-3)
    assert result.objective == approx(8760 * 5 * 50 + 500 * 1460, rel=1e-3)


def test_a_plan_that_swings_between_two_sets_of_flows_gets_a_network_for_their_mean(monkeypatch):
    """The town's 250 kW/K are made to swing by 7 %, as a flow does on which the cost hardly depends."""
    periods_of = exchangers.periods_of
    factors = cycle([1.0, 1.07])

    def swinging(design):
        periods = periods_of(design)
        return replace(periods, flow=next(factors) * periods.flow)

    monkeypatch.setattr(exchangers, "periods_of", swinging)
    result = answer(village({"streams": [stream(70, 25, 200)], **DIRECT}, {"delivers": "preheat"}))
    assert [step.designed_for[0] for step in result.iterations[1:]] == approx([250, 267.5, 258.75])
    assert result.converged


def test_exchangers_that_are_rejected_cost_nothing_more_than_none_at_all():
    site = {"streams": [stream(70, 30, 300)], "heat_pump": PUMP}
    dear = answer(village(site | {"exchanger_cost": {"fixed": 1e7}}, analyses=True))
    assert (dear.sizes["exchangers"], dear.network) == (0, None)
    assert dear.objective == approx(answer(village(site | {"exchanger_cost": False})).objective)
    assert [option.built for option in dear.analyses.options if option.name == "exchangers"] == [False]


def test_the_value_of_designed_exchangers_is_that_of_a_run_without_them():
    keys = random_site(1, hours=24) | {"pipeline": {"length": 2, "dn": 300}}
    result = answer(FeasibilityCase.model_validate(keys | {"analyses": True}))
    without = answer(FeasibilityCase.model_validate(keys | {"site": keys["site"] | {"exchanger_cost": False}}))
    (adds,) = [option.adds for option in result.analyses.options if option.name == "exchangers"]
    assert result.network and adds == approx(without.objective - result.objective, rel=5e-3)


def test_a_network_that_turns_out_too_dear_is_dropped():
    """The estimate is one unit at 150,000 a year for 210,000 of heat. But each stream needs a unit of its own."""
    streams = [stream(65, 45, 12, "first"), stream(65, 45, 12, "second")]
    site = {"streams": streams, **DIRECT, "exchanger_cost": {"fixed": 3e6}, "ready_heat": 1}
    result = answer(village(site, {"delivers": "preheat"}))
    assert (len(result.iterations), result.converged, result.network) == (2, True, None)
    assert (result.sizes["exchangers"], result.objective) == (0, approx(9 * 8760 * 50))


def test_flue_gas_gives_its_condensing_heat_in_one_exchanger():
    """Cooled dry from 140 to 45 °C, 10 kg/s would give 1.10 MW. Its dew point of 65 °C lets 1.11 kg/s condense."""
    gas = {"name": "flue gas", "t_in": 140, "t_out": 45, "fluid": "flue gas", "flow": 10, "dew_point": 65}
    result = answer(village({"streams": [gas], **DIRECT}, {"delivers": "preheat"}))
    assert result.heat_delivered / 8760 == approx(1.10 + 1.11 * 2.39, rel=0.03)
    assert [unit.hot for unit in result.network.units if unit.kind == "exchanger"] == ["flue gas"]


def test_the_site_gives_nothing_in_its_stops():
    stops = [{"start": "2018-03-01", "end": "2018-03-11"}]
    result = answer(village({"ready_heat": 4, "stops": stops}, town={"demand": 10}))
    assert result.heat_delivered == approx(4 * (8760 - 240))
    assert np.flatnonzero(np.array(result.hours.link["delivered"]) == 0)[0] == 59 * 24


def plant(exhaust=4, **more):
    """Boiler, turbine and heater. With `tail`, the boiler's load is fixed and the rest of the steam is condensed."""
    parts = {
        "boiler": {"type": "boiler", "inlet": "feed", "outlet": "live", "efficiency": 0.9, "max_flow": 40},
        "turbine": {"type": "turbine", "inlet": "live", "outlet": "exhaust", "efficiency": 0.8},
        "header": {"type": "header", "inlets": ["exhaust"], "outlets": ["to town", "to other"]},
        "heater": {"type": "steam_heater", "inlet": "to town", "outlet": "drain", "duty": 3},
        "other": {"type": "process_user", "inlet": "to other", "outlet": "back", "duty": 20} | more.get("other", {}),
        "mixer": {"type": "header", "inlets": ["drain", "back"], "outlets": ["water"]},
        "pump": {"type": "pump", "inlet": "water", "outlet": "feed", "efficiency": 1},
    }
    streams = {"live": {"pressure": 60, "temperature": 480} | more.get("live", {}), "exhaust": {"pressure": exhaust}}
    return {"plant": {"components": parts, "streams": streams}, "steam_heaters": ["heater"], "fuel_price": 20}


def test_steam_heat_costs_its_fuel_less_the_power_that_it_makes():
    live, drain = water.enthalpy(60, 480), water.wet_enthalpy(4, 0)
    exhaust = live - 0.8 * (live - water.isentropic_enthalpy(60, live, 4))
    power = (live - exhaust - (water.isentropic_enthalpy(4, drain, 60) - drain)) / (exhaust - drain)
    result = answer(village(plant()))
    assert result.objective == approx(87_600 * (20 * (1 + power) / 0.9 - 60 * power), rel=1e-5)
    assert result.surrogate_error < 1e-6 and result.steam_cost_error < 1e-6
    assert result.plan.renewable_share == approx(1)


def test_steam_that_would_be_condensed_saves_its_cooling():
    """The boiler's flow is fixed, so the heat costs nothing but saves 3 a MWh."""
    site = plant(other={"type": "condenser", "duty": None}, live={"flow": 10}) | {"cooling_cost": 3}
    assert answer(village(site)).objective == approx(-3 * 87_600, rel=1e-5)


def test_the_boilers_rating_limits_the_steam():
    site = plant()
    site["plant"]["components"]["boiler"]["max_flow"] = 11
    live = water.enthalpy(60, 480)
    per_kg = live - 0.8 * (live - water.isentropic_enthalpy(60, live, 4)) - water.wet_enthalpy(4, 0)
    assert answer(village(site)).sizes["steam"] == approx(11 * per_kg / 1e3 - 20, rel=0.01)


def test_steam_below_the_supply_temperature_only_preheats():
    """At 0.312 bar it condenses at 70 °C, and with 5 K it takes the water to 65."""
    site = plant(exhaust=water.saturation_pressure(70))
    assert answer(village(site)).heat_delivered == 0
    assert answer(village(site, {"delivers": "preheat"})).heat_delivered == approx(87_600 * 25 / 40)


def test_a_district_condenser_is_regressed_on_the_supply_temperature_too():
    """Its back pressure follows the water, so a MW of heat makes less power in the hot hours."""
    site = plant()
    parts = site["plant"]["components"]
    parts["heater"] |= {
        "type": "district_condenser",
        "water_inlet": "in",
        "water_outlet": "out",
        "terminal_difference": 4,
    }
    parts["tail"] = {"type": "turbine", "inlet": "to town", "outlet": "low", "efficiency": 0.8}
    parts["lift"] = {"type": "pump", "inlet": "low drain", "outlet": "drain", "efficiency": 0.8}
    parts["heater"] |= {"inlet": "low", "outlet": "low drain"}
    site["plant"]["streams"] |= {"in": {"pressure": 10, "temperature": 45}, "out": {"temperature": 85}}
    result = answer(village(site, town={"supply_temperature": [70, 80, 100, 115]}))
    assert result.surrogate_error < 0.01 and result.steam_cost_error < 0.01
    assert result.steam.regressions["power"].coefficient("heater", "supply temperature") != 0


@pytest.mark.parametrize(
    ("bore", "conductance", "length", "flow", "inlet", "expected"),
    [
        (312.7, 0.4126, 10, 120, 90, (6.307, 89.332, 336.7)),
        (312.7, 0.4126, 10, 12, 90, (0.0746, 83.558, 324.6)),
        (107.1, 0.2543, 2, 8, 80, (1.547, 78.918, 36.3)),
    ],
)
def test_a_pipe_agrees_with_pandapipes(bore, conductance, length, flow, inlet, expected):
    """pandapipes 0.16.0: Isoplus pipes, Colebrook, a roughness of 0.1 mm and soil at 8 °C."""
    drop, outlet, loss = pipe_state(flow, inlet, length, bore, conductance, 8, 0.1)
    assert (drop, inlet - outlet, loss) == approx((expected[0], inlet - expected[1], expected[2]), rel=0.01)


def test_the_plans_pipeline_loses_and_pumps_what_its_two_pipes_do():
    """20.1 MW over 40 K are the 120 kg/s of the first reference pipe, which drops 6.3 bar."""
    town = {"demand": [19.63] * 2, "supply_temperature": 90, "return_temperature": 50}
    result = answer(village({"ready_heat": 30}, {"length": 10, "dn": 300}, town, electricity={"price": 60}))
    pipe = result.pipeline
    assert pipe.heat_loss == approx(8.760 * 0.413 * 10 * (82 + 42))
    assert (pipe.highest_flow, pipe.highest_pressure_drop) == approx((120, 2 * 6.307), rel=0.015)
    assert 1 <= pipe.pumping / (8760 * 120 / 978 * 2 * 0.6307 / 0.75) < 1.1


def test_the_dn_is_the_cheapest_of_all_tried_one_by_one():
    keys = {"site": {"ready_heat": 30}, "electricity": {"price": 60}, "town": {"demand": [6, 10, 18, 30]}}
    results = {
        dn: answer(village(pipeline={"length": 8, "build": None, "dn": dn}, **keys))
        for dn in (None, 200, 250, 300, 400)
    }
    chosen = results.pop(None)
    assert chosen.pipeline.dn == min(results, key=lambda dn: results[dn].objective)
    assert chosen.objective == approx(results[chosen.pipeline.dn].objective, rel=2e-6)


def test_the_bundled_mill_uses_the_whole_chain(tmp_path):
    """On daily means and at a steady price of CO2, to be quick."""
    case = load_case("mill-and-town", {"step": 24, "analyses": False, "trends": {}})
    result = answer(case)
    assert all(result.sizes[name] for name in ("exchangers", "site heat pump", "steam", "pipeline"))
    assert result.converged and result.surrogate_error < 0.01 and not result.warnings
    folder = save(result, tmp_path)
    assert outside_check(folder / "hen-case.json", folder / "result.json") == approx(result.network.tac, rel=1e-5)
