"""Edits wait in a draft until they are saved, and saving loses nothing of the file."""

import codecs
import json
from xml.etree import ElementTree

import pytest

from heatloom import load_case
from heatloom.casefiles.starter import write_workbook
from heatloom.workbench.guides import guides

CASE = """\
kind: target  # of the dairy
streams:
  - {name: H1, t_in: 150, t_out: 50,  cp: 2}  # measured
  - {name: C1, t_in: 40,  t_out: 120, cp: 3}
"""
WARMER = {"path": ["streams", 0, "t_in"], "typed": "160"}


def test_saving_changes_one_number_and_keeps_comments_line_ends_and_the_mark(bench):
    file = bench.folder / bench.write("windows.yaml", "\ufeff" + CASE.replace("\n", "\r\n"))
    before = file.read_bytes()
    assert bench.edit(file.name, WARMER)["state"]["unsaved"] and file.read_bytes() == before
    assert not bench.call("save", case=file.name)["state"]["unsaved"]
    assert file.read_bytes() == before.replace(b"150", b"160") and before.startswith(codecs.BOM_UTF8)
    assert not list(bench.folder.glob(".windows*"))


def test_a_change_made_outside_is_never_overwritten(bench):
    case = bench.write("shared.yaml", CASE)
    bench.edit(case, WARMER)
    bench.write(case, theirs := CASE + "min_approach: 5\n")
    assert bench.call("poll", case=case)["changed_outside"]
    assert "changed outside" in bench.call("save", case=case)["error"]
    assert "changed outside" in bench.call("run", case=case, options={})["error"]
    copy = bench.call("save_copy", case=case)["copy"]
    assert (bench.folder / copy).read_text() == CASE.replace("150", "160")
    assert (bench.folder / case).read_text() == bench.call("state", case=case)["state"]["text"] == theirs


def test_an_edit_of_rows_that_another_tab_has_moved_is_refused(bench):
    case = bench.write("two tabs.yaml", CASE)
    seen = bench.call("state", case=case)["state"]["revision"]
    bench.edit(case, {"path": ["streams", 0]})
    answer = bench.call("edit", case=case, revision=seen, tab="other", edits=[WARMER])
    assert "changed elsewhere" in answer["refused"] and "160" not in answer["state"]["text"]


def test_an_edit_that_arrives_twice_counts_once_in_either_order(bench):
    remove_first = {"path": ["streams", 0]}
    for name, batches in (("early", (1, 2)), ("late", (2, 1))):
        case = bench.write(f"twice {name}.yaml", CASE)
        seen = bench.call("state", case=case)["state"]["revision"]
        for count in batches:
            edits = [remove_first, {"path": ["min_approach"], "value": 7}][:count]
            data = bench.call("edit", case=case, revision=seen, tab=name, first=0, edits=edits)["state"]["data"]
        assert len(data["streams"]) == 1 and data["min_approach"] == 7


def test_every_faulty_field_is_named_at_once(bench):
    case = bench.write("faulty.yaml", CASE.replace("150", "warm").replace("cp: 3", "cp: -3") + "min_approach: 5 bar\n")
    found = bench.call("check", case=case)["problems"]
    assert {(*problem["path"], problem["line"]) for problem in found} == {
        ("streams", 0, "t_in", 3),
        ("streams", 1, "cp", 4),
        ("min_approach", 5),
    }


def test_a_syntax_error_is_shown_at_its_line(bench):
    case = bench.write("broken.yaml", CASE)
    assert bench.edit(case, {"text": CASE + "  a: [\n"})["state"]["kind"] == ""
    (problem,) = bench.call("check", case=case)["problems"]
    assert problem["line"] == 5 and problem["in_text"].startswith("broken.yaml, line 5")


def test_the_curves_need_only_the_streams(bench):
    """H1 gives 200 kW, all of it above C1's 40 + 10 °C, and C1 needs 240."""
    case = bench.write("unfinished.yaml", CASE.replace("target", "hen") + "min_approach: 10\n")
    assert bench.call("check", case=case)["problems"]
    assert dict(bench.call("preview", case=case, name="curves")["figures"]) == {
        "Least heating": "40 kW",
        "Least cooling": "0 kW",
        "Recovery": "200 kW",
    }


def test_a_json_case_and_a_workbook_open_too(bench):
    rows = [{"name": "H1", "t_in": 150, "t_out": 50, "cp": 2}]
    case = bench.write("plain.json", json.dumps({"kind": "target", "streams": rows}))
    bench.edit(case, WARMER)
    bench.call("save", case=case)
    assert load_case(bench.folder / case).streams[0].t_in == 160

    book = write_workbook("kaukas-network", bench.folder / "book")
    assert "edited in Excel" in bench.edit("book/case.xlsx", WARMER)["refused"]
    copy = bench.call("save_copy", case="book/case.xlsx")["copy"]
    assert load_case(bench.folder / copy).model_dump() == load_case(book).model_dump()


def test_a_default_is_listed_with_its_source_only_while_it_holds(bench):
    def listed(*edits):
        return [row["item"].partition(" of ")[0] for row in bench.edit(case, *edits)["state"]["data"]["assumptions"]]

    case = bench.call("create", name="defaults", question="hen")["case"]
    assert listed() == ["Minimum approach", "Utilities", "Exchanger cost", "Annuity"]
    assert "Exchanger cost" not in listed({"path": ["exchanger_cost", "fixed"], "typed": "5000"})
    assert "Overall coefficient" in listed({"path": ["U"], "value": 0.5})


@pytest.mark.parametrize("kind", guides())
def test_a_new_study_lacks_only_what_the_user_must_give(bench, kind):
    case = bench.call("create", name=kind, question=kind)["case"]
    found = bench.call("check", case=case)["problems"]
    assert found and all(problem["missing"] for problem in found), found


def test_a_problem_names_the_forms_field_and_only_the_text_gets_a_line(bench):
    case = bench.write("labelled.yaml", CASE.replace("cp: 3", "cp: -3"))
    (problem,) = bench.call("check", case=case)["problems"]
    assert problem["placed"].startswith("Streams › C1 › CP: ") and "line" not in problem["placed"]
    assert problem["in_text"].startswith("labelled.yaml, line 4")


def test_a_failed_run_names_the_forms_field(bench):
    valve = "{type: valve, inlet: a, outlet: b}"
    case = bench.write("open.yaml", f"kind: simulate\ncomponents: {{v: {valve}}}\nstreams: {{a: {{flow: 1}}}}\n")
    bench.call("run", case=case, options={})
    run = bench.wait(case)
    assert run["field"][0] in ("streams", "components") and "open.yaml" not in run["error"]


def test_a_weather_file_is_taken_and_read(bench):
    head = [
        "LOCATION,Town,-,FIN,IWEC,1,60.3,25.0,2.0,56",
        *["COMMENTS,none"] * 6,
        "DATA PERIODS,1,1,Data,Sunday,1/1,1/1",
    ]
    hours = [f"2020,1,1,{hour},60,?,{hour - 5}.0,-9.0,80,101325" for hour in range(1, 25)]
    case = bench.call("create", name="weather", question="feasibility")["case"]
    assert ".epw" in bench.call("open", case=case)["data_suffixes"]
    file = bench.upload(case, "Town.EPW", "\n".join(head + hours).encode())[1]["file"]
    bench.edit(case, {"path": ["town", "outdoor_temperature"], "value": {"file": file}})
    assert "Mean 7.5" in bench.call("series", case=case, path=["town", "outdoor_temperature"])["facts"]


def test_todays_grid_and_its_names_come_from_a_file_of_streams(bench):
    bench.write("grid/s.csv", "name,t_in,t_out,cp\nH1,150,50,2\nC1,40,120,3\n")
    units = "[{name: E1, hot: H1, cold: C1}, {name: K1, hot: H1, cold: water}]"
    text = f"kind: hen\nstreams: s.csv\nutilities: [{{name: water, kind: cold}}]\nexisting: {units}\n"
    layout = bench.call("layout", case=bench.write("grid/case.yaml", text), path=["retrofit", "today"])
    assert layout["sides"] == {"hot": ["H1"], "cold": ["C1", "water"]}
    circles = ElementTree.fromstring(layout["svg"]).findall("{*}circle")
    (e1_hot, e1_cold, cooler) = [(float(circle.get("cx")), float(circle.get("cy"))) for circle in circles]
    assert e1_hot[0] == e1_cold[0] < cooler[0] and e1_hot[1] == cooler[1] < e1_cold[1]
