"""The feasibility study's speed and memory.

feasibility.py peer PYTHON [CASE]     beside PyPSA, which PYTHON has. CASE has ready heat, linear costs and 8,760 hours.
feasibility.py steps [CASE]           with ten times the steps: shorter ones, and more years
feasibility.py stores [CASE]          the case's one store, and with a pit as a further candidate
feasibility.py limit [CASE]           under time limits of 5, 10 and 30 s
feasibility.py decades CASE           years and stages, beside one plain MILP over all their steps
feasibility.py years [CASE]           twenty years and forty
feasibility.py beside CHECKOUT CASE [OTHER]    whole commands: CASE here, and OTHER or the same in another checkout
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from heatloom import RunOptions, load_case, run
from heatloom_core.reading.loading import with_values
from heatloom_core.solving import Programme, Solver
from heatloom_core.solving.programme import Linear
from townheat.model.offer import Basis, Offer
from townheat.model.plain import add_year
from townheat.model.planner import Planner
from townheat.model.stages import Plans
from townheat.names import PIPELINE

ROOT = Path(__file__).resolve().parents[1]
READY = {
    "trends": {},
    "contract": None,
    "finance": {},
    "town.plants.chip boiler.last_year": None,
    "site": {"ready_heat": 40},
    "pipeline": {"efficiency": 0.96, "running_cost": 6, "build": {"fixed": 2e7, "per_size": 2e5, "max_size": 60}},
}


def case_of(name: str | None) -> Any:
    """Without a name, one year of the town of mill-and-town beside a site that has heat ready."""
    return load_case(name or "mill-and-town", {"analyses": False} | ({} if name else READY))


def timed(case: Any, runs: int = 3) -> tuple[float, Any]:
    """The median CPU time of so many runs, after one that loads the compiled kernels."""
    seconds = []
    for _ in range(1 + runs):
        start = time.process_time()
        result = run(case, RunOptions(jobs=1))
        seconds.append(time.process_time() - start)
    return median(seconds[1:]), result


def peer(python: str, name: str | None = None) -> None:
    case = case_of(name)
    seconds, result = timed(case)
    plans = Planner(case, RunOptions()).plans(Basis(Offer()))
    system = plans.periods[0].system
    ready = plans.periods[0].parts.ready
    pricing = system.joint_pricing()

    def hourly(value: Any) -> list[float]:
        return system.table([value])[:, 0].tolist()

    parts = []
    for column in system.columns:
        part = {"name": PIPELINE, "kind": "Link"} if column is ready else {"name": column.name, "kind": "Generator"}
        parts.append(part | {"heat": column.heat, "standing": column.level[""], "cost": hourly(pricing(column))})
    parts += [{"name": s.name, "kind": "Store", "standing": s.level[""], "loss": 1 - s.kept} for s in system.stores]
    for stage in plans.stages:
        part = next(part for part in parts if part["name"] == stage.asset.name)
        part |= {"fixed": stage.yearly(0), "per_size": stage.yearly(1) - stage.yearly(0), "most": stage.asset.largest}
    data = {"demand": hourly(system.year.demand), "ready": hourly(ready.shape), "parts": parts}
    command = [python, str(Path(__file__).with_name("feasibility_peer.py"))]
    printed = subprocess.run(command, input=json.dumps(data), capture_output=True, text=True, check=True).stdout
    other = json.loads(printed.splitlines()[-1])
    print(f"plan {result.objective:,.0f}, alternative {result.alternative_cost:,.0f}: {seconds:.2f} s of CPU")
    print(f"PyPSA {other['version']}, plan alone {other['cost']:,.0f}: {other['seconds']:.1f} s")
    print(f"PyPSA takes {other['seconds'] / seconds:.0f} times as long")


def repeated(node: Any, random: np.random.Generator) -> Any:
    """Every series ten times over, each value moved by up to 1 % so that no two years are alike."""
    if isinstance(node, dict) and "values" in node:
        values = np.tile(node["values"], 10)
        return node | {"values": (values * random.uniform(0.99, 1.01, len(values))).tolist()}
    if isinstance(node, dict):
        return {key: repeated(value, random) for key, value in node.items()}
    return [repeated(value, random) for value in node] if isinstance(node, list) else node


def steps(name: str | None = None) -> None:
    case = case_of(name)
    seconds, _ = timed(case)
    years = type(case).model_validate(repeated(case.model_dump(), np.random.default_rng(0)))
    for label, larger in (("6-minute steps", with_values(case, {"step": 0.1})), ("ten years", years)):
        longer, _ = timed(larger, runs=1)
        print(f"{label}: {longer:.2f} s against {seconds:.2f}, or {longer / seconds:.1f} times")
    print(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB at most")


def stores(name: str | None = None) -> None:
    case = case_of(name)
    seconds, _ = timed(case)
    plants = [plant.model_dump() for plant in case.town.plants]
    pit = {"name": "pit", "type": "store", "form": "pit"}
    pits = {
        "a candidate pit": {"build": True},
        "a pit that stands": {"size": 5000},
        "a candidate pit of at most 30 MW": {"build": True, "max_rate": 30},
    }
    for label, more in pits.items():
        longer, result = timed(with_values(case, {"town.plants": [*plants, pit | more]}))
        print(f"with {label}: {longer:.2f} s against {seconds:.2f}, or {longer / seconds:.1f} times; {result.status}")


def limit(name: str | None = None) -> None:
    """The case as it is, and with three more stores. The first run loads the libraries."""
    case = case_of(name)
    plants = [plant.model_dump() for plant in case.town.plants]
    plants += [
        {"name": f"store {number}", "type": "store", "build": True, "max_rate": 15 * number} for number in (1, 2, 3)
    ]
    run(case, RunOptions(time_limit=0.1))
    for label, each in (("as it is", case), ("with three more stores", with_values(case, {"town.plants": plants}))):
        for seconds in (5, 10, 30):
            start = time.perf_counter()
            result = run(each, RunOptions(time_limit=seconds))
            taken = time.perf_counter() - start
            print(f"{label}, a limit of {seconds} s: {taken:.1f} s; gain {result.gain}; cut short: {result.cut_short}")


def plain_milp(plans: Plans) -> float:
    """Every step of every year, and a binary for each stage. Costs must be linear, and the pipeline's stated."""
    programme = Programme()
    sizes = [programme.variables(1) for _ in plans.stages]
    built = [programme.variables(1, upper=1, whole=True) for _ in plans.stages]
    for stage, size, is_built in zip(plans.stages, sizes, built, strict=True):
        programme.at_least(is_built * stage.asset.largest, size)
        programme.charge(is_built * stage.levelised(0) + size * (stage.levelised(1) - stage.levelised(0)))
    for asset in plans.assets():
        own = plans.stages_of(asset.name)
        programme.at_least(asset.largest, sum((sizes[stage] for stage in own), Linear()))
        if asset.built_once:
            programme.at_least(1, sum((built[stage] for stage in own), Linear()))
    for period in plans.periods:
        lines = plans.standing(period.system, period.years[0])
        standing = [sum((sizes[stage] for stage in np.flatnonzero(line)), Linear()) for line in lines]
        programme.charge(add_year(programme, period.system, standing)[1] * period.weight)
    found = Solver(programme, integers=True).solve(gap=1e-6)
    assert found.status == "optimal"
    return found.objective


def decades(name: str) -> None:
    case = case_of(name)
    seconds, result = timed(case)
    planner = Planner(case, RunOptions())
    assert planner.is_exact
    start = time.process_time()
    cost = plain_milp(planner.plans(Basis(Offer())))
    plain = time.process_time() - start
    print(f"plan {result.objective:,.0f} and alternative {result.alternative_cost:,.0f}: {seconds:.2f} s of CPU")
    print(f"plain MILP, plan alone {cost:,.0f}: {plain:.1f} s, or {plain / seconds:.0f} times as long")


def years(name: str = "mill-and-town") -> None:
    """CO2 rises by 3 % in every year, so that no two are alike."""
    seconds = {}
    for count in (20, 40):
        case = load_case(name, {"years": count, "trends.co2_price": 0.03})
        if case.contract:
            case = with_values(case, {"contract.years": count})
        start = time.process_time()
        run(case, RunOptions(jobs=1))
        seconds[count] = time.process_time() - start
    print(f"20 years {seconds[20]:.1f} s, 40 years {seconds[40]:.1f} s: {seconds[40] / seconds[20]:.2f} times")


def beside(checkout: str, case: str, other: str | None = None) -> None:
    """Run each checkout once before, so that its kernels are compiled."""
    for folder, name in ((Path(checkout), other or case), (ROOT, case)):
        with tempfile.TemporaryDirectory() as out:
            command = [sys.executable, "-m", "heatloom", "run", name, "--out", out]
            start = time.perf_counter()
            environment = os.environ | {"PYTHONPATH": str(folder)}
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            _, status, usage = os.wait4(subprocess.Popen(command, cwd=out, env=environment, **quiet).pid, 0)
        assert status == 0
        seconds = time.perf_counter() - start
        cpu = usage.ru_utime + usage.ru_stime
        print(f"{folder.name}, {Path(name).name}: {seconds:.1f} s, {cpu:.1f} s of CPU, {usage.ru_maxrss / 1024:.0f} MB")


BENCHMARKS = {each.__name__: each for each in (peer, steps, stores, limit, decades, years, beside)}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in BENCHMARKS:
        sys.exit(__doc__)
    BENCHMARKS[sys.argv[1]](*sys.argv[2:])
