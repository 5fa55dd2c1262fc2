"""The district case from the command line, at the size of Granacher et al. (2023) and with ten times the samples."""

from measure import measure

if __name__ == "__main__":
    seconds = []
    for design, costing in ((3, 200), (30, 2000)):
        sizes = ("--set", f"search.samples={design}", "--set", f"ranking.samples={costing}")
        run = measure("run", "mill-district", "--jobs", "2", *sizes)
        points = sum(len(front["points"]) for front in run.result["fronts"])
        seconds.append(run.seconds)
        print(
            f"{design} + {costing} samples: {run.seconds:.1f} s, {run.megabytes:.0f} MB, {points} points, "
            f"{len(run.result['configurations'])} configurations, {run.result['status']}"
        )
    print(f"ratio {seconds[1] / seconds[0]:.1f}")
