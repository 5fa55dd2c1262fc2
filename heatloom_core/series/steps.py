"""Values on an even time axis: their gaps, filling, cutting and resampling."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice, sentences
from heatloom_core.series.stamps import DAY
from heatloom_core.series.zones import to_minutes, to_moment, zone_named

Floats = NDArray[np.float64]
Fill = Literal["linear", "previous", "zero", "day_before", "week_before"]
MOST_STEPS = 5_000_000


class Gap(NamedTuple):
    """Missing values in a row. `first` and `last` are times, or places in a series that has no dates."""

    first: str
    last: str
    count: int  # type: ignore[assignment]

    def __str__(self) -> str:
        return self.first if self.count == 1 else f"{self.first} to {self.last} ({self.count:,} values)"


@dataclass(frozen=True)
class Reading:
    """Values at even steps; NaN marks a gap. Steps of whole days follow the calendar, and others real time."""

    values: Floats
    step_minutes: float | None = None
    start: datetime | None = None
    time_zone: str | None = None
    label: str = ""
    column: str = ""
    unit: str = ""
    notes: tuple[str, ...] = ()
    rows: tuple[int, ...] = field(default=(), repr=False)
    """Each value's row in a file without dates."""
    amount: bool = False
    """Whether each value is an amount in its step, such as MWh, and not a rate or a state."""
    typical: bool = False
    """Whether the dates are those of a typical year, which stands for any."""
    unit_is_guess: bool = False
    notices: tuple[Notice, ...] = ()
    """Those of the `notes` that tell of something dropped or guessed. They reach the result's warnings."""
    possible_units: tuple[str, ...] = ()
    """Units that a title or the like names, where the column has none. They count only in a field that they fit."""

    def noting(self, *notes: str) -> "Reading":
        """With further remarks on how the file was understood."""
        return replace(self, notes=(*self.notes, *notes))

    def warning(self, *notices: Notice) -> "Reading":
        return replace(self.noting(*sentences(notices)), notices=(*self.notices, *notices))

    def edges(self, step: float | None = None, count: int | None = None) -> Floats:
        """The minutes at which steps begin, and the last one ends."""
        step = step or self.step_minutes or 1
        if count is None:
            count = len(self.values)
        if self.start is None:
            return np.arange(count + 1.0) * step
        zone = zone_named(self.time_zone)
        if step % DAY or self.time_zone is None:
            return to_minutes(self.start, zone) + np.arange(count + 1.0) * step
        clock = self.start.astimezone(zone).replace(tzinfo=None)
        return np.array([to_minutes(clock + timedelta(minutes=step * i), zone) for i in range(count + 1)], dtype=float)

    def when(self, minutes: float) -> str:
        return f"{to_moment(minutes, self.time_zone):%Y-%m-%d %H:%M}"

    def gaps(self) -> list[Gap]:
        edges = self.edges()

        def name(index: int) -> str:
            if self.start:
                return self.when(edges[index])
            return f"row {self.rows[index]}" if self.rows else f"value {index + 1}"

        changes = np.flatnonzero(np.diff(np.isnan(self.values), prepend=False, append=False))
        return [Gap(name(first), name(end - 1), int(end - first)) for first, end in changes.reshape(-1, 2)]

    def require_whole(self) -> None:
        if gaps := self.gaps():
            more = f"; and {len(gaps) - 8:,} more gaps" if len(gaps) > 8 else ""
            raise InputError(
                f"values are missing: {'; '.join(map(str, gaps[:8]))}{more}.",
                "Add them, leave them out by start and end, or ask for a fill: linear, previous, zero, day_before "
                "or week_before.",
                place=f'{self.label}, column "{self.column}"',
                code="gaps",
            )

    def filled(self, method: Fill) -> "Reading":
        """Where a method has nothing to go by, as at the very start, the nearest value stands in."""
        gaps = self.gaps()
        values = self.values.copy()
        known = np.flatnonzero(~np.isnan(values))
        if not gaps or not len(known):
            return self
        missing = np.flatnonzero(np.isnan(values))
        if method == "linear":
            values[missing] = np.interp(missing, known, values[known])
        elif method == "zero":
            values[missing] = 0.0
        else:
            span = {"day_before": DAY, "week_before": 7 * DAY}.get(method)
            if span and not self.step_minutes:
                raise InputError(f"{method} needs to know how long a row lasts.", "Give the step.", ("fill",))
            back = max(1, round(span / self.step_minutes)) if span and self.step_minutes else 1
            for index in missing:
                values[index] = values[index - back] if index >= back else values[known[abs(known - index).argmin()]]
        listed = "; ".join(map(str, gaps[:8])) + ("; ..." if len(gaps) > 8 else "")
        wording = "{count:counted missing value was|missing values were} filled ({method}): {gaps}."
        filled = notice("gaps_filled", wording, count=len(missing), method=method, gaps=listed)
        return replace(self, values=values).warning(filled)

    def between(self, start: datetime | None, end: datetime | None) -> "Reading":
        """The steps that lie wholly from `start` up to `end`."""
        if start is None and end is None:
            return self
        if self.typical and self.start and self.start.year not in {at.year for at in (start, end) if at}:
            return self.warning(notice("typical_year_not_cut", "A typical year is not cut by start and end."))
        if self.start is None:
            raise InputError("the series has no dates to cut by.", "Add a column of dates.", ("start",))
        edges = self.edges()
        zone = zone_named(self.time_zone)
        low = to_minutes(start, zone) if start else edges[0]
        high = to_minutes(end, zone) if end else edges[-1]
        inside = np.flatnonzero((edges[:-1] >= low) & (edges[1:] <= high))
        if not len(inside) or low < edges[0] or high > edges[-1]:
            raise InputError(
                f"the series runs only from {self.when(edges[0])} to {self.when(edges[-1])}.",
                "Choose a start and an end within that.",
                place=self.label,
            )
        return replace(self, values=self.values[inside], start=to_moment(edges[inside[0]], self.time_zone))

    def resampled(self, step: float) -> "Reading":
        """Means over steps of `step` minutes, or sums of amounts. A part step is dropped."""
        if not self.step_minutes:
            raise InputError("resampling needs to know how long a row lasts.", "Give the step.", ("resample",))
        if step == self.step_minutes:
            return self
        old = self.edges()
        source = self
        if self.start and (step % DAY == 0 or DAY % step == 0):
            early = -(self.start.hour * 60 + self.start.minute) % min(step, DAY)
            source = replace(self, start=self.start + timedelta(minutes=early))
        count = int((old[-1] - old[0]) / step) + 1
        require_small(count, self.label)
        new = source.edges(step, count)
        new = new[new <= old[-1] + 1e-6]
        if len(new) < 2:
            raise InputError(f"the series is shorter than a step of {step / 60:g} h.", "Use a shorter step.")
        if lost := (new[0] - old[0]) + (old[-1] - new[-1]):
            wording = "{hours:g} h at its ends make no whole step of {step:g} h and are left out."
            source = source.warning(notice("part_step_left_out", wording, hours=lost / 60, step=step / 60))
        rates = self.values / np.diff(old) if self.amount else self.values
        values = step_means(old, rates, new) * (np.diff(new) if self.amount else 1)
        return replace(source, values=values, step_minutes=step, rows=())


def step_means(old: Floats, values: Floats, new: Floats) -> Floats:
    """The mean of a staircase between each pair of `new` edges. A step that touches a gap is a gap."""
    edges = np.union1d(old[(old > new[0]) & (old < new[-1])], new)
    middles = (edges[:-1] + edges[1:]) / 2
    source = np.searchsorted(old, middles) - 1
    target = np.searchsorted(new, middles) - 1
    shares = np.diff(edges) / np.diff(new)[target]
    return np.asarray(np.bincount(target, values[source.clip(0, len(values) - 1)] * shares), dtype=float)


def require_small(count: int, label: str) -> None:
    if count > MOST_STEPS:
        raise InputError(f"the series would have {count:,} steps.", "Check its dates and its step.", place=label)
