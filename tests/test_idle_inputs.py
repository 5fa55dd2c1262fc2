"""An input that can change nothing is named in a warning."""

import pytest

import heatloom
from heatloom_core.input_warnings import input_notices
from heatloom_core.reading.documents import bundled_cases


def idle(name, overrides=None):
    return [str(each) for each in input_notices(heatloom.load_case(name, overrides)) if each.code == "no_effect"]


@pytest.mark.parametrize("name", bundled_cases())
def test_no_bundled_case_has_an_idle_input(name):
    assert idle(name) == []


@pytest.mark.parametrize(
    ("name", "overrides", "named"),
    [
        ("kaukas-fuel", {"plants.Kaukas.max_fossil_share": 0}, "plants.Kaukas.fossil_price"),
        (
            "kaukas-fuel",
            {"distances": [{"origin": "forest 1", "destination": "forest 2", "distance": 3}]},
            "distances.0",
        ),
        ("kraft-steam", {"seasons": 4}, "seasons"),
        ("kraft-steam", {"turbines.T3.generator_efficiency": 0.9}, "turbines.T3.generator_efficiency"),
        ("kraft-steam", {"flexibility": False, "high_price": 300}, "high_price"),
        ("kraft-steam", {"lignin.investment": None, "lignin.capacity": 50}, "investments.lignin plant"),
        (
            "mill-stochastic",
            {"blocks.V": dict.fromkeys(["electricity", "certificate", "lignin", "heat"], 9)},
            "blocks.V",
        ),
        ("mill-stochastic", {"measures.3.first_stage": 5}, "measures.Shoe press (4)"),
        ("mill-stochastic", {"technologies.1.cost.tolerance": 0.1}, "technologies.Condensing turbine.cost.tolerance"),
        ("bioenergy-roadmap", {"risk.aversion": 0.5}, "risk.aversion"),
        ("bioenergy-roadmap", {"tax_rate": 0, "fiscal_life": 10}, "fiscal_life"),
        ("bioenergy-roadmap", {"lines.0.can_idle": False}, "lines.Pulp line.idle_cost"),
    ],
)
def test_an_idle_input_is_named(name, overrides, named):
    [warning] = idle(name, overrides)
    assert f'"{named}" has no effect, because ' in warning


def test_many_inputs_with_one_reason_share_a_sentence():
    case = heatloom.load_case("kaukas-fuel")
    spare = [{"name": f"peat {number}", "moisture": 0.4} for number in range(30)]
    [warning] = idle("kaukas-fuel", {"assortments": [*case.model_dump()["assortments"], *spare]})
    assert warning.startswith('"assortments.peat 0", ') and "and 23 more have no effect" in warning


def test_the_warning_reaches_the_result_and_the_answer_is_indeed_the_same():
    plain, idling = (heatloom.run(heatloom.load_case("bioenergy-roadmap", o)) for o in ({}, {"risk.aversion": 0.5}))
    assert set(idling.warnings) - set(plain.warnings) == {
        '"risk.aversion" has no effect, because there is only one future.'
    }
    assert idling.objective == plain.objective
