"""Designs, term selection and boundaries, on functions whose form is known."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import curve_fit

from heatloom_core import InputError
from regopt import RegoptCase
from regopt.designs import design_points
from regopt.experiments import Run
from regopt.fitting import LeastSquares, fit, regress
from regopt.region import boundaries


def designed(count, **experiments):
    """The points of a design over [-1, 1] in each factor, with today at the centre."""
    case = RegoptCase(
        electricity_price=0,
        fuel_price=0,
        annuity={"years": 1, "interest": 0},
        periods=[{"name": "year", "hours": 1}],
        factors={f"x{i}": {"low": -1, "high": 1, "base": 0, "sets": f"tag {i}"} for i in range(count)},
        responses={"y": {"reads": "tag"}},
        trade={},
        experiments={"samples": 0, "runs": []} | experiments,
    )
    return np.array([list(point.values()) for point in design_points(case, 0)])


def moved(points):
    """How many points have 0, 1, 2, ... factors off the centre."""
    return np.bincount((points != 0).sum(axis=1)).tolist()


def test_the_classical_designs_have_their_textbook_points():
    assert moved(designed(3, design="composite")) == [1, 6, 0, 8]
    assert moved(designed(3, design="box_behnken")) == [1, 0, 12]
    assert moved(designed(3, design="factorial")) == [1, 6, 12, 8]
    assert moved(designed(3, design="factorial", levels=2)) == [1, 0, 0, 8]


def test_a_latin_hypercube_has_one_point_in_each_slice_of_each_factor():
    slices = np.sort((designed(4, design="latin_hypercube", samples=10)[1:] + 1) * 5 // 1, axis=0)
    assert (np.arange(10) == slices.T).all()


def test_many_factors_get_a_fraction_of_the_corners_that_confounds_no_pair():
    points = designed(10)
    corners = points[(points != 0).all(axis=1)]
    effects = np.column_stack([corners, *(corners[:, i] * corners[:, j] for i, j in combinations(range(10), 2))])
    assert len(corners) == 128
    assert (effects.T @ effects == 128 * np.eye(55)).all()


@pytest.mark.parametrize(
    ("count", "design", "words"), [(2, "box_behnken", "three factors"), (12, "factorial", "531,441")]
)
def test_a_design_that_cannot_be_made_is_refused(count, design, words):
    with pytest.raises((InputError, ValueError), match=words):
        designed(count, design=design)


def sampled(function, noise=0.0, count=60):
    random = np.random.default_rng(1)
    points = random.uniform([0, 530, -2], [10, 550, 2], (count, 3))
    return [
        Run(factors={"a": a, "t": t, "c": c}, responses={"y": function(a, t, c) + noise * random.normal()})
        for a, t, c in points.tolist()
    ]


def test_the_terms_of_a_known_polynomial_are_found_in_its_own_units():
    fit = regress(sampled(lambda a, t, c: 3 + 2 * a + 0.5 * a * t - 0.1 * a**3), "y")
    assert fit.polynomial() == pytest.approx({(): 3, ("a",): 2, ("a", "t"): 0.5, ("a", "a", "a"): -0.1}, rel=1e-6)


def test_noise_is_not_fitted():
    """A full cubic has 20 terms, and would follow the noise."""
    fit = regress(sampled(lambda a, t, c: 5 * a + 2 * c**2, noise=1.0, count=120), "y")
    assert len(fit.terms) <= 5
    assert (fit.coefficient("a"), fit.coefficient("c", "c")) == pytest.approx((5, 2), rel=0.1)
    assert fit.cross_validation_error == pytest.approx(1, rel=0.2)


def test_the_leave_one_out_error_equals_that_of_repeated_fits():
    runs = sampled(lambda a, t, c: 5 * a, noise=1.0, count=15)
    fit = regress(runs, "y", degree=1)
    columns = np.array([[np.prod([run.factors[n] for n in term.factors]) for term in fit.terms] for run in runs])
    seen = np.array([run.responses["y"] for run in runs])
    misses = [
        columns[i] @ np.linalg.lstsq(np.delete(columns, i, 0), np.delete(seen, i))[0] - seen[i]
        for i in range(len(runs))
    ]
    assert fit.cross_validation_error == pytest.approx(np.sqrt(np.mean(np.square(misses))))


@pytest.mark.parametrize(
    "fails",
    [
        lambda x, y: x + y > 6,
        lambda x, y: (x - 3) ** 2 + (y - 3) ** 2 < 2,
        lambda x, y: (x, y) in ((1, 1), (4, 1), (2, 4), (5, 5)),
    ],
    ids=["a corner", "a hole", "scattered"],
)
def test_boundaries_shut_out_every_failure_and_no_success(fails):
    runs = [
        Run(factors={"x": x, "y": y}, responses={}, failure=f"no flow ({x} kg/s)" if fails(x, y) else "")
        for x, y in product(range(6), repeat=2)
    ]
    found = boundaries(runs)
    assert [min(b.margin(run.factors) for b in found) < -1e-6 for run in runs] == [bool(run.failure) for run in runs]


def test_weighted_least_squares_agrees_with_scipy():
    random = np.random.default_rng(1)
    xs, weights = random.uniform(5, 9, 30), random.uniform(1, 50, 30)
    ys = 3 + 2 * xs - 0.4 * xs**2 + random.normal(0, 0.1, 30)
    runs = [Run(factors={"x": x}, responses={"y": y}) for x, y in zip(xs, ys, strict=True)]
    terms = fit(runs, "y", [(), ("x",), ("x", "x")], weights).terms
    values, covariance = curve_fit(lambda x, a, b, c: a + b * x + c * x**2, xs, ys, sigma=weights**-0.5)
    assert [term.coefficient for term in terms] == pytest.approx(values, rel=1e-5)
    assert [term.standard_error for term in terms] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)


def test_intervals_are_those_of_the_textbook_line():
    """y = 0.3 + 0.9 x, s² = 1.9 / 3 and Sxx = 10. With 3 degrees of freedom, Student's t is 3.1824."""
    runs = [Run(factors={"x": x}, responses={"y": y}) for x, y in zip(range(1, 6), (1, 2, 4, 3, 5), strict=True)]
    line = fit(runs, "y", [(), ("x",)])
    slope = line.terms[1]
    half = 3.1824 * (1.9 / 3 / 10) ** 0.5
    assert (slope.low, slope.high) == pytest.approx((0.9 - half, 0.9 + half), abs=1e-4)
    half = 3.1824 * (1.9 / 3 * (1 + 1 / 5 + 2**2 / 10)) ** 0.5
    assert LeastSquares.behind(line, runs, "y").predict({"x": 5}) == pytest.approx((4.8, 4.8 - half, 4.8 + half), 1e-4)
