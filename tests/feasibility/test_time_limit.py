"""The time limit, on a clock that moves by one second for each dispatch of a year."""

from types import SimpleNamespace

import numpy as np
import pytest
from heat_cases import GAS, answer, plain_cost, random_town, village
from pytest import approx

from heatloom import RunOptions, run
from heatloom.feasibility import FeasibilityCase
from townheat.model.dispatch import Dispatcher


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now
    dispatch = Dispatcher.run

    def timed(*arguments, **keys):
        clock.now += 1
        return dispatch(*arguments, **keys)

    monkeypatch.setattr(Dispatcher, "run", timed)
    monkeypatch.setattr("heatloom_core.options.time", clock)
    monkeypatch.setattr("townheat.model.evaluation.time", clock)
    return clock


def test_the_limit_is_kept_and_what_it_ended_is_named(clock, monkeypatch):
    monkeypatch.setattr("townheat.model.planner._MOST_WORK", 1)
    keys = random_town(1) | {"analyses": True, "years": 20, "contract": {}, "trends": {"co2_price": 0.03}}
    case = FeasibilityCase.model_validate(keys)
    whole = answer(case)
    needed = clock.now
    results = {}
    for share in (0.2, 0.5, 0.8, 3):
        start = clock.now
        results[share] = run(case, RunOptions(jobs=1, time_limit=share * needed))
        assert clock.now - start <= (share + 0.1) * needed
    assert {"plan", "years", "analyses"} <= set(results[0.2].cut_short)
    assert results[0.8].cut_short and "plan" not in results[0.8].cut_short
    assert results[3] == whole


def test_no_verdict_rests_on_sizes_that_had_no_time_for_their_least_loads(clock):
    """At 24 MW the wood boiler would be off for most of the year, and the town's own plan twice as dear."""
    wood = GAS | {
        "name": "wood",
        "size": None,
        "fuel_price": 10,
        "min_load": 0.5,
        "build": {"per_size": 1e6, "life": 20},
    }
    case = village({"ready_heat": 10}, {"running_cost": 45}, {"demand": [10, 10, 10, 24], "plants": [GAS, wood]})
    whole = answer(case)
    for limit in np.linspace(0.1, 1, 7) * clock.now:
        result = run(case, RunOptions(jobs=1, time_limit=limit))
        assert result.verdict in ("undecided", whole.verdict)
        assert "alternative" in result.cut_short or result.alternative_cost == approx(whole.alternative_cost)


def test_a_plan_that_pays_only_on_the_estimate_of_its_exchangers_is_undecided():
    streams = [{"name": f"flue {n}", "t_in": 95 + 5 * n, "t_out": 50, "cp": 40, "medium": "flue gas"} for n in range(4)]
    case = village(
        {"streams": streams, "heat_pump": False}, {"build": {"fixed": 6e7, "life": 20}}, {"demand": [10, 8, 6, 9]}
    )
    hurried = run(case, RunOptions(jobs=1, time_limit=1e-9))
    assert hurried.gain > 0 > answer(case).gain
    assert hurried.verdict == "undecided" and "before the exchangers were designed" in hurried.summary()[0]


def test_a_price_that_changes_every_year_is_averaged_when_time_is_short():
    """The site's 10 MW are always taken. Prices stand still, so the indexed one is 25 x 1.02^year."""
    case = village({"ready_heat": 10}, heat_price=25, contract={"indexation": 0.02})
    hurried = run(case, RunOptions(jobs=1, time_limit=1e-9))
    assert "years" in hurried.cut_short
    assert hurried.finance["site"].gain == approx(87600 * 25 * (1.02**20 - 1) / 0.02 / 20)


def two_rated_stores():
    """Two hours in which heat is free, and two in which it costs 50. Both stores together can shift 3 + 4 MW."""
    stores = [
        {"name": name, "type": "store", "size": 100, "loss_per_hour": 0, "max_rate": rate}
        for name, rate in (("tank", 3), ("pit", 4))
    ]
    free = GAS | {"name": "free", "fuel_price": 0, "availability": [1, 1, 0, 0]}
    return village({"ready_heat": 0}, town={"plants": [GAS, free, *stores]})


def test_without_time_stores_are_run_in_turn_within_their_rates():
    hurried = run(two_rated_stores(), RunOptions(jobs=1, time_limit=1e-9))
    assert "stores" in hurried.cut_short and "stores" not in answer(two_rated_stores()).cut_short
    assert hurried.alternative_bound is None
    assert [np.abs(hurried.hours.charges[name]).max() for name in ("tank", "pit")] == approx([3, 4])


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_from_stores_in_turn_holds(seed):
    keys = random_town(seed, hours=48, stores=3)
    for number, store in enumerate(keys["town"]["plants"][4:]):
        store["max_rate"] = 3 + 4 * number
    least = min(plain_cost(keys), plain_cost(keys, with_site=False))
    result = answer(FeasibilityCase.model_validate(keys))
    assert result.bound <= least * (1 + 1e-9) and result.objective == approx(least, rel=1e-5)
