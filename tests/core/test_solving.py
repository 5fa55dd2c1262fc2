import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from heatloom_core.solving import (
    Columns,
    Effort,
    Matrix,
    Programme,
    Solver,
    UnboundedError,
    maximise,
    minimise,
    solve_model,
)


def endless(whole, contradictory=False):
    """Minimise -x with x - y <= 1. Two further rows may contradict each other."""
    programme = Programme()
    x, y, z = (programme.variables(1, whole=whole) for _ in range(3))
    programme.charge(x * -1)
    programme.at_least(y + 1, x)
    if contradictory:
        programme.at_least(z, y + 2)
        programme.at_least(y, z)
    return programme


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("whole", [False, True])
def test_unbounded_and_infeasible_are_told_apart(solver, whole):
    with pytest.raises(UnboundedError):
        minimise(endless(whole).arrays(), Effort(solver))
    assert minimise(endless(whole, contradictory=True).arrays(), Effort(solver)).status == "infeasible"


def test_a_kept_solver_goes_on_after_an_unbounded_solve():
    solver = Solver(endless(True), integers=True)
    with pytest.raises(UnboundedError):
        solver.solve()
    solver.set_bounds(1, 0, 4)
    assert solver.solve().objective == approx(-5)


def test_an_unbounded_pyomo_model_is_not_called_infeasible():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(bounds=(0, 3))
    model.limit = pyo.Constraint(expr=model.y**2 <= 4)
    model.cost = pyo.Objective(expr=model.y - model.x)
    with pytest.raises(UnboundedError):
        solve_model(model)


@pytest.mark.parametrize("whole", [False, True])
def test_cutting_planes_find_the_bottom_of_a_parabola(whole):
    """(x - 3.3)^2 is 0 at its lowest, and 0.09 at the best whole number."""
    programme = Programme()
    x, height = programme.columns(0, 10, integer=True), programme.columns(1, lower=-100)
    solver = Solver(programme, integers=whole)
    for number in range(25):
        at = solver.solve().values[x]
        slope = 2 * (at - 3.3)
        assert solver.add_rows([height, x], [1, -slope], lower=(at - 3.3) ** 2 - slope * at) == [number]
    assert solver.solve().objective == approx(0.09 * whole, abs=1e-6)


def test_an_added_row_binds_columns_that_join_later():
    """Ten units are needed. The cheap source, at 1 and not 5, is limited to four."""
    programme = Programme()
    dear, cheap = programme.columns([5, 1])
    programme.put(programme.equations(10), [dear, cheap])
    solver = Solver(programme, optional=[cheap])
    [limit] = solver.add_rows([cheap], 1, upper=4)
    found = solver.solve()
    assert (found.objective, found.duals[limit]) == approx((34, -4))


def test_the_number_of_threads_may_change_between_solves():
    programme = Programme()
    programme.charge(programme.variables(2, lower=[1, 2]) * 3 + 7)
    for threads in (1, 2, 1):
        assert Solver(programme, threads=threads).solve().objective == approx(16)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_knapsack_crosses_the_bridge(solver):
    """The two lighter items are worth 9. The relaxation would give 10.2."""
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(3), domain=pyo.Binary)
    model.room = pyo.Constraint(expr=6 * model.take[0] + 5 * model.take[1] + 5 * model.take[2] + 1 <= 11)
    found = maximise(Columns(model).arrays(), np.array([6.2, 5, 4]), Effort(solver))
    assert (found.objective, found.bound, *found.values) == approx((9, 9, 0, 1, 1))


def test_a_matrix_keeps_its_released_names():
    matrix = Matrix.of_rows([{0: 1.0, 1: -2.0}, {1: 3.0}], 2)
    assert matrix.times(np.array([1.0, 1.0])).tolist() == [-1, 3]
    assert matrix.times(np.array([1.0, 1.0]), absolute=True).tolist() == [3, 3]
    assert matrix.weighted(np.array([1.0, 2.0])).tolist() == [1, 4]
    assert matrix.take(np.array([1])).above(Matrix.of_rows([{1: 5.0}], 2)).by_row() == [{0: -2}, {0: 3}, {1: 5}]
    assert Matrix(matrix.starts, matrix.rows, matrix.entries, 2).columns.tolist() == [0, 1, 1]
