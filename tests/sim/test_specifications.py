"""Whole plants: any set of specifications, any load, any order, and clear refusals."""

import pickle
import random

import pytest

from heatloom import load_case, load_result, save
from heatloom_core import InfeasibleError, InputError
from sim import PlantCase, Simulator, simulate

PLANTS = ["chp-plant", "reheat-plant", "mill-plant", "kaukas-plant"]


def plant(name, **keys):
    return PlantCase.model_validate(load_case(name).model_dump() | {"part_load": None} | keys)


@pytest.mark.parametrize("name", PLANTS)
def test_swapped_specifications_are_met_with_no_starting_values(name, variants):
    """A few swaps have a second root, such as two bleed pressures that give one power."""
    case = plant(name)
    state, same = simulate(case).state, 0
    for variant in variants["permutations"](case, count=15, swaps=3, seed=0):
        found, given = simulate(variant).state, variant.specifications()
        given = {key: value for key, value in given.items() if not key.endswith("superheat")}
        assert {key: found.read(key) for key in given} == pytest.approx(given, rel=1e-5)
        same += variants["agrees"](found, state)
    assert same >= 13


def test_kaukas_fails_only_where_the_tanks_balance_by_hand_does(variants):
    simulator = Simulator(plant("kaukas-plant"))
    base, refused = simulator.run(), 0
    for point in variants["kaukas_points"](400, seed=1):
        if (expected := variants["tank_steam_by_hand"](base, point)) >= 0:
            assert simulator.run(point).read("tank steam.flow") == pytest.approx(expected, abs=1e-6)
            continue
        refused += 1
        with pytest.raises(InfeasibleError, match='"tank steam".* backwards'):
            simulator.run(point)
    assert 0 < refused < 100


def test_an_idle_plant_solves_to_nothing(variants):
    point = dict.fromkeys(next(variants["kaukas_points"](1, seed=0)), 0)
    assert set(Simulator(plant("kaukas-plant")).run(point).totals.values()) == {0}


def test_an_answer_does_not_depend_on_earlier_runs():
    case, draw = load_case("chp-plant"), random.Random(0).uniform
    points = [
        {"live.flow": draw(2, 30), "supply.temperature": draw(65, 120), "heat pump.duty": i % 3 * 4} for i in range(20)
    ]
    simulator = Simulator(case)
    forwards = [simulator.run(point) for point in points]
    with pytest.raises(InfeasibleError):
        simulator.run({"supply.temperature": 3000})
    assert [simulator.run(point) for point in reversed(points)] == forwards[::-1]
    assert pickle.loads(pickle.dumps(simulator)).run(points[7]) == forwards[7]


def test_an_input_that_the_case_does_not_give(variants):
    case = plant("reheat-plant")
    flow = simulate(case).state.read("live.flow")
    simulator = Simulator(variants["restated"](case, {"plant.net_power": None}), ["live.flow"])
    assert simulator.run({"live.flow": flow / 2}).read("plant.net_power") == pytest.approx(200)


@pytest.mark.parametrize("name", PLANTS)
def test_the_built_plant_at_its_design_values_is_the_design_point(name, variants):
    result = simulate(plant(name, part_load={}))
    assert result.released
    assert variants["agrees"](result.state, result.design)


def test_pressure_slides_with_the_flow_unless_it_is_held():
    """Far above the next pressure, Stodola's law makes it nearly proportional."""
    sliding = simulate(plant("chp-plant", part_load={"set": {"live.flow": "45 t/h"}}))
    assert sliding.state.read("live.pressure") == pytest.approx(30, rel=0.03)
    assert sliding.state.read("upper condenser.UA") == sliding.design.read("upper condenser.UA")
    held = simulate(plant("chp-plant", part_load={"set": {"live.flow": 12.5}, "hold": ["live.pressure"]}))
    assert held.state.read("live.pressure") == 60
    assert "live.pressure" in set(sliding.released) - set(held.released)


def test_a_supercritical_plant_slides_through_the_critical_pressure():
    simulator = Simulator(plant("reheat-plant", part_load={}))
    pressures = [simulator.run({"plant.net_power": power}).read("live.pressure") for power in range(60, 441, 10)]
    assert pressures == sorted(pressures)
    assert pressures[0] < 50 < 250 < pressures[-1]


def test_a_new_load_replaces_the_only_old_one_or_asks_which():
    assert "plant.net_power" in simulate(plant("reheat-plant", part_load={"set": {"live.flow": 150}})).released
    with pytest.raises(InputError, match=r'(?s)plant.heat.*"release" 1 of: heat pump.duty, live.flow'):
        simulate(plant("chp-plant", part_load={"set": {"plant.heat": 30}}))
    state = simulate(plant("chp-plant", part_load={"set": {"plant.heat": 30}, "release": ["live.flow"]})).state
    assert [state.read(f"{name}.duty") for name in ("heat pump", "upper condenser")] == pytest.approx(
        [5, 25 - state.read("lower condenser.duty")]
    )


def test_ten_plants_in_one_block_solve_like_one(variants):
    ten = Simulator(variants["side_by_side"](load_case("chp-plant"), 10)).run({"live 0.flow": 4})
    assert ten.read("supply.temperature") == pytest.approx(100)
    assert ten.read("live 9.flow") == pytest.approx(4 * 1.09)
    assert ten.energy_error < 1e-7


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stage 2.efficiency": None}, 'lacks 1 specification around "stage 2".\nGive 1 more of: stage 2.efficiency'),
        ({"live.temperature": None}, "Give 1 more of: live.temperature"),
        ({"live.flow": None}, "Give 1 more of: live.flow"),
        ({"stage 1.power": 5}, 'too many around "boiler" and "stage 1".\nRemove 1 of: live.flow, .*stage 1.power'),
        ({"stage 2.efficiency": None, "feed.temperature": 150}, 'too many .*"feed pump", and lacks 1 .*"stage 2"'),
        ({"feedwater.flow": 20}, "feedwater.flow and live.flow are the same quantity"),
        (
            {"live.flow": None, "half heated.temperature": None, "condensate.flow": 20, "to stage 2.flow": 20},
            "already tie condensate.flow and to stage 2.flow",
        ),
    ],
)
def test_a_badly_posed_flowsheet_names_its_fault(changes, message, variants):
    with pytest.raises(InputError, match=message):
        Simulator(variants["restated"](plant("chp-plant"), changes))


@pytest.mark.parametrize(("name", "value"), [("plant.fuel_heat", 900), ("feed.temperature", 280)])
def test_the_likeliest_spare_specification_is_named_first(name, value, variants):
    """By the alphabet it would be cut from a long list, or stand behind values that nobody doubts."""
    with pytest.raises(InputError, match=f"Remove 1 of: {name}"):
        Simulator(variants["restated"](plant("reheat-plant"), {name: value}))


def test_specifications_that_repeat_an_energy_balance_are_named(variants):
    """The count is right, but the heat follows from the water's flow and temperatures."""
    changes = {"live.flow": None, "half heated.temperature": None, "plant.heat": 50, "supply.flow": 230}
    with pytest.raises(InfeasibleError, match=r"say one thing twice.*supply.flow.*plant.heat"):
        simulate(variants["restated"](plant("chp-plant"), changes))


def test_lost_water_without_make_up_is_pointed_out(variants):
    with pytest.raises(InputError, match="add a make-up stream: water leaves at mill 16"):
        Simulator(variants["restated"](plant("kaukas-plant"), {"mill 16.return_share": 0.8}))


def test_an_input_that_could_change_nothing_is_refused():
    with pytest.raises(InputError, match="boiler.blowdown_share has no effect"):
        Simulator(plant("kaukas-plant"), ["boiler.blowdown_share"])


def test_a_misspelt_stream_is_pointed_out(variants):
    with pytest.raises(InputError, match='No component feeds "feedwatr"'):
        Simulator(variants["restated"](plant("chp-plant"), {"feed pump.inlet": "feedwatr"}))


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("part_load.set.live.flow", -1, "must be 0 or more"),
        ("part_load.set.live.flow", "5 bar", "cannot be converted to kg/s"),
        ("part_load.hold", ["live.presure"], 'Did you mean "live.pressure"'),
        ("part_load.release", ["feed.flow"], "no specification"),
        ("limits", {"live.flow": {"min": 3, "max": 2}}, "min is above max"),
    ],
)
def test_bad_part_load_keys(key, value, message):
    with pytest.raises(InputError, match=message):
        load_case("chp-plant", {key: value})


def test_a_reversed_flow_can_be_a_warning():
    state = Simulator(plant("mill-plant", reversed_flow="warn")).run({"dryers.duty": 40})
    assert state.read("bark steam.flow") < 0
    assert '"bark steam"' in state.warnings[0]


def test_a_part_load_result_is_saved_and_read_back(tmp_path):
    result = simulate(load_case("chp-plant"))
    save(result, tmp_path)
    assert load_result(tmp_path) == result
