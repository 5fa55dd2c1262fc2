"""Meters, historians and weather services. Every expected value is worked out by hand from the rows written here."""

import calendar
import json
from datetime import datetime, time, timedelta
from typing import Annotated

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

from heatloom.cli import app
from heatloom_core.errors import InputError
from heatloom_core.input_warnings import input_warnings
from heatloom_core.reading.documents import Source
from heatloom_core.reading.loading import validate
from heatloom_core.schema import Case, Celsius, Share
from heatloom_core.series import Series, TimeSeries, align, read_series, series_columns
from heatloom_core.units import Unit


class Town(Case):
    kind: str = "town"
    demand: Series[Annotated[float, Unit("MW")]] = 0.0
    price: Series[Annotated[float, Unit("money/MWh")]] = 0.0
    outdoor: Series[Celsius] = 0.0
    share: Series[Share] = 0.0


def town(**fields):
    return validate(Town, Source(fields))


def hourly(*values):
    return [f"{datetime(2024, 2, 1) + timedelta(hours=at):%Y-%m-%d %H:%M},{v}" for at, v in enumerate(values)]


DAYS = [calendar.monthrange(2023, month)[1] for month in range(1, 13)]


@pytest.mark.parametrize(
    ("heading", "pattern"),
    [
        ("Month,Heat (MWh)", "2023-{month:02},{energy}"),
        ("Month,Heat (MWh/month)", "{month:02}/2023,{energy}"),
        ("Date,heat_kwh", "2023-{month:02}-{last},{energy}000"),
        ("Year,Month,Heat (GJ)", "2023,{month},{joules}"),
        ("Month,Heat (MWh)", "{name},{energy}"),
        ("Monat,Wärme in MWh", "{month:02}.2023,{energy}"),
    ],
)
def test_a_months_energy_is_the_same_at_every_step(write, heading, pattern):
    """A steady 10 MW. Repeating each month's MWh for its days would give about 300."""
    rows = [
        pattern.format(month=month, last=days, energy=240 * days, joules=864 * days, name=calendar.month_abbr[month])
        for month, days in enumerate(DAYS, 1)
    ]
    file = write(heading, *rows)
    assert align({"demand": town(demand=file).demand}, 1)["demand"] == pytest.approx(np.full(8760, 10))
    reading = read_series(file)
    assert reading.resampled(60).values.sum() == pytest.approx(reading.values.sum())


def test_energy_is_kept_where_hours_become_quarters_and_over_a_short_day(write):
    quarters = [f"{datetime(2024, 2, 3) + timedelta(minutes=15 * at):%Y-%m-%d %H:%M},1" for at in range(96)]
    assert set(town(demand=write("time,heat (MWh)", *hourly(*[4] * 48), *quarters)).demand.values) == {4}
    march = {"file": write("month,heat (MWh)", "2023-02,672", "2023-03,743"), "time_zone": "Europe/Oslo"}
    assert town(demand=march).demand.values == pytest.approx([1] * 59)


def test_a_meter_is_noticed_and_its_differences_are_taken(write):
    file = write("time,Energy (MWh)", *hourly(500, 502, "Bad", 510, 0, 512, 515))
    assert town(demand={"file": file, "cumulative": True}).demand.values == pytest.approx([2, 4, 4, 1, 1, 3])
    assert "cumulative" in input_warnings(town(demand=write("time,E (MWh)", *hourly(5, 7, 9, 12, 14))))[0]
    reset = read_series(write("time,E (MWh)", *hourly(98, 99, 1, 3)), cumulative=True)
    assert [str(gap) for gap in reset.gaps()] == ["2024-02-01 01:00"]


def test_a_meter_read_now_and_then_keeps_its_total(write):
    file = write("date,kWh", "2023-01-03,1000", "2023-01-13,3400", "2023-02-07,15400", "2023-02-09,15880")
    demand = town(demand={"file": file, "cumulative": True}).demand
    assert demand.values == pytest.approx([0.01] * 10 + [0.02] * 25 + [0.01] * 2)
    monthly = read_series(write("date,MWh", "2023-01-01,0", "2023-02-01,31", "2023-03-01,87"), cumulative=True)
    assert monthly.values == pytest.approx([1] * 31 + [2] * 28)


@pytest.mark.parametrize("cell", ["-999", "-9999.0", "999.9", "Bad", "I/O Timeout", "[-11059] No Good Data", "3.4E+38"])
def test_a_code_or_a_status_is_a_gap_and_is_told(write, cell):
    file = write("time,temperature", *hourly(2, 3, cell, 5))
    with pytest.raises(InputError, match="missing: 2024-02-01 02:00"):
        town(outdoor=file)
    case = town(outdoor={"file": file, "fill": "linear"})
    assert case.outdoor.values == [2, 3, 4, 5] and "taken as missing" in input_warnings(case)[0]


def test_a_value_that_only_looks_like_a_code_stays_and_own_codes_count(write):
    assert read_series(write("time,load", *hourly(9500, 9999, 999, 10200))).gaps() == []
    assert read_series(write("time,price", *hourly(40, -99, 45, 9999))).gaps() == []
    assert read_series(write("time,x", *hourly(2, -999, 3)), missing=[]).gaps() == []
    assert read_series(write("time,x", *hourly(2, -1, "tbd", 3)), missing=[-1, "tbd"]).gaps()[0].count == 2
    assert len(read_series(write("time,x,Quality", *hourly("2,Good", "0,Bad", "3,Good")), "x").gaps()) == 1


def test_a_wild_value_is_told_until_a_limit_rules_it_out(write):
    file = write("time,x", *hourly(*[20, 22] * 10, 8500, 22))
    assert "8,500 at 2024-02-01 20:00" in input_warnings(town(demand=file))[0]
    assert max(town(demand={"file": file, "highest": 100, "fill": "previous"}).demand.values) == 22


def test_each_tag_has_the_times_to_its_left(write):
    rows = [
        f"{row},," + (f"2024-03-0{at + 1},{at + 7}" if at < 3 else ",") for at, row in enumerate(hourly(*range(30)))
    ]
    file = write("Hourly,,,Daily,", "Time,Steam,,Time,Heat", *rows)
    heat, steam = read_series(file, "Heat"), read_series(file, "Steam")
    assert (heat.values.tolist(), heat.step_minutes, heat.start, heat.notes) == (
        [7, 8, 9],
        1440,
        datetime(2024, 3, 1),
        (),
    )
    assert (len(steam.values), steam.step_minutes, series_columns(file)) == (30, 60, ["Steam", "Heat"])


@pytest.mark.parametrize(("heading", "keys"), [("Period end,x", {}), ("time,x", {"stamps": "end"})])
def test_a_time_may_end_its_step(write, heading, keys):
    assert read_series(write(heading, *hourly(1, 2, 3)), **keys).start == datetime(2024, 1, 31, 23)
    assert read_series(write(heading, "2023-02-01,1", "2023-03-01,2"), **keys).values.tolist() == [1] * 31 + [2] * 28


def test_an_uneven_log_is_averaged_over_time_and_a_long_silence_is_a_gap(write):
    """60 for 45 minutes and 100 for 15 make 70. The mean of the rows is 90."""
    times = ["00:00:00,60", "00:45:00,100", "00:45:20,100", "00:52:10,100", "01:00:00,80", "01:37:00,80"]
    rows = [f"2024-02-01 {row}" for row in times]
    assert town(outdoor={"file": write("time,x", *rows), "resample": "1 h"}).outdoor.values == pytest.approx([70, 80])
    assert read_series(write("time,x", *rows, "2024-02-04 00:11:00,5"), uneven_step=60).gaps()[0].count == 70


def test_a_logger_that_is_a_little_late_keeps_its_steps(write):
    times = ["00:01:10", "00:58:40", "02:00:00", "03:02:05", "04:00:50"]
    reading = read_series(write("time,kWh", *(f"2024-02-01 {time},{at % 2}" for at, time in enumerate(times))))
    assert (reading.values.tolist(), reading.start) == ([0, 1, 0, 1, 0], datetime(2024, 2, 1))


def test_a_historians_rows_of_description_and_unit(write):
    rows = hourly(*["Pt Created"] * 5, 3000, 4000)
    file = write("Tag,FI101", "Description,Heat to town", "Units,kW", *rows)
    assert town(demand={"file": file, "column": "FI101", "start": "2024-02-01 05:00"}).demand.values == [3, 4]


def test_local_times_beside_utc_are_not_taken_for_utc(write):
    rows = [f"2024-02-01 0{hour}:00,1,2024-02-01 0{hour + 1}:00,2" for hour in range(4)]
    assert read_series(write("utc,a,local,b", *rows), "b").start.isoformat() == "2024-02-01T00:00:00+00:00"


WEATHER = {
    "blocks above": [
        "Station;Number\nTown;1\n\nParameter;Unit\nTemp;celsius\n",
        "From;To;Height\n2010-01-01 00:00;2024-06-01 00:00;10.0\n",
        "Date;Time (UTC);Temp;Quality",
        "{0:%Y-%m-%d;%H:%M:%S};{1};G",
    ],
    "a block of numbers": ["latitude,longitude\n54.9,9.8\n", "time,Temp (°C)", "{0:%Y-%m-%dT%H:%M},{1}"],
    "behind a #": ["# A station\n# Temp : in degrees", "# STN,YYYYMMDD,   HH, Temp\n#", "  260,{0:%Y%m%d},{0:%H},{1}"],
    "tenths": ["# Temp : Temperatuur (in 0.1 graden Celsius)", "# STN,YYYYMMDD,HH,Temp", "260,{0:%Y%m%d,%H},{2}"],
    "parts": ["Source,ID\nsatellite,7", "Year,Month,Day,Hour,Minute,Temp", "{0:%Y,%m,%d,%H,%M},{1}"],
    "day of the year": ["-END HEADER-", "YEAR,DOY,HR,Temp", "{0:%Y,%j,%H},{1}"],
    "spaces": ["#YY  MM DD hh mm Temp", "#yr  mo dy hr mn degC", "{0:%Y %m %d %H %M} {1:4}"],
}


@pytest.mark.parametrize("style", WEATHER)
def test_a_weather_service_is_read_as_it_writes(write, style):
    *top, pattern = WEATHER[style]
    rows = [pattern.format(datetime(2024, 1, 10) + timedelta(hours=at), at / 2 - 3, 5 * at - 30) for at in range(48)]
    reading = read_series(write(*top, *rows), "Temp")
    assert reading.values.tolist() == [at / 2 - 3 for at in range(48)]
    assert (reading.start.replace(tzinfo=None), reading.step_minutes) == (datetime(2024, 1, 10), 60)


def test_a_list_of_months_above_and_a_legend_below_are_no_data(write):
    months = ["month,year", *(f"{month},2007" for month in range(1, 13))]
    rows = [f"20180101:{hour:02}00,{hour % 3},90" for hour in range(14)]
    legend = [f"X{number}: a quantity (its unit)" for number in range(9)]
    reading = read_series(write(*months, "time(UTC),T,RH", *rows, *legend, "(c) Someone, 2001-2025"), "T")
    assert (len(reading.values), reading.step_minutes) == (14, 60)


def test_minutes_in_a_column_of_their_own_count(write):
    rows = [f"2020,1,1,{hour},{minute},{hour}" for hour in range(3) for minute in (0, 30)]
    assert read_series(write("Year,Month,Day,Hour,Minute,Temp", *rows)).step_minutes == 30


def typical_year(write, style):
    """Each hour's value is month + day / 100. The months come from different years."""
    days = [(1995 + month % 5, month, day) for month, last in enumerate(DAYS, 1) for day in range(1, last + 1)]
    if style == "epw":
        top = [
            "LOCATION,Town,-,DNK,none,1,55.0,10.0,1.0,10",
            "COMMENTS 1,made up",
            "DATA PERIODS,1,1,Data,Sunday,1/1,12/31",
        ]
        row = "{0},{1},{2},{3},60,?9,{4},-1.0,80"
    else:
        top, row = ['1,"TOWN",XX,1.0,55,10,10', "Date (MM/DD/YYYY),Time (HH:MM),Dry-bulb (C)"], "{1}/{2}/{0},{3}:00,{4}"
    rows = (row.format(*day, hour, day[1] + day[2] / 100) for day in days for hour in range(1, 25))
    return write(*top, *rows, name=f"town.{style}")


@pytest.mark.parametrize("style", ["epw", "csv"])
def test_a_typical_year_is_laid_on_any_dates(write, style):
    outdoor = town(outdoor=typical_year(write, style)).outdoor
    assert (outdoor.typical, len(outdoor.values), outdoor.time_zone) == (True, 8760, "UTC+01:00")
    for first, days in (("2018-01-01", 365), ("2020-01-01", 366), ("2022-11-01", 120)):
        price = TimeSeries(start=first, time_zone="UTC+1", step=24, values=[1] * days)
        year = align({"outdoor": outdoor, "price": price}, 1)
        expected = [at.month + min(at.day, DAYS[at.month - 1]) / 100 for at in year.times]
        assert year.count == 24 * days and year["outdoor"] == pytest.approx(expected)


def test_a_year_from_july_meets_another_years_july():
    load = TimeSeries(start="2017-07-01", step=24, values=[1] * 365)
    months = [month for month, last in enumerate(DAYS, 1) for _ in range(last)]
    year = align({"load": load, "price": TimeSeries(start="2021-01-01", step=24, values=months)}, 24)
    assert year["price"].tolist() == [at.month for at in year.times] and "another year" in year.notes[-1]


def test_percent_cells_and_a_clock_at_24_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["date", "hour", "load (%)"])
    for hour in range(1, 25):
        book.active.append([datetime(2018, 1, 1), time(hour) if hour < 24 else 1, 0.85 if hour > 1 else 85])
        book.active.cell(hour + 1, 2).number_format = "hh:mm"
        book.active.cell(hour + 1, 3).number_format = "0 %" if hour > 1 else "0"
    book.save(tmp_path / "a.xlsx")
    share = town(share=str(tmp_path / "a.xlsx")).share
    assert (share.values, share.start) == ([0.85] * 24, datetime(2018, 1, 1))


def test_a_unit_that_ends_a_heading_counts_unless_a_factor_may_stand_for_it(write):
    file = write("time,load_kw,spot_sek_mwh", *hourly("3000,400", "1000,500"))
    case = town(
        demand={"file": file, "column": "load_kw"}, price={"file": file, "column": "spot_sek_mwh", "factor": 0.1}
    )
    assert (case.demand.values, case.price.values) == ([3, 1], [400, 500])
    by_factor = town(demand={"file": file, "column": "load_kw", "factor": 0.001})
    assert by_factor.demand.values == [3000, 1000] and "not converted" in input_warnings(by_factor)[0]


def test_a_price_per_kwh_in_a_field_per_mwh_is_doubted():
    assert "0.045 EUR/MWh is far from usual" in input_warnings(town(price=[0.04, 0.05]))[0]
    assert input_warnings(town(price=[-20, 45, 4000])) == []


def test_the_command_takes_a_meter(write):
    file = write("time,E (MWh)", *hourly(500, 502, -1, 506))
    done = CliRunner().invoke(app, ["series", file, "--cumulative", "--missing", "-1", "--json"])
    assert [json.loads(done.stdout)[key] for key in ("count", "sum", "amount")] == [3, 6, True]
