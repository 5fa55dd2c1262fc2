import pytest
from network_cases import aged, curved_case, pair, random_case

from fhen import synthesise


def test_the_bound_of_one_exact_match_is_nearly_its_cost():
    """One unit, no utility, and 100 m² that the slices of 2.1 K count as 83."""
    bound = synthesise(pair()).lower_bound
    assert (bound.fewest_units, bound.fixed, bound.utilities) == pytest.approx((1, 1000, 0))
    assert bound.area == pytest.approx(10 * 1000 / (10 + 50 / 24))


def test_without_a_cost_of_area_the_bound_proves_the_optimum():
    """200 kW must be bought, and two streams that do not balance need two units."""
    cold = pair().streams[1].model_dump() | {"t_out": 110}
    result = synthesise(pair(streams=[pair().streams[0], cold], exchanger_cost={"fixed": 1000}))
    assert (result.status, result.bound, result.objective) == (
        "optimal",
        pytest.approx(202_000),
        pytest.approx(202_000),
    )


def test_the_cheaper_utility_counts_only_as_far_as_it_reaches():
    """Water at 80 °C heats the stream to 75 °C, and steam does the other half."""
    utilities = [{"name": "warm", "kind": "hot", "t_in": 80, "cost": 10}, pair().utilities[0]]
    assert synthesise(pair(streams=pair().streams[1:], utilities=utilities)).lower_bound.utilities == pytest.approx(
        505_000
    )


@pytest.mark.parametrize("seed", range(8))
def test_no_bound_is_above_the_cost_of_a_network(seed):
    laws = [{"exchanger_cost": {"fixed": 500, "area_coeff": 60}}, {"heater_cost": {}}, {"min_approach": 0}, {"U": 0.3}]
    case = (random_case, curved_case)[seed // 4](
        seed, 3 + seed % 2, 1 + seed % 2, search_effort=0.01, alternatives=0, **laws[seed % 4]
    )
    result = synthesise(aged(case, max_changes=1) if seed % 3 == 0 else case)
    assert 0 <= result.lower_bound.total <= result.objective * (1 + 1e-6)
