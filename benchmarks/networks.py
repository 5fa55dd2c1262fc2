"""Network costs against the best known, large cases, and the speed of a replay.

    python benchmarks/networks.py costs REFERENCE_FOLDER [--time-limit 60] [--seeds 3] [--cases NAME ...]
    python benchmarks/networks.py large REFERENCE_FOLDER
    python benchmarks/networks.py replay REFERENCE_FOLDER

The folder holds the benchmark cases, `records.json` with their best known costs, and `check_network.py`, an
independent checker that every network must pass.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import Measured, measure

sys.path.append(str(Path(__file__).parent.parent / "tests"))


def checked_run(folder: Path, case: Path, *flags: str) -> Measured:
    with tempfile.TemporaryDirectory() as out:
        run = measure("run", str(case), *flags, out=Path(out))
        checker = [sys.executable, str(folder / "check_network.py"), str(case), str(Path(out, "result.json"))]
        subprocess.run(checker, check=True, stdout=subprocess.DEVNULL)
    return run


def costs(folder: Path, limit: float, seeds: int, names: list[str] | None) -> None:
    records = json.loads((folder / "records.json").read_text(encoding="utf-8"))
    for name in names or records:
        best = min(cost for cost in records[name].values() if cost)
        case = folder / f"{name}.json"
        runs = [checked_run(folder, case, "--time-limit", str(limit), "--seed", str(seed)) for seed in range(seeds)]
        found = [round(run.result["objective"]) for run in runs]
        cost, seconds = statistics.median(found), statistics.median(run.seconds for run in runs)
        print(f"{name:20} {cost:12,.0f} {cost / best - 1:+8.3%} {seconds:5.0f} s  {found}", flush=True)


def large(folder: Path) -> None:
    from network_cases import random_case

    for streams, periods in ((100, 1), (20, 12)):
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch, "case.json")
            file.write_text(random_case(1, streams, periods).model_dump_json(exclude_none=True), encoding="utf-8")
            run = checked_run(folder, file, "--time-limit", "60")
        network = run.result["network"]
        print(
            f"{streams} streams, {periods} period(s): {run.seconds:.1f} s, {run.megabytes:.0f} MB, "
            f"{len(network['units'])} units, cost {network['tac']:,.0f}",
            flush=True,
        )


def replay(folder: Path) -> None:
    """A year in which the town's load differs in every hour; then two filtrates vary too, so that many hours fail."""
    from fhen import rate, synthesise
    from heatloom import load_case

    file = folder / "kaukas-hen.json"
    network = synthesise(load_case(file, {"search_effort": 0.2, "alternatives": 0})).network
    random, season = np.random.default_rng(0), np.cos(np.linspace(0, 2 * np.pi, 8760))
    load = {"C2.cp": (1400 + 650 * season + random.normal(0, 80, 8760)).clip(616.3, 2176.8)}
    noise = {"H1.t_in": random.uniform(87.3, 89.3, 8760), "H3.cp": random.uniform(470, 490, 8760)}
    for values in (load, load | noise):
        series = [{"stream": key.split(".")[0], key.split(".")[1]: v.tolist()} for key, v in values.items()]
        case, start = load_case(file, {"replay": {"series": series}}), time.perf_counter()
        replayed = rate(case, network).replay
        assert replayed is not None
        print(f"{', '.join(values)}: {time.perf_counter() - start:.1f} s, {len(replayed.failed_steps)} hours fail")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["costs", "large", "replay"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--cases", nargs="*")
    given = parser.parse_args()
    if given.what == "costs":
        costs(given.folder, given.time_limit, given.seeds, given.cases)
    else:
        {"large": large, "replay": replay}[given.what](given.folder)
