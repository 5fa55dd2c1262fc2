"""What a retrofit may do, each on a case solved by hand. Equal flows of 20 kW/K carry 1,200 NTU / (1 + NTU) kW."""

import pytest
from ht import F_LMTD_Fakheri, effectiveness_from_NTU
from network_cases import pair, units

from fhen import rate, synthesise, verify

HOT = {"name": "H", "t_in": 110, "t_out": 60, "cp": 20}
COLD = {"name": "C", "t_in": 50, "t_out": 100, "cp": 20}
SOFT = HOT | {"t_out": 50, "t_limit": 110}
STEAM = {"name": "steam", "kind": "hot", "t_in": 150, "cost": 1000}


def plant(unit, retrofit, **changes):
    """One exchanger and a heater. Each kW more that it recovers saves 1,000 a year."""
    case = {
        "streams": [SOFT, COLD],
        "utilities": [STEAM],
        "existing": [{"name": "E", "hot": "H", "cold": "C"} | unit, *units(("HT", "steam", "C", None))],
        "retrofit": {"today": {"H": ["E"], "C": ["E", "HT"]}, "enlarge_cost": 300, "max_changes": 0} | retrofit,
        "exchanger_cost": {"fixed": 1e6, "area_coeff": 1000},
        "search_effort": 0.01,
    }
    return pair(**case | changes)


def actions(result):
    return sorted((item.action, item.unit) for item in result.retrofit.work if item.action != "idle")


def test_cleaning_restores_the_coefficient_for_a_yearly_cost():
    """At U = 0.2 the 100 m² have an NTU of 1 and carry 600 kW. Clean, they carry all 1,000."""
    result = synthesise(plant({"area": 100, "U": 0.2}, {"cleaning_cost": 5000}))
    plan = result.retrofit
    assert actions(result) == [("clean", "E")]
    assert (plan.today_cost, plan.saving, plan.om_cost, plan.investment) == pytest.approx((4e5, 4e5, 5000, 0))
    assert result.objective == pytest.approx(5000, abs=0.1)
    assert result.summary()[0].startswith("Without any investment, clean 1 unit. That saves 395,000 € a year")
    assert rate(result.case, result.network).objective == pytest.approx(5000, abs=1)


def test_cleaning_that_costs_more_than_it_saves_is_not_done():
    result = synthesise(plant({"area": 100, "U": 0.2, "max_area": 100}, {"cleaning_cost": 410_000}))
    assert (actions(result), result.objective) == ([], pytest.approx(4e5))


@pytest.mark.parametrize(("unit", "rule"), [({}, {"max_added_area": 1}), ({"max_area": 40}, {"max_added_area": 3})])
def test_area_is_added_within_its_cap(unit, rule):
    """Twice the 20 m² have an NTU of 2, and carry 800 kW."""
    result = synthesise(plant({"area": 20} | unit, rule))
    assert (result.network.units[0].area, result.retrofit.saving) == pytest.approx((40, 2e5))
    assert result.warnings == []


def test_area_that_more_than_doubles_without_a_cap_is_warned_of():
    assert [own.code for own in synthesise(plant({"area": 20}, {})).notices] == ["area_more_than_doubled"]


@pytest.mark.parametrize("most", [1, 2])
def test_shells_are_added_in_series_and_keep_the_correction_factor(most):
    """Each shell has an NTU of 1. One shell alone may not grow far: at 600 kW its F is 0.80."""
    result = synthesise(plant({"area": 20, "shells": 1}, {"max_added_shells": most}))
    unit = result.network.units[0]
    duty = 1200 * effectiveness_from_NTU(1 + most, 0.999999, "S&T", n_shell_tube=1 + most)
    assert (unit.shells, unit.area, unit.periods[0].duty) == pytest.approx((1 + most, 20 * (1 + most), duty), rel=1e-5)
    assert unit.correction == pytest.approx(
        F_LMTD_Fakheri(110, 110 - duty / 20, 50, 50 + duty / 20, 1 + most), rel=1e-4
    )
    assert result.retrofit.investment == pytest.approx(most * (300 + 20_000))


def test_one_shell_grows_only_while_it_keeps_the_correction_factor():
    result = synthesise(plant({"area": 20, "shells": 1}, {"max_added_shells": 0}))
    assert result.network.units[0].correction == pytest.approx(0.8)
    lax = synthesise(plant({"area": 20, "shells": 1}, {"max_added_shells": 0}, min_correction=0.5))
    assert verify(result.case, lax.network) == ["E has too low a correction factor"]


def two_sources(**changes):
    """E takes 300 kW from H, which is only 30 K above C. From G it would take 600 kW."""
    streams = [SOFT | {"t_in": 80, "t_limit": 80, "zone": "A"}, SOFT | {"name": "G", "zone": "B"}, COLD | {"zone": "A"}]
    rules = {"repipe_cost": 30_000, "max_changes": 1, "max_added_area": 0}
    return plant({"area": 20}, rules, streams=streams, **changes)


def test_a_unit_is_repiped_to_a_hotter_stream():
    result = synthesise(two_sources())
    plan = result.retrofit
    assert (plan.changes, plan.investment, plan.saving) == pytest.approx((1, 30_000, 3e5))
    assert result.tables()["The work"]["Work"].tolist() == ["Repipe E to run first on G"]


@pytest.mark.parametrize(("metres", "investment"), [(100, 30_000 + 150 * 1000), (300, 0)])
def test_the_route_between_zones_is_paid_for(metres, investment):
    """It runs by a junction. Beyond 270 m in all it costs more than the 300,000 that it saves."""
    routes = [
        {"origin": "A", "destination": "yard", "distance": metres},
        {"origin": "B", "destination": "yard", "distance": 50},
    ]
    assert synthesise(two_sources(distances=routes, piping_cost=1000)).retrofit.investment == pytest.approx(investment)


def test_a_new_unit_pays_for_its_route_and_zones_without_one_are_refused():
    streams = [HOT | {"zone": "A"}, COLD | {"zone": "B"}]
    route = {"origin": "B", "destination": "A", "distance": "0.1 km"}
    assert synthesise(pair(streams=streams, distances=[route], piping_cost=30)).objective == pytest.approx(5000)
    with pytest.raises(ValueError, match='no route joins the zones "A" and "B"'):
        pair(streams=streams, distances=[route | {"origin": "b"}], piping_cost=30)


@pytest.mark.parametrize(("price", "objective"), [(50_000, 550_000), (300_000, 740_000)])
def test_a_bypass_is_bought_only_if_it_pays(price, objective):
    """E takes 600 kW that only save cheap heat, and leaves F 300. With E bypassed, F has 600: 500,000 a year."""
    case = plant(
        {},
        {},
        streams=[SOFT, COLD, COLD | {"name": "D"}],
        utilities=[STEAM, STEAM | {"name": "cheap", "cost": 100}],
        existing=units(
            ("E", "H", "C", 20), ("F", "H", "D", 20), ("HT", "cheap", "C", None), ("HD", "steam", "D", None)
        ),
    )
    rules = {"today": {"H": ["E", "F"], "C": ["E", "HT"], "D": ["F", "HD"]}, "bypass_cost": price, "max_added_area": 0}
    result = synthesise(pair(**dict(case) | {"retrofit": rules | {"max_changes": 0}}))
    assert (result.retrofit.today_cost, result.objective) == pytest.approx((740_000, objective))
    assert actions(result) == [("bypass", "E")] * (price < 240_000)


def test_a_new_unit_that_part_load_holds_back_pays_for_its_bypass():
    streams = [SOFT | {"cp": [20, 10]}, COLD | {"cp": [20, 10]}]
    case = pair(
        periods=[{}, {}],
        streams=streams,
        utilities=[STEAM],
        existing=units(("HT", "steam", "C", None)),
        retrofit={"today": {"C": ["HT"]}, "bypass_cost": 700, "max_changes": 1},
        search_effort=0.01,
    )
    assert synthesise(case).retrofit.investment == pytest.approx(2000 + 700)


@pytest.mark.parametrize(("splits", "recovered"), [(False, 800), (True, 1000)])
def test_a_limit_on_pressure_drop_caps_the_area_on_each_branch(splits, recovered):
    """0.5 bar allow one unit of 40 m². Parallel branches may each have as much."""
    limit = {"stream": "H", "limit": "50 kPa", "per_unit": 0.1, "per_area": 0.01}
    case = pair(streams=[SOFT, COLD], utilities=[STEAM], pressure_drops=[limit], splits=splits, search_effort=0.05)
    result = synthesise(case)
    assert result.network.heat("exchanger", 0) == pytest.approx(recovered)
    assert result.tables()["Pressure drops"]["Drop (bar)"][0] <= 0.5 + 1e-6
    assert verify(case, synthesise(pair(streams=[SOFT, COLD])).network) == ["H loses 1.1 bar, and the case allows 0.5"]


def test_a_plant_that_breaks_its_own_limit_today_is_refused():
    with pytest.raises(ValueError, match="already take 0.2 bar"):
        plant({"area": 20}, {}, pressure_drops=[{"stream": "H", "limit": 0.1, "per_area": 0.01}])


def two_gains(**rules):
    """A unit for D saves 1,000,000 a year, and one for C only 1,200. Each costs 1,000."""
    streams = [SOFT, COLD | {"name": "D"}, SOFT | {"name": "G", "cp": 0.024}, COLD | {"cp": 0.024}]
    return pair(
        streams=streams,
        utilities=[STEAM],
        existing=units(("HC", "steam", "C", None), ("HD", "steam", "D", None)),
        retrofit={"today": {"C": ["HC"], "D": ["HD"]}, "max_changes": 2} | rules,
        exchanger_cost={"fixed": 1000},
        splits=False,
        search_effort=0.01,
    )


def test_each_further_change_has_its_own_payback():
    """The whole plan pays back within a day, which hides that its second change takes ten months."""
    result = synthesise(two_gains(min_gain=0))
    assert [step.further and step.further.payback for step in result.retrofit.steps] == pytest.approx(
        [None, 1e-3, 1 / 1.2]
    )
    assert (
        "Change 2 takes 1,000 € more and saves 1,200 € more a year: its own payback is 10 months" in result.summary()[2]
    )


def test_a_change_that_gains_less_than_the_model_can_tell_is_left_out():
    plan = synthesise(two_gains()).retrofit
    assert (plan.changes, plan.min_gain, plan.forgone_gain) == pytest.approx((1, 1001.2, 200), rel=1e-4)


def test_the_worst_miss_comes_first_with_the_unit_on_its_own_stream():
    """In winter B needs 5,000 kW, and its 10 m² give 10,000 x (1 - exp(-0.1)) = 952."""
    streams = [{"name": name, "t_in": 20, "t_out": 70, "cp": cp} for name, cp in (("A", [10, 1]), ("B", [1, 100]))]
    case = pair(
        periods=[{"name": "summer"}, {"name": "winter"}],
        streams=[*streams, HOT | {"cp": [10, 1]}],
        utilities=[STEAM | {"t_in": 120}, pair().utilities[1]],
        existing=units(("HA", "steam", "A", 6.9), ("HB", "steam", "B", 10), ("K", "H", "water", 1)),
        retrofit={"today": {"A": ["HA"], "B": ["HB"], "H": ["K"]}, "max_changes": 0},
        search_effort=0.02,
    )
    result = synthesise(case)
    misses = [(miss.stream, miss.period, miss.unit) for miss in result.retrofit.today_misses]
    assert misses == [("B", "winter", "HB"), ("H", "summer", "K"), ("A", "summer", "HA")]
    assert 'leaves "B" 4,050 kW short in "winter": HB lacks area' in result.warnings[0]
