"""Undo an advance, or a step within the year such as an import. An import that is run again is taken back too."""

import contextlib
import dataclasses
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_buffel.actions import basemap
from xl_buffel.actions.calculation import tell_again
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui, with_backup
from xl_buffel.actions.planning import draw_plan
from xl_buffel.actions.saved_plan import concern_about
from xl_buffel.actions.views import keep_and_show
from xl_buffel.cells import CellValue
from xl_buffel.errors import InputError
from xl_buffel.layer_cells import parse_layer
from xl_buffel.ledger.events import Basis
from xl_buffel.ledger.ground import Frame
from xl_buffel.model.layers import LAYERS, TREATED
from xl_buffel.model.models import model_class
from xl_buffel.model.settings import Settings
from xl_buffel.phrases import counted, some_of
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.changes import Preview
from xl_buffel.workbook.layout import field_sheets as layout
from xl_buffel.workbook.layout.inputs import Entry, layer_name
from xl_buffel.workbook.layout.outputs import IMPORT_REPORT, frame_name
from xl_buffel.workbook.reading import position
from xl_buffel.workbook.reading.entries import EntryTable, read_entries
from xl_buffel.workbook.reading.inputs import grid_digest, read_frame, read_inputs
from xl_buffel.workbook.reading.layer_reading import read_grid
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.methods import marks_spec, with_methods
from xl_buffel.workbook.reading.older_formats import undo_old_step
from xl_buffel.workbook.reading.structure import Structure, require_ours
from xl_buffel.workbook.reports.drawing import blank_map
from xl_buffel.workbook.reports.filling import fill_report
from xl_buffel.workbook.reports.history import frame_of, write_history
from xl_buffel.workbook.reports.plan import clear_plan
from xl_buffel.workbook.state import snapshots
from xl_buffel.workbook.state.records import ImportRecord, PlanRecord, Records, YearRecord, flat
from xl_buffel.workbook.state.snapshots import Snapshot, is_same, packed_cell, unpacked_cell
from xl_buffel.workbook.state.steps import LAST_DONE, forget_steps
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.entries import append_rows, clear_cells
from xl_buffel.workbook.writing.input_writing import add_treated_sheet_if_lost, reset_layers
from xl_buffel.workbook.writing.ledger import keep_ledger, move_crew_list_to_log

_TAKEN_BACK = (
    "The {} sheet had been changed since that step, and the undo took those changes back too. They are in the backup."
)
_LATER_SURVEYS = " Later surveys from files are kept, and count again when their year comes."
_SHOWN_KEYS = {layer_name(spec): spec.key for spec in (LAYERS["population"], TREATED)}
_FIGURES = (layout.YEAR, layout.BLOCK, layout.ROW, layout.COLUMN, layout.HOURS, layout.PLANTS, layout.RECORD)
_TOPICS_OF_A_LOG = ("log", "herbicide")
"""A corrected log must get these warnings again, or silence would pass for a fault mended."""

WrittenRow = dict[str, Any]
"""By heading, the cells of a row that hold anything, packed."""


def undo(book: Book, ui: Ui = ABSENT) -> Outcome:
    """Undo the latest step: an import, survey, log or adoption made this year, or else the last Advance year."""
    require_ours(book)
    records = Records(book)
    if not ui.asks_on_sheets:  # In Excel, the button itself asks.
        _confirm_reaching_back(records, ui)
    return undo_import(book, ui) if records.count("import") else undo_year(book, ui)


def _confirm_reaching_back(records: Records, ui: Ui) -> None:
    step, last_done = records.get("import"), records.get(LAST_DONE)
    if last_done and (step or records.count("year")):
        earlier = _name_of(step) if step else "The last Advance year"
        ui.confirm(f"{last_done}, and Undo does not take that back. {earlier} came before it.", "Undo that?")


def _name_of(step: ImportRecord) -> str:
    return step.get("step") or f"The import of {step['what']}"


def undo_year(book: Book, ui: Ui = ABSENT) -> Outcome:
    """Go back to before the last Advance year. What was typed on its sheets since then goes with the year."""
    update, logbook, structure, settings = _begin(book)
    if not (records := logbook.records).count("year"):
        raise InputError("There is no year to undo: History has none, and no earlier step is kept.")
    record: YearRecord = records.pop("year")
    year, store = int(record["summary"][0]), logbook.store
    records.replace("schedule", record["schedule"])
    forget_steps(records)
    if any(mark.season > year and mark.ground.size for mark in store.marks if mark.basis == Basis.MARKED):
        update.warnings.append(_TAKEN_BACK.format(logbook.layers["treated"].area.sheet))
    store.forget_typing_after(year)
    add_treated_sheet_if_lost(update, structure.shape)
    if frame_of(record) == store.frame:
        _warn_of_later_edits(update, structure, record["written"])
    for snapshot in record["snapshots"]:
        _restore_whole(update, logbook, snapshots.carried(snapshot, frame_of(record), store.frame))
    store.shown.pop("years_treated", None)
    if not {"records", "corner"} & record.keys():  # Format 1 kept no survey of that year's Population.
        store.shown.pop("population")
    store.season = logbook.year = year
    logbook.set_plan(record["plan"] if frame_of(record) == store.frame else None)
    write_history(update, records, settings, undone=record["summary"])
    store.history_digest = None
    message = f"The workbook is back in {year}."
    if any(listing.year > year for listing in store.surveys.listings):
        message += _LATER_SURVEYS
    return _finish(update, logbook, dataclasses.replace(settings, year=year), message, ui, redraws_plan=True)


def undo_import(book: Book, ui: Ui = ABSENT) -> Outcome:
    """Take back the events that the last step added, and the cells that it wrote. Later edits stay."""
    update, logbook, structure, settings = _begin(book)
    if not (records := logbook.records).count("import"):
        raise InputError(
            "There is no import to undo since the year was last advanced. Older states are in the backups."
        )
    if ui.asks_on_sheets:
        _confirm_reaching_back(records, ui)
    step: ImportRecord = records.pop("import")
    if step["shape_before"]:
        _put_back_grid(update, logbook, structure, step)
    if "after" not in step:  # It replaced the grid, or is of an earlier format.
        _warn_of_later_edits(update, structure, step["written"])
    for snapshot in (each for each in step["snapshots"] if update.names.get(each["name"])):
        if "after" in step:
            _restore_cells(update, logbook, settings, snapshot, step["after"][snapshot["name"]])
        else:
            _restore_whole(update, logbook, snapshot)
    basemap.put_back(records, step.get("basemap"))
    for kind, before in undo_old_step(logbook.store, step, settings.year).items():
        records.replace_all(kind, before)
    if "source" in step:
        logbook.store.withdraw(step["source"])
    if "logged" in step:
        _take_back_rows(update, logbook, step["logged"])
        tell_again(records, *_TOPICS_OF_A_LOG)
    _bring_back_import(update, logbook, step)
    message = f"{_name_of(step)} is undone."
    if "step" not in step:
        fill_report(update, IMPORT_REPORT, {"finding": message})
    return _finish(update, logbook, settings, message, ui, redraws_plan=bool(step["shape_before"]))


def _begin(book: Book) -> tuple[Update, Logbook, Structure, Settings]:
    """Read the workbook and keep what was typed since the last click. A faulty cell does not stop an undo."""
    structure, settings = read_frame(book, lenient=True)
    update, logbook = Update(book), Logbook(book, Records(book), settings, structure)
    logbook.take_in_typing(lenient=True)
    with contextlib.suppress(InputError):
        move_crew_list_to_log(update, logbook)
    return update, logbook, structure, settings


def _put_back_grid(update: Update, logbook: Logbook, structure: Structure, step: ImportRecord) -> None:
    assert step["shape_before"]
    rows, columns = step["shape_before"]
    reset_layers(update, structure, (rows, columns))
    frame = Frame((rows, columns), *step.get("corner_before", ()))
    if not logbook.store.frame.overlaps(frame):
        logbook.log_frame = frame  # The log was not renumbered for other land.
    logbook.store.move_to(frame)
    logbook.store.shown.pop("years_treated", None)
    logbook.set_plan(step["plan"])
    logbook.records.replace(position.KIND, None)


def _restore_whole(update: Update, logbook: Logbook, snapshot: Snapshot) -> None:
    snapshots.restore(update, snapshot)
    if key := _SHOWN_KEYS.get(snapshot["name"]):
        logbook.store.shown[key] = _grid_of(snapshot, logbook)


def _restore_cells(update: Update, logbook: Logbook, settings: Settings, snapshot: Snapshot, after: list[list]) -> None:
    """Put back those of a step's cells that still hold what it left in them, which `after` lists."""
    area, key = update.area(snapshot["name"]), _SHOWN_KEYS.get(snapshot["name"])
    snapshots.require_size(area, snapshot)
    now = update.book.read(area)
    untouched = {(down, across) for down, across, value in after if snapshots.is_same(now[down][across], value)}
    snapshots.restore(update, snapshot, untouched)
    if untouched and key in logbook.store.shown:
        cells = tuple(np.transpose(list(untouched)))
        logbook.store.shown[key] = logbook.store.shown[key].copy()
        logbook.store.shown[key][cells] = _grid_of(snapshot, logbook)[cells]
    # On a sheet that follows the ledger, a later click may have changed a cell. What was typed there is an event.
    is_a_view = key == TREATED.key or (key and model_class(settings).follows_ledger)
    if not is_a_view and (edited := [area.locate(*cell[:2]) for cell in after if tuple(cell[:2]) not in untouched]):
        update.warnings.append(f"What you entered since that step stays as it is: {some_of(edited, 5)}.")


def _grid_of(snapshot: Snapshot, logbook: Logbook) -> np.ndarray:
    spec = marks_spec(logbook.store.methods) if snapshot["name"] == layer_name(TREATED) else LAYERS["population"]
    return parse_layer(spec, snapshots.values_of(snapshot), lambda row, column: "")[0]


def _warn_of_later_edits(update: Update, structure: Structure, written: dict[str, str]) -> None:
    specs = structure.grids
    for key, digest in written.items():
        area = update.book.names().get(layer_name(specs[key])) if key in specs else None
        if area and grid_digest(read_grid(update.book, with_methods(specs[key], update.book))) != digest:
            update.warnings.append(_TAKEN_BACK.format(area.sheet))


def _finish(update: Update, logbook: Logbook, settings: Settings, message: str, ui: Ui, redraws_plan: bool) -> Outcome:
    """Commit an undo, and then redraw the sheets that follow from the inputs as they now are."""
    surveys_before = logbook.listed_surveys
    keep_ledger(update, logbook)
    logbook.records.write(update)
    if redraws_plan:
        clear_plan(update, settings.year, settings.site_name, had_a_plan=logbook.plan is not None)
    if update.names.get(frame_name(layout.SURVEY_MAP)) and surveys_before - {each.number for each in logbook.surveys()}:
        blank_map(update, layout.SURVEY_MAP)
    backup = update.commit("undo")
    with contextlib.suppress(InputError):  # The undo is done. Inputs that cannot be read only leave old views.
        update.warnings += _redraw(update.book, logbook.plan if redraws_plan else None, ui)
    data = {"year": settings.year, "backup": backup} if redraws_plan else {}
    return Outcome(with_backup(message, backup), tuple(update.warnings), data)


def _redraw(book: Book, plan: PlanRecord | None, ui: Ui) -> list[str]:
    """Redraw the sheets that follow the ledger, and the plan if the inputs still give it.

    Returns only the warnings of the writing itself. The others were given when these sheets were first made.
    """
    inputs, update = read_inputs(book, plan["overrides"] if plan else None), Update(book)
    if plan is None:
        keep_and_show(update, inputs)
    else:
        order = None if concern_about(plan, inputs) else draw_plan(update, inputs, inputs.logbook.records, ui)[0]
        if order is None or flat(order.plan.treated) != plan["cells"]:
            return _redraw(book, None, ui)
    update.warnings.clear()
    tell_again(inputs.logbook.records, "treated")  # Its warning may be new, and has just been dropped.
    update.commit(inputs=inputs)
    return update.warnings


def rows_as_written(logbook: Logbook, source: int) -> list[WrittenRow]:
    """The rows of the Work log that one import brought, as they stand."""
    table = logbook.log.table
    downs = [row.id - table.body.top for row in logbook.log.rows if row.source == source] if table else []
    return [_written(table, down) for down in downs if table]


def _take_back_rows(update: Update, logbook: Logbook, rows: Sequence[WrittenRow | list[Any]]) -> None:
    """Clear what a step wrote, wherever its rows now stand. A row whose figures were edited since is the manager's."""
    headings = [column.header for column in layout.WORK_LOG.columns]
    written = [row if isinstance(row, dict) else dict(zip(headings, row, strict=False)) for row in rows]  # Format 2's.
    table, waiting = read_entries(update.book, layout.WORK_LOG), Counter(map(_figures, written))
    by_figures, cells, found = {_figures(row): row for row in written}, [], 0
    for down in reversed(list(table.rows)) if table else ():
        assert table
        if waiting[figures := _figures(_written(table, down))] > 0:
            waiting[figures] -= 1
            found += 1
            for heading, across in table.headings.items():
                then, cell = by_figures[figures].get(heading), table.rows[down][across]
                if cell is not None and (heading == layout.METHOD.header or is_same(cell, then)):
                    cells.append((down, across))
    if table:
        clear_cells(update, table, cells)
    if table and found < len(rows):
        update.warnings.append(
            f"{counted(len(rows) - found, 'row')} of that log had been edited or deleted since. "
            f"Edited rows stay on {table.body.sheet}: clear any that are wrong."
        )


def replace_import(update: Update, logbook: Logbook, source: int, step: ImportRecord) -> None:
    """Withdraw all that an earlier import brought, as part of the step that runs it again. Undo brings it back."""
    rows, table = rows_as_written(logbook, source), logbook.log.table
    if table and rows:
        downs = [row.id - table.body.top for row in logbook.log.rows if row.source == source]
        clear_cells(update, table, [(down, across) for down in downs for across in table.headings.values()])
        logbook.follow_log(read_entries(Preview(update), layout.WORK_LOG))
        tell_again(logbook.records, *_TOPICS_OF_A_LOG)
    _set_replaced(logbook, source, True)
    step["replaced"] = {"source": source, "rows": rows}


def _bring_back_import(update: Update, logbook: Logbook, step: ImportRecord) -> None:
    if replaced := step.get("replaced"):
        _set_replaced(logbook, replaced["source"], False)
        ours = {column.header: column for column in layout.WORK_LOG.columns}
        rows: list[dict[Entry, CellValue]] = [
            {ours.get(heading) or Entry(heading, optional=True): unpacked_cell(cell) for heading, cell in row.items()}
            for row in replaced["rows"]
        ]
        if rows:
            append_rows(update, layout.WORK_LOG, read_entries(Preview(update), layout.WORK_LOG), rows)


def _set_replaced(logbook: Logbook, source: int, is_replaced: bool) -> None:
    for each in logbook.store.imports:
        if each.number == source:
            each.is_replaced = is_replaced
    logbook.changed()


def _written(table: EntryTable, down: int) -> WrittenRow:
    cells = table.rows[down]
    return {heading: packed_cell(cells[at]) for heading, at in table.headings.items() if cells[at] is not None}


def _figures(row: WrittenRow) -> tuple[str, ...]:
    """The figures by which a row is known again, to fewer digits than the 15 that a spreadsheet saves."""
    cells = (row.get(column.header) for column in _FIGURES)
    return tuple(f"{cell:.12g}" if isinstance(cell, float | int) else str(cell) for cell in cells)
