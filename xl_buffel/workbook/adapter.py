"""All that an action may ask of a workbook, be it a file or open in Excel."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from xl_buffel.cells import DAY_ZERO, CellValue
from xl_buffel.workbook.area import Area, shared_part, slices

Rows = list[list[CellValue]]

_LAST_DAY = 2_958_465


def moment_of(days: float) -> datetime.datetime:
    """The date and time that a number shows as in a cell with such a format."""
    return DAY_ZERO + datetime.timedelta(days=min(max(days, 0), _LAST_DAY))


def blank_rows(area: Area) -> Rows:
    """An area's rows, all blank. To spare memory they are one list, so replace a row rather than change it."""
    return [[None] * area.columns] * area.rows


@dataclass(frozen=True)
class Formula:
    text: str
    """In English, with its "=" and without the file format's `_xlfn.` prefixes."""
    array: tuple[int, int] | None = None
    """The rows and columns that an array formula fills."""
    spills: bool = False
    """A dynamic array formula, as opposed to a Ctrl+Shift+Enter one."""
    stored: str | None = field(default=None, compare=False)
    """The text as a file held it, so that a file can get it back to the letter."""


@dataclass(frozen=True)
class Write:
    """Fill the area with rows of its own shape. None empties a cell.

    Each value reads back as it was given. Text stays text, whatever it looks like. A plain number takes a date or
    percent format off its cell, and a date or a Percent puts one on. Other formats stay.
    """

    area: Area
    rows: Sequence[Sequence[CellValue]]
    formulas: Mapping[tuple[int, int], Formula] | None = None
    """By row and column within the area, from 0. `rows` holds their last results."""


@dataclass(frozen=True)
class Clear:
    """Empty the cells and keep their formats."""

    area: Area


@dataclass(frozen=True)
class SetName:
    """Add or move a workbook-wide defined name, or with None delete it."""

    name: str
    area: Area | None


@dataclass(frozen=True)
class SetPrintArea:
    area: Area
    others: tuple[Area, ...] = ()
    """More rectangles on the same sheet. Each starts a new page."""


@dataclass(frozen=True)
class SetRowHeight:
    """Give the area's rows a height in points. 0 hides them, which also drops their series from charts."""

    area: Area
    height: float


@dataclass(frozen=True)
class SetColumnWidth:
    """Give the area's columns a width in characters, and unhide them."""

    area: Area
    width: float


@dataclass(frozen=True)
class AddSheet:
    """Copy in, as the last sheet, the sheet of this name from an .xlsx file that refers to nothing outside it."""

    name: str
    donor: bytes
    hidden: bool = False
    replaces: bool = False
    """Take the place of the sheet that has this name. Formulas and names that referred to that one keep their text."""


@dataclass(frozen=True)
class PasteCells:
    """Copy cells, with their formats and drop-downs, from an .xlsx file of one sheet onto empty cells."""

    area: Area
    donor: bytes
    source: Area
    """Where they are in the donor."""


@dataclass(frozen=True)
class ShowRows:
    """Lift any filter on the sheet, and unhide the area's rows."""

    area: Area


@dataclass(frozen=True)
class ShowSheet:
    """Unhide a sheet's tab."""

    name: str


@dataclass(frozen=True)
class HideSheet:
    """Hide a sheet's tab. A file keeps showing the one that it opens on."""

    name: str


Arrangement = SetPrintArea | SetRowHeight | SetColumnWidth | ShowRows
"""A change to how cells show or print, and not to what they hold."""
Change = Write | Clear | SetName | AddSheet | PasteCells | ShowSheet | HideSheet | Arrangement


def overlaid(area: Area, rows: Rows, edits: Iterable[Write | Clear]) -> Rows:
    """What an area that holds these rows will hold once the edits are made, in order. The rows are not changed."""
    rows = list(rows)
    for edit in edits:
        if part := shared_part(edit.area, area):
            (down, across), (from_down, from_across) = slices(part, area), slices(part, edit.area)
            given = edit.rows if isinstance(edit, Write) else blank_rows(edit.area)
            pairs = zip(rows[down], given[from_down], strict=True)
            rows[down] = [[*old[: across.start], *new[from_across], *old[across.stop :]] for old, new in pairs]
    return rows


class Book(Protocol):
    @property
    def name(self) -> str:
        """The file name, for messages."""

    @property
    def formulas_may_be_stale(self) -> bool:
        """Whether inputs changed after the formulas were last calculated."""

    def sheet_names(self) -> list[str]: ...

    def names(self) -> Mapping[str, Area | None]:
        """Workbook-wide defined names, in lower case. None stands for one that is not a rectangle, such as #REF!."""

    def read(self, area: Area) -> Rows:
        """The area's cells, row by row. Blank cells are None.

        Errors, dates, percentages and uncalculated formulas keep their own types.
        Rows may be shared, so copy one before changing it.
        """

    def values(self, area: Area) -> Rows:
        """A quicker `read`, for telling what is in use. A Percent may come as a plain number, and an error as None."""

    def formulas(self, area: Area) -> dict[tuple[int, int], Formula]:
        """The area's formulas, by row and column from 0. An array formula appears at its first cell only."""

    def merged(self, area: Area) -> list[Area]:
        """Merged ranges that overlap the area: at least one, if there are any."""

    def apply(self, changes: Sequence[Change], backup: str | None = None) -> str | None:
        """Make all the changes in order, or none, raising InputError.

        `backup` names a step that overwrites inputs ("advance"). A copy is then made first, and its path returned.
        """
