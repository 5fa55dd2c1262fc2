"""What the pinch says of a case before any network exists: the least utility, and whether it can be served at all."""

from itertools import product
from typing import Any

import numpy as np

from combsite.cascade import Array, Curve, cumulative_heat, grand_composite, pinch_temperatures
from fhen.case import NetworkCase
from fhen.inputs.streams import Stream
from fhen.model.conditions import LEVEL, SLOPE, START, Conditions, conditions, heat_to
from fhen.network import Network
from fhen.result import EnergyTarget
from heatloom_core.errors import InfeasibleError
from heatloom_core.schema import in_period


def _streams(
    case: NetworkCase, points: Conditions, period: int, heating: bool
) -> tuple[Array, Array, Array, Array, Any]:
    """Inlet, outlet, surplus, shift and stream of each segment in a period. A cold stream's surplus is negative.

    Soft targets are taken at the end that needs the least heating, or the least cooling.
    """
    streams = case.whole_streams()
    own, hot = slice(len(streams)), np.array([stream.is_hot for stream in streams])
    load = np.where(hot == heating, points.most[period, own], points.least[period, own])
    curves, shift = points.curves[period, own], np.array([case.shift(stream) for stream in streams])
    heat = np.diff(np.minimum(curves[..., START], load[:, None]))
    stream, _ = used = np.nonzero(heat > 0)
    t_in, heat = curves[..., LEVEL][used], heat[used]
    return t_in, t_in + curves[..., SLOPE][used] * heat, np.where(hot[stream], heat, -heat), shift[stream], stream


def energy_targets(case: NetworkCase) -> list[EnergyTarget]:
    points, targets = conditions(case), []
    for period in range(len(points)):
        arrays = [_streams(case, points, period, heating) for heating in (True, False)]
        heated, cooled = (grand_composite(*parts[:4]) if len(parts[0]) else None for parts in arrays)
        targets.append(
            EnergyTarget(
                hot=heated.heat[0] if heated else 0,
                cold=cooled.heat[-1] if cooled else 0,
                pinch=pinch_temperatures(heated) if heated else [],
            )
        )
    return targets


def composite_curve(case: NetworkCase, period: int, hot: bool) -> Curve:
    """Soft targets are taken at the end that needs the least heating."""
    t_in, t_out, surplus, _, _ = _streams(case, conditions(case), period, heating=True)
    own = (surplus > 0) == hot
    return (
        cumulative_heat(t_in[own], t_out[own], np.abs(surplus[own])) if own.any() else Curve(np.zeros(0), np.zeros(0))
    )


def across_pinch(case: NetworkCase, network: Network) -> Array:
    """[period, unit]: the kW that an exchanger carries down across the pinch, a heater gives below it, or a cooler
    takes above it. With what soft streams keep above it, they add up to the heating beyond the target. Where no pinch
    lies inside, the curve's closed end stands in."""
    points, index = conditions(case), {name: row for row, name in enumerate(case.sides())}
    crossing, number = np.zeros((len(points), len(network.units))), {u.name: row for row, u in enumerate(network.units)}
    for period in range(len(points)):
        if not len((parts := _streams(case, points, period, heating=True))[0]):
            continue
        cascade, states = grand_composite(*parts[:4]), [unit.periods[period] for unit in network.units]
        # Each temperature comes twice: before and after the phase changes that it has.
        level = cascade.temperature[at := int(cascade.heat.argmin())] + (-1e-7 if at % 2 else 1e-7)
        crossing[period] = [
            state.duty * (unit.kind == "heater") for unit, state in zip(network.units, states, strict=True)
        ]
        for stream in case.whole_streams():
            sign, curve, passed = 1 if stream.is_hot else -1, points.curves[period, index[stream.name]], 0.0
            pinch = heat_to(
                curve[None],
                points.most[[period], index[stream.name]],
                np.array([level + sign * case.shift(stream)]),
                -sign,
            )[0]
            for stage in network.paths.get(stream.name, []):
                for branch in stage:
                    place = passed
                    for row in (number[name] for name in branch if states[number[name]].duty > 0):
                        whole = sum(states[number[name]].duty for name in branch) / sum(
                            states[number[n]].duty for b in stage for n in b
                        )
                        share = (states[row].hot_share if stream.is_hot else states[row].cold_share) or whole
                        before = float(np.clip((pinch - place) * share, 0, states[row].duty))
                        crossing[period, row] += before if stream.is_hot else before - states[row].duty
                        place += states[row].duty / share
                passed += sum(states[number[name]].duty for branch in stage for name in branch)
    return crossing


def require_reachable(case: NetworkCase) -> None:
    """Beyond the reach of every utility the streams must serve each other. Raises where they cannot."""
    points = conditions(case)
    # Mirrored temperatures turn the question of cooling into that of heating.
    for period, sign in product(range(len(points)), (1, -1)):
        t_in, t_out, surplus, shift, owner = _streams(case, points, period, sign > 0)
        if not len(owner):
            continue
        shift, negligible = -np.sign(sign * surplus) * shift, 1e-7 * np.abs(surplus).sum()
        levels, heat = cumulative_heat(sign * t_in + shift, sign * t_out + shift, sign * surplus)
        reaches = [sign * in_period(u.t_in, period) - case.shift(u) for u in case.supplies() if u.is_hot == (sign > 0)]
        reach = max(reaches, default=levels[-1] - 1) + 1e-9
        missing = -min(np.interp(-reach, -levels, heat), heat[levels > reach].min(initial=0.0))
        if missing > negligible:
            needy = np.flatnonzero(sign * surplus < 0)
            stream = needy[(sign * t_out + shift)[needy].argmax()]
            first_short = levels[max(0, int(np.argmax(heat < -negligible)) - 1)]
            there = [s for s in needy if sign * t_in[s] + shift[s] <= first_short <= sign * t_out[s] + shift[s] + 1e-6]
            raise unreachable(
                case, case.whole_streams()[owner[there[0] if there else stream]], period, missing, "No network exists"
            )


def unreachable(case: NetworkCase, stream: Stream, period: int, missing: float, verdict: str) -> InfeasibleError:
    target, degree = in_period(stream.t_out, period), case.degree
    verb, utility, needed = (
        ("cooled", "a colder utility, at or below", target - case.min_approach)
        if stream.is_hot
        else ("heated", "a hotter utility, at or above", target + case.min_approach)
    )
    sign, remedy = (
        -1 if stream.is_hot else 1,
        f"Change its target, ease the rules on matches, or add {utility} {needed:g} {degree}.",
    )
    for own in case.supplies():
        t_in, t_out = (
            sign * (in_period(t, period) - target) - case.approach(own, stream) for t in (own.t_in, own.t_out)
        )
        if own.is_hot != stream.is_hot and t_in >= 0:
            limits = '"max_changes", "max_payback" or ' * bool(case.retrofit)
            remedy = f'"{own.name}" could reach it. Ease {limits}the rules on matches, or raise --time-limit.'
            if own.outlet == "fixed" and t_out < 0 and not case.retrofit:
                remedy = (
                    f'"{own.name}" enters {"cold" if stream.is_hot else "hot"} enough, but its fixed outlet at '
                    f"{in_period(own.t_out, period):g} {degree} rules the match out. "
                    'If it may leave at another temperature, set its "outlet" to free or wasted.'
                )
                break
    return InfeasibleError(
        f'{verdict}: in "{case.period_names()[period]}", stream "{stream.name}" cannot be {verb} to '
        f"{target:g} {degree}; {missing:,.1f} kW are left over.\n{remedy}"
    )
