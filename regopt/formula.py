"""Spreadsheet-like formulas. They are parsed to a tree of arithmetic and never run as code."""

import ast
import math
import operator
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

from heatloom_core.errors import InputError, KeyPath, require_known, suggest
from heatloom_core.report import counted

Functions = Mapping[str, Callable[..., Any]]
FLOAT_FUNCTIONS: Functions = {
    "LN": math.log,
    "EXP": math.exp,
    "SQRT": math.sqrt,
    "POWER": math.pow,
    "MIN": min,
    "MAX": max,
}
_ARGUMENTS = {"IF": 3, "LN": 1, "EXP": 1, "SQRT": 1, "POWER": 2, "MIN": 2, "MAX": 2}
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_LONGEST = 2000
_GRAMMAR = "Use numbers, names, + - * / ^, brackets, LN, EXP, SQRT, MIN(a, b), MAX(a, b) and IF(option, a, b)."


def check(text: str, names: Iterable[str], options: Iterable[str], at: KeyPath, *, limit: bool = False) -> None:
    """Refuse a formula that cannot be evaluated from `names`. A `limit` compares two sides with <=, >= or =."""
    known = list(names)
    switches = list(options)

    def visit(node: ast.expr) -> None:
        match node:
            case ast.Constant(value=int() | float()):
                pass
            case ast.Name(id=name):
                require_known(name, known, "earlier defined name", at)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                visit(node.operand)
            case ast.BinOp(op=ast.Add() | ast.Sub() | ast.Mult() | ast.Div() | ast.Pow()):
                visit(node.left)
                visit(node.right)
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                if name not in _ARGUMENTS:
                    raise InputError(f'there is no function "{name}".', suggest(name, _ARGUMENTS), at)
                if len(node.args) != _ARGUMENTS[name]:
                    raise InputError(f"{name} takes {counted(_ARGUMENTS[name], 'argument')}.", _GRAMMAR, at)
                if name == "IF":
                    require_known(ast.unparse(node.args[0]), switches, "option", at)
                for argument in node.args:
                    visit(argument)
            case _:
                raise InputError(f'"{ast.unparse(node)}" is not arithmetic.', _GRAMMAR, at)

    if len(text) > _LONGEST:
        raise InputError(f"the formula has over {_LONGEST} characters.", "Split it into named responses.", at)
    try:
        tree = _parse(text)
        if not limit:
            visit(tree)
        elif isinstance(tree, ast.Compare) and [type(op) for op in tree.ops] in ([ast.LtE], [ast.GtE], [ast.Eq]):
            visit(tree.left)
            visit(tree.comparators[0])
        else:
            raise InputError(f'"{text}" is not a limit.', "Compare two sides with one of <=, >= and =.", at)
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(f'the formula "{text}" cannot be read.', _GRAMMAR, at) from None


def evaluate(text: str, values: Mapping[str, Any], functions: Functions = FLOAT_FUNCTIONS) -> Any:
    """A checked formula's value: a float from floats, a Pyomo expression from Pyomo's variables and `functions`."""
    return _guarded(text, _parse(text), values, functions)


def limit_sides(text: str, values: Mapping[str, Any], functions: Functions = FLOAT_FUNCTIONS) -> tuple[Any, Any, bool]:
    """A checked limit as (lesser side, greater side, whether they must be equal)."""
    tree = _parse(text)
    assert isinstance(tree, ast.Compare)
    left, right = (_guarded(text, side, values, functions) for side in (tree.left, tree.comparators[0]))
    return (right, left, False) if isinstance(tree.ops[0], ast.GtE) else (left, right, isinstance(tree.ops[0], ast.Eq))


def names_in(text: str) -> set[str]:
    """The values that a checked formula uses."""
    return {node.id for node in ast.walk(_parse(text)) if isinstance(node, ast.Name)} - _ARGUMENTS.keys()


@lru_cache(maxsize=1024)
def _parse(text: str) -> ast.expr:
    source = " ".join(text.split()).removeprefix("=").strip().replace("^", "**").replace("\0", "?")
    if "<" not in source and ">" not in source and "==" not in source:
        source = source.replace("=", "==")
    return ast.parse(source, mode="eval").body


def _guarded(text: str, node: ast.expr, values: Mapping[str, Any], functions: Functions) -> Any:
    try:
        return _value(node, values, functions)
    except (ArithmeticError, ValueError) as error:
        raise InputError(
            f'the formula "{text}" has no value ({error}).',
            "Keep divisors and the arguments of LN and SQRT above zero.",
        ) from None


def _value(node: Any, values: Mapping[str, Any], functions: Functions) -> Any:
    if isinstance(node, ast.Constant):
        return float(node.value)  # type: ignore[arg-type]
    if isinstance(node, ast.Name):
        return values[node.id]
    if isinstance(node, ast.UnaryOp):
        operand = _value(node.operand, values, functions)
        return -operand if isinstance(node.op, ast.USub) else operand
    if isinstance(node, ast.BinOp):
        apply = functions["POWER"] if isinstance(node.op, ast.Pow) else _OPERATORS[type(node.op)]
        return apply(_value(node.left, values, functions), _value(node.right, values, functions))
    if node.func.id == "IF" and isinstance(built := values[node.args[0].id], int | float):
        return _value(node.args[1 if built else 2], values, functions)
    arguments = [_value(argument, values, functions) for argument in node.args]
    if node.func.id == "IF" and "IF" not in functions:
        built, yes, no = arguments
        return no + built * (yes - no)
    return functions[node.func.id](*arguments)
