"""Numbers as people write them: decimal commas, thousands separators, and a unit after or a currency before.

`1,234` and `1.234` have two readings. The other cells of their column or table settle which is meant, or else the
`decimal` setting does. They are never guessed.
"""

import math
import re
from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from functools import lru_cache
from typing import Any, NamedTuple

from heatloom_core.errors import InputError
from heatloom_core.reading import limits

case_decimal: ContextVar[str | None] = ContextVar("case_decimal", default=None)
"""The `decimal` setting of the case being read, as its mark."""

DECIMAL_REMEDY = 'Set "decimal: comma" or "decimal: point" to say which mark starts the decimals.'
MISSING = frozenset({"", "-", "--", "–", "—", "n/a", "n.a.", "na", "n/e"})
DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_QUANTITY = re.compile(
    r"([-+]?) ?([€$£]|EUR|USD|GBP|SEK|NOK|DKK|CHF|CAD)? ?([-+]?)"
    r"([.,]?[0-9](?:[0-9.,]|[ '_](?=[0-9]{3}))*)([eE][-+]?[0-9]+)? *(.*)",
    re.DOTALL,
)
_GROUPED = re.compile(r"[0-9]*|[1-9][0-9]{0,2}([., '_])[0-9]{3}(?:\1[0-9]{3})*")
_DOUBTFUL = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u200b": "", "\ufeff": ""}
)


class Written(NamedTuple):
    """A number as text, taken apart. `mark` is the decimal mark that it proves, `"?"` if in doubt, or `""`."""

    sign: str
    digits: str
    exponent: str
    unit: str
    mark: str


@lru_cache(maxsize=2**15)
def take_apart(text: str) -> Written | None:
    """The parts of a number with an optional unit, or None if the text is not one."""
    found = _QUANTITY.fullmatch(text.translate(_TYPOGRAPHY).strip())
    if not found:
        return None
    before, currency, after, digits, exponent, unit = found.groups("")
    if (before and after) or re.match(r"[-+.,:;|0-9]", unit.removeprefix("1/")):
        return None
    last = next((sign for sign in reversed(digits) if sign in ".,"), "")
    mark = _OTHER[last] if last and digits.count(last) > 1 else last
    whole, _, decimals = digits.partition(mark) if mark else (digits, "", "")
    if not _GROUPED.fullmatch(whole) or (decimals and not decimals.isdigit()):
        return None
    if not exponent and _DOUBTFUL.fullmatch(digits):
        mark = "?"
    if currency:
        unit = unit + currency if unit in ("k", "M") else currency + unit
    return Written(before or after, digits, exponent, unit, mark)


def mark_named(decimal: object) -> str | None:
    """`"."` or `","` for the value of a `decimal` setting."""
    if decimal is None:
        return None
    if str(decimal).lower() not in DECIMAL_MARKS:
        raise InputError(f'"{decimal}" is not a decimal mark.', 'Use "comma" or "point".')
    return DECIMAL_MARKS[str(decimal).lower()]


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """The decimal mark that these cells prove: `"."`, `","`, `"?"` if they use both, or None if they show none."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell) and (written := take_apart(cell)):
            marks.add(written.mark)
    marks -= {"", "?"}
    return "?" if len(marks) > 1 else next(iter(marks), None)


def read_quantity(
    text: str, decimal: str | None = None, *, point_is_decimal: bool = False, remedy: str = DECIMAL_REMEDY
) -> tuple[float, str]:
    """A number and the unit written with it.

    `decimal` settles `1,234` and `1.234`. Without it they are refused with `remedy`, except that `point_is_decimal`
    reads the second as in a program.
    """
    if (decimal == "." or (point_is_decimal and decimal is None)) and _PLAIN.fullmatch(text):
        return bounded(float(text)), ""
    written = take_apart(text)
    if written is None:
        raise not_a_number(text)
    mark = written.mark
    if mark == "?":
        mark = decimal or ("." if point_is_decimal and "." in written.digits else "?")
    if mark == "?":
        small, large = written.digits.replace(",", "."), re.sub("[.,]", "", written.digits)
        raise InputError(
            f'"{text.strip()}" is ambiguous: it is {small} if the mark starts the decimals, and {large} if it '
            "separates thousands.",
            remedy,
        )
    digits = "".join("." if sign == mark else sign for sign in written.digits if sign.isdigit() or sign == mark)
    return bounded(float(written.sign + digits + written.exponent)), written.unit


def read_numbers(
    cells: Sequence[Any],
    decimal: str | None = None,
    *,
    others: Iterable[Any] = (),
    point_is_decimal: bool = False,
    remedy: str = DECIMAL_REMEDY,
) -> list[float | None]:
    """A column of bare numbers, with None for an empty cell, a dash or `n/a`.

    The decimal mark is `decimal` (`"comma"`, `"point"`, `","` or `"."`), else the case's, else the one that the column
    proves, else the one that `others`, the rest of the table, prove.
    An `InputError` has the index of the faulty cell in `at`.
    """
    mark = mark_named(decimal) or case_decimal.get() or decimal_mark(cells) or decimal_mark(others)
    values: list[float | None] = []
    for index, cell in enumerate(cells):
        try:
            if cell is None or (isinstance(cell, str) and cell.strip().lower() in MISSING):
                values.append(None)
            elif isinstance(cell, int | float) and not isinstance(cell, bool):
                values.append(float(bounded(cell)))
            else:
                number, unit = read_quantity(str(cell), mark, point_is_decimal=point_is_decimal, remedy=remedy)
                if unit:
                    raise InputError(f'"{cell}" is not a bare number.', "Put the unit in the heading.")
                values.append(number)
        except InputError as error:
            raise error.within(index) from None
    return values


def bounded(number: float) -> float:
    """Refuse NaN, the infinities, and numbers so large that they can only be slips."""
    if abs(number) <= limits.MAGNITUDE:
        return number
    if isinstance(number, float) and not math.isfinite(number):
        raise InputError(f'"{number}" is not a finite number.', "Give a number, or leave an optional value out.")
    raise InputError(f"the number is over the limit of ±{limits.MAGNITUDE:.0e}.", "Check it and its unit.")


def not_a_number(text: str) -> InputError:
    text = text.strip()
    if text.lower().lstrip("+-.") in ("nan", "inf", "infinity", "∞"):
        return InputError(f'"{text}" is not a finite number.', "Give a number, or leave an optional value out.")
    if text.startswith("="):
        return InputError(
            f'the formula "{text[:60]}" has no stored value.',
            "Open the workbook in Excel and save it, or type a number.",
        )
    if text.startswith("#"):
        return InputError(f'the cell holds the error "{text[:60]}".', "Mend its formula, or type a number.")
    shown = text if len(text) <= 60 else text[:60] + "..."
    return InputError(
        f'"{shown}" is not a number.', "Write it like 4.5, with a unit after it if you wish.", code="not_a_number"
    )
