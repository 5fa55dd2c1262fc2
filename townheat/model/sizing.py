"""The cheapest sizes, with a bound: Benders' decomposition.

A small MILP, the master, holds the candidates' costs and the cuts that runs of the years have given. It picks what to
build, and its optimum is the bound. With that choice held, an LP closes in on the sizes.
"""

import math
from bisect import insort
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from heatloom_core.errors import SolverError
from heatloom_core.options import Deadline
from townheat.model.assets import Asset
from townheat.model.dispatch import Dispatcher, Run
from townheat.model.master import ON_SHORTFALL, Cut, Knowledge, Master, Terms
from townheat.model.stages import Period, Plans, Stage
from townheat.model.system import Pattern, System, free_of_charge
from townheat.model.year import Floats
from townheat.names import PIPELINE

GAP = 1e-6
_MOST_ROUNDS = 200
_MOST_STEPS = 60
_MOST_REPEATS = 4
_MOST_BORROWED = 120
_TOWARDS = 0.5
"""A trial lies this far from the best sizes so far towards the LP's, which on their own would swing from end to end."""
_NO_DEADLINE = Deadline(None)


@dataclass(frozen=True)
class Sized:
    """A size for each stage. `cost` is levelised, with annuities. Without `runs`, no sizes meet the load."""

    sizes: Floats
    cost: float = math.inf
    bound: float = -math.inf
    runs: tuple[Run, ...] = ()
    """One for each period."""
    cut_short: bool = False
    """The time limit ended the search."""


class PeriodRunner:
    """Runs one system at the sizes of a plan, and gives its cuts on those sizes."""

    def __init__(
        self, plans: Plans, system: System, year: int, bonus: float = 0.0, pattern: Pattern | None = None
    ) -> None:
        self.system = system
        self._pattern = pattern
        self.standing = plans.standing(system, year)
        self._bonus = bonus
        self._dispatchers: dict[bool, Dispatcher] = {}
        self._last: tuple[bytes, bool, Run] | None = None

    @property
    def dispatcher(self) -> Dispatcher:
        return self._dispatcher(free=False)

    def run(self, sizes: Floats, *, exact: bool) -> Run:
        """Later stages do not touch an early period, so its last run may serve again."""
        own = self.standing @ sizes
        if not (self._last and self._last[0] == own.tobytes() and self._last[1] >= exact and self._last[2].works):
            self._last = own.tobytes(), exact, self.dispatcher.run(own, exact=exact)
        return self._last[2]

    def least_failure(self, sizes: Floats) -> Run:
        """The dispatch that comes nearest to meeting the load, whatever it costs."""
        return self._dispatcher(free=True).run(self.standing @ sizes)

    def cut(self, run: Run) -> Floats:
        return np.append(run.cut[:-1] @ self.standing, run.cut[-1])

    def _dispatcher(self, *, free: bool) -> Dispatcher:
        if free not in self._dispatchers:
            pricing = free_of_charge if free else self.system.joint_pricing(bonus=self._bonus)
            self._dispatchers[free] = Dispatcher(self.system, pricing, pattern=self._pattern)
        return self._dispatchers[free]


class Sizer:
    """Sizes one model, again and again under other terms. `bonus` is paid for each MWh that the site delivers.

    Least loads are left out, except that plants are held on and off in the periods that have `patterns`.
    """

    def __init__(self, plans: Plans, bonus: float = 0.0, patterns: Mapping[Period, Pattern] | None = None) -> None:
        patterns = patterns or {}
        self.plans = plans
        self.has_borrowed = False
        """While it has, its bounds prove nothing."""
        self.periods = [period for period in plans.periods if period.weight]
        self.runners = [
            PeriodRunner(plans, period.system, period.years[0], bonus, patterns.get(period)) for period in self.periods
        ]
        self.guards = _guards(plans, patterns)
        # Periods in which the same stages stand share one cut, which keeps the master small.
        signatures = [runner.standing.any(axis=0).tobytes() for runner in self.runners]
        self._groups = [list(dict.fromkeys(signatures)).index(signature) for signature in signatures]
        peak = plans.periods[0].system.year.highest_demand
        self._known = Knowledge(
            groups=max(self._groups) + 1,
            breaks=[_first_breaks(stage) for stage in plans.stages],
            size_units=np.array([min(max(stage.asset.largest, 1e-3 * peak), peak) / 10 for stage in plans.stages]),
        )

    def best(
        self,
        terms: Terms | None = None,
        start: Floats | None = None,
        gap: float = GAP,
        deadline: Deadline = _NO_DEADLINE,
    ) -> Sized:
        return _Search(self, terms or Terms(), gap, deadline).run(start)

    def first_guess(self, terms: Terms, sizes: Floats | None) -> Floats:
        """`sizes`, or else the mean load, brought within the terms and the assets' limits."""
        stages = self.plans.stages
        if sizes is None:
            load = float(self.periods[0].system.year.demand.mean())
            sizes = np.array([load * (5 if stage.asset.unit == "MWh" else 1) for stage in stages])
            sizes *= [stage.years.start == stages[0].years.start or stage.asset.is_peak for stage in stages]
        guess = sizes.clip(0, [stage.asset.largest for stage in stages])
        for asset in self.plans.assets():
            own = self.plans.stages_of(asset.name)
            guess[own] = _within_limits(asset, guess[own], terms)
        pipes = [number for number, stage in enumerate(stages) if stage.asset.pipe]
        if pipes:
            laid_in = next(stages[number].years for number in self.plans.stages_of(PIPELINE) if guess[number])
            offered = [number for number in pipes if stages[number].years == laid_in]
            if guess[offered].sum() != 1 or guess[pipes].sum() != 1:
                guess[pipes] = 0.0
                guess[offered[2 * len(offered) // 3]] = 1.0
        return guess

    def tried(self, sizes: Floats, *, exact: bool = False) -> Sized:
        """Run every period, and keep the cuts."""
        runs = []
        works = True
        for runner in self.runners:
            run, feasible = self._run(runner, sizes, exact)
            runs.append(run)
            works &= feasible
        for guard in self.guards:
            works &= self._meets_load(guard, sizes)
        lines = self._lines(runs)
        self._known.cuts += [Cut(line, group) for group, line in enumerate(lines)]
        point = np.append(sizes, 1.0)
        costs = lines @ point + self.money_unit / 10
        self._known.borrowed = [cut for cut in self._known.borrowed if cut.line @ point <= costs[cut.group]]
        if not works:
            return Sized(sizes)
        return Sized(sizes, self.variable_cost(runs) + self.plans.capital_cost(sizes), runs=tuple(runs))

    def borrow(self, other: "Sizer", at: Sized) -> None:
        """Take over another model's cuts, each moved by the difference between the two models' cuts `at` some sizes.

        They then have this model's cost and slope there, and the other's curvature. That spares most of a search.
        """
        if other.plans.keys() != self.plans.keys() or other._groups != self._groups:
            return
        own = self.tried(self.first_guess(Terms(), at.sizes))
        if not (own.runs and at.runs and np.array_equal(own.sizes, at.sizes)):
            return
        shifts = self._lines(own.runs) - other._lines(at.runs)
        cuts = [cut for cut in (*other._known.borrowed, *other._known.cuts) if cut.group != ON_SHORTFALL]
        latest = cuts[-_MOST_BORROWED * self._known.groups :]
        self._known.borrowed = [Cut(cut.line + shifts[cut.group], cut.group) for cut in latest]
        self.has_borrowed = True

    def forget_borrowed(self) -> None:
        self._known.borrowed = []
        self.has_borrowed = False

    def _lines(self, runs: Sequence[Run]) -> Floats:
        """The cut of each group of periods."""
        lines = np.zeros((self._known.groups, len(self.plans.stages) + 1))
        for group, period, runner, run in zip(self._groups, self.periods, self.runners, runs, strict=True):
            lines[group] += period.weight * runner.cut(run)
        return lines

    def variable_cost(self, runs: Sequence[Run]) -> float:
        return sum(period.weight * run.cost for period, run in zip(self.periods, runs, strict=True))

    def master(self, terms: Terms, *, integers: bool) -> Master:
        return Master(self.plans, self._known, terms, integers=integers)

    @property
    def money_unit(self) -> float:
        return self._known.money_unit

    def refine(self, sizes: Floats) -> None:
        """Chords lie below a concave cost, so they keep the bound. A break at the sizes makes them exact there."""
        for stage, breaks, size in zip(self.plans.stages, self._known.breaks, sizes.tolist(), strict=True):
            if stage.is_curved and size and min(abs(size - known) for known in breaks) > 1e-4 * size:
                insort(breaks, size)

    def _run(self, runner: PeriodRunner, sizes: Floats, exact: bool) -> tuple[Run, bool]:
        """The period's run, and whether these sizes can meet its load."""
        run = runner.run(sizes, exact=exact)
        if not self._known.money_unit:
            spent = abs(run.cost - run.failed * runner.dispatcher.penalty) + self.plans.capital_cost(sizes)
            self._known.money_unit = 1e-4 * spent or 1.0
        while not run.works:
            if not self._meets_load(runner, sizes):
                return run, False
            if runner.dispatcher.penalty >= 1e9 * self._known.money_unit:
                break
            runner.dispatcher.raise_penalty()
            run = runner.run(sizes, exact=True)
        return run, True

    def _meets_load(self, runner: PeriodRunner, sizes: Floats) -> bool:
        least = runner.least_failure(sizes)
        if not least.works:
            self._known.cuts.append(Cut(runner.cut(least), ON_SHORTFALL))
        return least.works


class _Search:
    """One search for the cheapest sizes under some terms."""

    def __init__(self, sizer: Sizer, terms: Terms, gap: float, deadline: Deadline) -> None:
        self._sizer = sizer
        self._terms = terms
        self._gap = gap
        self._deadline = deadline
        self._best = Sized(np.zeros(len(sizer.plans.stages)))
        self._bound = -math.inf

    def run(self, start: Floats | None) -> Sized:
        sizer = self._sizer
        self._best = sizer.tried(sizer.first_guess(self._terms, start), exact=not sizer.plans.stages)
        if not sizer.plans.stages:
            if all(run.stored.is_best for run in self._best.runs):
                return replace(self._best, bound=self._best.cost)
            return replace(self._best, cut_short=True)
        last = None
        repeats = 0
        for _ in range(_MOST_ROUNDS):
            master = sizer.master(self._terms, integers=True)
            if not master.solve(self._gap / 4):
                self._bound = self._best.cost
                return self._result()
            self._bound = max(self._bound, master.bound)
            if self._best.cost - self._bound <= self._slack() or (
                self._best.runs and self._bound >= self._terms.cutoff
            ):
                break
            if self._is_out_of_time():
                return replace(self._result(exact=False), cut_short=True)
            # The same answer twice means that the cuts were too weak, or that only rounding is left of the gap.
            repeats += last is not None and np.allclose(master.sizes, last, rtol=1e-9, atol=1e-9)
            if repeats > _MOST_REPEATS and self._best.runs:
                break
            last = master.sizes
            self._close_in(master, exact=repeats > 0)
            sizer.refine(last)
        if not self._best.runs:
            raise SolverError("No sizes that meet the load were found. Give each candidate a max_size.")
        is_final = self._gap <= 10 * GAP and self._terms.against is None
        if is_final:
            corner = sizer.tried(master.sizes, exact=True)  # it has the round figures of the limits that bind
            if corner.cost <= self._best.cost + self._slack() / 100:
                self._best = corner
        return self._result(exact=is_final)

    def _close_in(self, chosen: Master, *, exact: bool) -> None:
        """With the choice held, until it cannot win, or its own gap is small beside that of the whole search."""
        master = self._sizer.master(self._terms, integers=False)
        master.hold(chosen)
        centre = chosen.sizes
        centre_cost = math.inf
        reached = -math.inf
        trial = chosen.sizes
        for _ in range(_MOST_STEPS):
            tried = self._sizer.tried(trial, exact=exact)
            if (
                tried.runs
                and (cost := self._sizer.variable_cost(tried.runs) + master.capital_cost(trial)) < centre_cost
            ):
                centre = trial
                centre_cost = cost
            if tried.cost < self._best.cost:
                self._best = tried
            if self._is_out_of_time() or not master.solve() or self._is_close_enough(master.bound, centre_cost):
                break
            rising = master.bound > reached + self._slack() / 100
            reached = master.bound
            trial = master.sizes
            if rising and math.isfinite(centre_cost):
                trial = centre + _TOWARDS * (master.sizes - centre)
            if np.array_equal(trial, tried.sizes):
                break
        self._sizer.refine(centre)

    def _is_close_enough(self, own_bound: float, own_cost: float) -> bool:
        if own_bound >= min(self._best.cost - self._slack(), self._terms.cutoff) and self._best.runs:
            return True
        enough = max(self._slack() / 2, 0.1 * (min(self._best.cost, own_cost) - self._bound))
        return math.isfinite(own_cost) and own_cost - own_bound <= enough

    def _slack(self) -> float:
        """How far the best cost may stay above the bound."""
        best = self._best
        if not best.runs:
            return 0.0
        difference = 0.0 if self._terms.against is None else abs(best.cost - self._terms.against)
        return max(
            self._gap * max(abs(best.cost), 10 * self._sizer.money_unit), self._terms.difference_gap * difference
        )

    def _is_out_of_time(self) -> bool:
        """The search goes on until it has some plan that meets the load."""
        return bool(self._best.runs) and self._deadline.passed

    def _result(self, *, exact: bool = True) -> Sized:
        best = self._best
        if best.runs and exact:
            best = self._sizer.tried(best.sizes, exact=True)
        return replace(best, bound=min(self._bound, best.cost)) if best.runs else best


def _guards(plans: Plans, patterns: Mapping[Period, Pattern]) -> list[PeriodRunner]:
    """The systems that must meet their load at any cost: the reserves, and the periods without a weight."""
    reserves = [PeriodRunner(plans, period.reserve, period.years[0]) for period in plans.periods if period.reserve]
    unweighted = [period for period in plans.periods if not period.weight]
    return reserves + [
        PeriodRunner(plans, each.system, each.years[0], pattern=patterns.get(each)) for each in unweighted
    ]


def _first_breaks(stage: Stage) -> list[float]:
    """The cost is concave between any two of them."""
    asset = stage.asset
    inner = {asset.largest / 4**power for power in (4, 3, 2, 1)} if asset.is_curved else set()
    inner |= set(stage.size_effect.sizes if stage.size_effect else ())
    return [asset.smallest, *sorted(size for size in inner if asset.smallest < size < asset.largest), asset.largest]


def _within_limits(asset: Asset, sizes: Floats, terms: Terms) -> Floats:
    """The sizes of one asset's stages, changed as little as its limits and the terms ask."""
    most = terms.largest(asset)
    if asset.name in terms.without or most < asset.smallest:
        return np.zeros(len(sizes))
    sizes = np.where(sizes > 0, np.maximum(sizes, asset.smallest), 0.0)
    least = min(max(terms.at_least.get(asset.name, 0.0), asset.smallest), asset.largest)
    needed = asset.name in terms.at_least or asset.name == PIPELINE
    too_often = asset.built_once and np.count_nonzero(sizes) > 1
    if too_often or sizes.sum() > most or (needed and sizes.sum() < least):
        merged = np.zeros(len(sizes))
        merged[np.argmax(sizes > 0)] = np.clip(sizes.sum(), least, most)
        return merged
    return sizes
