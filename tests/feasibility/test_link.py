"""The link's CAPEX, its pipes, and the temperatures that it brings to the town."""

import json
import math

import numpy as np
import pytest
from heat_cases import GAS, answer, codes, village
from helpers import shared
from ht import effectiveness_from_NTU
from pytest import approx

from heatloom import load_case

POWER = {"price": 60, "fee": 0, "co2": 0}
DIRECT = {"min_approach": 5, "exchanger_cost": {"fixed": 1000, "area_coeff": 1}, "heat_pump": False}
EFFLUENT = {"streams": [{"name": "effluent", "t_in": 75, "t_out": 40, "cp": 2000}], **DIRECT}


def piped(pipeline, site=None, town=None, **more):
    return answer(village(site or {"ready_heat": 10}, {"build": None} | pipeline, town, electricity=POWER, **more))


def lines_of(result):
    lines = {}
    for line in (line for item in result.plan.built for line in item.lines):
        lines[line.kind] = lines.get(line.kind, 0) + line.expected
    return lines


def test_the_catalogues_estimate_has_every_line():
    """5 km of DN 250 at 2,036 EUR/m, 60 % of the agency's station, and a tie-in at 150 EUR/kW."""
    result = piped({"length": 5, "dn": 250})
    size = result.sizes["pipeline"]
    bare = {"pipes": 5000 * 2036, "station": 0.6 * 115e3 * 890 / 666 * size, "site works and tie-ins": 150e3 * size}
    total = sum(bare.values())
    assert lines_of(result) == approx(bare | {"engineering": 0.07 * total, "contingency": 0.08 * total}, rel=1e-5)
    capex = result.link_investment
    assert capex.expected == approx(1.15 * total, rel=1e-5) and 3.5 < capex.high / capex.low <= 4


def test_quotations_narrow_the_range_and_get_nothing_added():
    pipes = [{"dn": 250, "bore": 263, "heat_loss": 0.364, "cost": 1500}]
    result = piped({"length": 5, "pipes": pipes, "station_cost": 5e4})
    capex = result.link_investment
    assert capex.expected == approx(5000 * 1500 + 5e4 * result.sizes["pipeline"])
    assert (capex.low, capex.high) == approx((0.9 * capex.expected, 1.2 * capex.expected))


def test_the_five_built_projects_lie_in_their_ranges():
    """A calibration: the site works and the station's share were set on these."""
    real = json.loads(shared("feasibility/built/real.json").read_text(encoding="utf-8"))
    misses = []
    for name in ("gratkorn", "aurubis", "odense", "skjern", "leuna"):
        ours = answer(load_case(shared(f"feasibility/built/{name}.yaml"), {"analyses": False})).link_investment
        cost = 1e6 * real[name]["investment"]["value"] * real[name]["to_2025"]
        assert ours.low <= cost <= ours.high <= 4 * ours.low
        misses.append(math.log(ours.expected / cost) ** 2)
    assert math.exp(math.sqrt(np.mean(misses))) <= 1.6


def test_the_largest_pipes_are_laid_side_by_side():
    """At 3 m/s and 40 K one of DN 1000 carries 383 MW."""
    town = {"demand": [700.0] * 4, "plants": [GAS | {"size": 800}]}
    result = piped({"length": 3}, {"ready_heat": 700}, town)
    assert result.pipeline.lines == 2 and result.heat_delivered > 0.99 * 8760 * 700


def test_a_pipe_that_holds_the_sale_back_is_named():
    assert "pipe_is_full" in codes(piped({"length": 2, "dn": 100}))


def test_boosters_are_bought_where_the_pressure_asks_for_them():
    """10 MW through DN 200 lose about 120 Pa/m: 48 bar over twice 20 km, which takes three stations in all."""
    town = {"plants": [GAS | {"fuel_price": 150}]}
    result = piped({"length": 20, "dn": 200}, town=town)
    assert 40 < result.pipeline.highest_pressure_drop <= 60
    assert (result.pipeline.boosters, lines_of(result)["booster stations"]) == (2, approx(1.2e6))


def test_a_quoted_pipeline_costs_pro_rata_at_other_distances():
    """With no losses, 10 MW save 4.38 million, and each km costs 100,000 a year."""
    pipeline = {"length": 5, "build": {"fixed": 1e7, "life": 20}, "efficiency": 1, "running_cost": 0}
    assert answer(village({"ready_heat": 10}, pipeline, analyses=True)).analyses.longest_distance == approx(
        43.8, rel=1e-3
    )


def test_a_stop_over_new_year_counts_whole():
    stops = [{"start": "2025-12-20", "end": "2026-01-10"}]
    result = answer(village({"ready_heat": 10, "stops": stops}, town={"demand": 10}, step=24))
    assert result.heat_delivered == approx(240 * 344)


def test_a_gas_needs_forty_times_the_area_of_water():
    def area(medium):
        stream = {"name": "warm", "t_in": 150, "t_out": 100, "cp": 40, "medium": medium}
        return sum(
            unit.area for unit in answer(village({"streams": [stream], **DIRECT})).network.units if unit.hot == "warm"
        )

    assert area("flue gas") == approx(40 * area("water"), rel=0.01)


def test_every_hour_is_rated_on_the_exchangers_area():
    """Against ht's effectiveness. The chords between the rated flows may lose a little."""
    site = {"streams": [{"name": "warm", "t_in": 70, "t_out": 30, "cp": 250}], **DIRECT, "U": 1}
    site["exchanger_cost"] = {"area_coeff": 29_200, "life": 20}
    result = answer(village(site, {"delivers": "preheat"}, {"demand": [4, 7, 10, 13, 16, 20]}))
    (area,) = [unit.area for unit in result.network.units if unit.kind == "exchanger"]
    for load, heat in zip(result.hours.demand, result.hours.site["exchangers"], strict=True):
        small, large = sorted([load / 40 * 1e3, 250])
        rated = min(30 * effectiveness_from_NTU(area / small, small / large), 25) * small / 1e3
        assert 0.97 * rated <= heat <= rated * (1 + 2e-4)


def test_streams_that_take_turns_each_get_the_whole_area():
    """12 MW across 5 K at U = 2 take 1,200 m². On the streams' mean flows, half of that would seem enough."""
    streams = [{"name": name, "t_in": 75, "t_out": 45, "cp": cp} for name, cp in (("A", [400, 0]), ("B", [0, 400]))]
    result = answer(village({"streams": streams, **DIRECT}, {"delivers": "preheat"}, {"demand": [16, 16]}))
    assert result.hours.site["exchangers"] == approx([12, 12], rel=1e-3)
    assert [unit.area for unit in result.network.units if unit.kind == "exchanger"] == approx([1200] * 2, rel=0.01)


def test_a_site_that_is_the_only_source_meets_the_peak():
    site = {"streams": [{"name": "hot water", "t_in": 95, "t_out": 45, "duty": 14_000}], "heat_pump": False}
    result = answer(village(site, town={"demand": [3, 8.9, 6, 8.93], "plants": []}))
    assert result.hours.link["delivered"] == approx([3, 8.9, 6, 8.93])


def test_preheated_water_lowers_the_cop_of_the_towns_heat_pump():
    """It lifts 4 MW from 70 to 90 °C, a mean of 353.06 K, from a source at 280.64 K."""
    pump = {"name": "pump", "type": "heat_pump", "size": 40, "lorenz_efficiency": 0.45, "source_temperature": 10}
    town = {"supply_temperature": 90, "plants": [pump | {"running_cost": 0}]}
    result = answer(village(EFFLUENT, {"delivers": "preheat"}, town))
    assert result.plan.electricity == approx(8760 * 4 / (0.45 * 353.06 / (353.06 - 280.64)), rel=2e-3)


def test_preheated_water_stops_a_flue_gas_condenser():
    boiler = {"name": "wood", "type": "boiler", "fuel": "wood", "size": 30, "fuel_price": 28, "running_cost": 0}
    result = answer(village(EFFLUENT, {"delivers": "preheat"}, {"supply_temperature": 90, "plants": [boiler]}))
    assert result.today_cost == approx(87_600 * 28 / 1.149)
    assert result.plan.running["town"]["fuel"] == approx(8760 * 4 * 28 / 0.9, rel=2e-3)
    assert "condensing_lost" in codes(result)


@pytest.mark.parametrize(
    ("site", "winter"),
    [
        ({"streams": [{"name": "water", "t_in": 80, "t_out": 45, "duty": 30_000}], **DIRECT}, 14 * 30 / 70),
        ({"ready_heat": [0, 30]}, 14),
    ],
)
def test_a_store_gives_heat_no_warmer_than_it_took_it(site, winter):
    """Filled at 70 °C, it can warm the winter's water by 30 of 70 K. Ready heat fills it as hot as needed."""
    pit = {"name": "pit", "type": "store", "size": 100, "loss_per_hour": 0}
    town = {"demand": [14, 4], "supply_temperature": [110, 70], "plants": [GAS, pit]}
    assert answer(village(site, town=town)).hours.charges["pit"] == approx([-winter, winter], rel=5e-3)


@pytest.mark.parametrize(("t_in", "reheated"), [(85, 0.201 * 10 * 72 / 1e3), (140, 0)])
def test_a_long_pipe_at_a_low_flow_arrives_cold(t_in, reheated):
    """The supply pipe loses 145 kW. A stream that only just reaches 80 °C leaves that to the town's boiler."""
    site = {"streams": [{"name": "water", "t_in": t_in, "t_out": 45, "duty": 5000}], **DIRECT}
    pipes = [{"dn": 100, "bore": 107.1, "heat_loss": 0.201, "cost": 0}]
    result = piped({"length": 10, "pipes": pipes, "station_cost": 0}, site, {"demand": [0.6] * 2})
    assert result.hours.plants["gas"] == approx([reheated] * 2, abs=1e-4)
    assert "arrives_cold" in codes(result) and result.hours.link["cooling"][0] > 5
