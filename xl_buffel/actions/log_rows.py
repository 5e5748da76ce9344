"""From the entries of a crew's file to rows of the Work log: each gets its season, its ground and its method."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

from xl_buffel.cells import CellValue
from xl_buffel.errors import InputError
from xl_buffel.gis.results import WorkEntry
from xl_buffel.layer_cells import PROBLEMS_SHOWN
from xl_buffel.ledger.events import Worked
from xl_buffel.ledger.ground import Ground
from xl_buffel.model.settings import Settings
from xl_buffel.phrases import counted, some_of
from xl_buffel.workbook.layout import field_sheets as layout
from xl_buffel.workbook.layout.inputs import Entry
from xl_buffel.workbook.reading.entries import IN_FULL, is_ancient
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.work_log import Binder
from xl_buffel.workbook.writing.entries import EntryRow

_LAST_MONTH_OF_OVERRUN = 6
"""A season may run on to the end of this month of the next year. Pulling goes on until spring."""
_OUR_HEADINGS = {column.header.casefold() for column in layout.WORK_LOG.columns}


class NewRow(NamedTuple):
    event: Worked
    entry: WorkEntry
    area: Ground | None
    """Its ground, if a block or a cell cannot stand for that."""


def bind_entries(entries: Sequence[WorkEntry], logbook: Logbook, year: int | None, warnings: list[str]) -> list[NewRow]:
    """Give each entry of a file its season, ground and method, as a new row of the Work log.

    Raises InputError if any entry cannot be logged. `year` is the season that the user gave, if any.
    """
    binder, problems, rows = Binder(logbook.store, logbook.store.frame), list[str](), []
    seasons = _Seasons(entries, logbook, binder, year)
    for entry in entries:
        season = seasons.of(entry)
        if season > logbook.year:
            problems.append(
                f"{entry.source} is of {season}, but This year is {logbook.year} in Settings. "
                "Correct its year, or if it is right, click Advance year first."
            )
        elif is_ancient(season, logbook.year):
            problems.append(f"{entry.source} is of the year {season}. {IN_FULL}.")
        elif row := _bound(entry, season, binder, problems):
            rows.append(row)
    if len(problems) > PROBLEMS_SHOWN:
        problems[PROBLEMS_SHOWN:] = [f"There are {len(problems) - PROBLEMS_SHOWN:,} more rows to correct."]
    if problems or not rows:
        raise InputError(*problems or ["There is no work to add. Give a table with row, column, hours and plants."])
    warnings += seasons.warnings(rows)
    return rows


def _bound(entry: WorkEntry, season: int, binder: Binder, problems: list[str]) -> NewRow | None:
    def refuse(_: Entry, fault: str, remedy: str) -> None:
        problems.append(f"{entry.source} {fault}. {remedy}.")

    ground: Ground | None
    share = 1.0
    if is_area := len(entry.cells) > 1 or entry.outline is not None:
        cells = [row * binder.frame.shape[1] + column for row, column in entry.cells]
        ground = binder.frame.ground(cells, entry.shares or 1.0, entry.outline)
    else:
        row, column = (entry.cells[0][0] + 1, entry.cells[0][1] + 1) if entry.cells else (None, None)
        ground, share = binder.ground(season, entry.block, row, column, refuse), (entry.shares or (1.0,))[0]
    if ground is None:
        return None
    event = Worked(
        0,
        season,
        ground.part(share) if share < 1 else ground,
        binder.method(season, entry.block, ground, entry.method, refuse),
        date=entry.date,
        hours=entry.hours if entry.treated else 0,
        plants=entry.plants,
        block=entry.block,
        crew=entry.crew,
        details=entry.details,
        share_done=share,
    )
    return NewRow(event, entry, ground if is_area else None)


def cells_of(row: NewRow, record: int, logbook: Logbook, settings: Settings) -> EntryRow:
    """The cells of a new row, as the Work log shows it.

    An area shows the cell at its middle, and its Record number finds the rest.
    """
    event, entry, frame = row.event, row.entry, logbook.store.frame
    top, left = event.ground.middle
    notes = [entry.notes]
    if row.area:
        notes.append(
            f"An area of {row.area.size * settings.cell_acres:,.3g} acres in {counted(row.area.rows.size, 'cell')}."
        )
    if not entry.treated and entry.hours:
        notes.append(f"Only looked, for {counted(entry.hours, 'hour')}.")
    cells: dict[Entry, CellValue] = {
        layout.YEAR: event.season,
        layout.BLOCK: event.block,
        layout.ROW: top - frame.top + 1 if entry.cells else None,
        layout.COLUMN: left - frame.left + 1 if entry.cells else None,
        layout.METHOD: next(method.name for method in logbook.store.methods if method.id == event.method),
        layout.HOURS: event.hours,
        layout.PLANTS: event.plants,
        layout.NOTES: " ".join(notes).strip() or None,
        layout.DATE: event.date,
        layout.CREW: event.crew,
        layout.SHARE: event.share_done if event.share_done < 1 else None,
        layout.RECORD: record,
    }
    for heading, value in entry.details.items():
        cells[Entry(f"{heading} in the file" if heading.casefold() in _OUR_HEADINGS else heading, optional=True)] = (
            value
        )
    return cells


class _Seasons:
    """Which season each entry of a file belongs to. One may run past New Year, and a block number is a clue."""

    def __init__(self, entries: Sequence[WorkEntry], logbook: Logbook, binder: Binder, given: int | None) -> None:
        self._logbook, self._binder, self._given = logbook, binder, given
        self._worked_in_fall = {each.date.year for each in entries if each.date and each.date.month >= 10}
        self._logged = {(row.season, row.date, row.block) for row in logbook.log.rows}
        self._last_year = {
            (r.block, r.hours, r.plants) for r in logbook.log.rows if r.season == logbook.year - 1 and r.block
        }

    def of(self, entry: WorkEntry) -> int:
        stated = entry.year or self._given or self._logbook.year
        if entry.date is None or entry.date.year != stated or entry.date.month > _LAST_MONTH_OF_OVERRUN:
            return stated
        return stated - 1 if self._runs_on_from_the_year_before(entry, entry.date) else stated

    def _runs_on_from_the_year_before(self, entry: WorkEntry, date: datetime.date) -> bool:
        before = date.year - 1
        if self._given is not None or before == self._logbook.year:
            return before == (self._given or self._logbook.year)
        if (before, date, entry.block) in self._logged:
            return True
        if not self._binder.block(before, entry.block):
            return False
        return not self._binder.block(date.year, entry.block) or (before in self._worked_in_fall and date.month <= 3)

    def warnings(self, rows: Sequence[NewRow]) -> list[str]:
        found = []
        if late := [row for row in rows if row.entry.year and row.entry.year != row.event.season]:
            found.append(
                f"{some_of([row.entry.source for row in late], 2)}: dated in {late[0].entry.year}, and counted in the "
                f"season of {late[0].event.season}, which ran past New Year. "
                "If that is wrong, correct Year on the Work log."
            )
        if unsure := [row for row in rows if self._may_be_from_an_older_pack(row)]:
            season = unsure[0].event.season
            found.append(
                f"{some_of([row.entry.source for row in unsure], 2)}: taken for blocks of {season}, but the pack of "
                f"{season - 1} had the same numbers. "
                "If this is that year's sheet, click Fix > Undo last step, or correct Year on the Work log."
            )
        return found

    def _may_be_from_an_older_pack(self, row: NewRow) -> bool:
        """Whether a row's block number may come from last season's field pack.

        It may if that pack has such a block, and either nobody logged it or this row is that one again.
        """
        event = row.event
        is_early = event.date is None or (event.date.year, event.date.month) <= (event.season, 3)
        older = self._binder.block(event.season - 1, event.block)
        if self._given or row.entry.cells or not (is_early and older) or (row.entry.year and not event.date):
            return False
        assert older
        never_logged = not self._logbook.ledger.season(older.season).rows
        return self._repeats_last_year(row) or (never_logged and older.ground.key != event.ground.key)

    def _repeats_last_year(self, row: NewRow) -> bool:
        return row.event.date is None and (row.event.block, row.event.hours, row.event.plants) in self._last_year
