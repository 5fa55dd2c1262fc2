"""Fitting a plant to its log: its speed on a year, how often its intervals hold the truth, and a log made by TESPy.

python benchmarks/fitting.py [speed] [coverage] [coverage_at_part_load] [peer]
"""

import math
import sys
import time
from typing import Any

import numpy as np

from heatloom import load_case
from heatloom_core.reading.loading import with_values
from sim import PlantCase, Simulator, simulate
from sim.flowsheet import Equipment

Point = dict[str, float]
Columns = dict[str, Any]
TRUTH = {
    "boiler.efficiency": 0.83,
    "stage 1.efficiency": 0.80,
    "stage 2.efficiency": 0.83,
    "stage 3.efficiency": 0.76,
    "stage 1.flow_coefficient": 0.00245,
    "upper condenser.UA": 2100.0,
    "lower condenser.UA": 1900.0,
}
NOISE = {
    "live.pressure": 0.005,
    "boiler.fuel_heat": 0.02,
    "stage 1.power": 0.01,
    "stage 2.power": 0.01,
    "stage 3.power": 0.01,
    "tank steam.temperature": 1.0,
    "upper steam.pressure": 0.01,
    "lower steam.pressure": 0.01,
    "half heated.temperature": 0.3,
}
"""The meters' standard deviations: in kelvins, or as a share of the reading."""


def hours(count: int, random: np.random.Generator) -> list[Point]:
    """A year's swing of load and water temperatures, with scatter."""
    winter = np.cos(2 * np.pi * np.arange(count) / count)
    columns = {
        "live.flow": 18.5 + 4.5 * winter + random.uniform(-2, 2, count),
        "supply.temperature": 91 + 9 * winter + random.uniform(-3, 3, count),
        "return.temperature": 46 + random.uniform(-4, 4, count),
    }
    return [dict(zip(columns, row, strict=True)) for row in np.transpose(list(columns.values())).tolist()]


def exact_log(case: PlantCase, points: list[Point], truth: Point = TRUTH, meters: Point = NOISE) -> Columns:
    simulator = Simulator(case, equipment=Equipment(truth))
    states = map(simulator.run, points)
    names = [*points[0], *meters]
    return dict(zip(names, np.transpose([[state.read(name) for name in names] for state in states]), strict=True))


def noisy(exact: Columns, random: np.random.Generator, memory: float = 0.0, meters: Point = NOISE) -> Columns:
    """Each error is `memory` times the one before, and a new part. One fuel reading in a hundred is a spike."""
    from scipy.signal import lfilter

    log = dict(exact)
    for name, noise in meters.items():
        errors = noise * lfilter([math.sqrt(1 - memory**2)], [1, -memory], random.normal(size=len(exact[name])))
        log[name] = exact[name] + errors if name.endswith("temperature") else exact[name] * (1 + errors)
    log["boiler.fuel_heat"] *= np.where(random.random(len(errors)) < 0.01, 5, 1)
    return log


def with_log(case: PlantCase, log: Columns, fit: list[str]) -> PlantCase:
    values = {name: list(map(float, column)) for name, column in log.items()}
    return with_values(case, {"measurements": {"values": values}, "fit": fit})


def speed() -> None:
    case = load_case("chp-plant")
    random = np.random.default_rng(0)
    points = hours(8760, random)
    start = time.process_time()
    exact = exact_log(case, points)
    solving = time.process_time() - start
    logged = with_log(case, noisy(exact, random), list(TRUTH))
    start = time.process_time()
    result = simulate(logged)
    fitting = time.process_time() - start
    print(f"8,760 rows and {len(TRUTH)} values: {fitting:.1f} s, or {fitting / solving:.2f} part-load solves a row")
    for name, estimate in result.fitted.items():
        print(f"  {name:26} true {TRUTH[name]:.5g}, fitted {estimate.low:.5g} to {estimate.high:.5g}")


def coverage() -> None:
    """Many logs of the plant with fixed pressures, which solves fast."""
    at_design = load_case("chp-plant").model_copy(update={"part_load": None})
    efficiencies = {name: value for name, value in TRUTH.items() if name.endswith("efficiency")}
    meters = {name: NOISE[name] for name in NOISE if name.endswith(("power", "fuel_heat", "steam.temperature"))}
    flows = [{"live.flow": point["live.flow"]} for point in hours(100, np.random.default_rng(0))]
    exact = exact_log(at_design, flows, efficiencies, meters)
    for memory in (0.0, 0.5):
        logs = [noisy(exact, np.random.default_rng(seed), memory, meters) for seed in range(100)]
        print(f"Efficiencies, autocorrelation {memory}: {held(at_design, logs, efficiencies)}")


def coverage_at_part_load() -> None:
    case = load_case("chp-plant")
    exact = exact_log(case, hours(50, np.random.default_rng(0)))
    logs = [noisy(exact, np.random.default_rng(seed)) for seed in range(20)]
    print(f"At part load, with UA and swallowing capacity: {held(case, logs, TRUTH)}")


def held(case: PlantCase, logs: list[Columns], truth: Point) -> str:
    hits = []
    for log in logs:
        fitted = simulate(with_log(case, log, list(truth))).fitted
        hits += [each.value is not None and each.low <= truth[name] <= each.high for name, each in fitted.items()]
    return f"{sum(hits)} of {len(hits)} intervals from {len(logs)} logs hold the truth, or {np.mean(hits):.1%}"


def tespy_log(count: int) -> tuple[PlantCase, Point]:
    """`chp-plant` with the log of a worn plant in TESPy, without noise, and TESPy's own parameters."""
    from CoolProp.CoolProp import PropsSI
    from tespy_plant import TespyPlant

    case = load_case("chp-plant")
    stages = ["stage 1", "stage 2", "stage 3"]
    condensers = ["upper condenser", "lower condenser"]
    truth = {f"{name}.efficiency": TRUTH[f"{name}.efficiency"] for name in stages}
    changes = {f"components.{name}": value for name, value in truth.items()}
    changes |= {f"components.{name}.terminal_difference": 5 for name in condensers} | {"streams.live.pressure": 57}
    worn = with_values(case, changes)
    other = TespyPlant(worn, "water")
    design = other.values(worn)
    truth |= {f"{name}.UA": other.parts[name].UA.val_SI / 1e3 for name in condensers}
    inlet, outlet = (1e5 * design[f"{stream}.pressure"] for stream in ("live", "tank steam"))
    density = PropsSI("D", "P", inlet, "H", 1e3 * design["live.enthalpy"], "Water")
    truth["stage 1.flow_coefficient"] = design["live.flow"] * math.sqrt(inlet / density / (inlet**2 - outlet**2))
    rows = []
    for angle in np.linspace(0, 2 * math.pi, count, endpoint=False):
        point = {"live.flow": 20 + 5 * math.cos(angle), "supply.temperature": 93 + 7 * math.cos(angle - 0.4)}
        other.solve(point | {"return.temperature": 48 + 4 * math.sin(angle)}, part_load=True)
        rows.append(other.values(worn))
    names = ["live.flow", "supply.temperature", "return.temperature", *(n for n in NOISE if n in design)]
    sizes = {f"components.{name}.design_flow": design[f"{case.components[name].inlet}.flow"] for name in stages}
    fit = [*truth, "stage 2.flow_coefficient", "stage 3.flow_coefficient"]
    log = {name: [row[name] for row in rows] for name in [*names, "tank steam.pressure"]}
    return with_log(with_values(case, sizes), log, fit), truth


def peer() -> None:
    case, truth = tespy_log(48)
    fitted = simulate(case).fitted
    for name, value in truth.items():
        found = fitted[name].value
        print(f"{name:26} TESPy {value:.5g}, fitted {found:.5g}: {found / value - 1:+.3%}")


if __name__ == "__main__":
    for part in (speed, coverage, coverage_at_part_load, peer):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
