"""The periods of the model: as the case states them, or typical periods of its hourly series."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heatloom_core.notice import Notice
from heatloom_core.typical_periods import typical_periods
from millplan.district.case import DistrictCase
from millplan.district.inputs.profiles import Floats, year_of
from millplan.district.records import PeriodRecord, ProfileError


@dataclass(frozen=True)
class Timeline:
    """`calendar` and `stays` tell, in calendar order, which period holds and for how many hours."""

    names: list[str]
    hours: Floats
    profiles: dict[str, Floats]
    calendar: NDArray[np.intp]
    stays: Floats
    errors: list[ProfileError]
    notices: list[Notice]

    def values(self, profile: str | None) -> Floats:
        """A profile in each period. No profile is 1 throughout."""
        return np.ones(len(self.hours)) if profile is None else self.profiles[profile]

    def mean(self, profile: str | None) -> float:
        return float(np.average(self.values(profile), weights=self.hours))

    def shape(self, profile: str | None) -> Floats:
        """A profile scaled to a mean of 1."""
        return self.values(profile) / self.mean(profile)

    def yearly(self, rates: Floats | list[float]) -> float:
        return float(self.hours @ rates)

    def records(self) -> list[PeriodRecord]:
        return [
            PeriodRecord(name=name, hours=self.hours[p], values={key: v[p] for key, v in self.profiles.items()})
            for p, name in enumerate(self.names)
        ]


def timeline_of(case: DistrictCase) -> Timeline:
    """The clustering has a seed of its own, so that every run of a case solves the same periods."""
    hours, series, notices = year_of(case.profiles, case.periods)
    if case.periods or len(hours) == 1:
        names = [period.name for period in case.periods] or ["all year"]
        return Timeline(names, hours, series, np.arange(len(hours)), hours, [], notices)

    step = float(hours[0])
    highest = [profile.name for profile in case.profiles if profile.keep in ("highest", "both")]
    lowest = [profile.name for profile in case.profiles if profile.keep in ("lowest", "both")]
    importance = {profile.name: profile.importance for profile in case.profiles}
    typical = typical_periods(
        series, case.typical_periods, weights=step, highest=highest, lowest=lowest, importance=importance
    )
    labels = {int(typical.assignment[series[name].argmin()]): f"lowest {name}" for name in lowest}
    labels |= {int(typical.assignment[series[name].argmax()]): f"highest {name}" for name in highest}
    ordinary = [group for group in range(len(typical)) if group not in labels]
    labels |= {group: f"typical {number}" for number, group in enumerate(ordinary, 1)}
    starts = np.flatnonzero(np.diff(typical.assignment, prepend=-1))
    errors = [
        ProfileError(
            profile=name,
            in_time=error.in_time,
            duration_curve=error.duration_curve,
            peak=series[name].max(),
            peak_kept=typical.values[name].max(),
        )
        for name, error in typical.errors.items()
    ]
    stays = step * np.diff(starts, append=len(typical.assignment))
    names = [labels[group] for group in range(len(typical))]
    return Timeline(names, typical.weights, typical.values, typical.assignment[starts], stays, errors, notices)
