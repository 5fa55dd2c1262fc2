"""A network's exchangers as part of a smooth programme, with its structure held and its sinks' flows free.

A stream's position on its profile is its *progress*: 0 at its supply and 1 at its target.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import casadi
import numpy as np

from fhen.network import Exchanger
from heatloom.study.smooth import Programme
from heatloom.study.streams import Profile, Streams
from heatloom_core.cost_curves import investment_cost

_SLICES = 6
"""Of a unit on a stream with segments."""
_MOST_CORNERS = 4
_ROUNDING = 1e-4
"""The width of a rounded corner, as a share of the profile."""
_MOST_BRANCH_PROGRESS = 3.0
"""A branch may overshoot its stream's target, which the mixing brings back."""
_CHEN_EXPONENT = 0.3275


class Passage(NamedTuple):
    """A stream through a unit. Its progress runs from `inlet` to `outlet`."""

    profile: Profile
    inlet: Any
    outlet: Any

    def temperature(self, along: Any) -> Any:
        """At this share of the unit's duty. The profile's corners are rounded off, and its last line is continued."""
        progress = self.inlet + along * (self.outlet - self.inlet)
        (_, slope), *corners = _bends(self.profile)
        temperature = self.profile.temperatures[0] + slope * progress
        for at, bend in corners:
            temperature = temperature + bend * _above_zero(progress - at)
        return temperature

    def corners(self) -> list[Any]:
        """How far along the unit the sharpest corners lie. One outside it counts as the nearer end."""
        sharpest = sorted(_bends(self.profile)[1:], key=lambda corner: -abs(corner[1]))[:_MOST_CORNERS]
        places = ((at - self.inlet) / (_above_zero(self.outlet - self.inlet) + 1e-4) for at, _ in sharpest)
        return [_above_zero(place) - _above_zero(place - 1) for place in places]


def _bends(profile: Profile) -> list[tuple[float, float]]:
    """The progress at which the slope changes, and by how much. The first is at the supply."""
    points = [(heat / profile.most, t) for heat, t in zip(profile.heats, profile.temperatures, strict=True)]
    slopes = [0.0, *((t2 - t1) / max(1e-9, x2 - x1) for (x1, t1), (x2, t2) in pairwise(points))]
    return [(at, after - before) for (at, _), (before, after) in zip(points, pairwise(slopes), strict=False)]


def _above_zero(value: Any) -> Any:
    """max(0, value), with its corner rounded off."""
    return (value + casadi.sqrt(value**2 + _ROUNDING**2)) / 2


class Unit:
    """An exchanger's variables: its area, and its duty in each period. They start at the values of its `design`."""

    def __init__(self, programme: Programme, streams: Streams, design: Exchanger) -> None:
        case = streams.case
        sides = streams.sides[design.hot], streams.sides[design.cold]
        self.design = design
        self._approach = max(0.01, case.approach(*sides))
        self._coefficient = case.coefficient(*sides)
        self._takes_coefficient_from_design = not case.is_plain and not design.existing_area
        self.scale = max(1e-6, *(state.duty for state in design.periods))
        self.duties = {
            period: programme.variable(state.duty, 0.0, np.inf, self.scale)
            for period, state in enumerate(design.periods)
            if self._may_run(streams, period)
        }
        self.passages: dict[tuple[str, int], Passage] = {}
        """By stream and period. `Path` fills it, as it does the next two."""
        self.design_passages: dict[tuple[str, int], Passage] = {}
        self.shares: dict[tuple[str, int], Any] = {}
        """Of the stream's flow, where it is split."""

        standing = design.area if case.network else design.existing_area
        is_resizable = design.area > standing * (1 + 1e-6)
        self.area = programme.variable(design.area, standing, np.inf if is_resizable else standing, design.area)
        self._cost = design.capital_cost
        if is_resizable:
            law = case.cost_law(*sides)
            offset = 1e-5 * design.area  # keeps the slope finite where no area is added
            before = investment_cost(design.area - standing + offset, 0.0, law.area_coeff, law.area_exp)
            after = investment_cost(self.area - standing + offset, 0.0, law.area_coeff, law.area_exp)
            self._cost += case.annuity_factor * (after - before)
        programme.profit -= self._cost

    def _may_run(self, streams: Streams, period: int) -> bool:
        """If both streams flow, and the unit runs in its design or its inlet temperatures would allow it."""
        state = self.design.periods[period]
        if not all(streams.profiles[name][period].most for name in (self.design.hot, self.design.cold)):
            return False
        return state.duty > 0 or state.hot_in - state.cold_in > self._approach + 1

    def wanted(self) -> list[Any]:
        """The expressions whose values `resized` reads."""
        wanted = [self.area, self._cost]
        for period in range(len(self.design.periods)):
            wanted.append(self.duties.get(period, 0.0))
            wanted += [self.shares.get((stream, period), 0.0) for stream in (self.design.hot, self.design.cold)]
        return wanted

    def resized(self, values: Iterator[float]) -> Exchanger:
        """The exchanger at the optimum. Its temperatures stay those of the design, since it only serves as a start."""
        area = next(values)
        cost = next(values)
        states = []
        for state in self.design.periods:
            update = {
                "duty": _beyond_noise(next(values), self.scale),
                "hot_share": _beyond_noise(next(values)) or None,
                "cold_share": _beyond_noise(next(values)) or None,
            }
            states.append(state.model_copy(update=update))
        return self.design.model_copy(update={"area": area, "capital_cost": cost, "periods": states})

    def add_area(self, programme: Programme) -> None:
        """duty <= U A (mean temperature difference). With segments or shells, U is inferred from the design."""
        mean_differences = {}
        design_conductance = 0.0
        for period in self.duties:
            differences, in_design = self._add_approaches(programme, period)
            mean_differences[period] = _mean(differences)
            design_conductance = max(design_conductance, self.design.periods[period].duty / _mean(in_design))
        coefficient = self._coefficient
        if self._takes_coefficient_from_design and design_conductance:
            coefficient = design_conductance / self.design.area
        for period, mean in mean_differences.items():
            programme.require((self.duties[period] - coefficient * self.area * mean) / self.scale)

    def _add_approaches(self, programme: Programme, period: int) -> tuple[list[Any], list[float]]:
        """Keep the minimum approach at the slices' ends and at the profiles' corners.

        Returns the temperature differences at the slices' ends: as variables, and as they are in the design.
        """
        hot = self.passages[self.design.hot, period]
        cold = self.passages[self.design.cold, period]
        difference = _difference(hot, cold)
        design_difference = _difference(
            self.design_passages[self.design.hot, period], self.design_passages[self.design.cold, period]
        )
        corners = [*hot.corners(), *(1 - place for place in cold.corners())]
        places = np.linspace(0, 1, _SLICES + 1 if corners else 2).tolist()
        in_design = [max(self._approach, float(design_difference(place))) for place in places]
        variables = [programme.variable(start, self._approach, np.inf, 10.0) for start in in_design]
        for variable, place in zip(variables, places, strict=True):
            programme.require((variable - difference(place)) / 10)
        bends = [abs(bend) for side in (hot, cold) for _, bend in _bends(side.profile)[1:]]
        at_corners = self._approach + _ROUNDING * max(bends, default=0.0)  # makes up for their rounding
        for place in corners:
            programme.require((at_corners - difference(place)) / 10)
        return variables, in_design


def _beyond_noise(value: float, scale: float = 1.0) -> float:
    return value if value > 1e-6 * scale else 0.0


def _difference(hot: Passage, cold: Passage) -> Callable[[Any], Any]:
    """The temperature difference at a share of the unit's duty, counted from the hot inlet."""
    return lambda along: hot.temperature(along) - cold.temperature(1 - along)


def _mean(differences: list[Any]) -> Any:
    """Over slices of equal duty, each with Chen's (1987) power mean in place of the log mean."""
    inverse_means = [
        ((first**_CHEN_EXPONENT + second**_CHEN_EXPONENT) / 2) ** (-1 / _CHEN_EXPONENT)
        for first, second in pairwise(differences)
    ]
    return len(inverse_means) / sum(inverse_means)


Branch = list[Unit]


class Path:
    """The energy balances of one stream in one period. Its heaters and coolers are taken to come last.

    duty = branch's share x flow x (progress at the outlet - progress at the inlet). The profile's heat is multiplied
    by `flow` in the programme, and by `design_flow` in the design.
    """

    def __init__(
        self, programme: Programme, stream: str, period: int, profile: Profile, flow: Any, design_flow: float
    ) -> None:
        self._programme = programme
        self._stream = stream
        self._period = period
        self._profile = profile
        self._load = flow * profile.most
        self._design_load = max(1e-9, design_flow * profile.most)
        self._progress: Any = 0.0
        self._design_progress = 0.0

    def add(self, stages: list[list[Branch]]) -> Any:
        """Returns the kW that the stream's exchangers pass."""
        heat = 0.0
        for stage in stages:
            running = [[unit for unit in branch if self._period in unit.duties] for branch in stage]
            branches = [branch for branch in running if branch]
            if not branches:
                continue
            self._add_stage(branches)
            units = [unit for branch in branches for unit in branch]
            heat = sum((unit.duties[self._period] for unit in units), heat)
            self._design_progress += sum(map(self._design_duty, units)) / self._design_load
        self._programme.require(self._progress - 1)
        return heat

    def _add_stage(self, branches: list[Branch]) -> None:
        """Split the stream over the branches, and mix them again."""
        design_shares = self._design_shares(branches)
        is_split = len(branches) > 1
        shares = [self._programme.variable(share, 0.0, 1.0) for share in design_shares] if is_split else [1.0]
        self._programme.require(sum(shares) - 1, exactly=True)
        mixed = 0.0
        for branch, share, design_share in zip(branches, shares, design_shares, strict=True):
            mixed += share * self._add_branch(branch, share, design_share, is_split)
        self._progress = mixed

    def _add_branch(self, branch: Branch, share: Any, design_share: float, is_split: bool) -> Any:
        """Returns the progress at the branch's outlet."""
        key = self._stream, self._period
        inlet = self._progress
        design_inlet = self._design_progress
        for unit in branch:
            design_outlet = design_inlet + self._design_duty(unit) / (design_share * self._design_load)
            outlet = self._programme.variable(design_outlet, 0.0, _MOST_BRANCH_PROGRESS if is_split else 1.0)
            imbalance = unit.duties[self._period] - share * self._load * (outlet - inlet)
            self._programme.require(imbalance / unit.scale, exactly=True)
            unit.passages[key] = Passage(self._profile, inlet, outlet)
            unit.design_passages[key] = Passage(self._profile, design_inlet, design_outlet)
            if is_split:
                unit.shares[key] = share
            inlet = outlet
            design_inlet = design_outlet
        return inlet

    def _design_shares(self, branches: list[Branch]) -> list[float]:
        """Those that the design states, or else those that bring the branches to one temperature."""
        weights = np.array([max(map(self._stated_share, branch)) for branch in branches])
        if not weights.any():
            weights = np.array([sum(map(self._design_duty, branch)) for branch in branches])
        weights += 1e-4 * (weights.sum() or 1.0)
        return [float(weight) for weight in weights / weights.sum()]

    def _stated_share(self, unit: Unit) -> float:
        state = unit.design.periods[self._period]
        share = state.hot_share if unit.design.hot == self._stream else state.cold_share
        return share or 0.0

    def _design_duty(self, unit: Unit) -> float:
        return unit.design.periods[self._period].duty


def add_saving(programme: Programme, profile: Profile, heat: Any, year_share: float) -> None:
    """Only heat that the stream must exchange saves a utility."""
    if profile.price > 0 and profile.most > profile.least:
        needed = programme.variable(0.0, 0.0, profile.least, profile.least)
        programme.require((needed - heat) / profile.least)
        heat = needed
    programme.profit += year_share * profile.price * heat
