"""Install Heatloom into .venv beside this file, and start it. It needs only Python, on any system.

python start.py demo         writes results/mill-and-town/report.html
python start.py test         runs the tests
python start.py workbench    opens the workbench, on the folder "Heatloom studies" in your home folder

Further words are passed on, as in: python start.py test tests/sim
"""

# An old Python must be able to read this file, so that it can look for a newer one.
from __future__ import annotations

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
VERSIONS = ("3.11", "3.12", "3.13", "3.14")
"""Those for which every dependency has wheels. .ci/wheels.py checks that."""
TASKS = {
    "demo": ["heatloom", "run", "mill-and-town"],
    "test": ["pytest", "-n", "2", "--dist", "loadfile", "--no-loadscope-reorder"],
    "workbench": ["heatloom", "serve"],
}
_PRINT_VERSION = "import sys; print('%d.%d' % sys.version_info[:2])"


def is_supported(python: list[str]) -> bool:
    try:
        done = subprocess.run([*python, "-c", _PRINT_VERSION], capture_output=True, text=True, check=False)
    except OSError:
        return False
    return done.stdout.strip() in VERSIONS


def supported_python() -> list[str]:
    """The command of this Python if it will do, or else of another one that is installed."""
    candidates = [[sys.executable]]
    for version in VERSIONS:
        candidates.append(["py", f"-{version}"] if os.name == "nt" else [f"python{version}"])
    for python in candidates:
        if is_supported(python):
            return python
    sys.exit(
        f"Heatloom needs Python {VERSIONS[0]} to {VERSIONS[-1]}, and this is {sys.version.split()[0]}.\n"
        "Install one of these from python.org, and start again."
    )


def create_environment() -> None:
    python = supported_python()
    if ENVIRONMENT.exists():
        sys.exit(f"{ENVIRONMENT} holds no Python that Heatloom can use. Delete that folder, and start again.")
    if subprocess.call([*python, "-m", "venv", str(ENVIRONMENT)]):
        shutil.rmtree(ENVIRONMENT, ignore_errors=True)
        sys.exit("Python could not make an environment. On Debian and Ubuntu, install the package python3-venv.")


def install(with_tests: bool) -> None:
    """Once, and again when the dependencies have changed. The Makefile keeps the same marks."""
    mark = ENVIRONMENT / (".dev" if with_tests else ".runtime")
    changed = max((ROOT / name).stat().st_mtime for name in ("pyproject.toml", "constraints.txt"))
    if mark.exists() and mark.stat().st_mtime >= changed:
        return
    print("Installing Heatloom. This takes a few minutes, and needs the internet.", flush=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--prefer-binary", "-c", "constraints.txt"]
    if subprocess.call([*pip, "-e", ".[dev]" if with_tests else "."], cwd=ROOT):
        sys.exit("The installation failed. docs/install.md lists the usual causes.")
    mark.touch()


def main(task: str = "", *more: str) -> int:
    if task not in TASKS:
        sys.exit(__doc__)
    if not is_supported([str(PYTHON)]):
        create_environment()
    install(with_tests=task == "test")
    if task == "workbench" and (not more or more[0].startswith("-")):
        more = (str(Path.home() / "Heatloom studies"), *more)
    with subprocess.Popen([str(PYTHON), "-m", *TASKS[task], *more], cwd=ROOT if task == "test" else None) as program:
        while True:
            try:
                return program.wait()
            except KeyboardInterrupt:  # the program got it too, and may need a moment to save its work
                continue


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
