"""Each case is the exactly matched pair of `network_cases.pair` (1,000 kW, 100 m², 2,000 a year) with one change."""

import math

import pytest
from network_cases import pair

from fhen import synthesise
from heatloom_core import InfeasibleError, InputError, RunOptions

HOT, COLD = {"name": "H", "t_in": 110, "t_out": 60, "cp": 20}, {"name": "C", "t_in": 50, "t_out": 100, "cp": 20}
FREE = [utility.model_dump() | {"cost": 0} for utility in pair().utilities]
SOLVERS = pytest.mark.parametrize("solver", ["search", "scip"])


def design(solver="search", **changes):
    result = synthesise(pair(**changes), RunOptions(solver=solver, time_limit=20))
    if solver == "scip":
        assert result.bound == pytest.approx(result.objective, rel=0.02, abs=1e-6)
    return result.network


def duties(network):
    return {(unit.hot, unit.cold): round(unit.periods[0].duty, 2) for unit in network.units}


@SOLVERS
def test_a_required_match_is_built_though_it_does_not_pay(solver):
    """Free utilities at a wide difference beat the 100 m² match when area is dear."""
    dear = {"utilities": FREE, "exchanger_cost": {"fixed": 1000, "area_coeff": 100}}
    assert ("H", "C") not in duties(design(**dear))
    assert duties(design(solver, **dear, required=[{"hot": "H", "cold": "C", "min_duty": 700}]))["H", "C"] >= 700


def test_a_cap_on_units_overrides_the_cheaper_network():
    network = design(utilities=FREE, exchanger_cost={"area_coeff": 100}, max_units=1)
    assert (duties(network), network.tac) == ({("H", "C"): 1000}, pytest.approx(10_000))


def test_a_cap_that_cannot_be_met_is_said():
    with pytest.raises(InfeasibleError):
        design(streams=[HOT, COLD | {"cp": 10}], max_units=1)


def test_a_cap_on_splits_costs_utility():
    """Both cold streams need the hot one's full range, which only a split gives them."""
    streams = [HOT, COLD | {"cp": 10}, COLD | {"name": "D", "cp": 10}]
    split, unsplit = design(streams=streams, max_splits=1), design(streams=streams, max_splits=0)
    assert (split.split_count, split.tac) == (1, pytest.approx(3000))
    assert unsplit.split_count == 0
    assert unsplit.tac > 3500


@SOLVERS
@pytest.mark.parametrize(
    "soft", [{"t_out": 40, "t_limit": 70}, {"t_out": 40, "target": "at_least"}, {"t_out": 80, "target": "at_most"}]
)
def test_a_soft_target_saves_the_utility(soft, solver):
    network = design(solver, streams=[HOT | soft, COLD])
    assert (duties(network), network.tac) == ({("H", "C"): 1000}, pytest.approx(2000))


def test_a_soft_target_keeps_to_its_range():
    """The hot stream must reach 55 °C, so 100 kW at least go to cooling."""
    assert duties(design(streams=[HOT | {"t_out": 40, "t_limit": 55}, COLD]))["H", "water"] == 100


def test_a_match_has_its_own_cost_and_coefficient():
    network = design(match_costs=[{"hot": "H", "cold": "C", "fixed": 5000, "U": 2}])
    assert network.tac == pytest.approx(5000 + 10 * 50)


def test_a_condensing_stream_keeps_its_temperature():
    vapour = {"name": "H", "t_in": 110, "t_out": 110, "duty": 1000, "kind": "hot"}
    (unit,) = design(streams=[vapour, COLD]).units
    assert unit.area == pytest.approx(1000 / (50 / math.log(60 / 10)))


def test_a_table_may_give_both_cp_and_duty():
    assert design(streams=[HOT | {"duty": 1000}, COLD]).tac == pytest.approx(2000)
    with pytest.raises(ValueError, match="give 1,000.0 kW, not 1,100.0"):
        pair(streams=[HOT | {"duty": 1100}, COLD])


def test_a_phase_change_must_say_which_way():
    with pytest.raises(ValueError, match="condenses or boils"):
        pair(streams=[{"name": "H", "t_in": 110, "t_out": 110, "duty": 1000}])


def test_a_stream_absent_in_a_period_needs_a_heater_as_backup():
    network = design(periods=[{}, {}], streams=[HOT | {"cp": [20, 0]}, COLD])
    assert [network.heat("heater", period) for period in (0, 1)] == pytest.approx([0, 1000])


def test_a_utility_too_cold_to_finish_a_stream_heats_its_start():
    """Water at 90 °C cannot bring the stream to 100 °C; the hot stream's 500 kW must do the top."""
    warm = [{"name": "warm", "kind": "hot", "t_in": 90, "t_out": 90, "cost": 1}]
    network = design(streams=[HOT | {"t_out": 85}, COLD], utilities=warm)
    assert network.paths["C"] == [[["HT1"]], [["E1"]]]


@SOLVERS
@pytest.mark.parametrize(("area", "cost"), [(120, 0), (80, 1200)])
def test_an_existing_unit_is_free_up_to_its_area(area, cost, solver):
    network = design(solver, existing=[{"name": "old", "hot": "H", "cold": "C", "area": area}])
    assert (network.units[0].name, network.units[0].area) == ("old", pytest.approx(max(area, 100)))
    assert network.tac == pytest.approx(cost)


def test_contradictory_rules_are_refused():
    with pytest.raises(ValueError, match="also forbidden") as caught:
        pair(forbidden=[{"hot": "H", "cold": "C"}], required=[{"hot": "H", "cold": "C"}])
    assert isinstance(caught.value.errors()[0]["ctx"]["error"], InputError)


def test_alternatives_trade_cost_for_fewer_units():
    """Example 1 of Yee and Grossmann (1990), whose best network has six units."""
    rows = (("H1", 650, 370, 10), ("H2", 590, 370, 20), ("C1", 410, 650, 15), ("C2", 350, 500, 13))
    result = synthesise(
        pair(
            streams=[dict(zip(("name", "t_in", "t_out", "cp"), row, strict=True)) | {"h": 1} for row in rows],
            utilities=[
                {"name": "HU", "kind": "hot", "t_in": 680, "t_out": 680, "h": 5, "cost": 80},
                {"name": "CU", "kind": "cold", "t_in": 300, "t_out": 320, "h": 1, "cost": 15},
            ],
            U=None,
            exchanger_cost={"fixed": 5500, "area_coeff": 150},
            min_approach=10,
            alternatives=2,
        )
    )
    assert result.objective == pytest.approx(154_896, rel=2e-4)
    assert [len(network.units) for network in result.alternatives] == [4, 5]
    assert result.alternatives[0].tac > result.alternatives[1].tac > result.objective
