import json

import numpy as np
import pytest
from helpers import heatloom
from network_cases import pair

from fhen import NetworkCase, rate, synthesise, verify
from heatloom import save
from heatloom_core import InfeasibleError


def grossmann_floudas(hot, units, paths, uncertainty):
    """The examples of Grossmann and Floudas (1987), with unlimited areas and no least approach."""
    cold = [{"name": "C1", "t_in": 388, "t_out": 563, "cp": 2}, {"name": "C2", "t_in": 313, "t_out": 393, "cp": 3}]
    return NetworkCase(
        temperature_unit="K",
        streams=hot + cold,
        utilities=[{"name": "water", "kind": "cold", "t_in": 280, "t_out": 290, "cost": 1}],
        U=1,
        exchanger_cost={},
        network={
            "units": [{"name": name, "hot": h, "cold": c} for name, (h, c) in units.items()],
            "paths": {stream: [[[name]] for name in path] for stream, path in paths.items()},
        },
        uncertainty=uncertainty,
    )


def test_four_uncertain_inlets_give_an_index_of_one_half():
    case = grossmann_floudas(
        [
            {"name": "H1", "t_in": 620, "t_out": 350, "cp": 1.5},
            {"name": "H2", "t_in": 583, "t_out": 323, "cp": 1, "target": "at_most"},
        ],
        {"1": ("H1", "C1"), "2": ("H2", "C1"), "3": ("H2", "C2"), "cooler": ("H1", "water")},
        {"H1": ["1", "cooler"], "H2": ["2", "3"], "C1": ["1", "2"], "C2": ["3"]},
        [{"stream": name, "quantity": "t_in", "minus": 10, "plus": 10} for name in ("H1", "H2", "C1", "C2")],
    )
    assert synthesise(case).flexibility.index == pytest.approx(0.5, abs=0.002)


def test_a_failure_between_the_corners_is_found():
    """The network works at 1 and at 1.8 kW/K, but not from 1.118 to 1.651."""
    case = grossmann_floudas(
        [
            {"name": "H1", "t_in": 583, "t_out": 323, "cp": 1, "target": "at_most"},
            {"name": "H2", "t_in": 723, "t_out": 553, "cp": 2},
        ],
        {"1": ("H2", "C1"), "2": ("H1", "C1"), "3": ("H1", "C2"), "cooler": ("H2", "water")},
        {"H2": ["1", "cooler"], "H1": ["2", "3"], "C1": ["1", "2"], "C2": ["3"]},
        [{"stream": "H1", "quantity": "cp", "plus": 0.8}],
    )
    flows = {"series": [{"stream": "H1", "cp": [1, 1.11, 1.13, 1.64, 1.66, 1.8]}]}
    result = synthesise(NetworkCase.model_validate(dict(case) | {"replay": flows}))
    assert result.flexibility.index == pytest.approx(0.1477, abs=0.002)
    assert result.flexibility.limiting_point == {"H1.cp": pytest.approx(1.118, abs=0.002)}
    assert (result.flexibility.limiting_unit, result.flexibility.failure.limit) == ("2", "approach")
    assert result.replay.failed_steps == [3, 4]


def heated(area, **changes):
    """The hot stream may leave as warm as it likes, so only the cold one's 100 °C must be met, by one exchanger."""
    streams = [pair().streams[0].model_dump() | {"t_out": 0, "target": "at_least"}, pair().streams[1]]
    network = {
        "units": [{"name": "E", "hot": "H", "cold": "C", "area": area}],
        "paths": {"H": [[["E"]]], "C": [[["E"]]]},
    }
    return pair(streams=streams, network=network, **changes)


def test_a_fixed_area_limits_the_index():
    """125 m² need 8 K, so the hot inlet may fall by 2 of its 4 K. With unlimited area it could fall by 5."""
    result = synthesise(heated(125, uncertainty=[{"stream": "H", "quantity": "t_in", "minus": 4}]))
    assert result.flexibility.index == pytest.approx(0.5, abs=0.002)
    assert str(result.flexibility.failure) == "C misses its target: E lacks area"


def test_correlated_flows_are_easier_than_independent_ones():
    """Rising together, both flows keep 10 K and may grow by a quarter, which is 1.25 times their range."""
    flows = [{"stream": name, "quantity": "cp", "minus": 4, "plus": 4} for name in "HC"]
    together = synthesise(heated(125, uncertainty=[flow | {"group": "load"} for flow in flows]))
    assert together.flexibility.index == pytest.approx(1.25, abs=0.002)
    assert synthesise(heated(125, uncertainty=flows)).flexibility.index < 0.5


def test_a_given_network_that_is_too_small_is_named():
    with pytest.raises(InfeasibleError, match="C misses its target: E lacks area"):
        synthesise(heated(90))


def test_a_replay_agrees_with_effectiveness_and_ntu():
    """Equal flows at NTU = 5 recover five sixths of the inlets' difference; the heater does the rest."""
    units = [{"name": "E", "hot": "H", "cold": "C", "area": 100}, {"name": "T", "hot": "steam", "cold": "C"}]
    inlets = np.linspace(85, 110, 300)
    case = heated(1, replay={"series": [{"stream": "H", "t_in": inlets.tolist()}]})
    network = {"units": units, "paths": {"H": [[["E"]]], "C": [[["E"]], [["T"]]]}}
    replay = synthesise(NetworkCase.model_validate(dict(case) | {"network": network})).replay
    assert replay.recovered == pytest.approx(20 * (inlets - 50) * 5 / 6, abs=0.01)
    assert replay.failed_steps == []


def test_a_towns_demand_from_a_file_sets_the_flow(tmp_path):
    """0.5 and 1 MW are 10 and 20 kW/K. At 1.5 MW the hot stream's 20 kW/K cannot even hold that heat above 55 °C."""
    file = tmp_path / "town.csv"
    file.write_text("time,heat (MW)\n2018-01-01 00:00,0.5\n2018-01-01 00:30,1\n2018-01-01 01:00,1.5\n")
    replay = synthesise(heated(125, replay={"series": [{"stream": "C", "duty": str(file)}]})).replay
    assert (replay.hours, replay.recovered[:2], replay.failed_steps) == ([0.5] * 3, [500, 1000], [3])


def test_synthesis_adds_failing_points_until_none_fails():
    ranges = [{"stream": "H", "quantity": "t_in", "minus": 8, "plus": 8}, {"stream": "C", "quantity": "cp", "plus": 3}]
    rigid = synthesise(pair(uncertainty=ranges, flexibility_target=0))
    result = synthesise(pair(uncertainty=ranges, search_effort=0.1))
    assert (rigid.flexibility.index < 0.01, len(rigid.network.units)) == (True, 1)
    assert result.flexibility.index >= 0.999
    assert result.added_points
    assert sorted(unit.kind for unit in result.network.units) == ["cooler", "exchanger", "heater"]
    assert verify(pair(), result.network) == []


def test_our_own_split_network_rates_at_its_own_cost(tmp_path):
    """Through the command line, with the earlier result.json as the network."""
    cold = pair().streams[1].model_dump()
    case = pair(
        periods=[{}, {}],
        streams=[pair().streams[0], cold | {"cp": [12, 5]}, cold | {"name": "D", "cp": [8, 11]}],
        search_effort=0.1,
    )
    result = synthesise(case)
    assert result.network.split_count
    assert rate(case, result.network).objective == pytest.approx(result.objective, rel=1e-4)
    save(result, tmp_path / "first")
    (tmp_path / "again.json").write_text(json.dumps(case.model_dump() | {"network": "first/result.json"}))
    assert heatloom("run", "again.json", "--out", "second", cwd=tmp_path).returncode == 0
    again = json.loads((tmp_path / "second/result.json").read_text(encoding="utf-8"))
    assert again["objective"] == pytest.approx(result.objective, rel=1e-3)


def test_an_idle_branch_is_shut_so_that_the_other_gets_the_whole_flow():
    """With G absent, H's unit is at its approach and needs all of C. A leak of 0.01 % would leave 0.005 K undone."""
    hot, cold = (stream.model_dump() for stream in pair().streams)
    streams = [hot, hot | {"name": "G", "cp": [20, 0]}, cold | {"cp": [40, 20]}]
    case = pair(periods=[{}, {}], streams=streams, min_approach=10, search_effort=0.05)
    network = synthesise(case, bound=False).network
    duties = sorted(unit.periods[1].duty for unit in rate(case, network).network.units)
    assert duties == pytest.approx([0, 1000], abs=0.01)
