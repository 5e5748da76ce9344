"""Add a crew's log to the Work log.

`gis.imports.import_work` reads a file into entries, `log_rows` works out which rows they add, and this module writes
those rows and the sheets that follow from them.
"""

import re
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path

from xl_buffel.actions.asking import asks_on_recipe_sheet, recall, remember
from xl_buffel.actions.calculation import once
from xl_buffel.actions.log_checks import log_warnings
from xl_buffel.actions.log_rows import FINGERPRINTS, NewRow, new_rows
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui, with_backup
from xl_buffel.actions.products import warnings_of_limits
from xl_buffel.actions.surveying import year_given
from xl_buffel.actions.undoing import replace_import, rows_as_written
from xl_buffel.actions.views import POPULATION, Shown, keep_and_show
from xl_buffel.cells import CellValue
from xl_buffel.errors import InputError
from xl_buffel.gis.imports import import_work
from xl_buffel.gis.recipe import Answers
from xl_buffel.gis.results import ImportedWork
from xl_buffel.ledger.application import FIGURES, Field, read_heading
from xl_buffel.ledger.methods import in_use
from xl_buffel.ledger.products import UNITS
from xl_buffel.ledger.repeats import fingerprint
from xl_buffel.phrases import counted, listed
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout import field_sheets as layout
from xl_buffel.workbook.layout.inputs import Entry
from xl_buffel.workbook.reading.inputs import Inputs, read_inputs
from xl_buffel.workbook.reading.methods import TREATED_NAME
from xl_buffel.workbook.state.steps import begin_step, end_step
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.entries import EntryRow
from xl_buffel.workbook.writing.ledger import add_to_log, move_crew_list_to_log

_OUR_HEADINGS = {column.header.casefold() for column in layout.WORK_LOG.columns}
_PLAIN_NUMBER = re.compile(r"[0-9]{1,9}(\.[0-9]{1,2})?")
"""Not 1.500, which may be fifteen hundred."""


@asks_on_recipe_sheet
def log(
    book: Book,
    ui: Ui = ABSENT,
    paths: Sequence[Path] = (),
    year: int | str | None = None,
    overrides: Mapping[str, str] | None = None,
    replaces: int | None = None,
) -> Outcome:
    """Append each file's rows that the Work log does not have yet, all or none.

    `year` is the season of rows that state no date, and of those dated early in the year after it.
    `replaces` is the number of an earlier import that this one takes the place of.
    """
    # Read.
    inputs, season = read_inputs(book, overrides), year_given(year)
    logbook, records = inputs.logbook, inputs.logbook.records
    if problems := logbook.layers["treated"].problems:
        raise InputError(*problems)
    answers = recall(records)
    work = _read_files(ui, inputs, paths, answers, season)

    # Compute. What is new depends on the log without the replaced import, and with what was typed on the Crew list.
    update, names, warnings = Update(book), listed([path.name for path in paths]), list(work.warnings)
    step = begin_step(book, records, f"The log from {names}", [POPULATION, TREATED_NAME])
    if replaces:
        replace_import(update, logbook, replaces, step)
    move_crew_list_to_log(update, logbook)
    rows = new_rows(work.entries, logbook, season, warnings)
    years = sorted({row.event.season for row in rows})

    # Write.
    source = _append(update, inputs, rows, names)
    inputs = inputs.following_ledger()
    shown = keep_and_show(update, inputs, with_maps=True)
    step["source"], step["logged"] = source, rows_as_written(logbook, source)
    end_step(update, records, step)
    warnings += once(records, "log", log_warnings(inputs, sorted({*years, logbook.year})))
    warnings += once(records, "herbicide", warnings_of_limits(inputs, years))
    remember(update, records)
    backup = update.commit("log", inputs)

    assert logbook.log.table
    hours = sum(row.event.hours or 0 for row in rows)
    message = "\n".join([*_in_words(inputs, len(rows), years, hours, shown), *work.report])
    data = {"rows": len(rows), "hours": hours, "report": list(work.report), "backup": backup}
    return Outcome(with_backup(message, backup), (*warnings, *update.warnings), data, logbook.log.table.body.sheet)


def _read_files(ui: Ui, inputs: Inputs, paths: Sequence[Path], answers: Answers, year: int | None) -> ImportedWork:
    """Read the files as one log. A method may go by any name that it has had."""
    former_names = [name for method in in_use(inputs.logbook.store.methods) for name in method.former_names]
    methods, work = [*inputs.settings.method_names, *former_names], ImportedWork((), (), ())
    for path in paths:
        ui.progress(f"Reading {path.name}...")
        new = import_work(path, inputs.settings, inputs.landscape.shape, answers=answers, methods=methods, year=year)
        work = ImportedWork(work.entries + new.entries, work.report + new.report, work.warnings + new.warnings)
    return work


def _append(update: Update, inputs: Inputs, rows: Sequence[NewRow], name: str) -> int:
    """Append the rows to the Work log as one import, and return that import's number."""
    logbook, table = inputs.logbook, inputs.logbook.log.table
    source = logbook.store.new_import(name)
    # Rows that were pasted from another workbook have numbers of their own, and must not pass for this import's.
    taken = [int(cell) for cell in table.cells(layout.RECORD) if isinstance(cell, float)] if table else []
    source.first_record, source.records = max(source.first_record, 1 + max(taken, default=0)), len(rows)
    numbered = list(enumerate(rows, source.first_record))
    logbook.store.areas |= {record: row.area for record, row in numbered if row.area}
    logbook.records.push(FINGERPRINTS, [[fingerprint(row.event) for row in rows], source.first_record])
    columns = _columns_for_details(rows, list(table.own_columns) if table else [])
    add_to_log(update, logbook, [_cells_of(row, record, inputs, columns) for record, row in numbered])
    return source.number


def _cells_of(row: NewRow, record: int, inputs: Inputs, columns: Mapping[str, str]) -> EntryRow:
    """The cells of a new row, as the Work log shows it.

    An area shows the cell at its middle, and its Record number finds the rest.
    """
    event, entry, store = row.event, row.entry, inputs.logbook.store
    top, left = event.ground.middle
    notes = [entry.notes]
    if row.area:
        acres = row.area.size * inputs.settings.cell_acres
        notes.append(f"An area of {acres:,.3g} acres in {counted(row.area.rows.size, 'cell')}.")
    if not entry.treated and entry.hours:
        notes.append(f"Only looked, for {counted(entry.hours, 'hour')}.")
    cells: dict[Entry, CellValue] = {
        layout.YEAR: event.season,
        layout.BLOCK: event.block,
        layout.ROW: top - store.frame.top + 1 if entry.cells else None,
        layout.COLUMN: left - store.frame.left + 1 if entry.cells else None,
        layout.METHOD: next(method.name for method in store.methods if method.id == event.method),
        layout.HOURS: event.hours,
        layout.PLANTS: event.plants,
        layout.NOTES: " ".join(notes).strip() or None,
        layout.DATE: event.date,
        layout.CREW: event.crew,
        layout.SHARE: event.share_done if event.share_done < 1 else None,
        layout.RECORD: record,
    }
    for heading, value in entry.details.items():
        cells[Entry(columns[heading], optional=True)] = _as_figure(heading, value)
    return cells


def _as_figure(heading: str, value: CellValue) -> CellValue:
    """A CSV file's gallons or dollars as a number, so that Excel can add them up. Any other text stays text."""
    found = read_heading(heading)
    if found and found.field in FIGURES and isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value):
        return float(value)
    return value


def _columns_for_details(rows: Sequence[NewRow], own_headings: Sequence[str]) -> dict[str, str]:
    """The Work log's column for each of a file's other headings. Herbicide goes under Product, if the log has that."""
    headings = dict.fromkeys(heading for row in rows for heading in row.entry.details)
    in_file, in_log = ({heading.casefold() for heading in each} for each in (headings, own_headings))
    # Only the columns that Add herbicide made. One of the user's own may hold formulas.
    unused = {_meaning(field): str(field) for field in Field if field.casefold() in in_log - in_file}
    columns = {}
    for heading in headings:
        if heading.casefold() in _OUR_HEADINGS:
            columns[heading] = f"{heading} in the file"
        elif heading.casefold() not in in_log and (meaning := _meaning(heading)):
            columns[heading] = unused.pop(meaning, heading)
        else:
            columns[heading] = heading
    return columns


def _meaning(heading: str) -> Hashable | None:
    """A key that is equal for headings of the application record whose cells can share a column."""
    found = read_heading(heading)
    if found is None or found.field == Field.WEATHER:  # Wind and temperature are both weather.
        return None
    return found.field, UNITS.get(found.unit, found.unit), found.number


def _in_words(inputs: Inputs, rows: int, years: Sequence[int], hours: float, shown: Shown) -> list[str]:
    """Say what was added, and what that changed on the other sheets."""
    seasons, settings = listed([str(year) for year in years]), inputs.sheet_settings
    lines = [f"Added {counted(rows, 'row')} to the Work log, for {seasons}: {counted(hours, 'hour')}."]
    if settings.year in years:
        treated = counted(inputs.logbook.ledger.season(settings.year).covered.sum() * settings.cell_acres, "acre")
        lines.append(f"Treated now marks {treated}. Once the log is complete, click Report > Year's report.")
    if shown.population_cells:
        lines.append(f"Population changed in {counted(shown.population_cells, 'cell')}.")
    return [*lines, *shown.notes]
