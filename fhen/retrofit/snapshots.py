"""The readings of a plant, sorted into steady states: one for each period, or for each part of a log."""

from typing import NamedTuple

import numpy as np

from fhen.case import NetworkCase
from fhen.inputs.checks import aligned_log, has_log
from fhen.inputs.plant import Measurement
from fhen.model.conditions import Conditions, conditions
from fhen.rating.replay import stream_values
from heatloom_core.schema import in_period
from heatloom_core.series.alignment import Aligned
from heatloom_core.series.field import TimeSeries

_LOG_PARTS = 12


class Snapshot(NamedTuple):
    name: str
    period: int
    """The period that it shows, or the nominal one for a part of a log."""
    point: Conditions
    """The streams and utilities, as one operating point."""
    readings: dict[tuple[str, Measurement], float]
    """By unit and quantity."""
    unlogged: frozenset[tuple[str, str]] = frozenset()
    """The `supply` and `flow` of streams that a log leaves to the stream table, which then holds only roughly."""


def snapshots(case: NetworkCase) -> list[Snapshot]:
    return _of_log(case) if has_log(case) else _by_period(case)


def _by_period(case: NetworkCase) -> list[Snapshot]:
    points = conditions(case)
    found = []
    for period, name in enumerate(case.period_names()):
        readings = {}
        for unit in case.existing:
            for key, value in unit.readings().items():
                assert not isinstance(value, TimeSeries)
                readings[unit.name, key] = in_period(value, period)
        found.append(Snapshot(name, period, points.take([period]), readings))
    return found


def _of_log(case: NetworkCase) -> list[Snapshot]:
    """Each part counts by its medians, which a short stop or a spike does not move."""
    assert case.retrofit is not None
    log = aligned_log(case)
    streams = stream_values(case, case.retrofit.logged_streams, log, ("retrofit", "logged_streams"))
    unlogged = set()
    for stream in case.whole_streams():
        if f"{stream.name}.t_in" not in streams:
            unlogged.add((stream.name, "supply"))
        if not any(f"{stream.name}.{key}" in streams for key in ("cp", "duty", "flow")):
            unlogged.add((stream.name, "flow"))
    found = []
    for steps in np.array_split(np.arange(log.count), min(_LOG_PARTS, log.count)):
        readings: dict[tuple[str, Measurement], float] = {}
        for row, unit in enumerate(case.existing):
            readings |= {
                (unit.name, key): float(np.median(log["existing", row, key][steps])) for key in unit.readings()
            }
        point = conditions(case, {key: np.median(values[steps]) for key, values in streams.items()})
        found.append(
            Snapshot(_part_name(log, steps[0], steps[-1]), case.nominal(), point, readings, frozenset(unlogged))
        )
    return found


def _part_name(log: Aligned, first: int, last: int) -> str:
    if log.times:
        return f"from {log.times[first]:%Y-%m-%d %H:%M}"
    return f"step {first + 1}" if first == last else f"steps {first + 1} to {last + 1}"
