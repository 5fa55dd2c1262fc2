"""The time of a 200-point sweep of kaukas-published, and with `study` of a 40-point sweep of the whole study."""

import os
import sys

from measure import measure


def report(case: str, points: int, *flags: str) -> float:
    before = sum(os.times()[2:4])
    run = measure("sweep", case, "--vary", f"price_ratio=2:10:{points}", *flags)
    cpu = sum(os.times()[2:4]) - before
    switches = ", ".join(f"{switch['at']:.3f}" for switch in run.result["switch_points"])
    print(
        f"{' '.join([case, *flags])}, {points} points: {run.seconds:.1f} s, {cpu:.1f} s of CPU, {run.megabytes:.0f} MB"
    )
    print(f"  switch points {switches}", *(f"\n  {warning}" for warning in run.result["warnings"]))
    return run.seconds


if __name__ == "__main__":
    if "study" in sys.argv[1:]:
        report("kaukas", 40)
    else:
        print(f"heatloom --help: {min(measure('--help').seconds for _ in range(5)):.2f} s")
        pooled, alone = report("kaukas-published", 200), report("kaukas-published", 200, "--jobs", "1")
        print(f"all cores against one: {alone / pooled:.2f} times as fast")
