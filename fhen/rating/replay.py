"""A network run through a duration curve or an hourly year."""

import numpy as np

from fhen.case import NetworkCase
from fhen.inputs.streams import unit_kind
from fhen.inputs.variation import History
from fhen.model.conditions import Array, conditions
from fhen.rating.flexibility import failure_at
from fhen.rating.rater import Rater
from fhen.result import Replayed
from heatloom_core.errors import KeyPath
from heatloom_core.schema import in_period
from heatloom_core.series.alignment import Aligned


def replay_steps(case: NetworkCase) -> tuple[dict[str, Array], Array]:
    """The values at each step, keyed like `H1.t_in`, and the steps' hours."""
    assert case.replay is not None
    aligned = case.replay.aligned()
    hours = aligned.step if case.replay.hours is None else case.replay.hours
    return stream_values(case, case.replay.series, aligned, ("series",)), np.broadcast_to(hours, aligned.count)


def stream_values(case: NetworkCase, histories: list[History], aligned: Aligned, at: KeyPath) -> dict[str, Array]:
    """Keyed like `H1.t_in`. `at` leads the histories' keys in `aligned`. A duty sets the flow of a stream that has a
    `cp`."""
    values: dict[str, Array] = {}
    for row, history in enumerate(histories):
        values |= {f"{history.stream}.{key}": aligned[*at, row, key] for key in history.given()}
    for stream in case.whole_streams():
        if stream.duty is None and f"{stream.name}.duty" in values:
            t_in, t_out = (
                np.asarray(values.get(f"{stream.name}.{key}", in_period(getattr(stream, key), case.nominal())))
                for key in ("t_in", "t_out")
            )
            values[f"{stream.name}.cp"] = values.pop(f"{stream.name}.duty") / np.maximum(abs(t_out - t_in), 1e-9)
    return values


def replay_network(rater: Rater) -> Replayed:
    case = rater.case
    values, hours = replay_steps(case)
    # In sorted order a batch starts from the basis of a similar one, and equal points are rated once.
    points, step_point = np.unique(np.column_stack(list(values.values())), axis=0, return_inverse=True)
    settings = rater.rate_many(conditions(case, dict(zip(values, points.T, strict=True))))
    step_point = step_point.ravel()
    sides = case.sides()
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
