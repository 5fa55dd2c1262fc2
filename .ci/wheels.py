"""Check that the pinned versions resolve to wheels on every platform and Python that the manual claims.

python .ci/wheels.py

It only resolves, with uv. Nothing is installed or run for the other platforms.
"""

import runpy
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PLATFORMS = {
    "Windows, x64": "x86_64-pc-windows-msvc",
    "macOS, Apple Silicon": "aarch64-apple-darwin",
    "macOS, Intel": "x86_64-apple-darwin",
    "Linux, x64": "x86_64-manylinux_2_28",
    "Linux, ARM": "aarch64-manylinux_2_28",
}
NOT_CLAIMED = {("macOS, Intel", "3.14")}
"""Numba has no wheels there, as docs/install.md says."""


def objection(platform: str, python: str) -> str:
    """Why the pins do not resolve to wheels, or "" if they do."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--constraints", "constraints.txt"]
    command += ["--only-binary", ":all:", "--python-platform", platform, "--python-version", python]
    command += ["--python", sys.executable, "--quiet", "--all-extras"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=False)
    return " ".join(done.stderr.split()) if done.returncode else ""


def main() -> int:
    failures = 0
    for name, platform in PLATFORMS.items():
        for python in runpy.run_path(str(ROOT / "start.py"))["VERSIONS"]:
            if (name, python) not in NOT_CLAIMED:
                fault = objection(platform, python)
                print(f"{name:22} Python {python}  {fault or 'wheels for all'}", flush=True)
                failures += bool(fault)
    return failures


if __name__ == "__main__":
    sys.exit(main())
