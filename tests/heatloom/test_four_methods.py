import pytest

from heatloom import load_case, run
from heatloom.study.inputs import gather
from heatloom_core import InputError, RunOptions


def test_the_site_gives_the_steam_demands_and_the_hot_streams():
    case, site, _ = gather(load_case("kaukas-region"), RunOptions())
    assert case.plant.components["mill 4.5"].duty == pytest.approx(site.steam_demand["steam 4.5 bar"] / 1e3)
    assert case.plant.streams["process 4.5"].flow is None
    hot = [(s.t_in, s.t_out, s.cp) for s in case.recovery.network.streams if s.is_hot]
    assert hot == [(88.3, 38, 707), (68.4, 38, 238.9), (72.8, 38, 481.1), (75, 38, 64.4)]


def test_the_fuel_is_paid_along_the_supply_curve_at_the_studys_own_use():
    """More use outside the summer puts the same project on dearer steps."""
    paid = []
    for other_use in (0, 400):
        changes = {"fuel_supply.other_use": other_use, "recovery.considered_with": ["heater_4_5"], "price_chart": False}
        result = run(load_case("kaukas-region", changes))
        plan, curve = result.plan, result.fuel_curve
        before = plan.fuel_use - sum(op.hours * op.fuel for op in plan.operation) / 1e3
        cost = plan.fuel_use * curve.average_price(plan.fuel_use) - before * curve.average_price(before)
        assert -plan.income["fuel"] == pytest.approx(1e3 * cost)
        assert result.states[0].read("mill 16.duty") == pytest.approx(result.site.steam_demand["steam 16 bar"] / 1e3)
        paid.append(cost / (plan.fuel_use - before))
    assert paid[1] > paid[0] + 0.1


def test_an_unknown_main_is_refused():
    with pytest.raises(InputError, match='Did you mean "steam 16 bar"'):
        load_case("kaukas-region", {"site.steam_users": {"steam 16": "mill 16"}})
