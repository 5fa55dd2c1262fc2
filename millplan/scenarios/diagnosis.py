"""Why a case has no plan."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from heatloom_core.errors import InfeasibleError
from heatloom_core.options import Deadline
from millplan.scenarios.case import TreeCase
from millplan.scenarios.model import TreeModel
from millplan.scenarios.search import Aim, Limits, OutOfTimeError, Search

CaseT = TypeVar("CaseT", bound=TreeCase)


def without_rows(case: CaseT, key: str, what: str) -> dict[str, CaseT]:
    """Copies of the case that each lack one row of a table, by that row's description."""
    rows = getattr(case, key)
    return {f"the {what} {row}": case.model_copy(update={key: [r for r in rows if r is not row]}) for row in rows}


def no_plan(eased: Mapping[str, CaseT], build: Callable[[CaseT], TreeModel], limits: Limits) -> InfeasibleError:
    """An error that names each of the `eased` cases that does have a plan."""
    remaining = limits.deadline.remaining()
    limits = replace(limits, gap=1e9, deadline=Deadline(30 if remaining is None else remaining))
    cures = []
    with suppress(OutOfTimeError):
        for description, case in eased.items():
            search = Search(build(case))
            if search.best(Aim(np.array(search.tree.probabilities)), limits):
                cures.append(description)
    if not cures:
        return InfeasibleError(
            "No plan keeps all the rules and limits on every path, and dropping any one was not found to be enough.\n"
            "Ease what is due or obliged, or raise the sizes on offer."
        )
    return InfeasibleError(
        f"No plan keeps all the rules and limits on every path. There is one without {' or '.join(cures)}.\n"
        "Ease it, or raise the sizes on offer."
    )
