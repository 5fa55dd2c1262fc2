import pytest

from heatloom_core.finance import internal_rate_of_return, level_cash_flows, net_present_value, payback_years


@pytest.mark.parametrize(
    ("flows", "rate"),
    [
        ([-100, 110], 0.1),
        ([-100, 0, 121], 0.1),
        ([0, -100, 50, 0], -0.5),
        ([-100, 230, -132], 0.1),  # also 20 %
        ([-1, 1000], 999),
    ],
)
def test_rates_of_return_by_hand(flows, rate):
    assert internal_rate_of_return(flows) == pytest.approx(rate)


@pytest.mark.parametrize("flows", [[], [0, 0], [5, 5], [-5, -5], [-100, 150, -100]])
def test_some_flows_have_no_rate(flows):
    assert internal_rate_of_return(flows) is None


def test_the_rate_of_a_long_annuity_gives_no_present_value():
    flows = level_cash_flows(1e7, 9e5, 200)
    assert net_present_value(internal_rate_of_return(flows), flows) == pytest.approx(0, abs=1e-2)


def test_payback_is_the_last_crossing():
    assert payback_years([-100, 40, 40, 40]) == pytest.approx(2.5)
    assert payback_years([-100, 150, -100, 100]) == pytest.approx(2.5)
    assert payback_years([-100, 55, 121], interest=0.1) == pytest.approx(1.5)
    assert payback_years([-100, 40, 40]) is None
    assert payback_years([0, 40]) == 0


def test_a_part_of_a_year_earns_its_share():
    assert level_cash_flows(100, 40, 2.5) == [-100, 40, 40, 20]
