"""The time of sweeps.

sweeps.py                     200 price ratios of kaukas-published
sweeps.py study [CHECKOUT]    40 price ratios of the whole study; with another checkout, its time and profits too
sweeps.py jobs                whether those 40 points are the same on one core and on all
"""

import os
import sys
from contextlib import chdir
from pathlib import Path

from measure import Measured, measure


def report(case: str, points: int, *flags: str) -> Measured:
    before = sum(os.times()[2:4])
    run = measure("sweep", case, "--vary", f"price_ratio=2:10:{points}", *flags)
    cpu = sum(os.times()[2:4]) - before
    switches = ", ".join(f"{switch['at']:.3f}" for switch in run.result["switch_points"])
    print(
        f"{' '.join([case, *flags])}, {points} points: {run.seconds:.1f} s, {cpu:.1f} s of CPU, {run.megabytes:.0f} MB"
    )
    print(f"  switch points {switches}", flush=True)
    return run


def published() -> None:
    print(f"heatloom --help: {min(measure('--help').seconds for _ in range(5)):.2f} s")
    pooled = report("kaukas-published", 200)
    alone = report("kaukas-published", 200, "--jobs", "1")
    print(f"all cores against one: {alone.seconds / pooled.seconds:.2f} times as fast")


def study(checkouts: list[Path]) -> None:
    ours = report("kaukas", 40)
    for checkout in checkouts:
        with chdir(checkout):
            theirs = report("kaukas", 40)
        pairs = zip(ours.result["points"], theirs.result["points"], strict=True)
        gains = [(own["objective"] - other["objective"]) / max(1.0, other["objective"]) for own, other in pairs]
        print(f"{checkout.name} takes {theirs.seconds / ours.seconds:.2f} times as long")
        print(f"our profits against its profits: {min(gains):+.3%} to {max(gains):+.3%}")


def jobs() -> None:
    pooled = report("kaukas", 40)
    alone = report("kaukas", 40, "--jobs", "1")
    print(f"the same result: {pooled.result == alone.result}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["study", *checkouts]:
            study([Path(name).resolve() for name in checkouts])
        case ["jobs"]:
            jobs()
        case _:
            published()
