"""Studies keep their runs, edits and links when they move, and a report knows when its inputs have changed."""

import json
import os

import pytest

from heatloom import load_case
from heatloom.workbench.api import Api
from heatloom.workbench.drafts import Draft
from heatloom.workbench.folder import Folder
from heatloom.workbench.links import fingerprints
from heatloom_core.errors import InputError

TEMPLATE = {"path": [], "flowsheet": {"do": "use_template", "template": "back-pressure"}}


@pytest.fixture
def api(tmp_path):
    return Api(Folder(tmp_path))


def edit(api, case, *edits):
    return api.edit(case, api.state(case)["state"]["revision"], "test", list(edits))["state"]


def with_a_run(api, case):
    """The folder that a finished run leaves."""
    draft = Draft.open(api.folder, case)
    run = api.folder.root / "results" / api.state(case)["state"]["title"] / "run-1"
    run.mkdir(parents=True)
    record = {"name": "Run 1", "case": case, "revision": draft.revision, "read": fingerprints(draft), "started": 0}
    (run / "run.json").write_text(json.dumps(record))
    return case


def runs(api, case):
    return [run["run"] for run in api.poll(case)["runs"]]


@pytest.fixture
def plant_and_sale(api):
    plant = api.create("Mill", question="simulate")["case"]
    edit(api, plant, TEMPLATE)
    return plant, api.create("Sale", plant=plant)["case"]


def test_a_study_from_an_example_has_its_own_title(api, tmp_path):
    case = load_case(tmp_path / api.create("Our dairy", example="dairy-retrofit")["case"])
    assert (case.name, case.description) == ("Our dairy", "Begun from the example dairy-retrofit.")


def test_runs_edits_title_and_links_follow_a_new_name(api, plant_and_sale, tmp_path):
    plant, sale = plant_and_sale
    with_a_run(api, plant)
    edit(api, plant, {"path": ["streams", "supply", "temperature"], "typed": "85"})
    assert api.state(sale)["state"]["unsaved_links"] == [plant]
    assert api.rename_study(plant, "Works") == {"case": "Works/case.yaml"}
    state = api.state("Works/case.yaml")["state"]
    assert state["unsaved"] and state["data"]["name"] == "Works" and "85" in state["text"]
    assert runs(api, "Works/case.yaml") == ["results/Works/run-1"] and os.listdir(tmp_path / "results") == ["Works"]
    site = api.state(sale)["state"]["data"]["site"]
    assert (site["plant"], site["steam_heaters"]) == ("../Works/case.yaml", ["district condenser"])


def test_a_title_of_the_users_own_outlasts_a_new_name(api):
    case = api.create("Draft", question="target")["case"]
    edit(api, case, {"path": ["name"], "typed": "For the board"})
    assert api.state(api.rename_study(case, "Final")["case"])["state"]["data"]["name"] == "For the board"


@pytest.mark.parametrize("case", ["Dairy/case.yaml", "Dairy.yaml"])
def test_a_deleted_study_comes_back_whole_and_lends_no_run_to_its_namesake(api, tmp_path, case):
    def begin(text):
        (tmp_path / case).parent.mkdir(exist_ok=True)
        (tmp_path / case).write_text(text)

    begin("kind: target  # ours\n")
    edit(api, with_a_run(api, case), {"path": ["min_approach"], "typed": "7"})
    copy = api.copy_study(case, "Other")["case"]
    assert "min_approach: 7" in api.state(copy)["state"]["text"] and runs(api, copy) == []
    deleted = api.delete_study(case)["deleted"]
    assert [study["title"] for study in api.home()["cases"]] == ["Other"]
    begin("kind: hen\n")
    assert runs(api, case) == []
    back = api.restore_study(deleted)["case"]
    assert back == case.replace("Dairy", "Dairy 2") and runs(api, back) == ["results/Dairy 2/run-1"]
    assert api.state(back)["state"]["text"] == "kind: target  # ours\nmin_approach: 7\n"
    assert api.home()["deleted"] == [] and (tmp_path / case).read_text() == "kind: hen\n"


def test_deleting_a_plant_names_the_sale_that_needs_it(api, plant_and_sale):
    assert api.delete_study(plant_and_sale[0])["leaves"] == ["Sale"]


def test_a_plant_without_a_heater_starts_no_sale(api, plant_and_sale):
    plant, _ = plant_and_sale
    edit(api, plant, {"path": [], "flowsheet": {"do": "delete", "name": "district condenser"}})
    with pytest.raises(InputError, match="nothing that could heat a town"):
        api.create("Other", plant=plant)


def test_a_run_tells_which_of_its_files_have_changed(api, plant_and_sale, tmp_path):
    def changed():
        return api.poll(sale)["runs"][0]["changed_files"]

    plant, sale = plant_and_sale
    load = tmp_path / "Sale" / api.receive(sale, "load.csv", b"load\n1\n2\n")["file"]
    edit(api, sale, {"path": ["town", "demand"], "value": {"file": load.name}})
    with_a_run(api, sale)
    load.write_bytes(load.read_bytes())
    assert changed() == []
    load.write_bytes(b"load\n1\n30\n")
    assert changed() == ["load.csv"]
    edit(api, plant, {"path": ["components", "process", "duty"], "typed": "45"})
    api.save(plant)
    load.unlink()
    assert changed() == ["../Mill/case.yaml", "load.csv"]
