"""The site's warm streams hour by hour, and the heat that they hold between temperatures."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from heatloom_core.errors import InputError
from heatloom_core.heat_pumps import mean_temperature
from townheat.inputs.catalogue import MEDIA, Defaults
from townheat.inputs.site import Site, WarmStream
from townheat.model.year import Floats, Year

MOST_LEVELS = 6


@dataclass(frozen=True)
class Streams:
    """A line for each segment of a stream and a column for each hour, in °C and MW.

    A stream's level is the hottest that it can make the water: its temperature less its `approach`.
    """

    names: list[str]
    """The segments of one stream share a name."""
    rows: list[WarmStream]
    t_in: Floats
    t_out: Floats
    duty: Floats
    approach: Floats

    @cached_property
    def tops(self) -> Floats:
        return self.t_in - self.approach

    def only(self, names: Collection[str]) -> "Streams":
        """The others give nothing."""
        return replace(self, duty=self.duty * np.isin(self.names, list(names))[:, None])

    def each_above(self, level: Any) -> Floats:
        """The heat of each stream above a level. Vapour that condenses at the level is not above it."""
        span = self.t_in - self.t_out
        excess = self.tops - level
        share = np.divide(excess, span, out=(excess > 1e-9) * 1.0, where=span > 0)
        return np.asarray(self.duty * share.clip(0, 1))

    def between(self, low: Any, high: Any) -> tuple[Floats, Floats]:
        """The heat between two levels, and its logarithmic mean temperature in K."""
        heat = self.each_above(low) - self.each_above(high)
        coldest = np.clip(low + self.approach, self.t_out, self.t_in)
        warmest = np.clip(high + self.approach, self.t_out, self.t_in)
        entropy = (heat / mean_temperature(coldest, warmest)).sum(axis=0)
        total = heat.sum(axis=0)
        return total, np.where(total > 1e-12, total / np.maximum(entropy, 1e-30), 273.15)

    def levels(self) -> Floats:
        """The streams' tops, at which a pinch can lie. Of many, those that matter least are left out."""
        tops = self.tops.mean(axis=1)
        duty = self.duty.mean(axis=1)
        distinct = {line.tobytes(): row for row, line in enumerate(self.tops)}
        kept = sorted(distinct.values(), key=lambda row: tops[row])
        while len(kept) > MOST_LEVELS:
            # Without a level, the heat above the next lower one counts as if it were no warmer than that.
            levels = tops[kept]
            held = np.bincount(np.searchsorted(levels, tops + 1e-9).clip(1) - 1, duty, len(kept))
            del kept[1 + int(np.argmin(held[1:] * np.diff(levels)))]
        return self.tops[kept]

    def usable_above(self, level: Floats, levels: Floats) -> Floats:
        """The heat above `level` that the cascade on `levels` counts."""
        counted = np.where(levels[None] <= self.tops[:, None] + 1e-9, levels[None], -np.inf).max(axis=1)
        return np.asarray((self.each_above(level) * (counted > level + 1e-9)).sum(axis=0))

    def pinch_target(self, flow: Floats, inlet: Floats, outlet: Floats) -> Floats:
        """The most MW that exchangers can give to `flow` MW/K of water between two temperatures."""
        levels = [inlet, outlet, *np.clip(self.tops, inlet, outlet)]
        reach = [flow * (level - inlet) + self.each_above(level).sum(axis=0) for level in levels]
        return np.asarray(np.min([*reach, flow * (outlet - inlet)], axis=0))


def streams_of(site: Site, year: Year, approach: float, added: float = 0.0) -> Streams:
    """`added` kelvins widen every stream's approach."""
    rows = [(row, segment) for row, stream in enumerate(site.streams) for segment in stream.segments()]
    segments = [segment for _, segment in rows]
    hourly = np.array([_hourly(segment, row, year) for row, segment in rows]).reshape(-1, 3, len(year))
    t_in, t_out, duty = (np.ascontiguousarray(hourly[:, part]) for part in range(3))
    names: list[str] = []
    for line, (row, segment) in enumerate(rows):
        continues = line and segments[line - 1].name == segment.name and np.allclose(t_out[line - 1], t_in[line])
        if continues:
            names.append(names[-1])
        elif segment.name in names:
            names.append(f"{segment.name} (row {row + 1})")
        else:
            names.append(segment.name)
    own = [approach if segment.dt_cont is None else segment.dt_cont + approach / 2 for segment in segments]
    return Streams(names, segments, t_in, t_out, duty * year.running, np.c_[own] + added)


def water_film(site: Site, defaults: Defaults) -> float:
    """kW/m² K on the water's side of an exchanger: half the resistance of one between two waters."""
    return 2 * float(defaults.take("site.U", site.U, MEDIA["water"]))


def overall_coefficient(stream: WarmStream, site: Site, defaults: Defaults) -> float:
    """U in kW/m² K: from the stream's own `h`, else its stated medium, else the site's `U`, else its fluid."""
    film = water_film(site, defaults)
    medium = stream.medium or (stream.known_medium() if site.U is None else None)
    own_film = stream.h
    if own_film is None and medium not in (None, "water"):
        usual = MEDIA[medium]
        entry = usual._replace(value=1 / (1 / usual.value - 1 / (2 * MEDIA["water"].value)))
        own_film = defaults.take(f"site.streams.{stream.name}.h", None, entry)
    return 1 / (1 / (own_film or film) + 1 / film)


def _hourly(stream: WarmStream, row: int, year: Year) -> tuple[Floats, Floats, Floats]:
    at = ("site", "streams", row)
    t_in = year.of((*at, "t_in"), stream.t_in)
    t_out = year.of((*at, "t_out"), stream.t_out)
    if (t_out > t_in).all():
        raise InputError(
            f'"{stream.name}" would be warmed from {t_in[0]:g} to {t_out[0]:g} °C, so it has no heat to give.',
            "List only warm streams, each with the lowest temperature that it may reach as t_out.",
            (*at, "t_out"),
        )
    # A measured stream may drop below its limit for a while, and then gives nothing.
    span = np.maximum(t_in - t_out, 0)
    from_cp = None if stream.cp is None else year.of((*at, "cp"), stream.cp) * span
    if stream.duty is None:
        if not span.any():
            raise InputError("it equals t_in.", 'Lower it. For vapour that condenses, give "duty".', (*at, "t_out"))
        return t_in, t_in - span, np.asarray(from_cp) / 1e3
    duty = year.of((*at, "duty"), stream.duty) * (t_in >= t_out)
    if from_cp is not None and span.any() and abs(from_cp.sum() - duty.sum()) > 0.01 * duty.sum():
        problem = f"cp and the temperatures give {from_cp.mean():,.1f} kW, not {duty.mean():,.1f}."
        raise InputError(problem, "Correct one of them, or leave one out.", (*at, "duty"))
    return t_in, t_in - span, duty / 1e3
