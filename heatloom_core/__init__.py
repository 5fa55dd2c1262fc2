"""What every method shares: cases, units, errors, finance, solvers, parallel work and report parts."""

from heatloom_core.errors import HeatloomError, InfeasibleError, InputError, SolverError
from heatloom_core.options import RunOptions

__all__ = ["HeatloomError", "InfeasibleError", "InputError", "RunOptions", "SolverError"]
