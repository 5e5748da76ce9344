"""Add a crew's log to the Work log."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from xl_buffel.actions.asking import asks_about_columns, recall, remember
from xl_buffel.actions.calculation import once
from xl_buffel.actions.log_checks import log_warnings
from xl_buffel.actions.log_rows import NewRow, bind_entries, cells_of
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui, with_backup
from xl_buffel.actions.products import warnings_of_limits
from xl_buffel.actions.surveying import year_given
from xl_buffel.actions.undoing import replace_import, rows_as_written
from xl_buffel.actions.views import POPULATION, keep_and_show
from xl_buffel.errors import InputError
from xl_buffel.gis.answers import Answers
from xl_buffel.gis.imports import import_work
from xl_buffel.gis.results import ImportedWork
from xl_buffel.ledger.methods import in_use
from xl_buffel.ledger.repeats import fingerprint, not_yet_logged
from xl_buffel.phrases import counted, listed
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.field_sheets import RECORD
from xl_buffel.workbook.reading.inputs import Inputs, read_inputs
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.methods import TREATED_NAME
from xl_buffel.workbook.state.steps import begin_step, end_step
from xl_buffel.workbook.state.store import Import
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.ledger import add_to_log, move_crew_list_to_log

_FINGERPRINTS = "fingerprints"
"""The kind of record that has, for one import, the fingerprint of each row that it added."""
_IF_NEW = "To correct a row, edit it on the Work log. If it is other work, give it its own date or crew."


@asks_about_columns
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
    inputs = read_inputs(book, overrides)
    logbook, settings = inputs.logbook, inputs.sheet_settings
    records, update = logbook.records, Update(book)
    if problems := logbook.layers["treated"].problems:
        raise InputError(*problems)
    answers = recall(records)
    files = [_read(ui, inputs, path, answers, year_given(year)) for path in paths]
    report, warnings = [line for each in files for line in each.report], [w for each in files for w in each.warnings]
    names = listed([path.name for path in paths])
    step = begin_step(book, records, f"The log from {names}", [POPULATION, TREATED_NAME])
    if replaces:
        replace_import(update, logbook, replaces, step)
    move_crew_list_to_log(update, logbook)
    found = bind_entries([entry for each in files for entry in each.entries], logbook, year_given(year), warnings)
    rows = _new_rows(logbook, found, warnings)

    source = _add_rows(update, inputs, rows, names)
    shown = keep_and_show(update, inputs.following_ledger(), with_maps=True)
    step["source"], step["logged"] = source.number, rows_as_written(logbook, source.number)
    end_step(update, records, step)
    years = sorted({row.event.season for row in rows})
    warnings += once(records, "log", log_warnings(inputs, sorted({*years, settings.year})))
    warnings += once(records, "herbicide", warnings_of_limits(inputs, years))
    remember(update, records, answers)
    records.write(update)
    backup = update.commit("log")

    hours = sum(row.event.hours or 0 for row in rows)
    lines = [
        f"Added {counted(len(rows), 'row')} to the Work log, for {listed(list(map(str, years)))}: "
        f"{counted(hours, 'hour')}."
    ]
    if settings.year in years:
        treated = counted(float(logbook.ledger.season(settings.year).covered.sum()) * settings.cell_acres, "acre")
        lines.append(f"Treated now marks {treated}. Once the log is complete, click Report > Year's report.")
    if shown.population_cells:
        lines.append(f"Population changed in {counted(shown.population_cells, 'cell')}.")
    assert logbook.log.table
    data = {"rows": len(rows), "hours": hours, "report": report, "backup": backup}
    message = with_backup("\n".join([*lines, *shown.notes, *report]), backup)
    return Outcome(message, (*warnings, *update.warnings), data, logbook.log.table.body.sheet)


def _read(ui: Ui, inputs: Inputs, path: Path, answers: Answers, year: int | None) -> ImportedWork:
    ui.progress(f"Reading {path.name}...")
    former_names = [name for method in in_use(inputs.logbook.store.methods) for name in method.former_names]
    methods = [*inputs.settings.method_names, *former_names]
    return import_work(path, inputs.settings, inputs.landscape.shape, answers=answers, methods=methods, year=year)


def _new_rows(logbook: Logbook, found: Sequence[NewRow], warnings: list[str]) -> list[NewRow]:
    """The rows that the Work log does not have yet.

    So a crew's running sheet can be added again and again, and its hours count once.
    """
    prints = {
        record: each for kept_prints in logbook.records.all(_FINGERPRINTS) for record, each in enumerate(*kept_prints)
    }
    as_imported = {row: prints[record] for row, record in logbook.log.records.items() if record in prints}
    events = set(not_yet_logged([row.event for row in found], logbook.log.rows, as_imported))
    if not events:
        raise InputError(f"The Work log already has all of these rows, so nothing was added. {_IF_NEW}")
    if len(events) < len(found):
        old = counted(len(found) - len(events), "row")
        warnings.append(f"The Work log already had {old} of these, which it counts once. {_IF_NEW}")
    return [row for row in found if row.event in events]


def _add_rows(update: Update, inputs: Inputs, rows: Sequence[NewRow], name: str) -> Import:
    """Append the rows to the Work log as one import, and return that import."""
    logbook = inputs.logbook
    source = logbook.store.new_import(name)
    # Rows that were pasted from another workbook have numbers of their own, and must not pass for this import's.
    taken = (
        int(cell) for cell in (logbook.log.table.cells(RECORD) if logbook.log.table else ()) if isinstance(cell, float)
    )
    source.first_record, source.records = max(source.first_record, 1 + max(taken, default=0)), len(rows)
    numbered = list(enumerate(rows, source.first_record))
    logbook.store.areas |= {record: row.area for record, row in numbered if row.area}
    logbook.records.push(_FINGERPRINTS, [[fingerprint(row.event) for row in rows], source.first_record])
    add_to_log(update, logbook, [cells_of(row, record, logbook, inputs.settings) for record, row in numbered])
    return source
