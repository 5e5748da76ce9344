"""The top of Start: which model is in use, how far the year has come, what is stale, and the next click."""

from dataclasses import dataclass

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.ledger.events import Basis
from xl_buffel.model.effort import hour_pools
from xl_buffel.model.models import infested
from xl_buffel.phrases import counted, listed
from xl_buffel.workbook.adapter import SetRowHeight
from xl_buffel.workbook.changes import Changes, Preview
from xl_buffel.workbook.layout import outputs
from xl_buffel.workbook.layout.inputs import setting_name
from xl_buffel.workbook.layout.outputs import START
from xl_buffel.workbook.layout.slots import Text
from xl_buffel.workbook.reading import freshness
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reading.progress import plan_progress, work_so_far
from xl_buffel.workbook.reports.filling import text_height
from xl_buffel.workbook.reports.wording import acres, infested_acres, rule_in_words
from xl_buffel.workbook.state.records import cells_to_treat, made_in_mid_season
from xl_buffel.workbook.upkeep.view import research_is_on

_DONE, _TO_DO = "☑", "☐"
_STALE = "OUT OF DATE. "
_IMPORTS = {
    "slope": "Slope from elevation",
    "road distance": "Road distance",
    "anything to protect": "Saguaro, Building or Riparian",
}
_MODELS = {"paper": "The paper's model", "field": "The field model"}


@dataclass(frozen=True)
class _Step:
    name: str
    done: bool
    state: str
    advice: str
    """It fits on one line, as `state` does."""


def write_checklist(update: Changes, inputs: Inputs | InputError) -> None:
    """Rewrite what Start says of the workbook's state and of the next step.

    A Start sheet that was deleted or rearranged is left for the next plan to restore.
    """
    book, frame = Preview(update), update.names.get(outputs.frame_name(START))
    if frame is None or frame.shape != START.frame_shape:
        return

    def put(slot: Text, *texts: str) -> None:
        place = frame.at(START.row_of(slot) - 1, 0, 1, len(texts))
        if book.values(place) != [list(texts)]:
            update.write(place, [texts])
            update.changes.append(SetRowHeight(place, text_height(START, slot, texts[0])))

    try:
        if isinstance(inputs, InputError):
            raise inputs
        settings, stale_plan = inputs.sheet_settings, freshness.stale_sheets(book, inputs, plan_only=True)
        steps = _setting_up(inputs)
        steps += _the_season(inputs, bool(stale_plan), has_survey=steps[-1].done)
    except InputError as error:
        put(outputs.NEXT_CLICK, f"Next: mend the inputs, and click Fix > Check inputs. {error.problems[0]}")
        return
    names = [f"{_DONE if step.done else _TO_DO}  {number}. {step.name}" for number, step in enumerate(steps, 1)]
    if any(merge.left == frame.left for merge in book.merged(frame.at(START.row_of(outputs.CHECKLIST) - 1, 0))):
        put(outputs.CHECKLIST, "\n".join(f"{name}: {step.state}" for name, step in zip(names, steps, strict=True)))
    else:  # Only a Start sheet of format 2 has a column for each.
        put(outputs.CHECKLIST, "\n".join(names), "\n".join(step.state for step in steps))
    choice = update.names.get(setting_name("model"))
    where = f" The model is chosen in {choice}." if choice and research_is_on(update) else ""
    stale = freshness.in_words(freshness.stale_sheets(book, inputs))
    put(outputs.MODEL_IN_USE, stale or f"{_MODELS[settings.model]}, with {rule_in_words(settings.rule)}.{where}")
    reached = max((number for number, step in enumerate(steps, 1) if step.done), default=0)
    put(outputs.NEXT_CLICK, f"Next: {steps[reached].advice}")
    ((finding,),) = book.values(frame.at(START.row_of(outputs.START_FINDING) - 1, 0))
    if isinstance(finding, str):
        is_stale = bool(stale_plan and inputs.logbook.plan)
        put(outputs.START_FINDING, (_STALE if is_stale else "") + finding.removeprefix(_STALE))


def _setting_up(inputs: Inputs) -> list[_Step]:
    land, settings = inputs.landscape, inputs.sheet_settings
    size = f"{land.shape[0]} × {land.shape[1]} cells"
    placed = None not in (settings.crs, settings.corner_easting, settings.corner_northing)
    grids = {
        "slope": land.slope,
        "road distance": land.road_distance,
        "anything to protect": sum(land.resources.values(), np.zeros(land.shape)),
    }
    missing = [name for name, grid in grids.items() if not np.any(grid)]
    plants = infested(land, settings)
    years = [listing.year for listing in inputs.logbook.surveys() if listing.use]
    state = infested_acres(land, settings) + (f"; last surveyed in {max(years)}" if years else "")
    return [
        _Step(
            "Place the grid",
            placed,
            f"{size}, {acres(land.inside, settings)} to manage" if placed else f"{size}, not placed on the ground",
            "click Set up > Place from boundary. With no GIS files, type into the blue sheets.",
        ),
        _Step(
            "Fill in the layers",
            not missing,
            f"Nothing yet for {listed(missing)}" if missing else "Slope, roads and what to protect are in",
            f"click Import > {_IMPORTS[missing[0]]}, or type into the blue sheets." if missing else "click Import.",
        ),
        _Step(
            "Add a survey",
            bool(plants.any() or years),
            state if plants.any() or years else "No buffelgrass is mapped yet",
            "click Add survey, or type plants/m² into the Population sheet.",
        ),
    ]


def _the_season(inputs: Inputs, is_stale: bool, has_survey: bool) -> list[_Step]:
    settings, plan, past = inputs.sheet_settings, inputs.logbook.plan, inputs.logbook.records.count("year")
    planned = f"{counted(cells_to_treat(plan) * settings.cell_acres, 'acre')} to treat" if plan else "No plan yet"
    logged = sum(row.season == settings.year for row in inputs.logbook.log.rows)
    is_corrected = any(
        mark.season == settings.year and mark.basis == Basis.MARKED for mark in inputs.logbook.store.marks
    )
    recorded = inputs.ledger.season(settings.year).treated & is_corrected
    done = f"{acres(recorded, settings)} recorded on Treated" if recorded.any() else "Nothing logged yet"
    progress, next_work = _progress(inputs)
    return [
        _Step(
            f"Plan {settings.year}",
            bool(plan and (plan["cells"] or has_survey)) and not is_stale,
            "To do again" if is_stale else planned,
            "click Plan this year." if plan or past else "set your Crew hours in Settings, then click Plan this year.",
        ),
        _Step(
            "Log the work",
            bool(logged or recorded.any()),
            progress or (f"{counted(logged, 'row')} in the Work log" if logged else done),
            "click Print > Field pack. As crews come back, fill in the Work log.",
        ),
        _Step(
            f"Report, advance to {settings.year + 1}",
            False,
            f"{counted(past, 'year')} in History" if past else "After the season",
            next_work or "when all the work is logged, click Report > Year's report, then Advance year.",
        ),
    ]


def _progress(inputs: Inputs) -> tuple[str, str]:
    """Two phrases for mid-season: the days done and hours left, and the work that is next. Either may be blank."""
    if (so_far := work_so_far(inputs)) is None or (progress := plan_progress(inputs)) is None:
        return "", ""
    pools = hour_pools(inputs.landscape, inputs.sheet_settings)
    left = sum(so_far.hours_left(pools))
    state = f"{left:,.0f} of {counted(sum(pools), 'hour')} left"
    if planned := progress.done + len(progress.waiting):
        state = f"{progress.done} of {counted(planned, progress.noun)} done; {state}"
    if left < 1:
        return state, ""
    if not progress.waiting:
        return state, "click Plan this year for the hours left, or Report > Year's report, then Advance year."
    next_up, plan = f"{progress.noun} {progress.waiting[0]}", inputs.logbook.plan
    if progress.noun == "day" and plan and made_in_mid_season(plan):  # Its days count from 1 again.
        next_up = f"the new plan's {next_up}"
    return state, f"send out {next_up}. After the season, click Report > Year's report, then Advance year."
