import hashlib
import shutil

import pytest

from heatloom import load_case
from heatloom_core import InputError
from heatloom_core.reading.documents import bundled_cases
from heatloom_core.reading.loading import with_values

CASE = """\
kind: hen
streams: streams.csv
utilities:
  - {name: NO, kind: cold, t_in: 15, t_out: 25, cost: 1e1}
U: 1
exchanger_cost: {area_coeff: 100}
"""
STREAMS = "Name,T in (°F),T out (°F),CP (MW/K)\nH1,212,122,0.5\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "case.yaml").write_text(CASE, encoding="utf-8")
    (tmp_path / "streams.csv").write_text(STREAMS, encoding="utf-8")
    return tmp_path


def test_a_table_beside_the_case_is_read_with_its_headings_units(folder):
    case = load_case(folder)
    assert (case.streams[0].t_in, case.streams[0].t_out, case.streams[0].cp) == pytest.approx((100, 50, 500))
    assert (case.utilities[0].name, case.utilities[0].cost) == ("NO", 10)


def test_a_bad_cell_is_named_by_file_row_and_column(folder):
    (folder / "streams.csv").write_text(STREAMS + "H2,200,100,-1\n", encoding="utf-8")
    with pytest.raises(InputError, match=r'streams.csv, row 3, column "CP \(MW/K\)"'):
        load_case(folder)


@pytest.mark.parametrize(
    ("line", "message"),
    [("min_aproach: 5", r'(?s)line 7.*Did you mean "min_approach"'), ("U: 2", "line 7.*already given on line 5")],
)
def test_a_bad_key_is_named_by_its_line(folder, line, message):
    (folder / "case.yaml").write_text(CASE + line, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_case(folder)


def test_overrides_reach_rows_by_name_and_into_linked_files(folder):
    assert load_case(folder, {"streams.H1.cp": "2 MW/K"}).streams[0].cp == 2000
    assert load_case("kaukas", {"plant.streams.steam 11.5.flow": 9}).plant.streams["steam 11.5"].flow == 9


def test_an_error_in_a_linked_case_names_that_file(tmp_path):
    (tmp_path / "plant.yaml").write_text("components:\n  b: {type: boiler, inlet: a, outlet: c, efficiency: 2}\n")
    with pytest.raises(InputError, match=r"plant.yaml, line 2, components.b.efficiency"):
        load_case("kaukas", {"plant": str(tmp_path / "plant.yaml")})


def test_keys_and_choices_may_have_any_letter_case_and_errors_keep_their_line(folder):
    text = CASE.replace("kind: hen", "Kind: HEN").replace("kind: cold, t_in: 15", "KIND: Cold, T_in: 288.15 K")
    (folder / "case.yaml").write_text(text + "Min_Approach: 2,5\n", encoding="utf-8")
    case = load_case(folder)
    assert (case.utilities[0].kind, case.utilities[0].t_in, case.min_approach) == ("cold", 15, 2.5)
    (folder / "case.yaml").write_text(text + "Min_Approach: -1\n", encoding="utf-8")
    with pytest.raises(InputError, match="line 7, Min_Approach"):
        load_case(folder)


def test_a_name_that_looks_like_a_number_keeps_its_spelling(folder):
    (folder / "case.yaml").write_text(CASE.replace("name: NO", "name: 1.10"), encoding="utf-8")
    assert load_case(folder).utilities[0].name == "1.10"


def test_an_error_in_json_names_its_line(tmp_path):
    (tmp_path / "a.json").write_text('{"$schema": "x", "kind": "hen", "streams": [\n{"name": "H",\n"t_in": NaN}]}')
    with pytest.raises(InputError, match="a.json, line 3, streams.0.t_in.*not a finite"):
        load_case(tmp_path / "a.json")


def test_a_missing_table_is_reported_where_it_is_named(folder):
    (folder / "streams.csv").rename(folder / "Streams 2.csv")
    with pytest.raises(InputError, match=r'(?s)line 2, streams: there is no file.*"Streams 2.csv"'):
        load_case(folder)


def test_a_linked_case_and_its_parent_each_read_the_table_beside_them(tmp_path):
    (tmp_path / "plant").mkdir()
    plant = bundled_cases()["kaukas-plant"].joinpath("case.yaml").read_text(encoding="utf-8").partition("assumptions:")
    (tmp_path / "plant" / "case.yaml").write_text(plant[0] + "assumptions: notes.csv", encoding="utf-8")
    (tmp_path / "plant" / "notes.csv").write_text("item,origin\ninner,printed\n")
    (tmp_path / "notes.csv").write_text("item,origin\nouter,assumed\n")
    shutil.copy(bundled_cases()["kaukas"] / "case.yaml", tmp_path)
    case = load_case(tmp_path, {"plant": "plant", "assumptions": "notes.csv"})
    assert (case.assumptions[0].item, case.plant.assumptions[0].item) == ("outer", "inner")


def test_a_table_named_by_set_is_cited_in_place_of_the_rows_it_replaces(folder):
    (folder / "streams.csv").write_text(STREAMS + "H2,200,100,-1\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"streams.csv, row 3"):
        load_case("kaukas-network", {"streams": str(folder / "streams.csv")})
    with pytest.raises(InputError, match=r"--set, streams.0.t_in"):
        load_case("kaukas-network", {"streams": [{"name": "H1"}]})


def test_a_key_with_nothing_after_it_is_empty_unless_it_is_a_number(folder):
    (folder / "case.yaml").write_text(CASE + "description:\nforbidden:\n", encoding="utf-8")
    assert (load_case(folder).description, load_case(folder).forbidden) == ("", [])
    with pytest.raises(InputError, match="min_approach: an empty value"):
        load_case(folder, {"min_approach": None})


def test_a_case_knows_each_file_that_was_read_for_it(tmp_path):
    files = {
        "case.yaml": "kind: feasibility\ntown: {demand: data/load.csv, plants: plants.csv}\nsite: {ready_heat: 5}\n"
        "electricity: {price: 50}\npipeline: {length: 1 km}\n",
        "data/load.csv": "time,heat (MW)\n2023-01-01 00:00,4\n2023-01-01 01:00,5\n",
        "plants.csv": "name,type,fuel,size,fuel price,owner's remark\nold,boiler,gas,9,40,leaks\n",
    }
    (tmp_path / "data").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_bytes(text.encode())
    case = load_case(tmp_path)
    expected = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in files.items()}
    assert dict(case.files_read) == dict(with_values(case, {"name": "other"}).files_read) == expected
    assert [(found.code, found.place) for found in case.reading_notices] == [("columns_left_out", "plants.csv")]
    assert case == type(case).model_validate(case.model_dump())
