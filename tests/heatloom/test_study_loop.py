"""The study's money and its loop, on a mill small enough to check by other means."""

import math
import random

import numpy as np
import pytest
from pytest import approx

from heatloom import iteration, load_case, run, sweep
from heatloom.iteration import ending
from heatloom.study import StudyCase
from heatloom_core.errors import SolverError
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.reading.loading import with_values

HOURS, DEMANDS = (500, 3500), (40, 12)


def mill(money=1.0, **changes):
    """An effluent of 400 kW/K at 90 °C, and a town's water from 40 to 70 °C. Steam heat costs 20 a MWh in fuel."""
    data = {
        "electricity_price": 0,
        "fuel_price": 20 * money,
        "heat_price": 12 * money,
        "annuity": {"years": 10, "interest": 0},
        "periods": [{"name": f"p{h}", "hours": h, "heat_demand": d} for h, d in zip(HOURS, DEMANDS, strict=True)],
        "factors": {"steam": {"high": 40, "needs": "heater"}, "free": {"high": 40, "needs": "network"}},
        "trade": {"heat": "steam + free", "fuel": "steam", "cooling": "0"},
        "options": {
            "heater": {"size": "steam", "cost": {"fixed": 2e5 * money, "coefficient": 5e3 * money}},
            "network": {},
        },
        "price_chart": False,
        "recovery": {
            "option": "network",
            "sinks": [
                {
                    "stream": "town",
                    "cp": "1000 * (steam + free) / 30",
                    "recovered": "free",
                    "heated_by": {"LP": "heater"},
                }
            ],
            "network": {
                "streams": [
                    {"name": "effluent", "t_in": 90, "t_out": 40, "cp": 400},
                    {"name": "town", "t_in": 40, "t_out": 70, "cp": 1},
                ],
                "utilities": [
                    {"name": "LP", "kind": "hot", "t_in": 120},
                    {"name": "water", "kind": "cold", "t_in": 10, "t_out": 20, "cost": 4 * money},
                ],
                "U": 1,
                "min_approach": 2,
                "exchanger_cost": {"fixed": 5000 * money, "area_coeff": 100 * money},
                "search_effort": 0.01,
            },
        },
    }
    return with_values(StudyCase.model_validate(data), changes)


def solved(case):
    result = run(case, RunOptions(jobs=1))
    assert result.converged
    return result


def area(heat):
    """m² that warm `heat` MW of the town's water all the way."""
    cold_end = 50 - heat / 0.4
    return 1e3 * heat * math.log(cold_end / 20) / (cold_end - 20)


def test_the_peak_is_served_as_far_as_its_area_pays():
    """Steam does not pay, so the exchanger alone must reach 70 °C. A loop that starts from the whole demand sells
    nothing at the peak, and one that stays at the pinch target sells 19.2 MW there through too much area."""
    peaks = np.linspace(12.01, 19.2, 2000)
    profits = [13 * (500 * peak + 3500 * 12) - 5000 - 50 * area(peak) for peak in peaks]
    result = solved(mill(**{"recovery.network.exchanger_cost.area_coeff": 50}))
    assert 13 < peaks[np.argmax(profits)] < 18
    assert result.plan.built == ["network"]
    assert result.objective == approx(max(profits), rel=1e-4)
    assert result.plan.operation[0].heat == approx(peaks[np.argmax(profits)], abs=0.1)
    assert result.warnings == []


def test_the_steam_price_comes_from_the_plant():
    """20 a MWh of fuel, and 500 a year for each MW of heater over the peak's 500 h. A stated price changes nothing."""
    result = solved(
        mill(heat_price=40, **{"recovery.network.utilities.LP.cost": 999, "recovery.sinks.0.first_cp": "1"})
    )
    assert result.tables()["Steam prices (EUR/MWh)"].loc[0, ["p500", "p3500"]].tolist() == approx([21, 20], rel=2e-3)
    assert [w.split('"')[1] for w in result.warnings] == [
        "recovery.sinks.0.first_cp",
        "recovery.network.utilities.LP.cost",
    ]


@pytest.mark.parametrize("seed", range(2))
def test_an_added_limit_never_raises_the_profit(seed):
    draw = random.Random(seed).uniform
    streams = mill().recovery.network.model_dump(exclude_none=True)["streams"]
    streams.append({"name": "filtrate", "t_in": draw(55, 80), "t_out": 40, "cp": draw(100, 600)})
    case = mill(heat_price=draw(5, 30), **{"recovery.network.streams": streams})
    best = solved(case).objective
    for limit in (f"steam + free <= {draw(12, 35)}", f"free <= {draw(10, 25)}", f"heater = {seed % 2}"):
        assert solved(with_values(case, {"limits": {"added": limit}})).objective <= 1.002 * best, limit


@pytest.mark.parametrize("money", [1e-6, 1e3])
def test_the_scale_of_the_money_changes_no_decision(money):
    usual, scaled = (solved(mill(m, heat_price=25 * m)) for m in (1.0, money))
    assert scaled.plan.built == usual.plan.built == ["heater", "network"]
    assert scaled.objective == approx(money * usual.objective, rel=1e-4)


def test_heat_into_another_cold_stream_saves_its_steam():
    """1 MW of wash water at 80 a kW and year. Its exchanger was paid for before, but earned only the cooling."""
    streams = mill().recovery.network.model_dump(exclude_none=True)["streams"]
    streams.append({"name": "wash", "t_in": 20, "t_out": 30, "cp": 100})
    result = solved(mill(**{"recovery.network.streams": streams, "recovery.network.utilities.LP.cost": 80}))
    assert result.plan.income["heating saved"] == approx(80_000, rel=1e-4)
    assert result.plan.income["cooling saved"] == approx(
        sum(op.hours * (op.heat + 1) for op in result.plan.operation), rel=1e-3
    )


def test_a_pinch_inside_a_unit_limits_the_flow():
    """A vapour that condenses at 60 °C leaves 3 MW above the 58 °C that the water may have there: 250 kW/K."""
    vapour = [
        {"name": "vapour", "t_in": 160, "t_out": 60, "cp": 30},
        {"name": "vapour", "t_in": 60, "t_out": 60, "duty": 20_000, "kind": "hot"},
        {"name": "town", "t_in": 40, "t_out": 70, "cp": 1},
    ]
    result = solved(
        mill(limits={"no steam": "heater = 0"}, **{"recovery.network.streams": vapour, "recovery.network.U": 20})
    )
    assert [operation.heat for operation in result.plan.operation] == approx([7.5, 7.5], rel=0.01)


@pytest.fixture
def searches(monkeypatch):
    """The networks that are searched for, as opposed to fitted."""
    found = []

    def counted(case, *others, search, synthesise=iteration.synthesise, **more):
        found.extend([case] * search)
        return synthesise(case, *others, search=search, **more)

    monkeypatch.setattr(iteration, "synthesise", counted)
    monkeypatch.setattr(iteration, "_networks", {})
    return found


def test_a_sweep_searches_only_between_far_neighbours_and_resumes_to_the_same_answers(searches, tmp_path, monkeypatch):
    """One design is best throughout. The last round's four points lie between neighbours that agree."""
    after_each, ranges = [], {"heat_price": np.linspace(32, 40, 9)}

    def progress(message):
        after_each.append(len(searches))

    case = mill(heat_price=33)
    result = sweep(case, ranges, RunOptions(jobs=1, progress=progress, checkpoints=tmp_path))
    assert 0 < after_each[-5] == after_each[-1]
    assert result.points[1].objective == approx(result.base.objective, rel=1e-4)

    (kept,) = tmp_path.iterdir()
    kept.write_text(kept.read_text().rsplit("\n", 2)[0])
    assert sweep(case, ranges, RunOptions(jobs=1, checkpoints=tmp_path)) == result


def test_a_neighbours_network_is_costed_again_when_its_cost_is_swept():
    """The middle point starts from an exchanger that cost 5,000 a year less."""
    key = "recovery.network.exchanger_cost.fixed"
    result = sweep(mill(heat_price=40, **{key: 0}), {key: [0, 5000, 10_000]}, RunOptions(jobs=1))
    free = result.base.objective
    assert [point.objective for point in result.points] == approx([free, free - 5000, free - 10_000], rel=1e-4)


def test_a_network_that_was_not_weighed_in_time_is_not_said_not_to_pay(monkeypatch):
    def late(*_, **__):
        raise SolverError("No plan was found in time.")

    monkeypatch.setattr("heatloom.study.loop.best_plan", late)
    result = run(mill(), RunOptions(jobs=1, time_limit=5))
    assert (result.status, result.ending) == ("not converged", "time limit")


def test_an_interrupted_loop_keeps_its_best_plan():
    def stop(message):
        if message.startswith("Iteration 1"):
            raise KeyboardInterrupt

    result = run(mill(), RunOptions(jobs=1, progress=stop))
    assert (result.status, result.plan.built) == ("interrupted", ["network"])


@pytest.mark.parametrize("key", ["fixed", "area_coeff"])
def test_a_network_that_does_not_pay_is_left_out(key):
    result = solved(mill(**{f"recovery.network.exchanger_cost.{key}": 700_000}))
    assert (result.objective, result.network) == (0, None)
    assert "A recovery network was weighed, but does not pay." in result.summary()


def test_the_stagewise_minlp_bounds_the_network():
    result = solved(mill(heat_price=40, **{"recovery.solver": "scip"}))
    assert 0.99 * result.network.tac <= result.network_bound <= result.network.tac
    assert result.objective == approx(solved(mill(heat_price=40)).objective, rel=1e-4)


def test_a_condenser_pays_for_cooling_without_being_asked():
    """The case names no cooling of the plant. 10 a kW and summer is 2.72 a MWh."""
    changes = {"recovery.considered_with": ["heater_4_5"], "price_chart": False}
    result = solved(load_case("kaukas-region", changes))
    duty = sum(
        op.hours * state.read("condenser.duty") for op, state in zip(result.plan.operation, result.states, strict=True)
    )
    assert duty > 1e5
    assert result.plan.income["cooling of the plant"] == approx(-10_000 * duty / 3672)


def test_cooling_without_a_price_is_named_as_not_costed():
    result = solved(load_case("kaukas-region", {"recovery": None, "limits.none": "network <= 0", "price_chart": False}))
    most = max(state.read("condenser.duty") for state in result.states)
    assert f"Not costed: a condensing stage, the cooling of up to {most:.1f} MW more" in result.summary()[1]


@pytest.mark.parametrize(
    ("designed", "wanted", "left", "reason"),
    [
        ([50, 100], 100.1, 0, "flows agree"),
        ([50, 100], 50, 5, "cycling"),
        ([50, 100], 75, 0, "iteration limit"),
        ([50], 75, 1, None),
    ],
)
def test_why_the_iteration_ends(designed, wanted, left, reason):
    assert ending([{"C": [flow]} for flow in designed], {"C": [wanted]}, 0.005, left, Deadline(None)) == reason


@pytest.mark.parametrize(
    ("equipment", "per_megawatt", "warning"),
    [
        ("heat pump", 5e3, "far below the usual 476 to 1,240 €/kW for a heat pump"),
        ("electric boiler", 2e6, "far above the usual 70 to 150 €/kW for an electric boiler"),
        ("electric boiler", 1e5, None),
        ("other", 5e3, None),
        (None, 5e3, "far below the usual 60 to 1,240 €/kW"),
        (None, 1e5, None),
    ],
)
def test_a_cost_far_from_the_usual_is_named_whatever_the_label(equipment, per_megawatt, warning):
    """100 €/kW would be far too little for the heat pump that the label speaks of."""
    option = {"label": "a heat pump", "size": "steam", "size_unit": "MW", "cost": {"coefficient": per_megawatt}}
    changes = {"recovery": None, "factors": {"steam": {"high": 40, "needs": "heater"}}, "options": {"heater": option}}
    changes["equipment"] = {"heater": equipment} if equipment else {}
    result = solved(mill(heat_price=100, trade={"heat": "steam", "fuel": "steam"}, **changes))
    assert [warning in text for text in result.warnings] == ([True] if warning else [])
    assert [each.code for each in result.notices] == (["unusual_cost"] if warning else [])
    assert ("on the case's own costs" in result.summary()[0]) == bool(warning)
