"""Hands what the records leave uncertain to the ranges, which may not import `learning` themselves."""

import functools

from xl_buffel.actions.learning import LEARNED
from xl_buffel.learning.draws import Uncertainty, departures, draw_truth
from xl_buffel.learning.evidence import Evidence
from xl_buffel.learning.replay import estimator
from xl_buffel.learning.timeline import SURVEY_COUNT
from xl_buffel.ledger.ledger import Ledger
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.models import model_class
from xl_buffel.model.settings import Settings
from xl_buffel.planning.ranges.futures import SiteUncertainty
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reports.learning import departures_in_words

_STEADY_RUNS = 100


def site_and_uncertainty(inputs: Inputs) -> tuple[Landscape, SiteUncertainty]:
    """`best_guess_and_uncertainty` for a workbook, with what Learn last found."""
    return best_guess_and_uncertainty(
        inputs.landscape, inputs.settings, inputs.ledger, inputs.logbook.records.get(LEARNED)
    )


def warnings_of_departures(inputs: Inputs, follows_records: bool) -> list[str]:
    """Say where what Learn last found is far from Settings. Only runs with chance in them follow Learn."""
    settings, learned = inputs.settings, inputs.logbook.records.get(LEARNED)
    if not model_class(settings).has_chance:
        return []
    return departures_in_words(settings, departures(settings, learned), follows_records)


def warnings_about_runs(inputs: Inputs) -> list[str]:
    """Say if the runs take values that the workbook does not show, or are too few."""
    warnings = warnings_of_departures(inputs, follows_records=True)
    if inputs.settings.runs < _STEADY_RUNS:
        warnings.append(
            f"With under {_STEADY_RUNS} runs these figures are rough. Set Runs to 200 or more before you quote them."
        )
    return warnings


def best_guess_and_uncertainty(
    landscape: Landscape, settings: Settings, evidence: Evidence | Ledger, learned: Uncertainty | None = None
) -> tuple[Landscape, SiteUncertainty]:
    """The landscape with this year's estimated plants and seed, and the draws around it."""
    estimate = estimator(landscape, settings, evidence)
    now = estimate(settings)
    draw = functools.partial(draw_truth, estimate, settings, learned)
    return now.applied_to(landscape), SiteUncertainty(draw, now.draw, SURVEY_COUNT.miss)
