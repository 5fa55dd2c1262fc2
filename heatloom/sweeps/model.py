"""The grid of a sweep, and the bisection that locates its switch points."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise, product
from pathlib import Path

from heatloom import kinds
from heatloom.sweeps.result import Point, SweepResult, SwitchPoint
from heatloom_core.errors import HeatloomError, InputError
from heatloom_core.loading import with_values
from heatloom_core.options import RunOptions
from heatloom_core.parallel import Pool
from heatloom_core.report import listing
from heatloom_core.schema import Case

SWITCH_TOLERANCE = 0.01


def sweep(
    case: Case | str | Path, ranges: Mapping[str, Sequence[float]], options: RunOptions | None = None
) -> SweepResult:
    """Answer the case at every combination of the values in `ranges`, by dotted key. The time limit is per point."""
    options = options or RunOptions()
    if not isinstance(case, Case):
        case = kinds.load_case(case)
    grid = [dict(zip(ranges, values, strict=True)) for values in product(*map(sorted, ranges.values()))]
    for corner in (grid[0], grid[-1]):
        with_values(case, corner)
    lean = with_values(case, {"price_chart": False}) if hasattr(case, "price_chart") else case
    answer = partial(answer_point, lean, options.for_worker())
    points, switches = [], []
    with Pool(options) as pool:
        for point in pool.map(answer, grid):
            points.append(point)
            options.progress(f"Sweeping: {len(points)} of {len(grid)} points")
        if len(ranges) == 1:
            (key,) = ranges
            tolerance = min(SWITCH_TOLERANCE, (grid[-1][key] - grid[0][key]) / 1000)
            brackets = _changes(points)
            while wide := [(a, b) for a, b in brackets if b.values[key] - a.values[key] > tolerance]:
                options.progress(f"Locating {len(brackets)} switch point(s) to {tolerance:g}")
                middles = pool.map(answer, [{key: (a.values[key] + b.values[key]) / 2} for a, b in wide])
                # Both halves hold a change where a third answer lies between two points of the grid.
                narrowed = [pair for (a, b), m in zip(wide, middles, strict=True) for pair in _changes([a, m, b])]
                switches += [_switch(key, a, b) for a, b in brackets if (a, b) not in wide]
                brackets = narrowed
            switches += [_switch(key, a, b) for a, b in brackets]
    failed = [point for point in points if point.failure]
    return SweepResult(
        kind=case.kind,
        status="infeasible" if len(failed) == len(points) else "solved",
        warnings=[f"{len(failed)} point(s) failed. The first: {failed[0].failure}"] if failed else [],
        seed=options.seed,
        case=case,
        keys=list(ranges),
        points=points,
        switch_points=sorted(switches, key=lambda switch: switch.at),
    )


def answer_point(case: Case, options: RunOptions, values: dict[str, float]) -> Point:
    try:
        result = kinds.run(with_values(case, values), options)
    except HeatloomError as error:
        if isinstance(error, InputError) and error.place == "--solver":
            raise
        return Point(values=values, status="infeasible", failure=str(error))
    return Point(
        values=values,
        status=result.status,
        objective=result.objective,
        decisions=result.decisions(),
        figures=result.key_figures(),
    )


def _changes(points: Sequence[Point]) -> list[tuple[Point, Point]]:
    return [(a, b) for a, b in pairwise(points) if a.choice != b.choice]


def _switch(key: str, before: Point, after: Point) -> SwitchPoint:
    added = [item for item in after.decisions if item not in before.decisions]
    dropped = [item for item in before.decisions if item not in after.decisions]
    steps = [f"{verb} {listing(items)}" for verb, items in (("add", added), ("drop", dropped)) if items]
    if before.failure or after.failure:
        steps = ["no answer above this" if after.failure else "no answer below this"]
    return SwitchPoint(
        at=(before.values[key] + after.values[key]) / 2,
        change="; ".join(steps),
        before=before.decisions,
        after=after.decisions,
    )
