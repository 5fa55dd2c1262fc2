"""What the pinch says of a case before any network exists: the least utility, and whether it can be served at all."""

import numpy as np

from combsite.cascade import Array, Curve, cumulative_heat, grand_composite, pinch_temperatures
from fhen.case import NetworkCase, Stream
from heatloom_core.errors import InfeasibleError
from heatloom_core.result import Record
from heatloom_core.schema import in_period


class EnergyTarget(Record):
    """The least heating and cooling in one period, in kW, at the case's minimum approach."""

    hot: float
    cold: float
    pinch: list[float]
    """Halfway between the hot and the cold streams' pinch temperatures."""


def stream_arrays(streams: list[Stream], period: int) -> tuple[Array, Array, Array]:
    """Supply, target and surplus of the streams present in a period. A cold stream's surplus is negative."""
    rows = [
        (in_period(s.t_in, period), in_period(s.t_out, period), s.load(period) * (1 if s.is_hot else -1))
        for s in streams
        if s.load(period)
    ]
    t_in, t_out, surplus = np.array(rows, float).reshape(-1, 3).T
    return t_in, t_out, surplus


def energy_target(case: NetworkCase, period: int) -> EnergyTarget:
    t_in, t_out, surplus = stream_arrays(case.streams, period)
    if not len(surplus):
        return EnergyTarget(hot=0, cold=0, pinch=[])
    curve = grand_composite(t_in, t_out, surplus, case.min_approach / 2)
    return EnergyTarget(hot=curve.heat[0], cold=curve.heat[-1], pinch=pinch_temperatures(curve))


def composite_curve(case: NetworkCase, period: int, hot: bool) -> Curve:
    t_in, t_out, surplus = stream_arrays([stream for stream in case.streams if stream.is_hot == hot], period)
    return cumulative_heat(t_in, t_out, np.abs(surplus)) if len(surplus) else Curve(t_in, surplus)


def require_reachable(case: NetworkCase) -> None:
    """Beyond the reach of every utility the streams must serve each other. Raises where they cannot."""
    for period in range(len(case.periods)):
        t_in, t_out, surplus = stream_arrays(case.streams, period)
        # Mirrored temperatures turn the question of cooling into that of heating.
        for sign in (1, -1) if len(surplus) else ():
            shift = np.where(sign * surplus < 0, case.min_approach, 0.0)
            levels, heat = cumulative_heat(sign * t_in + shift, sign * t_out + shift, sign * surplus)
            utilities = [sign * in_period(u.t_in, period) for u in case.utilities if u.is_hot == (sign > 0)]
            reach = max(utilities, default=-np.inf) + 1e-9
            at_reach = np.interp(-reach, -levels, heat) if utilities else 0.0
            if (missing := -min(at_reach, heat[levels > reach].min(initial=0.0))) > 1e-6 * np.abs(surplus).sum():
                short_from = levels[np.argmax(heat < -1e-9 * np.abs(surplus).sum())] - case.min_approach
                needy = [s for s in case.streams if s.is_hot != (sign > 0) and s.load(period)]
                reaching = [s for s in needy if sign * in_period(s.t_out, period) >= short_from - 1e-6]
                stream = max(reaching or needy, key=lambda s: sign * in_period(s.t_out, period))
                raise unreachable(case, stream, period, missing, "No network exists")


def unreachable(case: NetworkCase, stream: Stream, period: int, missing: float, verdict: str) -> InfeasibleError:
    target, degree = in_period(stream.t_out, period), case.degree
    verb, utility, needed = (
        ("cooled", "a colder utility, at or below", target - case.min_approach)
        if stream.is_hot
        else ("heated", "a hotter utility, at or above", target + case.min_approach)
    )
    return InfeasibleError(
        f'{verdict}: in "{case.period_names()[period]}", stream "{stream.name}" cannot be {verb} to '
        f"{target:g} {degree}; {missing:,.1f} kW are left over.\n"
        f"Change its target, ease the rules on matches, or add {utility} {needed:g} {degree}."
    )
