"""What must hold between the answers to related cases, and in every hour of one. The cases are seeded."""

from copy import deepcopy
from functools import cache

import numpy as np
import pytest
from heat_cases import GAS, random_plants, random_site
from pytest import approx

from heatloom import RunOptions
from townheat import HeatCase, plan_heat

SEEDS = range(4)
SETTLED = 1e-3
"""The temperatures and the catalogue's units are settled only so far."""


def keys_of(seed):
    """Choosing the pipe takes most of the time, so only one case does."""
    keys = random_site(seed, hours=24)
    keys["pipeline"] |= {} if seed == 1 else {"dn": 300}
    keys["town"]["plants"] += random_plants(seed)[:2]
    return keys


def solved(keys):
    return plan_heat(HeatCase(**keys), RunOptions(jobs=1))


@cache
def base(seed):
    return solved(keys_of(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_limits_that_do_not_bind_change_nothing(seed):
    """Each is set well above what the plan uses."""
    result = base(seed)
    keys = keys_of(seed)
    for plant in keys["town"]["plants"]:
        if plant.get("build") and result.sizes[plant["name"]] < 0.99 * plant["build"]["max_size"]:
            plant["build"]["max_size"] = 3 * plant["build"]["max_size"]
    keys["site"]["heat_pump"] = {"build": {"catalogue": True, "max_size": 3 * result.sizes["site heat pump"] + 20}}
    assert solved(keys).objective == approx(result.objective, rel=SETTLED)


@pytest.mark.parametrize("limit", [{"max_gradient": 900}, {"max_velocity": 7}, {"max_pump_head": 60}])
def test_hydraulic_limits_that_do_not_bind_change_nothing(limit):
    keys = keys_of(1)
    keys["pipeline"] |= {"dn": 500}
    wide = deepcopy(keys)
    wide["pipeline"] |= limit
    assert solved(wide).objective == approx(solved(keys).objective, rel=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_candidates_that_are_not_built_change_nothing(seed):
    keys = keys_of(seed)
    dear = {"fixed": 1e9, "life": 20}
    keys["town"]["plants"][0]["build"] = dear
    keys["town"]["plants"] += [
        {"name": "sea pump", "type": "heat_pump", "source": "seawater", "build": dear},
        {"name": "pit", "type": "store", "form": "pit", "build": dear},
        GAS | {"name": "spare", "size": None, "min_load": 0.5, "build": dear},
    ]
    result = solved(keys)
    assert (result.objective, result.today_cost) == approx((base(seed).objective, base(seed).today_cost), rel=SETTLED)


@pytest.mark.parametrize("seed", SEEDS)
def test_ruling_an_option_out_costs_what_the_analysis_says(seed):
    """And so never less."""
    result = solved(keys_of(seed) | {"analyses": True})
    values = {option.name: option.adds * option.built for option in result.analyses.options}
    for name, key in (("exchangers", "exchanger_cost"), ("site heat pump", "heat_pump"), ("store 0", None)):
        keys = keys_of(seed)
        if key:
            keys["site"][key] = False
        else:
            keys["town"]["plants"] = [p for p in keys["town"]["plants"] if p["name"] != name or p.get("size")]
        added = solved(keys).objective - result.objective
        assert added == approx(values.get(name, 0), rel=5e-3, abs=3e-4 * result.objective)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_hour_obeys_the_second_law(seed):
    keys = keys_of(seed)
    result = base(seed)
    hours = result.hours
    link = {key: np.array(values) for key, values in hours.link.items()}
    inlet = np.array(hours.return_temperature)
    supply = np.array(hours.supply_temperature)
    streams = keys["site"]["streams"]

    # Above no temperature does the water take more from the exchangers than the streams hold above it.
    for level in np.linspace(inlet, link["warmed"], 9):
        taken = (
            link["flow"] * (link["warmed"] - level) * (np.array(hours.site["exchangers"]) > 0)
            if "exchangers" in hours.site
            else 0
        )
        held = sum(s["cp"] / 1e3 * np.clip(s["t_in"] - np.maximum(level + 5, s["t_out"]), 0, None) for s in streams)
        assert np.all(taken <= held + 1e-3)

    # The site as a whole makes entropy, even if its streams were taken at their warmest.
    lifted = np.array(hours.site.get("site heat pump", 0 * inlet))
    left = np.array(hours.site.get("exchangers", 0 * inlet)) + lifted - link["heat_pump_power"]
    gained = link["flow"] * np.log((link["lifted"] + 273.15) / (inlet + 273.15))
    assert np.all(gained >= left / (max(stream["t_in"] for stream in streams) + 273.15) - 1e-7)

    # A store is no hotter than the hottest supply, and lifts the town's water no further than its own temperature.
    if hours.store_temperature:
        stored = np.array(hours.store_temperature)
        water = (np.array(hours.demand) + link["loss"]) / (supply - inlet)
        assert stored.max() <= supply.max() + 1e-6
        assert np.all(-np.sum(list(hours.charges.values()), axis=0) <= water * (stored + 1 - inlet) + 1e-3)
