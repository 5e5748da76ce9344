"""The Budget button: one page on what to ask for, and on what a cut loses."""

from typing import Any

import numpy as np

from xl_buffel.actions.calculation import Calculation, Overrides
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.actions.uncertainty import site_and_uncertainty, warnings_about_runs
from xl_buffel.model.models import model_class
from xl_buffel.planning.ranges.budget import HOLD, LESS, YEARS, BudgetStudy, budget_study
from xl_buffel.planning.reach import untreatable_acres
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.reports import budget as report
from xl_buffel.workbook.reports.studies import untreatable_in_words


def budget(
    book: Book, ui: Ui = ABSENT, overrides: Overrides = None, dry_run: bool = False, years: int = YEARS[-1]
) -> Outcome:
    """Compare today's budget with a cut, a raise and the hours that hold the line, and fill the Budget sheet.

    `overrides` are settings for this run only. With `dry_run` nothing is written.
    """
    calculation = Calculation(book, ui, overrides, dry_run)
    inputs = calculation.inputs
    landscape, settings, uncertainty, warnings = inputs.landscape, inputs.settings, None, []
    if model_class(settings).has_chance:
        landscape, uncertainty = site_and_uncertainty(inputs)
        warnings += warnings_about_runs(inputs)
    study = budget_study(landscape, settings, years, uncertainty, ui.runner)

    ui.progress("Writing the page...")
    sheet = report.write_budget(calculation.update, inputs, study, warnings)
    finding = report.ask_sentence(study, settings)
    lines = (finding, report.change_sentence(study, settings, LESS), untreatable_in_words(inputs.landscape, settings))
    data = {
        "finding": finding,
        "years": list(range(settings.year, settings.year + years)),
        "holding_hours": study.crew_hours.get(HOLD),
        "confidence": study.confidence,
        "budgets": {key: _as_data(study, key) for key in study.results},
        "untreatable_acres": untreatable_acres(inputs.landscape, settings),
    }
    return calculation.finish(Outcome("\n".join(filter(None, lines)), tuple(warnings), data, sheet))


def _as_data(study: BudgetStudy, key: str) -> dict[str, Any]:
    results = study.results[key]
    return {
        "hours": study.crew_hours[key],
        "dollars": report.dollars_of(results),
        "treated_acres": float(np.median(results.treated_acres)),
        "infested_acres": report.spread_of(results.infested_acres),
        "damage": report.spread_of(results.damage),
        "held": results.held,
    }
