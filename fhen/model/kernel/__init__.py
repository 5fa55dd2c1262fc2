"""The costing and the simulated annealing of a network, compiled by Numba. It works on `fhen.model.records`."""

from fhen.model.kernel.evaluation import settle
from fhen.model.kernel.exchanger import USUAL_GLIDE, correction, glide, margins, passage
from fhen.model.kernel.metropolis import anneal
from fhen.model.kernel.unit_costs import BYPASS_FREE_SURPLUS, MOST_SHELLS, NEARLY_FLAT_OUT
from fhen.model.records import INFEASIBLE

__all__ = [
    "BYPASS_FREE_SURPLUS",
    "INFEASIBLE",
    "MOST_SHELLS",
    "NEARLY_FLAT_OUT",
    "USUAL_GLIDE",
    "anneal",
    "correction",
    "glide",
    "margins",
    "passage",
    "settle",
]
