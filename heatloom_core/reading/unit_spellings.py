"""How units are spelled in users' files, as patterns. Each is shown by examples."""

import re

from heatloom_core import currencies


def _any_of(words: set[str] | tuple[str, ...]) -> str:
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True)))


_ENERGY_NAMES = ("kW", "MW", "GW", "kWh", "MWh", "GWh", "TWh", "kJ", "MJ", "GJ", "kcal", "Mcal", "Gcal", "Btu", "MMBtu")
PROPER_CASE = {name.lower(): name for name in (*_ENERGY_NAMES, *currencies.CODES)}

# Symbols and names.
IN_WORDS = r"(?:kilo|mega|giga)watts?(?:[ -]?(?:hours?|stunden?))?"
ENERGY = rf"(?:(?i:{_any_of(_ENERGY_NAMES)}|[km]btuh?|mbh|therms?|{IN_WORDS})|TJ|PJ)"
"""Or power, in any letter case: `kwh`, `MMBtu`, `megawatts`."""
_CARRIER = r"(?:[ _-]?(?i:th|el|e)|t|\((?:th|el|e|t)\))"
"""The end of `MWth`, `kWh_el` and `MW(e)`."""
_CODE = rf"[kMT]?(?:{_any_of(currencies.CODES)}|[€$£])|(?i:eur|usd|gbp|sek|nok|dkk|chf|pln|czk)"
MONEY = rf"(?:{_CODE}|(?i:{_any_of(currencies.NAMES)}))"
"""`EUR`, `k€`, `dkk`, `kronor`. Codes such as `cad` and `ron` are words too, so they count only in capitals."""
CENTS = rf"(?i:{_any_of(currencies.CENTS)})"
"""`ct`, `öre`, `c`, `p`."""
_DEGREE_WORD = r"(?i:deg(?:rees?|\.)?|grad(?:en)?)[ _]?(?i:celsius|fahrenheit|[cfk])"
_DEGREE = rf"(?:[°º˚] ?[CFKcf]|{_DEGREE_WORD}|(?i:celsius|fahrenheit|kelvin))"
"""`°C`, `deg F`, `Kelvin`."""
_AMOUNT = r"(?:Wh?|J|kg|k?t|Mt|(?i:tonnes?|k?tons?|(?:k|mm?)?lb[sm]?|n?m\^?3|l|gal))"
"""Symbols that are sure to be units once they are per something: `t/h`, `W/K`."""
_OTHER = (
    r"(?:[CFK]|[kM]?Pa|m\^?2|ft\^?2|km|mm|m|s|h|MT|tph|gpm|hp"
    r"|(?i:m?bar ?\(?[ag]?\)?|psi[ag]?|miles?|ft|min|hrs?|days?|months?|years?|yr))"
)
_SCALE = (
    r"(?:(?i:[x×*] ?)?(?:1[ ,.']?000|'000|10(?:\^|\*\*)\d|1[eE]\d|0[.,]0*1)"
    r"|(?i:thousands?|millions?|mio\.?|tsd\.?))"
)
"""The start of `1000 kWh`, `10^6 Btu` and `0.1 °C`."""

# Where a unit starts and ends. In `TotalMWhDelivered`, capitals part the words.
_STARTS = r"(?:(?<![^\W_])|(?<=[a-z])(?=[A-Z]|kW)|(?<=\d)(?=[kMG]W)|(?=[°º˚€$£%]))"
_ENDS = r"(?:(?![^\W_])|(?<=[a-zW])(?=[A-Z][a-z]))"

# What a unit is per.
_ANY_DIVISOR = r"(?:\([^()]*\)|[^\s/_,;:()\[\]{}]+(?:_(?:th|el|e)\b)?)"
"""Whatever follows a slash is part of the unit, so that `MWh/shift` meets an error."""
_FURTHER_DIVISOR = r"[ ·*⋅]+(?:°? ?[KCF]|m\^?2|h|a|s|yr|year)\b"
"""The K of `kJ/kg K`."""
_KNOWN_DIVISOR = rf"(?:{ENERGY}|(?i:m2_?k|kg_?k|kg|m[23]|day|year|yr|month|hr|[hstkc]))"
"""After an underscore only these count: `flow_kg_s`, but not `load_mw_north`."""
_PER = rf"(?:(?:\s*/\s*|[ _](?i:per|pro)[ _]){_ANY_DIVISOR}(?:{_FURTHER_DIVISOR})*|_{_KNOWN_DIVISOR}{_ENDS})"

_CENTS_PER_ENERGY = rf"{CENTS}(?=(?:\s*/\s*|[ _](?i:per[ _])?){ENERGY})"
_JOINED_ENERGY = rf"[ _]?(?i:per)?[ _]?{ENERGY}{_ENDS}"
_UNMISTAKABLE_STARTS = (
    rf"(?:{MONEY}|{_CENTS_PER_ENERGY})(?:{_JOINED_ENERGY}|{_ENDS}|(?=per))",  # DKK, c/kWh, EURperMWh
    rf"(?<!per )(?i:cents?|[öø]re|snt|pence){_ENDS}",
    r"[kMG]W[ ·*]h\b",
    rf"{ENERGY}{_CARRIER}?{_ENDS}",
    rf"{_DEGREE}{_ENDS}",
    rf"{_AMOUNT}(?=\s*/|_per_|_[hs]\b)",
    r"(?<!\d)%",
)
UNMISTAKABLE = re.compile(rf"{_STARTS}(?:{_SCALE}(?: of)?[ _]?)?(?:{'|'.join(_UNMISTAKABLE_STARTS)}){_PER}*")
"""A unit wherever it stands in a text."""

_SYMBOL = rf"(?:{ENERGY}{_CARRIER}?|{MONEY}|{_DEGREE}|{_AMOUNT}|{_OTHER}|%)"
ANY_UNIT = re.compile(rf"(?:{_SCALE} ?)?(?:{_SYMBOL}|{CENTS}(?=\s*/))(?:[ ·*⋅]{_SYMBOL}(?:\^?-[123])?)*{_PER}*")
"""A unit if it is a whole cell, a whole bracket or a heading's last word: also `W`, `bar` and `W m-2 K-1`."""
