"""The names of currencies and of their cents, as they are written in units."""

import re

SIGNS = {"EUR": "€", "USD": "$", "CAD": "$", "GBP": "£"}
_WORDS = {
    # Each currency's other names, then those of its hundredth.
    "EUR": ("euro euros", "ct cts cent cents c ¢ snt eurocent eurocents €ct €cent ct€ c€ ceur"),
    "USD": ("dollar dollars us$", "ct cts cent cents c ¢"),
    "CAD": ("dollar dollars", "ct cts cent cents c ¢"),
    "AUD": ("dollar dollars $", "ct cts cent cents c ¢"),
    "NZD": ("dollar dollars $", "ct cts cent cents c ¢"),
    "GBP": ("", "ct cent cents p pence"),
    "SEK": ("kr kronor", "öre øre ore"),
    "NOK": ("kr kroner", "øre öre ore"),
    "DKK": ("kr kroner", "øre öre ore"),
    "CHF": ("", "rp rappen"),
    "PLN": ("zł", "gr"),
    "CZK": ("kč", ""),
}
CODES = (*_WORDS, "BGN", "BRL", "CNY", "HUF", "INR", "ISK", "JPY", "KRW", "RMB", "RON", "RUB", "UAH", "ZAR")
NAMES = {name for names, _ in _WORDS.values() for name in names.split()} | set(SIGNS.values())
CENTS = {name for _, names in _WORDS.values() for name in names.split()}
_SCALES = {"": 1.0, "k": 1e3, "t": 1e3, "tsd": 1e3, "m": 1e6, "mio": 1e6, "million": 1e6, "g": 1e9}


def worth_in(name: str, currency: str) -> float | None:
    """How much of `currency` a name such as `k€`, `MEUR`, `TEUR` or `ct` is. None if it is no name of that currency."""
    names, cents = _WORDS.get(currency, ("", ""))
    if name.lower() in cents.split():
        return 0.01
    own = ["money", currency, SIGNS.get(currency, currency), *names.split()]
    found = re.fullmatch(rf"(\w*?)(?:{'|'.join(map(re.escape, own))})", name, re.IGNORECASE)
    return _SCALES.get(found[1].lower()) if found else None


def in_own_currency(unit: str, currency: str) -> str | None:
    """A price's unit with `currency` in place of another one: `0.01 EUR/kWh` for `öre/kWh`.

    None if the unit starts with no other currency.
    """
    name, slash, rest = (part.strip() for part in re.sub(r"\s+per\s+", "/", unit).partition("/"))
    if worth_in(name, currency) is not None:
        return None
    for other in CODES:
        if (worth := worth_in(name, other)) is not None:
            prefix = {0.01: "0.01 ", 1e3: "k", 1e6: "M", 1e9: "G"}.get(worth, "")
            return f"{prefix}{currency}{slash}{rest}"
    return None
