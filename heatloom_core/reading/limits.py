"""How large an input may be. Each limit is far above real use, and is checked before the work it guards."""

from heatloom_core.errors import InputError

FILE_BYTES = 80_000_000
RESULT_BYTES = 1_000_000_000
UNPACKED_BYTES = 200_000_000
SHEETS = 1_000
ROWS = 250_000
CELLS = 5_000_000
TEXT_CELLS = 10_000_000
"""Of a text file, whose cells take less memory than a workbook's. A year of minutes in 19 columns fits."""
VALUES = 2_000_000
ALIASED_VALUES = 500_000
DEPTH = 50
TEXT_LENGTH = 32_767
MAGNITUDE = 1e15


def too_much(what: str, limit: float, unit: str, remedy: str, place: str = "") -> InputError:
    return InputError(f"{what} is over the limit of {limit:,.0f} {unit}.", remedy, place=place, code="over_limit")
