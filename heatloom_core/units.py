"""Numbers with units. A field declares its unit once; `"4.5 bar"` and the like are converted to it."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, Literal, Self

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from heatloom_core import currencies
from heatloom_core.errors import InputError
from heatloom_core.reading.limits import MAGNITUDE
from heatloom_core.reading.numbers import DECIMAL_MARKS, bounded, case_decimal, read_quantity, take_apart
from heatloom_core.reading.text import case_encoding

# How a value is read depends on the case that holds it. `Case` sets these while it is validated.
case_currency: ContextVar[str] = ContextVar("case_currency", default="EUR")
case_temperature_unit: ContextVar[str] = ContextVar("case_temperature_unit", default="C")

Carrier = Literal["heat", "electricity"]

CURRENCY_SIGNS = currencies.SIGNS
TEMPERATURE_LABELS = {"C": "°C", "K": "K", "F": "°F"}
_IN_KELVINS = {"K": (1.0, 0.0), "degC": (1.0, 273.15), "degF": (5 / 9, 459.67 * 5 / 9)}
_ATMOSPHERE_BAR = 1.01325
_GAUGE = re.compile(r"(m?bar|kPa|MPa|psi)[\s_]*[(\[]?(a|abs|g|gauge|ü|ö|e)\.?[)\]]?", re.IGNORECASE)
_SCALE = re.compile(r"(?:°|o|deg(?:rees?|\.)?|grad)?\s*(?:(c)(?:elsius)?|(f)(?:ahrenheit)?|(k)(?:elvin)?)", re.I)
_FACTOR = re.compile(r"([^\W\d_]*[€$£]|°?[^\W\d_]+|%)(?:\^?(-?[123]))?")
_RUN_TOGETHER = re.compile(r"(?i)\b((?:kg|lb)(?=[KCF]\b)|(?:m|ft)2(?=[KCF]\b)|[kM]W(?=a\b))")
_CARRIER = re.compile(r"(?i)(?:(?<=W)|(?<=Wh))[ _-]?\(?(th|t|el|e)\b(?:(?<=\(\w)\)|(?<=\(\w\w)\))?")
_SPELLINGS = {
    name.lower(): name
    for names in (
        "W kW MW GW Wh kWh MWh GWh TWh J kJ MJ GJ TJ Btu",
        "Pa kPa MPa mbar bar psi kg t tonne tonnes lb m km l",
        "s sec min h hr hour hours d day days year years",
    )
    for name in names.split()
} | {
    "a": "year",
    "y": "year",
    "yr": "year",
    "kt": "kilotonne",
    "kcal": "kilointernational_calorie",
    "mcal": "megainternational_calorie",
    "gcal": "gigainternational_calorie",
    "mmbtu": "megaBtu",
    "kbtu": "kiloBtu",
    "mmkcal": "gigainternational_calorie",
    "mmlb": "megapound",
    "klb": "kilopound",
    "lbm": "lb",
    "lbs": "lb",
    "hrs": "hour",
}
_HOURS = {"year": 8760.0, "month": 730.0}
_DOUBTFUL = {"mW": "MW", "mWh": "MWh", "mJ": "MJ", "mPa": "MPa"}
_TON = re.compile(r"(?i)(?:[kmg]|mm|kilo|mega)?tons?|(?!(?-i:Mt))mt")
_THOUSAND_OR_MILLION = re.compile(r"(?i)m(btuh?|bh|lbm?|gal|s?cf|bbl|therm|kcal)s?")
_POWER_OF_TEN = re.compile(
    r"(?:(?:10\^|10\*\*|1[eE]\+?)(?P<exponent>\d)|(?P<number>1000|0\.0{0,2}1))\s+(?=[^\W\d]|[€$£])"
)


class Quantity(str):
    """A number and a unit that a reader has already told apart. As text it is `"4.5 bar"`."""

    number: float
    unit: str

    @classmethod
    def of(cls, number: float, unit: str) -> Self:
        quantity = cls(f"{number!r} {unit}")
        quantity.number, quantity.unit = number, unit
        return quantity


@dataclass(frozen=True)
class Unit:
    """Marks a float's unit: `Annotated[float, Unit("kW/K")]`.

    `""` is a pure number or share (`"85 %"` is 0.85). `money` stands for the case's currency, as in `money/MWh`.
    `"temperature"` is the case's `temperature_unit`. A field in `K` is a temperature difference; one in `°C` is a
    temperature. Everything after a slash divides: `kW/m2 K`. A field of heat refuses `MWe`, if `carrier` says so.
    """

    name: str
    carrier: Carrier | None = None
    one_of: tuple[str, ...] = ()
    """Of a pure number that a validator converts once other keys are known: its possible units, the usual one first."""

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.read, handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": [handler(schema), {"type": "string"}], "unit": self.name}

    def read(self, value: Any) -> Any:
        """A bare number as it is; a text converted to this unit."""
        is_plain = type(value) is float and abs(value) <= MAGNITUDE  # as nearly every value is
        if is_plain and (self.name != "temperature" or case_temperature_unit.get() != "F"):
            return value
        if isinstance(value, bool):
            raise InputError(f"{str(value).lower()} is not a number.", "Give a number.")
        if not isinstance(value, int | float | str):
            return value
        if isinstance(value, str):
            number, unit = (value.number, value.unit) if isinstance(value, Quantity) else _read_text(value)
        else:
            number = bounded(value)
            unit = ""
        if self.name == "temperature" and in_fahrenheit():
            return bounded(convert(number, unit or "°F", "°C"))
        if not unit:
            return number
        self.require_own_carrier(unit)
        return bounded(convert(number, unit, self.name))

    def require_own_carrier(self, unit: str) -> None:
        if self.carrier and (other := carrier_of(unit)) not in (None, self.carrier):
            raise InputError(
                f'"{unit}" is a unit of {other}, and this is {self.carrier}.',
                f"Give the {self.carrier}. A CHP plant's heat is its electric power over its power-to-heat ratio.",
                code="other_carrier",
            )


def carrier_of(unit: str) -> Carrier | None:
    """What `MWth` or `kWh_el` measures."""
    if not (found := _CARRIER.search(unicodedata.normalize("NFKC", unit))):
        return None
    return "heat" if found[1].lower().startswith("t") else "electricity"


def in_fahrenheit() -> bool:
    """Whether the case being read has bare temperatures in °F. They are stored in °C."""
    return case_temperature_unit.get() == "F"


def _read_text(text: str) -> tuple[float, str]:
    """In a case file a point is a decimal point. Where `decimal: comma` says otherwise, `1.234 kW` is in doubt."""
    decimal = case_decimal.get()
    written = take_apart(text)
    remedy = 'Write it without a thousands separator and with a decimal point, or set "decimal: comma" or "point".'
    if decimal == "," and written and "." in written.digits:
        return read_quantity(text, remedy="Write it without a thousands separator and with a decimal comma.")
    return read_quantity(text, decimal, point_is_decimal=True, remedy=remedy)


@contextmanager
def case_settings(data: Mapping[str, Any]) -> Iterator[None]:
    """Read values as the keys of this case say. `decimal` and `encoding` hold for the cases within it too."""
    given = {str(key).lower(): value for key, value in data.items()}
    scale = str(given.get("temperature_unit")).strip("°º ").upper()
    settings: dict[ContextVar[Any], Any] = {
        case_currency: str(given.get("currency") or "EUR"),
        case_temperature_unit: scale if scale in TEMPERATURE_LABELS else "C",
        case_decimal: DECIMAL_MARKS.get(str(given.get("decimal")).lower(), case_decimal.get()),
        case_encoding: str(given["encoding"]) if given.get("encoding") else case_encoding.get(),
    }
    tokens = [variable.set(value) for variable, value in settings.items()]
    try:
        yield
    finally:
        for token in tokens:
            token.var.reset(token)


def label(unit: str) -> str:
    """A field's unit as the user of the case being read sees it."""
    degree = TEMPERATURE_LABELS[case_temperature_unit.get()]
    return unit.replace("temperature", degree).replace("money", case_currency.get())


def convert(number: float, given: str, wanted: str) -> float:
    """`number` in the unit `given`, expressed in `wanted` (named as for `Unit`)."""
    if given == wanted or given == label(wanted):
        return number
    absolute = wanted in ("temperature", "°C")
    scale, offset = _conversion(given, label(wanted) if absolute else wanted, absolute, case_currency.get())
    if (scale, offset) == (1, 0):
        return number
    # Rounding hides the last bits that the conversion disturbs, so 212 °F is 100 °C and 32 °F is 0 °C.
    converted = number * scale + offset
    return float(f"{round(converted, 10) if offset else converted:.13g}")


def converts(given: str, wanted: str) -> bool:
    return _converts(given, wanted, case_currency.get())


@lru_cache(maxsize=4096)
def _converts(given: str, wanted: str, currency: str) -> bool:
    try:
        convert(1.0, given, wanted)
    except InputError:
        return False
    return True


def same_size(one: str, other: str, wanted: str) -> bool:
    """Whether numbers in these two units need the same conversion."""
    try:
        return one == other or all(convert(n, one, wanted) == convert(n, other, wanted) for n in (1.0, 1000.0))
    except InputError:
        return False


def is_degree(unit: str) -> bool:
    return bool(_SCALE.fullmatch(_plain(unit)))


def _plain(unit: str) -> str:
    return unicodedata.normalize("NFKC", re.sub("[º˚]", "°", unit)).replace("−", "-").strip()


def _remedy_for_doubt(name: str) -> str | None:
    if name in _DOUBTFUL:
        return f'Write "{_DOUBTFUL[name]}" if that is meant.'
    if _TON.fullmatch(name):
        return 'A ton may be metric, short or long. Write "t", "kt" or "Mt" for metric ones.'
    if found := _THOUSAND_OR_MILLION.fullmatch(name):
        unit = "Btu" if name[1] in "bB" and found[1].lower() != "bbl" else found[1].lower()
        thousand, million = ("k", "MM") if unit in ("Btu", "lb") else ("1000 ", "10^6 ")
        return f'M is a thousand in US trade, and a million elsewhere. Write "{thousand}{unit}" or "{million}{unit}".'
    return None


@lru_cache(maxsize=512)
def _conversion(given: str, wanted: str, absolute: bool, currency: str) -> tuple[float, float]:
    """The scale and the offset from one unit to the other."""
    text = _completed(_plain(given), wanted, currency)
    is_gauge = False
    if pressure := _GAUGE.fullmatch(text):
        text = pressure[1]
        is_gauge = pressure[2].lower() not in ("a", "abs")
    if not is_gauge and (simple := _simple_conversion(text, wanted.replace("money", currency), absolute)):
        return simple
    if absolute or len(text) > 60:
        raise _not_convertible(given, wanted, currency)
    import pint  # with its registry, this takes longer than reading most cases

    try:
        target = _parse(unicodedata.normalize("NFKC", wanted), currency)
        offset = (_registry().Quantity(_ATMOSPHERE_BAR, "bar") / target).m_as("") if is_gauge else 0.0
        return float(f"{(_parse(text, currency) / target).m_as(''):.15g}"), offset
    except InputError:
        raise
    except (pint.PintError, ValueError, ArithmeticError):
        raise _not_convertible(given, wanted, currency) from None


def _completed(text: str, wanted: str, currency: str) -> str:
    """`8 %/a` is a share and `8000 h/a` a time. A price in `EUR` alone is per whatever its field is."""
    if wanted in ("", "h") and (yearly := re.fullmatch(r"(%|h|hours)\s*(?:/\s*(?:a|y|yr|year)|p\.a\.)", text)):
        return yearly[1]
    if wanted.startswith("money/") and currencies.worth_in(text, currency) == 1:
        return currency + wanted.removeprefix("money")
    return text


def _simple_conversion(text: str, wanted: str, absolute: bool) -> tuple[float, float] | None:
    """Those that need no Pint."""
    if _spaced_alike(text) == _spaced_alike(wanted):
        return 1.0, 0.0
    if (text, wanted) == ("%", ""):
        return 0.01, 0.0
    if absolute and is_degree(text) and is_degree(wanted):
        scale, zero = _IN_KELVINS[_temperature(text)]
        wanted_scale, wanted_zero = _IN_KELVINS[_temperature(wanted)]
        return scale / wanted_scale, (zero - wanted_zero) / wanted_scale
    return None


def _not_convertible(given: str, wanted: str, currency: str) -> InputError:
    shown = wanted.replace("money", currency) or "a pure number"
    problem = f'the unit "{given[:60]}" cannot be converted to {shown}.'
    if "money" in wanted and currencies.in_own_currency(given, currency):
        remedy = f'That is another currency. Convert the value to {currency}, or set the case\'s "currency".'
        return InputError(problem, remedy, code="other_currency")
    return InputError(
        problem, f"Give the value as {shown}, or in a unit of the same kind.", code="unit_not_convertible"
    )


def _spaced_alike(unit: str) -> str:
    """Without the spaces that mean nothing. One between two names stays, as `m s` is not `ms`."""
    words = _RUN_TOGETHER.sub(r"\1 ", unicodedata.normalize("NFKC", unit)).split()
    return re.sub(r" ?/ ?", "/", " ".join(words)).replace("° ", "°")


def _temperature(text: str) -> str:
    if not (scale := _SCALE.fullmatch(text)):
        raise ValueError(text)
    return "degC" if scale[1] else "degF" if scale[2] else "K"


def _parse(text: str, currency: str) -> Any:
    """Build the unit factor by factor, so that no user's text reaches Pint's expression evaluator."""
    power = _POWER_OF_TEN.match(text)
    unit = _registry().Quantity(1.0)
    if power:
        unit *= float(power["number"] or f"1e{power['exponent']}")
        text = text[power.end() :]
    first = re.match(r"([^\s/C]+|C\w+)\s*(?=/|per\b)", text)  # here c and p are no prefixes, but C is a degree
    if first and currencies.worth_in(first[1], currency) == 0.01:
        unit *= 0.01
        text = "money " + text[first.end() :]
    text = re.sub(r"(?i)\b(t|kg|lb)ph\b", r"\1/h", text.replace("**", "^"))
    text = re.sub(r"(?i)delta_?(?=deg)|Δ(?=[°K])", "", text)
    text = re.sub(r"(?<=m|t)\^2(?=[KCF]\b)", "2", text)
    text = re.sub(r"(?i)(°|\bdeg|\bmio\.?|\btsd\.?|\bmillion)\s+", lambda word: word[1].rstrip("."), text)
    for position, part in enumerate(re.split(r"/|\bper\b", _RUN_TOGETHER.sub(r"\1 ", _CARRIER.sub("", text)))):
        if not re.fullmatch(r"\s*1?[\s()*·⋅.,-]*", _FACTOR.sub("", part)):
            raise ValueError(text)
        for name, exponent in _FACTOR.findall(part):
            unit = unit * _factor(name, currency) ** (int(exponent or 1) * (-1 if position else 1))
    return unit


def _factor(name: str, currency: str) -> Any:
    registry = _registry()
    if remedy := _remedy_for_doubt(name):
        raise InputError(f'the unit "{name}" is ambiguous.', remedy, code="unit_ambiguous")
    if degree := _SCALE.fullmatch(name):
        return registry.Quantity(1.0, "degR" if degree[2] else "K")
    if worth := currencies.worth_in(name, currency):
        return registry.Quantity(worth, "money")
    name = registry.get_name(_SPELLINGS.get(name.lower(), name))
    return registry.Quantity(_HOURS[name], "hour") if name in _HOURS else registry.Quantity(1.0, name)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("money = [money]")
    return registry
