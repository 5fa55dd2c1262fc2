"""Every request here goes to the server that the `bench` fixture started. Foreign names are only header values."""

import io
import json
import os
import re
import socket
import zipfile
from pathlib import Path

import pytest
from workbench_server import Workbench

from heatloom.workbench.api import CALLS
from heatloom_core.reading import limits

CASE = "kind: target\nstreams:\n  - {name: H1, t_in: 90, t_out: 40, cp: 2}\n"
VALVE = "components: {v: {type: valve, inlet: a, outlet: b}}"
SOCKET = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
SOCKET["Sec-WebSocket-Key"] = "MDEyMzQ1Njc4OWFiY2RlZg=="


def outside(bench):
    """Every file around the server's folder, with its content."""
    files = (path for path in bench.folder.parent.rglob("*") if not path.is_relative_to(bench.folder))
    return {path: path.is_file() and path.read_bytes() for path in files}


@pytest.fixture(autouse=True)
def nothing_outside_changes(bench):
    before = outside(bench)
    yield
    assert outside(bench) == before


def test_it_listens_on_loopback_only(bench):
    assert bench.address.startswith("http://127.0.0.1:")
    if (sockets := Path(f"/proc/{bench.process.pid}/net/tcp")).exists():
        rows = [line.split() for line in sockets.read_text().splitlines()[1:]]
        listening = [row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{bench.port:04X}")]
        assert listening == [f"0100007F:{bench.port:04X}"]


def test_each_start_has_a_token_of_its_own(bench, tmp_path):
    other = Workbench(tmp_path)
    try:
        assert other.token != bench.token and len(other.token) >= 32
        assert other.request(f"/?token={bench.token}")[0] == 403
    finally:
        other.stop()
    assert other.process.returncode == 0


def test_every_address_needs_the_token(bench):
    paths = {"/static/main.js": None, "/plotly.js": None, "/files/report.html?run=x": None, "/comparison.html": None}
    paths |= {"/upload?case=a.yaml&name=a.csv": "1", **{f"/api/{name}": "{}" for name in CALLS}}
    for path, body in paths.items():
        for start in ("", f"/{bench.token[:-1]}", f"/{bench.token}0", "/%C3%A4", "/"):
            assert bench.request(start + path, body)[0] in (403, 404), start + path
        assert bench.request(path, body)[0] == 403
    for path in ("/", "/?token=", "/?token=wrong", f"/?other={bench.token}"):
        status, answer = bench.request(path)
        assert status == 403 and bench.token.encode() not in answer
    assert bench.request(f"/?token={bench.token}")[0] == bench.request(f"/{bench.token}/static/main.js")[0] == 200
    assert "set-cookie" not in bench.headers


def test_no_socket_is_opened(bench):
    assert bench.request("/", headers=SOCKET)[0] == 403
    assert bench.request(f"/?token={bench.token}", headers=SOCKET)[0] != 101


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("Host", "localhost:PORT", 200),
        ("Host", "rebound.example:PORT", 403),
        ("Host", "127.0.0.1.example:PORT", 403),
        ("Host", "127.0.0.1:1", 403),
        ("Host", "", 403),
        ("Origin", "http://127.0.0.1:PORT", 200),
        ("Origin", "http://other.example", 403),
        ("Origin", "http://127.0.0.1:1", 403),
        ("Origin", "http://127.0.0.1:PORT.example", 403),
        ("Origin", "null", 403),
    ],
)
def test_other_hosts_and_origins_are_refused_even_with_the_token(bench, header, value, status):
    headers = {header: value.replace("PORT", str(bench.port))}
    assert bench.request(f"/?token={bench.token}", headers=headers)[0] == status
    assert bench.request(f"/{bench.token}/api/home", "{}", headers)[0] == status
    assert "access-control-allow-origin" not in bench.headers


@pytest.fixture
def ways_out(bench):
    """Spellings of the folder above the server's. Windows may not let a test make links."""
    ways = ["..", str(bench.folder.parent), "a/../.."]
    if os.name != "nt":
        if not (bench.folder / "link").is_symlink():
            (bench.folder / "link").symlink_to(bench.folder.parent)
        ways.append("link")
    return ways


def test_no_case_or_run_outside_the_folder_can_be_named(bench, ways_out):
    for way in ways_out:
        case = f"{way}/secret.yaml"
        answers = [bench.call(name, case=case) for name in ("open", "check", "save", "save_copy", "numbers")]
        answers += [bench.call("edit", case=case, revision="", tab="", edits=[{"text": "kind: hen"}])]
        answers += [bench.call("run", case=case, options={}), bench.upload(case, "new.csv", b"1")[1]]
        answers += [bench.call("delete", run=way), bench.call("rename", run=way, name="x")]
        answers += [bench.call(name, case=case, name="x") for name in ("rename_study", "copy_study", "preview")]
        answers += [bench.call("delete_study", case=case), bench.call("create", name="x", plant=case)]
        answers += [bench.call(name, case=case, path=[]) for name in ("flowsheet", "layout", "log")]
        assert all("outside the workbench's folder" in answer["error"] for answer in answers), answers
        assert bench.request(f"/{bench.token}/files/secret.csv?run={way}")[0] == 403
    assert "secret" not in json.dumps(bench.call("home")["cases"])
    for path in ("static/../server.py", "static/..%2Fserver.py", "static/%2e%2e/%2e%2e/cli.py"):
        assert bench.request(f"/{bench.token}/{path}")[0] == 404


def test_only_a_run_can_be_deleted(bench):
    case = bench.write("kept/case.yaml", CASE)
    bench.write("kept/run.json", json.dumps({"case": case}))
    for run in ("kept", ".", "results", ""):
        assert "no such run" in bench.call("delete", run=run)["error"]
    assert (bench.folder / case).exists()


def test_a_deleted_study_comes_back_only_from_and_into_the_folder(bench, ways_out):
    for way in ways_out:
        assert "no such deleted study" in bench.call("restore_study", deleted=f"../{way}")["error"]
        bench.write(".deleted/edited/.deleted.json", json.dumps({"case": f"{way}/new.yaml", "when": 0}))
        bench.write(".deleted/edited/study/new.yaml", CASE)
        assert "no such deleted study" in bench.call("restore_study", deleted="edited")["error"]


def test_a_case_cannot_read_outside_the_folder(bench, ways_out):
    for way in ways_out:
        texts = {
            "table": (f"kind: target\nstreams: {{file: '{way}/secret.csv'}}", ["streams"]),
            "series": (f"kind: steam\nspot_price: {{file: '{way}/load.csv'}}", ["spot_price"]),
            "log": (f"kind: simulate\n{VALVE}\nmeasurements: '{way}/load.csv'", ["measurements"]),
            "check": (f"kind: hen\nnetwork: '{way}/secret.yaml'", None),
        }
        for call, (text, path) in texts.items():
            case = bench.write("reaching.yaml", text)
            for answer in (
                bench.call("check", case=case),
                bench.call(call, case=case, **{"path": path} if path else {}),
            ):
                assert re.search("lies outside|no file", json.dumps(answer)), answer
                assert "TOPSECRET" not in json.dumps(answer)


def test_a_linked_plant_outside_the_folder_is_not_drawn(bench, ways_out):
    for way in ways_out:
        case = bench.write("reaching.yaml", f"kind: feasibility\nsite: {{plant: '{way}/plant.yaml'}}")
        assert bench.call("flowsheet", case=case, path=["site", "plant"]) == {"heaters": []}
        assert bench.call("state", case=case)["state"]["links"] == {}


def test_a_run_cannot_read_outside_the_folder(bench):
    case = bench.write("reaching.yaml", "kind: target\nstreams: ../secret.csv\n")
    bench.call("run", case=case, options={})
    assert "lies outside" in bench.wait(case)["error"]

    # A sweep can name files too.
    bench.write("inside.csv", "name,t_in,t_out,cp\nH1,90,40,1\n")
    case = bench.write("sweeping.yaml", CASE)
    bench.call("run", case=case, options={"jobs": 2}, vary="streams=inside.csv,../secret.csv")
    assert "lies outside" in bench.wait(case)["error"]


@pytest.mark.parametrize(
    "name", ["../../up.csv", "..\\..\\up.csv", "/tmp/up.csv", "C:\\up.csv", "..csv.csv", "nul.csv"]
)
def test_an_upload_lands_beside_its_case_whatever_its_name(bench, name):
    case = bench.write("uploads/case.yaml", CASE)
    file = bench.upload(case, name, name.encode())[1]["file"]
    assert Path(file).name == file and not file.startswith((".", "nul"))
    assert (bench.folder / "uploads" / file).read_bytes() == name.encode()


def test_an_upload_replaces_nothing_and_is_only_ever_a_table(bench):
    case = bench.write("twice/case.yaml", CASE)
    assert [bench.upload(case, "a.csv", text)[1]["file"] for text in (b"1", b"2", b"1")] == [
        "a.csv",
        "a 2.csv",
        "a.csv",
    ]
    for name in ("numpy.py", "case.yaml", "report.html"):
        assert "not a table" in bench.upload(case, name, b"1")[1]["error"]
    if os.name != "nt":
        (bench.folder / "twice/b.csv").symlink_to(bench.folder.parent / "new.csv")
        assert bench.upload(case, "b.csv", b"1")[1]["file"] == "b 2.csv"


def test_a_new_study_lands_in_the_folder_whatever_its_name(bench):
    for name in ("../up", "/tmp/up", "..", "results"):
        case = bench.call("create", name=name, question="target")["case"]
        assert (bench.folder / case).resolve().parent.parent == bench.folder.resolve()
        assert not case.startswith("results/")
        for call in ("copy_study", "rename_study"):
            moved = bench.call(call, case=case, name=name)["case"]
            assert (bench.folder / moved).resolve().parent.parent == bench.folder.resolve()


def test_uploads_obey_the_limits(bench):
    case = bench.write("large/case.yaml", CASE)
    path = f"/{bench.token}/upload?case={case}&name=large.csv"
    status, answer = bench.request(path, b"", {"Content-Length": str(limits.FILE_BYTES + 1)})
    assert status == 413 and b"over the limit of 80 MB" in answer

    with socket.create_connection(("127.0.0.1", bench.port)) as unannounced:
        head = f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1:{bench.port}\r\nTransfer-Encoding: chunked\r\n\r\n"
        unannounced.sendall(f"{head}{2 * limits.FILE_BYTES:x}\r\n".encode() + bytes(limits.FILE_BYTES + 1))
        assert unannounced.recv(12) == b"HTTP/1.1 413"

    assert bench.upload(case, "wide.csv", b"1;" * (limits.TEXT_CELLS + 1))[0] == 413
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/workbook.xml", bytes(limits.UNPACKED_BYTES + 1))
    assert bench.upload(case, "packed.xlsx", packed.getvalue())[0] == 413
    assert os.listdir(bench.folder / "large") == ["case.yaml"]
