"""The clustered search against the plain MILP at 352 periods, and an hourly year from the command line.

python benchmarks/steam.py [daily] [hourly]
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import measure

from heatloom import load_case
from heatloom_core.options import RunOptions
from millplan.steam import size_steam_system


def daily() -> bool:
    """Both methods to a gap of 0.01 %, without the analyses and the report, which they share."""
    size_steam_system(load_case("kraft-steam", {"method": "average"}))  # imports the solver for both
    seconds, objectives = {}, {}
    for method in ("clustered", "full"):
        case, start = load_case("kraft-steam", {"method": method, "flexibility": False}), time.perf_counter()
        result = size_steam_system(case, RunOptions(time_limit=300))
        seconds[method], objectives[method] = time.perf_counter() - start, result.objective
        print(f"352 periods, {method}: {seconds[method]:.1f} s, {result.objective:,.0f}, gap {result.gap:.4%}")
    ratio, miss = seconds["full"] / seconds["clustered"], abs(objectives["clustered"] / objectives["full"] - 1)
    print(f"  {ratio:.1f} times faster (target 5), {miss:.4%} apart (target 0.01 %)")
    return ratio >= 5 and miss <= 1e-4


def hourly() -> bool:
    """Each day of kraft-steam gets a daily swing of 20 % in price and 2 kg/s in low-pressure demand."""
    data, hour = load_case("kraft-steam").model_dump(mode="json"), np.arange(24)
    price, demand = np.array(data["spot_price"]["values"]), np.array(data["headers"][-1]["demand"]["values"])
    data["period_length"] = 1
    data["spot_price"] = np.outer(price, 1 - 0.2 * np.cos(2 * np.pi * (hour - 2) / 24)).ravel().tolist()
    data["headers"][-1]["demand"] = np.add.outer(demand, 2 * np.cos(2 * np.pi * (hour - 4) / 24)).ravel().tolist()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "hourly.json")
        file.write_text(json.dumps(data), encoding="utf-8")
        seconds, megabytes, result = measure("run", str(file))
    print(
        f"{len(result['dispatch']['hours']):,} periods, with flexibility band and report: {seconds:.1f} s (target 60), "
        f"{megabytes:.0f} MB (target 2,000); search {result['search']['seconds']:.1f} s, "
        f"{result['objective']:,.0f}, gap {result['gap']:.4%}, {result['status']}"
    )
    return seconds <= 60 and megabytes <= 2000


if __name__ == "__main__":
    parts = {"daily": daily, "hourly": hourly}
    met = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(0 if all(met) else 1)
