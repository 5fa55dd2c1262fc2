import math

import pytest
from helpers import outside_check
from network_cases import pair, random_case

from fhen import synthesise, verify
from heatloom import load_case, save
from heatloom_core import InfeasibleError, RunOptions


def two_loads():
    return pair(periods=[{}, {}], streams=[stream.model_dump() | {"cp": [20, 10]} for stream in pair().streams])


def test_area_is_sized_by_the_worst_period():
    """1,000 kW across 10 K at U = 1 needs 100 m2; the mean of both periods would give 75."""
    (unit,) = (network := synthesise(two_loads()).network).units
    assert (unit.area, network.tac) == pytest.approx((100, 2000))


def test_the_bypass_takes_up_the_excess_area():
    """Rated by effectiveness and NTU, the flow that is left must give the 500 kW of the low period."""
    full, half = synthesise(two_loads()).network.units[0].periods
    through = 10 * (1 - half.bypass)
    decay = math.exp(-100 / through * (1 - through / 10))
    assert full.bypass == 0
    assert (1 - decay) / (1 - decay * through / 10) * through * 60 == pytest.approx(500)


def test_a_forbidden_match_leaves_the_utilities():
    network = synthesise(pair(forbidden=[{"hot": "H", "cold": "C"}])).network
    assert sorted(unit.kind for unit in network.units) == ["cooler", "heater"]


def test_the_minlp_proves_the_small_case():
    result = synthesise(pair(), RunOptions(solver="scip", time_limit=30))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2000))
    assert 1999 < result.bound <= 2000.001
    assert "stage-wise" in result.bound_scope


def test_an_impossible_target_is_named():
    streams = [pair().streams[0], {"name": "C", "t_in": 50, "t_out": 160, "cp": 20}]
    with pytest.raises(InfeasibleError, match=r'"period 1", stream "C" cannot be heated to 160 °C; 300.0 kW'):
        synthesise(pair(streams=streams))


@pytest.mark.parametrize(
    ("unit_change", "state_change", "fault"),
    [
        ({"area": 99}, {}, "too small"),
        ({}, {"duty": 990}, "exchanges 990"),
        ({}, {"hot_in": 112}, "do not follow"),
        ({}, {"hot_out": 70}, "of its flow"),
        ({"area": 120}, {}, "costs 2,200"),
    ],
)
def test_the_verifier_finds_what_was_tampered_with(unit_change, state_change, fault):
    network = synthesise(pair()).network
    unit = network.units[0]
    unit = unit.model_copy(update=unit_change | {"periods": [unit.periods[0].model_copy(update=state_change)]})
    assert any(fault in found for found in verify(pair(), network.model_copy(update={"units": [unit]})))


@pytest.mark.parametrize(("splits", "most"), [(True, 1_447_300), (False, 1_530_100)])
def test_the_kaukas_networks_pass_the_outside_checker(splits, most, tmp_path):
    case = load_case("kaukas-network", {"splits": splits, "search_effort": 0.05, "alternatives": 0})
    (tmp_path / "case.json").write_text(case.model_dump_json(exclude_none=True), encoding="utf-8")
    save(synthesise(case), tmp_path)
    assert outside_check(tmp_path / "case.json", tmp_path / "result.json") <= most


@pytest.mark.parametrize(("streams", "effort"), [(6, 0.02), (14, 0.006)], ids=["small", "in groups"])
def test_a_seed_gives_one_answer_on_any_number_of_cores(streams, effort):
    case = random_case(0, streams, search_effort=effort)
    one, two = (synthesise(case, RunOptions(seed=3, jobs=jobs)) for jobs in (1, 2))
    assert one.repeatable
    assert one.network == two.network
