"""One run of HiGHS on a model that is already in its arrays, and what the end of that run means."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from threading import Event, Thread
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from heatloom_core.errors import SolverError

_QUICK_ROWS = 30_000
"""A smaller LP is over before anybody would press Ctrl-C."""


class UnboundedError(SolverError):
    """The objective improves without limit."""


@dataclass(frozen=True)
class Ending:
    """`optimal` is proved within the gap. `infeasible` includes: nothing better than the option `objective_bound`."""

    status: Literal["optimal", "feasible", "infeasible", "no solution"]
    bound: float | None = None
    objective: float = math.nan
    values: NDArray[np.float64] | None = None
    basis: Any = None


def run_highs(
    model: Any,
    gap: float,
    time_limit: float | None,
    settings: Mapping[str, Any],
    *,
    mixed: bool,
    start: NDArray[np.float64] | None = None,
    basis: Any = None,
    stop: Event | None = None,
    enough: float = -math.inf,
) -> Ending:
    """Solve a `HighsLp`, which has integers if `mixed`. A search ends when `stop` is set or its bound is `enough`."""
    import highspy

    highs: Any = highspy.Highs()
    limit = math.inf if time_limit is None else float(time_limit)
    for name, value in {"output_flag": False, "mip_rel_gap": gap, "time_limit": limit, **settings}.items():
        highs.setOptionValue(name, value)
    if highs.passModel(model) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model. Look for a number in the case that is far too large or small.")
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    if basis is not None:
        highs.setBasis(basis)
    if mixed or model.num_row_ > _QUICK_ROWS:
        _run_interruptibly(highs, mixed, stop or Event(), enough)
    else:
        highs.run()
    return _ending(highs, mixed)


def _run_interruptibly(highs: Any, mixed: bool, stop: Event, enough: float) -> None:
    """HiGHS gets a thread of its own, because it would swallow a Ctrl-C that arrived inside its callback."""
    if mixed:
        highs.cbMipInterrupt.subscribe(lambda e: e.interrupt(stop.is_set() or e.data_out.mip_dual_bound < enough))
    else:
        for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
            callback.subscribe(lambda e: e.interrupt(stop.is_set()))
    finished = Event()

    def work() -> None:
        try:
            highs.run()
        finally:
            finished.set()

    Thread(target=work).start()
    try:
        while not finished.wait(0.25):
            continue
    except BaseException:
        stop.set()
        raise


def _ending(highs: Any, mixed: bool) -> Ending:
    import highspy

    ended, info, states = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if ended in (states.kInfeasible, states.kUnboundedOrInfeasible, states.kObjectiveBound):
        return Ending("infeasible")
    if ended not in (states.kOptimal, states.kTimeLimit, states.kInterrupt, states.kSolutionLimit):
        fault = UnboundedError if ended == states.kUnbounded else SolverError
        raise fault(f"HiGHS stopped without an answer ({highs.modelStatusToString(ended)}).")
    proved, objective = ended == states.kOptimal, info.objective_function_value
    bound = info.mip_dual_bound if mixed else objective if proved else math.inf
    bound = bound if math.isfinite(bound) else None
    if not proved and info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Ending("no solution", bound)
    values, basis = np.array(highs.getSolution().col_value), highs.getBasis()
    return Ending("optimal" if proved and bound is not None else "feasible", bound, objective, values, basis)
