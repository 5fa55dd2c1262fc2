"""What Windows does differently, acted out on any system: locks, code pages, and Excel's reading of CSV."""

import codecs
import csv
import errno
import io
import json
import os
import signal
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from combsite import TargetResult
from heatloom import kinds
from heatloom.cli import app
from heatloom.output.staging import replace_files
from heatloom.workbench import folder, worker
from heatloom_core.csv_text import csv_text

CASE = "kind: target\nstreams: [{name: H1, t_in: 90, t_out: 40, cp: 2}]\n"


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)


@pytest.fixture
def run(tmp_path):
    (tmp_path / "case.yaml").write_text(CASE)
    return lambda: CliRunner().invoke(app, ["run", str(tmp_path), "--out", str(tmp_path)])


@pytest.mark.parametrize("separator", ",;\t")
def test_no_text_becomes_a_formula_whatever_the_list_separator(separator):
    names = ["=1+1", "from a;=1+1;b (MW)", 'a;"=1+1"', "a,b;@SUM(1)", "a\t+1", "a\n-1+1", "a,=1"]
    text = csv_text([["hour", *names], [1, -2.5]])
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.startswith(("=", "+", "-", "@")) and cell != "-2.5"] == []
    assert text.endswith("\n1,-2.5\n")


def test_a_csv_result_has_a_byte_order_mark_and_no_other_file_has(run, tmp_path, monkeypatch):
    monkeypatch.setattr(TargetResult, "side_files", lambda result: {"hours.csv": "Växjö", "case.json": "{}"})
    assert run().exit_code == 0
    assert (tmp_path / "hours.csv").read_bytes() == codecs.BOM_UTF8 + "Växjö".encode()
    assert (tmp_path / "case.json").read_bytes() == b"{}"


def test_a_file_is_replaced_once_a_passing_lock_is_gone(tmp_path, monkeypatch):
    tries = []

    def scanned(source, target, replace=os.replace):
        tries.append(target)
        if tries.count(target) < 4:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", scanned)
    replace_files(tmp_path, {"result.json": b"new"})
    folder.write(tmp_path / "case.yaml", b"new")
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"result.json": b"new", "case.yaml": b"new"}


def test_a_workbook_that_excel_holds_is_named_before_the_run(run, tmp_path, monkeypatch):
    def held(path, mode="r", *more, open=Path.open, **settings):
        if path.name == "tables.xlsx" and mode != "rb":
            raise PermissionError(errno.EACCES, "Permission denied")
        return open(path, mode, *more, **settings)

    (tmp_path / "tables.xlsx").touch()
    monkeypatch.setattr(Path, "open", held)
    monkeypatch.setattr(kinds, "run", lambda *arguments: pytest.fail("the work began"))
    done = run()
    assert done.exit_code == 2 and "tables.xlsx: this file is open" in done.stderr


def test_excels_mark_of_an_open_workbook_is_told_but_stops_nothing(run, tmp_path):
    (tmp_path / "~$tables.xlsx").touch()
    done = run()
    assert done.exit_code == 0 and "tables.xlsx seems to be open" in done.stderr


@pytest.mark.parametrize(
    ("code_page", "printed"),
    [("cp1252", "CO2 -5 € at dT >= 10 °C in Lódz"), ("cp437", "CO2 -5 EUR at dT ≥ 10 °C in Lódz")],
)
def test_a_console_gets_the_plain_form_of_a_sign_that_it_lacks(code_page, printed):
    import typer

    from heatloom.commands.terminal import handled

    def say():
        with handled():
            typer.echo("CO₂ −5 € at ΔT ≥ 10 °C in Łódź")

    command = typer.Typer()
    command.command()(say)
    assert CliRunner(charset=code_page).invoke(command).stdout == f"{printed}\n"


def interrupted_import(*arguments):
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt as interrupt:
        raise ImportError("initialization failed") from interrupt


def broken_pipe():
    raise BrokenPipeError(109, "The pipe has been ended")


@pytest.fixture
def ctrl_c_heeded():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("poll", [broken_pipe, lambda: False], ids=["before the start", "during an import"])
def test_an_early_stop_is_no_fault(poll, tmp_path, monkeypatch, ctrl_c_heeded):
    monkeypatch.setattr(worker, "_answer", interrupted_import)
    worker.work(tmp_path / "case.yaml", tmp_path, {}, SimpleNamespace(poll=poll, recv=lambda: "signalled"))
    assert json.loads((tmp_path / worker.OUTCOME).read_bytes())["status"] == "stopped"


def test_ctrl_c_during_an_import_is_no_fault(run, monkeypatch, ctrl_c_heeded):
    monkeypatch.setattr(kinds, "run", interrupted_import)
    assert run().exit_code == 130
