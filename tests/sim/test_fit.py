"""Plants fitted to logs whose true values are known."""

import runpy

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, shared
from pytest import approx

from heatloom import RunOptions, load_case, load_result, run, save
from heatloom.study import StudyCase
from heatloom_core import InputError, water
from sim import PlantCase, Simulator, simulate

FIT = ["turbine.efficiency", "boiler.efficiency"]


def plant(measurements, fit=FIT, **turbine):
    parts = {
        "boiler": {"type": "boiler", "inlet": "feed", "outlet": "live", "efficiency": 0.9},
        "turbine": {"type": "turbine", "inlet": "live", "outlet": "exhaust", "efficiency": 0.85} | turbine,
        "process": {"type": "process_user", "inlet": "exhaust", "outlet": "condensate"},
        "pump": {"type": "pump", "inlet": "condensate", "outlet": "feed", "efficiency": 1},
    }
    streams = {"live": {"flow": 25, "pressure": 60, "temperature": 480}, "exhaust": {"pressure": 4}}
    return {"components": parts, "streams": streams, "measurements": measurements, "fit": fit}


def log(count=60, seed=0, turbine=0.78, noise=1.0):
    """By hand, for a boiler of 0.87. `turbine` is the efficiency, or a function of the flows that gives it."""
    random = np.random.default_rng(seed)
    flow = random.uniform(12, 26, count)
    live = water.enthalpy(60, 480)
    feed = water.isentropic_enthalpy(4, water.wet_enthalpy(4, 0), 60)
    efficiency = turbine(flow) if callable(turbine) else np.full(count, turbine)
    drop = efficiency * (live - water.isentropic_enthalpy(60, live, 4))
    errors = noise * random.normal(size=(3, count))
    columns = {
        "live.flow": flow,
        "turbine.power": flow * drop / 1e3 * (1 + 0.01 * errors[0]),
        "exhaust.temperature": [water.temperature(4, live - each) for each in drop] + 2 * errors[1],
        "boiler.fuel_heat": flow * (live - feed) / 870 * (1 + 0.02 * errors[2]),
    }
    return pd.DataFrame(columns, pd.date_range("2025-01-01", periods=count, freq="h", name="Time"))


def fitted(table, fit=FIT, **turbine):
    values = {name: [None if np.isnan(value) else value for value in column] for name, column in table.items()}
    return simulate(PlantCase(**plant({"values": values}, fit, **turbine)))


def from_file(folder, table, csv=None, **keys):
    table.to_csv(folder / "log.csv", **csv or {})
    return PlantCase(**plant({"file": str(folder / "log.csv")} | keys))


def refusal(make):
    with pytest.raises(ValueError) as caught:
        make()
    if isinstance(caught.value, InputError):
        return caught.value
    return caught.value.errors()[0]["ctx"]["error"]


def holds(estimate, truth):
    return estimate.low <= truth <= estimate.high


def notices(result, code):
    return [each.figures for each in result.notices if each.code == code]


def test_the_shared_log_gives_its_efficiencies_and_its_faulty_rows():
    result = simulate(load_case(shared("steam/fit/plant.yaml")))
    assert [each.value for each in result.fitted.values()] == approx([0.76, 0.86], abs=0.005)
    faults = [(each.fault, each.rows[0], each.rows[-1]) for each in result.fit.set_aside]
    assert faults == [("dropout", 122, 157), ("spike", 302, 305), ("stop", 402, 413)]


def test_a_log_without_noise_gives_the_true_values_and_the_plant_runs_with_them():
    result = fitted(log(noise=0))
    assert [each.value for each in result.fitted.values()] == approx([0.78, 0.87], abs=1e-4)
    assert Simulator(result.case).run().read("turbine.efficiency") == approx(0.78, abs=1e-4)
    assert result.notices == []


def test_a_study_of_the_plant_runs_on_the_fitted_values_and_says_so():
    """A kg/s of steam more earns its power less its fuel, both at the log's efficiencies and not the case's."""
    table = log(20, noise=0)
    study = {
        "kind": "study",
        "plant": plant({"values": table.to_dict("list")}),
        "electricity_price": 200,
        "fuel_price": 20,
        "annuity": {"years": 1, "interest": 0},
        "periods": [{"name": "year", "hours": 1000}],
        "factors": {"steam": {"sets": "live.flow", "low": 20, "high": 21, "base": 20}},
        "responses": {"power": {"reads": "turbine.power"}, "burnt": {"reads": "boiler.fuel_heat"}},
        "trade": {"electricity": "power", "fuel": "burnt"},
    }
    result = run(StudyCase(**study), RunOptions(jobs=1))
    row = table.iloc[0] / table.iloc[0]["live.flow"]
    assert result.objective == approx(1000 * (200 * row["turbine.power"] - 20 * row["boiler.fuel_heat"]), rel=1e-3)
    assert notices(result, "fitted_plant")


def test_an_interval_is_that_of_the_mean_of_the_noise():
    """2 % of noise in 100 rows gives t x 0.2 % to either side, and 95 % of such intervals hold the truth."""
    boilers = [fitted(log(100, seed)).fitted["boiler.efficiency"] for seed in range(10)]
    assert np.mean([(each.high - each.low) / 2 for each in boilers]) == approx(2.262 * 0.002 * 0.87, rel=0.15)
    assert sum(holds(each, 0.87) for each in boilers) >= 8


def test_each_kind_of_fault_is_named_and_moves_no_value():
    table = log(200)
    table.iloc[10:15] = 0.01
    table.iloc[20:30, 1] = 0
    table.iloc[40, 3] *= 1.5
    table.iloc[50, 0] *= 1.4
    table.iloc[60:63, 0] = 0
    table.iloc[70, 2] = np.nan
    table.iloc[80:90, 2] = table.iloc[79, 2]
    table.iloc[100, 0] = -20
    table.iloc[150:180, 3] *= 1.4
    result = fitted(table)
    assert [(each.fault, each.quantities, each.rows[0], len(each.rows)) for each in result.fit.set_aside] == [
        ("stop", [], 11, 5),
        ("dropout", ["turbine.power"], 21, 10),
        ("spike", ["boiler.fuel_heat"], 41, 1),
        ("spike", ["live.flow"], 51, 1),
        ("dropout", ["live.flow"], 61, 3),
        ("missing", ["exhaust.temperature"], 71, 1),
        ("frozen", ["exhaust.temperature"], 81, 10),
        ("out_of_range", ["live.flow"], 101, 1),
        ("deviation", ["boiler.fuel_heat"], 151, 30),
    ]
    assert [each.value for each in result.fitted.values()] == approx([0.78, 0.87], abs=0.004)


def test_a_value_that_no_meter_sees_or_that_acts_as_another_gets_no_number():
    fit = ["turbine.efficiency", "turbine.generator_efficiency", "boiler.efficiency", "pump.motor_efficiency"]
    result = fitted(log().drop(columns="exhaust.temperature"), fit)
    assert [value.problem for value in result.fit.values] == ["tied", "tied", None, "no_effect"]
    assert result.fitted["turbine.efficiency"].model_dump() == {"value": None, "low": None, "high": None}
    assert holds(result.fitted["boiler.efficiency"], 0.87)
    assert result.state.read("turbine.efficiency") == 0.85


@pytest.mark.parametrize("noise", [0, 1])
def test_a_value_with_a_slight_effect_does_not_cost_a_like_one_its_number(noise):
    """The pump's losses save fuel just as a better boiler does, but only some tenths of a per cent."""
    result = fitted(log(200, noise=noise), [*FIT, "pump.efficiency"])
    assert result.fitted["pump.efficiency"].value is None
    assert result.fitted["boiler.efficiency"].value == approx(0.87, abs=0.003)


def test_an_efficiency_above_one_is_not_reported():
    table = log()
    table["boiler.fuel_heat"] *= 0.8
    result = fitted(table)
    assert [value.problem for value in result.fit.values] == [None, "impossible"]


def test_a_meter_that_two_others_contradict_is_named_and_left_out():
    table = log()
    table["exhaust.enthalpy"] = [water.enthalpy(4, each) for each in log(seed=1)["exhaust.temperature"]]
    table["turbine.power"] *= 1.04
    result = fitted(table)
    assert [(each["name"], each["rivals"]) for each in notices(result, "meter_disagrees")] == [("turbine.power", [])]
    assert result.fitted["turbine.efficiency"].value == approx(0.78, abs=0.002)


def test_of_two_meters_that_contradict_each_other_either_may_be_right():
    table = log()
    table["turbine.power"] *= 1.04
    estimate = fitted(table).fitted["turbine.efficiency"]
    assert holds(estimate, 0.78) and holds(estimate, 0.78 * 1.04)


def test_a_falling_efficiency_shows_as_drift():
    result = fitted(log(120, turbine=lambda flow: np.linspace(0.8, 0.76, len(flow))))
    [drift] = notices(result, "drift")
    assert drift["name"] == "turbine.efficiency"
    assert (drift["first"], drift["last"]) == approx((0.797, 0.763), abs=0.003)


def test_a_curve_is_fitted_where_the_log_has_loads():
    """The log's loads are 0.48 to 1.04, so the point at 0.2 is out of its reach. Without a curve, the misfit shows."""
    table = log(100, turbine=lambda flow: 0.8 * np.interp(flow / 25, [0.4, 0.7, 1], [0.85, 0.97, 1]))
    curve = [{"load": load, "factor": 1} for load in (0.2, 0.4, 0.7, 1)]
    result = fitted(table, [*FIT, "turbine.efficiency_curve"], efficiency_curve=curve)
    values = [each.value for each in result.fitted.values()]
    assert values == approx([0.8, 0.87, None, 0.85, 0.97], abs=0.01)
    own_points = fitted(table, [*FIT, "turbine.efficiency_curve"])
    assert own_points.fitted["turbine.efficiency_curve at 0.6"].value == approx(0.93, abs=0.01)
    assert notices(fitted(table), "misfit_over_load")


def test_a_historians_export_is_read_through_its_tags_and_units(tmp_path):
    table = log(noise=0)
    tags = {"FI-1": table["live.flow"] * 3.6, "Turbine power (kW)": table["turbine.power"] * 1e3, "TI-9": 20.5}
    export = pd.DataFrame(tags | {"QI-2 (GJ)": table["boiler.fuel_heat"] * 3.6})[::-1]
    style = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}
    columns = {"live.flow": "FI-1 [t/h]", "boiler.fuel_heat": "QI-2"}
    case = from_file(tmp_path, export, style, columns=columns, start="2025-01-02 00:00")
    assert (case.measurements.times[0], case.measurements.rows[0]) == ("2025-01-02 00:00", 37)
    assert '"TI-9"' in case.reading_warnings[0]
    result = simulate(case)
    assert [each.value for each in result.fitted.values()] == approx([0.78, 0.87], abs=1e-4)
    assert load_result(save(result, tmp_path / "out")) == result


def test_rows_of_descriptions_and_units_and_an_empty_column_are_understood(tmp_path):
    top = "Time,live.flow,turbine.power,live.pressure\nDescription,Main steam,Generator,Drum\nUnit,t/h,kW,bar\n"
    rows = "".join(f"2025-01-01 {hour:02}:00,72,{9000 + hour},\n" for hour in range(12))
    (tmp_path / "log.csv").write_text(top + rows, encoding="utf-8")
    case = PlantCase(**plant(str(tmp_path / "log.csv")))
    assert {name: values[0] for name, values in case.measurements.values.items()} == approx(
        {"live.flow": 20, "turbine.power": 9}
    )
    assert "no readings" in case.reading_warnings[0]


def test_a_misspelt_column_is_refused_with_a_suggestion(tmp_path):
    error = refusal(lambda: from_file(tmp_path, log().rename(columns={"turbine.power": "turbine.powr"})))
    assert error.code == "unknown_column" and '"turbine.power"' in error.remedy


@pytest.mark.parametrize(
    ("name", "factor", "offset", "unit"),
    [
        ("live.flow", 3.6, 0, "t/h"),
        ("turbine.power", 1e3, 0, "kW"),
        ("boiler.fuel_heat", 3.6, 0, "GJ/h"),
        ("exhaust.temperature", 1, 273.15, "K"),
        ("live.temperature", 1.8, 32, "°F"),
        ("live.pressure", 0.1, 0, "MPa"),
    ],
)
def test_a_column_in_another_unit_is_refused(name, factor, offset, unit):
    table = log(20).assign(**{"live.pressure": 60, "live.temperature": 480})
    table[name] = table[name] * factor + offset
    assert refusal(lambda: fitted(table)).figures == {"quantity": name, "unit": unit}


def test_too_few_usable_rows_are_refused_with_what_became_of_the_others():
    table = log(30)
    table.iloc[4:] = 0
    error = refusal(lambda: fitted(table))
    assert error.figures == {"usable": 4} and "26 for a stop" in error.problem


def test_a_calculated_quantity_cannot_be_fitted():
    assert refusal(lambda: fitted(log(20), ["turbine.power"])).code == "calculated_quantity"


def test_a_log_that_tespy_made_at_part_load_gives_tespys_parameters(monkeypatch):
    """Three efficiencies, two UAs and a swallowing capacity, on another steam table."""
    pytest.importorskip("tespy")
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    case, truth = runpy.run_path(str(ROOT / "benchmarks" / "fitting.py"))["tespy_log"](24)
    result = simulate(case)
    assert {name: result.fitted[name].value for name in truth} == approx(truth, rel=2e-3)
    assert result.design == simulate(case.model_copy(update={"measurements": None, "fit": []})).design
