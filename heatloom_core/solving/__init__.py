"""Building programmes, handing them to HiGHS and SCIP, and checking how that ended.

A `Programme` or a linear Pyomo model (`Columns`) becomes `Arrays`. `minimise` and `maximise` solve those once, and a
`Solver` keeps them between solves. `solve_model` takes a Pyomo model whole.
"""

from heatloom_core.solving.arrays import Array, Arrays, Index, Matrix, Row, matrix_of_rows, rows_of
from heatloom_core.solving.bridge import Columns, solve_model
from heatloom_core.solving.highs import LEAN, Highs
from heatloom_core.solving.outcome import Effort, Solution, UnboundedError
from heatloom_core.solving.programme import Linear, Programme
from heatloom_core.solving.solve import maximise, minimise
from heatloom_core.solving.solver import Solver

__all__ = ["LEAN", "Array", "Arrays", "Columns", "Effort", "Highs", "Index", "Linear", "Matrix", "Programme", "Row"]
__all__ += ["Solution", "Solver", "UnboundedError", "matrix_of_rows", "maximise", "minimise", "rows_of", "solve_model"]
