"""The Work log, as events."""

import bisect
import datetime
import difflib
import functools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from xl_buffel.cells import CellValue, UnreadableError, is_blank, quoted, tidy
from xl_buffel.dates import to_date
from xl_buffel.ledger.events import Issued, Worked
from xl_buffel.ledger.ground import Frame, Ground
from xl_buffel.ledger.methods import by_any_name, in_use
from xl_buffel.workbook.layout import field_sheets as layout
from xl_buffel.workbook.layout.inputs import Entry
from xl_buffel.workbook.reading.entries import EntryTable
from xl_buffel.workbook.state.store import Store

Refuse = Callable[[Entry, str, str], None]
"""Takes the column at fault, what is wrong with it, and the remedy."""

_FACTS = (layout.BLOCK, layout.ROW, layout.COLUMN, layout.METHOD, layout.HOURS, layout.PLANTS, layout.SHARE)
_NO_FACTS = (None,) * len(_FACTS)
_DATE_IN_NOTES = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[-/. ]\w{1,9}[-/. ]\d{2,4}(?=;| An even share|$)")
"""Release 1.1.0 had no Date column, and began a row's notes with its date."""


class Binder:
    """Gives a row its ground and its method, from the block or the cell that it names."""

    def __init__(self, store: Store, frame: Frame) -> None:
        """`frame` is the grid that the rows' own Row and Column count in."""
        self.store, self.frame = store, frame
        self._blocks = {(block.season, block.number): block for block in store.issued}
        self._methods, self._in_use = by_any_name(store.methods), in_use(store.methods)
        self._cells: dict[tuple[int, int], Ground] = {}
        self._planned: dict[int, dict[tuple[int, int], str]] = {}

    def block(self, season: int, number: int | None) -> Issued | None:
        return self._blocks.get((season, number or 0))

    def ground(
        self, season: int, block: int | None, row: int | None, column: int | None, refuse: Refuse
    ) -> Ground | None:
        """The ground that a row of the log names, or None after a refusal.

        A row and column, from 1, outrank the block that they lie in.
        """
        if row is None and column is None and block is not None:
            if issued := self.block(season, block):
                return issued.ground
            has_plan = any(year == season for year, _ in self._blocks)
            known = f"the Crew list of {season} has no such block" if has_plan else f"no plan of {season} is kept"
            refuse(
                layout.BLOCK, f"names block {block}, but {known}", "Correct it or its year, or give the row and column"
            )
            return None
        if row and column and (row, column) in self._cells:
            return self._cells[row, column]
        for entry, number, most in zip((layout.ROW, layout.COLUMN), (row, column), self.frame.shape, strict=True):
            if number is None or number > most:
                fault = "is blank" if number is None else f"holds {number}"
                refuse(entry, fault, f"Enter a {entry.header.lower()} from 1 to {most}, or only a block")
                return None
        assert row and column
        self._cells[row, column] = self.frame.ground([(row - 1) * self.frame.shape[1] + column - 1])
        return self._cells[row, column]

    def method(self, season: int, block: int | None, ground: Ground, typed: str | None, refuse: Refuse) -> str:
        """The id of the method with this name, which may be an old one or cut short. Blank is the planned method."""
        if typed is None:
            if issued := self.block(season, block):
                return issued.method
            planned = self._planned_methods(season) if len(self.store.methods) > 1 else {}
            return planned.get(ground.middle, self._in_use[0].id) if planned else self._in_use[0].id
        if method := self._methods.get(typed.casefold()):
            return method.id
        matches = [each for each in self._in_use if each.name.casefold().startswith(typed.casefold())]
        if len(matches) != 1:
            names = [each.name for each in self._in_use]
            offer = " or ".join(difflib.get_close_matches(typed, names, 1) or names)
            remedy = f"Enter {offer}, or click Set up > Add method (xl-buffel add-method) if it is a new one"
            refuse(layout.METHOD, f"names the method {quoted(typed)}, which the workbook does not have", remedy)
        return (matches or self._in_use)[0].id

    def _planned_methods(self, season: int) -> dict[tuple[int, int], str]:
        """The method planned for each lattice cell. The first plan has the say, as the one that went to the field."""
        if season not in self._planned:
            self._planned[season] = {}
            for block in (block for _, block in sorted(self._blocks.items()) if block.season == season):
                for cell in zip(block.ground.rows.tolist(), block.ground.columns.tolist(), strict=True):
                    self._planned[season].setdefault(cell, block.method)
        return self._planned[season]


@dataclass(frozen=True, eq=False)
class WorkLog:
    table: EntryTable | None
    rows: list[Worked] = field(default_factory=list)
    """Each has its row number on the sheet as its id."""
    records: dict[int, int] = field(default_factory=dict)
    """By id, the Record number of each row that came from a file."""
    warnings: list[str] = field(default_factory=list)


def parse_log(table: EntryTable | None, binder: Binder, this_year: int) -> WorkLog:
    """The rows that can be read. The others add to the table's problems."""
    log = WorkLog(table)
    if table:
        log.rows.extend(_RowReader(table, binder, this_year, log).events())
    return log


class _RowReader:
    """Makes events of a log's rows. A long log repeats the same few values, so each is worked out only once."""

    def __init__(self, table: EntryTable, binder: Binder, this_year: int, log: WorkLog) -> None:
        self._table, self._binder, self._this_year, self._log = table, binder, this_year, log
        self._years: dict[CellValue, int] = {}
        self._dates: dict[CellValue, datetime.date | None] = {None: None}
        self._part = functools.cache(Ground.part)
        self._first_records = [each.first_record for each in binder.store.imports]
        self._down = 0

    def events(self) -> Iterator[Worked]:
        table, binder, refuse = self._table, self._binder, self._refuse
        parsed = [table.values(column) for column in _FACTS]
        refused = set().union(*(rows for _, rows in parsed))
        all_facts = zip(*(values for values, _ in parsed), strict=True)
        others = zip(
            *map(table.cells, (layout.YEAR, layout.NOTES, layout.DATE, layout.CREW, layout.RECORD)), strict=True
        )
        crews = {cell: _as_name(cell) for cell in set(table.cells(layout.CREW))}
        detail_columns = {layout.NOTES.header: table.across[layout.NOTES], **table.own_columns}.items()
        rows = zip(table.rows.items(), all_facts, others, strict=True)
        for (down, cells), facts, (year, notes, date_cell, crew, record) in rows:
            if down in refused or facts == _NO_FACTS:  # A row with no facts is a remark.
                continue
            self._down, (block, row, column, method, hours, plants, share) = down, facts
            date = self._date(date_cell, notes)
            season = self._season(year, date)
            if season is None or (ground := binder.ground(season, block, row, column, refuse)) is None:
                continue
            source = None
            if isinstance(record, float | int):
                source, ground = self._as_imported(int(record), ground, has_cell=row is not None)
            yield Worked(
                table.body.top + down,
                season,
                self._part(ground, share) if share and share < 1 else ground,
                binder.method(season, block, ground, method, refuse),
                date=date,
                hours=0 if share == 0 else hours,
                plants=plants,
                block=block,
                crew=crews[crew],
                source=source,
                details={heading: cells[at] for heading, at in detail_columns if cells[at] is not None},
                share_done=share or 1.0,
            )

    def _refuse(self, column: Entry, fault: str, remedy: str) -> None:
        self._table.refuse(self._down, column, fault, remedy)

    def _date(self, cell: CellValue, notes: CellValue) -> datetime.date | None:
        if cell is None and isinstance(notes, str) and (match := _DATE_IN_NOTES.match(notes)):
            cell = match[0]
        if cell not in self._dates:
            try:
                self._dates[cell] = None if is_blank(cell) else to_date(cell)
            except UnreadableError as error:
                self._dates[cell] = None
                if self._table.raw(self._down, layout.DATE) is not None:
                    self._warn(f"{error}, so its row counts as undated. Enter a date such as {self._this_year}-08-31")
        return self._dates[cell]

    def _season(self, cell: CellValue, date: datetime.date | None) -> int | None:
        if date and is_blank(cell):
            cell, self._years[date.year] = date.year, date.year
        if type(cell) not in (float, int) or cell not in self._years:
            if (year := self._table.year(self._down, layout.YEAR, self._this_year)) is None:
                return None
            self._years[cell] = year
        season = self._years[cell]
        if date and abs(date.year - season) > 1 and self._table.raw(self._down, layout.DATE):
            self._warn(f"is a date in {date.year}, but its row counts in {season}, as Year says. Correct one of them")
        return season

    def _warn(self, text: str) -> None:
        """Warn of a row's date, if it is among the first few that are in doubt."""
        if len(self._log.warnings) < 3:
            self._log.warnings.append(f"{self._table.place(self._down, layout.DATE)} {text}.")

    def _as_imported(self, record: int, ground: Ground, has_cell: bool) -> tuple[int | None, Ground]:
        """The import that gave the row this Record number, and the ground that it was bound to then."""
        index = bisect.bisect_right(self._first_records, record) - 1
        source = self._binder.store.imports[index] if index >= 0 else None
        if source is None or record >= source.first_record + source.records:
            return None, ground
        self._log.records[self._table.body.top + self._down] = record
        area = self._binder.store.areas.get(record)
        # A row that was given another cell since is no longer that area.
        return source.number, area if area and has_cell and area.middle == ground.middle else ground


def _as_name(cell: CellValue) -> str | None:
    return None if is_blank(cell) else tidy(cell) if isinstance(cell, str) else quoted(cell)
