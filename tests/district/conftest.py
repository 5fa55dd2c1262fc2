"""A district small enough to solve by hand, and the bundled one, solved once."""

import pytest

import heatloom
from heatloom_core.options import RunOptions
from millplan.district import DistrictCase, explore_district


@pytest.fixture(scope="session")
def village():
    """A town burns gas for 10 MW of heat: 8,000 h at 50 a MWh is 4.0 M a year and 16,000 t.

    The mill gives off 6 MW. A network costs 1 M per MW over 10 years without interest, and saves 0.4 M a year per MW.
    Electric heat costs 80 a MWh and emits nothing.
    """

    def make(**changes):
        data = {
            "annuity": {"years": 10, "interest": 0},
            "inhabitants": 1000,
            "periods": [{"name": "year", "hours": 8000}],
            "owners": [{"name": role, "role": role} for role in ("mill", "operator", "town")],
            "resources": [
                {"name": "gas", "price": 50},
                {"name": "power", "price": 80},
                {"name": "pulp", "unit": "t", "price": 125},
                {"name": "waste heat", "boundary": "released"},
                {"name": "heat", "service": "heat"},
            ],
            "units": [
                {"name": "digester", "owner": "mill", "existing": True, "max_size": 1, "min_load": 1},
                {"name": "boiler", "owner": "town", "existing": True, "max_size": 10, "direct_emission": 0.2},
                {"name": "heater", "owner": "town", "existing": True, "max_size": 10},
                {"name": "network", "owner": "operator", "max_size": 10, "investment": 1e6, "supplies": "heat"},
            ],
            "flows": [
                {"unit": unit, "resource": resource, "amount": amount}
                for unit, amounts in {
                    "digester": {"pulp": 1, "waste heat": 6},
                    "boiler": {"gas": -1, "heat": 1},
                    "heater": {"power": -1, "heat": 1},
                    "network": {"waste heat": -1, "heat": 1},
                }.items()
                for resource, amount in amounts.items()
            ],
            "demands": [{"owner": "town", "resource": "heat", "yearly": 80, "per_inhabitant": True}],
            "markets": [
                {"owner": "town", "resource": "gas"},
                {"owner": "town", "resource": "power"},
                {"owner": "mill", "resource": "pulp", "direction": "sell"},
            ],
            "exchanges": [
                {"resource": "waste heat", "seller": "mill", "buyer": "operator", "price": "wholesale"},
                {"resource": "heat", "seller": "operator", "buyer": "town", "price": "retail"},
            ],
            "search": {"samples": 0, "points": 3, "gap": 0},
            "pricing": {"payback": 5, "paybacks": [2, 5], "mill_changes": [0]},
        }
        return DistrictCase.model_validate(data | changes)

    return make


@pytest.fixture(scope="session")
def explore():
    return lambda case, **options: explore_district(case, RunOptions(**{"jobs": 1} | options))


@pytest.fixture(scope="session")
def bundled_case():
    return heatloom.load_case("mill-district", {"search.samples": 1, "search.points": 4})


@pytest.fixture(scope="session")
def bundled(bundled_case, explore):
    return explore(bundled_case)
