"""Advance year and History: from one year to the next, and the record that this leaves."""

import dataclasses

import numpy as np

from xl_buffel.actions.calculation import new_warnings
from xl_buffel.actions.log_checks import rows_in_doubt
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui, with_backup
from xl_buffel.actions.past_years import note_year, revise_years, year_summary
from xl_buffel.actions.planning import cell_list
from xl_buffel.actions.saved_plan import concern_about
from xl_buffel.actions.views import POPULATION, cleared_but_logged, keep_and_show, layers_to_show, show_layer
from xl_buffel.errors import InputError
from xl_buffel.layer_cells import name_cells
from xl_buffel.ledger.events import Basis
from xl_buffel.ledger.season import Season
from xl_buffel.model.interface import State
from xl_buffel.model.landscape import Grid
from xl_buffel.model.layers import LAYERS
from xl_buffel.model.models import model_class, model_for
from xl_buffel.model.settings import SETTINGS, Settings
from xl_buffel.phrases import counted
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.inputs import layer_name, setting_name
from xl_buffel.workbook.layout.outputs import HISTORY, frame_name
from xl_buffel.workbook.reading.inputs import Inputs, read_frame, read_inputs
from xl_buffel.workbook.reading.logbook import Logbook, assume_plan
from xl_buffel.workbook.reading.methods import TREATED_NAME
from xl_buffel.workbook.reports.history import write_history, year_rows
from xl_buffel.workbook.reports.plan import clear_plan
from xl_buffel.workbook.reports.wording import acres
from xl_buffel.workbook.state import snapshots
from xl_buffel.workbook.state.digests import fingerprint, grid_digest
from xl_buffel.workbook.state.records import (
    PlanRecord,
    Records,
    ScheduleRecord,
    YearRecord,
    flat,
    methods_in,
    pack_methods,
)
from xl_buffel.workbook.state.steps import forget_steps
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.input_writing import sparse, write_settings
from xl_buffel.workbook.writing.ledger import keep_ledger, move_crew_list_to_log

_ADVANCED = (POPULATION, layer_name(LAYERS["years_treated"]), setting_name("year"), TREATED_NAME)


def advance(book: Book, ui: Ui = ABSENT) -> Outcome:
    """Close this year's season, add it to History, and move the sheets on to next year."""
    ui.progress("Reading the sheets...")
    inputs = _read_open_season(book, ui)
    settings, logbook, update = inputs.settings, inputs.logbook, Update(book)
    _confirm_year(inputs, ui)
    update.warnings += [*new_warnings(inputs), *revise_years(inputs), *_confirm_what_was_treated(inputs, ui)]
    in_doubt = rows_in_doubt(inputs)

    # These steps change the ledger and the records in memory, and no sheet.
    plan, schedule = logbook.plan, _rest_of_schedule(inputs)
    season = _close_season(logbook)
    record = _year_record(inputs, season, plan)
    next_year = _next_year(inputs, season)

    ui.progress("Writing next year...")
    moved = move_crew_list_to_log(update, logbook)
    _write_next_year(update, next_year, record, schedule)
    backup = update.commit("advance", next_year)

    treated, inside = season.treated & inputs.landscape.inside, inputs.landscape.inside
    acres_treated = counted(float(season.covered[inside].sum()) * settings.cell_acres, "acre")
    assumed = ", assumed from the plan until you log the work" if (season.assumed & inside).any() else ""
    fresh_survey = "add a fresh survey" if model_class(settings).follows_ledger else "put a fresh survey over it"
    message = (
        f"{settings.year} is in History, with {acres_treated} treated{assumed}. The Population sheet now holds the "
        f"forecast for {settings.year + 1}: {fresh_survey} if you have one, then plan."
    )
    if moved:
        message += f"\nWhat you typed on the Crew list is now {counted(moved, 'row')} of the Work log."
    if in_doubt:  # This is the last word on them, as Check inputs looks only at the year that is open.
        message += f"\n{in_doubt}: counted in spite of a warning. History will follow any correction there."
    data = {"year": settings.year + 1, "treated": cell_list(treated), "backup": backup}
    return Outcome(with_backup(message, backup), tuple(update.warnings), data, update.area(frame_name(HISTORY)).sheet)


def _read_open_season(book: Book, ui: Ui) -> Inputs:
    """Read the inputs. If next year was typed over This year in place of this click, offer to set it back first."""
    inputs = read_inputs(book)
    season = inputs.logbook.open_season
    if not inputs.logbook.left_a_season_open or season != inputs.settings.year - 1:
        return inputs
    concern = f"This year was typed over: it is {season + 1}, but {season} was never advanced, so History lacks it."
    ui.confirm(concern, f"Advance {season} now?")
    update = Update(book)
    write_settings(update, {"year": season})
    update.commit("set")
    return read_inputs(book)


def _confirm_year(inputs: Inputs, ui: Ui) -> None:
    """Refuse a year that has no next, and ask before recording one that History already has."""
    year, expected = inputs.settings.year, inputs.logbook.records.next_year
    if year == SETTINGS["year"].maximum:
        raise InputError(f"{year} is the last year that Settings can hold. Correct This year there.")
    if expected and year < expected:
        ui.confirm(f"This year is {year}, but {expected - 1} is already in History.", "Record it anyway?")


def _confirm_what_was_treated(inputs: Inputs, ui: Ui) -> list[str]:
    """Ask before advancing if Treated disagrees with the log or the plan. Returns the warnings to give."""
    settings, logbook, plan = inputs.settings, inputs.logbook, inputs.logbook.plan
    sheet, season = logbook.layers["treated"], inputs.ledger.season(settings.year)
    warnings: list[str] = []
    if sheet.problems:
        raise InputError(*sheet.problems)
    if disagreement := cleared_but_logged(logbook):
        ui.confirm(disagreement, "Advance anyway, with those cells as treated?")
    if not np.array_equal(season.treated, sheet.grid > 0):
        warnings.append(
            f"The Work log for {settings.year} set what was treated: all or part of "
            f"{counted(int(season.treated.sum()), 'cell')}, where the Treated sheet showed "
            f"{np.count_nonzero(sheet.grid):,}. Work that you log later still counts."
        )
    # With a log, what happened is on record, whatever became of the plan.
    concern = None if season.logged.any() else concern_about(plan, inputs)
    if plan and not concern and plan["cells"] and not (season.treated.any() or season.rows):
        concern = "The Treated sheet is empty or gone, though the plan has cells to treat."
    if plan and not concern and plan["overrides"] and logbook.treated_is_only_the_plan:
        concern = _concern_about_what_if(plan, settings, warnings)
    if concern:
        ui.confirm(concern, f"Advance anyway, with the {acres(season.treated, settings)} marked on the Treated sheet?")
        warnings.append(concern)
    if (outside := season.treated & ~inputs.landscape.inside).any():
        warnings.append(f"Treated cells outside the study area are ignored: {name_cells(outside, sheet.area.locate)}.")
    return [*warnings, *sheet.warnings]


def _concern_about_what_if(plan: PlanRecord, settings: Settings, warnings: list[str]) -> str | None:
    """The question to ask, if any, about a plan that was made with settings for that run only.

    It is worth one only if it took the place of an earlier plan, and needs more than there is. Otherwise this warns.
    """
    given = ", ".join(f"{key}={value}" for key, value in plan["overrides"].items())
    (hours, dollars, *_), (crew_hours, budget) = plan["totals"], settings.limits()
    what_if = f"Treated marks a plan that was made with {given} for that run only, and takes {counted(hours, 'hour')}."
    all_hours = crew_hours + sum(method.labor_hours for method in settings.methods)
    too_much = hours > all_hours + 1e-6 or (budget is not None and dollars > budget + 1e-6)
    if too_much and plan.get("replaced_marks"):
        return f"{what_if} That is more than Settings allows, and it replaced an earlier plan."
    warnings.append(f"{what_if} History records it as done.")
    return None


def _close_season(logbook: Logbook) -> Season:
    """Settle what was treated in the year, and put its plan away.

    With no log, the plan is assumed to have been done. With one, deleting its rows later leaves nothing.
    """
    store, year = logbook.store, logbook.year
    if logbook.ledger.season(year).logged.any():
        store.marks = [mark for mark in store.marks if (mark.season, mark.basis) != (year, Basis.ASSUMED)]
    else:
        assume_plan(store, logbook.planned_marks(year), year)
    store.hand_out(year)
    logbook.set_plan(None)
    forget_steps(logbook.records)
    return logbook.ledger.season(year)


def _year_record(inputs: Inputs, season: Season, plan: PlanRecord | None) -> YearRecord:
    """What History shows of the year, and what Undo year needs to bring it back."""
    land, logbook = inputs.landscape, inputs.logbook
    treated, frame = season.methods * land.inside, logbook.store.frame
    return YearRecord(
        summary=year_summary(land, inputs.settings, season, plan),
        shape=list(land.shape),
        corner=[frame.top, frame.left],
        treated=flat(treated > 0),
        outside=flat(~land.inside),
        snapshots=[snapshots.take(logbook.book, name) for name in _ADVANCED if logbook.book.names().get(name)],
        written={},
        plan=plan,
        schedule=logbook.records.get("schedule"),
        methods=pack_methods(treated, logbook.method_ids),
    )


def _next_year(inputs: Inputs, season: Season) -> Inputs:
    """Next year's inputs. They follow from the ledger, but the paper's model grows its Population from this year's."""
    settings, land = dataclasses.replace(inputs.settings, year=season.year + 1), inputs.landscape
    if not model_class(settings).follows_ledger:
        land = dataclasses.replace(land, population=_grown(inputs, season))
    inputs.logbook.year = settings.year
    return dataclasses.replace(inputs, landscape=land).following_ledger(settings)


def _grown(inputs: Inputs, season: Season) -> Grid:
    """Next year's plants/m²: what the season's passes leave, after one year's spread and growth by `Model.grow`.

    A survey between two passes replaces the modeled survivors in the cells that it saw.
    """
    model = model_for(inputs.settings, inputs.landscape.capacity)
    state = season.rounds[0].treatment.left(model, model.state_of(inputs.landscape))
    for look, _, treatment in season.rounds[1:]:
        survivors = state.population.copy()
        survivors.flat[look.cells] = look.density
        state = treatment.left(model, State(survivors * inputs.landscape.inside))
    return model.grow(state).population


def _rest_of_schedule(inputs: Inputs) -> ScheduleRecord | None:
    """The look-ahead schedule's later years, tied to the inputs that it expects to meet next year."""
    plan = inputs.logbook.plan
    if plan is None or not plan["later_years"] or concern_about(plan, inputs):
        return None
    settings = inputs.with_overrides(plan["overrides"]).settings
    planned = methods_in(plan, "cells", inputs.logbook.method_ids)
    foreseen = model_for(settings, inputs.landscape.capacity).advance(inputs.landscape, planned)
    next_year = dataclasses.replace(settings, year=settings.year + 1)
    return ScheduleRecord(fingerprint=fingerprint(foreseen, next_year), years=plan["later_years"])


def _write_next_year(update: Update, next_year: Inputs, record: YearRecord, schedule: ScheduleRecord | None) -> None:
    """Keep the record of the year that was closed, and make the sheets show the next, with no plan yet."""
    logbook, settings = next_year.logbook, next_year.sheet_settings
    if not model_class(settings).follows_ledger:
        show_layer(update, logbook, "population", sparse(next_year.landscape.population))
    record["written"] = {key: grid_digest(grid) for key, grid in layers_to_show(next_year).items()}
    logbook.records.push("year", record)
    logbook.records.replace("schedule", schedule)
    note_year(logbook, settings.year - 1)
    logbook.store.history_digest = None
    write_settings(update, {"year": settings.year})
    keep_and_show(update, next_year)
    clear_plan(update, settings.year, settings.site_name)


def history(book: Book, ui: Ui = ABSENT, year: int | None = None) -> Outcome:
    """Show the years so far, and map one of them."""
    structure, settings = read_frame(book)
    update = Update(book)
    try:
        inputs = read_inputs(book)
        logbook = inputs.logbook
        update.warnings += revise_years(inputs)
    except InputError:  # A faulty layer costs History only its newest corrections.
        logbook = Logbook(book, Records(book), settings, structure)
    finding, sheet = write_history(update, logbook.records, settings, year or settings.history_year, logbook=logbook)
    keep_ledger(update, logbook)
    logbook.records.write(update)
    update.commit()
    years = [{**row, "year": int(row["year"])} for row in year_rows(logbook.records.all("year"), settings, logbook)]
    return Outcome(finding, tuple(update.warnings), {"years": years}, sheet)
