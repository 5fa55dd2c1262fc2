"""What changes through the year: named profiles, given for stated periods or as series."""

from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from heatloom_core.errors import InputError
from heatloom_core.notice import Notice
from heatloom_core.schema import CaseModel, Name, Number
from heatloom_core.series import Series, SeriesValue, TimeSeries, align
from heatloom_core.units import Unit

Floats = NDArray[np.float64]
HOURS_A_YEAR = 8760.0
_FORMS = ("values", "power", "price", "emission")


class Period(CaseModel):
    """A part of the year. Periods are listed in calendar order, which matters to tanks."""

    name: Name
    """Its name in reports."""
    hours: Annotated[float, Field(gt=0, le=8784), Unit("h")]
    """How long it lasts."""


class Profile(CaseModel):
    """A named series, which demands, prices, emission factors, availabilities and flows refer to."""

    name: Name
    """What the others call it."""
    values: Series[Number] | None = None
    """Pure numbers. Give this or one of the next three keys, which convert a file's unit."""
    power: Series[Annotated[float, Unit("MW")]] | None = None
    """A demand or a supply."""
    price: Series[Annotated[float, Unit("money/MWh")]] | None = None
    """A price of energy."""
    emission: Series[Annotated[float, Unit("t/MWh")]] | None = None
    """An emission factor."""
    share_of_peak: bool = False
    """Divide it by its greatest value, so that it can serve as an availability."""
    keep: Literal["highest", "lowest", "both"] | None = None
    """Keep its extreme hour as a period of its own, because that hour sizes equipment."""
    importance: Annotated[float, Field(ge=0, le=1000), Unit("")] = 1.0
    """Its weight when hours are grouped into typical periods."""

    @model_validator(mode="after")
    def _has_one_series(self) -> Self:
        if sum(getattr(self, key) is not None for key in _FORMS) != 1:
            raise InputError("a profile needs exactly one series.", f"Give one of: {', '.join(_FORMS)}.", ("values",))
        return self

    @property
    def form(self) -> str:
        return next(key for key in _FORMS if getattr(self, key) is not None)


class Year(NamedTuple):
    """Every profile over the same steps."""

    hours: Floats
    series: dict[str, Floats]
    notices: list[Notice]


def year_of(profiles: Sequence[Profile], periods: Sequence[Period]) -> Year:
    """The profiles in the stated periods or, without any, at the steps of their series, which must span a year."""
    keys = [("profiles", row, profile.form) for row, profile in enumerate(profiles)]
    given: list[SeriesValue] = [getattr(profile, profile.form) for profile in profiles]
    for key, value in zip(keys, given, strict=True):
        if periods and isinstance(value, TimeSeries) and value.step:
            remedy = 'Remove "periods" to have typical periods chosen, or give one value per period.'
            raise InputError("this is a series in time, but the case states its periods.", remedy, key)
    varying = [key for key, value in zip(keys, given, strict=True) if not isinstance(value, float | int)]
    aligned = align(dict(zip(keys, given, strict=True)), count=len(periods) or None)
    if not periods and varying and not 360 <= aligned.count * aligned.step / 24 <= 372:
        problem = f"the profiles cover {aligned.count * aligned.step:,.0f} h, which is not one year."
        raise InputError(problem, 'Give a year of each ("start" and "end" cut a file), or state "periods".', varying[0])
    series = {profile.name: _scaled(profile, aligned[keys[row]], row) for row, profile in enumerate(profiles)}
    hours = [period.hours for period in periods] or [HOURS_A_YEAR / aligned.count] * aligned.count
    return Year(np.array(hours), series, aligned.notices)


def _scaled(profile: Profile, values: Floats, row: int) -> Floats:
    if not profile.share_of_peak:
        return values
    if values.max() <= 0:
        raise InputError("it has no peak above zero.", 'Remove "share_of_peak".', ("profiles", row, "share_of_peak"))
    return np.asarray(values / values.max())
