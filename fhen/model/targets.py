"""What the pinch says of a case before any network exists: the least utility, and whether it can be served at all."""

from itertools import product
from typing import Any

import numpy as np

from combsite.cascade import Array, Curve, cumulative_heat, grand_composite, pinch_temperatures
from fhen.case import NetworkCase
from fhen.inputs.streams import Stream, Utility
from fhen.model.conditions import LEVEL, SLOPE, START, Conditions, conditions, heat_to
from fhen.network import Network
from fhen.result import EnergyTarget
from heatloom_core.errors import InfeasibleError
from heatloom_core.schema import in_period


def stream_pieces(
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
        arrays = [stream_pieces(case, points, period, heating) for heating in (True, False)]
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
    t_in, t_out, surplus, _, _ = stream_pieces(case, conditions(case), period, heating=True)
    own = (surplus > 0) == hot
    return (
        cumulative_heat(t_in[own], t_out[own], np.abs(surplus[own])) if own.any() else Curve(np.zeros(0), np.zeros(0))
    )


def across_pinch(case: NetworkCase, network: Network) -> Array:
    """[period, unit]: the kW that an exchanger carries across the pinch, a heater gives below it, or a cooler takes
    above it.

    With what soft streams keep above the pinch, they add up to the heating beyond the target. In a threshold problem,
    the end of the cascade at which no heat flows stands in for the pinch.
    """
    points = conditions(case)
    column = {unit.name: index for index, unit in enumerate(network.units)}
    crossing = np.zeros((len(points), len(network.units)))
    for period in range(len(points)):
        t_in, t_out, surplus, shift, _ = stream_pieces(case, points, period, heating=True)
        if not len(t_in):
            continue
        pinch = _pinch_level(grand_composite(t_in, t_out, surplus, shift))
        # Each unit counts the heat that it takes above the pinch, less the heat that it gives above it.
        crossing[period] = [unit.periods[period].duty * (unit.kind == "heater") for unit in network.units]
        for row, stream in enumerate(case.whole_streams()):
            sign = -1 if stream.is_hot else 1
            level = np.array([pinch - sign * case.shift(stream)])
            to_pinch = heat_to(points.curves[[period], row], points.most[[period], row], level, sign)[0]
            for name, (start, share, duty) in network.stretches(stream.name, period).items():
                before = min(max((to_pinch - start) * share, 0.0), duty)
                if name in column:
                    crossing[period, column[name]] += before if stream.is_hot else before - duty
    return crossing


def _pinch_level(cascade: Curve) -> float:
    """A cascade has each temperature twice: above and below the phase changes that it has."""
    at = int(cascade.heat.argmin())
    return float(cascade.temperature[at] + (-1e-7 if at % 2 else 1e-7))


def require_reachable(case: NetworkCase) -> None:
    """Beyond the reach of every utility the streams must serve each other. Raises where they cannot."""
    points = conditions(case)
    # Mirrored temperatures turn the question of cooling into that of heating.
    for period, sign in product(range(len(points)), (1, -1)):
        t_in, t_out, surplus, shift, owner = stream_pieces(case, points, period, sign > 0)
        if not len(owner):
            continue
        shift = -np.sign(sign * surplus) * shift
        negligible = 1e-7 * np.abs(surplus).sum()
        levels, heat = cumulative_heat(sign * t_in + shift, sign * t_out + shift, sign * surplus)
        reaches = [sign * in_period(u.t_in, period) - case.shift(u) for u in case.supplies() if u.is_hot == (sign > 0)]
        reach = max(reaches, default=levels[-1] - 1) + 1e-9
        missing = -min(np.interp(-reach, -levels, heat), heat[levels > reach].min(initial=0.0))
        if missing > negligible:
            needy = np.flatnonzero(sign * surplus < 0)
            stream = needy[(sign * t_out + shift)[needy].argmax()]
            first_short = levels[max(0, int(np.argmax(heat < -negligible)) - 1)]
            there = [s for s in needy if sign * t_in[s] + shift[s] <= first_short <= sign * t_out[s] + shift[s] + 1e-6]
            blamed = case.whole_streams()[owner[there[0] if there else stream]]
            raise unreachable(case, blamed, period, missing, proved=True)


def unreachable(case: NetworkCase, stream: Stream, period: int, missing: float, *, proved: bool) -> InfeasibleError:
    """`proved` if the heat cascade shows that no network can serve the stream, and not only the search."""
    verdict = "No network exists" if proved else "No network was found"
    verb = "cooled" if stream.is_hot else "heated"
    target = in_period(stream.t_out, period)
    when = case.period_names()[period]
    return InfeasibleError(
        f'{verdict}: in "{when}", stream "{stream.name}" cannot be {verb} to {target:g} {case.degree}; '
        f"{missing:,.1f} kW are left over.\n{_remedy(case, stream, period)}",
        code="target_unreachable" if proved else "no_network_found",
        figures={"stream": stream.name, "period": when, "shortfall": float(missing)},
    )


def _remedy(case: NetworkCase, stream: Stream, period: int) -> str:
    target = in_period(stream.t_out, period)
    sign = -1 if stream.is_hot else 1

    def reaches(utility: Utility, temperature: float | list[float]) -> bool:
        return sign * (in_period(temperature, period) - target) >= case.approach(utility, stream)

    able = [own for own in case.supplies() if own.is_hot != stream.is_hot and reaches(own, own.t_in)]
    if not able:
        wanted = "a colder utility, at or below" if stream.is_hot else "a hotter utility, at or above"
        level = target + sign * case.min_approach
        return f"Change its target, ease the rules on matches, or add {wanted} {level:g} {case.degree}."
    if case.retrofit:
        limits = '"max_changes", "max_payback" or the rules on matches'
        return f'"{able[-1].name}" could reach it. Ease {limits}, or raise --time-limit.'
    for own in able:
        if own.outlet == "fixed" and not reaches(own, own.t_out):
            return (
                f'"{own.name}" enters {own.kind} enough, but its fixed outlet at '
                f"{in_period(own.t_out, period):g} {case.degree} rules the match out. "
                'If it may leave at another temperature, set its "outlet" to free or wasted.'
            )
    return f'"{able[-1].name}" could reach it. Ease the rules on matches, or raise --time-limit.'
