"""The table of runs that goes out to another simulator and comes back filled in."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, create_model

from heatloom_core.errors import InputError, KeyPath, require_known
from heatloom_core.units import Unit

Purpose = Literal["design", "edge", "optimum", "nearby"]
"""Why a run was made: for the design, to find where failures begin, or at or beside a period's optimum."""
RunRow = dict[str, float | str]
NOTES = ("failure", "purpose", "period")
"""The columns that hold text."""


def row_type(units: Mapping[str, str]) -> type[BaseModel]:
    """What the table reader matches the headings to."""
    fields: dict[str, Any] = {name: (Annotated[float, Unit(unit)] | None, None) for name, unit in units.items()}
    fields |= dict.fromkeys(NOTES, (str, ""))
    return create_model("Run", **fields)


def checked_rows(rows: Any, factors: Sequence[str], units: Mapping[str, str]) -> Any:
    """The rows with numbers in the case's units. A failed run needs no results, and any other needs them all."""
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        return rows
    return [_checked(row, factors, units, ("runs", index)) for index, row in enumerate(rows)]


def _checked(row: dict[str, Any], factors: Sequence[str], units: Mapping[str, str], at: KeyPath) -> RunRow:
    for key in row:
        require_known(key, [*units, *NOTES], "column", (*at, key))
    found: RunRow = {key: str(row[key]) for key in NOTES if row.get(key) not in (None, "")}
    require_known(str(found.get("purpose", "design")), get_args(Purpose), "purpose", (*at, "purpose"))
    for name in factors if "failure" in found else units:
        try:
            value = Unit(units[name]).read(row.get(name))
        except InputError as error:
            remedy = error.remedy + ("" if name in factors else ' If the run failed, say why under "failure".')
            raise InputError(error.problem, remedy, (*at, name)) from None
        if not isinstance(value, int | float):
            remedy = "Fill it in." if name in factors else 'Fill it in, or say under "failure" why the run failed.'
            raise InputError("this has no number.", remedy, (*at, name))
        found[name] = value
    return found
