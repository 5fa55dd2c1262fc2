"""The numbers in a stream's row as it was read: one for all periods, or one for each."""

from collections.abc import Callable
from operator import sub
from typing import Any

from heatloom_core.errors import InputError
from heatloom_core.units import Quantity, Unit, in_fahrenheit

Row = dict[Any, Any]


def values_of(record: Row, key: str, unit: str) -> list[float]:
    """A cell's numbers in `unit`. There is none if it is empty or faulty."""
    value = record.get(key)
    if value is None:
        return []
    if type(value) is float and not (unit == "temperature" and in_fahrenheit()):
        return [value]
    try:
        numbers = [Unit(unit).read(item) for item in as_list(value)]
    except InputError:
        return []
    return numbers if all(isinstance(number, int | float) for number in numbers) else []


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def as_cell(numbers: list[float]) -> float | list[float]:
    return numbers[0] if len(numbers) == 1 else numbers


def in_each_period(work: Callable[[float, float], float], first: list[float], second: list[float]) -> list[float]:
    """One number holds for every period. The answer is empty if either is, or if their periods do not match."""
    if len(first) == len(second):
        return list(map(work, first, second))
    if len(first) == 1:
        return [work(first[0], number) for number in second]
    return [work(number, second[0]) for number in first] if len(second) == 1 else []


def drops(record: Row) -> list[float]:
    """From the supply to the target temperature."""
    t_in = record.get("t_in")
    t_out = record.get("t_out")
    if type(t_in) is type(t_out) is float and not in_fahrenheit():  # as in nearly every row of a long table
        return [t_in - t_out]
    return in_each_period(sub, values_of(record, "t_in", "temperature"), values_of(record, "t_out", "temperature"))


def direction(record: Row) -> str | None:
    """`hot` or `cold` by the temperatures alone."""
    each = drops(record)
    drop = each[0] if len(each) == 1 else max(each, key=abs, default=0)
    if not drop:
        return None
    return "hot" if drop > 0 else "cold"


def side_of(record: Row) -> Any:
    return record.get("kind") or direction(record)


def load_by_cp(record: Row) -> list[float]:
    return in_each_period(lambda cp, drop: abs(cp * drop), values_of(record, "cp", "kW/K"), drops(record))


def load_of(record: Row) -> list[float]:
    return values_of(record, "duty", "kW") or load_by_cp(record)


def agree(first: list[float], second: list[float], share: float = 0.01) -> bool:
    return all(in_each_period(lambda x, y: abs(x - y) <= share * min(x, y), first, second))


def sign_of(value: Any) -> int:
    """Of a list, that of its first number other than zero. It is 0 for what is no number."""
    if isinstance(value, list):
        return next((sign for sign in map(sign_of, value) if sign), 0)
    number = value.number if isinstance(value, Quantity) else value
    return (number > 0) - (number < 0) if isinstance(number, int | float) else 0


def size_of(value: Any) -> Any:
    if isinstance(value, Quantity):
        return Quantity.of(abs(value.number), value.unit)
    if isinstance(value, list):
        return list(map(size_of, value))
    return abs(value) if isinstance(value, float) else value
