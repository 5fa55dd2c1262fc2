"""Where to run the simulator."""

from collections.abc import Mapping

import numpy as np

from heatloom_core.errors import InputError
from regopt import formula
from regopt.case import RegoptCase
from regopt.periods import Period
from regopt.polynomial import Floats

Point = dict[str, float]
_MOST_RUNS = 20_000
_MOST_CORNERS = 6
"""With more factors than this, a composite design takes a fraction of the corners."""


def design_points(case: RegoptCase, seed: int) -> list[Point]:
    """Today's operation in each period, the chosen design, and a Latin hypercube. No point comes twice."""
    import pydoe

    factors = case.simulated_factors()
    shares = _pattern(case, len(factors))
    if case.experiments.samples:
        shares = np.vstack([shares, pydoe.lhs(len(factors), case.experiments.samples, seed=seed)])
    return _distinct([*(today_point(case, period) for period in case.operating_periods()), *_placed(case, shares, {})])


def period_points(case: RegoptCase, period: Period) -> list[Point]:
    """A composite design at the period's own conditions, where the optimiser will look. Empty without conditions."""
    known = set(case.constants(period))
    today = case.today(period)
    for name, factor in case.factors.items():
        known |= {name} if factor.equals is not None and formula.names_in(factor.equals) <= known else set()
    fixed = {name: today[name] for name in case.simulated_factors() if name in known}
    free = len(case.simulated_factors()) - len(fixed)
    return _distinct(_placed(case, composite(free), fixed)) if fixed and free else []


def today_point(case: RegoptCase, period: Period) -> Point:
    today = case.today(period)
    return {name: today[name] for name in case.simulated_factors()}


def reach(case: RegoptCase, name: str, point: Mapping[str, float]) -> tuple[float, float]:
    """A factor's range, given the earlier factors. Its `at_most` is taken in the period where that is highest."""
    factor = case.factors[name]
    low, high = factor.span
    if not factor.at_most:
        return low, high
    variants = [period.values for period in case.operating_periods()] if case.parameters else [{}]
    most = max(formula.evaluate(factor.at_most, {**case.parameters, **values, **point}) for values in variants)
    return low, max(low, min(high, most))


def _placed(case: RegoptCase, shares: Floats, fixed: Point) -> list[Point]:
    """From shares of the range of each factor that is not `fixed` to points."""
    points = []
    for row in shares.tolist():
        point: Point = {}
        for name in case.simulated_factors():
            low, high = reach(case, name, point)
            point[name] = fixed[name] if name in fixed else float(f"{low + row.pop(0) * (high - low):.10g}")
        points.append(point)
    return points


def _distinct(points: list[Point]) -> list[Point]:
    return list({tuple(point.values()): point for point in points}.values())


def _pattern(case: RegoptCase, count: int) -> Floats:
    """The design, in shares of each factor's range."""
    import pydoe

    design = case.experiments.design
    levels = case.experiments.levels
    if design == "latin_hypercube":
        return np.empty((0, count))
    if design == "factorial":
        if levels**count > _MOST_RUNS:
            raise InputError(
                f"{levels} levels of {count} factors make {levels**count:,} runs.",
                "Use fewer levels or another design.",
                ("experiments", "design"),
            )
        return np.asarray(pydoe.fullfact([levels] * count) / (levels - 1))
    if design == "box_behnken":
        return np.asarray(pydoe.bbdesign(count, center=1) + 1) / 2
    return composite(count)


def composite(count: int) -> Floats:
    import pydoe

    if count == 1:
        return np.array([[0.0], [0.5], [1.0]])
    if count <= _MOST_CORNERS:
        return np.asarray(pydoe.ccdesign(count, center=(1, 0), face="faced") + 1) / 2
    return (np.vstack([_fraction(count), np.eye(count), -np.eye(count), np.zeros((1, count))]) + 1) / 2


def _fraction(count: int) -> Floats:
    """Corners of resolution V: Walsh columns such that no factor or pair of factors shares a column with another."""
    picked: list[int] = []
    taken = {0}
    candidate = 0
    while len(picked) < count:
        candidate += 1
        effects = {candidate, *(candidate ^ other for other in picked)}
        if not effects & taken:
            picked.append(candidate)
            taken |= effects
    rows = range(2 ** picked[-1].bit_length())
    return np.array([[(-1.0) ** (row & column).bit_count() for column in picked] for row in rows])
