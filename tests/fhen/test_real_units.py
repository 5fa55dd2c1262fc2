"""Segments, fluids, free outlets, shells, limits on size, and hours."""

import math

import numpy as np
import pytest
from ht import F_LMTD_Fakheri
from network_cases import checked, curved_case, pair, random_case

from fhen import NetworkCase, rate, synthesise, verify
from fhen.model import kernel
from heatloom_core import InfeasibleError
from heatloom_core.log_mean import log_mean

HOT, COLD = {"name": "H", "t_in": 110, "t_out": 60, "cp": 20}, {"name": "C", "t_in": 50, "t_out": 100, "cp": 20}
VAPOUR = [
    {"name": "V", "t_in": 160, "t_out": 120, "duty": 100, "h": 0.1},
    {"name": "V", "t_in": 120, "t_out": 120, "duty": 800, "kind": "hot", "h": 4},
    {"name": "V", "t_in": 120, "t_out": 70, "duty": 100, "h": 1},
]


def test_one_unit_desuperheats_condenses_and_subcools():
    """The cold stream is at 100, 95, 55 and 50 °C at the breaks. The ends alone would give a log mean of 36 K."""
    utilities = [utility.model_dump() | {"h": 1} for utility in pair().utilities]
    (unit,) = synthesise(pair(streams=[*VAPOUR, COLD | {"h": 1}], utilities=utilities, U=None)).network.units
    assert unit.area == pytest.approx(
        100 * 11 / log_mean(60, 25) + 800 * 1.25 / log_mean(25, 65) + 100 * 2 / log_mean(65, 20)
    )


def test_the_approach_holds_at_a_break():
    """The ends are 35 and 20 K apart, but at the dew point the cold stream may be at 115 °C at most."""
    case = pair(streams=[*VAPOUR, COLD | {"t_out": 125, "cp": 1000 / 75}])
    network = synthesise(case).network
    assert network.heat("exchanger", 0) == pytest.approx(100 + 65 * 1000 / 75)
    tight = synthesise(case.model_copy(update={"min_approach": 1})).network
    assert any("approach of 2.500" in fault for fault in verify(case, tight))


@pytest.mark.parametrize("seed", range(4))
def test_equal_segments_cost_what_the_plain_stream_does(seed):
    plain = random_case(seed, 4, 1 + seed % 2, search_effort=0.05, alternatives=0)
    data, rows = plain.model_dump(exclude_none=True), []
    for row in data["streams"]:
        levels = np.linspace(row["t_in"], row["t_out"], 3 + seed % 2).tolist()
        rows += [row | {"t_in": levels[k], "t_out": levels[k + 1]} for k in range(len(levels) - 1)]
    whole, pieces = synthesise(plain), NetworkCase(**data | {"streams": rows})
    assert synthesise(pieces).objective == pytest.approx(whole.objective, rel=1e-4)
    assert verify(pieces, whole.network) == []


@pytest.mark.parametrize("seed", [4, 5, 6, 15])
def test_random_curved_problems_pass_the_checker_and_rate_at_their_cost(seed, tmp_path):
    case = curved_case(seed, 3 + seed % 3, 1 + seed % 2, search_effort=0.01, alternatives=0)
    result = checked(synthesise(case), tmp_path)
    assert rate(case, result.network).objective <= result.objective * (1 + 1e-4)


def test_the_flexibility_of_a_segmented_stream_is_that_of_the_plain_one():
    """125 m² carry the 1,000 kW across 8 K, so the hot inlet may fall by 2 of its 4 K."""
    units = [{"name": "E", "hot": "H", "cold": "C", "area": 125}]
    given = {"network": {"units": units, "paths": {"H": ["E"], "C": ["E"]}}}
    ranges = [{"stream": "H", "quantity": "t_in", "minus": 4}]
    soft = HOT | {"t_out": 20, "t_limit": 90}
    for rows in ([soft], [HOT | {"t_out": 80}, soft | {"t_in": 80}]):
        result = synthesise(pair(streams=[*rows, COLD], uncertainty=ranges, **given))
        assert result.flexibility.index == pytest.approx(0.5, abs=0.002)


def test_a_fluid_is_designed_for_its_range_of_flows():
    """The design has no area to spare for less gas, so a point must be added."""
    gas = {"name": "gas", "fluid": "flue gas", "flow": 3, "dew_point": 65, "t_in": 160, "t_out": 40, "t_limit": 160}
    water = COLD | {"t_in": 35, "t_out": 70}
    ranges = [{"stream": "gas", "quantity": "flow", "minus": 0.3}]
    result = synthesise(pair(streams=[gas, water], uncertainty=ranges, search_effort=0.05))
    assert (result.added_points, result.flexibility.index >= 0.9998) == ([{"gas.flow": pytest.approx(2.7)}], True)
    assert 55 < result.network.units[0].periods[0].hot_out < 65


def test_segments_that_do_not_meet_are_refused():
    with pytest.raises(ValueError, match="starts at 79.0, but the one before ends at 80.0"):
        pair(streams=[HOT | {"t_out": 80}, HOT | {"t_in": 79}, COLD])


def test_a_targeting_table_serves_as_it_is():
    """Names repeat across zones, steam has only a pressure, and a main has no cost of its own."""
    streams = [COLD | {"zone": "A"}, COLD | {"zone": "B"}]
    utilities = [
        {"name": "HP", "kind": "hot", "pressure": 40, "cost": 90},
        {"name": "LP", "kind": "both", "pressure": 3},
    ]
    network = synthesise(pair(streams=streams, utilities=utilities)).network
    assert sorted(network.paths) == ["C (A)", "C (B)"]
    assert network.tac - network.capital_cost == pytest.approx(2000 * 90)


def hot_water(outlet):
    utilities = [{"name": "hot water", "kind": "hot", "t_in": 140, "t_out": 40, "cost": 100, "outlet": outlet}]
    return {"streams": [COLD], "utilities": utilities}


def test_a_free_outlet_pays_for_the_heat_taken_and_a_wasted_one_for_the_range():
    """The wasted one leaves at 55 °C, which uses 85 of its 100 K."""
    free, wasted = (synthesise(pair(**hot_water(outlet))).network for outlet in ("free", "wasted"))
    assert free.tac - free.capital_cost == pytest.approx(100_000)
    assert wasted.tac - wasted.capital_cost == pytest.approx(100_000 / 0.85)


def test_a_fixed_outlet_that_rules_a_match_out_is_named():
    with pytest.raises(InfeasibleError, match="fixed outlet at 40 °C") as refused:
        synthesise(pair(**hot_water("fixed")))
    assert "hotter utility" not in str(refused.value)
    dearer = [*hot_water("fixed")["utilities"], pair().utilities[0]]
    assert 'fixed outlet of "hot water"' in synthesise(pair(streams=[COLD], utilities=dearer)).warnings[0]


def test_the_correction_factor_is_that_of_ht():
    random, compared = np.random.default_rng(0), 0
    for hot_out, cold_out, shells in zip(*random.uniform(25, 95, (2, 200)), random.integers(1, 6, 200), strict=True):
        mean = log_mean(100 - cold_out, hot_out - 20)
        ours = kernel.correction(
            math.hypot(100 - hot_out, cold_out - 20) / mean, math.log((100 - cold_out) / (hot_out - 20)), shells
        )
        if ours:
            compared += 1
            assert ours == pytest.approx(F_LMTD_Fakheri(100, hot_out, 20, cold_out, shells), rel=1e-9)
    assert compared > 150


def test_a_temperature_cross_takes_shells_in_series():
    """With four shells F would be 0.66."""
    case = pair(exchanger_type="shell-and-tube", min_correction=0.78)
    (unit,) = (network := synthesise(case).network).units
    factor = F_LMTD_Fakheri(110, 60, 50, 100, 5)
    assert (unit.shells, unit.correction, unit.area) == pytest.approx((5, factor, 100 / factor))
    assert network.tac == pytest.approx(5 * 1000 + 10 * 100 / factor)
    assert rate(case, network).objective == pytest.approx(network.tac)


@pytest.mark.parametrize(
    ("change", "area", "cost"),
    [
        ({"max_shell_area": 40}, 100, 3 * 1000 + 1000),
        ({"min_unit_area": 150}, 150, 2500),
        ({"streams": [HOT | {"fouling": "0.0002 m2 K/W"}, COLD | {"fouling": 0.3}]}, 150, 2500),
    ],
)
def test_limits_on_size_and_fouling_are_paid_for(change, area, cost):
    network = synthesise(pair(**change)).network
    assert (network.units[0].area, network.tac) == pytest.approx((area, cost))


def test_no_unit_carries_less_than_the_least_duty():
    """The 20 kW that are left for the cooler grow to 100, and so the heater needs 100 too."""
    network = synthesise(pair(streams=[HOT | {"t_out": 59}, COLD], min_unit_duty=100)).network
    assert [network.heat(kind, 0) for kind in ("heater", "cooler")] == pytest.approx([100, 120])


def test_a_rating_that_falls_short_has_the_temperatures_reached():
    """At NTU 1 half of the 60 K between the inlets is used."""
    given = {"units": [{"name": "E", "hot": "H", "cold": "C", "area": 20}], "paths": {"H": ["E"], "C": ["E"]}}
    with pytest.raises(InfeasibleError) as short:
        synthesise(pair(network=given))
    result = short.value.result
    assert (result.status, result.network.units[0].periods[0].cold_out) == ("infeasible", pytest.approx(80))
    assert "C leaves at 80.0 °C instead of 100.0 °C" in " ".join(result.summary())
    assert len(result.tables()["Targets missed"]) == 2


def test_hours_are_not_stretched_to_a_year_and_weights_not_without_a_word():
    by_hours, by_weights = (
        synthesise(pair(streams=[COLD], periods=[{key: 4000}, {key: 2000}])) for key in ("hours", "weight")
    )
    assert by_hours.objective - by_hours.network.capital_cost == pytest.approx(1e6 * 6000 / 8760)
    assert by_weights.objective - by_weights.network.capital_cost == pytest.approx(1e6)
    assert (by_hours.warnings, "add up to 6,000" in by_weights.warnings[0]) == ([], True)
    with pytest.raises(ValueError, match="hours and weights are mixed"):
        pair(periods=[{"hours": 4000}, {"weight": 0.5}])


def test_a_start_can_be_adapted_without_a_search():
    start, larger = synthesise(pair()).network, pair(streams=[HOT | {"cp": 30}, COLD | {"cp": 30}])
    assert synthesise(larger, start=start, search=False).network.units[0].area == pytest.approx(150)


def test_inputs_without_effect_are_named():
    from heatloom_core.input_warnings import input_warnings

    said = " ".join(
        input_warnings(pair(streams=[HOT | {"h": 1}, COLD], splits=False, max_splits=2, min_correction=0.9))
    )
    assert all(word in said for word in ('"U" overrides', "max_splits", "min_correction"))


def test_small_sets_of_streams_are_recombined():
    """Eight pairs match exactly, each across its own 10 K. Any other network needs more units or more area."""
    rows = []
    for k in range(8):
        rows += [HOT | {"name": f"H{k}", "cp": 20 + 3 * k}, COLD | {"name": f"C{k}", "cp": 20 + 3 * k}]
    network = synthesise(pair(streams=rows, search_effort=0.01)).network
    assert network.tac == pytest.approx(sum(1000 + 10 * 5 * (20 + 3 * k) for k in range(8)))
