"""The equations of a network with a fixed structure, on the exact log mean.

A *cell* is a unit in a period where it works. Its *points* are its ends and the breaks of its streams within it, and a
*zone* lies between two points. Each point stays in its segment and each unit keeps its shells, so the problem is
smooth.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import casadi
import numpy as np

from fhen.model import kernel
from fhen.model.conditions import FILM, LEVEL, SLOPE, START, Array, temperature_at
from fhen.model.records import FIXED, LEFTOVER, REAL, WASTED
from fhen.search.annealing import Workspace
from fhen.search.design import Design
from fhen.search.polish.programme import NonlinearProgramme, constant, sums, take
from fhen.search.polish.routes import Routes, independent_balances
from fhen.search.problem import Problem
from heatloom_core.log_mean import symbolic_log_mean


class _Point(NamedTuple):
    cell: int
    way: float
    """The share of the duty between the unit's hot end and here."""
    hot: int
    cold: int
    """The segments of the zone that ends here, or of the first zone."""
    breaks: int
    """The end whose stream has a break here, or -1."""


class _Points(NamedTuple):
    """All points as vectors. `first` and `last` are those at each real cell's ends, and `gap` is as it is now."""

    cell: Any
    first: Any
    last: Any
    way: Any
    hot: Any
    cold: Any
    gap: Array
    films: Array


def _as_chosen(matches: Any, records: Any) -> Any:
    """The matches with the cleaning and the added shells that the kernel chose. The polish keeps those choices."""
    cleaned = records["cleaned"] > 0
    matches["resistance"][cleaned] *= matches["cleaned_need"][cleaned]
    extended = records["added_shells"] > 0
    matches["free_area"][extended] = records["size"][extended]
    matches["shells"] += records["added_shells"]
    matches["approach"][extended] = matches["new_approach"][extended]
    return matches


class Model:
    def __init__(self, problem: Problem, design: Design, idle: Any) -> None:
        self.problem = problem
        self.design = design
        self.nlp = NonlinearProgramme()
        space = Workspace(problem, design)
        self.records = space.units[: len(design.matches)]
        self.flows = space.flows[: len(design.matches)]
        self.matches = _as_chosen(problem.matches[design.matches], self.records)
        self.shares = design.shares(problem)
        self.places = space.places()
        stretch = np.where(self.records["stretch"] > 0, self.records["stretch"], 1)
        self.size = self.flows["area"].max(axis=1).clip(1e-6) * stretch
        self.fits = self.size <= self.matches["free_area"] * (1 + 1e-7)
        self.unbypassed = (self.matches["bypass"] > 0) & (self.records["bypassed"] == 0)
        self.unbypassed &= np.isfinite(self.matches["free_area"])
        self._add_duties(idle)
        self._add_streams()
        self._add_glides()
        points = self._add_points()
        areas = self._add_areas(points, self._add_gaps(points))
        self._add_pressure_drops(areas)
        self._add_costs(areas)

    def solve(self, seconds: float | None) -> Design | None:
        problem, design, real = self.problem, self.design, self.matches["role"] == REAL
        scale = max(np.abs(design.unit_costs + self.matches["reward"])[real].sum(), 1e-6 * problem.penalty)
        values = self.nlp.minimise(self.cost * (len(real) / scale), [self.duty, self.share, self.glide], seconds)
        if values is None:
            return None
        duties, weights = np.zeros_like(design.duties), np.ones_like(design.weights)
        duties[self.unit, self.period] = values[0]
        for (branch, stage, period, end), share in zip(self.branches, values[1], strict=True):
            weights[branch, period, end] = share * duties[stage, period].sum() / duties[branch, period].sum()
        solved = replace(design, duties=duties, weights=weights)
        if len(self.gliding):
            places = Workspace(problem, solved).places()
            for (cell, end), glide in zip(self.gliding.tolist(), values[2], strict=True):
                unit, period = self.unit[cell], self.period[cell]
                inlet = places[unit, period, 1 - end, 0]
                weights[unit, period, end] = glide / usual_glide(problem, self.side[cell], end, period, inlet)
        return solved

    def _add_duties(self, idle: Any) -> None:
        """A duty for each unit in each period where it works, or could start to."""
        problem, matches, duties = self.problem, self.matches, self.design.duties
        leftover = (matches["role"] == LEFTOVER)[:, None]
        spare, load = problem.sides["spare"][matches["side"].min(axis=1)], problem.sides["load"][matches["side"]]
        most, has_room = np.where(leftover, spare, load.min(axis=1)), np.ones(duties.shape, bool)
        for unit, period in np.argwhere((duties == 0) & (matches["role"] == REAL)[:, None]).tolist():
            curves, places = problem.points.curves[period, matches["side"][unit]], self.places[unit, period]
            hot, cold = ([temperature_at(c, place) for place in own] for c, own in zip(curves, places, strict=True))
            has_room[unit, period] = min(hot) - max(cold) > matches["new_approach"][unit]
        self.unit, self.period = cells = np.nonzero((duties > 0) | ((most > 0) & has_room & ~idle))
        self.side, self.most = matches["side"][self.unit], most[cells]
        self.cell = np.full(duties.shape, -1)
        self.cell[cells] = np.arange(len(self.unit))
        peak = np.arange(problem.periods) == duties.argmax(axis=1)[:, None]
        least = np.minimum(duties, np.maximum(matches["least_duty"], matches["least_peak"])[:, None]) * peak
        top = np.where(leftover, most, np.inf)
        self.duty = self.nlp.variables(duties[cells], least[cells] * (1 - 1e-8), top[cells], self.most)

    def _add_streams(self) -> None:
        """Each stream's balance and split shares. They give where each cell starts on its streams, and its span."""
        problem = self.problem
        routes = Routes(len(self.unit))
        balances = []
        for stream, path in self.design.paths.items():
            stages = self.design.stages(problem, stream)
            for period in np.flatnonzero(problem.sides["load"][stream]).tolist():
                cell = self.cell[:, period].tolist()
                cells = [cell[unit] for unit, _ in path if cell[unit] >= 0]
                balances.append((cells, problem.sides["load"][stream, period]))
                has_slope = problem.points.slope[period, stream] != 0
                routes.follow(stages, cell, period, int(not problem.is_hot[stream]), has_slope)
        self.branches = routes.branches
        starts = [self.shares[branch[0], period, end] for branch, _, period, end in self.branches]
        self.share = self.nlp.variables(starts, 1e-5, 1, np.maximum(starts, 0.01))
        self.nlp.at_least_zero(sums(routes.splits, self.share) - 1, exactly=True)
        kept = independent_balances(balances)
        loads = [load for _, load in kept]
        self.nlp.at_least_zero(sums([cells for cells, _ in kept], self.duty) - constant(loads), loads, exactly=True)
        share = take(casadi.vertcat(1, self.share), routes.share_of)
        self.is_split = (routes.share_of > 0).reshape(2, -1).T
        self.start = sums(routes.upstream, self.duty) + sums(routes.on_branch, self.duty) / share
        self.span = casadi.vertcat(self.duty, self.duty) / share

    def _add_glides(self) -> None:
        """A utility's span is its glide. Where its outlet is free and is worth a choice, that is a variable."""
        sides, count = self.problem.sides[self.side, self.period[:, None]], len(self.unit)
        now, whole = self.places[self.unit, self.period, :, 1], np.abs(sides["t_out"] - sides["t_in"])
        is_utility, standing = self.side >= self.problem.streams, self.matches["free_area"][self.unit, None]
        self.is_held = (sides["outlet"] != FIXED) & (sides["outlet"] != WASTED) & ((standing == 0) | np.isinf(standing))
        self.gliding = np.argwhere((sides["outlet"] != FIXED) & ~(self.is_held & (now >= whole * (1 - 1e-9))))
        self.whole_glide, at = whole[tuple(self.gliding.T)], self.gliding @ [1, count]
        self.glide = self.nlp.variables(
            now[tuple(self.gliding.T)], 1e-6 * self.whole_glide, self.whole_glide, self.whole_glide
        )
        self.span = self.span * constant(~is_utility.T.ravel()) + constant(np.where(is_utility, whole, 0).T.ravel())
        if len(at):
            self.span[at.tolist()] = self.glide

    def _points(self) -> list[_Point]:
        """Those of each real cell, from its hot end."""
        points, curves = [], self.problem.points.curves
        for cell in np.flatnonzero(self.matches["role"][self.unit] == REAL).tolist():
            if curves.shape[2] == 2:
                points += [_Point(cell, 0, 0, 0, -1), _Point(cell, 1, 0, 0, -1)]
                continue
            (a, b), (c, d) = self.places[self.unit[cell], self.period[cell]].tolist()
            hot, cold = curves[self.period[cell], self.side[cell], :, START]
            # An end that lies on a break, but for rounding, belongs to the segment of the unit's inside.
            near = 1e-7 * self.most[cell]
            at = [int((hot[1:] <= a + near).sum()), int((cold[1:] < d - near).sum())]
            cuts = [((place - a) / (b - a), 0) for place in hot[1:] if a + near < place < b - near]
            cuts += [((d - place) / (d - c), 1) for place in cold[1:] if c + near < place < d - near]
            points.append(_Point(cell, 0, at[0], at[1], -1))
            for way, end in sorted(cuts):
                points.append(_Point(cell, way, at[0], at[1], end))
                at[end] += 1 - 2 * end
            points.append(_Point(cell, 1, at[0], at[1], -1))
        return points

    def _add_points(self) -> _Points:
        """Keep each point in its segments, and those inside a unit on their breaks."""
        nlp, curves, table = self.nlp, self.problem.points.curves, np.array(self._points()).reshape(-1, 5)
        cell, segment, breaks = table[:, 0].astype(int), table[:, 2:4].astype(int), table[:, 4].astype(int)
        period, scale, inner = self.period[cell], self.most[cell], np.flatnonzero(breaks >= 0)
        way = casadi.SX(constant(table[:, 1]))
        if len(inner):
            way[inner.tolist()] = nlp.variables(table[inner, 1], 0, 1, 1)
        levels, gap, films = [], np.zeros(len(cell)), np.zeros(len(cell))
        for end, along, so_far in ((0, way, table[:, 1]), (1, 1 - way, 1 - table[:, 1])):
            side, rows = self.side[cell, end], end * len(self.unit) + cell
            curve, beyond = (curves[period, side, segment[:, end] + k] for k in range(2))
            place = take(self.start, rows) + along * take(self.span, rows)
            start, stop = self.places[self.unit[cell], period, end].T
            origin = curve[:, LEVEL] - curve[:, SLOPE] * curve[:, START]
            levels.append(constant(origin) + constant(curve[:, SLOPE]) * place)
            gap += (1 - 2 * end) * (origin + curve[:, SLOPE] * (start + so_far * (stop - start)))
            films += curve[:, FILM]
            reach = np.where(self.is_split[cell, end], self.problem.points.reach[period, side], np.inf)
            limits, at = (curve[:, START], np.minimum(beyond[:, START], reach)), np.flatnonzero(breaks == end)
            nlp.at_least_zero(take(place, at) - constant(limits[1 - end][at]), scale[at], exactly=True)
            for sign, limit in zip((1, -1), limits, strict=True):
                at = np.flatnonzero((breaks < 0) & (limit > 0) & np.isfinite(limit))
                nlp.at_least_zero(sign * (take(place, at) - constant(limit[at] - 2e-8 * sign * scale[at])), scale[at])
        at = inner[breaks[inner - 1] >= 0]
        nlp.at_least_zero(take(way, at) - take(way, at - 1))
        first, last = (np.flatnonzero((breaks < 0) & (table[:, 1] == end)) for end in range(2))
        return _Points(cell, first, last, way, levels[0], levels[1], gap, films)

    def _add_gaps(self, points: _Points) -> Any:
        """The temperature difference at each point is a variable, so that no log mean ever meets a negative one."""
        unit = self.unit[points.cell]
        approach = np.where(self.fits[unit], self.matches["approach"][unit], self.matches["new_approach"][unit])
        start, held = np.maximum(points.gap, approach), np.zeros(len(unit), bool)
        gap, scale = self.nlp.variables(start, approach, np.inf, start.clip(1)), start.clip(1)
        # A free outlet that has been drawn back keeps its distance from the stream's inlet.
        for cell, end in self.gliding[self.is_held[tuple(self.gliding.T)]].tolist():
            held[(points.first if end else points.last)[points.cell[points.first] == cell]] = True
        spare = points.hot - points.cold - gap
        # A difference that is understated would hide surplus area, for which a bypass is needed.
        exact = held | self.unbypassed[unit]
        self.nlp.at_least_zero(take(spare, ~exact), scale[~exact])
        self.nlp.at_least_zero(take(spare, exact), scale[exact], exactly=True)
        self.nlp.at_least_zero(take(gap, held) - constant(start[held] + 1e-8), scale[held], exactly=True)
        return gap

    def _add_areas(self, points: _Points, gap: Any) -> Any:
        """area x F >= the sum over zones of duty / (U x log mean). Returns each unit's area, or 0 if it has none."""
        cells = points.cell[points.first]
        unit = self.unit[cells]
        per_area = self._duties_per_area(points, gap)
        sized = np.flatnonzero((self.matches["role"] == REAL) & np.isfinite(self.matches["free_area"]))
        own = self.matches[sized]
        size = self.size[sized]
        bought = ~self.fits[sized]
        low = np.where(bought, np.maximum(own["free_area"] + 1e-9 * size, own["least_area"]), 0)
        low = np.where(~bought & self.unbypassed[sized], own["free_area"], low)
        room = self.records["shells"][sized].clip(1) * self.problem.rules["largest_shell"]
        high = own["free_area"] + np.where(bought, room, 0)
        high = np.where(bought & (own["free_area"] > 0), np.minimum(high, own["most_area"]), high)
        areas = casadi.SX.zeros(len(self.matches))
        variables = self.nlp.variables(size, np.minimum(low, high), high, size)
        if len(sized):
            areas[sized.tolist()] = variables

        carried = take(areas, unit) * per_area
        duty = take(self.duty, cells)
        scale = self.design.duties.max(axis=1)[unit]
        limited = np.isin(unit, sized)
        self.nlp.at_least_zero(take(carried - duty, limited), scale[limited])
        flat_out = self.unbypassed[unit]
        # The margin of the annealing is left open, but under the final rule none is.
        margin = self.problem.rules["free_surplus"]
        least = 1 - (margin if margin > kernel.BYPASS_FREE_SURPLUS else 1e-6)
        self.nlp.at_least_zero(take(duty - least * carried, flat_out), scale[flat_out])
        return areas

    def _duties_per_area(self, points: _Points, gap: Any) -> Any:
        """Of each real cell, in kW per m²."""
        first, last = points.first, points.last
        matches = self.matches[self.unit[points.cell]]
        zones = np.setdiff1d(np.arange(len(points.cell)), first)
        resistance = constant((matches["resistance"] + matches["films"] * points.films)[zones])
        need = (take(points.way, zones) - take(points.way, zones - 1)) * resistance
        need /= symbolic_log_mean(take(gap, zones - 1), take(gap, zones))
        need = sums([range(a - row, b - row) for row, (a, b) in enumerate(zip(first, last, strict=True))], need)
        ends = ([take(x, first), take(x, last)] for x in (gap, points.hot, points.cold))
        return self._add_corrections(self.unit[points.cell[first]], *ends) / need

    def _add_pressure_drops(self, areas: Any) -> None:
        """Each stage of a limited stream takes at least the drop of any of its branches."""
        terms = self.problem.path_terms
        standing = np.where(self.fits & np.isfinite(self.matches["free_area"]), self.matches["free_area"], 0)
        installed = areas * constant(~self.fits) + constant(standing)
        for stream in self.design.paths:
            limit = float(terms["drop_limit"][stream])
            stages = self.design.stages(self.problem, stream)
            if not limit or not stages:
                continue
            drops = float(terms["drop_per_unit"][stream]) + float(terms["drop_per_area"][stream]) * installed
            taken = self.nlp.variables(np.full(len(stages), limit / len(stages)), 0, limit, limit)
            for row, stage in enumerate(stages):
                self.nlp.at_least_zero(taken[row] - sums(stage, drops), limit)
            self.nlp.at_least_zero(limit * (1 + 1e-8) - casadi.sum1(taken), limit)

    def _add_corrections(self, unit: Any, gap: list[Any], hot: list[Any], cold: list[Any]) -> Any:
        """F of each real cell, as in `kernel.correction`. Its atanh has a variable of its own, which stays below 1."""
        factor, at = casadi.SX.ones(len(unit)), np.flatnonzero(self.matches["shells"][unit])
        if len(at):
            own = self.matches["shells"][unit[at]]
            shells = np.where(own > 0, own, self.records["shells"][unit[at]].clip(1))
            warm, cool, drop, rise = (take(x, at) for x in (*gap, hot[0] - hot[1], cold[0] - cold[1]))
            half = casadi.log(warm / cool) / constant(2 * shells)
            bend = casadi.if_else(half * half < 1e-8, 1 + half * half / 3, half / casadi.tanh(half))
            known = self.flows["known"][unit[at], self.period[self.matches["role"][self.unit] == REAL][at]]
            turn = (np.abs(known[:, 2]) / (2 * shells)).clip(1e-6)
            strain = self.nlp.variables(known[:, 1] / (2 * shells) * np.tanh(turn) / turn, 1e-4, 1 - 1e-9, 1)
            reached = (drop**2 + rise**2) / (constant(2 * shells) * bend * symbolic_log_mean(warm, cool)) ** 2
            self.nlp.at_least_zero(strain**2 - reached)
            factor[at.tolist()] = bend * strain / casadi.atanh(strain)
            is_changed = ~self.fits | (self.matches["repiped"] > 0) | (self.records["added_shells"] > 0)
            self.nlp.at_least_zero(take(factor, at[is_changed[unit[at]]]) - self.problem.rules["least_correction"])
        return factor

    def _add_costs(self, areas: Any) -> None:
        area_cost, area_cost_now = self._area_costs(areas)
        utilities = self._utility_costs()
        self.cost = utilities + area_cost
        rules = self.problem.rules
        if rules["payback"] and self.design.capital > 0:
            cleaning = float(self.matches["cleaning"] @ self.records["cleaned"])
            allowed = rules["payback"] * (rules["today"] + self.problem.rewards - utilities - cleaning)
            capital = self.design.capital - area_cost_now + area_cost
            self.nlp.at_least_zero(allowed - capital, self.design.capital)

    def _area_costs(self, areas: Any) -> tuple[Any, float]:
        """The part of the capital cost that varies with the areas, and its value before the polish."""
        bought = (self.matches["role"] == REAL) & ~self.fits
        if not bought.any():
            return casadi.SX(0), 0.0
        own = self.matches[bought]
        size = self.size[bought]
        price = own["coefficient"] * self.records["shells"][bought].clip(1) ** (1 - own["exponent"])
        added = take(areas, bought) - constant(own["free_area"] - 1e-7 * size)
        now = price @ (np.maximum(size, own["least_area"]) - own["free_area"]) ** own["exponent"]
        return casadi.dot(constant(price), added ** constant(own["exponent"])), float(now)

    def _utility_costs(self) -> Any:
        sides = self.problem.sides[self.side.max(axis=1), self.period]
        bought = casadi.SX(self.duty)
        wasted = np.flatnonzero(sides["outlet"][self.gliding[:, 0]] == WASTED)
        if len(wasted):
            cells = self.gliding[wasted, 0]
            whole_range = constant(self.whole_glide[wasted]) / take(self.glide, wasted)
            bought[cells.tolist()] = take(self.duty, cells) * whole_range
        return casadi.dot(constant(sides["price"]), bought)


def usual_glide(problem: Problem, sides: Sequence[int], end: int, period: int, inlet: float) -> float:
    """The glide of the utility at one `end` of a unit whose weight there is 1. The stream enters at the place
    `inlet`."""
    utility, curves = problem.sides[sides[end], period], problem.points.curves[period]
    difference = abs(curves[sides[end], 0, LEVEL] - temperature_at(curves[sides[1 - end]], inlet))
    return max(1e-9, min(utility["t_out"], kernel.USUAL_GLIDE[utility["outlet"]] * difference))
