"""A user's own files may have the names of our packages."""

import pickle
import subprocess
import sys
import tomllib

import pytest
from helpers import ROOT, heatloom

from heatloom import run

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
NAMES = [name for name in SETTINGS["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"] if name != "heatloom"]


def test_the_command_line_and_its_workers_run_no_namesake(tmp_path):
    for name in NAMES:
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    done = heatloom("sweep", "chp-plant", "--vary", "streams.live.temperature=480:490:2", "--jobs", 2, cwd=tmp_path)
    assert done.returncode == 0, done.stderr


def test_every_package_is_looked_after():
    """The bundled cases are found by their folder, and never imported."""
    from heatloom.namesakes import _OURS

    assert sorted([*_OURS, "cases"]) == sorted(NAMES)


OWN_MODULE = """
print("once")

class Simulator:
    size = 3

def simulate():
    return "mine"
"""
SCRIPT = """
import importlib, pathlib, pickle
import {}
import {}
import cases

result = heatloom.run(cases.NAME)
assert pickle.loads(pathlib.Path("plain.pickle").read_bytes()).state == result.state
assert pickle.loads(pickle.dumps(result)).state == result.state
pathlib.Path("result.pickle").write_bytes(pickle.dumps(result))

from sim import Simulator, simulate
assert importlib.import_module("sim") is sim
assert type(pickle.loads(pickle.dumps(Simulator()))) is Simulator
assert pickle.loads(pickle.dumps(simulate)) is simulate
pathlib.Path("own.pickle").write_bytes(pickle.dumps(Simulator()))
print(sim.simulate(), simulate(), result.status)
"""


def python(folder, *arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize(
    ("first", "second", "file"),
    [("heatloom", "sim", "sim.py"), ("sim", "heatloom", "sim.py"), ("heatloom", "sim", "sim/__init__.py")],
)
def test_a_script_gets_its_own_module_and_we_get_ours(first, second, file, tmp_path):
    """Our package has a `Simulator` and a `simulate` too. Pickles pass between processes with and without either."""
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text(OWN_MODULE)
    (tmp_path / "cases.py").write_text("NAME = 'chp-plant'")
    (tmp_path / "script.py").write_text(SCRIPT.format(first, second))
    result = run("chp-plant")
    (tmp_path / "plain.pickle").write_bytes(pickle.dumps(result))

    assert python(tmp_path, "script.py") == ["once", "mine", "mine", "solved"]

    without_heatloom = "import pickle; print(pickle.load(open('own.pickle', 'rb')).size)"
    assert python(tmp_path, "-c", without_heatloom) == ["once", "3"]
    loaded = pickle.loads((tmp_path / "result.pickle").read_bytes())
    assert type(loaded) is type(result)
    assert loaded.state == result.state
