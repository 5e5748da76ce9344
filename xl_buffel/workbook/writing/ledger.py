"""Keep the ledger: its hidden part, and the two tables that show it, Surveys and the Work log."""

from collections.abc import Sequence

import numpy as np

from xl_buffel.cells import CellValue, tidy
from xl_buffel.ledger.methods import by_any_name
from xl_buffel.model.landscape import Grid
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout import field_sheets as layout
from xl_buffel.workbook.layout.inputs import Entry
from xl_buffel.workbook.reading.entries import read_entries
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.older_formats import OLD_MARKS
from xl_buffel.workbook.writing.entries import EntryRow, append_rows, change_cells, change_column, clear_cells


def keep_ledger(update: Changes, logbook: Logbook, list_surveys: bool = False) -> None:
    """Put the ledger in the records, which the caller then writes.

    `list_surveys` adds the Surveys sheet if need be; one that is there is always kept up.
    """
    records = logbook.records
    _renumber_log(update, logbook)
    if logbook.layers:
        _list_surveys(update, logbook, list_surveys)
        logbook.store.season = logbook.store.season or logbook.open_season
    if "treated" in logbook.store.shown:
        records.replace(OLD_MARKS, None)
    logbook.store.save(records)


def add_to_log(update: Changes, logbook: Logbook, rows: Sequence[EntryRow]) -> None:
    """Append rows whose Row and Column count in the present grid."""
    _renumber_log(update, logbook)
    logbook.follow_log(append_rows(update, layout.WORK_LOG, logbook.log.table, rows))


def move_crew_list_to_log(update: Changes, logbook: Logbook) -> int:
    """Move the work that was typed on the Crew list to the Work log, and return how many rows that adds."""
    typed = [(row.season, logbook.on_crew_list[row]) for row in logbook.crew_list_rows]
    for cell in (cell for each in logbook.on_crew_list.values() for cell in each.cells):
        update.clear(cell)
        update.accounted_for.append(cell)
    logbook.on_crew_list = {}
    columns = (layout.YEAR, layout.BLOCK, layout.ROW, layout.COLUMN, layout.HOURS, layout.PLANTS, layout.NOTES)
    cells = [
        (season, work.block, work.row, work.column, work.hours, work.plants, work.note or "From the Crew list")
        for season, work in typed
    ]
    if cells:
        add_to_log(update, logbook, [dict(zip(columns, each, strict=True)) for each in cells])
    return len(cells)


def rename_methods_in_log(update: Changes, logbook: Logbook) -> None:
    """Give renamed methods their new names in the Work log, so that the old names are free for others."""
    methods, table = by_any_name(logbook.store.methods), logbook.log.table
    former = {name: method.name for name, method in methods.items() if name != method.name.casefold()}
    if table and former:
        names = {down: tidy(str(table.raw(down, layout.METHOD))).casefold() for down in table.rows}
        change_column(
            update, table, layout.METHOD, {down: former[name] for down, name in names.items() if name in former}
        )


def _renumber_log(update: Changes, logbook: Logbook) -> None:
    """Make each row's Row and Column follow its ground, if the grid's north-west corner has moved."""
    before, now = logbook.log_frame, logbook.store.frame
    if before == now:
        return
    table = read_entries(logbook.book, layout.WORK_LOG)
    for column, shift in ((layout.ROW, before.top - now.top), (layout.COLUMN, before.left - now.left)):
        if table and shift:
            numbers = {down: table.value(down, column) for down in table.rows}
            moved: dict[int, CellValue] = {down: number + shift for down, number in numbers.items() if number}
            change_column(update, table, column, moved)
            for down, number in moved.items():
                table.rows[down][table.across[column]] = number
    logbook.log_frame = now
    logbook.follow_log(table)


def _list_surveys(update: Changes, logbook: Logbook, add_sheet: bool) -> None:
    """Bring the Surveys sheet up to date: clear the rows of surveys that are gone, and add rows for new ones."""
    table, surveys, frame = logbook.survey_table, logbook.store.surveys, logbook.store.frame
    listings, rows = logbook.surveys(), logbook.survey_rows
    if table:
        withdrawn = logbook.listed_surveys - {each.number for each in listings}
        gone = [down for number, down in rows.items() if number in withdrawn]
        clear_cells(update, table, [(down, across) for down in gone for across in table.across.values()])
        if noted := [table.place(down, layout.NOTES) for down in gone if table.raw(down, layout.NOTES)]:
            update.warnings.append(f"Your note in {', '.join(noted)} went with its survey. It is in the backup.")
        for listing in (each for each in listings if each.typed and each.number in rows and each.year == logbook.year):
            change_cells(update, table, rows[listing.number], _figures(surveys.as_grid(listing, frame)))
    for listing in surveys.listings:
        listing.listed = listing.listed and listing in listings
    unlisted = [each for each in listings if each.number not in rows and (each.use or not table)]
    if unlisted and (table or add_sheet):
        new_rows: list[EntryRow] = []
        for listing in unlisted:
            row = _figures(surveys.as_grid(listing, frame)) | {layout.USE: "yes" if listing.use else "no"}
            row |= {layout.NUMBER: listing.number, layout.YEAR: listing.year, layout.SOURCE: listing.name}
            new_rows.append(row)
            listing.listed = True
        append_rows(update, layout.SURVEYS, table, new_rows)


def _figures(density: Grid) -> dict[Entry, CellValue]:
    seen = density[~np.isnan(density)]
    return {
        layout.LOOKED_AT: seen.size,
        layout.WITH_PLANTS: int(np.count_nonzero(seen)),
        layout.NONE_FOUND: int((seen == 0).sum()),
        layout.MEAN: round(float(seen.mean()), 6) if seen.size else None,
    }
