"""The Crew list: each day, block and cell in working order, then the reserve, with blanks for what was done."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from xl_buffel.cells import CellValue
from xl_buffel.model.methods import CREW
from xl_buffel.phrases import counted
from xl_buffel.planning.crew_day import Day
from xl_buffel.planning.plan import Reason
from xl_buffel.planning.work_order import Block, WorkCell, WorkOrder
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout.outputs import CREW_COLUMNS_WITHOUT_PLACE, CREW_LIST, DAY
from xl_buffel.workbook.reports import wording
from xl_buffel.workbook.reports.filling import Headed, Row, fill_report

Places = Mapping[tuple[float, float], Row]
"""UTM zone, easting, northing, latitude and longitude of each cell's center and parking place."""

_TO_FILL_IN = (None, None)
"""Hours spent and Plants found."""
# With no coordinates to print, their columns make the room for notes.
_NOTES_WITHOUT_PLACE = ("Notes", " ", " ")


def write_crew_list(update: Changes, order: WorkOrder, places: Places, finding: str, source: str) -> None:
    plan, settings = order.plan, order.settings
    rows = list(_rows_of(order.blocks, order, places))
    for crew in range(1, settings.crews + 1) if settings.crews > 1 else ():
        rows.append(_total("Total", crew, [b for b in order.blocks if b.crew == crew], order, CREW))
    methods = settings.method_names[1:] if settings.crews > 1 else settings.method_names
    for name in methods if settings.methods else ():
        rows.append(_total("Total", None, [block for block in order.blocks if block.method == name], order, name))
    rows.append(
        ["Total", "all", None, None, counted(int(plan.treated.sum()), "cell"), None, None, plan.hours, plan.dollars]
    )
    if order.reserve:
        rows.append(["RESERVE", None, None, None, "Not in the plan. Go on to these only if hours are left."])
        rows += _rows_of(order.reserve, order, places, "Reserve. ")

    headers: list[CellValue] = [column.header for column in CREW_LIST.table("cells")[1].columns]
    if not places:
        headers[CREW_COLUMNS_WITHOUT_PLACE:] = _NOTES_WITHOUT_PLACE
    note = " Coordinates are of cell centers, and of each block's middle cell." if places else ""
    texts = {
        "title": wording.titled(f"Crew list {settings.year}", settings),
        "finding": finding,
        "source": "Work from the top, so that the best cells are done if time runs short. Type in the hours "
        f"spent and the plants found from the crews' forms, and they go to the Work log.{note} {source}",
    }
    fill_report(update, CREW_LIST, texts, {"cells": Headed(headers, rows)}, printed_columns=len(headers))


def _rows_of(blocks: Sequence[Block], order: WorkOrder, places: Places, note: str = "") -> Iterator[Row]:
    days = {day.number: day for day in (*order.days, *order.plan.spare_days)}
    for number, group in groupby(blocks, lambda block: block.day):
        own = list(group)
        if number:
            yield _day_row(days[number], own, places)
        elif days:
            yield [f"{DAY}: any", None, None, None, "Work that is not done on foot"]
        for block in own:
            yield from _block_rows(block, order, places, note)


def _day_row(day: Day, blocks: Sequence[Block], places: Places) -> Row:
    """Its row, column and coordinates are those of the parking place."""
    row, column = map(round, day.parking)
    party = f"{day.method}, {day.people} {'person' if day.people == 1 else 'people'}"
    what = f"Park here. {party}: {day.walking_hours:.1f} h walking, {day.work_hours:.1f} h at work"
    totals = [sum(block.hours for block in blocks), sum(block.dollars for block in blocks)]
    where = (row + 1, column + 1) if min(row, column) >= 0 else (None, None)
    heading = [f"{DAY} {day.number}", day.crew or None, *where, what]
    return [*heading, None, None, *totals, *_TO_FILL_IN, *places.get(day.parking, ())]


def _block_rows(block: Block, order: WorkOrder, places: Places, note: str = "") -> list[Row]:
    why = note + (f"{block.method}. " if order.settings.methods and not block.day else "") + block.why
    center = places.get((block.center.row, block.center.column), ())
    heading = [f"Block {block.number}", block.crew or None, None, counted(len(block.cells), "cell"), why]
    return [
        [*heading, None, None, block.hours, block.dollars, *_TO_FILL_IN, *center],
        *(_cell_row(cell, order, places) for cell in block.cells),
    ]


def _what_to_expect(cell: WorkCell, cell_area: float) -> str:
    """What the crew will find in its part of a cell, in words. Its block's row says what the work protects."""
    if cell.reason in (Reason.FORCED, Reason.FOLLOW_UP):
        return cell.reason.label
    if cell.reason == Reason.CHECK:
        return f"Check: {wording.percent(100 * cell.chance)} chance of a plant"
    plants = cell.density * cell_area * cell.share
    return (
        f"Expect about {counted(round(float(f'{plants:.2g}')), 'plant')}" if plants >= 1 else "Expect under one plant"
    )


def _cell_row(cell: WorkCell, order: WorkOrder, places: Places) -> Row:
    why, so_far = _what_to_expect(cell, order.settings.cell_size**2), order.plan.so_far
    if cell.share < 1:
        share = wording.percent(100 * cell.share)
        is_the_rest = so_far and math.isclose(cell.share, 1 - so_far.covered[cell.row, cell.column], rel_tol=1e-3)
        task = f"Finish the last {share} of the cell" if is_the_rest else f"Do {share} of the cell today"
        why = f"{task}. {why}"
    where, figures = (cell.row + 1, cell.column + 1), (cell.density, cell.slope, cell.hours, cell.dollars)
    return [None, None, *where, why, *figures, *_TO_FILL_IN, *places.get((cell.row, cell.column), ())]


def _total(label: str, crew: int | None, blocks: Sequence[Block], order: WorkOrder, method: str) -> Row:
    size = counted(len({(cell.row, cell.column) for block in blocks for cell in block.cells}), "cell")
    size = f"{method}, {size}" if order.settings.methods else size
    return [label, crew, None, None, size, None, None, sum(b.hours for b in blocks), sum(b.dollars for b in blocks)]
