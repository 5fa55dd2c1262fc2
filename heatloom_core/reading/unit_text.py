"""Finding a unit in a heading, a title or a comment. Tables and series share this one reader.

It goes by spelling alone. Whether a unit suits a field, and what it is worth there, is for `units.convert`.
"""

import re
import unicodedata
from functools import lru_cache

from heatloom_core.reading.unit_spellings import ANY_UNIT, CENTS, ENERGY, IN_WORDS, MONEY, PROPER_CASE, UNMISTAKABLE
from heatloom_core.reading.vocabulary import read_words
from heatloom_core.units import case_currency, is_degree

NO_UNIT = ("", "-", "–", "1")
_LAST_WORD = re.compile(r"(.+?)(?:\s+(?:in|i)\s+|\s*[,/:]\s*|[\s_]+)([^\s_,:]+)")
_ENDS_IN_PER = re.compile(r"(?i)[\s_](per|pro)[\s_]*$")
_RUN_ON = re.compile(r"(?i)(.*[^\W\d_]{3})([kmg]wh?)")
"""`heatkwh`, in which nothing parts the words."""
_BRACKET = re.compile(r"\[([^\[\]]*)\]|\{([^{}]*)\}|\(((?:[^()]|\([^()]*\))*)\)")
_EITHER = re.compile(r"\s+(?:or|oder|eller|tai)\s+")
_PRICE_PER = re.compile(r"(?i)(pri[cs]e?s?|preis|costs?|tariff|spot|hinta|fee)[\s_]*(per|pro|/)?[\s_(\[]*$")
_PREPOSITION = re.compile(r"(?:[\s_]+(?:in|i|per|pro))?[\s_,/:]*$")
_UNIT_LABEL = re.compile(r"(?i)(?<![a-z])(units?|uom|currency)(?![a-z])|einheit|enhe[td]|yksikk|eenheid|währung|valuta")
_NUMBER_BEFORE = re.compile(r"(?<![\w./-])(?!(?:19|20)\d\d$)\d+(?:[.,]\d+)?$")
"""A number that is no year, and no end of a date."""
_LONGEST = 300


def is_unit_label(text: str) -> bool:
    """Whether it heads a row or a column of units."""
    return bool(_UNIT_LABEL.search(text))


def alternatives(unit: str) -> list[str]:
    """The units in `kW/C or kW/K` and in `°C/K`."""
    degrees = re.split(r"\s*[/,]\s*", unit)
    return degrees if all(map(is_degree, degrees)) else _EITHER.split(unit)


def looks_like_a_unit(text: str) -> bool:
    """Symbols such as `h`, `m` and `t` are units too, but alone in a heading they are hardly meant so."""
    if len(text) > 60:
        return False
    options = alternatives(_normal(text))
    if all(map(is_degree, options)):
        return True
    if not (read_words(text).unknown or re.search(r"[/%€$£]", text)):
        return False
    return all(ANY_UNIT.fullmatch(option) or option == case_currency.get() for option in options)


def split_unit(heading: str) -> tuple[str, str]:
    """The words and the unit of a heading: `Heat (MW)`, `Heat in MW`, `Q/MW`, `heat_mw`, `HeatMW` or `MW of heat`.

    What stands in brackets and is neither a unit nor known words is given as the unit, so that it meets an error.
    """
    return _split(_normal(heading), case_currency.get()) if len(heading) <= _LONGEST else (heading, "")


def is_unmistakable(unit: str) -> bool:
    """False for a symbol such as `W` or `F`, which at the end of a heading may as well be a label."""
    return bool(UNMISTAKABLE.match(_normal(unit)))


def is_bracketed(heading: str, unit: str) -> bool:
    """Whether the heading has this unit in brackets."""
    return any(
        _inside(found) == unit or unit in _units(_inside(found)) for found in _BRACKET.finditer(_normal(heading))
    )


def units_in_remark(text: str) -> list[str]:
    """The units that a title or a comment states. `20 MW boiler` states none, and `KW 12` is a week."""
    text = _normal(text[: 3 * _LONGEST])
    units = []
    for found in UNMISTAKABLE.finditer(text):
        before = text[: found.start()].rstrip()
        is_quantity = _NUMBER_BEFORE.search(before) or _may_be_a_size(found)
        if not is_quantity and not re.match(r" ?\d", text[found.end() :]):
            units.append(_as_price(before, _canonical(found[0])))
    units += re.findall(r"(?:\bin |[(\[])(K|F|Wh?)(?=$|[\s.,;)\]])", text)
    return list(dict.fromkeys(units))


@lru_cache(maxsize=4096)
def _split(text: str, currency: str) -> tuple[str, str]:
    """`currency` is that of the case. It counts as a unit, so it is part of what is cached."""
    brackets = [found for found in reversed(list(_BRACKET.finditer(text))) if not _is_part_of_a_unit(found)]
    for found in brackets:
        if unit := _unit_within(_inside(found)):
            return _without(text, found), _as_price(text[: found.start()], unit)
    outside = _BRACKET.sub(lambda found: found[0] if _is_part_of_a_unit(found) else "\0" * len(found[0]), text)
    if spans := list(UNMISTAKABLE.finditer(outside)):
        return _split_at(text, spans)
    for found in brackets:
        if _inside(found) in NO_UNIT or read_words(_inside(found)).unknown:
            return _without(text, found), _inside(found)
    last = _LAST_WORD.fullmatch(text)
    if last and not _ENDS_IN_PER.search(last[1]) and looks_like_a_unit(unit := _canonical(last[2])):
        return last[1], unit
    joined = _RUN_ON.fullmatch(text)
    if joined and (joined[2].lower().endswith("h") or not read_words(joined[1]).unknown):  # a BHKW is a plant
        return joined[1], _canonical(joined[2])
    return text, ""


def _split_at(text: str, spans: list[re.Match[str]]) -> tuple[str, str]:
    """Several units are given as alternatives. In `CO2 per MWh` the unit is only half there, and does not count."""
    before = text[: spans[0].start()]
    units = dict.fromkeys(_canonical(found[0]) for found in spans)
    unit = _as_price(before, " or ".join(units))
    if _may_be_a_size(spans[0]):
        unit += f" or {unit.removeprefix('1000').strip()}"
    if _ENDS_IN_PER.search(before) and not unit.startswith(case_currency.get()):
        return text, ""
    after = text[spans[-1].end() :].strip(" _,.")
    return f"{_PREPOSITION.sub('', before)} {after}".strip(), unit


def _may_be_a_size(found: re.Match[str]) -> bool:
    """`Boiler 1000 kW` may name the boiler. `in 1000 kW` is a unit."""
    before = found.string[: found.start()]
    return found[0].startswith("1000") and not re.search(r"(\bin?|[:(\[])\s*$", before)


def _unit_within(inside: str) -> str:
    """The unit in `MW`, `in MW` or `EUR/MWh excl. VAT`. With a number that may scale it, it is the whole text."""
    if looks_like_a_unit(inside):
        return _canonical(inside) if UNMISTAKABLE.fullmatch(inside) else inside
    without_tax = re.sub(r"[\d.,]+ ?%", "", inside)
    units = _units(without_tax)
    rest = UNMISTAKABLE.sub("", without_tax)
    if len(units) == 1 and not re.search(r"(?<![A-Za-z])\d|/|\bper\b|[kM]\s*$", rest):
        return units[0]
    return inside if units else ""


def _units(text: str) -> list[str]:
    return [_canonical(found[0]) for found in UNMISTAKABLE.finditer(text)]


def _canonical(unit: str) -> str:
    """`EUR/MWh` for `eur_per_mwh` and `EURMWh`. `mW` keeps its small m, as it may be meant."""
    unit = re.sub(r"(?i)[ _](?:per|pro)[ _]", "/", unit.rstrip("."))
    unit = re.sub(
        rf"(?i){IN_WORDS}", lambda words: words[0][0] + ("wh" if re.search("(?i)hour|stund", words[0]) else "w"), unit
    )
    unit = re.sub(r"(?<=[kMG]W)[ ·*]h\b", "h", unit)
    unit = re.sub(rf"^({MONEY}|{CENTS})[ _]?(?i:per)?[ _]?(?={ENERGY})", r"\1/", unit)
    unit = re.sub(r"(?i)(?<=deg)_|(?<=m2)_|(?<=kg)_(?=k)", " ", unit)
    unit = re.sub(r"(?i)_(?!(?:th|el|e)\b|deg)", "/", unit)
    unit = re.sub(r"(?i)\bgrad(?:en)? ", "deg ", unit)
    return re.sub(r"[A-Za-z]+", _respelled, unit)


def _respelled(word: re.Match[str]) -> str:
    if word[0] in ("mW", "mWh", "mJ"):
        return word[0]
    return PROPER_CASE.get(word[0].lower(), word[0])


def _as_price(before: str, unit: str) -> str:
    """`Price per kWh` is in the case's currency."""
    if _PRICE_PER.search(before) and re.fullmatch(ENERGY, unit):
        return f"{case_currency.get()}/{unit}"
    return unit


def _is_part_of_a_unit(bracket: re.Match[str]) -> bool:
    """As in `kJ/(kg K)` and `MW(e)`."""
    if not bracket[0].startswith("("):
        return False
    return any(found.start() < bracket.start() < found.end() for found in UNMISTAKABLE.finditer(bracket.string))


def _inside(bracket: re.Match[str]) -> str:
    return bracket[bracket.lastindex or 1].strip()


def _without(text: str, bracket: re.Match[str]) -> str:
    return f"{text[: bracket.start()].rstrip()} {text[bracket.end() :].lstrip()}".strip()


def _normal(text: str) -> str:
    """Full-width brackets, `m²` and `℃` in their plain forms."""
    return text if text.isascii() else unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text))
