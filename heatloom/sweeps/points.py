"""Answering one point of a sweep, in whichever process takes it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from heatloom import kinds
from heatloom.sweeps.keys import changed
from heatloom.sweeps.records import NPV, OBJECTIVE, CashFlows, Point, Value
from heatloom.warm_start import Neighbours
from heatloom_core.errors import HeatloomError
from heatloom_core.options import RunOptions
from heatloom_core.parallel.workers import TaskLostError
from heatloom_core.result import Result
from heatloom_core.schema import Case

WITH_CASH_FLOWS = ("study", "regopt")
WARM_STARTED = {"study": "heatloom.study.solve", "feasibility": "heatloom.feasibility.solve"}
"""By kind, the module whose `solve_from(case, options, neighbours)` starts from the solutions at other points."""


@dataclass(frozen=True)
class Task:
    """The values of a point, by dotted key, and the solutions that it starts from."""

    values: dict[str, Any]
    neighbours: Neighbours = field(default_factory=Neighbours)


@dataclass(frozen=True)
class Outcome:
    """A point's answer, and its solution for the points that start from it."""

    point: Point
    solution: str = ""


def answer_point(case: Case, options: RunOptions, task: Task) -> Outcome:
    """Whatever goes wrong here fails this point alone, unless it would fail them all."""
    try:
        result, solution = _solve(changed(case, task.values), options, task.neighbours)
        if result.status == "interrupted":
            raise KeyboardInterrupt
        if result.status == "infeasible":
            return failed(task, result.summary()[0], "infeasible")
        return Outcome(_point(task.values, result), solution)
    except MemoryError:
        raise TaskLostError from None  # so that it is not kept, and a resumed sweep tries again
    except HeatloomError as error:
        if error.code == "unknown_solver":
            raise
        return failed(task, str(error), error.code)
    except Exception as error:
        return failed(task, f"Heatloom failed here ({type(error).__name__}: {error}).", "fault")


def failed(task: Task, reason: str = str(TaskLostError()), code: str = "task_lost") -> Outcome:
    failure = " ".join(reason.split())
    return Outcome(Point(values=_scalars(task.values), status="infeasible", failure=failure, failure_code=code))


def leading_figure(points: Sequence[Point], currency: str) -> str:
    """The label of the NPV, or else of the objective, or else of the first key figure."""
    labels = list(dict.fromkeys(label for point in points for label in point.figures))
    if f"{NPV} ({currency})" in labels:
        return f"{NPV} ({currency})"
    if optimised := [point for point in points if point.objective is not None]:
        same = (label for label in labels if all(point.figures.get(label) == point.objective for point in optimised))
        return next(same, f"{OBJECTIVE} ({currency})")
    return next(iter(labels), "")


def _solve(case: Case, options: RunOptions, neighbours: Neighbours) -> tuple[Result, str]:
    if case.kind not in WARM_STARTED:
        return kinds.run(case, options), ""
    result, solution = import_module(WARM_STARTED[case.kind]).solve_from(case, options, neighbours)
    return kinds.with_input_notices(case, result), solution


def _point(values: Mapping[str, Any], result: Result) -> Point:
    return Point(
        values=_scalars(values),
        status=result.status,
        objective=result.objective,
        bound=result.bound,
        decisions=result.decisions(),
        figures={label: value for label, value in result.key_figures().items() if math.isfinite(value)},
        notices=result.notices,
        cash=_cash_flows(result) if result.kind in WITH_CASH_FLOWS else None,
    )


def _scalars(values: Mapping[str, Any]) -> dict[str, Value]:
    return {key: str(value) if isinstance(value, list) else value for key, value in values.items()}


def _cash_flows(result: Result) -> CashFlows:
    from regopt.appraisal import inferred

    case: Any = getattr(result, "terms", result.case)
    plan: Any = dict(result)["plan"]
    investments: dict[str, float] = {}
    for item in plan.investments:
        investments[item.label] = investments.get(item.label, 0.0) + item.amount
    return CashFlows(
        income=plan.income,
        prices={"electricity": case.power_price(), "heat": case.heat_price, "fuel": case.fuel_curve().points[0].price},
        investments=investments,
        interest=case.annuity.interest,
        years=case.annuity.years,
        inferred=bool(inferred(case, plan)),
        not_costed=case.not_costed,
    )
