"""A named area's exact contents, formulas included, in a form that JSON can hold."""

import datetime
import itertools
import math
import re
import zlib
from collections.abc import Callable, Collection, Iterable
from typing import Any, NotRequired, TypedDict

from xl_buffel.cells import CellValue, ErrorValue, Percent, Uncalculated
from xl_buffel.errors import InputError
from xl_buffel.ledger.ground import Frame
from xl_buffel.workbook.adapter import Book, Formula, Rows, Write
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.setting_rows import names_as_seen

_SHEET_REFERENCE = re.compile(r""""(?:[^"]|"")*"|(?:'((?:[^']|'')+)'|([\w.]+))!([$A-Z0-9:]*)""")
_TOP_LEFT = (500, 100)
"""The rows and columns that are watched for a reference such as A:A, and the most that are for any other."""
_UNPACKERS: dict[str, Callable[[Any], CellValue]] = {
    "error": ErrorValue,
    "date": datetime.datetime.fromisoformat,
    "time": datetime.time.fromisoformat,
    "percent": Percent,
}


class Snapshot(TypedDict):
    name: str
    rows: list[list[Any]]
    formulas: list[list[Any]]
    """Row, column, then a Formula's fields."""
    anchors: dict[str, str]
    """Where the grids and settings that the formulas may refer to were, by defined name."""
    sheets: list[str]
    """The sheets that the formulas name."""
    sources: NotRequired[dict[str, int]]
    """A checksum of the cells that the formulas read on each of the user's own sheets, by reference."""


def take(book: Book, name: str) -> Snapshot:
    """A snapshot of the cells of a defined name, with what it takes to tell if their formulas still hold later."""
    area = (names_as_seen(book) if name.startswith("setting_") else book.names())[name]
    assert area is not None
    formulas = book.formulas(area)
    read = _cells_read(formulas.values())
    sheets = sorted(read.keys() & set(book.sheet_names()))
    anchors = {
        other: place.a1
        for other, place in book.names().items()
        if formulas and place and other.startswith(("layer_", "setting_")) and place.sheet in (area.sheet, *sheets)
    }
    tracked = {area.sheet, *(place.sheet for other in anchors if (place := book.names()[other]))}
    return Snapshot(
        name=name,
        rows=[[packed_cell(value) for value in row] for row in book.read(area)],
        formulas=[[*cell, each.text, each.array, each.spills, each.stored] for cell, each in formulas.items()],
        anchors=anchors,
        sheets=sheets,
        sources={read[sheet].reference: _checksum(book, read[sheet]) for sheet in sheets if sheet not in tracked},
    )


def _cells_read(formulas: Iterable[Formula]) -> dict[str, Area]:
    """By each sheet that the formulas name, the rectangle around the cells that they read there."""
    found: dict[str, Area] = {}
    for match in (match for formula in formulas for match in _SHEET_REFERENCE.finditer(formula.text)):
        if sheet := match[2] or (match[1] or "").replace("''", "'"):
            area = Area.from_range(sheet, match[3]) or Area(sheet, 1, 1, *_TOP_LEFT)
            found[sheet] = found.get(sheet, area).joined(area)
    return {sheet: area.at(0, 0, *map(min, area.shape, _TOP_LEFT)) for sheet, area in found.items()}


def _checksum(book: Book, area: Area) -> int:
    """A checksum of what was entered in an area, which recalculating does not change."""
    rows = [[f"{value:.9g}" if isinstance(value, float) else str(value) for value in row] for row in book.values(area)]
    for (down, across), formula in book.formulas(area).items():
        rows[down][across] = formula.text
    return zlib.crc32("|".join(itertools.chain(*rows)).encode(errors="replace"))


def values_of(snapshot: Snapshot) -> Rows:
    return [[unpacked_cell(value) for value in row] for row in snapshot["rows"]]


def changes_since(snapshot: Snapshot, book: Book) -> list[list[Any]]:
    """The row, column and present value of each cell that differs from the snapshot, or has lost its formula."""
    area = book.names()[snapshot["name"]]
    assert area is not None
    rows = [[packed_cell(value) for value in row] for row in book.read(area)]
    lost = {(down, across) for down, across, *_ in snapshot["formulas"]} - book.formulas(area).keys()
    changed = {
        (down, across)
        for down, (then, now) in enumerate(zip(snapshot["rows"], rows, strict=False))
        if then != now
        for across in range(len(then))
        if then[across] != now[across]
    }
    return [[down, across, rows[down][across]] for down, across in sorted(changed | lost)]


def is_same(cell: CellValue, packed: Any) -> bool:
    """Whether a cell still holds a value, though a spreadsheet may have saved it with only 15 digits."""
    if isinstance(cell, float | int) and isinstance(packed, float | int):
        return math.isclose(cell, packed, rel_tol=1e-12)
    return str(packed_cell(cell)).replace("T00:00:00", "") == str(packed).replace("T00:00:00", "")


def restore(update: Changes, snapshot: Snapshot, cells: Collection[tuple[int, int]] | None = None) -> None:
    """Put back the whole area, or only these cells, by row and column. The others then stay exactly as they are now."""
    area, rows, formulas = as_it_was(update, snapshot)
    if cells is not None:
        then, rows = rows, [list(row) for row in update.book.read(area)]
        for down, across in cells:
            rows[down][across] = then[down][across]
        formulas = {cell: each for cell, each in formulas.items() if cell in cells}
        formulas |= {cell: each for cell, each in update.book.formulas(area).items() if cell not in cells}
    update.changes.append(Write(area, rows, formulas))


def carried(snapshot: Snapshot, source: Frame, frame: Frame) -> Snapshot:
    """A layer's snapshot on a grid that has grown since. Cells that move keep their values, but not their formulas."""
    rows, north, west = snapshot["rows"], source.top - frame.top, source.left - frame.left
    south, east = frame.shape[0] - source.shape[0] - north, frame.shape[1] - source.shape[1] - west
    if snapshot["name"].startswith("setting_") or source == frame or min(north, south, west, east) < 0:
        return snapshot
    blank = [[None] * frame.shape[1]]
    padded = [*blank * north, *([*[None] * west, *row, *[None] * east] for row in rows), *blank * south]
    stays = not (north or west)
    return {**snapshot, "rows": padded, "formulas": snapshot["formulas"] if stays else [], "anchors": {}}


def require_size(area: Area, snapshot: Snapshot) -> None:
    if area.shape != (rows := len(snapshot["rows"]), columns := len(snapshot["rows"][0])):
        raise InputError(
            f"{area} had {rows} rows and {columns} columns at the step to be undone. "
            "Give the grid that size again, or open the backup from before that step."
        )


def as_it_was(update: Changes, snapshot: Snapshot) -> tuple[Area, Rows, dict[tuple[int, int], Formula]]:
    """Where the snapshot goes, its values, and those of its formulas that still mean what they did."""
    area, rows = update.area(snapshot["name"]), values_of(snapshot)
    require_size(area, snapshot)
    formulas = {
        (down, across): Formula(text, tuple(array) if array else None, spills, stored)
        for down, across, text, array, spills, stored in snapshot["formulas"]
    }
    if formulas and not _references_hold(update, snapshot):
        formulas = {}
        update.warnings.append(
            f"{area} got its values back but not its formulas, because cells or sheets that they refer to have since "
            "been moved, changed or deleted. The backup from before that step has the formulas."
        )
    elif formulas and "sources" not in snapshot:  # Format 1 noted only the titles of the user's own sheets.
        tracked = {update.area(name).sheet for name in (snapshot["name"], *snapshot["anchors"])}
        if others := sorted(set(snapshot["sheets"]) - tracked):
            update.warnings.append(
                f"{area} got back formulas that refer to {', '.join(others)}. If rows or columns there have moved "
                "since that step, they now read the wrong cells: check them."
            )
    return area, rows, formulas


def _references_hold(update: Changes, snapshot: Snapshot) -> bool:
    places: dict[str, Area | None] = {name: update.names.get(name) for name in snapshot["anchors"]}
    unmoved = all(place and place.a1 == snapshot["anchors"][name] for name, place in places.items())
    if not unmoved or not set(snapshot["sheets"]) <= set(update.book.sheet_names()):
        return False
    sources = ((Area.from_reference(text), checksum) for text, checksum in snapshot.get("sources", {}).items())
    return all(area and _checksum(update.book, area) == checksum for area, checksum in sources)


def packed_cell(value: CellValue) -> Any:
    if isinstance(value, ErrorValue):
        return {"error": value.text}
    if isinstance(value, Uncalculated):
        return {}
    if isinstance(value, datetime.date | datetime.time):
        return {"time" if isinstance(value, datetime.time) else "date": value.isoformat()}
    return {"percent": float(value)} if isinstance(value, Percent) else value


def unpacked_cell(value: Any) -> CellValue:
    if isinstance(value, dict):
        return next((_UNPACKERS[kind](packed) for kind, packed in value.items()), Uncalculated())
    return value
