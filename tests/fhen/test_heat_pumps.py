"""Vapour condenses at 50 °C, and steam heats 600 kW of wash water from 60 to 90 °C. No exchanger can join them."""

import math

import pytest
from network_cases import curved_case, pair, units

from fhen import rate, synthesise, verify
from heatloom import load_result, save

VAPOUR = {"name": "vapour", "t_in": 50, "t_out": 50, "duty": 1000, "kind": "hot"}
WASH = {"name": "wash", "t_in": 60, "t_out": 90, "cp": 20}
PUMP = {
    "electricity_price": 100,
    "lorenz_efficiency": 0.5,
    "fixed": 10_000,
    "per_size": 50,
    "fixed_om": 2,
    "variable_om": 1,
}


def cop(top, source=50, efficiency=0.5):
    sink = (top - 60) / math.log((top + 273.15) / 333.15)
    return efficiency * sink / (sink - source - 273.15)


def brewery(pump=(), retrofit=(), **changes):
    case = {
        "streams": [VAPOUR, WASH],
        "utilities": [
            {"name": "steam", "kind": "hot", "t_in": 150, "cost": 500},
            {"name": "water", "kind": "cold", "t_in": 10, "t_out": 20, "cost": 20},
        ],
        "existing": units(("HT", "steam", "wash", None), ("CL", "vapour", "water", None)),
        "retrofit": {"today": {"vapour": ["CL"], "wash": ["HT"]}, "max_changes": 1} | dict(retrofit),
        "heat_pumps": [PUMP | dict(pump)],
        "search_effort": 0.02,
    }
    return pair(**case | changes)


def test_a_heat_pump_takes_over_from_the_heater_and_the_cooler(tmp_path):
    result = synthesise(brewery())
    plan = result.retrofit
    (pump,) = result.network.heat_pumps
    electricity = 600 / cop(90)
    assert (pump.size, pump.periods[0].cop) == pytest.approx((600, 7.019), rel=1e-4)
    assert plan.saving == pytest.approx(600 * 500 + (600 - electricity) * 20 - electricity * 876)
    assert (plan.changes, plan.investment, plan.om_cost) == pytest.approx((1, 40_000, 1200 + 600 * 8.76))
    assert result.network.paths == {"vapour": [[["heat pump"]], [["CL"]]], "wash": [[["heat pump"]], [["HT"]]]}
    assert [item.action for item in plan.work] == ["heat pump"]
    assert result.bound <= result.objective
    assert load_result(save(result, tmp_path)).network == result.network
    assert rate(result.case, result.network).objective == pytest.approx(result.objective)


def test_it_is_held_to_its_source_and_its_highest_temperature():
    small = synthesise(brewery(streams=[VAPOUR | {"duty": 300}, WASH])).network.heat_pumps[0].periods[0]
    assert (small.duty - small.electricity, small.cop) == pytest.approx((300, cop(small.cold_out)))
    assert synthesise(brewery({"max_temperature": 75})).network.heat_pumps[0].size == pytest.approx(300)


def test_it_stops_where_the_next_kilowatt_no_longer_pays():
    """That kW takes (T - 323.15) / (0.5 T) of electricity at 3,504 + 20 a year, and saves 520 - 60.76."""
    state = synthesise(brewery({"electricity_price": 400})).network.heat_pumps[0].periods[0]
    assert state.cold_out + 273.15 == pytest.approx(323.15 / (1 - 0.5 * 459.24 / 3524), abs=0.3)


@pytest.mark.parametrize(
    "change", [{"pump": {"fixed": 1e6}}, {"retrofit": {"max_changes": 0}}, {"retrofit": {"max_payback": 0.05}}]
)
def test_one_that_is_too_dear_or_not_allowed_is_not_built(change):
    result = synthesise(brewery(**change))
    assert (result.network.heat_pumps, result.objective) == ([], pytest.approx(320_000))
    assert any(line.startswith("No heat pump was found") for line in result.summary())


def test_the_defaults_are_those_of_the_district_heating_model():
    """The line through 1.237 M€ for 1 MW and 6.66 M€ for 10 MW, in euros of 2015, and a Lorenz efficiency of 0.40."""
    case = brewery(heat_pumps=[{"electricity_price": 50}], annuity={"years": 20, "interest": 0})
    result = synthesise(case)
    assert result.retrofit.investment == pytest.approx((1237e3 - 0.4 * (6660e3 - 1237e3) / 9) * 890 / 666)
    assert result.network.heat_pumps[0].periods[0].cop == pytest.approx(cop(90, efficiency=0.4))
    with pytest.raises(ValueError, match="are in euros"):
        brewery(heat_pumps=[{"electricity_price": 50}], currency="SEK")


def test_a_short_peak_is_left_to_the_heater():
    periods = [{"hours": 8000}, {"hours": 200}]
    network = synthesise(brewery(periods=periods, streams=[VAPOUR, WASH | {"cp": [10, 20]}])).network
    assert (network.heat_pumps[0].size, network.heat("heater", 1)) == pytest.approx((300, 300), rel=1e-5)


def test_the_verifier_finds_a_cop_that_is_too_good():
    result = synthesise(brewery())
    pump = result.network.heat_pumps[0].model_copy(update={"lorenz_efficiency": 0.45})
    assert "higher COP" in verify(result.case, result.network.model_copy(update={"heat_pumps": [pump]}))[0]


@pytest.mark.parametrize("seed", [1, 3])
def test_heat_pumps_fit_into_new_networks_of_segmented_streams(seed):
    cheap = {"electricity_price": 5, "fixed": 100, "per_size": 1, "variable_om": 0, "max_temperature": 300}
    case = curved_case(seed, 4, 2, search_effort=0.01, alternatives=0)
    pumps = [PUMP | cheap, PUMP | cheap | {"name": "second"}]
    result = synthesise(pair(**dict(case) | {"heat_pumps": pumps}))
    assert result.network.heat_pumps
    assert verify(result.case, result.network) == []
    assert result.lower_bound.total <= result.objective
