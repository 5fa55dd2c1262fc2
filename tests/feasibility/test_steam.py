"""The site's steam plant: what limits it, its load over the year, and the range on its cost."""

from pytest import approx

from heatloom.feasibility.steam_bench import SteamBench
from heatloom_core import water
from sim import PlantCase

LIVE = water.enthalpy(60, 480)
EXHAUST = LIVE - 0.8 * (LIVE - water.isentropic_enthalpy(60, LIVE, 4))
MW_PER_FLOW = (EXHAUST - water.wet_enthalpy(4, 0)) / 1e3


def plant(**changes):
    """A back-pressure plant with a process user, and a heater for the town."""
    parts = {
        "boiler": {"type": "boiler", "inlet": "feed", "outlet": "live", "efficiency": 0.9, "max_flow": 11},
        "turbine": {"type": "turbine", "inlet": "live", "outlet": "exhaust", "efficiency": 0.8},
        "header": {"type": "header", "inlets": ["exhaust"], "outlets": ["to town", "to dryers"]},
        "heater": {"type": "steam_heater", "inlet": "to town", "outlet": "drain", "duty": 0},
        "dryers": {"type": "process_user", "inlet": "to dryers", "outlet": "back", "duty": 20},
        "mixer": {"type": "header", "inlets": ["drain", "back"], "outlets": ["water"]},
        "pump": {"type": "pump", "inlet": "water", "outlet": "feed", "efficiency": 1},
    }
    for name, keys in changes.items():
        parts[name] |= keys
    return {"components": parts, "streams": {"live": {"pressure": 60, "temperature": 480}, "exhaust": {"pressure": 4}}}


def test_a_warning_of_one_component_does_not_hide_the_limit_of_another_with_a_like_name():
    """Machine 1 is above its rating already. Without their digits, the two warnings would be the same."""
    case = plant(boiler={"max_flow": None}, turbine={"max_flow": 5}, pump={"max_flow": 11})
    parts = case["components"]
    parts["machine 1"] = parts.pop("turbine")
    parts["machine 2"] = parts.pop("pump")
    duty, reason = SteamBench(PlantCase(**case), ("heater",)).most("heater", 60, [{}])
    assert duty == approx(11 * MW_PER_FLOW - 20, rel=0.01)
    assert "machine 2" in reason
