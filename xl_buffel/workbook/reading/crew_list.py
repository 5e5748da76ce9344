"""What a filled Crew list says: its blocks, and the hours and plants that were typed beside them."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from xl_buffel.cells import CellValue, UnreadableError, is_blank, tidy, to_number
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.layout.outputs import CREW_LIST, DAY, extent_name
from xl_buffel.workbook.reading.entries import as_hours, block_number

_TYPED_UNDER = ("Hours spent", "Plants found")


class TypedWork(NamedTuple):
    block: int
    row: int | None
    """With `column`, from 1. None on a block's own line."""
    column: int | None
    hours: float | None
    plants: float | None
    cells: list[Area]
    """Where it was typed."""
    note: str = ""


class _Line(NamedTuple):
    down: int
    block: int
    cell: tuple[int, int] | None
    day: int | None
    """How far down its day's line is, if it has one."""
    planned_hours: float


def listed_blocks(book: Book) -> dict[int, list[tuple[int, int]]]:
    """The cells of each block on the Crew list, by block number, as rows and columns from 1."""
    blocks: dict[int, list[tuple[int, int]]] = {}
    for line in _lines(book):
        if line.cell:
            blocks.setdefault(line.block, []).append(line.cell)
    return blocks


def typed_work(book: Book, warnings: list[str]) -> list[TypedWork]:
    """The hours and plants that were typed on the Crew list, with any note beside them.

    A figure that cannot be read adds to `warnings`.
    """
    area, headings = _table(book)
    if area is None or not all(heading in headings for heading in _TYPED_UNDER):
        return []
    columns = [area.at(0, headings[heading], area.rows) for heading in _TYPED_UNDER]
    typed = [[cell for (cell,) in book.read(column)] for column in columns]
    if all(is_blank(cell) for column in typed for cell in column[1:]):
        return []
    found, lines = [], list(_lines(book))
    notes = _notes(book, area, headings)
    shares = _shares_of_days(lines, typed[0])
    shared_days = {day for day, _ in shares.values()}
    other_lines = set(range(1, area.rows)) - {line.down for line in lines}
    for column, cells, ignored in zip(columns, typed, (other_lines - shared_days, other_lines), strict=True):
        for down in sorted(ignored):
            if not is_blank(cells[down]):
                warnings.append(f"{column.at(down, 0)} is not logged. Type it beside a block or one of its cells.")
    for line in lines:
        places = [column.at(line.down, 0) for column in columns]
        hours, plants = (_figure(each[line.down], place, warnings) for each, place in zip(typed, places, strict=True))
        noted_on = [line.down]
        if line in shares:
            day, share = shares[line]
            noted_on.append(day)
            places[0] = columns[0].at(day, 0)
            hours = round(to_number(as_hours(typed[0][day])) * share, 2) or None
        if used := [place for place, figure in zip(places, (hours, plants), strict=True) if figure is not None]:
            row, across = line.cell or (None, None)
            own = [notes[down] for down in noted_on if down in notes]
            used += [place for place, _ in own]
            found.append(TypedWork(line.block, row, across, hours, plants, used, " ".join(text for _, text in own)))
    return found


def _notes(book: Book, area: Area, headings: dict[str, int]) -> dict[int, tuple[Area, str]]:
    """The place and text of each note on the list, by how far down it is."""
    if "Notes" not in headings:
        return {}
    column = area.at(0, headings["Notes"], area.rows)
    cells = enumerate(book.read(column))
    return {down: (column.at(down, 0), cell) for down, (cell,) in cells if isinstance(cell, str)}


def _shares_of_days(lines: Sequence[_Line], spent: Sequence[CellValue]) -> dict[_Line, tuple[int, float]]:
    """Share the hours typed beside a day among its blocks by their planned hours, unless those have hours too.

    For each such block's line, this gives where its day is, and its share.
    """
    shares: dict[_Line, tuple[int, float]] = {}
    for day, group in groupby(lines, attrgetter("day")):
        own = list(group)
        blocks = [line for line in own if line.cell is None]
        planned = sum(line.planned_hours for line in blocks)
        if day and planned and _are_hours(spent[day]) and all(is_blank(spent[line.down]) for line in own):
            shares |= {line: (day, line.planned_hours / planned) for line in blocks}
    return shares


def _are_hours(cell: CellValue) -> bool:
    try:
        return not is_blank(cell) and to_number(as_hours(cell)) > 0
    except UnreadableError:
        return False


def _figure(cell: CellValue, place: Area, warnings: list[str]) -> float | None:
    try:
        if is_blank(cell):
            return None
        if (number := to_number(as_hours(cell))) < 0:
            raise UnreadableError("is below 0")
        return number
    except UnreadableError as error:
        warnings.append(f"{place} {error}, so it is not logged. Enter a number, 0 or more.")
        return None


def _table(book: Book) -> tuple[Area | None, dict[str, int]]:
    """The list from its row of headings down, and the place of each heading."""
    area = book.names().get(extent_name(CREW_LIST))
    headings = book.read(area.at(0, 0, 1, area.columns))[0] if area else []
    return area, {tidy(str(heading)): across for across, heading in enumerate(headings)}


def _lines(book: Book) -> Iterator[_Line]:
    area, headings = _table(book)
    if area is None or not {"Block", "Row", "Column"} <= headings.keys():
        return
    block = day = None
    for down, cells in enumerate(book.read(area)):
        label, row, column = (cells[headings[heading]] for heading in ("Block", "Row", "Column"))
        number = str(block_number(label)).removesuffix(".0")
        if not is_blank(label):
            block = int(number) if number.isdecimal() else None
        if not is_blank(label) and block is None:
            day = down if str(label).startswith(DAY) else None
        hours = cells[headings["Hours"]] if "Hours" in headings else None
        planned = float(hours) if isinstance(hours, float | int) else 0.0
        if block and isinstance(row, float | int) and isinstance(column, float | int):
            yield _Line(down, block, (int(row), int(column)), day, planned)
        elif block and not is_blank(label):
            yield _Line(down, block, None, day, planned)
