import math
from itertools import pairwise

import numpy as np
import pytest
from network_cases import aged, checked, curved_case, pair, random_case
from network_check import fewest_moves

from fhen import NetworkCase, synthesise
from fhen.model.repiping import moved_units
from fhen.search.annealing import evaluate
from fhen.search.design import path_of, unevaluated
from fhen.search.problem import tabulate
from heatloom import load_case, load_result, save
from heatloom.casefiles.starter import write_workbook
from heatloom_core import InfeasibleError, RunOptions

TODAY = {"H1": ["E1", "K1"], "H2": ["E2", "K2"], "C": ["E1", "E2", "HT"]}


def wrong_order(**retrofit):
    """The cold stream meets the hotter of two streams first, which leaves the other little to do."""
    units = [("E1", "H1", "C", 60), ("E2", "H2", "C", 80), ("HT", "steam", "C", None)]
    units += [("K1", "H1", "water", None), ("K2", "H2", "water", None)]
    streams = [("H1", 200, 60, 20), ("H2", 130, 50, 30), ("C", 30, 190, 25)]
    return NetworkCase(
        streams=[dict(zip(("name", "t_in", "t_out", "cp"), row, strict=True)) for row in streams],
        utilities=[
            {"name": "steam", "kind": "hot", "t_in": 230, "t_out": 230, "cost": 250},
            {"name": "water", "kind": "cold", "t_in": 15, "t_out": 25, "cost": 15},
        ],
        existing=[dict(zip(("name", "hot", "cold", "area"), row, strict=True)) for row in units],
        retrofit={"today": TODAY, "move_cost": 50_000, "max_changes": 1} | retrofit,
        exchanger_cost={"fixed": 3e6, "area_coeff": 1500, "area_exp": 0.8},
        annuity={"years": 5, "interest": 0.08},
        U=0.5,
        min_approach=10,
        splits=False,
        search_effort=0.05,
    )


def by_effectiveness(order):
    """The heating and the utilities' cost when the cold stream passes the two exchangers in this order."""
    cold = 30
    for inlet, flow, area in (((200, 20, 60), (130, 30, 80))[k] for k in order):
        small, large = sorted((flow, 25))
        decay = math.exp(-0.5 * area / small * (1 - small / large))
        cold += (1 - decay) / (1 - decay * small / large) * small * (inlet - cold) / 25
    heating = 25 * (190 - cold)
    return heating, 250 * heating + 15 * (heating + 1200)


@pytest.fixture(scope="module")
def moved():
    return synthesise(wrong_order())


def test_today_is_rated_as_it_runs(moved):
    """E2 comes within 4.7 K. Bypassing it to keep 10 K would make today cost 481,750, and overstate every saving."""
    heating, cost = by_effectiveness([0, 1])
    assert (moved.retrofit.today.heat("heater", 0), moved.retrofit.today_cost) == pytest.approx((heating, cost))
    assert cost == pytest.approx(446_986, abs=1)


def test_a_move_is_named_and_priced(moved, tmp_path):
    plan, saving = checked(moved, tmp_path).retrofit, by_effectiveness([0, 1])[1] - by_effectiveness([1, 0])[1]
    assert (plan.changes, plan.investment, plan.saving, plan.payback) == pytest.approx(
        (1, 50_000, saving, 50_000 / saving)
    )
    assert [(step.max_changes, step.changes) for step in plan.steps] == [(0, 0), (1, 1)]
    assert moved.tables()["The work"]["Work"].tolist() == ["Move E1 to run after E2 on C"]
    assert "Invest 50,000 € to make 1 change. That saves 153,000 € a year" in moved.summary()[0]
    assert ">moved<" in (save(moved, tmp_path / "out") / "report.html").read_text(encoding="utf-8")
    assert load_result(tmp_path / "out").retrofit == plan


def test_the_heat_across_the_pinch_is_the_heating_beyond_the_target(moved):
    """The pinch is at 130 and 120 °C. H1 has 1,400 kW above it, and E1 gives them all to C below 120 °C."""
    crossing = moved.retrofit.across_pinch
    assert crossing["E1"] == pytest.approx(1400)
    assert sum(crossing.values()) == pytest.approx(by_effectiveness([0, 1])[0] - moved.targets[0].hot)


@pytest.mark.parametrize("rule", [{"move_cost": 2e6}, {"max_changes": 0}, {"max_payback": 0.3}])
def test_a_move_that_is_too_dear_or_too_slow_is_not_made(rule):
    """It pays back in 0.33 years."""
    result = synthesise(wrong_order(**rule))
    assert (result.objective, result.retrofit.work) == (pytest.approx(by_effectiveness([0, 1])[1]), [])
    assert result.summary()[0].startswith("Leave the network as it is")


def small_plate(**retrofit):
    """At NTU 1 the plate carries 600 of the 1,000 kW. Each kW more saves 2,000 a year."""
    existing = [("plate", "H", "C", 20), ("HT", "steam", "C", None), ("CL", "H", "water", None)]
    return pair(
        existing=[dict(zip(("name", "hot", "cold", "area"), row, strict=True)) for row in existing],
        retrofit={"today": {"H": ["plate", "CL"], "C": ["plate", "HT"]}, "enlarge_cost": 300, "max_changes": 0}
        | retrofit,
        exchanger_cost={"fixed": 1e6, "area_coeff": 1000},
        search_effort=0.05,
    )


def test_added_area_is_no_change_and_has_its_own_fixed_cost():
    plan = synthesise(small_plate()).retrofit
    assert (plan.changes, plan.investment, plan.saving) == pytest.approx((0, 300 + 80_000, 800_000))
    assert sorted((item.action, item.unit) for item in plan.work) == [
        ("enlarge", "plate"),
        ("idle", "CL"),
        ("idle", "HT"),
    ]


def test_a_payback_limit_stops_the_area_where_it_binds():
    """A m² carry 1,200 A / (20 + A) kW, so 300 + 1,000 (A - 20) = 0.06 x 2,000 x (that - 600) at A = 51.3."""
    result = synthesise(small_plate(max_payback=0.06))
    assert result.retrofit.payback == pytest.approx(0.06, rel=1e-4)
    assert result.network.units[0].area == pytest.approx(51.317, abs=0.01)


def test_a_plant_that_falls_short_today_is_said_to_and_mended():
    case = pair(
        existing=[{"name": "plate", "hot": "H", "cold": "C", "area": 20}],
        retrofit={"today": {"H": ["plate"], "C": ["plate"]}, "max_changes": 0},
    )
    result = synthesise(case)
    assert {miss.stream: round(miss.reached) for miss in result.retrofit.today_misses} == {"H": 80, "C": 80}
    assert result.network.units[0].area == pytest.approx(100)
    with pytest.raises(InfeasibleError, match="max_changes"):
        synthesise(pair(existing=case.existing, retrofit=case.retrofit, min_approach=15))


@pytest.mark.parametrize("seed", range(3))
def test_more_changes_never_cost_more_and_none_is_dearer_than_today(seed, tmp_path):
    plant = aged((random_case, curved_case)[seed % 2](seed + 3, 4 + seed // 2, 1 + seed // 2, search_effort=0.01))
    results = [
        synthesise(
            plant.model_copy(update={"retrofit": plant.retrofit.model_copy(update={"max_changes": most})}),
            RunOptions(seed=seed),
        )
        for most in range(3)
    ]
    costs = [results[0].retrofit.today_cost, *(checked(result, tmp_path).objective for result in results)]
    assert all(later <= earlier * (1 + 1e-9) for earlier, later in pairwise(costs))
    assert costs[-1] < costs[0]


def test_moves_are_counted_as_by_trying_every_set():
    """Both in the kernel and for the report, on paths with splits."""
    random, names = np.random.default_rng(0), list("abcdefg")

    def any_path():
        cuts = np.split(random.permutation(names), np.flatnonzero(random.random(6) < 0.6) + 1)
        return [
            [b.tolist() for b in np.split(stage, np.flatnonzero(random.random(len(stage) - 1) < 0.5) + 1)]
            for stage in cuts
        ]

    for _ in range(40):
        today, path = any_path(), any_path()
        existing = [{"name": name, "hot": "steam", "cold": "C"} for name in names]
        case = pair(streams=pair().streams[1:], existing=existing, retrofit={"today": {"C": today}, "move_cost": 1})
        problem = tabulate(case)
        stages = [[[names.index(name) for name in branch] for branch in stage] for stage in path]
        matches = sorted(problem.existing, key=problem.existing.get)
        design = evaluate(problem, unevaluated(matches, np.full((7, 1), 1000 / 7), {0: path_of(stages)}))
        assert design.capital == len(moved_units(today, path)) == fewest_moves(today, path)


def test_an_interrupted_retrofit_keeps_its_best_plan():
    def stop(message):
        if "the best costs" in message:
            raise KeyboardInterrupt

    result = synthesise(small_plate(max_changes=2), RunOptions(progress=stop))
    assert (result.status, result.retrofit.saving > 0) == ("interrupted", True)


@pytest.mark.parametrize(
    ("today", "words"),
    [
        (TODAY | {"C": ["E1", "E3", "HT"]}, 'no existing unit "E3"'),
        (TODAY | {"C": ["E1", "HT"]}, "Its units are: E1, E2, HT"),
    ],
)
def test_a_wrong_layout_is_refused(today, words):
    with pytest.raises(ValueError, match=words):
        wrong_order(today=today)


def test_existing_units_without_a_layout_are_warned_of():
    result = synthesise(pair(existing=[{"name": "old", "hot": "H", "cold": "C", "area": 120}]))
    assert "moved along their streams for free" in result.warnings[0]


def test_in_a_workbook_a_path_is_a_plain_list(tmp_path):
    import openpyxl

    book = write_workbook("dairy-retrofit", tmp_path)
    cells = (opened := openpyxl.load_workbook(book))["retrofit today"]
    assert ("raw milk", "E1; HT1") in cells.values
    cells["B5"], cells["B6"] = "E1, HT1", "[[[E2], [HT2]]]"
    opened.save(book)
    assert load_case(book).retrofit.today == load_case("dairy-retrofit").retrofit.today | {
        "wash water": [[["E2"], ["HT2"]]]
    }


def test_a_heater_that_is_large_enough_does_not_limit_the_flexibility():
    ranges = [{"stream": "C", "quantity": "t_in", "minus": 5}]
    case = wrong_order(max_changes=0)
    result = synthesise(NetworkCase(**dict(case) | {"uncertainty": ranges, "flexibility_target": 0}))
    assert result.flexibility.index > 1
