"""The conditional value at risk."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_array

from heatloom_core.solving import Array, Arrays, Row, rows_of
from millplan.scenarios.tree import ScenarioTree


def cvar(values: Sequence[float] | Array, probabilities: Sequence[float] | Array, tail: float) -> float:
    """The mean of the worst `tail` share of the outcomes."""
    order = np.argsort(values)
    reached = np.minimum(np.cumsum(np.asarray(probabilities)[order]), tail)
    return float(np.diff(reached, prepend=0.0) @ np.asarray(values)[order] / tail)


def with_shortfalls(programme: Arrays, node_values: csc_array, tree: ScenarioTree) -> Arrays:
    """Adds the columns and rows of Rockafellar and Uryasev: a threshold, and each path's shortfall below it.

    The CVaR is the largest value of threshold - E[shortfall] / tail.
    """
    paths = len(tree.routes)
    threshold = node_values.shape[1]
    by_node = rows_of(node_values)
    rows: list[Row] = []
    for path, route in enumerate(tree.routes):
        terms = defaultdict(float, {threshold: -1.0, threshold + 1 + path: 1.0})
        for column, entry in (term for node in route for term in by_node[node.number].items()):
            terms[column] += entry
        rows.append((terms, 0, math.inf))
    return programme.extended(rows, [-math.inf, *[0] * paths], [math.inf] * (paths + 1))


def shortfalls(values: Array, probabilities: Array, tail: float) -> Array:
    """The best values of the columns of `with_shortfalls`."""
    threshold = max(values, key=lambda level: level - probabilities @ np.maximum(0, level - values) / tail)
    return np.concatenate([[threshold], np.maximum(0, threshold - values)])
