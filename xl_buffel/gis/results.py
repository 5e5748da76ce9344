"""What a survey file and a crew's log become."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

from xl_buffel.cells import CellValue
from xl_buffel.ledger.events import Patch
from xl_buffel.model.landscape import Counts, Grid, Mask


@dataclass(frozen=True, eq=False)
class ImportedSurvey:
    """One look at the ground. A year has several when the same ground was seen again some weeks later."""

    year: int | None
    """None when the file states none."""
    grid: Grid
    """Plants/m². NaN is "not looked at", and 0 is "none found". In its cells, a later look replaces an earlier one."""
    from_cover: Mask
    """The cells whose value rests on cover, a class or a bare sighting, and not on counted plants."""
    report: tuple[str, ...]
    warnings: tuple[str, ...]
    """Both are about the whole file, and so are the same for each of its looks."""
    date: datetime.date | None = None
    """The last day of the look."""
    days: Counts | None = None
    """The last day on which each cell was seen, as `date.toordinal()`, or 0. None if no record has a date."""
    patches: tuple[Patch, ...] = ()


@dataclass(frozen=True)
class WorkEntry:
    """One job in a crew's log. Whatever the file does not state is None."""

    year: int | None
    cells: tuple[tuple[int, int], ...]
    """Row and column, counted from 0. Empty when the entry names only a block."""
    block: int | None = None
    method: str | None = None
    hours: float | None = None
    """Person-hours."""
    plants: float | None = None
    """Found before treating. Like the hours, this is the total over all of its cells."""
    notes: str = ""
    source: str = ""
    """Where it stands in the file, for messages: "log.csv, line 4"."""
    date: datetime.date | None = None
    crew: str | None = None
    shares: tuple[float, ...] = ()
    """The share of each of `cells` that the work covered. Empty means whole cells."""
    outline: str | None = None
    """WKT in the grid's system, for a polygon or an area drawn around a point."""
    treated: bool = True
    """False for a row that only reports the plants seen."""
    details: Mapping[str, CellValue] = field(default_factory=dict)
    """Every other column that has a value, by its heading."""


@dataclass(frozen=True)
class ImportedWork:
    entries: tuple[WorkEntry, ...]
    report: tuple[str, ...]
    warnings: tuple[str, ...]
