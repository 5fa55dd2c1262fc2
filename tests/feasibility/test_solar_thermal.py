"""The technology that CONTRIBUTING.md's recipe adds."""

from heat_cases import GAS, answer, village
from pytest import approx

FIELD = {"name": "field", "type": "solar_thermal", "irradiance": [0, 100, 500, 900], "running_cost": 0}


def with_field(**keys):
    return answer(village({"ready_heat": 0}, town={"outdoor_temperature": 10, "plants": [GAS, FIELD | keys]}))


def test_a_field_gives_what_it_catches_less_what_it_loses():
    """14 MW are 20,000 m². At 50 K above the air each loses 150 W, and catches 78 % of the sun."""
    assert with_field(size=14).hours.plants["field"] == approx([0, 0, 0.02 * (390 - 150), 10])


def test_a_field_is_built_until_the_sunniest_hours_are_covered():
    """Up to there a MW saves 2,190 x 50 x (240 + 552) / 700 = 124,000 a year, beyond it 37,500. It costs 50,000."""
    assert with_field(build={"per_size": 1e6, "life": 20}).sizes["field"] == approx(10 * 700 / 552, rel=1e-4)
