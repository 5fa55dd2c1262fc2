"""What a user types into a case: dates in any spelling, and refusals in the product's own words."""

from datetime import UTC, datetime
from typing import Annotated, Literal

import pytest
from pydantic import Field

from heatloom_core import InputError
from heatloom_core.finance import Annuity
from heatloom_core.reading.documents import Source
from heatloom_core.reading.loading import validate
from heatloom_core.schema import CaseModel, Efficiency, Name
from heatloom_core.series import TypedDate
from heatloom_core.units import Unit


class Boiler(CaseModel):
    name: Name = "boiler"
    efficiency: Efficiency = 0.9
    pressure: Annotated[float, Field(gt=0, le=50), Unit("bar")] = 1
    units: int = 1
    spare: bool = False
    fuel: Literal["gas", "wood chips"] = "gas"
    tags: list[str] = []
    built: TypedDate | None = None
    annuity: Annuity | None = None


def boiler(**keys):
    return validate(Boiler, Source(keys))


@pytest.mark.parametrize(
    "text",
    ["2023-07-15", "15.7.2023", "15.07.23", "7/15/2023", "15/07/2023", "15 Jul 2023", "July 15, 2023", 20230715, 45122],
)
def test_a_date_takes_the_spellings_of_a_series(text):
    assert boiler(built=text).built == datetime(2023, 7, 15)


def test_a_date_may_have_a_time_and_an_offset_and_a_year_alone_is_no_unix_time():
    assert boiler(built="1.7.2023 6:30").built == datetime(2023, 7, 1, 6, 30)
    assert boiler(built="15 Jul 2023 02:00+02:00").built == datetime(2023, 7, 15, tzinfo=UTC)
    assert boiler(built=2023).built == datetime(2023, 1, 1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"efficiency": 92}, 'It must be 1 or less. Did you mean 92 %? Then write "92 %" or 0.92.'),
        ({"annuity": {"years": 20, "interest": 5}}, "Did you mean 5 %?"),
        ({"pressure": 0}, "It must be above 0."),
        ({"units": 2.5}, "Give a whole number."),
        ({"spare": "perhaps"}, "Write true or false."),
        ({"fuel": "woodchip"}, 'Did you mean "wood chips"?'),
        ({"tags": "old"}, "Give a list"),
        ({"name": ""}, "an empty value is not allowed here.\nGive a text."),
        ({"built": "01/07/2023"}, "Write 2023-01-07 or 2023-07-01."),
        ({"built": "31.6.2023"}, "not in the calendar"),
        ({"built": "1.7.2023 - 15.7.2023"}, "is not a date"),
        ({"built": "midsummer"}, "Write it like 2018-01-31"),
        ({"built": True}, "Write it like 2018-01-31"),
    ],
)
def test_a_refusal_says_what_to_write(keys, message):
    with pytest.raises(InputError) as refusal:
        boiler(**keys)
    assert message in str(refusal.value)


@pytest.mark.parametrize("keys", [{"pressure": 60}, {"efficiency": 920}])
def test_percent_is_suggested_only_where_it_would_fit(keys):
    with pytest.raises(InputError) as refusal:
        boiler(**keys)
    assert "%" not in str(refusal.value)
