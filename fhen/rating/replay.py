"""A network run through a duration curve or an hourly year."""

import numpy as np

from fhen.case import NetworkCase
from fhen.inputs.streams import unit_kind
from fhen.model.conditions import Array, conditions
from fhen.rating.flexibility import failure_at
from fhen.rating.rater import Rater
from fhen.result import Replayed
from heatloom_core.schema import in_period


def replay_steps(case: NetworkCase) -> tuple[dict[str, Array], Array]:
    """The values at each step, keyed like `H1.t_in`, and the steps' hours."""
    assert case.replay is not None
    aligned, rows = case.replay.aligned(), enumerate(case.replay.series)
    values = {f"{h.stream}.{key}": aligned["series", row, key] for row, h in rows for key in h.given()}
    for stream in case.whole_streams():
        if stream.duty is None and f"{stream.name}.duty" in values:
            t_in, t_out = (
                np.asarray(values.get(f"{stream.name}.{key}", in_period(getattr(stream, key), case.nominal())))
                for key in ("t_in", "t_out")
            )
            values[f"{stream.name}.cp"] = values.pop(f"{stream.name}.duty") / np.maximum(abs(t_out - t_in), 1e-9)
    return values, np.broadcast_to(aligned.step if case.replay.hours is None else case.replay.hours, aligned.count)


def replay_network(rater: Rater) -> Replayed:
    case = rater.case
    values, hours = replay_steps(case)
    # In sorted order a batch starts from the basis of a similar one, and equal points are rated once.
    points, step_point = np.unique(np.column_stack(list(values.values())), axis=0, return_inverse=True)
    settings = rater.rate_many(conditions(case, dict(zip(values, points.T, strict=True))))
    step_point, sides = step_point.ravel(), case.sides()
    kinds = np.array([unit_kind(sides[unit.hot], sides[unit.cold]) for unit in rater.network.units])
    recovered, heating, cooling = (
        settings.duties[:, kinds == kind].sum(axis=1)[step_point].round(3).tolist()
        for kind in ("exchanger", "heater", "cooler")
    )
    failed = np.flatnonzero(~settings.works[step_point])
    worst = int(settings.miss[step_point].argmax())
    return Replayed(
        hours=hours.tolist(),
        recovered=recovered,
        heating=heating,
        cooling=cooling,
        shortfall=(settings.shortfall.sum(axis=1) * ~settings.works)[step_point].round(3).tolist(),
        failed_steps=(failed + 1).tolist(),
        worst_step=worst + 1 if len(failed) else None,
        worst_failure=failure_at(rater, settings, step_point[worst]) if len(failed) else None,
        utility_cost=np.dot(hours, settings.cost[step_point]) / max(hours.sum(), 1e-9),
    )
