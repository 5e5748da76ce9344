"""The plan as columns of facts, shared by every export. Rows and columns count from 1 here."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_buffel.gis.files import GPX_OUTLINE as GPX_OUTLINE  # released from here
from xl_buffel.gis.place import Place
from xl_buffel.planning.crew_day import Day
from xl_buffel.planning.plan import Reason
from xl_buffel.planning.work_order import Block, WorkCell, WorkOrder

Table = dict[str, list[Any]]
RESERVE = "reserve"
NamedPoint = tuple[str, float, float, str]
"""A short name, the row and column from 0 of the cell whose center is meant, and a note."""


def all_blocks(order: WorkOrder) -> tuple[Block, ...]:
    """The plan's blocks and then the reserve's, which is the order of their numbers."""
    return order.blocks + order.reserve


def is_reserve(block: Block, order: WorkOrder) -> bool:
    return bool(order.reserve) and block.number >= order.reserve[0].number


def method_number(block: Block, order: WorkOrder) -> int:
    """1 for Crew, 2 for the first added method, and so on."""
    return order.settings.method_names.index(block.method) + 1


def team_of(block: Block, order: WorkOrder) -> str:
    """Who takes a block: "Crew", "Crew 2", or the name of an added method."""
    numbered = method_number(block, order) == 1 and order.settings.crews > 1
    return f"{block.method} {block.crew}" if numbered else block.method


def block_reason(block: Block) -> str:
    return block.why or min(cell.reason for cell in block.cells).label


def days_in(order: WorkOrder) -> list[Day]:
    """The days that have blocks in this order: the planned ones, and then the spare ones."""
    numbers = {block.day for block in all_blocks(order)}
    return [day for day in (*order.days, *order.plan.spare_days) if day.number in numbers]


def is_spare(day: Day, order: WorkOrder) -> bool:
    return all(day.number > planned.number for planned in order.days)


def day_title(day: Day, order: WorkOrder) -> str:
    return f"{'Spare day' if is_spare(day, order) else 'Day'} {day.number}"


def cell_table(order: WorkOrder, place: Place | None) -> Table:
    """A row for each cell, in working order. Columns are only ever added at the end, since scripts count them."""
    cells = order.working_order
    owners = [block for block in all_blocks(order) for _ in block.cells]
    return {
        "row": [cell.row + 1 for cell in cells],
        "column": [cell.column + 1 for cell in cells],
        "block": [block.number for block in owners],
        "crew": [block.crew for block in owners],
        "reason": [cell.reason.label for cell in cells],
        "density": [cell.density for cell in cells],
        "slope": [cell.slope for cell in cells],
        "hours": [cell.hours for cell in cells],
        "dollars": [cell.dollars for cell in cells],
        **coordinates(cells, place),
        **_assignments(owners, order),
        "order": list(range(1, len(cells) + 1)),
        "chance": [round(cell.chance, 4) for cell in cells],
        "day": [block.day for block in owners],
        "share": [round(cell.share, 4) for cell in cells],
    }


def block_table(order: WorkOrder, place: Place | None) -> Table:
    """A row for each block, with the row, column and coordinates of its middle cell."""
    blocks = all_blocks(order)
    centers = [block.center for block in blocks]
    return {
        "block": [block.number for block in blocks],
        "crew": [block.crew for block in blocks],
        "cells": [len(block.cells) for block in blocks],
        "acres": [block.size * order.settings.cell_acres for block in blocks],
        "reason": [min(cell.reason for cell in block.cells).label for block in blocks],
        "hours": [block.hours for block in blocks],
        "dollars": [block.dollars for block in blocks],
        "row": [cell.row + 1 for cell in centers],
        "column": [cell.column + 1 for cell in centers],
        **coordinates(centers, place),
        **_assignments(blocks, order),
        "checks": [sum(cell.reason == Reason.CHECK for cell in block.cells) for block in blocks],
        "day": [block.day for block in blocks],
    }


def day_table(order: WorkOrder, place: Place | None) -> Table:
    """A row for each day, with the coordinates of its parking place. Only `hours` counts each person."""
    days = days_in(order)
    return {
        "day": [day.number for day in days],
        "crew": [day.crew for day in days],
        "method": [day.method for day in days],
        "status": [RESERVE if is_spare(day, order) else "plan" for day in days],
        "people": [day.people for day in days],
        "hours": [day.person_hours for day in days],
        "work_h": [day.work_hours for day in days],
        "walking_h": [day.walking_hours for day in days],
        **_coordinates([day.parking[0] for day in days], [day.parking[1] for day in days], place),
    }


def _assignments(blocks: Sequence[Block], order: WorkOrder) -> Table:
    return {
        "status": [RESERVE if is_reserve(block, order) else "plan" for block in blocks],
        "method": [block.method for block in blocks],
        "why": [block_reason(block) for block in blocks],
    }


def point_table(points: Sequence[NamedPoint], place: Place | None) -> Table:
    names, rows, columns, notes = ([point[at] for point in points] for at in range(4))
    counted = {"row": np.add(rows, 1).tolist(), "column": np.add(columns, 1).tolist()}
    return {"name": names, **counted, "note": notes, **_coordinates(rows, columns, place)}


def coordinates(cells: Sequence[WorkCell], place: Place | None) -> Table:
    """The cells' centers, to about a centimeter."""
    return _coordinates([cell.row for cell in cells], [cell.column for cell in cells], place)


def _coordinates(rows: list[Any], columns: list[Any], place: Place | None) -> Table:
    if place is None:
        return {}
    latitude, longitude = place.latitude_longitude(rows, columns)
    zone, easting, northing = place.utm(rows, columns)
    return {
        "latitude": latitude.round(7).tolist(),
        "longitude": longitude.round(7).tolist(),
        "utm_zone": [zone] * len(rows),
        "easting": easting.round(2).tolist(),
        "northing": northing.round(2).tolist(),
    }


def records(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True)]


def percent(chance: float) -> str:
    """A chance as a percent, but never 0% or 100%, which would claim to be sure.

    >>> percent(0.123), percent(0.999)
    ('12%', '99%')
    """
    return f"{min(max(chance, 0.01), 0.99):.0%}"


def plan_title(order: WorkOrder) -> str:
    """The site and year, without the control characters that XML forbids."""
    site, year = "".join(filter(str.isprintable, order.settings.site_name or "")).strip(), order.settings.year
    return f"{site}: buffelgrass treatment {year}" if site else f"Buffelgrass treatment {year}"
