"""Operate a network with fixed areas at many points: meet the targets if possible, at the least utility cost.

The controls are the bypasses and the split shares. A batch of points is one block-diagonal LP. It is solved
with the shares free within a shrinking range, and last with the shares fixed, where it is exact. A point that passes
has a setting that proves it. The search is local in the shares and in which units rest, so a failure is tried again
from other settings before it is believed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from fhen.case import NetworkCase
from fhen.inputs.matches import GivenNetwork
from fhen.model.conditions import Array, Conditions, conditions
from fhen.model.sizing import assemble
from fhen.network import Network
from fhen.rating.equations import LIMITS, equations, farthest_glides, linear_models
from fhen.rating.step import EFFORT, LEAST_SHARE, SHORTFALL_PRICE, Held, Step
from heatloom_core.solving import Highs

TARGET_TOLERANCE = 0.001  # K; for a phase change, a hundredth of this as a share of the load
_BATCH = 96
_SAMPLE = 2 * _BATCH
# How much a share may change in each step, relative to itself.
_NEARBY = (0.1, 0.0)
_USUAL = (0.0, 0.0, 2.0, 1.0, 0.5, 0.2, 0.05, 0.01, 0.0)
_FINE = (0.0, 0.0, 2.0, 2.0, 1.0, 1.0, 0.5, 0.5, 0.25, 0.25, 0.1, 0.05, 0.02, 0.005, 0.001, 0.0)


@dataclass
class Settings:
    """How a network runs, by point. `miss` is the worst stream's shortfall over its tolerance, so above 1 it fails."""

    duties: Array
    shares: Array
    shortfall: Array
    miss: Array
    cost: Array
    """Of the utilities, if the point lasted all year."""
    glides: Array
    """Of the units whose utility is wasted."""
    pressure: Array
    """How much each of a unit's limits, and last its duty's floor of zero, holds the targets back."""

    @property
    def works(self) -> NDArray[np.bool_]:
        return self.miss <= 1

    def keep_better(self, rows: NDArray[np.int64], other: "Settings") -> None:
        """Take over from `other`, which holds the points `rows`, each setting that misses by less or costs less."""
        now, new = (miss.clip(0.25) for miss in (self.miss[rows], other.miss))
        better = (new < now) | ((new == now) & (other.cost <= self.cost[rows]))
        for name, array in vars(self).items():
            array[rows[better]] = getattr(other, name)[better]

    def limit(self, point: int, units: NDArray[np.int64]) -> tuple[int, str] | None:
        """The one of these units that holds a failing point back, and how. None if none of them could help."""
        pressure = self.pressure[point, units]
        if pressure.max(initial=0.0) <= 1e-6 * SHORTFALL_PRICE:
            return None
        unit, row = divmod(int(pressure.argmax()), len(LIMITS) + 1)
        return int(units[unit]), (*LIMITS, "no duty")[row]


def kelvins_per_kilowatt(points: Conditions, streams: int) -> Array:
    """[point, stream]: what a shortfall counts for. The whole load of a phase change counts as 100 K."""
    slope = np.abs(points.slope[:, :streams])
    return np.where(slope > 0, slope, 100 / points.most[:, :streams].clip(1e-9))


class Rater:
    """`design` is the same network with its states in the case's periods, which give the first settings to try."""

    def __init__(self, case: NetworkCase, network: GivenNetwork, design: Network | None = None) -> None:
        # An existing unit that is large enough stays so, though a result gives it the area that it needed.
        units = [
            u.model_copy(update={"area": None}) if np.isinf(case.existing_area(u.name)) else u for u in network.units
        ]
        network = network.model_copy(update={"units": units})
        self.case = case
        self.network = network
        self.equations = equations(case, network)
        self.units = len(network.units)
        self.streams = len(case.whole_streams())
        self.periods = conditions(case)
        outlets = np.array(["fixed"] * self.streams + [utility.outlet for utility in case.supplies()])
        self._free = outlets != "fixed"
        self._wasting = np.flatnonzero(outlets[self.equations.ends.max(axis=1)] == "wasted")
        self._design = design
        even = [1 / len(split) for split in self.equations.splits for _ in split]
        starts = [(np.array(even), np.ones(self.units, bool))]
        if design is not None:
            starts += [self._start_from(design, period) for period in range(len(design.units[0].periods))]
        self._start_x = np.array([np.r_[np.zeros(self.units), shares] for shares, _ in starts])
        if design is not None and self.equations.curved:
            self._start_x[1:, : self.units] = np.transpose([[state.duty for state in u.periods] for u in design.units])
        self._start_working = np.array([working for _, working in starts])
        self._highs = Highs(EFFORT)
        self._batched = cache(self.equations.margins.map)

    def rate(self, points: Conditions, *, fine: bool = False) -> Settings:
        """`fine` tries every start at every point, for the least cost rather than only for operability."""
        starts = self._nearest_start(points)
        settings = self._run(points, self._start_x[starts], self._start_working[starts], _FINE if fine else _USUAL)
        for start in range(len(self._start_x)):
            again = np.flatnonzero(~settings.works | fine)
            if len(again) and (fine or start == 0 or len(again) <= _BATCH):
                x, working = (np.tile(array[start], (len(again), 1)) for array in (self._start_x, self._start_working))
                settings.keep_better(again, self._run(points.take(again), x, working, _FINE))
        for start, glides in self._glides_to_try(points, settings) if fine and len(self._wasting) else []:
            x = (
                np.tile(self._start_x[start], (len(points), 1))
                if start
                else np.hstack([settings.duties, settings.shares])
            )
            working = np.ones(settings.duties.shape, bool)
            settings.keep_better(np.arange(len(points)), self._run(points, x, working, _USUAL, glides))
        return settings

    def unit_shares(self, settings: Settings) -> Array:
        """[unit, point, end]: the share of each stream's flow that takes each unit's branch."""
        shares = np.ones((self.units, len(settings.shares), 2))
        for share, (end, units) in enumerate(self.equations.branches):
            shares[units, :, end] = settings.shares[:, share]
        return shares

    def network_at(self, settings: Settings) -> Network:
        """The network as it runs with these settings for the case's periods."""
        stages = self.network.stages()
        paths = {stream.name: stages.get(stream.name, []) for stream in self.case.whole_streams()}
        states = settings.duties.T, self.unit_shares(settings)
        return assemble(self.case, self.periods, self.network.units, paths, *states)

    def _glides_to_try(self, points: Conditions, best: Settings) -> Iterator[tuple[int, Array]]:
        """A wasted utility is the cheaper the further it glides, but can then do less. The LP takes glides as given.

        Each comes with the start to try it from, or 0 for the best setting so far.
        """
        ends = self.equations.ends[self._wasting]
        whole = np.abs(points.t_out - points.t_in)[:, ends.max(axis=1)]
        widest = np.minimum(
            whole, np.abs(np.diff(points.t_in[:, ends])[..., 0]) - self.equations.terms[self._wasting, 4]
        )
        yield from ((0, share * widest) for share in (1.0, 0.9, 0.8, 0.65, 0.5, 0.3))
        for period in range(len(self._start_x) - 1 if self._design else 0):
            units = [self._design.units[unit] for unit in self._wasting] if self._design else []
            states = [(unit.kind, unit.periods[period]) for unit in units]
            own = [s.hot_in - s.hot_out if kind == "heater" else s.cold_out - s.cold_in for kind, s in states]
            yield period + 1, np.minimum(whole, own) * (1 - 1e-7)
        for step in (0.05, -0.05, 0.02, -0.02, 0.007, -0.007):
            yield 0, np.minimum(whole, best.glides * (1 + step))

    def rate_many(self, points: Conditions) -> Settings:
        """Rate a sample in full, and each other point in two steps from the nearest of the sample."""
        if len(points) <= 2 * _SAMPLE:
            return self.rate(points, fine=len(self._wasting) > 0)
        features = np.hstack([points.t_in, points.t_out, points.most[:, : self.streams]])
        features = features[:, np.ptp(features, axis=0) > 0]
        features = features / np.ptp(features, axis=0)
        sample = np.linspace(0, len(points) - 1, _SAMPLE).astype(int)
        known, nearest = self.rate(points.take(sample), fine=True), KDTree(features[sample]).query(features)[1]
        x = np.hstack([known.duties, known.shares])[nearest]
        settings = self._run(points, x, known.duties[nearest] > 0, _NEARBY, 0.98 * known.glides[nearest])
        doubtful = np.flatnonzero(~settings.works & (known.works[nearest] | (settings.miss > 1e300)))
        if len(doubtful):
            settings.keep_better(doubtful, self.rate(points.take(doubtful)))
        return settings

    def _start_from(self, design: Network, period: int) -> tuple[Array, NDArray[np.bool_]]:
        flows = []
        for end, units in self.equations.branches:
            states = [design.units[unit].periods[period] for unit in units]
            if stated := max(state.share(hot=not end) for state in states):
                flows.append(stated)
                continue
            change = sum(s.cold_out - s.cold_in if end else s.hot_in - s.hot_out for s in states)
            flows.append(sum(s.duty for s in states) / change if change > 0 else 0.0)
        shares = np.array(flows) + 1e-12
        for split in self.equations.splits:
            shares[split] = (shares[split] / shares[split].sum()).clip(LEAST_SHARE)
            shares[split] /= shares[split].sum()
        return shares, np.array([unit.periods[period].duty > 0 for unit in design.units])

    def _nearest_start(self, points: Conditions) -> NDArray[np.int64]:
        if len(self._start_x) == 1:
            return np.zeros(len(points), np.int64)
        known, own = self.periods.take(slice(len(self._start_x) - 1)), slice(self.streams)
        scale = known.most[:, own].max(axis=0) + 1e-9
        distance = (np.abs(points.most[:, None, own] - known.most[:, own]) / scale).sum(axis=2)
        return 1 + (distance + np.abs(points.t_in[:, None] - known.t_in).sum(axis=2) / 100).argmin(axis=1)

    def _run(
        self,
        points: Conditions,
        x: Array,
        working: NDArray[np.bool_],
        reaches: tuple[float, ...],
        glides: Array | None = None,
    ) -> Settings:
        batches = [slice(first, first + _BATCH) for first in range(0, len(points), _BATCH)]
        parts = [
            self._solve(points.take(rows), x[rows], working[rows], reaches, None if glides is None else glides[rows])
            for rows in batches
        ]
        return Settings(*(np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])))

    def _solve(
        self, points: Conditions, x: Array, working: NDArray[np.bool_], reaches: tuple[float, ...], glides: Array | None
    ) -> Settings:
        count, units, streams, ends = len(points), self.units, self.streams, self.equations.ends
        parameters, curved = np.hstack([points.t_in, points.t_out, points.slope]), self.equations.curved
        wasting, whole = self._wasting, np.abs(points.t_out - points.t_in)
        prices, waste = points.cost[:, ends.max(axis=1)], whole[:, ends[wasting].max(axis=1)]
        if isinstance(points, Held):
            x = np.hstack([x[:, :units], np.where(np.isnan(points.shares), x[:, units:], points.shares)])
            # A reward far above any utility's price brings each held unit to its duty.
            prices = prices - 30 * max(np.abs(prices).max(), 1e-9) * np.isfinite(points.duties)
        if curved:
            # A utility with a free outlet can do the most with so much flow that it hardly glides.
            least = whole * np.where(self._free, 1e-6, 1)
            parameters = np.hstack([0 * whole, least, 1 + 0 * whole, np.zeros((count, 18 * units))])
        if glides is not None:
            glides = np.maximum(glides, 1e-6 * waste)
            prices[:, wasting] *= waste / glides.clip(1e-300)

        def evaluated(x: Array) -> list[Array]:
            """Through CasADi's buffers, since converting its matrices would take longer than the solves."""
            function, inputs = self._batched(count), [np.ascontiguousarray(x), parameters]
            outputs = [np.empty((count, function.size1_out(index))) for index in range(3)]
            buffer, evaluate = function.buffer()
            for index, array in enumerate(inputs):
                buffer.set_arg(index, array.ravel().data)
            for index, array in enumerate(outputs):
                buffer.set_res(index, array.ravel().data)
            evaluate()
            return outputs

        def places(x: Array) -> Array:
            return evaluated(x)[2].reshape(count, units, 4)

        def margins(x: Array) -> list[Array]:
            if curved:
                now, held = places(x), 1 + 2 * ends[wasting].argmax(axis=1)
                before = now[:, wasting, held]
                now[:, wasting, held] = before if glides is None else glides
                models = linear_models(self.equations, points, now, x[:, :units])
                # The equations do not know of a glide that is held, so it goes into the constants.
                for unit, column, shift in zip(wasting, held, (now[:, wasting, held] - before).T, strict=True):
                    models[:, unit, :, 5] += models[:, unit, :, column] * shift[:, None]
                parameters[:, -18 * units :] = models.reshape(count, -1)
            return evaluated(x)[:2]

        def open_ends(rows: Array) -> Array:
            return np.asarray(rows.reshape(count, units, 3)[..., :2].min(axis=2))

        capacity = points.most[:, ends].min(axis=2)
        possible = (open_ends(margins(x * (np.arange(x.shape[1]) >= units))[0]) > 0) & (capacity > 0)
        rows, slopes = margins(x)
        working = possible & (working | (x[:, :units].any(axis=1, keepdims=True) & (open_ends(rows) > 1e-6)))
        programme = Step(self._highs, self.equations, streams, points, capacity, prices)
        kelvins = kelvins_per_kilowatt(points, streams)
        schedule = reaches if self.equations.splits else (0.0,)
        best = None
        for step, reach in enumerate([*schedule, *[0.0] * (40 if curved else 8)]):
            last = x
            x, shortfall, pressure = programme.solve(x, rows, slopes, working, reach)
            rows, slopes = margins(x)
            # Resting needs no approach, and a unit with room at both ends may as well work: neither can do harm.
            before, busy = working, x[:, :units] > 1e-9 * capacity
            working = possible & (busy | (open_ends(rows) > 1e-6))
            broken = ((rows.reshape(count, units, 3).min(axis=2) < -1e-6) & busy).any(axis=1)
            miss = (shortfall * kelvins).max(axis=1) / TARGET_TOLERANCE
            duties = np.where(busy, x[:, :units], 0.0)
            cost = (duties * prices).sum(axis=1)
            states = duties, x[:, units:].copy()
            found = Settings(*states, shortfall, np.where(broken, np.inf, miss), cost, waste.copy(), pressure)
            best = best or found
            best.keep_better(np.arange(count), found)
            settled = not broken.any() and (
                (working == before).all() or step >= len(schedule) + (reaches is not _NEARBY) * 3 - 1
            )
            if curved and step < len(schedule) + 12:
                settled &= bool((np.abs(x - last)[:, :units] <= 1e-7 * capacity).all())
            if settled and step >= len(schedule) - 1:
                break
        assert best is not None
        if len(wasting):
            best.glides = farthest_glides(
                self.equations, points, places(np.hstack([best.duties, best.shares])), best.duties, wasting
            )
            prices[:, wasting] = points.cost[:, ends[wasting].max(axis=1)] * waste / best.glides.clip(1e-300)
            best.cost = (best.duties * prices).sum(axis=1)
        return best
