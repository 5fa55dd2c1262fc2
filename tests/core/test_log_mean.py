import casadi
import numpy as np
import pytest
from ht import LMTD

from heatloom_core.log_mean import log_mean, symbolic_log_mean

ENDS = [(30.0, 10.0), (10, 30), (5.0, 5.0), (5.0, 5.000001), (5.0, 5.001), (400.0, 0.01)]


def test_numbers_arrays_and_expressions_agree_with_ht():
    expected = [LMTD(first, second, 0, 0) for first, second in ENDS]
    firsts, seconds = np.array(ENDS).T
    assert [log_mean(*ends) for ends in ENDS] == pytest.approx(expected, rel=1e-8)
    assert log_mean(firsts, seconds) == pytest.approx(expected, rel=1e-8)
    assert [float(symbolic_log_mean(*map(casadi.DM, ends))) for ends in ENDS] == pytest.approx(expected, rel=1e-8)


def test_equal_ends_have_a_slope_of_one_half():
    """The plain formula gives 0 / 0 there, and Ipopt would stop."""
    end = casadi.SX.sym("end")
    slope = casadi.Function("slope", [end], [casadi.gradient(symbolic_log_mean(end, 5.0), end)])
    assert float(slope(5.0)) == pytest.approx(0.5)
