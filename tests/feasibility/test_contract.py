"""The town's own dispatch under a contract, the owners, and the risks."""

import pytest
from heat_cases import GAS, answer, codes, village
from pytest import approx

from heatloom import RunOptions, run
from heatloom.feasibility import WhatIf

CHIPS = GAS | {"name": "chips", "size": 6, "fuel_price": 30}
FIXED = {"low": 1, "high": 1}
CERTAIN = {"fuel": FIXED, "site_fuel": FIXED, "investment": FIXED, "volume": FIXED, "closure": 0}


def sale(pipeline=None, town=None, **more):
    """The site's 10 MW cost 10 a MWh. The town has 6 MW of chips at 30, and gas at 50."""
    pipeline = {"build": {"fixed": 1e7, "life": 40}} | (pipeline or {})
    town = {"plants": [GAS, CHIPS]} | (town or {})
    return village({"ready_heat": 10, "ready_heat_cost": 10}, pipeline, town, co2_price=0, **more)


@pytest.mark.parametrize(("take_or_pay", "taken"), [(0, 4), (0.7, 7), (1, 10)])
def test_the_town_takes_what_is_cheapest_for_itself(take_or_pay, taken):
    """At 40 it would rather burn chips, but heat that it pays for anyway is free."""
    result = answer(sale(heat_price=40, contract={"take_or_pay": take_or_pay}))
    assert (result.contract.heat_planned, result.contract.heat_taken) == approx((87_600, 8760 * taken))
    assert result.contract.loss == approx(8760 * (10 - taken) * 20, abs=1)
    assert result.finance["site"].gain == approx(8760 * taken * 30 - 1e7 / 20)


def test_the_link_is_paid_off_within_the_contract():
    assert answer(sale()).price_range.floor == approx(10 + 1e7 / 40 / 87_600)
    assert answer(sale(contract={"years": 10})).price_range.floor == approx(10 + 1e7 / 10 / 87_600)


@pytest.mark.parametrize(
    "price",
    [[20] * 6 + [40] * 6, [{"outdoor": 0, "price": 20}, {"outdoor": 10, "price": 40}]],
    ids=["month", "weather"],
)
def test_a_price_may_go_by_month_or_by_temperature(price):
    """In the dear half of the year the town takes only the 4 MW that replace gas."""
    town = {"demand": [10.0] * 12, "outdoor_temperature": [-5] * 6 + [15] * 6}
    result = answer(sale(town=town, heat_price=price, contract={}))
    assert (result.heat_price, result.contract.heat_taken) == approx((30, 4380 * 14))
    assert result.finance["site"].gain == approx(4380 * (10 * 10 + 4 * 30) - 1e7 / 20)


def test_the_recommended_tariff_leads_the_town_to_the_joint_optimum():
    flat = answer(sale(heat_price=35, analyses=True))
    tariff = flat.contract.recommended
    assert "town_takes_less" in codes(flat) and flat.contract.loss == approx(8760 * 6 * 20)
    assert (tariff.energy_prices, tariff.capacity_fee) == (approx([10] * 12), approx(87_600 * 25))
    tried = answer(sale(heat_price=tariff.energy_prices, contract={"capacity_fee": tariff.capacity_fee}))
    assert (tried.contract.heat_taken, tried.contract.loss) == approx((87_600, 0), abs=1e-3)


def test_a_third_owner_shares_the_gain():
    result = answer(sale({"owner": "Netco"}))
    gains = {name: party.gain for name, party in result.parties.items()}
    assert gains == approx(dict.fromkeys(["site", "town", "Netco"], result.gain / 3))
    assert (result.parties["Netco"].investment, result.parties["site"].irr) == (1e7, None)


def test_a_town_that_owns_the_heat_pump_buys_its_power():
    pump = {"lorenz_efficiency": 0.5, "build": {"per_size": 2e5, "life": 20}, "owner": "town"}
    site = {"streams": [{"name": "servers", "t_in": 30, "t_out": 20, "cp": 500}], "heat_pump": pump}
    result = answer(village(site))
    assert result.price_range.floor == 0
    assert result.plan.running["town"]["electricity bought"] == approx(60 * result.plan.electricity)
    assert result.parties["town"].investment == approx(2e5 * result.sizes["site heat pump"])


def test_a_misspelt_owner_is_not_taken_for_a_third():
    with pytest.raises(ValueError, match='Did you mean "town"'):
        sale({"owner": "twon"})


def test_investments_that_cancel_have_no_irr():
    """The link replaces a boiler that would cost nearly as much."""
    wood = GAS | {"name": "wood", "size": None, "fuel_price": 20, "build": {"fixed": 9.9e6, "life": 40}}
    result = answer(sale(town={"plants": [GAS, wood]}))
    assert (result.project.investment, result.project.irr) == (approx(1e5), None)


def test_the_chance_of_a_loss_is_right_across_a_kink():
    """The gain is max(50 f - 45, 0) x 87,600 - 43,800, which is negative up to f = 0.91: in 30 % of the range."""
    site = {"ready_heat": 10, "ready_heat_cost": 45}
    ranges = CERTAIN | {"fuel": {"low": 0.7, "high": 1.4}}
    result = answer(village(site, {"build": {"fixed": 876_000, "life": 20}}, analyses=True, uncertainty=ranges))
    assert result.analyses.risk.chance_of_loss == approx(0.3, abs=0.01)
    assert result.analyses.risk.gains[0] == approx(-43_800)
    assert result.verdict == "marginal" and result.summary()[0].startswith("Marginal")


def test_a_closure_before_the_payback_is_a_loss():
    """At 25 the site takes in 1,314,000 a year, and needs eight of them. It closes within seven in 1 - 0.95^7."""
    case = sale(heat_price=25, contract={}, analyses=True, uncertainty=CERTAIN | {"closure": 0.05})
    assert answer(case).analyses.risk.chances == approx({"site": 1 - 0.95**7, "town": 0}, abs=0.01)


def test_less_volume_loses_its_share_of_the_margin():
    """A fifth less load and waste heat: 2 MW less of gas are replaced, at 40 a MWh."""
    ranges = CERTAIN | {"volume": {"low": 0.8, "high": 1}}
    result = answer(sale(analyses=True, uncertainty=ranges))
    swing = result.analyses.risk.swings[0]
    assert (swing.item, swing.gain_at_low) == ("volume", approx(result.gain - 8760 * 2 * 40))


def test_page_one_says_what_a_co2_price_that_was_left_out_would_do():
    """75 a tonne on the 17,520 t of gas would add 1.31 million to a loss of 424,000."""
    case = village({"ready_heat": 10, "ready_heat_cost": 40}, {"build": {"fixed": 2.6e7, "life": 20}}, analyses=True)
    page = " ".join(answer(case).summary())
    assert "a CO₂ price, which the case leaves out (at 75 €/t, a gain of 890,000 € a year)" in page


def test_the_held_plan_follows_the_towns_own_dispatch():
    what_if = WhatIf(answer(sale(heat_price=25, contract={})))
    assert [what_if.figures({"heat_price": p})["Heat delivered (GWh/year)"] for p in (25, 40)] == approx([87.6, 35.04])


def test_a_search_without_time_does_not_call_its_starting_guess_the_answer():
    wood = GAS | {"name": "wood", "size": None, "fuel_price": 5, "build": {"per_size": 1e6, "life": 20}}
    result = run(sale(town={"demand": [4, 8, 16, 30], "plants": [GAS, wood]}), RunOptions(jobs=1, time_limit=1e-9))
    assert (result.status, result.verdict) == ("feasible", "undecided")
    assert result.cut_short == ["alternative", "plan"] and result.notices[0].code == "time_limit"
