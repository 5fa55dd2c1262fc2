"""The simulator against TESPy, across Kaukas's load range, at ten times the size, and with shuffled specifications.

python benchmarks/simulator.py [peer] [kaukas] [scaling] [specifications]
"""

import math
import sys
import time
from collections import Counter
from collections.abc import Callable
from functools import partial

from plant_variants import agrees, kaukas_points, permutations, side_by_side, tank_steam_by_hand

from heatloom import load_case
from heatloom_core import HeatloomError, InfeasibleError
from sim import Simulator, simulate

Point = dict[str, float]


def loads(count: int, phase: float, flow: str = "live.flow") -> list[Point]:
    """A smooth swing from full load to half and back, which suits TESPy's warm start.

    No point comes twice, so nothing is answered from a cache.
    """
    angles = [2 * math.pi * (step + phase) / count for step in range(count)]
    return [
        {
            flow: 18.75 + 6.25 * math.cos(angle),
            "supply.temperature": 92 + 12 * math.cos(angle - 0.5),
            "return.temperature": 46 + 6 * math.sin(angle),
        }
        for angle in angles
    ]


def milliseconds(solvers: dict[str, Callable[[Point], object]], points: list[Point], batch: int = 10) -> Point:
    """CPU time per solve. The solvers take turns, so that a busy spell of the machine hits them alike."""
    spent = dict.fromkeys(solvers, 0.0)
    for first in range(0, len(points), batch):
        for name, solve in solvers.items():
            start = time.process_time()
            for point in points[first : first + batch]:
                solve(point)
            spent[name] += time.process_time() - start
    return {name: 1e3 * seconds / len(points) for name, seconds in spent.items()}


def peer() -> None:
    from tespy_plant import TespyPlant

    case = load_case("chp-plant")
    simulator, other = Simulator(case), TespyPlant(case, "water")
    misses = [max(abs(value / simulator.design.read(name) - 1) for name, value in other.values(case).items())]
    for point in loads(10, phase=0.1):
        other.solve(point, part_load=True)
        state = simulator.run(point)
        misses.append(max(abs(value / state.read(name) - 1) for name, value in other.values(case).items()))
    print(f"Largest difference from TESPy: {misses[0]:.3%} at design, {max(misses[1:]):.3%} at 10 part loads")

    for part_load in (True, False):
        ours = simulator if part_load else Simulator(case.model_copy(update={"part_load": None}))
        solvers = {"Heatloom": ours.run}
        for fluid in ("water", "IF97::water"):
            solvers[f"TESPy, {fluid}"] = partial(TespyPlant(case, fluid).solve, part_load=part_load)
            bare = partial(TespyPlant(case, fluid).solve, part_load=part_load, skip_postprocess=True)
            solvers[f"TESPy, {fluid}, no post-processing"] = bare
        points = loads(41, phase=0.2)
        if not part_load:
            points = [point | {"supply.temperature": point["supply.temperature"] + 10} for point in points]
        milliseconds(solvers, points[:1])
        times = milliseconds(solvers, points[1:])
        print("Part load" if part_load else "Design")
        for name, each in times.items():
            print(f"  {name:42} {each:7.2f} ms {each / times['Heatloom']:6.1f} times Heatloom's")


def kaukas() -> None:
    simulator = Simulator(load_case("kaukas-plant"))
    base, outcomes, start = simulator.run(), Counter(), time.process_time()
    for point in kaukas_points(1000, seed=0):
        expected = tank_steam_by_hand(base, point)
        try:
            right = abs(simulator.run(point).read("tank steam.flow") - expected) < 1e-6
            outcomes["solved" if right else "WRONG"] += 1
        except InfeasibleError:
            outcomes["rightly refused" if expected < 0 else "FAILED"] += 1
    print(f"Kaukas, 1,000 points: {dict(outcomes)}, {time.process_time() - start:.2f} ms each")


def scaling() -> None:
    solvers, built = {}, {}
    for copies in (1, 10, 30):
        case = side_by_side(load_case("chp-plant"), copies)
        start = time.process_time()
        solvers[name := f"{len(case.components)} components"] = Simulator(case).run
        built[name] = time.process_time() - start
    times = milliseconds(solvers, loads(30, phase=0.3, flow="live 0.flow"))
    for name, each in times.items():
        print(
            f"{name:16} {each:7.2f} ms a solve, {each / min(times.values()):5.1f} times; set up in {built[name]:.2f} s"
        )


def specifications() -> None:
    for name in ("chp-plant", "reheat-plant", "mill-plant", "kaukas-plant"):
        case = load_case(name).model_copy(update={"part_load": None})
        state, outcomes = simulate(case).state, Counter()
        for variant in permutations(case, count=100, swaps=4, seed=7):
            try:
                outcomes["the same state" if agrees(simulate(variant).state, state) else "another root"] += 1
            except HeatloomError:
                outcomes["not solved"] += 1
        print(f"{name}, 100 sets of specifications: {dict(outcomes)}")


if __name__ == "__main__":
    for part in (peer, kaukas, scaling, specifications):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
