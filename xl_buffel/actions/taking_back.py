"""Take an import's rows off the Work log: for Undo, or because the import is run again."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from xl_buffel.cells import CellValue
from xl_buffel.phrases import counted
from xl_buffel.workbook.layout import field_sheets as layout
from xl_buffel.workbook.layout.inputs import Entry
from xl_buffel.workbook.preview import Preview
from xl_buffel.workbook.reading.entries import EntryTable, read_entries
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.work_log import Binder, parse_log
from xl_buffel.workbook.state.records import ImportRecord
from xl_buffel.workbook.state.snapshots import is_same, packed_cell, unpacked_cell
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.entries import append_rows, clear_cells

WrittenRow = dict[str, Any]
"""By heading, the cells of a row that hold anything, packed."""

_FIGURES = (layout.YEAR, layout.BLOCK, layout.ROW, layout.COLUMN, layout.HOURS, layout.PLANTS, layout.RECORD)


def rows_as_written(logbook: Logbook, source: int) -> list[WrittenRow]:
    """The rows of one import."""
    table = logbook.log.table
    downs = [row.id - table.body.top for row in logbook.log.rows if row.source == source] if table else []
    return [_written(table, down) for down in downs if table]


def take_back_rows(update: Update, logbook: Logbook, rows: Sequence[WrittenRow | list[Any]]) -> None:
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
        table = read_entries(Preview(update), layout.WORK_LOG)
        logbook.log = parse_log(table, Binder(logbook.store, logbook.log_frame), logbook.year)
    _set_replaced(logbook, source, True)
    step["replaced"] = {"source": source, "rows": rows}


def bring_back_import(update: Update, logbook: Logbook, step: ImportRecord) -> None:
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
    """A spreadsheet saves 15 digits."""
    cells = (row.get(column.header) for column in _FIGURES)
    return tuple(f"{cell:.12g}" if isinstance(cell, float | int) else str(cell) for cell in cells)
