"""The page that compares results. The first is the one that the others are measured against."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from heatloom.compare.differences import Difference, differences
from heatloom.compare.figures import changes, figures_table
from heatloom.kinds import load_result
from heatloom.output.page import render
from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice, sentences
from heatloom_core.reading.text import read_text
from heatloom_core.report import Section, Table, counted, listing, percent, quantity, split_unit
from heatloom_core.result import Result

_SAID_IN_WORDS = 3
_LONGEST_PHRASE = 120
_UNFINISHED = {"interrupted": "was stopped early", "not converged": "did not converge", "infeasible": "has no answer"}


class Comparison(NamedTuple):
    summary: list[str]
    warnings: list[str]
    html: str


def compare_folders(paths: Sequence[Path]) -> Comparison:
    """Of `result.json` files, or the folders that hold them. A scenario of the workbench goes by its name."""
    results: dict[str, Result] = {}
    for path in paths:
        if path.suffix.lower() in (".yaml", ".yml", ".xlsx") or (path.is_dir() and not (path / "result.json").exists()):
            remedy = "Run the case first, then name the folder of its results."
            raise InputError("this is not a result.", remedy, place=str(path))
        name = wanted = _name_of(path)
        while name in results:
            name = f"{wanted} ({len(results) + 1})" if name == wanted else f"{name}'"
        results[name] = load_result(path)
    return compare(results)


def compare(results: Mapping[str, Result]) -> Comparison:
    """`results` are by name."""
    if len(results) < 2:
        raise InputError("there is nothing to compare with.", "Name two results or more.")
    _require_one_kind(results)
    names = list(results)
    first = results[names[0]]
    inputs = differences([result.case for result in results.values()])
    figures = [result.key_figures() for result in results.values()]
    summary = [_largest_change(results, name) for name in names[1:]]
    summary.append(_cause(inputs, names))
    for name in names[1:]:
        summary += _new_advice(first, results[name], name)
        summary += _next_changes(first, results[name], name)
    sections = [
        Section("What changed in the answer", [figures_table(names, figures), *_choices(results)]),
        Section("What differed in the inputs", [_inputs(names, inputs)] if inputs else ["Nothing."]),
        *(Section(f"The answer of “{name}”", result.summary()) for name, result in results.items()),
    ]
    warnings = sentences(_notices(results))
    versions = sorted({r.versions.get("heatloom", "") for r in results.values()})
    html = render(
        f"{listing(names[1:])} against {names[0]}",
        summary,
        {},
        sections,
        description=f"A comparison of {counted(len(names), 'result')} of {listing(_case_names(results))}.",
        warnings=warnings,
        footer=f"Heatloom {listing(versions)}",
    )
    return Comparison(summary, warnings, html)


def _require_one_kind(results: Mapping[str, Result]) -> None:
    base, first = next(iter(results.items()))
    for name, result in results.items():
        if type(result) is not type(first) or result.kind != first.kind:
            problem = f'"{base}" is a {_kind_of(first)} result, and "{name}" is a {_kind_of(result)} result.'
            raise InputError(problem, "Compare results of one kind.", code="kinds_differ")


def _kind_of(result: Result) -> str:
    return "sweep" if hasattr(result, "switch_points") else result.kind


def _case_names(results: Mapping[str, Result]) -> list[str]:
    return list(dict.fromkeys(result.case.name for result in results.values()))


def _name_of(path: Path) -> str:
    folder = path if path.is_dir() else path.parent
    with suppress(ValueError, KeyError, TypeError):
        return str(json.loads(read_text(folder / "run.json"))["name"])
    return folder.resolve().name if path.is_dir() or path.name == "result.json" else path.stem


def _largest_change(results: Mapping[str, Result], name: str) -> str:
    base, first = next(iter(results.items()))
    before = first.key_figures()
    after = results[name].key_figures()
    ranked = changes(before, after)
    if not ranked:
        same = "the same key figures as" if before.keys() == after.keys() else "other key figures than"
        return f"“{name}” has {same} “{base}”."
    change = ranked[0]
    what, unit = split_unit(change.label)
    difference = abs(change.after - change.before)
    by, now, was = (quantity(value, unit, first.case.currency) for value in (difference, change.after, change.before))
    if unit == "%":
        by = counted(float(f"{difference:.3g}"), "point")
    elif change.before > 0:
        by += f" ({percent(difference / change.before, 2)})"
    direction = "higher" if change.after > change.before else "lower"
    return f"{what}: {now} in “{name}”, which is {by} {direction} than the {was} of “{base}”."


def _next_changes(first: Result, other: Result, name: str) -> list[str]:
    told = []
    for change in changes(first.key_figures(), other.key_figures())[1 : 1 + _SAID_IN_WORDS]:
        what, unit = split_unit(change.label)
        was, now = (quantity(value, unit, first.case.currency) for value in (change.before, change.after))
        if was != now:
            told.append(f"{what}, from {was} to {now}")
    return [f"Next in size in “{name}”: {'; '.join(told)}."] if told else []


def _new_advice(first: Result, other: Result, name: str) -> list[str]:
    if set(first.decisions()) == set(other.decisions()):
        return []
    return [f"“{name}” chooses otherwise. {other.summary()[0]}"]


def _cause(inputs: Sequence[Difference], names: Sequence[str]) -> str:
    if not inputs:
        return "The inputs are the same."
    told = [f"{label}, from {values[0]} to {values[1]}" for label, values in inputs]
    if len(names) > 2 or len(inputs) > _SAID_IN_WORDS or max(map(len, told)) > _LONGEST_PHRASE:
        told = [label for label, _ in inputs[:_SAID_IN_WORDS]]
    if len(inputs) > _SAID_IN_WORDS:
        told.append("and more")
    return f"{counted(len(inputs), 'input differs', 'inputs differ')}: {'; '.join(told)}."


def _inputs(names: Sequence[str], inputs: Sequence[Difference]) -> Table:
    return Table("Inputs that differ", ["Input", *names], [[label, *values] for label, values in inputs])


def _choices(results: Mapping[str, Result]) -> list[Table | str]:
    made = [result.decisions() for result in results.values()]
    every = list(dict.fromkeys(choice for own in made for choice in own))
    rows = [[choice, *(choice in own for own in made)] for choice in every if not all(choice in own for own in made)]
    if not rows:
        return ["The same things are chosen in each."] if every else []
    note = f"{counted(len(every) - len(rows), 'other choice is', 'other choices are')} the same in each."
    return [Table("Choices that differ", ["Choice", *results], rows, note if len(every) > len(rows) else "")]


def _notices(results: Mapping[str, Result]) -> Iterator[Notice]:
    for name, result in results.items():
        if result.status in _UNFINISHED:
            yield notice("compared_unfinished", "“{name}” {outcome}.", name=name, outcome=_UNFINISHED[result.status])
    if any(result.status == "feasible" for result in results.values()):
        wording = "These are the best answers found, not proved optima. A small difference may come from the search."
        yield notice("compared_unproved", wording)
    currencies = sorted({result.case.currency for result in results.values()})
    if len(currencies) > 1:
        wording = "The money is in {currencies:listing}, and is not converted."
        yield notice("compared_currencies", wording, currencies=currencies)
    seeds = [result.seed for result in results.values()]
    if len(set(seeds)) > 1:
        yield notice("compared_seeds", "The seeds differ: {seeds:listing}.", seeds=seeds)
