"""Every configuration costed again in every sample, ranked, and set against the non-integrated reference."""

from collections.abc import Sequence
from typing import Any, get_args

import numpy as np

from millplan.district.exploration.ranking import robustness, topsis
from millplan.district.inputs.profiles import Floats
from millplan.district.inputs.settings import Criterion, Scope
from millplan.district.model.accounts import Ledger, cost_per_tonne
from millplan.district.model.system import Conditions, System
from millplan.district.records import Appraisal, Configuration, Deal, Scenario


def compare(
    system: System,
    appraisals: Sequence[Appraisal],
    reference: Appraisal,
    samples: tuple[Sequence[Scenario], Sequence[Scenario]],
    deals: Sequence[Deal],
) -> list[Configuration]:
    """`samples` are the design samples and the costing samples."""
    ranking = system.case.ranking
    scope = system.case.search.scope
    in_design = len(samples[0])
    conditions = system.conditions([*samples[0], *samples[1]])
    ledgers = [Ledger(system, appraisal.plan) for appraisal in appraisals]
    outcomes = _outcomes(ledgers, conditions, scope)
    robust = robustness(outcomes[:in_design], outcomes[in_design:], ranking.near, ranking.near_of == "span")
    extra_costs = outcomes[:, 0] - Ledger(system, reference.plan).cost(conditions)[:, None]
    ranges = np.percentile(extra_costs[in_design if samples[1] else 0 :], [5, 95], axis=0).T
    # As changes from the reference, because TOPSIS would let a large fixed cost drown the differences.
    criteria: dict[Criterion, Any] = {
        "robustness": robust,
        "self_sufficiency": [appraisal.self_sufficiency or 0.0 for appraisal in appraisals],
        "cost": [reference.cost - appraisal.cost for appraisal in appraisals],
        "emissions": [reference.emissions.of(scope) - appraisal.emissions.of(scope) for appraisal in appraisals],
    }
    scores: list[float] = topsis(
        np.column_stack([criteria[name] for name in ranking.weights]), list(ranking.weights.values())
    ).tolist()
    order = sorted(range(len(appraisals)), key=lambda index: (-round(scores[index], 9), appraisals[index].cost))
    configurations = []
    for index, appraisal in enumerate(appraisals):
        extra = appraisal.cost - reference.cost
        taxes = {
            s: cost_per_tonne(extra, reference.emissions.of(s), appraisal.emissions.of(s)) for s in get_args(Scope)
        }
        configurations.append(
            Configuration(
                **dict(appraisal),
                number=index + 1,
                robustness=robust[index],
                score=scores[index],
                rank=order.index(index) + 1,
                cost_range=tuple(ranges[index]),
                avoidance_cost=taxes["total"],
                break_even_tax=taxes,
                deal=deals[index],
            )
        )
    return configurations


def _outcomes(ledgers: Sequence[Ledger], conditions: Conditions, scope: Scope) -> Floats:
    """Indexed by sample, then cost or emissions, then configuration."""
    return np.array([[ledger.cost(conditions), ledger.emissions(conditions, scope)] for ledger in ledgers]).T
