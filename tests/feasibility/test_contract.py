"""The town's own dispatch under a contract, the owners, and the risks."""

import pytest
from heat_cases import GAS, answer, codes, village
from pytest import approx

from heatloom import RunOptions, run, save
from heatloom.feasibility import WhatIf
from heatloom_core.notice import notice
from heatloom_core.reading.loading import with_values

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


def test_the_sliders_start_at_the_gains_of_the_report():
    """The price passes that of the town's chips in the eleventh year, which one mean year cannot show."""
    result = answer(sale(heat_price=25, contract={"indexation": 0.02}))
    figures = WhatIf(result).figures()
    for party in ("site", "town"):
        assert figures[f"Gain of {party} (EUR/year)"] == approx(result.parties[party].gain)


def test_a_search_without_time_does_not_call_its_starting_guess_the_answer():
    wood = GAS | {"name": "wood", "size": None, "fuel_price": 5, "build": {"per_size": 1e6, "life": 20}}
    result = run(sale(town={"demand": [4, 8, 16, 30], "plants": [GAS, wood]}), RunOptions(jobs=1, time_limit=1e-9))
    assert (result.status, result.verdict) == ("feasible", "undecided")
    assert result.cut_short == ["alternative", "plan"] and result.notices[0].code == "time_limit"
    assert "found in time" in " ".join(result.summary()) and "does best" not in " ".join(result.summary())


@pytest.mark.parametrize(
    "ending",
    [{"site": {"last_year": 2046}}, {"site": {"last_year": 2036}}, {"trends": {"site.ready_heat": {2036: 1, 2037: 0}}}],
    ids=["closes at the end", "closes early", "heat fades"],
)
def test_the_link_of_a_site_that_closes_is_worth_nothing_to_the_project_and_to_the_parties(ending):
    site = {"ready_heat": 10, "ready_heat_cost": 10} | ending.get("site", {})
    pipeline = {"build": {"fixed": 1e7, "life": 40}}
    result = answer(village(site, pipeline, first_year=2027, trends=ending.get("trends", {})))
    years = 20 if site.get("last_year") == 2046 else 10
    assert result.gain == approx((years * 87_600 * 40 - 1e7) / 20)
    assert sum(party.gain for party in result.parties.values()) == approx(result.gain)


def test_a_rejected_project_is_weighed_at_other_prices_with_its_heat_counted_once():
    """Its heat costs 55, and gas 50. With gas at 70 it gains 15 a MWh."""
    case = village({"ready_heat": 10, "ready_heat_cost": 55}, {"build": {"fixed": 4e6, "life": 40}}, analyses=True)
    result = answer(case)
    gain = 87_600 * 15 - 4e6 / 40
    swing = next(swing for swing in result.analyses.risk.swings if swing.item == "fuel")
    assert (swing.high, swing.gain_at_high, swing.gain_at_low) == approx((1.4, gain, -4e6 / 40))
    figures = WhatIf(result).figures({"fuel": 140})
    assert (figures["Gain to share (EUR/year)"], figures["Heat delivered (GWh/year)"]) == approx((gain, 87.6))


def test_the_town_subscribes_to_the_peak_of_power_that_suits_it_at_the_heat_price():
    """Its electric boiler makes heat for 30, so at 40 it takes none."""
    boiler = {"name": "electric", "type": "electric_boiler", "size": 10, "efficiency": 1, "running_cost": 0}
    electricity = {"price": 30, "fee": 0, "peak_fee": 1000}
    result = answer(sale(town={"plants": [GAS, boiler]}, electricity=electricity, heat_price=40, contract={}))
    assert result.contract.heat_taken == approx(0, abs=50)
    assert result.finance["town"].gain == approx(0, abs=500)


@pytest.mark.parametrize(
    "terms",
    [
        {"heat_price": [20] * 6 + [40] * 6, "contract": {}},
        {"heat_price": 40, "contract": {"take_or_pay": 0.7}, "first_year": 2027, "build_years": [2032]},
    ],
    ids=["tariff", "late start"],
)
def test_untouched_sliders_give_each_party_its_gain_in_the_study(terms):
    result = answer(sale(town={"demand": [10.0] * 12}, **terms))
    figures = WhatIf(result).figures()
    for name, party in result.parties.items():
        assert figures[f"Gain of {name} (EUR/year)"] == approx(party.gain)


def test_a_load_beyond_the_towns_plants_costs_as_much_as_its_dearest_heat():
    uncertainty = CERTAIN | {"volume": {"low": 1, "high": 1.3}}
    gains = []
    for gas in (4, 50):
        result = answer(sale(town={"plants": [GAS | {"size": gas}, CHIPS]}, uncertainty=uncertainty, analyses=True))
        gains += [swing.gain_at_high for swing in result.analyses.risk.swings if swing.item == "volume"]
    assert gains[0] == approx(gains[1])


def test_a_late_sale_is_described_and_paid_back_from_its_own_start():
    """At 25 the site earns 15 a MWh."""
    result = answer(sale(heat_price=25, first_year=2027, build_years=[2037], analyses=True))
    payback = 1e7 / (87_600 * 15)
    assert (result.parties["site"].payback, result.analyses.years_to_repay["site"]) == approx((payback, payback))
    assert "87.6 GWh of heat a year from 2037 to 2046, 100 % of its load" in result.summary()[0]


def test_page_one_gives_the_co2_of_the_towns_own_dispatch():
    """At 60 it takes nothing, and burns 4 MW of gas and 6 MW of chips, both at 0.2 t/MWh."""
    assert "The heat's CO₂ is 17,500 t a year." in answer(sale(heat_price=60, contract={})).summary()


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"trends": {"town.plants.gas.fuel_tax": 0.05}}, "trend_without_effect"),
        ({"trends": {"pipeline.build.upkeep": 0.05}}, "trend_at_building"),
        ({"contract": {"years": 10}, "build_years": [2027, 2040]}, "build_year_too_late"),
        ({"contract": {"indexation": 0.5}}, "steep_indexation"),
    ],
)
def test_an_input_that_hardly_does_what_was_meant_over_the_years_is_named(keys, code):
    pipeline = {"build": {"fixed": 1e7, "upkeep": 100, "life": 40}}
    assert code in codes(answer(sale(pipeline, first_year=2027, **keys)))


def test_a_loan_that_outlasts_the_site_is_named():
    finance = {"site": {"debt": {"share": 0.7, "rate": 0.05, "years": 15}}}
    case = village({"ready_heat": 10, "last_year": 2036}, {"build": {"fixed": 1e7}}, first_year=2027, finance=finance)
    assert "loan_outlasts_sale" in codes(answer(case))


def test_a_load_and_a_heat_price_may_start_from_nothing(tmp_path):
    result = answer(sale(first_year=2027, trends={"town.demand": {2027: 0, 2030: 1}, "heat_price": {2027: 0}}))
    assert (result.plan.years[0].demand, result.heat_price) == (0, 0)
    save(result, tmp_path)
    assert "Cost of heat" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_price_that_was_left_out_is_still_named_after_another_key_is_set():
    case = village({"ready_heat": 5})
    assert "no_co2_price" in codes(answer(with_values(case, {"years": 10})))
    assert "no_co2_price" not in codes(answer(with_values(case, {"co2_price": 0})))


@pytest.mark.parametrize(("price", "loser"), [(11, "the site"), (60, "the town")])
def test_the_verdict_names_a_party_that_loses_at_the_cases_price(price, loser):
    assert answer(sale(heat_price=price)).summary()[0].endswith(f"The case's own terms do not pay for {loser}.")


def test_without_time_mean_years_stand_in_and_the_result_says_so(monkeypatch):
    """Gas is dearer than the site's heat in every year, so the cost is a straight line in the trend."""
    monkeypatch.setattr("townheat.model.planner._MOST_WORK", 1)
    case = sale(heat_price=25, contract={}, trends={"town.plants.gas.fuel_price": 0.03})
    hurried = run(case, RunOptions(jobs=1, time_limit=1e-9))
    assert "years" in hurried.cut_short and len({year.cost for year in hurried.alternative.years}) == 2
    assert hurried.alternative_cost == approx(8760 * (6 * 30 + 4 * 50 * (1.03**20 - 1) / 0.03 / 20))


def test_page_one_keeps_a_price_that_was_left_out_and_drops_how_a_file_was_read():
    result = answer(village({"ready_heat": 5}))
    result = result.with_notices([*result.notices, notice("rows_sorted", "The rows were sorted by time.")])
    leading = " ".join(result.leading_warnings())
    assert "co2_price" in leading and "sorted" not in leading and "sorted" in " ".join(result.warnings)
