"""Network costs against the best known, real plants, large cases, a replay, readings and bounds.

    python benchmarks/networks.py costs FOLDER [--time-limit 60] [--seeds 3] [--cases NAME ...]
    python benchmarks/networks.py plants FOLDER [--time-limit 60] [--seeds 3] [--cases NAME ...]
    python benchmarks/networks.py large FOLDER
    python benchmarks/networks.py limit FOLDER
    python benchmarks/networks.py replay FOLDER
    python benchmarks/networks.py readings
    python benchmarks/networks.py bounds

The folder holds the benchmark cases, `records.json` with their published and best known costs, the cases in `plants/`,
and `check_network.py`, an independent checker that every network must pass.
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

REACHABLE = {"crude-6-retrofit": 5_029_115, "crude-13": 4_732_923, "phases-6": 530_972}
REACHABLE["unbalanced-40"] = 178_818
"""By a beam search without splits, with every segment as a stream of its own, and by release a09a0e5."""


def checked_run(folder: Path, case: Path, *flags: str) -> Measured:
    with tempfile.TemporaryDirectory() as out:
        run = measure("run", str(case), *flags, out=Path(out))
        checker = [sys.executable, str(folder / "check_network.py"), str(case), str(Path(out, "result.json"))]
        subprocess.run(checker, check=True, stdout=subprocess.DEVNULL)
    return run


def seeded(folder: Path, case: Path, limit: float, seeds: int, references: dict[str, float | None]) -> Measured:
    """Prints the median cost against each reference, and returns the run that had it."""
    runs = [checked_run(folder, case, "--time-limit", str(limit), "--seed", str(seed)) for seed in range(seeds)]
    found, seconds = [round(run.result["objective"]) for run in runs], statistics.median(run.seconds for run in runs)
    cost = statistics.median_high(found)
    against = "".join(f"  {cost / own - 1:+.3%} on {name}" for name, own in references.items() if own)
    median = runs[found.index(cost)]
    bound = median.result["lower_bound"]["total"]
    assert bound <= min([*found, *(own for own in references.values() if own)])
    print(f"{case.stem:20} {cost:10,.0f} {seconds:5.1f} s{against}  {found}  bound {bound / cost - 1:+.1%}", flush=True)
    return median


def costs(folder: Path, limit: float, seeds: int, names: list[str] | None) -> None:
    records = json.loads((folder / "records.json").read_text(encoding="utf-8"))
    for name in names or records:
        references = {
            "the published": records[name]["published"],
            "the best known": min(filter(None, records[name].values())),
        }
        seeded(folder, folder / f"{name}.json", limit, seeds, references)


def plants(folder: Path, limit: float, seeds: int, names: list[str] | None) -> None:
    for name in names or REACHABLE:
        result = seeded(
            folder, folder / "plants" / f"{name}.json", limit, seeds, {"the reference": REACHABLE[name]}
        ).result
        print(f"  {len(result['network']['units'])} units")
        if retrofit := result["retrofit"]:
            heating = sum(unit["periods"][0]["duty"] for unit in retrofit["today"]["units"] if unit["kind"] == "heater")
            steps = {step["max_changes"]: round(step["tac"]) for step in retrofit["steps"]}
            print(f"  {heating:,.0f} kW of heating today; costs by changes {steps}")


def large(folder: Path, sizes: list[tuple[int, int]], limit: float) -> None:
    from network_cases import random_case

    for streams, periods in sizes:
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch, "case.json")
            file.write_text(random_case(1, streams, periods).model_dump_json(exclude_none=True), encoding="utf-8")
            run = checked_run(folder, file, "--time-limit", str(limit))
        network = run.result["network"]
        print(
            f"{streams} streams x {periods} periods, limit {limit} s: {run.seconds:.1f} s, {run.megabytes:.0f} MB, "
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


def readings(plants: int) -> None:
    """Seeded preheat trains with known fouling and noisy readings, and then each with one reading 8 K off."""
    sys.path.append(str(Path(__file__).parent.parent / "tests" / "fhen"))
    from test_readings import deviations, seeded, train

    from fhen.retrofit.today import survey

    scores: list[float] = []
    errors: list[float] = []
    alarms = alone = among_others = 0
    for seed in range(plants):
        truth, noisy = seeded(seed)
        found = survey(train(noisy))
        scores += deviations(found, truth)
        errors += [abs(found.case.existing_unit(name).U / value - 1) for name, value in truth.items()]
        alarms += bool(found.notices)
        false = [list(noisy)[seed % 3], list(noisy["E1"])[seed // 3 % 4]]
        noisy[false[0]][false[1]] += 8
        suspects = [own.figures.get("suspects", []) for own in survey(train(noisy)).notices]
        alone += suspects == [[false]]
        among_others += suspects != [[false]] and any(false in own for own in suspects)
    print(
        f"U is off by {np.mean(errors):.1%} on average, and by at most {np.abs(scores).max():.1f} of its stated error"
    )
    print(f"{alarms} of {plants} plants raise a false alarm")
    print(f"The false reading is named alone in {alone}, and with others in {among_others}")


def bounds(problems: int) -> None:
    """The lower bound against the best network found, on seeded problems of 3 to 7 streams."""
    from network_cases import aged, curved_case, random_case

    from fhen import synthesise

    changes = [
        {},
        {"exchanger_cost": {"fixed": 500, "area_coeff": 60}},
        {"min_approach": 0},
        {"heater_cost": {}},
        {"U": 0.3},
    ]
    gaps = []
    for seed in range(problems):
        make = curved_case if seed % 4 == 3 else random_case
        case = make(seed, 3 + seed // 5 % 5, 1 + seed % 2, search_effort=0.03, alternatives=0, **changes[seed % 5])
        result = synthesise(aged(case, max_changes=2) if seed % 6 == 0 else case)
        gaps.append(1 - result.lower_bound.total / result.objective)
    print(
        f"The bound is from {min(gaps):.2%} to {max(gaps):.0%} below the cost, with a median of {np.median(gaps):.0%}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["costs", "plants", "large", "limit", "replay", "readings", "bounds"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--cases", nargs="*")
    given = parser.parse_args()
    if given.what in ("costs", "plants"):
        {"costs": costs, "plants": plants}[given.what](given.folder, given.time_limit, given.seeds, given.cases)
    elif given.what == "large":
        large(given.folder, [(100, 1), (20, 12)], 60)
    elif given.what == "limit":
        large(given.folder, [(300, 1), (1000, 1)], 10)
    elif given.what == "readings":
        readings(120)
    elif given.what == "bounds":
        bounds(60)
    else:
        replay(given.folder)
