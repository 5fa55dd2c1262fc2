"""The model behind a plan, in tables: its regressions and its formulas."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from heatloom_core.report import Chart, Section, Table, counted, key_label, listing, percent
from regopt.appraisal import Plan
from regopt.case import PLANT_COOLING, Option, RegoptCase
from regopt.experiments import Run
from regopt.fitting import LeastSquares, Regression
from regopt.regression import Surrogate
from regopt.report import charts

_EXACT = 1 - 1e-9
_POWERS = {1: "", 2: "²", 3: "³", 4: "⁴"}


def table_label(label: str) -> str:
    """A label written for sentences, such as "a heat pump", as a table or chart shows it: "Heat pump"."""
    bare = re.sub(r"^(an?|the|An|The) +", "", label)
    return bare[:1].upper() + bare[1:] if bare.partition(" ")[0].islower() and "_" not in bare else bare


def name_labels(case: RegoptCase) -> dict[str, str]:
    """Parameters, factors and responses in words: "Steam 4.5" for `steam_4_5`."""
    return {
        name: key_label(re.sub(r"(?<=\d)_(?=\d)", "\0", name), capital=True).replace("\0", ".")
        for name in (*case.parameters, *case.factors, *case.responses)
    } | {PLANT_COOLING: "Cooling of the plant"}


def regression_sections(
    case: RegoptCase, surrogate: Surrogate, miss: float | None = None, plan: Plan | None = None
) -> list[Section]:
    """With the `plan`, they give the prediction intervals at its operating points."""
    if not surrogate.regressions:
        return []
    labels = name_labels(case)
    runs = surrogate.designed_runs()
    plots = [
        chart
        for name, fit in surrogate.regressions.items()
        for chart in fit_charts(runs, fit, name, labels[name], case.unit_of(name))
    ]
    lead = f"The optimiser sees regressions of {len(runs)} simulator runs, with terms chosen by cross-validation. "
    if any(chart.in_page for chart in plots):
        lead += "The charts show those that are not exact. A residual is the simulator's value less the regression's. "
    else:
        lead += "They fit the runs exactly. "
    lead += "The workbook lists every run and coefficient."
    if miss is not None:
        lead += f" At the optimum the regressions are within {percent(max(miss, 1e-4), 2)} of the simulator."
    blocks: list[str | Chart | Table] = [lead, *plots, _quality(case, surrogate, labels)]
    if plan:
        blocks.append(_at_optimum(case, surrogate, plan, labels))
    blocks.append(coefficient_table("Regression coefficients", surrogate.regressions, labels))
    blocks += [*_refits(surrogate), *_failures(surrogate), _run_table(surrogate)]
    return [Section("How well the regressions fit", blocks)]


def fit_charts(runs: Sequence[Run], fit: Regression, response: str, label: str, unit: str) -> list[Chart]:
    """The parity plot and the residual plot. The page leaves out those of an exact fit."""
    shown = fit.r_squared < _EXACT
    parity = charts.parity(runs, fit, response, unit or "-")
    residuals = charts.residuals(runs, fit, response, unit or "-")
    parity_label = f"{label}: regression against simulator"
    return [
        Chart(f"Parity: {response}", parity, half_width=True, in_page=shown, label=parity_label),
        Chart(f"Residuals: {response}", residuals, half_width=True, in_page=shown, label=f"{label}: residuals"),
    ]


def coefficient_table(title: str, fits: Mapping[str, Regression], labels: Mapping[str, str]) -> Table:
    rows = []
    products = {}
    for response, fit in fits.items():
        for term in fit.terms:
            name = _term(term.factors)
            rows.append([response, name, term.coefficient, _error(term.standard_error), term.low, term.high])
            products[name] = _term([labels.get(factor, factor) for factor in term.factors])
    columns = ["Response", "Term", "Coefficient", "Standard error", "95 % low", "95 % high"]
    note = "The last two columns are the coefficient's confidence interval."
    return Table(title, columns, rows, note, in_page=len(rows) <= 120, labels={**labels, **products})


def _quality(case: RegoptCase, surrogate: Surrogate, labels: Mapping[str, str]) -> Table:
    rows = []
    for name, fit in surrogate.regressions.items():
        errors = _error(fit.rms_error), _error(fit.cross_validation_error)
        rows.append([name, case.unit_of(name), len(fit.terms), fit.r_squared, *errors])
    columns = ["Response", "Unit", "Terms", "R²", "RMS error", "Leave-one-out error"]
    return Table("Regression quality", columns, rows, labels=labels)


def _at_optimum(case: RegoptCase, surrogate: Surrogate, plan: Plan, labels: Mapping[str, str]) -> Table:
    rows = []
    for name, regression in surrogate.regressions.items():
        fit = LeastSquares.behind(regression, surrogate.designed_runs(), name)
        for operation in plan.operation:
            predicted = [round(value, 6) for value in fit.predict(operation.factors)]
            rows.append([name, case.unit_of(name), operation.period, *predicted])
    columns = ["Response", "Unit", "Period", "Predicted", "95 % low", "95 % high"]
    note = (
        "By the regressions of the designed experiments, before any refit. A simulator has no noise, so the interval "
        "measures how far the polynomial misses the plant's curves."
    )
    return Table("Prediction intervals at the optimum", columns, rows, note, in_page=len(rows) <= 40, labels=labels)


def _run_table(surrogate: Surrogate) -> Table:
    rows = [
        [*run.factors.values(), *map(run.responses.get, surrogate.regressions), run.failure, run.purpose, run.period]
        for run in surrogate.runs
    ]
    columns = [*surrogate.runs[0].factors, *surrogate.regressions, "Failure", "Purpose", "Period"]
    return Table("Simulator runs", columns, rows, in_page=False)


def input_section(case: RegoptCase) -> Section:
    ranges = Table(
        "Factors",
        ["Factor", "Unit", "Low", "High", "Today", "Needs"],
        [
            [n, case.unit_of(n), f.low, f.high, f.today, f.needs and table_label(case.label(f.needs))]
            for n, f in case.factors.items()
            if f.equals is None
        ],
        labels=name_labels(case),
    )
    rows = [["parameter", name, f"{value:g}"] for name, value in case.parameters.items()]
    rows += [["condition", name, f.equals] for name, f in case.factors.items() if f.equals is not None]
    rows += [["response", name, item.formula or f"regression of {item.reads}"] for name, item in case.responses.items()]
    rows += [["limit", name, f"{name} <= {f.at_most}"] for name, f in case.factors.items() if f.at_most]
    rows += [["limit", *pair] for pair in case.limits.items()] + [
        ["trade, MW", *pair] for pair in case.trade.formulas().items()
    ]
    rows += [["income per hour", *pair] for pair in case.other_income.items()]
    rows += [
        ["yearly cost" if option.cost.yearly else "investment", table_label(case.label(name)), _cost_law(option)]
        for name, option in case.options.items()
    ]
    rows += [["rule", *pair] for pair in _rules(case)]
    return Section("The model as given", [ranges, Table("Formulas", ["Role", "Name", "Formula"], rows)])


def _error(value: float) -> float:
    """Without the rounding noise of an exact fit."""
    return round(value, 9)


def _term(factors: Sequence[str]) -> str:
    return " × ".join(name + _POWERS[power] for name, power in Counter(factors).items()) or "constant"


def _refits(surrogate: Surrogate) -> list[str | Table]:
    if not surrogate.refits:
        return []
    rows = [
        [period, name, _term(term.factors), term.coefficient]
        for period, fits in surrogate.refits.items()
        for name, fit in fits.items()
        for term in fit.terms
    ]
    added = sum(not run.designed for run in surrogate.runs)
    return [
        "Each period's coefficients were then fitted again, with more weight on that period's own runs."
        + (f" To agree with the simulator at the optimum, {added} runs were added there." if added else ""),
        Table("Refitted coefficients", ["Period", "Response", "Term", "Coefficient"], rows, in_page=False),
    ]


def _failures(surrogate: Surrogate) -> list[Table]:
    failed = [run for run in surrogate.runs if run.failure and run.purpose != "edge"]
    if not failed:
        return []
    note = (
        f"{counted(len(surrogate.boundaries), 'surface keeps', 'surfaces keep')} the optimiser away from these points, "
        "on the side of the runs that succeeded."
    )
    rows = [[*run.factors.values(), run.failure] for run in failed]
    return [Table("Failed runs", [*failed[0].factors, "What the simulator said"], rows, note)]


def _cost_law(option: Option) -> str:
    cost = option.cost
    size = (option.size or "").lstrip("=").strip()
    sized = f"{cost.coefficient:,.10g} * {size if size.isidentifier() else f'({size})'}"
    parts = [f"{cost.fixed:,.10g}"] if cost.fixed else []
    parts += [sized + (f"^{cost.exponent:g}" if cost.exponent != 1 else "")] if cost.coefficient else []
    return " + ".join(parts) or "none of its own"


def _rules(case: RegoptCase) -> list[tuple[str, str]]:
    def named(options: Sequence[str]) -> str:
        return listing([case.label(name) for name in options])

    found = [
        (table_label(case.label(name)), f"{key.replace('_', ' ')} {named(others)}")
        for name, option in case.options.items()
        for key in ("requires", "requires_one_of", "excludes")
        if (others := getattr(option, key))
    ]
    found += [("Exactly one of", named(group)) for group in case.one_of]
    return found + [("At most one of", named(group)) for group in case.at_most_one_of]
