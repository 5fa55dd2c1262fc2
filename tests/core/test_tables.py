"""Every form of one stream table must give these two streams."""

import csv
import io
from datetime import date
from typing import Annotated, Literal

import openpyxl
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from heatloom_core import InputError
from heatloom_core.reading.documents import Source
from heatloom_core.reading.loading import validate
from heatloom_core.schema import Case, CaseModel, Celsius, Name, PerPeriod, Rows, Share
from heatloom_core.units import Unit


class Stream(CaseModel):
    name: Name
    t_in: Celsius
    t_out: Celsius
    cp: PerPeriod[Annotated[float, Unit("kW/K")]]
    duty: Annotated[float, Unit("kW")] | None = None
    kind: Literal["hot", "cold"] | None = None
    share: Share = 1
    fouls: bool = False
    target: Literal["exact", "at_most"] = "exact"


class Period(CaseModel):
    name: str = ""
    weight: Annotated[float, Unit("")] = 1


class Point(CaseModel):
    pressure: Annotated[float, Unit("bar")]
    flow: Annotated[float, Unit("kg/s")]


class Road(CaseModel):
    origin: Name
    destination: Name
    distance: Annotated[float, Unit("km")]


class Site(Case):
    kind: str = "site"
    periods: Rows[Period] = []
    streams: Rows[Stream] = []
    points: dict[str, Point] = {}
    roads: Rows[Road] = []


EXPECTED = [("Kühler", 100, 50, 1250.5), ("NO", 20, 80, 30)]
CLEAN = "name,t_in,t_out,cp\nKühler,100,50,1250.5\nNO,20,80,30\n"
BODY = CLEAN.partition("\n")[2]
FORMS = {
    "clean": CLEAN,
    "semicolons and a decimal comma": "name;t_in;t_out;cp\r\nKühler;100;50;1250,5\r\nNO;20;80;30\r\n",
    "tabs": CLEAN.replace(",", "\t"),
    "points between thousands": "name;t_in;t_out;cp\nKühler;100,0;50;1.250,5\nNO;20;80;30\n",
    "spaces between thousands": "name;t_in;t_out;cp\nKühler;100;50;1\xa0250,5\nNO;20;80;30\n",
    "commas between thousands": CLEAN.replace("1250.5", '"1,250.5"'),
    "a quoted decimal comma": CLEAN.replace("1250.5", '"1250,5"'),
    "titles": "Stream data, mill 2\nName: summer survey,,,\n\n" + CLEAN,
    "empty rows and columns": ",,,,\n,name,t_in,t_out,cp\n,,,,\n,Kühler,100,50,1250.5\n\n,NO,20,80,30\n,,,,\n",
    "a units row": "name,t_in,t_out,cp\n,°F,[K],(MW/K)\nKühler,212,323.15,1.2505\nNO,68,353.15,0.03\n",
    "a units row of dashes": CLEAN.replace("cp\n", "cp\n,-,-,-\n"),
    "notes": CLEAN + "\nMeasured in June, 2 probes\nSource: survey, 2020\n* rounded\n",
    "a note right below": CLEAN + "All values are yearly means\n",
    "short notes under a label": CLEAN + "Notes:\nnot final\n",
    "a total": CLEAN + "Total,,,1280.5\n",
    "a total of every column": CLEAN + "Summe,120,130,1280.5\n",
    "a comment among the rows": CLEAN.replace("NO,", "# the cold side\nNO,"),
    "headings repeated": CLEAN.replace("NO,", "name,t_in,t_out,cp\nNO,"),
    "capitals": "NAME,T_IN,T_OUT,CP (KW/K)\n" + BODY,
    "Tin": "Stream,Tin,Tout,mCp\n" + BODY,
    "Ts": "ID,Ts,Tt,FCp\n" + BODY,
    "T supply": "Stream name,T supply [°C],T target [°C],CP [kW/°C]\n" + BODY,
    "stand-ins": "No.,Description,Supply,Target (°C),CP\n1,Kühler,100,50,1250.5\n2,NO,20,80,30\n",
    "words": "Name,Supply temperature,Target temp. (deg C),Heat capacity flow rate\n" + BODY,
    "units without brackets": "name;Tin °F;T_out_K;CP, MW/K\nKühler;212;323,15;1,2505\nNO;68;353,15;0,03\n",
    "units in values": "name,t_in (K),t_out,cp\nKühler,212 °F,50°C,1.2505 MW/K\nNO,293.15,353.15 K,30000 W/K\n",
    "remarks and an index": ",name,t_in,t_out,cp,Comment,# page\n0,Kühler,100,50,1250.5,old,7\n1,NO,20,80,30,,8\n",
    "dashes for no value": "name,t_in,t_out,cp,Duty,Type\nKühler,100,50,1250.5,-,\nNO,20,80,30,n/a,-\n",
}


def load(folder, content, key="streams", name="t.csv", value=None, **keys):
    if content is not None:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return getattr(validate(Site, Source({key: value or name, **keys}, "case.yaml", folder)), key)


def values(streams):
    return [(stream.name, stream.t_in, stream.t_out, stream.cp) for stream in streams]


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "t.xlsx")
    return book


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_tables_values(tmp_path, form):
    assert values(load(tmp_path, FORMS[form])) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_encoding_gives_the_same_values(tmp_path, encoding):
    assert values(load(tmp_path, FORMS["units without brackets"].encode(encoding))) == EXPECTED


def test_duty_kind_share_and_flags(tmp_path):
    (stream,) = load(tmp_path, "Name;Ts;Tt;CP;Duty (MW);Type;Share (%);Fouls\nA;9;5;1;1,5;HOT;85;Ja\n")
    assert (stream.duty, stream.kind, stream.share, stream.fouls) == (1500, "hot", 0.85, True)


def test_a_mapping_of_parts_is_a_table_too_with_gauge_pressure_and_tonnes(tmp_path):
    points = load(tmp_path, "Name;p [bar(g)];Mass flow (t/h)\nlive;3,5;36\nlow;2 bar(a);5 kg/s\n", "points")
    assert points == {"live": Point(pressure=4.51325, flow=10), "low": Point(pressure=2, flow=5)}


@pytest.mark.parametrize(
    "table",
    [
        "name,t_in,t_out,cp\nA,9,5,1500; 20.5\n",
        'name,t_in,t_out,cp (MW/K)\nA,9,5,"[1.5, 0.0205]"\n',
        'name;t_in;t_out;cp\nA;9;5;"1,5; 0,0205 MW/K"\n',
        "name,t_in,t_out,cp 2,cp 1 (MW/K)\nA,9,5,20.5,1.5\n",
        "name,t_in,t_out,CP summer,CP (winter) [MW/K]\nA,9,5,20.5,1.5\n",
    ],
)
def test_a_value_for_each_period_stands_in_one_cell_or_in_columns(tmp_path, table):
    assert load(tmp_path, table, periods=[{"name": "winter"}, {"name": "summer"}])[0].cp == [1500, 20.5]


@pytest.mark.parametrize(("decimal", "expected"), [("comma", 1.234), ("point", 1234)])
def test_a_lone_1_comma_234_is_refused_until_the_case_or_the_table_says(tmp_path, decimal, expected):
    with pytest.raises(InputError, match=r'(?s)t.csv, row 2, column "cp": "1,234" is ambiguous.*decimal: comma'):
        load(tmp_path, "name;t_in;t_out;cp\nA;9;5;1,234\n")
    assert load(tmp_path, None, decimal=decimal)[0].cp == expected
    assert load(tmp_path, None, value={"file": "t.csv", "decimal": decimal})[0].cp == expected


def test_another_column_settles_the_decimal_mark_but_a_name_does_not(tmp_path):
    assert load(tmp_path, "name;t_in;t_out;cp\nA;9,5;5;1.234\n")[0].cp == 1234
    with pytest.raises(InputError, match="ambiguous"):
        load(tmp_path, "name;t_in;t_out;cp\n4.5 bar steam;9;5;1.234\n")


def test_the_code_page_can_be_named(tmp_path):
    table = CLEAN.replace("Kühler", "Chladič").encode("cp1250")
    assert load(tmp_path, table, encoding="cp1250")[0].name == "Chladič"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (CLEAN + "H3\n", 'row 4, column "t_in": this is missing'),
        (CLEAN + "\n#3 dryer,80,,\n", 'row 5, column "t_out": this is missing'),
        (CLEAN + "Waste water cooler,?,?,?\n", r'row 4, column "t_in": "\?" is not a number'),
        (CLEAN + "H3,80,40,NaN\n", 'row 4, column "cp".*not a finite'),
        (CLEAN + "H3,80,5,40,2\n", "row 4: the row has more cells"),
        ("name,t_in,t_out,cp,duty\nA,9,5,1,\nB,80,5,40,2,\n", "row 3: the row has more cells"),
        (CLEAN.replace("cp", "cpp"), '(?s)row 1, column "cpp".*Did you mean "cp"'),
        (CLEAN.replace("cp", "cp (kJ/kg K)"), r'column "cp \(kJ/kg K\)".*cannot be converted to kW/K'),
        (CLEAN.replace("t_out", "Ts"), 'repeats column "t_in"'),
        (CLEAN.replace("t_in", "t_in (K)").replace("cp\n", "cp\n,°C,°C,\n"), "row 2.*differs from that of the heading"),
        ("name,t_in,t_out,cp 1,cp 3\nA,9,5,1,2\n", 'column "cp 3".*period before'),
        ("name,t_in,t_out,cp 1,cp 2\nA,9,5,,2\n", 'row 2, column "cp 2".*before this one is missing'),
        ("name,t_in,t_out,cp 1,cp 2\nA,9,5,1,x\n", 'row 2, column "cp 2": "x" is not a number'),
        ("\n\n", "the table is empty"),
    ],
)
def test_a_fault_is_named_with_its_place_and_no_row_is_dropped(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, table)


def test_a_note_is_not_taken_for_a_row_that_needs_only_a_name(tmp_path):
    periods = load(tmp_path, "name,weight\nwinter,2\nlate summer night\n\nWeights are in months\n", "periods")
    assert [(period.name, period.weight) for period in periods] == [("winter", 2), ("late summer night", 1)]


def test_the_sheet_is_found_by_its_headings_or_named(tmp_path):
    rows = [["Name", "Ts", "Tt", "CP"], *map(list, EXPECTED)]
    workbook(tmp_path, Cover=[["Name", "Mill"]], Data=[["Survey"], [], *rows])
    assert values(load(tmp_path, None, name="t.xlsx")) == EXPECTED
    workbook(tmp_path, Old=rows[:2], New=rows)
    with pytest.raises(InputError, match=r"(?s)\"Old\" or on sheet \"New\".*sheet: Old"):
        load(tmp_path, None, name="t.xlsx")
    assert values(load(tmp_path, None, value={"file": "t.xlsx", "sheet": "new"})) == EXPECTED


def test_a_percentage_cell_under_a_percent_heading_is_not_divided_twice(tmp_path):
    book = workbook(tmp_path, S=[["name", "Ts", "Tt", "cp", "share (%)"], [101, 9, 5, 1, 0.85], [102, 9, 5, 1, 85]])
    book["S"]["E2"].number_format = "0%"
    book.save(tmp_path / "t.xlsx")
    assert [(s.name, s.share) for s in load(tmp_path, None, name="t.xlsx")] == [("101", 0.85), ("102", 0.85)]


@pytest.mark.parametrize(("cell", "message"), [(date(2024, 5, 1), "a date"), ("#REF!", "#REF!"), ("=B2*2", "formula")])
def test_a_spoilt_optional_cell_is_not_read_as_empty(tmp_path, cell, message):
    workbook(tmp_path, S=[["name", "Ts", "Tt", "cp", "Duty"], ["A", 9, 5, 1, cell]])
    with pytest.raises(InputError, match=f'sheet "S", cell E2.*{message}'):
        load(tmp_path, None, name="t.xlsx")


NAMES = st.text("ABHkmo 0123456789,;.\"'=<>[]-äöÅ", min_size=1, max_size=12).map(lambda text: f"x{text}".strip())
NUMBERS = st.integers(0, 10**7).map(lambda cents: cents / 100)


@seed(3)
@settings(max_examples=100, deadline=None, database=None)
@given(
    streams=st.lists(st.tuples(NAMES, NUMBERS, NUMBERS, NUMBERS.filter(bool)), min_size=1, max_size=5),
    separator=st.sampled_from(",;\t"),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    order=st.permutations(range(4)),
    extras=st.tuples(*[st.booleans()] * 3),
)
def test_any_mix_of_forms_gives_the_values_written(
    tmp_path_factory, streams, separator, marks, encoding, order, extras
):
    signs = {ord(","): marks[0], ord("."): marks[1]}
    rows = [["Stream", "T supply", "Tt", "mCp"], *[["", "°C", "°C", "kW/K"]] * extras[0]]
    rows += [[name, *(f"{number:,.2f}".translate(signs) for number in numbers)] for name, *numbers in streams]
    rows = [[row[column] for column in order] for row in rows]
    rows = [["Survey of the mill, June"], []] * extras[1] + rows + [[], ["Note: all data; rounded"]] * extras[2]
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    assert values(load(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding))) == streams


@seed(4)
@settings(max_examples=120, deadline=None, database=None)
@given(
    st.sampled_from(list(FORMS.values())), st.lists(st.tuples(st.integers(0, 99), st.binary(max_size=2)), max_size=4)
)
def test_a_damaged_file_gives_streams_or_an_error_that_names_it(tmp_path_factory, form, changes):
    raw = bytearray(form.encode())
    for position, replacement in changes:
        raw[position : position + 1] = replacement
    try:
        assert all(isinstance(stream, Stream) for stream in load(tmp_path_factory.getbasetemp(), bytes(raw)))
    except InputError as error:
        assert "t.csv" in error.place


def test_too_many_rows_are_refused(tmp_path):
    with pytest.raises(InputError, match="t.csv: the table is over the limit of 250,000 rows"):
        load(tmp_path, CLEAN + "A,9,5,1\n" * 250_000)


def test_a_table_of_two_names_and_a_number_may_be_a_matrix(tmp_path):
    roads = load(tmp_path, "Roads\nFrom (m);Mill;Town\nForest;1500;\nBog;2,5 km;800\n", "roads")
    assert [(r.origin, r.destination, r.distance) for r in roads] == [
        ("Forest", "Mill", 1.5),
        ("Bog", "Mill", 2.5),
        ("Bog", "Town", 0.8),
    ]
    with pytest.raises(InputError, match='row 3, column "Town": "far" is not a number'):
        load(tmp_path, ",Mill,Town\nForest,1,2\nBog,3,far\n", "roads")
    with pytest.raises(InputError, match='column "start": this column is not known'):
        load(tmp_path, "start,end,distance\nForest,Mill,2\n", "roads")
