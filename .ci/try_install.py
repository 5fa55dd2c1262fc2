"""Install Heatloom in a new environment outside the checkout, and run every bundled case there.

python .ci/try_install.py wheel|git [CASE ...]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def install(source: str, home: Path) -> Path:
    """Returns the folder of the environment's programs."""
    venv.create(home / "environment", with_pip=True)
    programs = home / "environment" / ("Scripts" if os.name == "nt" else "bin")
    pip, package = [str(programs / "python"), "-m", "pip", "--quiet"], f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", str(home), str(ROOT)], check=True)
        package = str(next(home.glob("heatloom-*.whl")))
    subprocess.run([*pip, "install", "--constraint", str(ROOT / "constraints.txt"), package], check=True)
    return programs


def main(source: str, *chosen: str) -> None:
    os.environ.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        program = str(install(source, home) / "heatloom")
        listed = [
            line.split()[0] for line in subprocess.check_output([program, "cases"], cwd=home).decode().splitlines()
        ]
        if sorted(listed) != sorted(file.parent.name for file in ROOT.glob("cases/*/case.yaml")):
            sys.exit(f"The installed cases differ from the checkout's: {listed}")
        for name in chosen or listed:
            start = time.monotonic()
            done = subprocess.run([program, "run", name], cwd=home, capture_output=True, check=False)
            if done.returncode:
                sys.exit(f"{name} exited with {done.returncode}:\n{done.stderr.decode(errors='replace')}")
            result = json.loads((home / "results" / name / "result.json").read_bytes())
            print(f"{name:26} {result['status']:10} {time.monotonic() - start:5.1f} s", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in ("wheel", "git"):
        sys.exit(__doc__)
    main(*sys.argv[1:])
