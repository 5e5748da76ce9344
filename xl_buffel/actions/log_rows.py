"""What a crew's file adds to the Work log: each entry gets its season, ground and method, and repeats are left out."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

from xl_buffel.errors import InputError
from xl_buffel.gis.results import WorkEntry
from xl_buffel.layer_cells import PROBLEMS_SHOWN
from xl_buffel.ledger.events import Worked
from xl_buffel.ledger.ground import Ground
from xl_buffel.ledger.repeats import not_yet_logged
from xl_buffel.phrases import counted, some_of
from xl_buffel.workbook.layout.inputs import Entry
from xl_buffel.workbook.reading.entries import IN_FULL, is_ancient
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.work_log import Binder

FINGERPRINTS = "fingerprints"
"""The kind of record that has, for one import, the fingerprint of each row that it added."""

_LAST_MONTH_OF_OVERRUN = 6
"""A season may run on to the end of this month of the next year. Pulling goes on until spring."""
_IF_NEW = "To correct a row, edit it on the Work log. If it is other work, give it its own date or crew."


class NewRow(NamedTuple):
    """A row for the Work log: the event that it records, and the entry of the file that it came from."""

    event: Worked
    entry: WorkEntry
    area: Ground | None
    """Its ground, if a block or a cell cannot stand for that."""


def new_rows(entries: Sequence[WorkEntry], logbook: Logbook, year: int | None, warnings: list[str]) -> list[NewRow]:
    """Turn a file's entries into the rows that the Work log does not have yet.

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
    return _not_yet_logged(rows, logbook, warnings)


def _not_yet_logged(rows: Sequence[NewRow], logbook: Logbook, warnings: list[str]) -> list[NewRow]:
    """Leave out the rows that were logged before, so that a crew's running sheet can be added again and again."""
    by_record = {
        record: each for prints, first in logbook.records.all(FINGERPRINTS) for record, each in enumerate(prints, first)
    }
    as_imported = {row: by_record[record] for row, record in logbook.log.records.items() if record in by_record}
    events = set(not_yet_logged([row.event for row in rows], logbook.log.rows, as_imported))
    if not events:
        raise InputError(f"The Work log already has all of these rows, so nothing was added. {_IF_NEW}")
    if old := len(rows) - len(events):
        warnings.append(f"The Work log already had {counted(old, 'row')} of these, which it counts once. {_IF_NEW}")
    return [row for row in rows if row.event in events]


def _bound(entry: WorkEntry, season: int, binder: Binder, problems: list[str]) -> NewRow | None:
    """Give an entry its ground and its method. None if it has no ground, which adds to `problems`."""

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


class _Seasons:
    """Which season each entry of a file belongs to. One may run past New Year, and a block number is a clue."""

    def __init__(self, entries: Sequence[WorkEntry], logbook: Logbook, binder: Binder, given: int | None) -> None:
        self._logbook, self._binder, self._given = logbook, binder, given
        self._worked_in_fall = {each.date.year for each in entries if each.date and each.date.month >= 10}
        self._logged = {(row.season, row.date, row.block) for row in logbook.log.rows}
        last_year = (row for row in logbook.log.rows if row.season == logbook.year - 1 and row.block)
        self._last_year = {(row.block, row.hours, row.plants) for row in last_year}

    def of(self, entry: WorkEntry) -> int:
        """The entry's own year, or else the one that the user gave, or else this year."""
        stated = entry.year or self._given or self._logbook.year
        if entry.date is None or entry.date.year != stated or entry.date.month > _LAST_MONTH_OF_OVERRUN:
            return stated
        return stated - 1 if self._runs_on_from_the_year_before(entry, entry.date) else stated

    def _runs_on_from_the_year_before(self, entry: WorkEntry, date: datetime.date) -> bool:
        """Whether work that is dated early in a year finishes the season before."""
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
        if self._given or row.entry.cells or not is_early or not older or (row.entry.year and not event.date):
            return False
        is_a_repeat = event.date is None and (event.block, event.hours, event.plants) in self._last_year
        never_logged = not self._logbook.ledger.season(older.season).rows
        return is_a_repeat or (never_logged and older.ground.key != event.ground.key)
