"""Tiny mills solved by hand. In `small`, a kg/s of steam costs 30 EUR/h and a period lasts 1,000 h."""

import numpy as np
import pytest
from pytest import approx

from heatloom_core.errors import InfeasibleError, InputError
from millplan.steam import size_steam_system

BACK = {"name": "T", "inlet": "HP", "stages": [{"outlet": "LP", "slope": 0.5, "enthalpy": 2900}]}
CONDENSING = {"name": "C", "inlet": "HP", "max_flow": 10, "stages": [{"outlet": "condenser", "slope": 1}]}
RECOVERY = {"name": "RB", "header": "HP", "efficiency": 1, "max_flow": 30}
LINEAR = {"name": "new", "max_size": 50, "cost": {"reference_cost": 10_000}}


def solve(small, overrides=None, **keys):
    return size_steam_system(small(overrides, **keys))


def test_quench_water_adds_to_let_down_steam(small):
    """20 kg/s at 3,400 and 4 kg/s of water at 400 make 24 at 2,900. Without quench the boiler would raise 24."""
    result = solve(small)
    assert (result.dispatch.steam["bark"], result.dispatch.quench["LP"]) == ([20], [4])
    assert (result.objective, result.status, result.bound) == (approx(600_000), "optimal", approx(600_000))


def test_stages_count_the_flow_through_them(small):
    """0.2 x 34 + 0.3 x 24 - 1 = 13 MW. Counting extractions would give 8.2."""
    headers = [
        {"name": "HP", "pressure": 60, "enthalpy": 3400},
        {"name": "MP", "pressure": 12, "enthalpy": 3100, "demand": 10},
        {"name": "LP", "pressure": 4, "enthalpy": 2900, "demand": 24},
    ]
    stages = [{"outlet": "MP", "slope": 0.2, "enthalpy": 3100}, {"outlet": "LP", "slope": 0.3, "enthalpy": 2900}]
    turbine = BACK | {"stages": stages, "max_flow": 40, "intercept": -1}
    assert solve(small, headers=headers, turbines=[turbine]).dispatch.power == [13]


def test_a_turbine_is_kept_or_retired_for_the_whole_year(small):
    """At 40 it gains 100 EUR/h; at 0 its least flow loses 150. Switching it by period would keep it."""
    keys = {"turbines": [CONDENSING | {"min_load": 0.5}], "spot_price": [40, 0]}
    assert solve(small, **keys).design.retired == ["C"]
    assert solve(small, {"turbines.C.can_retire": False}, **keys).objective == approx(1_200_000 + 50_000)


def test_condensate_beyond_the_reference_takes_steam_and_below_it_gives_some_back(small):
    """(400 - 150) / 2,500 = 0.1 kg per kg, so demand is 24 + 0.1 (10 - 40)."""
    result = solve(small, turbines=[CONDENSING], condensate_heating={"enthalpy": 150, "reference_flow": 40})
    assert result.dispatch.demand["LP"] == [21]


def test_lignin_is_sized_by_the_peak_and_surplus_steam_is_vented(small):
    """The peak is 4 kg/s, or 12 MW, over the limit; the mean of 29 would need none. Lignin takes 0.1 kg/s per MW."""
    keys = {
        "recovery_boilers": [RECOVERY | {"reference_steam": [34, 24]}],
        "lignin": {"value": -1, "max_yield": 0.7, "steam_use": 0.1, "investment": "new"},
        "investments": [LINEAR],
    }
    result = solve(small, **keys, compare_average=True)
    assert result.design.sizes == {"new": approx(12)}
    assert result.dispatch.vent["LP"] == approx([36 - 24 - 1.2, 28.8 - 24])
    assert result.averaging.promised.design.sizes == {}
    assert 'Boiler "RB" is over its largest flow on period 1. The most is 4 kg/s' in result.averaging.failures[0]
    assert result.averaging.regret == approx(0, abs=0.01)


def test_averaging_misses_the_value_of_a_price_peak(small):
    """At a mean price of 30 nothing pays. At 60 and 0, 10 MW earn 300,000 for a charge of 10,000."""
    keys = {"turbines": [CONDENSING | {"investment": "new"}], "investments": [LINEAR], "spot_price": [60, 0]}
    result = solve(small, **keys, compare_average=True, flexibility=True)
    assert result.averaging.regret == approx(290_000) and not result.averaging.failures
    assert (result.flexibility.low, result.flexibility.high) == ([0, 0], [10, 10])


def test_a_concave_cost_is_paid_in_full(small):
    """10 MW cost 1,000,000. The chord from 0 to 50 MW would charge 280,000."""
    points = [{"size": 0, "cost": 0}, {"size": 10, "cost": 1e6}, {"size": 50, "cost": 1.4e6}]
    result = solve(
        small, turbines=[CONDENSING | {"investment": "new"}], investments=[LINEAR | {"cost": {"points": points}}]
    )
    assert result.objective == approx(600_000 - 200_000 + 100_000)


def test_an_unbuilt_turbine_has_no_intercept(small):
    turbine = CONDENSING | {"investment": "new", "intercept": -0.5}
    result = solve(small, turbines=[turbine], investments=[LINEAR | {"min_size": 5}], spot_price=20)
    assert (result.objective, result.purchases) == (approx(600_000), [])


def test_a_tail_takes_no_more_than_its_front_gives_and_they_share_the_size(small):
    """The front passes 6 kg/s for 3 MW and the tail makes 6 more. Fed by the valve too, it would make 10."""
    tail = CONDENSING | {"inlet": "LP", "investment": "new", "tail_of": "T"}
    result = solve(small, turbines=[BACK | {"investment": "new", "max_flow": 6}, tail], investments=[LINEAR])
    assert result.design.sizes == {"new": approx(9)}


def test_a_fixed_design_keeps_its_spare_size_for_the_flexibility_band(small):
    keys = {"turbines": [CONDENSING | {"investment": "new"}], "investments": [LINEAR], "spot_price": 20}
    result = solve(small, **keys, design={"sizes": {"new": 8}, "max_flows": {"C": 10}}, flexibility=True)
    assert (result.objective, result.dispatch.power, result.flexibility.high) == (approx(608_000), [0], [8])


def test_the_mill_covers_its_own_use_but_does_not_sell(small):
    """Power costs 30 to make, 45 to buy and sells for 20. One price would give 0 or 10 MW."""
    result = solve(small, turbines=[CONDENSING], spot_price=20, purchase_price=40, purchase_fee=5, own_use=[6, 13])
    assert (result.dispatch.power, result.dispatch.imported) == ([6, 10], [0, 3])
    assert result.objective == approx(1_200_000 + 16 * 30_000 + 3 * 45_000)


@pytest.mark.parametrize(("never_negative", "earned"), [(False, 20_000 - 80_000), (True, 20_000)])
def test_certificates_below_the_baseline(small, never_negative, earned):
    """The baseline is 8 MW. The first season makes 10 MW and the second none."""
    certificates = {"price": 10, "baseline": 16, "never_negative": never_negative}
    result = solve(small, turbines=[CONDENSING], spot_price=[50, 0], certificates=certificates, seasons=2)
    assert result.costs["Certificates"] == approx(-earned)


@pytest.mark.parametrize(
    ("start_cost", "running", "saved"), [(100_000, [False, True], 50_000), (200_000, [True] * 2, 0)]
)
@pytest.mark.parametrize("new", [False, True])
def test_a_turbine_stops_for_a_season_if_the_start_is_cheap(small, start_cost, running, saved, new):
    """At its least flow it loses 150,000 in the first season; it gains 700,000 in the second."""
    turbine = CONDENSING | {"min_load": 0.5, "start_cost": start_cost} | ({"investment": "new"} if new else {})
    result = solve(small, turbines=[turbine], investments=[LINEAR], spot_price=[0, 100], seasons=2)
    assert result.dispatch.running["C"] == running
    assert result.objective == approx(1_200_000 - 550_000 - saved + 10_000 * new)


def test_a_boiler_stops_for_a_season(small):
    changes = {"boilers.bark.min_flow": 5, "boilers.bark.start_cost": 1000}
    result = solve(small, changes, recovery_boilers=[RECOVERY | {"reference_steam": [10, 20]}], seasons=2)
    assert (result.dispatch.steam["bark"], result.objective) == ([10, 0], approx(301_000))


def test_bark_is_stored_for_the_better_price_less_its_loss(small):
    """60 of 70 MW are burnt. 4,000 MWh wait for a price of 20 in place of 5, and lose 0.5 % a day for 1,000 h."""
    store = {"supply": 70, "capacity": 4000, "daily_loss": 0.005}
    result = solve(small, {"boilers.bark.fuel_price": [5, 20], "boilers.bark.store": store})
    left = 4000 * 0.995 ** (1000 / 24)
    assert result.dispatch.fuel_stock["bark"] == [4000, 0]
    assert result.objective == approx(60_000 * 25 + 4000 * 5 - left * 20)


def test_bark_that_cannot_be_sold_is_burnt_and_a_lack_is_bought(small):
    store = {"supply": [90, 50], "max_sales": 15, "purchase_price": 25}
    run = solve(small, {"boilers.bark.store": store}).dispatch
    assert (run.fuel["bark"], run.fuel_bought["bark"]) == ([75, 60], [0, 10])


def test_periods_of_unequal_length(small):
    assert solve(small, {"headers.LP.demand": [12, 24]}, period_length=[3000, 1000]).objective == approx(1_500_000)


def test_measured_power_is_compared_with_the_boiler_held_to_its_measurements(small):
    """The model makes 2, 4 and 6 MW. The misses 0, 1, 1 give 2/3 MW2 against a variance of 14/9."""
    keys = {"turbines": [CONDENSING], "design": {}, "measured_power": [2, 3, 5]}
    fit = solve(small, {"boilers.bark.fixed_flow": [22, 24, 26]}, **keys).agreement
    assert (fit.mean_square_error, fit.r_squared, fit.deviation) == approx((2 / 3, 4 / 7, 0.2))


def test_a_line_is_fitted_to_the_hours_in_which_the_turbine_ran(small):
    first, second = np.array([1, 2, 3, 1, 0, 4.0]), np.array([5, 5, 9, 8, 0, 6.0])
    power = (0.4 * (first + second) + 0.3 * second - 1).clip(0)
    stages = [
        {"outlet": "LP", "enthalpy": 2900, "measured_extraction": first},
        {"outlet": "condenser", "measured_extraction": second},
    ]
    line = solve(small, turbines=[CONDENSING | {"stages": stages, "measured_power": power}]).turbine_lines["C"]
    assert (*line.slopes, line.intercept, line.r_squared, line.points) == approx((0.4, 0.3, -1, 1, 5))


def test_a_derived_line_meets_the_textbook_at_full_load(small):
    """Moran et al., example 8.1: saturated steam at 80 bar expands to 0.08 bar by 2,758.0 - 1,794.8 kJ/kg."""
    turbine = CONDENSING | {"stages": [{"outlet": "condenser"}], "efficiency": 0.85, "condenser_pressure": 0.08}
    headers = [{"name": "HP", "pressure": 80}]
    result = solve(small, headers=headers, turbines=[turbine | {"generator_efficiency": 1}])
    assert result.dispatch.power == approx([10 * 0.85 * 0.9632], rel=1e-3)
    assert -0.15 < result.turbine_lines["C"].size_slope < 0  # throttling costs power at part load


def test_a_shortage_names_the_header_the_days_and_the_steam(small):
    """The boiler gives 48 kg/s of LP steam: 2, 7 and 1 are missing for a day each, which is 864 t."""
    with pytest.raises(InfeasibleError) as raised:
        solve(small, {"headers.LP.demand": [24, 50, 55, 24, 49]}, period_length=24)
    wanted = 'Header "LP" is short of steam on 3 days: 2 to 3 and 5. The most is 7 kg/s on day 3, and the total 864 t.'
    assert wanted in str(raised.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"headers.LP.vent": False, "boilers.bark.min_flow": 30}, "has steam that nothing can take"),
        ({"boilers.bark.store": {"supply": 30}}, "short of"),
        ({"boilers.bark.store": {"supply": 200, "max_sales": 10}}, "cannot be burnt, stored or sold.* 70 MW"),
        ({"recovery_boilers": [RECOVERY | {"reference_steam": 5, "min_flow": 8}]}, "under its least flow.* 3 kg/s"),
        ({"valves": []}, '"LP" is short of steam.* 24 kg/s'),
    ],
)
def test_other_impossible_years_are_explained(small, changes, message):
    with pytest.raises(InfeasibleError, match=message):
        solve(small, changes)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"valves": [{"inlet": "LP", "outlet": "HP"}]}, "valves.0.outlet: steam cannot flow"),
        ({"turbines": [CONDENSING | {"inlet": "hp1"}]}, 'turbines.0.inlet(.|\n)*Did you mean "HP"'),
        ({"turbines": [BACK]}, "turbines.0.max_flow"),
        ({"turbines": [CONDENSING | {"efficiency": 0.8}]}, "exactly one source"),
        ({"turbines": [CONDENSING | {"investment": "old"}]}, 'no investment "old"'),
        ({"turbines": [CONDENSING | {"name": "bark"}]}, "used twice"),
        ({"investments": [LINEAR], "design": {"sizes": {"new": 60}}}, "design.sizes.new: 60 MW cannot be bought"),
        ({"spot_price": [1, 2], "own_use": [1, 2, 3]}, "own_use: this gives 3 values, but spot_price has 2"),
        ({"own_use": 1, "purchase_price": [60, 40]}, "purchase_price: buying is cheaper.*period 2"),
        ({"purchase_fee": 5}, "own_use: a price for bought"),
        ({"headers": [{"name": "HP", "pressure": 60, "temperature": 200}]}, "temperature: water boils at 275.6"),
        ({"headers": [{"name": "HP", "pressure": 60, "enthalpy": 3.4}]}, "headers.0.enthalpy"),
    ],
)
def test_bad_cases_name_the_place(small, keys, message):
    with pytest.raises(InputError, match=message):
        small(**keys)
