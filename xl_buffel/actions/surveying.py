"""Add a survey, and map one."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from xl_buffel.actions.asking import asks_on_recipe_sheet, recall, remember
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui, with_backup
from xl_buffel.actions.undoing import replace_import
from xl_buffel.actions.views import POPULATION, keep_and_show, show_layer
from xl_buffel.cells import UnreadableError, is_blank
from xl_buffel.errors import InputError
from xl_buffel.gis.imports import import_survey
from xl_buffel.gis.recipe import Answers
from xl_buffel.ledger.jobs import UNDATED
from xl_buffel.model.landscape import Grid
from xl_buffel.model.models import model_class
from xl_buffel.model.settings import SETTINGS
from xl_buffel.phrases import counted, listed
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.field_sheets import MAX_SURVEYED_CELLS, MAX_SURVEYS, NUMBER
from xl_buffel.workbook.reading.entries import IN_FULL, is_ancient
from xl_buffel.workbook.reading.inputs import Inputs, read_inputs
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.settings_reading import read_cover
from xl_buffel.workbook.reports.survey_maps import draw_survey, survey_in_words
from xl_buffel.workbook.reports.wording import acres
from xl_buffel.workbook.state.steps import begin_step, end_step
from xl_buffel.workbook.state.store import Listing, NewLook
from xl_buffel.workbook.update import Update


@asks_on_recipe_sheet
def survey(
    book: Book,
    ui: Ui = ABSENT,
    paths: Sequence[Path] = (),
    year: int | str | None = None,
    overrides: Mapping[str, str] | None = None,
    replaces: int | None = None,
    searched: Path | None = None,
) -> Outcome:
    """Keep the files as one survey, or as one for each year that they hold.

    `year` is the year of records that state none, and keeps only that year of those that do.
    `replaces` is the number of an earlier import that this one takes the place of.
    `searched` holds the outlines of the ground that was searched.
    """
    inputs = read_inputs(book, overrides)
    logbook, settings = inputs.logbook, inputs.sheet_settings
    records, update = logbook.records, Update(book)
    answers = recall(records)
    found, report, warnings = _read_files(book, ui, inputs, paths, year_given(year), answers, searched)
    names, store = listed([path.name for path in paths]), logbook.store
    step = begin_step(book, records, f"The survey from {names}", [POPULATION])
    if replaces:
        replace_import(update, logbook, replaces, step)
    new = _not_yet_kept(logbook, found, warnings)
    _require_room(inputs, len(new))

    step["source"] = store.new_import(names).number
    added = [store.surveys.add(season, names, looks, store.frame, step["source"]) for season, looks in new.items()]
    inputs = inputs.following_ledger()
    grids = [store.surveys.as_grid(listing, store.frame) for listing in added]
    changed = 0 if model_class(settings).follows_ledger else _put_on_population(update, inputs, added, warnings)
    shown = keep_and_show(update, inputs, with_maps=True)
    end_step(update, records, step)
    sheet = draw_survey(update, added[-1], grids[-1], inputs.landscape, settings)
    remember(update, records)
    records.write(update)
    backup = update.commit("survey", inputs if model_class(settings).follows_ledger else None)

    lines = []
    for listing, grid in zip(added, grids, strict=True):
        lines.append(f"Added survey {listing.number}, of {listing.year}: {survey_in_words(grid, settings)}.")
        lines += _order_in_season(inputs, listing, grid, warnings)
    changed += shown.population_cells
    effect = f"Population changed in {counted(changed, 'cell')}." if changed else "Population is as it was."
    data = {"surveys": [_as_data(listing) for listing in added], "report": report, "backup": backup}
    message = with_backup("\n".join([*lines, effect, *shown.notes, *report]), backup)
    return Outcome(message, (*warnings, *update.warnings), data, sheet)


def _put_on_population(update: Update, inputs: Inputs, added: Sequence[Listing], warnings: list[str]) -> int:
    """Under the paper's model, this year's survey is written over the sheet. Returns how many cells that changes."""
    store, year = inputs.logbook.store, inputs.sheet_settings.year
    if added[0].year < year:
        warnings.append(
            "Under the paper's model, only this year's surveys change Population. Earlier ones are kept for "
            "the field model and for learning: set Model to field in Settings."
        )
    if added[-1].year != year:
        return 0
    surveyed = inputs.ledger.season(year).surveyed()
    stands = ~np.isnan(store.surveys.as_grid(added[-1], store.frame) + surveyed)
    return show_layer(update, inputs.logbook, "population", np.where(stands, surveyed, store.shown["population"]))


def _order_in_season(inputs: Inputs, listing: Listing, grid: Grid, warnings: list[str]) -> list[str]:
    """Say where a survey counts as made after treatment, and warn where a missing date leaves that open."""
    season, settings = inputs.ledger.season(listing.year), inputs.sheet_settings
    days = np.zeros(grid.shape)
    for look in inputs.logbook.store.surveys.looks(listing):
        days.flat[inputs.ledger.frame.cells(look.ground)] = look.days
    first_worked = np.full(grid.shape, UNDATED)
    for each in reversed(season.rounds):
        first_worked.flat[each.treatment.cells] = each.treatment.days
    if (unsure := ~np.isnan(grid) & season.logged & ((days == 0) | (first_worked == UNDATED))).any():
        warnings.append(
            f"On {acres(unsure, settings)} also treated in {listing.year}, the survey or the work has no "
            "date, so the survey counts as made first. If it shows the survivors, give both their dates."
        )
    if (after := days > first_worked).any():
        return [
            f"On {acres(after, settings)} it came after treatment, so it shows the survivors, for next year's forecast."
        ]
    return []


def year_given(year: int | str | None) -> int | None:
    try:
        return None if is_blank(year) else SETTINGS["year"].parse(year)
    except UnreadableError as error:
        raise InputError(f"The year given {error}. Enter a calendar year, such as 2026.") from None


def _read_files(
    book: Book, ui: Ui, inputs: Inputs, paths: Sequence[Path], year: int | None, answers: Answers, searched: Path | None
) -> tuple[dict[int, list[NewLook]], list[str], list[str]]:
    """Each year's looks, the report and the warnings."""
    cover, problems = read_cover(book)
    if problems or not paths:
        raise InputError(*problems or ["No file was given. Name a survey file."])
    this_year, year = inputs.sheet_settings.year, year or inputs.settings.import_year
    options = dataclasses.replace(inputs.settings, import_year=year)
    files = listed([path.name for path in paths])
    ui.progress(f"Reading {files}...")
    years = import_survey(
        paths[0], options, inputs.landscape.shape, cover, more=paths[1:], answers=answers, searched=searched
    )
    years = [each for each in years if not np.isnan(each.grid).all()]
    if not years:
        raise InputError(f"{files} says nothing about any cell. Enter 0 where none was found, or a density.")
    report, warnings = list(years[0].report), list(years[0].warnings)
    if year is None and years[0].year is None:
        if len(years) > 1:
            raise InputError(
                f"Some records of {files} have no date, such as one in {_first_cell(years[0].grid)} of the grid. "
                "Sort the file by date to find them, and give each one."
            )
        warnings.append(
            f"{files} states no year, so it is taken as this year's, {this_year}. "
            "If it is older, correct its year on the Surveys sheet."
        )
    surveys: dict[int, list[NewLook]] = {}
    for each in years:
        surveys.setdefault(each.year or year or this_year, []).append(
            NewLook(each.grid, each.from_cover, each.days, each.patches)
        )
    if (last := max(surveys)) > this_year:
        raise InputError(
            f"{files} has records of {last}, such as one in {_first_cell(surveys[last][0].density)} of the grid, but "
            f"This year is {this_year} in Settings. Correct their year, or if it is right, click Advance year first."
        )
    if is_ancient(first := min(surveys), this_year):
        raise InputError(f"{files} would be a survey of the year {first}, but This year is {this_year}. {IN_FULL}.")
    return dict(sorted(surveys.items())), report, warnings


def _first_cell(grid: Grid) -> str:
    row, column = np.argwhere(~np.isnan(grid))[0] + 1
    return f"row {row}, column {column}"


def _not_yet_kept(logbook: Logbook, found: dict[int, list[NewLook]], warnings: list[str]) -> dict[int, list[NewLook]]:
    """A file that grows visit by visit can be added again, and only its news is kept."""
    old = [
        look for each in logbook.surveys() if each.use and not each.typed for look in logbook.store.surveys.looks(each)
    ]

    def is_kept(year: int, look: NewLook) -> bool:
        cells = np.flatnonzero(~np.isnan(look.density))
        return any(
            each.season == year
            and np.array_equal(logbook.store.frame.cells(each.ground), cells)
            and np.allclose(each.density[logbook.store.frame.holds(each.ground)], look.density.take(cells), 1e-9, 0)
            and (look.days is None or not each.days.any() or np.array_equal(each.days, look.days.take(cells)))
            for each in old
        )

    new = {year: [look for look in looks if not is_kept(year, look)] for year, looks in found.items()}
    if known := [str(year) for year, looks in new.items() if not looks]:
        note = f"The workbook already has the same survey for {listed(known)}"
        if len(known) == len(found):
            raise InputError(f"{note}, so nothing was added. See the Surveys sheet.")
        warnings.append(f"{note}, so that was not added again.")
    return {year: looks for year, looks in new.items() if looks}


def _require_room(inputs: Inputs, more: int) -> None:
    most = min(MAX_SURVEYS, MAX_SURVEYED_CELLS // inputs.landscape.population.size)
    if (total := more + sum(not listing.typed for listing in inputs.logbook.surveys())) > most:
        raise InputError(
            f"This would make {total} surveys, and a workbook of this size keeps at most {most}. Nothing was added. "
            "Put each year's files into one, or start a new workbook with the recent surveys."
        )


def _as_data(listing: Listing) -> dict[str, object]:
    return {"number": listing.number, "year": listing.year, "from": listing.name, "use": listing.use}


def map_survey(book: Book, ui: Ui = ABSENT, number: int | str | None = None) -> Outcome:
    """List the surveys, and map the one with this number, or else the newest."""
    inputs = read_inputs(book)
    logbook, settings = inputs.logbook, inputs.sheet_settings
    listings = {listing.number: listing for listing in logbook.surveys()}
    if not listings:
        raise InputError("There is no survey yet. Click Add survey (xl-buffel survey), or type on Population.")
    assert NUMBER.accepts
    try:
        number = (
            max(listings) if str(number).strip().lower() in ("none", "", "newest") else NUMBER.accepts.parse(number)
        )
    except UnreadableError:
        number = None
    if number not in listings:
        raise InputError(f"There is no such survey. Give a number from the Surveys sheet, up to {max(listings)}.")
    update, chosen = Update(book), listings[number]
    shown = keep_and_show(update, inputs, with_maps=True)
    sheet = draw_survey(
        update, chosen, logbook.store.surveys.as_grid(chosen, logbook.store.frame), inputs.landscape, settings
    )
    backup = update.commit("survey" if shown.needs_backup else None, inputs)
    lines = [
        f"Survey {each.number}, of {each.year}, from {each.name}{'' if each.use else ' (left out)'}"
        for each in listings.values()
    ]
    message = with_backup("\n".join([*lines, f"Mapped survey {number}."]), backup)
    return Outcome(message, tuple(update.warnings), {"surveys": list(map(_as_data, listings.values()))}, sheet)
