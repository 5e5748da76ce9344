"""The plan divided into work areas, each of which gets one page of the field pack."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xl_buffel.cells import quoted
from xl_buffel.errors import InputError
from xl_buffel.gis.writers.plan_table import all_blocks, days_in, method_number, team_of
from xl_buffel.model.landscape import Grid
from xl_buffel.planning.crew_day import Day
from xl_buffel.planning.work_order import Block, WorkCell, WorkOrder

MOST_ROWS, MOST_COLUMNS, MOST_BLOCKS = 32, 48, 8
MAX_AREAS = 2_000

_MOST_METERS = (770, 1_530)
"""North to south and east to west: what a page shows at about 1:10,000."""


@dataclass(frozen=True)
class WorkArea:
    """A crew's day, or for work that is not planned in days, as much of one crew's work as fits on a map."""

    number: int
    """A day's own number. Other areas count from 1, crew by crew, in working order."""
    crew: int
    blocks: tuple[Block, ...]
    """A block too large for a page is here only in part."""
    day: Day | None = None

    @property
    def name(self) -> str:
        """A, B, ... Z, AA: letters, so that it is never taken for a block's number."""
        name, rest = "", self.number
        while rest:
            rest, letter = divmod(rest - 1, 26)
            name = chr(ord("A") + letter) + name
        return name

    @property
    def cells(self) -> list[WorkCell]:
        return [cell for block in self.blocks for cell in block.cells]

    @property
    def hours(self) -> float:
        return sum(block.hours for block in self.blocks)


def days_and_areas(order: WorkOrder) -> list[WorkArea]:
    """The days in order, and then the areas of any other work."""
    days = [WorkArea(day.number, day.crew, tuple(order.blocks_of(day)), day) for day in days_in(order)]
    found = days + work_areas(only_days(order, [0]))
    if len(found) > MAX_AREAS:
        raise InputError(f"This plan would fill over {MAX_AREAS:,} pages. Export some days, or as .kmz or .gpkg.")
    return found


def work_areas(order: WorkOrder) -> list[WorkArea]:
    """Divide each crew's blocks into areas that fit on a page."""
    areas: list[WorkArea] = []
    most = np.clip(np.array(_MOST_METERS) // order.settings.cell_size, (4, 6), (MOST_ROWS, MOST_COLUMNS))
    teams = defaultdict(list)
    for block in all_blocks(order):
        teams[team_of(block, order)].append(block)
    for blocks in sorted(teams.values(), key=lambda own: (method_number(own[0], order), own[0].crew)):
        for group in _nearby([part for block in blocks for part in _page_sized(block, most)], most):
            areas.append(WorkArea(len(areas) + 1, group[0].crew, group))
            if len(areas) > MAX_AREAS:
                raise InputError(f"This plan would fill over {MAX_AREAS:,} pages. Export it as .kmz or .gpkg instead.")
    return areas


def _nearby(blocks: Sequence[Block], most: Grid) -> Iterator[tuple[Block, ...]]:
    """Group blocks, each group starting from the most urgent one left and taking in the nearest that still fit."""
    spots = [np.array([(cell.row, cell.column) for cell in block.cells]) for block in blocks]
    lows, highs = (np.array([pick(cells, axis=0) for cells in spots]) for pick in (np.min, np.max))
    left = np.arange(len(blocks))
    while len(left):
        chosen, near = [left[0]], left[1:]
        while len(chosen) < MOST_BLOCKS:
            spans = np.maximum(highs[chosen].max(0), highs[near]) - np.minimum(lows[chosen].min(0), lows[near])
            fits = (spans < most).all(axis=1)
            if not fits.any():
                break
            chosen.append(near[fits][spans[fits].sum(axis=1).argmin()])
            near = near[fits & (near != chosen[-1])]
        left = left[~np.isin(left, chosen)]
        yield tuple(blocks[index] for index in sorted(chosen))


def _page_sized(block: Block, most: Grid) -> list[Block]:
    """A block cut into equal tiles, as few as will fit."""
    cells = np.array([(cell.row, cell.column) for cell in block.cells])
    cells -= cells.min(axis=0)
    span = cells.max(axis=0) + 1
    tile = np.ceil(span / np.ceil(span / most)).astype(int)
    tiles = defaultdict(list)
    for cell, (row, column) in zip(block.cells, (cells // tile).tolist(), strict=True):
        tiles[row, column].append(cell)
    return [replace(block, cells=tuple(tiles[key])) for key in sorted(tiles)]


def only_days(order: WorkOrder, numbers: Collection[int]) -> WorkOrder:
    """The order with the blocks of these days alone. Number 0 stands for the work that is in no day."""
    blocks, reserve = (tuple(block for block in each if block.day in numbers) for each in (order.blocks, order.reserve))
    return replace(order, blocks=blocks, reserve=reserve)


def day_numbers(text: str, order: WorkOrder) -> set[int]:
    """The days that a text such as "3-5, 8" names, all of which must be in the plan or among its spare days."""
    spare_days = order.plan.spare_days
    known = {day.number for day in (*order.days, *spare_days)}
    if not known:
        raise InputError("This plan is not in days. Set Travel to walking and plan again, or export all of it.")
    numbers: set[int] = set()
    for part in text.split(","):
        run = re.fullmatch(r"\s*(?:days? ?)?(\d{1,6})\s*(?:(?:[-\u2013]|to)\s*(\d{1,6})\s*)?", part.lower())
        first, last = (int(run[1]), int(run[2] or run[1])) if run else (0, 0)
        if first > last or not known >= {first, last}:
            spare = f", of which those from {spare_days[0].number} are spare" if spare_days else ""
            raise InputError(
                f"{quoted(part.strip())} is not a run of this plan's days. It has days {min(known)} to {max(known)}"
                f"{spare}. Enter one day, or the first and last with a dash between."
            )
        numbers.update(range(first, last + 1))
    return numbers
