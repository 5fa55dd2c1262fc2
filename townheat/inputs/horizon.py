"""The years of a study: what differs between them, what each weighs, and which can stand for others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heatloom_core.errors import InputError, KeyPath
from townheat.case import HeatCase
from townheat.inputs.catalogue import Defaults
from townheat.inputs.trends import (
    ALL_STREAMS,
    Target,
    require_in_bounds,
    target_of,
    value_at,
    with_value,
    yearly_factors,
)
from townheat.inputs.year import check_demand, timeline_of, year_of
from townheat.model.year import Floats, Year

Years = tuple[int, ...]
"""Years of the horizon, counted from 0."""
_REMEMBERED = 48


class Conditions(NamedTuple):
    """All that makes one year differ from another."""

    factors: tuple[float, ...]
    """One for each trend."""
    retired: tuple[int, ...]
    """The rows of the standing plants that have closed."""
    site_open: bool
    volume: float = 1.0
    """A further factor on the town's load and the site's heat."""
    steps: int | None = None
    """Fewer steps than the case's own, for a representative year."""


@dataclass(frozen=True, eq=False)
class YearCase:
    """The case as it stands in one year."""

    case: HeatCase
    year: Year
    defaults: Defaults
    site_open: bool = True


class Horizon:
    """A contract that ends before the case's `years` ends the study too: nothing is known of the sale after it."""

    def __init__(self, case: HeatCase, defaults: Defaults) -> None:
        self.case = case
        self.interest: float = defaults.take("interest", case.interest)
        self.count: int = (case.contract and case.contract.years) or defaults.take("years", case.years)
        discounts = (1 + self.interest) ** -np.arange(self.count, dtype=float)
        self.weights: Floats = discounts / discounts.sum()
        """Of each year in a levelised figure."""
        starts = {self.index(year) for year in case.build_years} or {0}
        self.build_years = sorted(start for start in starts if start < self.count)

        self._defaults = defaults
        self._timeline = timeline_of(case)
        self.targets = [target_of(case, key) for key in case.trends]
        trends = zip(self.targets, case.trends.values(), strict=True)
        self._factors = np.array([self._factors_of(*each) for each in trends]).reshape(-1, self.count)
        closes_after = self._site_closes_after()
        self.site_closes = closes_after <= self.count
        """The site closes within the horizon or at its end, so the link is then worth nothing."""
        self.site_years = int(min(closes_after, self.count))
        self._cases: dict[Conditions, YearCase] = {}
        untrended = year_of(case, defaults, self._timeline)
        self.notices = [*self._timeline.notices, *check_demand(case.town, untrended)]
        self._highest_demand = untrended.highest_demand * float(self.factors_on(self._demand_path).max())

    def index(self, calendar_year: int) -> int:
        assert self.case.first_year is not None
        return calendar_year - self.case.first_year

    def calendar(self, year: int) -> int:
        """Without a `first_year`, the years are numbered from 1."""
        return (self.case.first_year or 1) + year

    def label(self, year: int) -> str:
        return str(self.calendar(year)) if self.case.first_year else f"year {year + 1}"

    def factors_on(self, path: KeyPath) -> Floats:
        """Each year's factor on one key."""
        rows = [path in self._paths_of(target) for target in self.targets]
        return np.asarray(self._factors[rows].prod(axis=0))

    def conditions(self, years: Sequence[int]) -> Conditions:
        """The discounted mean of years in which the same plants stand."""
        weights = self.weights[list(years)]
        factors = self._factors[:, list(years)] @ weights / weights.sum()
        retired = [
            row for row, plant in enumerate(self.case.town.plants) if self._has_closed(plant.last_year, years[0])
        ]
        return Conditions(tuple(factors.round(12).tolist()), tuple(retired), years[0] < self.site_years)

    def case_in(self, conditions: Conditions) -> YearCase:
        if conditions not in self._cases:
            if len(self._cases) >= _REMEMBERED:
                del self._cases[next(reversed(self._cases))]
            self._cases[conditions] = self._case_in(conditions)
        return self._cases[conditions]

    @cached_property
    def distinct_years(self) -> list[Years]:
        """Spans of years that are all alike."""
        starts = {*self._turning_years, *(1 + np.flatnonzero(np.diff(self._factors).any(axis=0))).tolist()}
        return self._spans(starts)

    def representative_years(self, most: int) -> list[Years]:
        """Spans for each of which one mean year stands: `most` of them, or more where plants come and go.

        The span whose trends vary most is halved until there are enough.
        """
        if len(self.distinct_years) <= most:
            return self.distinct_years
        starts = set(self._turning_years)
        while len(starts) < most:
            widest = max(self._spans(starts), key=self._spread)
            starts.add(min(widest[1:], key=lambda cut: self._spread_after_cut(widest, cut)))
        return self._spans(starts)

    @cached_property
    def _turning_years(self) -> set[int]:
        """Those in which something is built or has just closed."""
        closings = [self.index(plant.last_year) + 1 for plant in self.case.town.plants if plant.last_year]
        return {year for year in (0, *self.build_years, *closings, self.site_years) if 0 <= year < self.count}

    @property
    def _demand_path(self) -> KeyPath:
        return "town", "yearly_demand" if self.case.town.demand is None else "demand"

    def _site_closes_after(self) -> float:
        """So many years. A site whose trends end all its heat for good counts as closed."""
        last_year = self.case.site.last_year
        stated = np.inf if last_year is None else self.index(last_year) + 1
        sources = [path for path in self._site_heat_paths() if value_at(self.case, path)]
        with_heat = np.flatnonzero(sum((self.factors_on(path) for path in sources), np.zeros(self.count)))
        if self.case.offers_steam() or not with_heat.size or with_heat[-1] == self.count - 1:
            return stated
        return min(stated, int(with_heat[-1]) + 1)

    def _spans(self, starts: set[int]) -> list[Years]:
        return [tuple(range(*span)) for span in pairwise([*sorted(starts), self.count])]

    def _spread(self, years: Years) -> float:
        """The weighted variance of the factors, each relative to its mean over the horizon."""
        weights = self.weights[list(years)]
        relative = self._factors[:, list(years)] / np.maximum(self._factors @ self.weights, 1e-9)[:, None]
        means = relative @ weights / weights.sum()
        return float((((relative - means[:, None]) ** 2) @ weights).sum())

    def _spread_after_cut(self, years: Years, cut: int) -> float:
        place = years.index(cut)
        return self._spread(years[:place]) + self._spread(years[place:])

    def _has_closed(self, last_year: int | None, year: int) -> bool:
        return last_year is not None and year > self.index(last_year)

    def _factors_of(self, target: Target, trend: float | dict[int, float]) -> Floats:
        factors = yearly_factors(trend, self.case.first_year, self.count)
        if target.is_capex:
            latest_build = np.searchsorted(self.build_years, np.arange(self.count), side="right") - 1
            factors = factors[np.take(self.build_years or [0], latest_build.clip(0))]
        values = self._timeline.series.get(target.path, value_at(self.case, target.path))
        if isinstance(values, float | np.ndarray):
            for year in (int(factors.argmin()), int(factors.argmax())):
                require_in_bounds(target, values * factors[year], self.label(year))
        return factors

    def _case_in(self, conditions: Conditions) -> YearCase:
        factors: dict[KeyPath, float] = dict.fromkeys([self._demand_path, *self._site_heat_paths()], conditions.volume)
        for target, factor in zip(self.targets, conditions.factors, strict=True):
            for path in {target.path, *self._paths_of(target)}:
                factors[path] = factors.get(path, 1.0) * factor
        case = _scaled(self.case, factors)
        for row in conditions.retired:
            case = with_value(case, ("town", "plants", row, "size"), 0.0)
        defaults = self._defaults.trended({target.key: factors[target.path] for target in self.targets})
        try:
            year = year_of(case, defaults, self._timeline.scaled(factors))
        except InputError as error:
            raise InputError(f"with the trends, {error.problem}", error.remedy, error.at, code=error.code) from None
        if conditions.steps:
            year = year.in_fewer_steps(conditions.steps)
        return YearCase(case, replace(year, highest_demand=self._highest_demand), defaults, conditions.site_open)

    def _paths_of(self, target: Target) -> list[KeyPath]:
        """The numbers that a trend multiplies."""
        return self._stream_heat_paths() if target.path == ALL_STREAMS else [target.path]

    def _site_heat_paths(self) -> list[KeyPath]:
        return [("site", "ready_heat"), *self._stream_heat_paths()]

    def _stream_heat_paths(self) -> list[KeyPath]:
        paths: list[KeyPath] = []
        for row, stream in enumerate(self.case.site.streams):
            paths += [("site", "streams", row, key) for key in ("cp", "duty", "flow") if hasattr(stream, key)]
        return paths


def _scaled(case: HeatCase, factors: Mapping[KeyPath, float]) -> HeatCase:
    """Only single numbers. Series are scaled on the timeline, and the catalogue's figures by `Defaults`."""
    for path, factor in factors.items():
        value = value_at(case, path)
        if factor != 1 and isinstance(value, float):
            case = with_value(case, path, value * factor)
    return case
