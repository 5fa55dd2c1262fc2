"""Compares the objective of every bundled case with that of another checkout.

    python benchmarks/objectives.py ../old-checkout          runs both sides, and lists what differs
    python benchmarks/objectives.py --save old.json ../old-checkout     runs one side and keeps its objectives
    python benchmarks/objectives.py old.json                 compares this checkout with what was kept

Each checkout runs its own copy of the cases. A simulation has no objective, so its key figures stand in.
The exit status is 1 if anything differs by more than the tolerance.
"""

import argparse
import json
import math
import os
import subprocess
import sys
from pathlib import Path

THIS_CHECKOUT = Path(__file__).resolve().parents[1]
Figures = dict[str, float]

# It runs in the other checkout too, so it uses only released names.
_RUN_ONE_CASE = """
import json, sys
import heatloom
from heatloom_core import RunOptions

if __name__ == "__main__":
    result = heatloom.run(sys.argv[1], RunOptions(jobs=int(sys.argv[2])))
    print(json.dumps(result.key_figures() if result.objective is None else {"objective": result.objective}))
"""


def figures_of(checkout: Path, case: str, jobs: int) -> Figures:
    command = [sys.executable, "-c", _RUN_ONE_CASE, case, str(jobs)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    done = subprocess.run(command, cwd=checkout, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{case} failed in {checkout}:\n{done.stderr}")
    figures: Figures = json.loads(done.stdout.splitlines()[-1])
    return figures


def cases_of(checkout: Path) -> list[str]:
    return sorted(file.parent.name for file in checkout.glob("cases/*/case.yaml"))


def largest_difference(ours: Figures, theirs: Figures) -> float:
    """Relative, over the figures that both sides have. It is infinite if they share none."""
    differences = []
    for name in ours.keys() & theirs.keys():
        scale = max(abs(ours[name]), abs(theirs[name]), 1e-9)
        differences.append(abs(ours[name] - theirs[name]) / scale)
    return max(differences, default=math.inf)


def save(checkout: Path, cases: list[str], jobs: int, file: Path) -> None:
    """Adds to what the file holds, so that an interrupted run resumes."""
    kept = json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
    for case in cases or cases_of(checkout):
        if case not in kept:
            kept[case] = figures_of(checkout, case, jobs)
            file.write_text(json.dumps(kept, indent=1), encoding="utf-8")


def compare(other: Path, cases: list[str], jobs: int, tolerance: float) -> bool:
    """Prints a line for each case that both sides have, and tells whether all agree."""
    kept = json.loads(other.read_text(encoding="utf-8")) if other.is_file() else {}
    shared = sorted(set(cases_of(THIS_CHECKOUT)) & set(kept or cases_of(other)))
    all_agree = True
    for case in cases or shared:
        theirs = kept.get(case) or figures_of(other, case, jobs)
        ours = figures_of(THIS_CHECKOUT, case, jobs)
        difference = largest_difference(ours, theirs)
        line = f"{case:26} {difference:8.1e}"
        if difference > tolerance:
            all_agree = False
            line += f"  DIFFERS: {theirs} there, {ours} here"
        print(line, flush=True)
    return all_agree


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other", type=Path, help="another checkout, or a file that --save wrote")
    parser.add_argument("cases", nargs="*", help="only these bundled cases")
    parser.add_argument("--save", type=Path, help="keep the other checkout's objectives here, and compare nothing")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--tolerance", type=float, default=1e-6)
    given = parser.parse_args()
    if given.save:
        save(given.other.resolve(), given.cases, given.jobs, given.save)
    elif not compare(given.other.resolve(), given.cases, given.jobs, given.tolerance):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
