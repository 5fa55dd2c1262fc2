"""Heat pumps that lift what a network leaves to its coolers, into streams that it leaves to its heaters.

A heat pump stands just ahead of a cooler, or at the end of a hot stream with a soft target, and just ahead of a heater.
It takes over some or all of their duties, so the rest of the network is not touched. They stay as its backup.

    COP = Lorenz efficiency x T_sink / (T_sink - T_source)

The temperatures are the two streams' logarithmic means in K. The efficiency covers the heat pump's own exchangers.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from fhen.case import NetworkCase
from fhen.inputs.matches import GivenUnit, Stages
from fhen.inputs.periods import HOURS_A_YEAR
from fhen.inputs.site import HeatPumpOption
from fhen.inputs.streams import Stream, Utility
from fhen.model.conditions import LEVEL, SLOPE, START, Array, Conditions, conditions, heat_to, temperature_at
from fhen.model.passage import COLD, HOT, Passage
from fhen.model.sizing import passages_of, priced, sized
from fhen.model.terms import rated_approach
from fhen.network import Exchanger, HeatPump, HeatPumpState, Network, Stretch
from heatloom_core.heat_pumps import HOTTEST_SINK, capex_line, lorenz_cop, mean_temperature
from heatloom_core.schema import in_period
from heatloom_core.technology_data import EXCESS_HEAT_PUMP, TO_PRICE_YEAR
from heatloom_core.water import KELVIN

MWH_PER_KW_YEAR = HOURS_A_YEAR / 1e3


def with_heat_pumps(case: NetworkCase, network: Network) -> list[Network]:
    """The network with the heat pump that gains most, then with the next as well, for as long as one pays."""
    points = conditions(case)
    options = list(case.heat_pumps)
    found = []
    while options:
        best = _best_site(case, points, network, options)
        if best is None:
            break
        options.remove(best[0])
        network = best[1]
        found.append(network)
    return found


@dataclass(frozen=True)
class _Tap:
    """A place on a stream, and the heaters or coolers right after it. The arrays are by period."""

    stream: Stream
    curves: Array
    units: list[Exchanger]
    stretches: list[list[Stretch]]
    """[period][unit]."""
    start: Array
    share: Array
    unused: Array
    """The heat beyond the last unit that a soft target leaves."""
    prices: Array
    """[period, unit], per kW and year."""
    is_split: bool

    def available(self, period: int) -> float:
        return sum(stretch.duty for stretch in self.stretches[period]) + float(self.unused[period])

    def saving(self, period: int, heat: Array) -> Array:
        """Per year of the period, if so much is taken over from the units in their order."""
        duties = np.array([stretch.duty for stretch in self.stretches[period]])
        return np.interp(heat, np.r_[0, duties.cumsum()], np.r_[0, (duties * self.prices[period]).cumsum()])

    def outlet(self, period: int, heat: float) -> float:
        return temperature_at(self.curves[period], self.start[period] + heat / self.share[period])

    def mean_kelvin(self, period: int, heat: Array, to_celsius: float) -> Array:
        """The heat over the change of entropy, segment by segment."""
        curve = self.curves[period]
        curve = curve[np.isfinite(curve[:, START])]
        stop = self.start[period] + heat.clip(1e-6)[:, None] / self.share[period]
        ends = [
            np.clip(place, curve[:, START], np.r_[curve[1:, START], np.inf]) for place in (self.start[period], stop)
        ]
        levels = [curve[:, LEVEL] + curve[:, SLOPE] * (place - curve[:, START]) + to_celsius for place in ends]
        parts = ends[1] - ends[0]
        means = mean_temperature(*(level.clip(1 - KELVIN) for level in levels))
        return np.asarray(parts.sum(axis=1) / (parts / means).sum(axis=1))


def _taps(case: NetworkCase, points: Conditions, network: Network, stream: Stream) -> Iterator[_Tap]:
    periods = range(len(points))
    row = list(case.sides()).index(stream.name)
    stretches = [network.stretches(stream.name, period) for period in periods]
    exchanged = np.array([sum(stretch.duty for stretch in own.values()) for own in stretches])
    unused = (points.most[:, row] - exchanged).clip(0) * (stream.is_hot and stream.is_soft)
    utilities = {unit.name: unit for unit in network.units if unit.kind != "exchanger"}
    curves = points.curves[:, row]
    path = network.paths.get(stream.name, [])
    for names, is_split, ends_the_path in _series(path):
        for first in range(len(names)):
            run = list(takewhile(utilities.__contains__, names[first:]))
            if not run:
                continue
            own = [[stretches[period][name] for name in run] for period in periods]
            start, share = np.array([each[0][:2] for each in own]).T
            beyond = unused * (ends_the_path and first + len(run) == len(names))
            prices = np.array([[_price(case, utilities[name], period) for name in run] for period in periods])
            yield _Tap(stream, curves, [utilities[name] for name in run], own, start, share, beyond, prices, is_split)
    if unused.any():
        nothing = np.zeros((len(points), 0))
        yield _Tap(stream, curves, [], [[] for _ in periods], exchanged, np.ones(len(points)), unused, nothing, False)


def _series(path: Stages) -> Iterator[tuple[list[str], bool, bool]]:
    """Each row of units in series; whether it is a branch of a split; and whether it ends the path."""
    trunk: list[str] = []
    for stage in path:
        if len(stage) == 1:
            trunk += stage[0]
            continue
        yield trunk, False, False
        yield from ((branch, True, False) for branch in stage)
        trunk = []
    yield trunk, False, True


def _price(case: NetworkCase, unit: Exchanger, period: int) -> float:
    """Of a kW of the unit's duty for a year."""
    utility = case.sides()[unit.hot if unit.kind == "heater" else unit.cold]
    assert isinstance(utility, Utility)
    state = unit.periods[period]
    return in_period(utility.cost, period) * utility.bought(
        period, 1.0, state.hot_out if utility.is_hot else state.cold_out
    )


@dataclass(frozen=True)
class Terms:
    """Of a heat pump. CAPEX is before the annuity, and sizes are in kW of heat."""

    efficiency: float
    fixed: float
    per_size: float
    fixed_om: float
    variable_om: float


def terms_of(option: HeatPumpOption, size: float) -> Terms:
    """What the case gives, and else the agency's figures for about this size."""
    sheet = EXCESS_HEAT_PUMP
    inflation = TO_PRICE_YEAR[sheet.price_year]
    fixed, per_megawatt = capex_line()
    defaults = {
        "fixed": inflation * fixed,
        "per_size": inflation * per_megawatt / 1e3,
        "fixed_om": inflation * sheet.fixed_om / 1e3,
        "variable_om": inflation * sheet.at(sheet.variable_om, size / 1e3),
    }
    given = option.model_dump(include=set(defaults), exclude_none=True)
    return Terms(option.lorenz_efficiency or sheet.at(sheet.efficiency, size / 1e3), **defaults | given)


class _Site:
    """One heat pump between two taps."""

    def __init__(self, case: NetworkCase, points: Conditions, option: HeatPumpOption, source: _Tap, sink: _Tap) -> None:
        self.case = case
        self.points = points
        self.option = option
        self.source = source
        self.sink = sink
        self.periods = range(len(points))
        self.to_celsius = case.to_kelvin - KELVIN
        self.most = np.array([self._most_heat(period) for period in self.periods])
        self.terms = terms_of(option, self.most.max())
        self.piping = case.route_cost(source.stream, sink.stream)

    def _most_heat(self, period: int) -> float:
        hottest = self.option.max_temperature
        if hottest is None:
            hottest = HOTTEST_SINK - self.to_celsius
        load = self.points.most[[period], list(self.case.sides()).index(self.sink.stream.name)]
        place = heat_to(self.sink.curves[[period]], load, np.array([hottest + 1e-9]), 1)[0]
        cool_enough = max(0.0, (place - self.sink.start[period]) * self.sink.share[period])
        largest = math.inf if self.option.max_size is None else self.option.max_size
        return min(self.sink.available(period), cool_enough, largest) if self.source.available(period) else 0.0

    def ceiling(self) -> float:
        """A gain that it cannot pass: that of its most heat, with free electricity."""
        gain = -self.case.annuity_factor * (self.terms.fixed + self.piping)
        for period, share in enumerate(self.case.shares()):
            prices = (tap.prices[period].max(initial=0.0) for tap in (self.source, self.sink))
            gain += share * self.most[period] * sum(prices)
        return gain

    def electricity(self, period: int, heat: Array) -> Array:
        """The more it takes from the source, the colder that gets, so the COP is found by substitution."""
        sink = self.sink.mean_kelvin(period, heat, self.to_celsius)
        electricity = heat / 2
        for _ in range(50):
            taken = np.minimum(heat - electricity, self.source.available(period))
            source = self.source.mean_kelvin(period, taken, self.to_celsius)
            before, electricity = electricity, heat / lorenz_cop(self.terms.efficiency, sink, source)
            if np.abs(electricity - before).max() <= 1e-11 * heat.max():
                break
        return electricity

    def gain(self, period: int, heat: Array) -> Array:
        """Per year, before the costs of its size. It is minus infinity where the source does not suffice."""
        electricity = self.electricity(period, heat)
        saving = self.sink.saving(period, heat) + self.source.saving(period, heat - electricity)
        bought = in_period(self.option.electricity_price, period) * electricity + self.terms.variable_om * heat
        gain = self.case.shares()[period] * (saving - MWH_PER_KW_YEAR * bought)
        return np.where(heat - electricity <= self.source.available(period), gain, -np.inf)

    def best_duties(self) -> Array:
        """The heat of each period, at the size that gains most."""
        wanted = np.array([self._best_heat(period) for period in self.periods])
        per_size = self.case.annuity_factor * self.terms.per_size + self.terms.fixed_om

        def total(sizes: Array) -> Array:
            gains = [self.gain(period, np.minimum(sizes, wanted[period])) for period in np.flatnonzero(wanted).tolist()]
            return np.asarray(sum(gains) - per_size * sizes)

        return np.minimum(wanted, _argmax(total, wanted.max()))

    def _best_heat(self, period: int) -> float:
        heat = _argmax(lambda heats: self.gain(period, heats), self.most[period])
        if self._leaves_units_working(period, heat):
            return heat
        low, high = 0.0, heat
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if self._leaves_units_working(period, middle) else (low, middle)
        return low

    def _leaves_units_working(self, period: int, heat: float) -> bool:
        """A stream that arrives nearer its target may come too close to the utility's outlet."""
        taken = heat - self.electricity(period, np.array([heat]))[0] if heat else 0.0
        for tap, amount in ((self.source, taken), (self.sink, heat)):
            for row in range(len(tap.units)):
                given, passages = self._relieved(tap, row, np.where(np.arange(len(self.points)) == period, amount, 0.0))
                passage = passages[period]
                if passage.duty <= 0:
                    continue
                too_small = passage.area(self.case.shells_of(given)) > (given.area or math.inf) * (1 + 5e-7)
                if too_small or passage.approach() < rated_approach(self.case, given) - 1e-6:
                    return False
        return True

    def _relieved(self, tap: _Tap, row: int, heat: Array) -> tuple[GivenUnit, list[Passage]]:
        """One of a tap's units, once the heat pump has taken over `heat` in each period."""
        unit = tap.units[row]
        area = None if math.isinf(self.case.existing_area(unit.name)) else unit.area
        given = GivenUnit(
            name=unit.name, hot=unit.hot, cold=unit.cold, area=area, shells=unit.shells, cleaned=unit.cleaned
        )
        duties = np.zeros(len(heat))
        places = np.zeros((len(heat), 2, 2))
        for period, stretches in enumerate(tap.stretches):
            through = sum(stretch.duty for stretch in stretches[: row + 1])
            duty = min(stretches[row].duty, through - heat[period])
            duties[period] = duty if duty > 1e-7 * through else 0.0
            done = max(through, heat[period]) - np.array([duties[period], 0.0])
            places[period, HOT if tap.stream.is_hot else COLD] = tap.start[period] + done / tap.share[period]
        glides = np.array([(own.hot_in - own.hot_out, own.cold_out - own.cold_in) for own in unit.periods])
        return given, passages_of(self.case, self.points, given, duties, places, glides)

    def built_into(self, network: Network) -> Network | None:
        """None if it should deliver nothing."""
        heat = self.best_duties()
        if heat.any() and (terms := terms_of(self.option, heat.max())) != self.terms:
            self.terms = terms
            heat = self.best_duties()
        if not heat.any():
            return None
        electricity = np.array([self.electricity(p, heat[[p]])[0] if heat[p] else 0.0 for p in self.periods])
        units = {unit.name: unit for unit in network.units}
        paths = dict(network.paths)
        for tap, amount in ((self.source, heat - electricity), (self.sink, heat)):
            paths[tap.stream.name] = _inserted(paths[tap.stream.name], self.option.name, tap)
            for row, unit in enumerate(tap.units):
                shares = np.array([(own.hot_share, own.cold_share) for own in unit.periods], float)
                units[unit.name] = self._as_backup(unit, *self._relieved(tap, row, amount), shares)
        return priced(self.case, list(units.values()), paths, [*network.heat_pumps, self._record(heat, electricity)])

    def _as_backup(self, unit: Exchanger, given: GivenUnit, passages: list[Passage], shares: Array) -> Exchanger:
        relieved = sized(self.case, given.model_copy(update={"area": unit.area}), passages, shares)
        return relieved.model_copy(update={"U": unit.U, "correction": unit.correction})

    def _record(self, heat: Array, electricity: Array) -> HeatPump:
        hours = MWH_PER_KW_YEAR * np.array(self.case.shares())
        prices = np.array([in_period(self.option.electricity_price, period) for period in self.periods])
        size = float(heat.max())
        return HeatPump(
            name=self.option.name,
            hot=self.source.stream.name,
            cold=self.sink.stream.name,
            size=size,
            lorenz_efficiency=self.terms.efficiency,
            periods=[self._state(period, heat[period], electricity[period]) for period in self.periods],
            capital_cost=self.case.annuity_factor * (self.terms.fixed + self.terms.per_size * size + self.piping),
            electricity_cost=hours @ (prices * electricity),
            om_cost=self.terms.fixed_om * size + self.terms.variable_om * (hours @ heat),
        )

    def _state(self, period: int, heat: float, electricity: float) -> HeatPumpState:
        hot_share, cold_share = (
            float(tap.share[period]) if heat and tap.is_split and not tap.stream.changes_phase else None
            for tap in (self.source, self.sink)
        )
        return HeatPumpState(
            duty=heat,
            electricity=electricity,
            cop=heat / electricity if heat else None,
            hot_in=self.source.outlet(period, 0.0),
            hot_out=self.source.outlet(period, heat - electricity),
            cold_in=self.sink.outlet(period, 0.0),
            cold_out=self.sink.outlet(period, heat),
            hot_share=hot_share,
            cold_share=cold_share,
        )


def _inserted(path: Stages, name: str, tap: _Tap) -> Stages:
    """The path with a heat pump ahead of the tap's first unit, or else at its end."""
    if not tap.units:
        return [*path, [[name]]]
    follower = tap.units[0].name
    stages = []
    for stage in path:
        if stage == [[follower]]:
            stages += [[[name]], stage]
            continue
        branches = [list(branch) for branch in stage]
        for branch in branches:
            if follower in branch:
                branch.insert(branch.index(follower), name)
        stages.append(branches)
    return stages


def _argmax(function: Callable[[Array], Array], top: float) -> float:
    """Where a function of 0 to `top` is greatest, on ever finer grids."""
    low, high = 0.0, top
    best = 0.0
    for _ in range(7 if top > 0 else 0):
        grid = np.linspace(low, high, 33)
        at = int(function(grid).argmax())
        best = float(grid[at])
        low, high = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
    return best


def _best_site(
    case: NetworkCase, points: Conditions, network: Network, options: list[HeatPumpOption]
) -> tuple[HeatPumpOption, Network] | None:
    taps = [tap for stream in case.whole_streams() for tap in _taps(case, points, network, stream)]
    sites = []
    for option in options:
        sources = [tap for tap in taps if tap.stream.is_hot and option.hot in (None, tap.stream.name)]
        sinks = [tap for tap in taps if not tap.stream.is_hot and option.cold in (None, tap.stream.name)]
        sites += [_Site(case, points, option, source, sink) for source in sources for sink in sinks]
    best = None
    cost = network.tac
    for site in sorted(sites, key=lambda site: -site.ceiling()):
        if network.tac - site.ceiling() >= cost:
            break
        built = site.built_into(network)
        if built and built.tac < cost:
            best = site.option, built
            cost = built.tac
    return best
