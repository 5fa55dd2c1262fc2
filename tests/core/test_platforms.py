"""Faults of libraries and platforms: a damaged cache, a full disk, a swallowed Ctrl-C, a missing DLL."""

import errno
import os
import runpy
import signal
import stat
import sys
from contextlib import suppress
from types import SimpleNamespace

import numba
import pytest

from heatloom_core.folders import require_writable, scratch_folder
from heatloom_core.solving import compiled
from heatloom_core.solving.interrupts import interruptible
from heatloom_core.water import if97

KERNEL = """
from heatloom_core.solving.compiled import compiled

@compiled(fastmath={"nsz", "arcp"})
def triple(x):
    return 3 * x
"""


@pytest.fixture
def run_kernel(tmp_path, monkeypatch):
    """Runs a fresh copy of a kernel. Gives its answer for 2, and whether it came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "kernel.py").write_text(KERNEL)

    def run():
        module = type(sys)("kernel_under_test")
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(compile((tmp_path / "kernel.py").read_text(), tmp_path / "kernel.py", "exec"), vars(module))
        return module.triple(2), bool(module.triple.stats.cache_hits)

    return run


def refuse(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("suffix", ["nbi", "nbc"], ids=["index", "code"])
def test_a_damaged_cache_is_compiled_again_and_mended(run_kernel, tmp_path, suffix):
    assert [run_kernel(), run_kernel()] == [(6, False), (6, True)]
    (file,) = (tmp_path / "__pycache__").glob(f"*.{suffix}")
    whole = file.read_bytes()
    # Of the code, the last is still a valid pickle, with zeros in its machine code.
    for damaged in (b"", whole[: len(whole) // 2], whole[:300] + bytes(600) + whole[900:]):
        file.write_bytes(damaged)
        assert [run_kernel(), run_kernel()] == [(6, False), (6, True)]


def test_an_edited_kernel_is_compiled_again(run_kernel, tmp_path):
    run_kernel()
    (tmp_path / "kernel.py").write_text(KERNEL.replace("3 *", "40 *"))
    assert [run_kernel(), run_kernel()] == [(80, False), (80, True)]


def test_a_kernel_is_compiled_again_when_another_of_its_sources_is_edited(run_kernel, tmp_path):
    factor = tmp_path / "factor.txt"
    header = f"from pathlib import Path\nSOURCE = Path({str(factor)!r})\nFACTOR = int(SOURCE.read_text())"
    kernel = KERNEL.replace("3 *", "FACTOR *").replace("@compiled(", "@compiled(sources=[SOURCE], ")
    (tmp_path / "kernel.py").write_text(header + kernel)
    factor.write_text("3")
    run_kernel()
    factor.write_text("40")
    assert [run_kernel(), run_kernel()] == [(80, False), (80, True)]


def test_a_read_only_install_keeps_its_cache_in_the_users_folder(run_kernel, tmp_path, monkeypatch):
    monkeypatch.setattr(compiled, "user_cache_path", lambda *_, **__: tmp_path / "user")
    (tmp_path / "__pycache__").touch()  # not even root can write into that
    assert [run_kernel(), run_kernel()] == [(6, False), (6, True)]
    assert list((tmp_path / "user").rglob("*.nbc"))
    assert numba.config.CACHE_DIR == ""


@pytest.mark.parametrize("step", ["os.replace", "pathlib.Path.touch"], ids=["full disk", "nowhere to write"])
def test_a_kernel_runs_when_its_cache_cannot_be_written(run_kernel, tmp_path, monkeypatch, step):
    monkeypatch.setattr(compiled, "user_cache_path", lambda *_, **__: tmp_path / "user")
    monkeypatch.setattr(step, refuse)
    assert [run_kernel(), run_kernel()] == [(6, False), (6, False)]
    assert not list(tmp_path.rglob("*.nb[ic]"))


@pytest.fixture
def ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_ctrl_c_inside_ipopt_is_not_taken_for_a_failed_solve(ctrl_c):
    import casadi

    class Interrupting(casadi.Callback):
        def eval(self, arguments):
            ctrl_c()
            return arguments

    objective, x = Interrupting(), casadi.MX.sym("x")
    objective.construct("objective", {"enable_fd": True})
    quiet = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}}
    solver = casadi.nlpsol("solver", "ipopt", {"x": x, "f": objective(x) ** 2}, quiet)
    with pytest.raises(KeyboardInterrupt), interruptible():
        solver(x0=1)


def test_ctrl_c_wins_over_the_error_that_a_library_makes_of_it(ctrl_c):
    with pytest.raises(KeyboardInterrupt), interruptible():
        with suppress(KeyboardInterrupt):
            ctrl_c()
        raise RuntimeError("stopped without an answer")


def test_a_scratch_folder_has_the_usual_rights_and_goes_away(tmp_path):
    (tmp_path / "usual").mkdir()
    with scratch_folder(tmp_path) as folder:
        (folder / "left").touch()
        assert stat.S_IMODE(folder.stat().st_mode) == stat.S_IMODE((tmp_path / "usual").stat().st_mode)
    require_writable(tmp_path)
    assert os.listdir(tmp_path) == ["usual"]


def test_a_refused_folder_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def denied(path, *_):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patch, pytest.raises(PermissionError):
        patch.setattr(os, "open", denied)
        require_writable(tmp_path)
    assert len(tries) == 1


@pytest.mark.parametrize("needs_package", [False, True])
def test_coolprops_core_loads_where_it_needs_a_dll_or_its_package(tmp_path, monkeypatch, needs_package):
    """A stand-in laid out like the Windows wheel. Its package is imported only if the core fails alone."""
    for folder in ("CoolProp", "coolprop.libs"):
        (tmp_path / folder).mkdir()
    (tmp_path / "CoolProp" / "__init__.py").touch()
    (tmp_path / "CoolProp" / "CoolProp.py").write_text(
        f"import os, sys\nassert os.registered\nassert not {needs_package} or 'CoolProp' in sys.modules\n"
        "AbstractState = lambda *names: names"
    )
    registered = []
    monkeypatch.setattr(os, "registered", registered, raising=False)
    monkeypatch.setattr(os, "add_dll_directory", registered.append, raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("CoolProp", "CoolProp.CoolProp"):
        monkeypatch.setitem(sys.modules, name, None)  # so that the real one, or none, is put back
        del sys.modules[name]
    loaded = SimpleNamespace(**runpy.run_path(if97.__file__))
    assert loaded._own.water == ("IF97", "Water")
    assert registered == [str(tmp_path / "coolprop.libs")]
    assert ("CoolProp" in sys.modules) == needs_package
