"""The data sheets and the grid diagram."""

import math
import re
from itertools import pairwise

import pytest
from network_cases import pair, random_case

from fhen import synthesise
from fhen.report.grid import grid
from fhen.report.layout import RADIUS, distinct_labels, lay_out

MILK = {"name": "milk", "t_in": 10, "t_out": 72, "cp": [20, 5]}


def sheet(result, unit):
    return result.tables()[f"Data sheet {unit}"].set_index("Quantity")


def test_part_load_throttles_the_steam_and_leaves_the_milk_at_its_target():
    """A bypass would leave the milk in the heater at 149 °C. A quarter of the flow has four times the NTU."""
    steam = {"name": "steam", "kind": "hot", "pressure": 4.7616, "cost": 300}
    result = synthesise(pair(periods=[{"name": "full"}, {"name": "part"}], streams=[MILK], utilities=[steam]))
    state = result.network.units[0].periods[1]
    decay = (78 / 140) ** 4
    assert (state.bypass, state.throttled, state.nozzles.cold_out) == (0, True, pytest.approx(72))
    rows = sheet(result, "HT1")
    assert rows["part"]["Hot side in (°C)"] == pytest.approx((72 - 10 * decay) / (1 - decay), abs=0.01)
    assert rows["full"]["Hot side mass flow (kg/s)"] == pytest.approx(1240 / 2113.7, rel=1e-3)


def test_a_coolant_is_throttled_to_45_degrees_before_the_stream_is_bypassed():
    hot = {"name": "H", "t_in": 110, "t_out": 60, "cp": [20, 19.5, 5]}
    _, nearly_full, low = synthesise(pair(periods=[{}] * 3, streams=[hot])).network.units[0].periods
    assert (nearly_full.bypass, nearly_full.nozzles.hot_out) == (0, pytest.approx(60))
    assert low.nozzles.cold_out == pytest.approx(45)
    assert (1 - low.bypass) * 5 * (110 - low.nozzles.hot_out) == pytest.approx(250)


@pytest.mark.parametrize("kind", ["counter-current", "shell-and-tube"])
def test_every_column_of_a_data_sheet_closes(kind):
    """A vendor checks that duty = U x area x F x LMTD."""
    result = synthesise(random_case(1, 4, 2, search_effort=0.01, alternatives=0, exchanger_type=kind))
    for unit in result.network.units:
        for _, rows in sheet(result, unit.name).items():
            if rows["Duty (kW)"]:
                factors = ("U in service (kW/m²K)", "Area (m²)", "F", "LMTD of the ends (K)")
                assert math.prod(rows[key] for key in factors) == pytest.approx(rows["Duty (kW)"], rel=1e-3)


def test_a_bypass_that_overheats_a_stream_is_warned_of():
    vapour = {"name": "vapour", "t_in": 150, "t_out": 150, "duty": [1240, 310], "kind": "hot"}
    (found,) = synthesise(pair(periods=[{}, {}], streams=[vapour, MILK])).notices
    assert (found.code, round(found.figures["hottest"])) == ("bypass_overheats", 149)


def test_long_names_stay_distinct():
    names = [f"crude preheat exchanger {letter} of the first train" for letter in "AB"] + ["a" * 40, "a" * 41, "E1"]
    labels = distinct_labels(names, 18)
    assert len(set(labels.values())) == len(names) and max(map(len, labels.values())) <= 19
    assert (" A " in labels[names[0]], labels["E1"]) == (True, "E1")


def test_a_unit_that_works_in_another_period_shows_that_duty():
    streams = [pair().streams[0].model_dump() | {"cp": [20, 0]}, pair().streams[1].model_dump() | {"cp": [20, 10]}]
    result = synthesise(pair(periods=[{}, {}], streams=streams))
    texts = re.findall(r">([^<>]+)</text>", grid("", result.case, result.network).svg)
    assert "(500)" in texts and "0" not in texts


def test_no_connector_runs_through_a_unit():
    result = synthesise(random_case(3, 12, search_effort=0.001, alternatives=0), bound=False)
    # With the order on every cold stream reversed, the two ends of many units cannot share a column.
    crossed = {name: path[::-1] if name[0] == "C" else path for name, path in result.network.paths.items()}
    for paths in (result.network.paths, crossed):
        layout = lay_out(
            sorted(result.case.whole_streams(), key=lambda s: not s.is_hot),
            result.network.model_copy(update={"paths": paths}),
        )
        for name, corners in layout.connectors().items():
            for (x0, y0), (x1, y1) in pairwise(corners):
                assert x0 == x1 or y0 == y1
                for knot in (knot for knot in layout.x if knot[0] != name):
                    beside = abs(layout.x[knot] - (x0 + x1) / 2) > abs(x1 - x0) / 2 + layout.half_width(knot[0])
                    assert beside or abs(layout.y[knot] - (y0 + y1) / 2) > abs(y1 - y0) / 2 + RADIUS
    assert any(len(corners) > 2 for corners in layout.connectors().values())
