"""The district case from the command line, at the size of Granacher et al. (2023) and with ten times the samples."""

import os

from measure import measure

if __name__ == "__main__":
    seconds = []
    for design, costing in ((3, 200), (30, 2000)):
        sizes = ("--set", f"search.samples={design}", "--set", f"ranking.samples={costing}")
        before = os.times()
        run = measure("run", "mill-district", "--jobs", "2", *sizes)
        cpu = sum(os.times()[2:4]) - sum(before[2:4])
        points = sum(len(front["points"]) for front in run.result["fronts"])
        seconds.append(run.seconds)
        print(
            f"{design} + {costing} samples: {run.seconds:.1f} s, {cpu:.1f} s of CPU, {run.megabytes:.0f} MB, "
            f"{points} points, {len(run.result['configurations'])} configurations, {run.result['status']}"
        )
    print(f"ratio {seconds[1] / seconds[0]:.1f}")
