"""The streams and utilities at many operating points, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fhen.case import NetworkCase
from fhen.inputs.periods import Period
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

    def take(self, rows: Any) -> Self:
        return type(self)(*(array[rows] for array in vars(self).values()))


def segment_at(curve: Array, place: float, side: Any = "right") -> int:
    return max(0, int(np.searchsorted(curve[:, START], place, side)) - 1)


def temperature_at(curve: Array, place: float) -> float:
    start, level, slope, _ = curve[segment_at(curve, place)].tolist()
    return float(level + slope * (place - start))


def temperatures_at(curve: Array, places: Array) -> Array:
    segments = (np.searchsorted(curve[:, START], places, "right") - 1).clip(0)
    return np.asarray(curve[segments, LEVEL] + curve[segments, SLOPE] * (places - curve[segments, START]))


def conditions(case: NetworkCase, changes: Mapping[str, ArrayLike] | None = None) -> Conditions:
    """The case's periods; or, with `changes` keyed like `H1.t_in`, the nominal period with those values."""
    sides = list(case.sides().values())
    streams = case.whole_streams()
    t_in, t_out, limit, cp, duty, cost = _values(case, changes)
    sign = np.array([-1 if side.is_hot else 1 for side in sides])
    span = (sign * (t_out - t_in)).clip(0)
    with np.errstate(divide="ignore", invalid="ignore"):
        cp = np.where(np.isnan(cp), np.where(span > 0, duty / span, 0), cp).clip(0)
        slope = np.where(cp > 0, sign / cp, 0)
    load = np.where(np.isnan(duty), cp * span, duty.clip(0))

    curves = _straight_curves(case, t_in, slope, sign)
    reach = np.full_like(load, np.inf)
    for row, stream in enumerate(streams):
        if not isinstance(stream, Joined):
            continue
        if changes is None:
            _copy_segments(stream, curves[:, row])
        else:
            varied, load[:, row] = _varied_curves(stream, case.nominal(), t_in[:, row], t_out[:, row], changes)
            curves[:, row, : varied.shape[1]] = varied
        slope[:, row] = sign[row] * np.abs(curves[:, row, :, SLOPE]).max(axis=1)
        last = np.isfinite(curves[:, row, :, START]).sum(axis=1) - 1
        ends_changing_phase = (curves[np.arange(len(curves)), row, last, SLOPE] == 0) & (slope[:, row] != 0)
        reach[:, row] = np.where(ends_changing_phase, load[:, row], np.inf)

    least, most = _allowed_heat(case, curves, load, limit, t_in, sign)
    return Conditions(t_in, t_out, slope, least, most, np.nan_to_num(cost), curves, reach)


def _values(case: NetworkCase, changes: Mapping[str, ArrayLike] | None) -> Array:
    """[key of `_BY_PERIOD`, point, side]. It is NaN where a side does not have the key."""
    sides = case.sides().values()
    nominal = case.nominal()
    count = len(case.periods) if changes is None else max(map(np.size, changes.values()), default=1)
    table = np.empty((len(_BY_PERIOD), count, len(sides)))
    for key, array in zip(_BY_PERIOD, table, strict=True):
        for row, side in enumerate(sides):
            value = getattr(side, key, None) if changes is None else _changed(side, key, changes, nominal)
            array[:, row] = np.nan if value is None else value
    return table


def _straight_curves(case: NetworkCase, t_in: Array, slope: Array, sign: Array) -> Array:
    """One segment for each side, with room for the segments of the longest stream."""
    streams = case.whole_streams()
    segmented = [stream for stream in streams if isinstance(stream, Joined)]
    longest = max((len(segments) for stream in segmented for segments in stream.by_period), default=1)
    curves = np.zeros((*t_in.shape, longest + 1, 4))
    curves[:, :, 1:, START] = np.inf
    curves[:, :, 0, LEVEL] = t_in
    curves[:, :, 0, SLOPE] = slope
    curves[:, len(streams) :, 0, SLOPE] = sign[len(streams) :]
    curves[:, :, 0, FILM] = [_film_resistance(side.h) for side in case.sides().values()]
    return curves


def _film_resistance(h: float | None) -> float:
    return 1 / h if h else 0.0


def _copy_segments(stream: Joined, curves: Array) -> None:
    for period, segments in enumerate(stream.by_period):
        for row, segment in enumerate(segments):
            curves[period, row] = segment.start, segment.t_in, segment.slope, _film_resistance(segment.h)


def _allowed_heat(
    case: NetworkCase, curves: Array, load: Array, limit: Array, t_in: Array, sign: Array
) -> tuple[Array, Array]:
    """The least and the most kW of each side. They differ where a target is soft or one-sided."""
    streams = case.whole_streams()
    shift = np.array([case.shift(side) for side in case.sides().values()])
    least = load.copy()
    most = load.copy()
    for row, stream in enumerate(streams):
        may_stop_short = stream.target == ("at_least" if stream.is_hot else "at_most")
        if stream.t_limit is not None:
            to_limit = heat_to(curves[:, row], load[:, row], limit[:, row], sign[row])
            least[:, row] = np.minimum(load[:, row], to_limit)
            most[:, row] = np.maximum(load[:, row], to_limit)
        elif may_stop_short:
            least[:, row] = 0
        elif stream.target != "exact":
            # It may pass its target, as far as the inlet of any partner allows.
            room = (sign[row] * (t_in - t_in[:, [row]]) - shift - shift[row])[:, sign != sign[row]]
            furthest = t_in[:, row] + sign[row] * room.max(axis=1, initial=0)
            most[:, row] = np.maximum(load[:, row], heat_to(curves[:, row], load[:, row], furthest, sign[row]))
    least[:, len(streams) :] = 0
    most[:, len(streams) :] = np.inf
    return least, most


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
    parts = stream.segments(nominal)
    sign = -1 if stream.is_hot else 1
    slope = np.array([part.slope for part in parts])
    bends = np.tile(sign * levels, (len(t_in), 1))
    # A phase change at either end moves with that end.
    bends[:, : 1 + (slope[0] == 0)] = sign * t_in[:, None]
    bends[:, -1 - (slope[-1] == 0) :] = sign * t_out[:, None]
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
    films = np.broadcast_to([_film_resistance(part.h) for part in parts], loads.shape)
    starts = np.hstack([0 * loads[:, :1], loads.cumsum(axis=1)[:, :-1]])
    return np.stack([starts, sign * inside[:, :-1], slopes, films], axis=-1), loads.sum(axis=1)


def with_period(case: NetworkCase, name: str, values: Mapping[str, float]) -> NetworkCase:
    """The case with one more period, of no weight: the nominal one with `values` changed."""
    periods = range(len(case.periods))
    nominal = case.nominal()
    point = conditions(case, values)

    def extended(row: int, side: Any) -> Any:
        new = {key: _changed(side, key, values, nominal) for key in (*_BY_PERIOD, "flow")}
        update: dict[str, Any] = {"kind": "hot" if side.is_hot else "cold"}
        if isinstance(side, Joined):
            curve, loads = _varied_curves(side, nominal, point.t_in[:, row], point.t_out[:, row], values)
            parts = [Segment(a, t, slope, 1 / film if film else None) for a, t, slope, film in curve[0].tolist()]
            new["duty"] = float(loads[0])
            update["by_period"] = [*side.by_period, parts]
            update["fluid"] = None
        for key, value in new.items():
            if (old := getattr(side, key, None)) is not None:
                update[key] = [*(in_period(old, period) for period in periods), value]
        return side.model_copy(update=update)

    sides = [extended(row, side) for row, side in enumerate(case.sides().values())]
    pumps = []
    for pump in case.heat_pumps:
        prices = [in_period(pump.electricity_price, period) for period in (*periods, nominal)]
        pumps.append(pump.model_copy(update={"electricity_price": prices}))
    return case.model_copy(
        update={
            "periods": [*case.periods, Period(name=name, weight=0)],
            "heat_pumps": pumps,
            # The added period has no readings. What the others say is already in each unit's U.
            "existing": [unit.model_copy(update=dict.fromkeys(unit.readings())) for unit in case.existing],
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
