"""The one writer of CSV. No text that it writes becomes a formula, whichever separator a spreadsheet expects."""

import csv
import io
import re
from collections.abc import Iterable

ENCODING = "utf-8-sig"
"""Without the byte-order mark, Excel reads a CSV file in the system's code page."""
# Where the list separator is a semicolon, Excel starts a new cell after each one, even inside our quotes.
_FORMULA_START = re.compile(r'(^|[;\t\r\n])(?="*[=+\-@])')


def csv_text(rows: Iterable[Iterable[object]], line_end: str = "\n") -> str:
    """Text that could start a formula gets a space in front. Heatloom's own reader trims it."""
    text = io.StringIO()
    csv.writer(text, lineterminator=line_end).writerows(map(_guarded, row) for row in rows)
    return text.getvalue()


def _guarded(cell: object) -> object:
    return _FORMULA_START.sub(r"\1 ", cell) if isinstance(cell, str) else cell
