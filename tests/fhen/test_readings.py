"""Today's plant from its readings. The true plant is simulated here, by effectiveness and NTU from `ht`."""

import numpy as np
import pytest
from ht import effectiveness_from_NTU
from network_cases import pair, units

from fhen import NetworkCase, synthesise
from fhen.retrofit.today import survey
from heatloom import load_case, load_result, save

STREAMS = {"H1": (250, 40, 20), "H2": (160, 40, 35), "C": (20, 240, 30)}
EXCHANGERS = {"E1": ("H1", 40), "E2": ("H2", 90), "E3": ("H1", 50)}
TODAY = {"H1": ["E3", "E1", "K1"], "H2": ["E2", "K2"], "C": ["E1", "E2", "E3", "HT"]}
CLEAN = 0.6


def simulate(coefficients, crude=30.0):
    """Each exchanger's true readings. The crude passes all three, and H1 passes the last and then the first."""
    flows = {name: cp for name, (_, _, cp) in STREAMS.items()} | {"C": crude}
    duties = dict.fromkeys(EXCHANGERS, 0.0)

    def inlet(stream, unit):
        passed = sum(duties[name] for name in TODAY[stream][: TODAY[stream].index(unit)])
        return STREAMS[stream][0] + passed / flows[stream] * (1 if stream == "C" else -1)

    for _ in range(60):
        for name, (hot, area) in EXCHANGERS.items():
            small, large = sorted((flows[hot], crude))
            effect = effectiveness_from_NTU(coefficients[name] * area / small, small / large, "counterflow")
            duties[name] = effect * small * (inlet(hot, name) - inlet("C", name))
    return {
        name: {
            "hot_in": inlet(hot, name),
            "hot_out": inlet(hot, name) - duties[name] / flows[hot],
            "cold_in": inlet("C", name),
            "cold_out": inlet("C", name) + duties[name] / crude,
            "duty": duties[name],
        }
        for name, (hot, _) in EXCHANGERS.items()
    }


def train(readings, crude=30.0, periods=1, **retrofit):
    streams = [{"name": name, "t_in": a, "t_out": b, "cp": cp} for name, (a, b, cp) in STREAMS.items()]
    streams[-1]["cp"] = crude
    existing = [
        {"name": name, "hot": hot, "cold": "C", "area": area} | readings.get(name, {})
        for name, (hot, area) in EXCHANGERS.items()
    ]
    return NetworkCase(
        periods=[{}] * periods,
        streams=streams,
        utilities=[
            {"name": "oil", "kind": "hot", "t_in": 300, "cost": 250},
            {"name": "water", "kind": "cold", "t_in": 15, "t_out": 25, "cost": 15},
        ],
        existing=existing + units(("HT", "oil", "C", None), ("K1", "H1", "water", None), ("K2", "H2", "water", None)),
        retrofit={"today": TODAY, "max_changes": 0, "max_added_area": 0} | retrofit,
        exchanger_cost={"fixed": 1e5, "area_coeff": 1000},
        U=CLEAN,
        min_approach=5,
        search_effort=0.05,
    )


def seeded(seed):
    """Random fouling, and four temperatures on each exchanger with a noise of 0.5 K."""
    random = np.random.default_rng(seed)
    truth = {name: 1 / (1 / CLEAN + random.uniform(0.2, 3)) for name in EXCHANGERS}
    readings = {
        name: {key: value + random.normal(0, 0.5) for key, value in own.items() if key != "duty"}
        for name, own in simulate(truth).items()
    }
    return truth, readings


def cost_of(readings):
    recovered = sum(own["duty"] for own in readings.values())
    return 250 * (6600 - recovered) + 15 * (8400 - recovered)


def deviations(found, truth):
    assert [own.unit for own in found.today.reconciliation.units] == list(truth)
    return [np.log(own.U / truth[own.unit]) / own.error for own in found.today.reconciliation.units]


def test_noisy_readings_give_each_u_back_within_its_stated_error():
    scores = []
    alarms = 0
    for seed in range(8):
        truth, readings = seeded(seed)
        found = survey(train(readings))
        scores += deviations(found, truth)
        alarms += len(found.notices)
        assert max(own.error for own in found.today.reconciliation.units) < 0.04
        assert found.today.network.utility_cost == pytest.approx(cost_of(simulate(truth)), rel=0.03)
    assert max(map(abs, scores)) < 3
    assert alarms == 1  # seed 3 draws a noise of 1.7 K, beside one of -1.0 K on the same pipe


@pytest.mark.parametrize(("seed", "unit", "key"), [(0, "E2", "cold_out"), (1, "E3", "hot_out"), (2, "E1", "hot_in")])
def test_one_false_reading_is_named_and_does_no_harm(seed, unit, key):
    truth, readings = seeded(seed)
    readings[unit][key] += 8
    found = survey(train(readings))
    assert [(own.code, own.figures["suspects"]) for own in found.notices] == [("reading_false", [[unit, key]])]
    assert max(map(abs, deviations(found, truth))) < 3


def test_readings_that_cannot_be_told_apart_are_named_together():
    """Only E2's own heat balance checks the outlet of H2, and a wrong flow of H2 would upset it just as well."""
    _, readings = seeded(3)
    readings["E2"]["hot_out"] += 12
    (found,) = survey(train(readings)).notices
    assert (found.code, found.figures["suspects"]) == ("readings_conflict", [["E2", "hot_out"], ["H2", "flow"]])


def test_stated_duties_give_the_plants_own_cost_and_cleaning_is_advised(tmp_path):
    truth = {"E1": CLEAN, "E2": CLEAN, "E3": 0.15}
    true = simulate(truth)
    result = synthesise(train({name: {"duty": own["duty"]} for name, own in true.items()}, cleaning_cost=20_000))
    plan = result.retrofit
    assert plan.today_cost == pytest.approx(cost_of(true), rel=1e-4)
    assert plan.reconciliation.units[2].fouling == pytest.approx(1 / 0.15 - 1 / CLEAN, rel=1e-3)
    assert [(item.action, item.unit) for item in plan.work] == [("clean", "E3")]
    assert plan.saving >= (cost_of(true) - cost_of(simulate(dict.fromkeys(truth, CLEAN)))) * (1 - 1e-3)
    assert "E3 (25 % of its clean U)" in " ".join(result.summary())
    again = load_result(save(result, tmp_path))
    assert (again.retrofit, again.warnings) == (plan, [])


def test_a_unit_between_measured_neighbours_needs_no_readings_of_its_own():
    truth = {"E1": 0.3, "E2": 0.2, "E3": 0.4}
    readings = simulate(truth)
    del readings["E2"]
    assert pytest.approx(0.2, rel=0.01) == survey(train(readings)).case.existing_unit("E2").U


def test_a_period_in_which_a_unit_does_less_keeps_its_measured_duty():
    truth = {"E1": 0.3, "E2": 0.2, "E3": 0.4}
    first, second = simulate(truth), simulate(truth | {"E3": 0.2}, crude=25.0)
    readings = {name: {key: [first[name][key], second[name][key]] for key in own} for name, own in first.items()}
    found = survey(train(readings, crude=[30, 25], periods=2))
    assert [own.code for own in found.notices] == ["unit_held_back"]
    assert pytest.approx(0.4, rel=1e-3) == found.case.existing_unit("E3").U
    assert found.today.network.heat("exchanger", 1) == pytest.approx(
        sum(own["duty"] for own in second.values()), rel=1e-3
    )


def test_a_log_gives_the_latest_u_and_its_trend(tmp_path):
    """E2 fouls from 0.5 to 0.25 over 24 days, while the crude's flow swings."""
    flows = 30 + 3 * np.sin(np.arange(24) // 2)
    rows = [
        simulate({"E1": 0.3, "E2": u, "E3": 0.4}, flow)["E2"]
        for u, flow in zip(np.linspace(0.5, 0.25, 12).repeat(2), flows, strict=True)
    ]
    keys = ["hot_in", "hot_out", "cold_in", "cold_out"]
    lines = [
        f"2025-03-{day:02},{flows[day - 1]}," + ",".join(str(row[key]) for key in keys)
        for day, row in enumerate(rows, 1)
    ]
    (tmp_path / "log.csv").write_text("\n".join(["date,crude," + ",".join(keys), *lines]))
    data = train({}).model_dump(exclude_none=True)
    data["existing"][1] |= {key: {"file": str(tmp_path / "log.csv"), "column": key} for key in keys}
    data["retrofit"]["logged_streams"] = [{"stream": "C", "cp": {"file": str(tmp_path / "log.csv"), "column": "crude"}}]
    own = next(own for own in survey(NetworkCase(**data)).today.reconciliation.units if own.unit == "E2")
    assert pytest.approx(0.25, rel=0.03) == own.U
    assert own.by_period["from 2025-03-01 00:00"] == pytest.approx(0.5, rel=0.03)


def test_a_measured_split_keeps_its_shares():
    """C is split 15 to 5 kW/K over two like units, which take 450 and 200 kW. An even split would recover more."""
    hot = {"name": "H", "t_in": 110, "t_out": 50, "t_limit": 110, "cp": 20}
    first = {"hot_out": 87.5, "cold_out": 80}
    second = {"hot_out": 100, "cold_out": 90}
    exchangers = units(("A", "H", "C", 20), ("B", "G", "C", 20))
    case = pair(
        streams=[hot, hot | {"name": "G"}, pair().streams[1]],
        existing=[exchangers[0] | first, exchangers[1] | second, *units(("HT", "steam", "C", None))],
        retrofit={"today": {"H": ["A"], "G": ["B"], "C": [[["A"], ["B"]], "HT"]}},
    )
    today = survey(case).today.network
    assert (today.units[0].periods[0].cold_share, today.heat("heater", 0)) == pytest.approx((0.75, 350), rel=0.01)


def test_temperatures_that_cross_give_no_u():
    crossed = {"E2": {"cold_in": 150, "hot_out": 120}}
    assert "readings_cross" in [own.code for own in survey(train(crossed)).notices]


def test_readings_are_read_from_a_table_with_gaps(tmp_path):
    rows = ["Name;Hot;Cold;Area (m2);Hot out (°F);Duty (MW)", "E;H;C;20;176;", "HT;steam;C;;;0,4", "CL;H;water;;;"]
    (tmp_path / "units.csv").write_text("\n".join(rows), encoding="utf-8")
    (tmp_path / "case.json").write_text(pair().model_dump_json(exclude_none=True), encoding="utf-8")
    today = {"H": ["E", "CL"], "C": ["E", "HT"]}
    case = load_case(tmp_path / "case.json", {"existing": str(tmp_path / "units.csv"), "retrofit": {"today": today}})
    assert pytest.approx(1, rel=1e-3) == survey(case).case.existing_unit("E").U


@pytest.mark.parametrize(
    ("readings", "words"),
    [({"duty": [1, 2, 3]}, "3 values for 2 periods"), ({"duty": 500, "area": None}, "without its area")],
)
def test_readings_that_cannot_be_used_are_refused(readings, words):
    with pytest.raises(ValueError, match=words):
        train({"E1": readings}, periods=2)
