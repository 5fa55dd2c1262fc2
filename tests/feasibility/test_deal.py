"""The price range, each party's money, the analyses, and what the user is told."""

import csv
import io

import pytest
from heat_cases import FREE, GAS, answer, village
from helpers import heatloom
from pytest import approx

from heatloom import RunOptions, load_case, load_result, save, sweep
from heatloom.feasibility import WhatIf
from heatloom_core import InputError
from heatloom_core.reading.loading import with_values
from townheat import defaults_of

PIPE = {"efficiency": 0.8, "running_cost": 4, "build": {"fixed": 6e6, "life": 20}}
"""5 MW leave and 4 arrive: 35,040 MWh, which save 1,752,000 of gas for 175,200 of running and 300,000 of annuity."""
FIXED = {"low": 1, "high": 1}


def mill(pipeline=None, **more):
    return village({"name": "Mill", "ready_heat": 5}, PIPE | (pipeline or {}), **more)


def test_the_price_range_runs_from_the_sites_cost_to_the_towns_alternative():
    prices = answer(mill()).price_range
    assert (prices.floor, prices.ceiling, prices.even) == approx((475_200 / 35_040, 50, (475_200 / 35_040 + 50) / 2))


def test_the_ceiling_is_set_by_the_best_alternative_and_not_by_today():
    """A wood boiler would give the heat for 30 and 5 of annuity."""
    wood = GAS | {"name": "wood", "size": None, "fuel_price": 30, "build": {"per_size": 876_000, "life": 20}}
    assert answer(mill(town={"plants": [GAS, wood]})).price_range.ceiling == approx(35)


def test_a_town_that_owns_the_pipeline_can_pay_that_much_less():
    result = answer(mill({"owner": "town"}))
    assert (result.price_range.floor, result.price_range.ceiling) == approx((0, 50 - 475_200 / 35_040))
    assert result.levelised_cost == approx(475_200 / 35_040)
    assert [party.investment for party in result.parties.values()] == [0, 6e6]


def test_each_partys_cash_flow_at_a_stated_price():
    """At 30 the mill takes in 1,051,200 - 175,200 = 876,000 a year. 20 years at 10 % are worth 8.5136 of them."""
    seller, buyer = answer(mill(interest=0.1, heat_price=30)).parties.values()
    assert (seller.name, seller.cash_flows) == ("Mill", approx([-6e6] + [876_000] * 20))
    assert (seller.npv, seller.payback) == approx((8.51356 * 876_000 - 6e6, 6e6 / 876_000), rel=1e-5)
    assert sum(flow / (1 + seller.irr) ** year for year, flow in enumerate(seller.cash_flows)) == approx(0, abs=1)
    assert (buyer.cash_flows, buyer.irr) == (approx([0] + [20 * 35_040] * 20), None)


def test_an_asset_is_renewed_and_its_life_that_is_left_counts():
    """Bought again in year 8, it has six of its eight years left in year 10."""
    seller = answer(mill({"build": {"fixed": 4e6, "life": 8}}, years=10)).parties["Mill"]
    assert seller.investments == approx([4e6, *[0] * 7, 4e6, 0, -3e6])
    assert seller.npv == approx(10 * seller.gain)


def test_a_project_that_does_not_pay_says_by_how_much():
    result = answer(mill({"build": {"fixed": 4e7, "life": 20}}, analyses=True))
    assert (result.objective, result.price_range, result.sizes) == (approx(4.38e6), None, {"pipeline": 0})
    assert result.gain == approx(1_752_000 - 175_200 - 2e6)
    assert "does not pay" in result.summary()[0] and "lose 423,000 € a year, or 12.1 €/MWh" in result.summary()[0]


def test_a_pipeline_that_would_stay_empty_is_weighed_at_its_least_loss_per_mwh():
    """Running it costs 75 a MWh delivered, against gas at 50."""
    result = answer(mill({"running_cost": 60}))
    assert (result.rejected.delivered, result.gain) == approx((35_040, -25 * 35_040 - 300_000))


def test_what_each_option_adds():
    """Wood saves 10 a MWh after its annuity on the other 6 MW. Oil is rejected: its least trial size costs 5,000."""
    wood = GAS | {"name": "wood", "size": None, "fuel_price": 35, "build": {"per_size": 876_000, "life": 20}}
    oil = GAS | {"name": "oil", "size": None, "fuel_price": 90, "build": {"per_size": 1e5, "life": 20}}
    options = answer(mill(town={"plants": [GAS, wood, oil]}, analyses=True)).analyses.options
    found = {option.name: (option.built, option.size, option.adds) for option in options}
    assert found["pipeline"] == (True, approx(5), approx(40 * 35_040 - 475_200))
    assert found["wood"] == (True, approx(6), approx(6 * 8760 * 10, rel=5e-3))
    assert found["oil"] == (False, approx(1), approx(-5000, rel=5e-3))


def test_the_years_to_stay_without_interest_are_the_payback():
    assert answer(mill(analyses=True)).analyses.years_to_stay == approx(6e6 / (1_752_000 - 175_200), abs=1e-3)


def test_the_longest_distance_is_where_the_answer_turns():
    case = mill({"length": 3, "build": None, "efficiency": None, "running_cost": None}, electricity={"price": 60})
    distance = answer(with_values(case, {"analyses": True})).analyses.longest_distance
    builds = [answer(with_values(case, {"pipeline.length": share * distance})).builds for share in (0.98, 1.02)]
    assert builds == [True, False]


def test_the_chance_of_a_loss():
    """The gain is gone below 475,200 / 1,752,000 of the gas price, in a range from 0.12 to 1.12."""
    ranges = {"fuel": {"low": 0.12, "high": 1.12}, "investment": FIXED}
    risk = answer(mill(analyses=True, uncertainty=ranges, heat_price=30)).analyses.risk
    assert risk.chance_of_loss == approx(475_200 / 1_752_000 - 0.12, abs=0.01)
    assert risk.chances == approx({"site": 0, "town": 0.6 - 0.12}, abs=0.01)
    assert (risk.swings[0].item, risk.swings[0].gain_at_low) == ("fuel", approx(0.12 * 1_752_000 - 475_200))


def test_a_saved_plan_can_be_held_at_other_prices(tmp_path):
    what_if = WhatIf(load_result(save(answer(mill()), tmp_path)))
    figures = what_if.figures({"fuel": 50, "investment": 200, "heat_price": 20})
    assert figures["Gain to share (EUR/year)"] == approx(876_000 - 175_200 - 600_000)
    assert figures["Gain of town (EUR/year)"] == approx(5 * 35_040)


def test_hours_csv_balances_and_keeps_names_as_text():
    store = {"name": "=tank", "type": "store", "size": 9, "loss_per_hour": 0}
    result = answer(mill(town={"demand": [2, 9, 3, 12], "plants": [GAS | {"name": "=1+1"}, store]}))
    rows = list(csv.DictReader(io.StringIO(result.side_files()["hours.csv"])))
    assert not any(heading.startswith("=") for heading in rows[0])
    for row in rows:
        given = float(row["from =1+1 (MW)"]) + float(row["delivered by the pipeline (MW)"])
        assert given - float(row["into =tank (MW)"]) == approx(float(row["demand (MW)"]))


def test_every_default_is_listed_in_the_catalogues_year_and_can_be_overridden():
    case = load_case("mill-and-town")
    listed = {default.key: default for default in defaults_of(case)}
    assert listed["town.plants.air heat pump.build.per_size"].value == approx(856_000 * 890 / 666)
    assert "interest" not in listed
    own = {key: default.value for key, default in listed.items() if key != "pipeline.pipes"}
    assert [default.key for default in defaults_of(with_values(case, own))] == ["pipeline.pipes"]


def test_the_catalogue_needs_a_rate_for_another_currency():
    case = mill({"length": 2, "build": None}, currency="SEK")
    with pytest.raises(InputError, match="exchange_rate"):
        defaults_of(case)
    station = next(d for d in defaults_of(with_values(case, {"exchange_rate": 11})) if d.key == "pipeline.station_cost")
    assert (station.value, station.unit) == (approx(11 * 115_000 * 890 / 666), "SEK/MW")


def test_a_sweep_finds_where_the_project_stops_paying():
    result = sweep(mill(), {"town.plants.gas.fuel_price": [5, 20, 50]}, RunOptions(jobs=1))
    assert [point.at for point in result.switch_points] == approx([475_200 / 35_040], abs=0.1)


def test_a_sweep_reaches_a_key_that_the_case_leaves_to_the_catalogue():
    case = mill(analyses=True, uncertainty={"investment": FIXED})
    points = sweep(case, {"uncertainty.fuel.low": [0.12, 0.5]}, RunOptions(jobs=1)).points
    assert [point.figures["Chance of a loss from prices (%)"] for point in points] == approx(
        [100 * (0.2712 - 0.12) / (1.4 - 0.12), 0], abs=1
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"town": {"return_temperature": 85}}, "the return, at 85 °C, is not below the supply, at 80 °C"),
        ({"town": {"return_temperature": [40, 40, 81, 40]}}, "in 1 step, first at hour 3"),
        ({"town": {"demand": 10_000}}, "peaks at 10,000 MW, and the town's plants give 50 MW. Is it in the wrong unit"),
        ({"site": {"streams": [{"name": "feed", "t_in": 20, "t_out": 60, "cp": 9}]}}, '"feed" would be warmed'),
        ({"pipeline": {"length": 2, "dn": 120}}, "no pipe of DN 120"),
    ],
)
def test_input_that_makes_no_sense_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        answer(village(**{"site": {"ready_heat": 5}} | changes))


def test_a_stream_too_cold_to_use_is_named():
    site = {"streams": [{"name": "effluent", "t_in": 43, "t_out": 20, "cp": 500}], "heat_pump": False}
    result = answer(village(site, {"build": FREE}, analyses=True))
    assert result.summary()[0] == "Do not build the pipeline: the site has no heat that the town can use."
    assert any('"effluent", at 43 °C, is too cold' in warning for warning in result.warnings)


def test_the_command_line_exits_3_for_a_load_that_cannot_be_met(tmp_path):
    changes = "--set", "town.plants=[{name: gas, type: boiler, size: 5}]", "--set", "step=24", "--set", "trends={}"
    done = heatloom("run", "data-centre", *changes, cwd=tmp_path)
    assert done.returncode == 3 and "Heat falls short in" in " ".join(done.stderr.split())
