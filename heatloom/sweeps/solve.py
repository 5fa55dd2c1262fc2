"""A sweep: the grid, the bisection between its points, and the tornado."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from pathlib import Path

from heatloom import kinds
from heatloom.sweeps import locate
from heatloom.sweeps.keys import Axis, axis, value_of
from heatloom.sweeps.notices import sweep_notices
from heatloom.sweeps.points import WITH_CASH_FLOWS, leading_figure
from heatloom.sweeps.records import Point, Tornado, Value, is_number
from heatloom.sweeps.result import SweepResult
from heatloom.sweeps.runner import Runner
from heatloom.sweeps.tornado import TornadoKeys, held_tornado, optimised_tornado, plan_swings
from heatloom_core.errors import InputError
from heatloom_core.options import RunOptions
from heatloom_core.parallel import Pool
from heatloom_core.reading.loading import with_values
from heatloom_core.result import Status
from heatloom_core.schema import Case

MOST_POINTS = 100_000


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C in a sweep that has answered some points. `result` holds them, with the status `interrupted`."""

    def __init__(self, result: SweepResult) -> None:
        super().__init__()
        self.result = result


def sweep(
    case: Case | str | Path,
    ranges: Mapping[str, Sequence[Value]],
    options: RunOptions | None = None,
    *,
    tornado: TornadoKeys = (),
    swing: float = 0.2,
) -> SweepResult:
    """Answer the case at every combination of the values in `ranges`, by dotted key. The time limit is per point.

    `tornado` names keys to move by the share `swing`, or maps them to their two ends; the case is then answered again
    at each end. Without it, a study or `regopt` case gets a tornado of its prices and costs with the plan held.
    With `options.checkpoints`, finished points are kept there and not answered again.
    """
    options = options or RunOptions()
    if not isinstance(case, Case):
        case = kinds.load_case(case)
    _check_request(ranges, swing)
    axes = [axis(case, key, values) for key, values in ranges.items()]
    swings = plan_swings(case, tornado, swing)

    with Pool(options) as pool:
        runner = Runner(_without_extras(case, [*ranges, *tornado]), axes, options, pool)
        sweeping = _Sweep(case, axes, runner, options.seed)
        try:
            runner.answer_grid(with_base=bool(swings) or case.kind in WITH_CASH_FLOWS)
            sweeping.locate_changes()
            ends = runner.answer_trials([trial for each in swings for trial in each.trials])
        except KeyboardInterrupt:
            if all(point.failure for point in sweeping.points()):
                raise
            raise SweepInterrupted(sweeping.result("interrupted")) from None

    chart = None
    if runner.base and swings:
        chart = optimised_tornado(runner.base, sweeping.label(), swings, ends)
    elif runner.base:
        chart = _held_tornado(case, runner.base, sweeping.points(), sweeping.label(), swing)
    has_no_answer = all(point.failure for point in sweeping.points())
    return sweeping.result("infeasible" if has_no_answer else "solved", chart)


class _Sweep:
    """Makes a result of what the runner has answered."""

    def __init__(self, case: Case, axes: list[Axis], runner: Runner, seed: int) -> None:
        self._case = case
        self._axes = axes
        self._runner = runner
        self._seed = seed
        self._narrowed: list[locate.Bracket] | None = None

    def points(self) -> list[Point]:
        """Points that were not reached are left out of a line. A map keeps its shape, and has them as failed."""
        if len(self._axes) == 1:
            return [point for point in self._runner.grid.values() if point]
        keys = [axis.key for axis in self._axes]
        return [
            point or Point.not_reached(dict(zip(keys, place, strict=True)))
            for place, point in self._runner.grid.items()
        ]

    def label(self) -> str:
        """Of the figure that break-even values and the tornado are about."""
        base = [self._runner.base] if self._runner.base else []
        return leading_figure([*self.points(), *base], self._case.currency)

    def locate_changes(self) -> None:
        self._narrowed = locate.narrow(self._axes[0], self._rows(), self._state(), self._runner.answer_between)

    def result(self, status: Status, tornado: Tornado | None = None) -> SweepResult:
        points = self.points()
        first = self._axes[0]
        brackets = self._narrowed
        if brackets is None:
            brackets = [bracket for row in self._rows() for bracket in locate.changes(row, self._state())]
        on_a_line = brackets if len(self._axes) == 1 else []
        result = SweepResult(
            kind=self._case.kind,
            status=status,
            seed=self._seed,
            case=self._case,
            keys=[axis.key for axis in self._axes],
            points=points,
            switch_points=locate.switch_points(first, on_a_line),
            flanks=locate.flanks(first, on_a_line),
            break_even=locate.break_evens(first, brackets, locate.paying(points, self.label())),
            base=self._runner.base,
            tornado=tornado,
        )
        return result.with_notices(sweep_notices(result, self._axes, brackets))

    def _rows(self) -> list[list[Point]]:
        """The lines of the grid along its first key, if changes are located there."""
        if not self._axes[0].numeric or len(self._axes) > 2:
            return []
        points = self.points()
        count = len(self._axes[1].values) if len(self._axes) == 2 else 1
        return [points[row::count] for row in range(count)]

    def _state(self) -> Callable[[Point], Hashable]:
        """What is located: on a line the decisions and break-even, and on a map break-even alone."""
        pays = locate.paying(self.points(), self.label())
        if len(self._axes) > 1:
            return pays
        return lambda point: (locate.answer_of(point), pays(point))


def _without_extras(case: Case, keys: Sequence[str]) -> Case:
    """Without the charts and analyses of a single run, unless a key is about them."""
    if hasattr(case, "price_chart"):
        return with_values(case, {"price_chart": False})
    if case.kind == "feasibility" and not any(key.startswith("uncertainty.") for key in keys):
        return with_values(case, {"analyses": False, "uncertainty": {}})
    return case


def _check_request(ranges: Mapping[str, Sequence[Value]], swing: float) -> None:
    if not ranges:
        raise InputError("no key is varied.", "Name one: price_ratio=2:10:81.", place="--vary")
    if (size := math.prod(map(len, ranges.values()))) > MOST_POINTS:
        raise InputError(f"this makes {size:,} points.", f"Use {MOST_POINTS:,} at most.", place="--vary")
    if not 0 < swing < 1:
        raise InputError(f"{100 * swing:g} % is out of range.", "Give a share between 0 and 100 %.", place="--swing")


def _held_tornado(case: Case, base: Point, points: Sequence[Point], label: str, swing: float) -> Tornado | None:
    """Around the case's own plan. If that does nothing, around the nearest point whose plan does something."""
    for point in [base, *_nearest_first(case, points)]:
        if point.status != "not converged" and (chart := held_tornado(point, label, swing, case.currency)):
            return chart
    return None


def _nearest_first(case: Case, points: Sequence[Point]) -> list[Point]:
    """By their distance from the case's own values, with each key's range counted as 1."""
    numeric = [key for key in points[0].values if all(is_number(point.values[key]) for point in points)]
    own = {key: value for key in numeric if is_number(value := value_of(case, key))}
    spans = {key: abs(float(points[-1].values[key]) - float(points[0].values[key])) or 1 for key in own}
    return sorted(points, key=lambda point: sum(abs(float(point.values[key]) - own[key]) / spans[key] for key in own))
