"""Names and years as the sections write them."""

from townheat.finance.ledger import Ledger


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def with_article(name: str) -> str:
    """For a sentence. A common noun such as "board mill" gets an article, and a proper name none."""
    return f"the {name}" if name[0].islower() and not name.startswith("the ") else name


def year_label(ledger: Ledger, year: int) -> int:
    """For a year of operation, counted from 1: its calendar year if the case has one."""
    return year if ledger.first_year is None else ledger.first_year + year - 1


def in_year(ledger: Ledger, year: int) -> str:
    return f"in year {year}" if ledger.first_year is None else f"in {year_label(ledger, year)}"
