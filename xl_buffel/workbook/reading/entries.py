"""A table that users fill in a row at a time. Columns are found by their headers, so they may be moved or added to."""

import datetime
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from xl_buffel.cells import DAY_ZERO, CellValue, UnreadableError, is_blank, quoted, require_value, tidy
from xl_buffel.errors import InputError
from xl_buffel.layer_cells import PROBLEMS_SHOWN
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.area import LAST_ROW, Area
from xl_buffel.workbook.layout.inputs import Entry, TableSheet

IN_FULL = "Enter the year with all four digits"

_MOST_YEARS_BACK = 200
MAX_COLUMNS = 100
_PLAIN = {float, str, type(None)}


def _year(cell: CellValue) -> CellValue:
    """The year of a date, or any other cell as it is.

    A date before 1910 is what a year looks like in a cell formatted as a date.
    """
    return cell.year if isinstance(cell, datetime.date) and cell.year > 1910 else cell


def block_number(cell: CellValue) -> CellValue:
    """The number in a block's name as it is printed, or any other cell as it is.

    The Crew list prints "Block 4", and the field pack "4B" for block 4 on map B.
    """
    match = re.fullmatch(r"(?:block ?)?(\d+) ?[a-z]{0,2}", tidy(cell).lower()) if isinstance(cell, str) else None
    return match[1] if match else cell


def as_hours(cell: CellValue) -> CellValue:
    """A time as a number of hours, so that 7:30 is 7.5, or any other cell as it is."""
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(DAY_ZERO, cell)
    if isinstance(cell, datetime.datetime) and cell.year <= DAY_ZERO.year + 1:
        return round((cell - DAY_ZERO).total_seconds()) / 3600
    return cell


_AS_PRINTED: dict[str, Callable[[CellValue], CellValue]] = {"Year": _year, "Block": block_number, "Hours": as_hours}
"""By header: what people copy into such a column, besides its plain number."""


@dataclass(frozen=True, eq=False)
class EntryTable:
    body: Area
    """From the row under the headers."""
    across: Mapping[Entry, int]
    rows: Mapping[int, list[CellValue]]
    """Those that hold anything, by their distance from the top of the body."""
    problems: list[str] = field(default_factory=list)
    own_columns: Mapping[str, int] = field(default_factory=dict)
    """By heading, the columns that the user or an import added."""

    @property
    def first_free_row(self) -> int:
        return max(self.rows, default=-1) + 1

    @cached_property
    def headings(self) -> dict[str, int]:
        """The place of every column."""
        return {column.header: across for column, across in self.across.items()} | dict(self.own_columns)

    def place(self, down: int, column: Entry) -> str:
        return self.body.locate(down, self.across[column])

    def raw(self, down: int, column: Entry) -> CellValue:
        return self.rows[down][self.across[column]] if column in self.across else None

    def refuse(self, down: int, column: Entry, fault: str, remedy: str) -> None:
        if len(self.problems) < PROBLEMS_SHOWN:
            self.problems.append(f"{self.place(down, column)} {fault}. {remedy}.")
        elif len(self.problems) == PROBLEMS_SHOWN:
            self.problems.append(f"{self.body.sheet} has more cells to correct, from row {self.body.top + down} on.")

    def value(self, down: int, column: Entry, required: bool = False) -> Any:
        """The cell as its column accepts it. None if it is blank, or if it is refused, which adds a problem."""
        cell = _AS_PRINTED.get(column.header, lambda cell: cell)(self.raw(down, column))
        if is_blank(cell) and not required:
            return None
        try:
            if is_blank(cell):
                raise UnreadableError("is blank")
            require_value(cell)
            return (
                column.accepts.parse(cell) if column.accepts else tidy(cell if isinstance(cell, str) else quoted(cell))
            )
        except UnreadableError as error:
            allowed = column.accepts.allowed.removesuffix(", or nothing") if column.accepts else "a name"
            remedy = f"Enter {allowed} for {column.header}"
            if self.across[column] == min(self.across.values()) or is_blank(cell):
                remedy += ". If this row is a total or a remark, move it to the right of the table"
            self.refuse(down, column, str(error), remedy)
            return None

    def cells(self, column: Entry) -> list[CellValue]:
        """A column's cells as they are, one for each of `rows`."""
        across = self.across.get(column)
        return [None] * len(self.rows) if across is None else [row[across] for row in self.rows.values()]

    def values(self, column: Entry) -> tuple[list[Any], set[int]]:
        """A column's parsed values, one for each of `rows`, and the rows where it is refused.

        Like cells are parsed only once.
        """
        known: dict[CellValue, Any] = {None: None}
        values, refused = [], set()
        for down, cell in zip(self.rows, self.cells(column), strict=True):
            is_plain = type(cell) in _PLAIN  # TRUE and 100% would pass for 1.
            if is_plain and cell in known:
                values.append(known[cell])
                continue
            values.append(self.value(down, column))
            if values[-1] is None and not is_blank(cell):
                refused.add(down)
            elif is_plain:
                known[cell] = values[-1]
        return values, refused

    def year(self, down: int, column: Entry, this_year: int) -> int | None:
        """The year in a cell that must have one, or None if it is refused, which adds a problem."""
        year = self.value(down, column, required=True)
        if year is not None and is_ancient(year, this_year):
            self.refuse(down, column, f"holds {year}, but This year is {this_year}", IN_FULL)
            return None
        return year


def is_ancient(year: int, this_year: int) -> bool:
    """Whether a year is too long ago to be meant.

    27 for 2027 would have the model fill the site through two thousand years of growth.
    """
    return this_year - year > _MOST_YEARS_BACK


def read_entries(book: Book, spec: TableSheet) -> EntryTable | None:
    """Read a table that users fill in, or return None if the workbook has no such sheet."""
    _, _, capacity, _ = spec.places[spec.name]
    named = book.names().get(spec.name)
    if named is None:
        return None
    # A row or column inserted at the table's edge falls outside its name, so look a little wider.
    above_table = book.read(Area(named.sheet, 1, 1, named.top, max(MAX_COLUMNS, named.right + 2)))
    headings = [
        {across: tidy(str(cell)) for across, cell in enumerate(row) if not is_blank(cell)} for row in above_table
    ]
    wanted = {column.header.casefold(): column for column in spec.columns}
    found = [{wanted[text.casefold()]: at for at, text in row.items() if text.casefold() in wanted} for row in headings]
    above, across = max(enumerate(found), key=lambda pair: len(pair[1]))
    if lost := [column.header for column in spec.columns if column not in across and not column.optional]:
        raise InputError(
            f'{named.sheet} has no column headed "{lost[0]}" in row {above + 1}. '
            f"Put back its headers: {', '.join(column.header for column in spec.columns)}."
        )
    own_columns = {text: at for at, text in headings[above].items() if at not in across.values()}
    for text, at in own_columns.items():
        if (column := wanted.get(text.casefold())) and column.header != "Notes":  # No result depends on those.
            first, second = (Area(named.sheet, above + 1, 1 + each).a1 for each in (at, across[column]))
            raise InputError(
                f'{named.sheet} has two columns headed "{column.header}", at {first} and {second}. '
                "Give the one that is your own another heading."
            )
    width = max(named.right + 2, 1 + max(headings[above]))
    whole = Area(named.sheet, 1, 1, min(named.top + capacity, LAST_ROW), width)
    rows = book.read(whole)
    body = whole.at(above + 1, 0, capacity, whole.columns)
    empty = [None] * whole.columns
    filled = {
        down: list(row) for down, row in enumerate(rows[above + 1 :]) if row != empty and not all(map(is_blank, row))
    }
    if max(filled, default=0) >= capacity:
        raise InputError(
            f"{named.sheet} goes past its limit of {capacity:,} rows, at row {body.bottom + 1:,}. "
            "Move the oldest years to another workbook, and close up empty rows."
        )
    return EntryTable(body, across, filled, own_columns=own_columns)
