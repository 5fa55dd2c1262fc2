"""Failed runs as limits on the optimiser: surfaces that part them from every run that succeeded."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from heatloom_core.result import Record
from heatloom_core.solving import Programme, Solver
from regopt.experiments import Run
from regopt.fitting import Term
from regopt.polynomial import Coding, Floats, Monomial, monomials, value_of


class Boundary(Record):
    """A polynomial that is zero or more at every successful run, and below zero at `failures` failed ones."""

    terms: list[Term]
    failures: int
    reason: str
    """What the simulator said at the first of them."""

    def polynomial(self) -> dict[Monomial, float]:
        return {tuple(term.factors): term.coefficient for term in self.terms}

    def margin(self, factors: Mapping[str, float]) -> float:
        """Roughly the distance from the surface, in halves of a factor's range. It is negative outside."""
        return float(value_of(self.polynomial(), factors))


def boundaries(runs: Sequence[Run]) -> list[Boundary]:
    """For the failures of each cause: a plane if one parts them, or else a quadric, or else the same for each half."""
    causes: dict[str, list[Run]] = defaultdict(list)
    for run in runs:
        if run.failure:
            causes[re.sub(r"(?<=[\s(])[-+]?\d[\d.,]*(e[-+]?\d+)?(?![^\"]*\"(?!\w))", "", run.failure)].append(run)
    if not causes:
        return []
    coding = Coding.around([run.factors for run in runs])
    good = coding.coded([run.factors for run in runs if not run.failure])
    found = []
    pending = list(causes.values())
    while pending:
        group = pending.pop(0)
        failed = coding.coded([run.factors for run in group])
        if terms := _surface(coding, good, failed, 1) or _surface(coding, good, failed, 2):
            found.append(Boundary(terms=terms, failures=len(group), reason=group[0].failure))
        elif len(group) > 1:
            order = failed[:, np.ptp(failed, axis=0).argmax()].argsort()
            pending += [[group[index] for index in half] for half in np.array_split(order, 2)]
    return found


def _surface(coding: Coding, good: Floats, failed: Floats, degree: int) -> list[Term] | None:
    """Maximise t with g(good) >= 0, g(failed) <= -t and the sizes of g's coefficients adding up to 1."""
    terms = monomials(coding.names, degree)
    signed = np.vstack([-coding.columns(good, terms), coding.columns(failed, terms)])
    margin = np.r_[np.zeros(len(good)), np.ones(len(failed))]
    sizes = np.r_[0.0, np.ones(len(terms) - 1)]
    rows = np.vstack([np.column_stack([signed, -signed, margin]), np.r_[sizes, sizes, 0.0]])
    programme = Programme()
    columns = programme.columns(np.r_[np.zeros(2 * len(terms)), -1.0])
    programme.put(programme.rows(upper=np.r_[np.zeros(len(signed)), 1.0])[:, None], columns, rows)
    answer = Solver(programme).solve()
    if not answer.solved or answer.values[-1] < 1e-7:
        return None
    values = coding.to_natural(terms) @ (answer.values[: len(terms)] - answer.values[len(terms) : -1])
    return [
        Term(factors=list(term), coefficient=value, standard_error=0.0)
        for term, value in zip(terms, values, strict=True)
        if value
    ]
