"""Every row, column and unit of a table is used, told of, or asked about.

Most tables give two streams: 3,000 kW from 150 to 50 °C, and 1,600 kW from 20 to 100.
"""

import re

import pytest
import yaml

from heatloom import load_case
from heatloom_core import InputError

EXPECTED = [150, 50, 3000, 20, 100, 1600]
IN_MW = "gas,150,50,3\nair,20,100,1.6\n"
TEMPERATURES = "name,T in (°C),T out (°C)"


def table(headings, gas, air, below=""):
    return f"{TEMPERATURES},{headings}\ngas,150,50,{gas}\nair,20,100,{air}\n{below}"


def load(folder, text, **keys):
    if text is not None:
        (folder / "s.csv").write_text(text, encoding="utf-8")
    (folder / "case.yaml").write_text(yaml.safe_dump({"kind": "target", "streams": "s.csv", **keys}))
    return load_case(folder)


def numbers(case, period=0):
    return [number for stream in case.streams for number in (stream.t_in, stream.t_out, stream.heat(period))]


def codes(case):
    return {found.code for found in case.reading_notices}


def advice(refusal):
    return [yaml.safe_load(line) for line in re.findall(r"streams: \{.*", str(refusal.value))]


READ = [
    (table("HeatLoadMW", 3, 1.6), None),
    (table("MW of heat", 3, 1.6), None),
    (table("Q/GJ/h (design)", 10.8, 5.76), None),
    (table("Q", 3000, 1600), "unit_assumed"),
    (table("Q", "3 MW", 1.6), "unit_carried"),
    (table("Q", "3 MW", 1600), "unit_carried"),
    (table("Q,Unit", "3,", "1.6,MW"), "unit_carried"),
    ("Heat survey (loads in MW)\n\nname,Ts,Tt,Q\n" + IN_MW, "unit_from_remark"),
    ("name,Ts,Tt,Q\n" + IN_MW + "\nNote: all loads are in MW\n", "unit_from_remark"),
    ("# °F and kW\nname,Ts,Tt,Q\ngas,302,122,3000\nair,68,212,1600\n", "unit_from_remark"),
    ("The 20 MW line\n\nname,Ts,Tt,Q\ngas,150,50,3000\nair,20,100,1600\n", "unit_assumed"),
    (table("Energy (GJ/year),Hours", "54000,5000", "11520,2000"), "energy_over_own_hours"),
    (table("Heat (MWh per year),Run time (h)", "12000,4000", "6400,4000"), "energy_over_own_hours"),
    (table("Heat (GWh/a),h/a", "12,4000", "6.4,4000"), "energy_over_own_hours"),
    (table("Heat (MWh/d),Hours per day", "36,12", "12.8,8"), "energy_over_own_hours"),
    (table("DUTYMW", 3, 1.6), None),
    (table("Qh,Qc", "3000,0", "0,1600"), "columns_joined"),
    (table("Kühlung kW,Heizung kW", "3000,0", "0,1600"), "columns_joined"),
    (table("m (kg/s),Mass cp", "15,2", "20,1"), "cp_as_specific_heat"),
    (table("Q/kW", 3000, 1600, "All streams,150,20,4600\n"), "totals_left_out"),
    (table("Q/kW", 3000, 1600, "Net,150,20,1400\n"), "totals_left_out"),
    (table("Q/kW", 3000, 1600, "Total,,,4600\nNet,,,1400\n"), "totals_left_out"),
    (table("Q/kW", 3000, 1600, "Net,150,20,4600\n"), "totals_left_out"),
    (table("Heat (MWh/a)", 26280, 14016), "energy_over_all_hours"),
    (table("Energy (MWh/a),Waste heat (kW)", "900,3000", "700,1600"), "columns_left_out"),
    (table("Capacity (kW),Electric power (kW)", "3000,40", "1600,15"), "columns_guessed"),
    (table("H in (MW),H out (MW)", "4.5,1.5", "0.4,2"), None),
    (table("m (kg/s),h in (kJ/kg),h out (kJ/kg)", "10,450,150", "4,-20,380"), None),
    (table("Duty in [kW]", 3000, 1600), None),
    (table("Hot duty (kW),Cold duty (MW)", "3000,", ",1.6"), "columns_joined"),
    (table("Heat source (kW),Heat sink (kW)", "3000,-", "-,1600"), "columns_joined"),
    (table("Medium in (t/h),Mean c (J/kg K)", "54,2000", "72,1000"), "columns_guessed"),
    (table("Flow (kg/s),Heat capacity by mass", "15,2", "20,1"), "cp_as_specific_heat"),
    ("name,Inlet,Outlet,T1 (°C),T2 (°C),Q/kW\ngas,1,2,150,50,3000\nair,3,4,20,100,1600\n", "columns_left_out"),
    (table("Q/kW", 3000, 1600, "Sum of hot streams,150,50,3000\nSum of cold streams,20,100,1600\n"), "totals_left_out"),
    ("name,Ts,Tt,CP\nKiln total,150,50,30\ngas,150,50,30\nDryer total,,,20\nair,20,100,20\n", "totals_left_out"),
    (table("CP", 30, 20, "spare,25,25,\nunused,,,0\n"), "idle_rows"),
]


@pytest.mark.parametrize(("text", "code"), READ, ids=range(len(READ)))
def test_the_right_loads_are_read_and_any_guess_is_told(tmp_path, text, code):
    case = load(tmp_path, text)
    assert numbers(case) == pytest.approx(EXPECTED)
    assert code in codes(case) if code else not codes(case)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# in kW, formerly in MW\nname,Ts,Tt,Q\n" + IN_MW, "notes speak of kW and of MW"),
        (table("Q,Unit", "3,MW", "1600,kW", "oil,90,40,2,\n"), "row 4.*the unit is missing"),
        (table("Q (kW),Unit", "3,MW", "1.6,MW"), '"MW" differs from that in the heading'),
        (table("Q,Unit", "3,MW", "1.6,MW/shift"), '"MW/shift" cannot be converted'),
        (table("Q MWh/shift", 3, 1.6), '"MWh/shift" cannot be converted'),
        (table("Duty (MWe)", 3, 1.6), "unit of electricity"),
        (table("Enthalpy in,Enthalpy out", "450,150", "40,200"), "none gives"),
    ],
)
def test_a_unit_in_doubt_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


@pytest.mark.parametrize(
    "headings", ["Load (kW),Recoverable heat (MW)", "Power (kW),Rejected (MW)", "Leistung (kW),Abwärme MW"]
)
def test_two_columns_that_could_be_the_duty_are_asked_about_and_each_answer_keeps_its_unit(tmp_path, headings):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, "junk\n" + table(headings, "75,3", "55,1.6"), streams={"file": "s.csv", "rows": "2-"})
    first, second, _ = advice(refusal)
    assert refusal.value.code == "column_in_doubt" and second["streams"]["rows"] == "2-"
    assert numbers(load(tmp_path, None, **first))[2::3] == [75, 55]
    assert numbers(load(tmp_path, None, **second)) == EXPECTED


def test_a_sum_that_is_not_called_one_and_a_total_that_is_no_sum_are_counted_and_told(tmp_path):
    streams = "name,Ts,Tt,Q/kW\na,150,90,100\nb,120,50,250\nKiln line,150,50,350\n"
    assert codes(load(tmp_path, streams)) == {"row_is_sum"}
    case = load(tmp_path, streams.replace("Kiln line,150,50,350", "Total condensate,95,40,500"))
    assert len(case.streams) == 3 and codes(case) == {"named_like_totals"}


@pytest.mark.parametrize(
    ("below", "expected"),
    [
        ("Site,150,20,4600\n", {"row_is_sum"}),
        ("Left over,150,20,1400\n", {"row_is_sum"}),
        ("Total hot,150,50,3000\nLeft over,20,150,1400\n", {"row_is_sum", "totals_left_out"}),
        ("water,30,70,1400\n", set()),  # a stream that happens to close the heat balance
        ("Net,40,80,1400\n", {"row_is_sum"}),
        ("Net,40,80,900\n", set()),
    ],
)
def test_a_sum_of_hot_and_cold_rows_is_told_under_any_name(tmp_path, below, expected):
    case = load(tmp_path, table("Q/kW", 3000, 1600, below))
    assert len(case.streams) == 3
    assert codes(case) == expected


WINTER = "gas,150,50,3000\nair,20,100,1600\n"
PERIODS = [
    "Season,name,Ts,Tt,Q/kW\nWinter,gas,150,50,3000\n,air,20,100,1600\nSummer,gas,150,50,900\n",
    "name,Period,Ts,Tt,Q/kW\ngas,Winter,150,50,3000\n,Summer,150,50,900\nair,Winter,20,100,1600\n",
    f"name,Ts,Tt,Q/kW\nWinter\n{WINTER}\nSummer\ngas,150,50,900\n",
    f"Winter\nname,Ts,Tt,Q/kW\n{WINTER}\nSummer\nname,Ts,Tt,Q/kW\ngas,150,50,900\nair,20,100,0\n",
]


@pytest.mark.parametrize("text", PERIODS, ids=range(len(PERIODS)))
def test_rows_of_periods_are_never_added(tmp_path, text):
    case = load(tmp_path, text)
    assert (numbers(case), numbers(case, 1)[2::3]) == (EXPECTED, [900, 0])


def test_periods_come_in_the_order_of_the_case(tmp_path):
    hen = {
        "kind": "hen",
        "U": 1,
        "exchanger_cost": {"fixed": 1},
        "utilities": [{"name": "w", "kind": "cold", "t_in": 5, "cost": 1}],
    }
    periods = [{"name": "summer", "weight": 0.5}, {"name": "winter", "weight": 0.5}]
    assert load(tmp_path, PERIODS[0], periods=periods, **hen).streams[0].duty == [900, 3000]


def test_streams_that_come_again_under_an_unknown_heading_are_asked_about(tmp_path):
    rows = [f"{row},{shift}" for shift in ("day", "night") for row in WINTER.splitlines()]
    with pytest.raises(InputError) as refusal:
        load(tmp_path, "\n".join(["name,Ts,Tt,Q/kW,Crew", *rows]))
    as_periods, as_zones, ignored = (load(tmp_path, None, **line) for line in advice(refusal))
    assert numbers(as_periods) == EXPECTED and as_zones.zone_names() == ["day", "night"]
    assert numbers(ignored) == 2 * EXPECTED and codes(ignored) == {"streams_repeated"}


def test_streams_whose_names_differ_only_by_a_season_are_told_of(tmp_path):
    rows = [row.replace(",", f" ({season}),", 1) for season in ("winter", "summer") for row in WINTER.splitlines()]
    assert codes(load(tmp_path, "\n".join(["name,Ts,Tt,Q/kW", *rows]))) == {"streams_repeated"}


def plant(folder, headings, cells):
    (folder / "p.csv").write_text(f"name,type,fuel,{headings}\nold,chp,gas,{cells}\n")
    return load_case("data-centre", {"town.plants": str(folder / "p.csv")}).town.plants[0]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Installed capacity (kW),Heat/power ratio", "14000,2"),
        ("Heat output MWth,Power to heat", "14,0.5"),
        ("Size (MWe),Size (MWth),power_to_heat", "7,14,0.5"),
        ("Electric capacity (MW),Thermal capacity (MW),Power-heat ratio", "7,14,0.5"),
    ],
)
def test_a_plants_size_is_its_heat_and_a_ratio_keeps_its_direction(tmp_path, headings, cells):
    read = plant(tmp_path, headings, cells)
    assert (read.size, read.power_to_heat) == (14, 0.5)


@pytest.mark.parametrize(("heading", "cell"), [("size", "7 MW_el"), ("Capacity (MWe)", 7), ("Size,Unit", "7,MWe")])
def test_an_electric_size_is_never_taken_for_heat(tmp_path, heading, cell):
    with pytest.raises(InputError, match="electricity"):
        plant(tmp_path, heading, cell)


def test_headings_and_overrides_take_the_fields_usual_names(tmp_path):
    assert plant(tmp_path, "size,Variable O&M (EUR/kWh)", "14,0.004").running_cost == 4
    assert load_case("data-centre", {"discount_rate": "7 %"}).interest == 0.07
