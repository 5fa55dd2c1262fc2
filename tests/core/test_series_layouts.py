"""Layouts of time series, the places of their units, and common sense. Expected values are worked out by hand."""

import calendar
import random
from datetime import date, datetime, timedelta
from typing import Annotated

import numpy as np
import openpyxl
import pytest

from heatloom.casefiles.explain import series_at_a_glance
from heatloom_core.errors import InputError
from heatloom_core.reading.documents import Source
from heatloom_core.reading.loading import validate
from heatloom_core.schema import Case, Celsius
from heatloom_core.series import Series, align, read_series
from heatloom_core.units import Unit

START = datetime(2023, 1, 9)
MONTHS = list(calendar.month_abbr)[1:]
HOURS = [24 * calendar.monthrange(2023, month)[1] for month in range(1, 13)]


class Town(Case):
    kind: str = "town"
    demand: Series[Annotated[float, Unit("MW", "heat")]] = 0.0
    price: Series[Annotated[float, Unit("money/MWh")]] = 0.0
    outdoor: Series[Celsius] = 0.0


def town(**fields):
    return validate(Town, Source(fields))


def rows(*values, minutes=60, start=START):
    return [f"{start + timedelta(minutes=minutes * at):%Y-%m-%d %H:%M};{value}" for at, value in enumerate(values)]


def line(*cells):
    return ";".join(map(str, cells))


def codes(reading):
    return [found.code for found in reading.notices]


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for row in cells:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "headings",
    [
        list(range(1, 25)),
        [f"Hour {hour}" for hour in range(24)],
        [f"{hour:02}-{hour + 1:02}" for hour in range(24)],
        [f"{(at + 1) // 2 % 24}:{(at + 1) % 2 * 30:02}" for at in range(48)],
        list(range(1, 97)),
    ],
    ids=["from 1", "named", "intervals", "half hours that end", "numbered quarters"],
)
def test_a_row_for_each_day_and_a_column_for_each_time(write, headings):
    count = len(headings)
    days = [line(f"{9 + day}.1.2023", *range(day * count, (day + 1) * count), 999) for day in range(3)]
    reading = read_series(write("Load in kW", line("Date", *headings, "Sum"), *days))
    assert reading.values.tolist() == list(range(3 * count))
    assert (reading.start, reading.step_minutes, reading.unit) == (START, 1440 / count, "kW")


def test_a_column_for_each_day_and_one_hour_of_each_on_request(write):
    days = [f"2023-01-{day:02}" for day in range(9, 16)]
    file = write(line("Hour", *days), *(line(f"{hour}:00", *range(hour, 168, 24)) for hour in range(24)))
    assert read_series(file).values.tolist() == list(range(168))
    file = write(line("Day", *(f"{hour}:00" for hour in range(24))), *(line(day, *range(24)) for day in days))
    assert read_series(file, "8:00").values.tolist() == [8] * 7


@pytest.mark.parametrize(
    "lines",
    [
        [line("Period", "MWh"), *map(line, MONTHS, HOURS), "Year;8760"],
        [
            line("Kuukausi", "Energia MWh/kk"),
            *map(line, ["tammikuu", "helmikuu", "maaliskuu", *MONTHS[3:]], HOURS),
            ";8760",
        ],
        [line("", *MONTHS, "Total"), line("Heat (MWh)", *HOURS, 8760)],
        [line("MWh", *MONTHS), line(2022, *HOURS), line(2023, *HOURS), line("Mean", *HOURS)],
    ],
    ids=["down", "in Finnish", "across", "years by months"],
)
def test_months_of_energy_with_a_total(write, lines):
    """A steady 1 MW."""
    values = town(demand=write(*lines)).demand.values
    assert len(values) in (365, 730) and values == pytest.approx(np.ones(len(values)))


def test_sheets_that_follow_each_other_are_joined_and_others_are_told_of(tmp_path):
    by_day = {
        f"{MONTHS[month - 1]} 2023": [["Day", "MW"], *([day, month] for day in range(1, last + 1))]
        for month, last in ((1, 31), (2, 28))
    }
    reading = read_series(workbook(tmp_path / "a.xlsx", {"Cover": [["Version", 2]], **by_day}))
    assert (reading.values.tolist(), reading.start) == ([1] * 31 + [2] * 28, datetime(2023, 1, 1))
    meters = {
        name: [["Date", "MW"], *([date(2023, 1, day), load] for day in (1, 2, 3))]
        for name, load in (("A", 5), ("B", 7))
    }
    reading = read_series(workbook(tmp_path / "b.xlsx", meters))
    assert (reading.values.tolist(), codes(reading)) == ([5] * 3, ["other_sheet_fits"])


def test_no_row_above_a_later_row_of_words_is_lost(write):
    first, second = rows(1, 3, 2, 4), rows(7, 5, 6, 8, 2, start=START + timedelta(hours=4))
    reading = read_series(write("Time;MW", *first, "Day total;10", "Note;new sensor", *second))
    assert (len(reading.values), codes(reading)) == (9, ["rows_left_out"])
    reading = read_series(write("Time;Load (kW)", *first, "Time;Load (MW)", *second))
    assert (len(reading.values), codes(reading)) == (5, ["other_table_left_out"])


def test_rows_out_of_order_are_sorted_and_told_of(write):
    ordered = rows(1, 5, 2, 4, 3)
    reading = read_series(write("Time;x", *ordered[3:], *ordered[:3]))
    assert (reading.values.tolist(), codes(reading)) == ([1, 5, 2, 4, 3], ["rows_sorted"])


def test_the_order_of_a_dates_parts_follows_from_the_run_of_days(write, tmp_path):
    days = [date(2023, 1, 1) + timedelta(days=at) for at in range(45)]
    for pattern in ("%y.%m.%d", "%d.%m.%y", "%y/%m/%d", "%m/%d/%y"):
        reading = read_series(write("Date;x", *(line(day.strftime(pattern), day.day) for day in days)))
        assert (reading.start, len(reading.values)) == (datetime(2023, 1, 1), 45)
    swapped = [
        [date(2023, day.day, day.month) if day.day <= 12 else f"{day:%m/%d/%Y}", at % 7] for at, day in enumerate(days)
    ]
    reading = read_series(workbook(tmp_path / "a.xlsx", {"S": [["Date", "x"], *swapped]}))
    assert reading.values.tolist() == [at % 7 for at in range(45)]


@pytest.mark.parametrize(
    ("heading", "suffix", "keys", "first_hour"),
    [("Time", "", {}, 0), ("Time", "", {"stamps": "start"}, 1), ("From", "", {}, 1), ("Time", "+01:00", {}, 1)],
)
def test_times_from_one_step_past_midnight_to_midnight_end_their_steps(write, heading, suffix, keys, first_hour):
    lines = [row.replace(";", f"{suffix};") for row in rows(*[1, 2] * 12, start=START + timedelta(hours=1))]
    assert read_series(write(f"{heading};x", *lines), **keys).start.hour == first_hour


def test_only_a_measurement_shows_the_decimal_mark(write):
    with pytest.raises(InputError, match="ambiguous"):
        read_series(write("Time;Meter;kW", *rows("4.1;9.250", "4.1;14.350")), "kW")
    assert read_series(write("Time;°C;kW", *rows("4,1;9.250", "3,8;14.350")), "kW").values[0] == 9250
    assert codes(read_series(write("Time;°C;kW", *rows("4.1;9.250", "3.8;14.350")), "kW")) == ["decimal_mark_borrowed"]


def test_a_meter_keeps_its_total_over_one_bad_reading_and_a_new_meter_is_a_gap(write):
    readings = [1000 + 10 * hour for hour in range(30)]
    for bad in (31_000, 105):
        reading = read_series(write("Time;MWh", *rows(*readings[:12], bad, *readings[13:])), cumulative=True)
        assert reading.values == pytest.approx([10] * 29)
    replaced = read_series(write("Time;MWh", *rows(*readings, 52_000, 52_010)), cumulative=True)
    assert ([gap.count for gap in replaced.gaps()], codes(replaced)) == ([1], ["meter_jumps"])


def test_rows_without_dates_are_a_year_only_if_their_number_says_so(write):
    assert set(town(demand=write("heat_kwh", *["24000", "24000.0"] * 183)).demand.values) == {1}
    with pytest.raises(InputError, match="how long a row lasts"):
        town(demand=write("heat_kwh", "1", "2"))


def test_a_factor_stands_for_an_implied_unit_only_if_it_is_near_that(write):
    file = write("Time;load_kw", *rows(3000, 1000))
    for factor, expected in ((0.001, 3), (1.2, 3.6)):
        assert town(demand={"file": file, "factor": factor}).demand.reading().values[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("key", "lines", "message"),
    [
        ("demand", ["Time;Load MWe", *rows(1, 2)], "unit of electricity"),
        ("demand", ["Time;Load in thousands (kW)", *rows(1, 2)], "cannot be converted"),
        ("demand", ["Time;Load MBtu/h", *rows(1, 2)], "ambiguous"),
        ("demand", ["Time;Flow t/h", *rows(1, 2)], "cannot be converted"),
        ("demand", ["Time;Load (MW);Unit", *rows("1;kW", "2;kW")], 'both "MW" and "kW"'),
        ("demand", ["Time;Load;Unit", *rows("1;MW", "2;kW")], "row 3: the unit changes"),
        ("demand", ["In kW or in MW", "Time;Load", *rows(1, 2)], "speaks of kW and of MW"),
        ("price", ["Time;Price in cents", *rows(1, 2)], '"cents" cannot be converted'),
        ("price", ["Time;Price [Currency/MWh];Currency", *rows("1;PLN", "2;PLN")], "another currency"),
    ],
)
def test_a_unit_that_does_not_fit_is_an_error(write, key, lines, message):
    with pytest.raises(InputError, match=message):
        town(**{key: write(*lines)})


@pytest.mark.parametrize(
    ("key", "heading", "first"),
    [
        ("demand", "heatkwh", 12),
        ("demand", "Heat, kilowatt hours", 12),
        ("demand", "Heat kW·h", 12),
        ("demand", "BHKW", 3000),
        ("price", "Price per kWh", 3e6),
        ("price", "Hinta (c/kWh, sis. alv 24 %)", 30_000),
    ],
)
def test_a_unit_in_any_spelling(write, key, heading, first):
    case = town(**{key: write(f"Time;{heading}", *rows(3000, 2000, minutes=15))})
    assert getattr(case, key).values[0] == pytest.approx(first)


def test_a_titles_unit_counts_only_for_the_column_that_it_fits(write):
    file = write("Loads in kW, prices in ct/kWh", "Time;Town;Spot;Air", *rows("3000;4;-2", "1000;5;-3"))
    case = town(
        **{
            key: {"file": file, "column": name}
            for key, name in (("demand", "Town"), ("price", "Spot"), ("outdoor", "Air"))
        }
    )
    assert (case.demand.values, case.price.values, case.outdoor.values) == ([3, 1], [40, 50], [-2, -3])


@pytest.mark.parametrize(
    ("key", "heading", "winter", "summer", "code"),
    [
        ("demand", "Load", 20, 5, "unit_assumed"),
        ("demand", "MW", 20_000, 5_000, "yearly_total_odd"),
        ("demand", "MW", 5, 20, "summer_load_higher"),
        ("price", "EUR/MWh", 7, 4, "mean_price_odd"),
        ("outdoor", "°C", 17, 1, "winter_warmer"),
        ("outdoor", "°C", 1, 17, None),
    ],
)
def test_a_year_is_checked_against_common_sense(write, key, heading, winter, summer, code):
    values = [(summer if 90 < day < 270 else winter) + day % 2 for day in range(365)]
    file = write(f"Time;{heading}", *rows(*values, minutes=1440, start=datetime(2023, 1, 1)))
    assert [found.code for found in getattr(town(**{key: file}), key).notices()] == ([code] if code else [])


def test_a_value_that_is_the_sum_of_the_others_is_told_of(write):
    assert codes(read_series(write("x", "4", "3", "6", "2", "15"))) == ["row_is_sum"]
    assert codes(read_series(write("x", "-4", "-3", "-6", "-2", "-15"))) == ["row_is_sum"]
    assert codes(read_series(write("Shift,x", "A,4", "B,-3", "C,6", "D,-2", "Net,5"))) == ["row_is_sum"]
    assert codes(read_series(write("x", "4", "-3", "6", "-2", "7"))) == []


def test_check_shows_a_series_unit_yearly_total_and_peak(write):
    case = town(demand=write("Time;Heat (kWh)", *rows(2000, 4000, minutes=15)))
    expected = 'demand: log.csv, column "Heat (kWh)", read as kWh. Peak 16 MW, and 105,000 MWh a year at its mean.'
    assert series_at_a_glance(case) == [expected]


LOAD_UNITS = {
    "MW": 1,
    "kW": 1e3,
    "GJ/h": 3.6,
    "Gcal/h": 1 / 1.163,
    "MWth": 1,
    "MWh": 1,
    "kWh": 1e3,
    "GJ": 3.6,
    "MWe": 1,
}
PRICE_UNITS = {"EUR/MWh": 1, "€/kWh": 1e-3, "ct/kWh": 0.1, "snt/kWh": 0.1, "c/kWh": 0.1, "EUR/GJ": 1 / 3.6}
PRICE_UNITS |= {"DKK/MWh": 7.5, "öre/kWh": 0.75, "SEK/kWh": 0.0075, "$/MWh": 7.5}
"""What 1 MW or 1 EUR/MWh is in each. Every other currency is 7.5 to the euro."""
IN_HEADING = [
    "{name} ({unit})",
    "{name} [{unit}]",
    "{name} {unit}",
    "{name} in {unit}",
    "{name}, {unit}",
    "{name}_{snake}",
]
ELSEWHERE = ["row", "column", "title", "comment", "labelled", "first value", "every value"]
LAYOUTS = ["plain", "newest first", "two time columns", "two blocks", "total", "day by hour"]


def random_file(chance, name, unit, values, minutes):
    """Lines that hold the values, with the unit in a random place and the rows in a random layout."""
    place = chance.choice([*IN_HEADING, *ELSEWHERE])
    layout = chance.choice(LAYOUTS if place in ("title", "comment", "labelled") else LAYOUTS[:-1])
    mark = chance.choice(".,")
    cells = [f"{value:.9f}".replace(".", mark) for value in values]
    if place in ("first value", "every value"):
        cells = [f"{cell} {unit}" if place == "every value" or not at else cell for at, cell in enumerate(cells)]
    snake = unit.lower().replace("/", chance.choice(["_", "_per_"]))
    headings = ["Time", place.format(name=name, unit=unit, snake=snake) if place in IN_HEADING else name]
    body = [[f"{START + timedelta(minutes=minutes * at):%d.%m.%Y %H:%M}", cell] for at, cell in enumerate(cells)]
    top = [headings, ["", unit]] if place == "row" else [headings]
    if place == "column":
        top, body = [[*headings, "Unit"]], [[*row, unit] for row in body]
    titles = {
        "title": [f"Export, values in {unit}"],
        "comment": [f"# {name}: {unit}"],
        "labelled": [f"Unit;{unit}", ""],
    }
    return [*titles.get(place, []), *(line(*row) for row in laid_out(layout, top, body, 1440 // minutes))]


def laid_out(layout, top, body, per_day):
    if layout == "newest first":
        return [*top, *body[::-1]]
    if layout == "two time columns":
        return [["Date" if row[0] else "", *row] for row in top] + [[*row[0].split(), *row[1:]] for row in body]
    if layout == "two blocks":
        return [*top, *body[:per_day], [], *top, *body[per_day:]]
    if layout == "day by hour":
        days = [body[:per_day], body[per_day:]]
        return [
            ["Day", *(row[0][11:] for row in days[0])],
            *([day[0][0][:10], *(row[1] for row in day)] for day in days),
        ]
    return [*top, *body, *([["Total", "12345"]] if layout == "total" else [])]


@pytest.mark.parametrize("seed", range(2))
def test_a_load_and_a_price_in_any_unit_place_and_layout_are_right_or_refused_with_their_cause(write, seed):
    """Only electricity as a heat load and another currency may be refused, and the advice on that must hold."""
    chance = random.Random(seed)
    for key, name, units in (("demand", "Heat", LOAD_UNITS), ("price", "Price", PRICE_UNITS)) * 25:
        unit = chance.choice(list(units))
        minutes = chance.choice([15, 30, 60])
        truth = np.array([chance.uniform(10, 90) for _ in range(2 * 1440 // minutes)])
        per_row = minutes / 60 if unit in ("MWh", "kWh", "GJ") else 1
        lines = random_file(chance, name, unit, truth * units[unit] * per_row, minutes)
        spec = {"file": write(*lines)}
        if unit == "MWe" or unit[:3] in ("DKK", "öre", "SEK", "$/M"):
            with pytest.raises(InputError) as refusal:
                town(**{key: spec})
            assert refusal.value.code == ("other_carrier" if unit == "MWe" else "other_currency"), lines[:4]
            if unit == "MWe":
                continue
            spec |= {"unit": refusal.value.figures["unit"], "factor": 1 / 7.5}
        year = align({key: getattr(town(**{key: spec}), key)})
        assert (year.times[0], year[key]) == (START, pytest.approx(truth, rel=1e-5)), lines[:4]
