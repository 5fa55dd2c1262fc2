"""Editing a flowsheet by its connections. No server is needed."""

import pytest

from heatloom.workbench.ports import component_types, offered
from heatloom.workbench.wiring import rewire
from heatloom_core.errors import InputError
from sim import PlantCase, simulate


def edited(*actions, template="back-pressure", plant=None):
    plant = plant or {}
    for action in ([] if plant else [{"do": "use_template", "template": template}]) + list(actions):
        rewire(plant, [], action)
    return plant


@pytest.mark.parametrize("template", offered()["templates"])
def test_a_template_solves_without_a_warning_and_can_heat_a_town(template):
    sale = {"site": {}}
    rewire(sale, ["site", "plant"], {"do": "use_template", "template": template})
    (heater,) = sale["site"]["steam_heaters"]
    sale["site"]["plant"]["components"][heater]["duty"] = 8
    result = simulate(PlantCase(**sale["site"]["plant"]))
    assert result.warnings == [] and result.state.read(f"{heater}.duty") == 8


@pytest.mark.parametrize("type", component_types())
def test_a_new_component_is_valid_and_deleting_it_leaves_no_trace(type):
    addition = {"do": "add", "type": type, "name": "new"}
    additions = [addition, addition | {"into": "onward"}] if component_types()[type]["in_line"] else [addition]
    for action in additions:
        case = PlantCase(**edited(action))
        assert set(component_types()[type]["usual"]) <= set(case.components["new"].__class__.model_fields)
        assert edited(action, {"do": "delete", "name": "new"}) == edited()


def test_a_user_branches_off_a_header_and_takes_its_branches_with_it():
    building = [
        {"do": "add", "type": "process_user", "name": "dryer"},
        {"do": "connect", "name": "dryer", "port": "inlet", "old": "dryer in", "vessel": "low header"},
        {"do": "connect", "name": "dryer", "port": "outlet", "old": "dryer out", "vessel": "deaerator"},
    ]
    plant = edited(*building)
    plant["components"]["dryer"]["duty"] = 7
    assert simulate(PlantCase(**plant)).state.totals["heat"] == pytest.approx(40 + 20 + 7)
    assert edited({"do": "delete", "name": "dryer"}, plant=plant) == edited()


def test_a_stream_that_is_taken_over_never_enters_two_components():
    plant = edited({"do": "connect", "name": "process", "port": "inlet", "old": "process steam", "stream": "exhaust"})
    parts = PlantCase(**plant).components
    assert parts["process"].inlet == "exhaust" and parts["district condenser"].inlet == "district condenser in"
    assert parts["low header"].outlets == ["deaerator steam"]


def test_what_was_typed_for_a_loose_stream_stays_when_it_is_joined():
    plant = edited({"do": "add", "type": "heat_pump", "name": "lift"})
    joining = {"do": "connect", "name": "district condenser", "port": "water_inlet", "old": "return"}
    plant = edited(joining | {"stream": "lift out"}, plant=plant)
    assert plant["streams"]["lift out"] == {"pressure": 10, "temperature": 45} and "return" not in plant["streams"]


def test_a_new_name_is_followed_everywhere():
    site = {"plant": edited(), "steam_heaters": ["district condenser"]}
    site["plant"] |= {"limits": {"live steam.flow": {"max": 40}}, "part_load": {"hold": ["live steam.pressure"]}}
    for name, to in (("live steam", "HP 6.0"), ("district condenser", "DC")):
        rewire({"site": site}, ["site", "plant"], {"do": "rename", "name": name, "to": to})
    case = PlantCase(**site["plant"])
    assert case.components["boiler"].outlet == case.components["first stage"].inlet == "HP 6.0"
    assert (list(case.limits), case.part_load.hold) == (["HP 6.0.flow"], ["HP 6.0.pressure"])
    assert case.streams["HP 6.0"].pressure == 60 and site["steam_heaters"] == ["DC"]


@pytest.mark.parametrize("name", ["boiler", "feed", "plant", " "])
def test_a_name_that_is_taken_is_refused(name):
    with pytest.raises(InputError, match="taken|empty"):
        edited({"do": "rename", "name": "process", "to": name})
