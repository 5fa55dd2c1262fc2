"""What the cells of a log say: a value, a historian's state, or nothing."""

import re

from heatloom_core.series.dates import match_date

IS_PRICE = re.compile(
    r"(?i)pri[cs]|preis|cost|tariff|spot|hinta|[€$£]|(?<![a-z])(eur|usd|gbp|sek|nok|dkk|chf|per)(?![a-z])"
)
STARTS_AS_NUMBER = re.compile(r"[-+−–(]?[€$£]? ?[.,]?\d")
NOTHING = ("", "nan", "null", "none", "#n/a", "..", "missing")
_VALUE = re.compile(r"[-+−–(]?[€$£]? ?[.,]?\d[\d.,:'’ eE+-]*\)?(?:[^\s=]{1,8})?")
_STATUS = re.compile(
    r"\[-?\d+\].*|#[A-ZÄÖÅ/0 _]+[!?]?|\?+|\*+|-{3,}|\.+|/+|m|x"
    r"|(bad|no good|no data|no result|no sample|no value|not? ?(connect|avail)|i/?o timeout|calc (fail|off|overflow)"
    r"|comm(unication)? ?(fail|error|loss)|scan (off|timeout)|intf shut|shutdown|pt created|configure|arc off-?line"
    r"|(over|under) ?(range|flow)|out of (serv|range)|unit down|equip fail|inp outrange|tag not found|resize to show"
    r"|invalid|err(or)?\b|fail|fault|timeout|time out|offline|unknown|uncertain|questionable|undefined|unavailable"
    r"|fehler|ungültig|störung|kein wert|fel\b|fejl|feil|saknas|mangler|virhe|puuttuu).*",
    re.IGNORECASE,
)
_AMOUNT = re.compile(
    r"(?i)(?:(?:1000|10\^\d) )?(?:([kmgt]?(wh|j|cal)|(k|mm)?btu|therms?)"
    r"([ _]?\(?(th|t|el|e)\)?)?|(?-i:t)|tonnes?|kg|m3|m³)"
)


def is_value(cell: str) -> bool:
    """Whether it is a number or a date. `1=few clouds`, from a legend, is neither."""
    return bool(cell) and bool(_VALUE.fullmatch(cell) or match_date(cell))


def is_status(cell: str) -> bool:
    """Whether it is what a historian or a spreadsheet writes in place of a value."""
    return bool(_STATUS.fullmatch(cell))


def is_amount(unit: str) -> bool:
    """Whether values in this unit add up over time, as MWh do and MW do not."""
    return bool(_AMOUNT.fullmatch(unit.strip()))


def without_per_month(unit: str) -> str:
    return re.sub(r"(?i)\s*/\s*(mo\w*|kk|mån\w*)$", "", unit)


def folded(heading: str) -> str:
    return re.sub(r"[\s_-]", "", heading).casefold()
