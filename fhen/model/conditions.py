"""The streams and utilities at many operating points, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fhen.case import NetworkCase, Period
from fhen.inputs.streams import Joined, Segment, Side, Stream
from heatloom_core.schema import in_period

Array = NDArray[np.float64]
START, LEVEL, SLOPE, FILM = range(4)
"""The columns of a curve: where a segment starts, its temperature there, its signed slope, and its 1 / h."""
_BY_PERIOD = ("t_in", "t_out", "t_limit", "cp", "duty", "cost")


@dataclass(frozen=True)
class Conditions:
    """Each array is [point, side], streams first. A stream must exchange from `least` to `most` kW.

    `slope` is the signed change of temperature per kW: 0 for a phase change, an absent stream or a utility. Of several
    segments it is the steepest one's.
    """

    t_in: Array
    t_out: Array
    slope: Array
    least: Array
    most: Array
    cost: Array
    curves: Array
    """[point, side, segment, column], padded with segments that start at infinity. A *place* on a stream's curve is the
    kW that the whole stream would have exchanged to be there. On a utility's it is the K from its inlet."""
    reach: Array
    """The furthest place that a branch may come to. Nothing is known beyond a last segment that changes phase."""

    def __len__(self) -> int:
        return len(self.t_in)

    def take(self, rows: Any) -> "Conditions":
        return Conditions(*(array[rows] for array in vars(self).values()))


def segment_at(curve: Array, place: float, side: Any = "right") -> int:
    return max(0, int(np.searchsorted(curve[:, START], place, side)) - 1)


def temperature_at(curve: Array, place: float) -> float:
    start, level, slope, _ = curve[segment_at(curve, place)].tolist()
    return float(level + slope * (place - start))


def conditions(case: NetworkCase, changes: Mapping[str, ArrayLike] | None = None) -> Conditions:
    """The case's periods; or, with `changes` keyed like `H1.t_in`, the nominal period with those values."""
    sides, nominal, streams = list(case.sides().values()), case.nominal(), case.whole_streams()
    count = len(case.periods) if changes is None else max((np.size(v) for v in changes.values()), default=1)
    table = np.empty((len(_BY_PERIOD), count, len(sides)))
    for key, array in zip(_BY_PERIOD, table, strict=True):
        for row, side in enumerate(sides):
            value = getattr(side, key, None) if changes is None else _changed(side, key, changes, nominal)
            array[:, row] = np.nan if value is None else value
    t_in, t_out, limit, cp, duty, cost = table
    sign = np.array([-1 if side.is_hot else 1 for side in sides])
    shift = np.array([case.shift(side) for side in sides])
    span = (sign * (t_out - t_in)).clip(0)
    with np.errstate(divide="ignore", invalid="ignore"):
        cp = np.where(np.isnan(cp), np.where(span > 0, duty / span, 0), cp).clip(0)
        slope = np.where(cp > 0, sign / cp, 0)
    load = np.where(np.isnan(duty), cp * span, duty.clip(0))

    joined = {row: stream for row, stream in enumerate(streams) if isinstance(stream, Joined)}
    longest = max((len(parts) for stream in joined.values() for parts in stream.by_period), default=1)
    curves, reach = np.zeros((count, len(sides), longest + 1, 4)), np.full_like(load, np.inf)
    curves[:, :, 1:, START], curves[:, :, 0, LEVEL], curves[:, :, 0, SLOPE] = np.inf, t_in, slope
    curves[:, len(streams) :, 0, SLOPE] = sign[len(streams) :]
    curves[:, :, 0, FILM] = [1 / side.h if side.h else 0.0 for side in sides]
    for row, own in joined.items():
        if changes is None:
            for period, parts in enumerate(own.by_period):
                curves[period, row, : len(parts)] = [(*part[:3], 1 / part.h if part.h else 0.0) for part in parts]
        else:
            varied, load[:, row] = _varied_curves(own, nominal, t_in[:, row], t_out[:, row], changes)
            curves[:, row, : varied.shape[1]] = varied
        slope[:, row] = sign[row] * np.abs(curves[:, row, :, SLOPE]).max(axis=1)
        last = curves[np.arange(count), row, np.isfinite(curves[:, row, :, START]).sum(axis=1) - 1]
        reach[:, row] = np.where((last[:, SLOPE] == 0) & (slope[:, row] != 0), load[:, row], np.inf)

    least, most = load.copy(), load.copy()
    for row, stream in enumerate(streams):
        if stream.t_limit is not None:
            other = heat_to(curves[:, row], load[:, row], limit[:, row], sign[row])
            least[:, row], most[:, row] = np.minimum(load[:, row], other), np.maximum(load[:, row], other)
        elif stream.target == ("at_least" if stream.is_hot else "at_most"):
            least[:, row] = 0
        elif stream.target != "exact":
            way = (sign[row] * (t_in - t_in[:, [row]]) - shift - shift[row])[:, sign != sign[row]]
            furthest = t_in[:, row] + sign[row] * way.max(axis=1, initial=0)
            most[:, row] = np.maximum(load[:, row], heat_to(curves[:, row], load[:, row], furthest, sign[row]))
    least[:, len(streams) :], most[:, len(streams) :] = 0, np.inf
    return Conditions(t_in, t_out, slope, least, most, np.nan_to_num(cost), curves, reach)


def heat_to(curves: Array, load: Array, temperature: Array, sign: int) -> Array:
    """The kW after which a stream first has a temperature, by point."""
    start, level, slope, _ = np.moveaxis(curves, -1, 0)
    used, end = np.isfinite(start), np.hstack([start[:, 1:], start[:, -1:]])
    end = np.where(np.isinf(end) & (slope == 0), load[:, None], end)
    way = sign * (temperature[:, None] - level)
    with np.errstate(divide="ignore", invalid="ignore"):
        passed = np.minimum(np.where(way > 0, way / np.abs(slope), 0), end - start)
    return np.asarray(np.where(used, passed, 0).sum(axis=1))


def _varied_curves(
    stream: Joined, nominal: int, t_in: Array, t_out: Array, changes: Mapping[str, Any]
) -> tuple[Array, Array]:
    """The curves and loads of a stream of several segments. It keeps its flow and the temperatures of its breaks.

    A changed `cp`, `flow` or `duty` scales all its segments alike.
    """
    heat, levels = map(np.array, stream.curve(nominal))
    parts, sign = stream.segments(nominal), -1 if stream.is_hot else 1
    slope = np.array([part.slope for part in parts])
    bends = np.tile(sign * levels, (len(t_in), 1))
    bends[:, : 1 + (slope[0] == 0)], bends[:, -1 - (slope[-1] == 0) :] = sign * t_in[:, None], sign * t_out[:, None]
    inside = bends.clip(sign * t_in[:, None], np.maximum(sign * t_in, sign * t_out)[:, None])
    with np.errstate(divide="ignore", invalid="ignore"):
        loads = np.where(slope == 0, np.diff(heat) * (bends == inside)[:, 1:], np.diff(inside) / np.abs(slope))
        scale = np.ones(len(t_in))
        for key in ("cp", "flow", "duty"):
            if (value := changes.get(f"{stream.name}.{key}")) is not None:
                usual = loads.sum(axis=1) if key == "duty" else in_period(getattr(stream, key), nominal)
                scale = scale * np.nan_to_num(np.clip(value, 0, None) / usual, posinf=0)
        slopes = np.where(scale[:, None] > 0, slope / scale[:, None], 0)
    loads *= scale[:, None]
    films = np.broadcast_to([1 / part.h if part.h else 0.0 for part in parts], loads.shape)
    starts = np.hstack([0 * loads[:, :1], loads.cumsum(axis=1)[:, :-1]])
    return np.stack([starts, sign * inside[:, :-1], slopes, films], axis=-1), loads.sum(axis=1)


def with_period(case: NetworkCase, name: str, values: Mapping[str, float]) -> NetworkCase:
    """The case with one more period, of no weight: the nominal one with `values` changed."""
    periods, nominal, point = range(len(case.periods)), case.nominal(), conditions(case, values)

    def extended(row: int, side: Any) -> Any:
        new = {key: _changed(side, key, values, nominal) for key in (*_BY_PERIOD, "flow")}
        update: dict[str, Any] = {"kind": "hot" if side.is_hot else "cold"}
        if isinstance(side, Joined):
            curve, loads = _varied_curves(side, nominal, point.t_in[:, row], point.t_out[:, row], values)
            parts = [Segment(a, t, slope, 1 / film if film else None) for a, t, slope, film in curve[0].tolist()]
            new["duty"], update["by_period"], update["fluid"] = float(loads[0]), [*side.by_period, parts], None
        for key, value in new.items():
            if (old := getattr(side, key, None)) is not None:
                update[key] = [*(in_period(old, period) for period in periods), value]
        return side.model_copy(update=update)

    sides = [extended(row, side) for row, side in enumerate(case.sides().values())]
    return case.model_copy(
        update={
            "periods": [*case.periods, Period(name=name, weight=0)],
            "streams": [side for side in sides if isinstance(side, Stream)],
            "utilities": [side for side in sides if not isinstance(side, Stream)],
        }
    )


def _changed(side: Side, key: str, changes: Mapping[str, Any], nominal: int) -> Any:
    """The changed value, or else the nominal period's. A side at one temperature stays so when its `t_in` changes."""
    value = getattr(side, key, None)
    follows = f"{side.name}.t_in" if key == "t_out" and side.t_in == side.t_out else ""
    unchanged = None if value is None else in_period(value, nominal)
    return changes.get(f"{side.name}.{key}", changes.get(follows, unchanged))
