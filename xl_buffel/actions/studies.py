"""The studies. Each takes settings for this run only, and with `dry_run` writes nothing."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from xl_buffel.actions.calculation import Calculation, Overrides
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.actions.planning import cell_list
from xl_buffel.actions.uncertainty import warnings_of_departures
from xl_buffel.model.settings import RULES
from xl_buffel.planning.forecast import Forecast
from xl_buffel.planning.reach import untreatable_acres
from xl_buffel.planning.studies import priorities as priority_study
from xl_buffel.planning.studies import rapid_response as response_study
from xl_buffel.planning.studies.compare import compare_rules
from xl_buffel.planning.studies.eradication import eradication_table
from xl_buffel.planning.studies.labor import labor_levels
from xl_buffel.planning.studies.outlook import outlook
from xl_buffel.planning.studies.scenarios import warnings_of
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reports import mapped_studies, studies
from xl_buffel.workbook.update import Update

Study = TypeVar("Study")


def _report(
    calculation: Calculation,
    write: Callable[[Update, Inputs, Study, Sequence[str]], studies.Written],
    study: Study,
    warnings: Sequence[str],
    data: Mapping[str, Any],
) -> Outcome:
    warnings = [*warnings, *warnings_of_departures(calculation.inputs, follows_records=False)]
    finding, sheet = write(calculation.update, calculation.inputs, study, warnings)
    return calculation.finish(Outcome(finding, tuple(warnings), {"finding": finding, **data}, sheet))


def _paths(forecasts: Mapping[str, Forecast]) -> dict[str, Any]:
    fields = ("damage", "damage_by_resource", "hours", "dollars", "eradication_year")
    return {field: {key: getattr(each, field) for key, each in forecasts.items()} for field in fields}


def compare(
    book: Book, ui: Ui = ABSENT, overrides: Overrides = None, dry_run: bool = False, rules: Sequence[str] | None = None
) -> Outcome:
    calculation = Calculation(book, ui, overrides, dry_run)
    inputs = calculation.inputs
    study = compare_rules(inputs.landscape, inputs.settings, rules or RULES, ui.runner)
    columns = inputs.landscape.shape[1]
    treated = {
        rule: [(np.transpose(np.divmod(cells, columns)) + 1).tolist() for cells in result.treated]
        for rule, result in study.by_rule.items()
    }
    data = {**_paths({"none": study.untreated, **study.by_rule}), "treated": treated, "best": study.best_rules[0]}
    return _report(calculation, studies.write_comparison, study, warnings_of(study.by_rule.values()), data)


def labor(book: Book, ui: Ui = ABSENT, overrides: Overrides = None, dry_run: bool = False) -> Outcome:
    calculation = Calculation(book, ui, overrides, dry_run)
    inputs = calculation.inputs
    study = labor_levels(inputs.landscape, inputs.settings, ui.runner)
    forecasts = {"none": study.untreated, **{f"{hours:.10g}": result for hours, result in study.by_hours.items()}}
    data = {**_paths(forecasts), "level": study.level, "holding_hours": study.holding_hours}
    data["untreatable_acres"] = untreatable_acres(inputs.landscape, inputs.settings)
    return _report(calculation, studies.write_labor, study, warnings_of(forecasts.values()), data)


def priorities(book: Book, ui: Ui = ABSENT, overrides: Overrides = None, dry_run: bool = False) -> Outcome:
    calculation = Calculation(book, ui, overrides, dry_run)
    inputs = calculation.inputs
    study = priority_study.priorities(inputs.landscape, inputs.settings, ui.runner)
    data = {**_paths(study.by_priority), "agreed": cell_list(study.agreed)}
    warnings = warnings_of(study.by_priority.values())
    return _report(calculation, mapped_studies.write_priorities, study, warnings, data)


def rapid_response(book: Book, ui: Ui = ABSENT, overrides: Overrides = None, dry_run: bool = False) -> Outcome:
    calculation = Calculation(book, ui, overrides, dry_run)
    inputs = calculation.inputs
    responses = response_study.rapid_response(inputs.landscape, inputs.settings, ui.runner)
    data = {"starts": [vars(response) for response in responses]}
    return _report(calculation, studies.write_rapid_response, responses, (), data)


def eradication(
    book: Book, ui: Ui = ABSENT, overrides: Overrides = None, dry_run: bool = False, rules: Sequence[str] | None = None
) -> Outcome:
    """By default the paper's four rules, and look-ahead too if that is the workbook's rule."""
    calculation = Calculation(book, ui, overrides, dry_run)
    inputs = calculation.inputs
    rules = rules or [rule for rule in RULES if rule.isdigit() or rule == inputs.settings.rule]
    table = eradication_table(inputs.landscape, inputs.settings, rules, ui.runner)
    data = {"scenarios": [{**scenario._asdict(), "eradication_year": years} for scenario, years in table.years.items()]}
    return _report(calculation, studies.write_eradication, table, table.warnings, data)


def forecast(book: Book, ui: Ui = ABSENT, overrides: Overrides = None, dry_run: bool = False) -> Outcome:
    calculation = Calculation(book, ui, overrides, dry_run)
    inputs = calculation.inputs
    study = outlook(inputs.landscape, inputs.settings, ui.runner)
    data = {
        "population": study.population.tolist(),
        "treated": cell_list(study.treated),
        "damage": study.forecast.damage[: inputs.settings.forecast_year],
    }
    return _report(calculation, mapped_studies.write_outlook, study, study.forecast.warnings, data)
