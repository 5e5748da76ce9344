"""Fill a report sheet's slots."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xl_buffel.cells import CellValue
from xl_buffel.errors import InputError
from xl_buffel.model.limits import MAX_YEARS
from xl_buffel.workbook.adapter import SetRowHeight, ShowRows
from xl_buffel.workbook.area import LAST_ROW, Area
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout.outputs import extent_name
from xl_buffel.workbook.layout.slots import (
    GAP,
    ROW_POINTS,
    SERIES_COLUMNS,
    WARNING_LINES,
    Chart,
    ReportSheet,
    Series,
    Table,
    Text,
)

Row = Sequence[CellValue]

_LINE_SPACING = 1.3
_FONT_POINTS = {"title": 18, "finding": 12, "heading": 12, "body": 11, "note": 9, "warning": 10}


@dataclass(frozen=True)
class Headed:
    """Rows for a table whose headers depend on the result."""

    headers: Row
    rows: Sequence[Row]


class Written(NamedTuple):
    finding: str
    sheet: str


def fill_report(
    update: Changes,
    spec: ReportSheet,
    texts: Mapping[str, str] | None = None,
    tables: Mapping[str, Sequence[Row] | Headed] | None = None,
    warnings: Sequence[str] = (),
    printed_columns: int | None = None,
) -> str:
    """Write every slot, blanking those not given, and return the sheet's title. A Series' rows are a line each."""
    frame = update.open_output(spec, blank=texts is None and tables is None)
    update.changes.append(ShowRows(frame))
    if len(warnings) > WARNING_LINES:
        more = len(warnings) - WARNING_LINES + 1
        warnings = [*warnings[: WARNING_LINES - 1], f"{more} more warnings were shown when this sheet was made."]
    texts = {**(texts or {}), **{f"warning_{line}": warning for line, warning in enumerate(warnings)}}
    contents = tables or {}
    heights: dict[int, float] = {}
    bottom, printing = frame.top, True
    for row, slot in spec.placed:
        place, used = frame.at(row - 1, 0), 0
        if spec.hides_empty and isinstance(slot, Table | Chart):
            key, height = (slot.key, slot.header_height) if isinstance(slot, Table) else (slot.source, slot.height)
            heights[place.top] = height if _rows_of(contents.get(key, ())) else 0
        if isinstance(slot, Text):
            printing = printing and slot.printed
            if slot.key:
                text = texts.get(slot.key, slot.text)
                update.write(place, [[text or None]])
                heights[place.top] = text_height(spec, slot, text)
        elif isinstance(slot, Table | Series):
            used = _fill_table(update, spec, place, slot, contents.get(slot.key, ()))
            heights |= {place.top + 1 + n: ROW_POINTS if n < used else 0 for n in range(slot.capacity or 0)}
        if printing and slot is not GAP and heights.get(place.top) != 0:
            bottom = place.top + used
    update.changes += _row_heights(frame, heights)
    update.print_area(frame.sheet, bottom, frame.left + (printed_columns or frame.columns) - 1)
    return frame.sheet


def _row_heights(frame: Area, heights: Mapping[int, float]) -> Iterator[SetRowHeight]:
    """One change for each run of neighboring rows of one height, since each change is a trip to Excel."""
    for (_, height), run in itertools.groupby(enumerate(heights), lambda pair: (pair[1] - pair[0], heights[pair[1]])):
        rows = [row for _, row in run]
        yield SetRowHeight(Area(frame.sheet, rows[0], frame.left, len(rows)), height)


def text_height(spec: ReportSheet, slot: Text, text: str) -> float:
    """The height in points that a row needs for its text.

    Excel does not fit a merged row to its text, so estimate the lines, erring on the roomy side.
    """
    if not text:
        return 0
    points = _FONT_POINTS[slot.style]
    per_line = sum(spec.widths[: spec.text_columns]) * 11 / points * 1.1
    lines = sum(1 + len(line) // per_line for line in text.split("\n"))
    return min(409, round(lines * points * _LINE_SPACING + 6))


def _rows_of(content: Sequence[Row] | Headed) -> Sequence[Row]:
    return content.rows if isinstance(content, Headed) else content


def _fill_table(
    update: Changes, spec: ReportSheet, place: Area, slot: Table | Series, content: Sequence[Row] | Headed
) -> int:
    rows = _rows_of(content)
    if isinstance(slot, Series):
        width = SERIES_COLUMNS
        headers: Row = [slot.label, *range(1, max(map(len, rows), default=0))]
        rows = [[*row, *[None] * (1 + MAX_YEARS - len(row)), *range(1, len(row))] for row in rows]
    else:
        width = len(slot.columns)
        headers = content.headers if isinstance(content, Headed) else [column.header or None for column in slot.columns]
    if slot.capacity:
        assert len(rows) <= slot.capacity
        update.clear(place.at(0, 0, 1 + slot.capacity, width))
    elif place.top + len(rows) > LAST_ROW:
        raise InputError(f"{spec.title} would need {len(rows):,} rows, more than a sheet has. Plan fewer hours.")
    else:
        extent = place.at(0, 0, 1 + len(rows), max(map(len, [headers, *rows])))
        if not update.names.get(extent_name(spec)) or update.blank_sheet(place.sheet):
            update.clear(place.at(0, 0, 1, width))  # A blank sheet has every header.
        update.changes.append(ShowRows(extent))
        update.name(extent_name(spec), extent)
    update.write(place, [headers, *rows])
    return len(rows)
