"""How much steam the site's plant has to spare at each of the loads that occur."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from heatloom.feasibility.result import SpareSteam
from heatloom.feasibility.steam_bench import SteamBench
from heatloom_core.errors import InfeasibleError
from regopt.designs import Point
from sim.interpolation import furthest_first, interpolate
from townheat.model.year import Floats

_LEAST_LOADS = 9
_MOST_LOADS = 40
"""For each quantity that changes: the loads at which the plant's limits are sought."""
_CLOSE = 0.002
"""Of the most spare steam. Interpolation must come this close, and keeps this much in reserve."""
_IN_A_ROW = 4
"""The search ends once so many further loads came out as interpolated."""
Table = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Spare:
    """`duties` has a row for each of `loads`: the most of each of the `heaters`. A steady plant has one empty load."""

    names: tuple[str, ...]
    heaters: tuple[str, ...]
    loads: Table
    duties: Table
    together: bool
    occurring: Table = field(repr=False)
    """Every distinct load of the year."""
    limits: Mapping[str, str] = field(compare=False)

    def most(self) -> dict[str, float]:
        return dict(zip(self.heaters, np.max(self.duties, axis=0).tolist(), strict=True))

    def records(self) -> list[SpareSteam]:
        return [
            SpareSteam(load=dict(zip(self.names, load, strict=True)), most=dict(zip(self.heaters, most, strict=True)))
            for load, most in zip(self.loads, self.duties, strict=True)
        ]

    def with_steam(self) -> tuple[Floats, Floats]:
        """The loads of the year that leave some steam, and the heaters' most at each."""
        loads = np.array(self.occurring)
        duties = _between(np.array(self.loads), np.array(self.duties), loads)
        return loads[duties.any(axis=1)], duties[duties.any(axis=1)]


def find_spare(bench: SteamBench, hourly_loads: Floats, temperatures: list[Point], wanted: float) -> Spare:
    """The heaters' limits at the extreme loads, and at more of them until interpolation predicts the next ones.

    `hourly_loads` has a column for each of the bench's loads. A limit holds at all these `temperatures` of the water.
    """
    occurring = np.unique(hourly_loads, axis=0) if hourly_loads.size else np.zeros((1, len(bench.loads)))
    rows = list(dict.fromkeys([0, *occurring.argmin(axis=0).tolist(), *occurring.argmax(axis=0).tolist()]))

    def conditions(row: int) -> list[Point]:
        return [corner | dict(zip(bench.loads, occurring[row].tolist(), strict=True)) for corner in temperatures]

    def limits_at(row: int) -> list[tuple[float, str]]:
        return [bench.most(heater, wanted, conditions(row)) for heater in bench.heaters]

    found = list(map(limits_at, rows))
    predicted = 0
    for row in islice(furthest_first(occurring, rows.copy()), _MOST_LOADS * len(bench.loads)):
        known = _duties(found)
        expected = interpolate(occurring[rows], known, occurring[[row]], smooth=False)
        rows.append(row)
        found.append(limits_at(row))
        predicted = predicted + 1 if np.abs(_duties(found[-1:]) - expected).max() <= _CLOSE * known.max() else 0
        if predicted >= _IN_A_ROW and len(rows) >= _LEAST_LOADS * len(bench.loads):
            break
    duties = _duties(found)
    if not duties.any():
        _require_running(bench, [conditions(row)[0] for row in rows])
    reasons = [found[line][column][1] for column, line in enumerate(duties.argmax(axis=0))]
    all_at_once = [
        bench.objection(dict(zip(bench.heaters, most, strict=True)), conditions(row))
        for row, most in zip(rows, duties.tolist(), strict=True)
        if any(most)
    ]
    return Spare(
        names=bench.loads,
        heaters=bench.heaters,
        loads=_table(occurring[rows]),
        duties=_table(duties),
        together=not any(all_at_once),
        occurring=_table(occurring),
        limits={heater: reason for heater, reason in zip(bench.heaters, reasons, strict=True) if reason},
    )


def spare_at(spare: Sequence[SpareSteam], hourly: Mapping[str, Floats]) -> dict[str, Floats]:
    """Each heater's most in each hour, from the plant's loads in `hourly`."""
    loads = np.array([list(point.load.values()) for point in spare])
    duties = np.array([list(point.most.values()) for point in spare])
    wanted = np.column_stack([hourly[name] for name in spare[0].load])
    return dict(zip(spare[0].most, _between(loads, duties, wanted).T, strict=True))


def _between(loads: Floats, duties: Floats, wanted: Floats) -> Floats:
    """Exact at the `loads`. Elsewhere it is interpolated, less the reserve for the error of that."""
    most = duties.max(axis=0)
    if len(loads) == 1:
        return np.repeat(duties, len(wanted), axis=0)
    found = np.clip(interpolate(loads, duties, wanted, smooth=False) - _CLOSE * most, 0, most)
    for load, known in zip(loads, duties, strict=True):
        found[(wanted == load).all(axis=1)] = known
    return found


def _require_running(bench: SteamBench, conditions: list[Point]) -> None:
    failures = [bench.run(bench.idle | condition).failure for condition in conditions]
    if all(failures):
        raise InfeasibleError(
            f"The site's plant cannot run as today, with no load on its steam_heaters. {failures[0]}",
            code="plant_cannot_run",
        )


def _duties(found: list[list[tuple[float, str]]]) -> Floats:
    return np.array([[duty for duty, _ in limits] for limits in found])


def _table(values: Floats) -> Table:
    return tuple(map(tuple, values.tolist()))
