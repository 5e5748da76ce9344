"""A plan as crews see it: connected blocks in working order, shared out by hours."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from statistics import fmean

import numpy as np

from xl_buffel.model.effort import dollars_without_wages, effort_of, walks, work_hours
from xl_buffel.model.landscape import Counts, Grid, Landscape, Mask
from xl_buffel.model.methods import CREW
from xl_buffel.model.models import model_class, model_for
from xl_buffel.model.settings import Settings
from xl_buffel.planning import grouping
from xl_buffel.planning.crew_day import Day
from xl_buffel.planning.explaining import Explainer
from xl_buffel.planning.grouping import Place
from xl_buffel.planning.plan import Plan, Reason
from xl_buffel.planning.stages import follow_up_due

# With several crews, no block may exceed this part of one crew's share, or the shares could not be balanced.
_LARGEST_BLOCK_SHARE = 0.34
_FIRST_ROUND_SHARE = 0.65


@dataclass(frozen=True, order=True)
class WorkCell:
    row: int
    """From 0, like `column`."""
    column: int
    reason: Reason
    density: float
    slope: float
    hours: float
    dollars: float
    chance: float = 1.0
    """That it holds any plant."""
    share: float = 1.0
    """Of the cell's work. It is below 1 if the cell spans days or is partly done. `hours` and `dollars` follow it."""
    walking_hours: float = 0.0
    """The part of `hours` that is the cell's share of its day's walk. Both are person-hours."""


@dataclass(frozen=True)
class Block:
    number: int
    """From 1, in working order. The reserve's numbers follow the plan's."""
    crew: int
    """From 1. It is 0 for the work of an added method, which the crews do not share."""
    cells: tuple[WorkCell, ...]
    """In walking order within a day, and otherwise the best first."""
    method: str = CREW
    why: str = ""
    """What it protects, or where it would spread."""
    day: int = 0
    """The number of its day, or 0 if it is in none."""

    @property
    def hours(self) -> float:
        return sum(cell.hours for cell in self.cells)

    @property
    def dollars(self) -> float:
        return sum(cell.dollars for cell in self.cells)

    @property
    def size(self) -> float:
        """In cells. One that it shares with another day, or with work already done, counts in part."""
        return sum(cell.share for cell in self.cells)

    @cached_property
    def center(self) -> WorkCell:
        """The cell nearest the middle: a point that is sure to lie in the block."""
        if len(self.cells) == 1:
            return self.cells[0]
        row, column = fmean(cell.row for cell in self.cells), fmean(cell.column for cell in self.cells)
        return min(sorted(self.cells), key=lambda cell: (cell.row - row) ** 2 + (cell.column - column) ** 2)


@dataclass(frozen=True, eq=False)
class WorkOrder:
    landscape: Landscape
    settings: Settings
    plan: Plan
    blocks: tuple[Block, ...]
    reserve: tuple[Block, ...] = ()
    """Further blocks, for when the planned ones are done early."""
    inputs_code: str = ""
    """The workbook's code for the inputs, by which a printed pack can be matched to its Crew list."""

    @property
    def days(self) -> tuple[Day, ...]:
        """The planned crew days, which are none unless crews walk. The reserve's are `plan.spare_days`."""
        return self.plan.days

    def blocks_of(self, day: Day) -> list[Block]:
        """A day's blocks in walking order. Together they hold its stops."""
        return [block for block in (*self.blocks, *self.reserve) if block.day == day.number]

    @property
    def cells(self) -> list[WorkCell]:
        return [cell for block in self.blocks for cell in block.cells]

    @property
    def acres(self) -> float:
        """Of the planned cells, less any part of them that was treated before this plan."""
        return sum(block.size for block in self.blocks) * self.settings.cell_acres

    @property
    def working_order(self) -> list[WorkCell]:
        """The planned cells, then the reserve's."""
        return [cell for block in (*self.blocks, *self.reserve) for cell in block.cells]


def road_cells(landscape: Landscape, settings: Settings) -> Mask:
    """Cells that a road passes through. A layer left at 0 everywhere shows no roads."""
    near = landscape.inside & (landscape.road_distance <= settings.cell_size / 2)
    return near & (near.sum() < landscape.inside.sum())


def building_cells(landscape: Landscape) -> Mask:
    return landscape.resources.get("building", np.zeros(landscape.shape)) > 0


def work_order(landscape: Landscape, settings: Settings, plan: Plan) -> WorkOrder:
    """The plan in blocks: those of its days, and then those of the work that is in no day.

    Without days, under the paper's model a block is a whole patch, and crews get equal hours. Under the field model the
    poorest cells of a patch are left for later, so that a crew that runs out of time has done the best, and each crew
    gets a part of the site.
    """
    maker = _BlockMaker(landscape, settings, plan)
    whole_patches = model_class(settings).treats_whole_patches
    blocks = maker.blocks(plan.methods, plan.days, 1.0 if whole_patches else _FIRST_ROUND_SHARE, first_number=1)
    reserve = maker.blocks(plan.reserve, plan.spare_days, 1.0, first_number=len(blocks) + 1)
    if walks(landscape, settings) or settings.crews == 1:
        return WorkOrder(landscape, settings, plan, tuple(blocks), tuple(reserve))
    hours = [block.hours for block in blocks if block.method == CREW]
    if whole_patches:
        crews = grouping.share_by_hours(hours, settings.crews)
    else:
        crews = grouping.share_by_place(hours, _crew_centers(blocks), settings.crews)
    reserve_crews = grouping.nearest_crews(_crew_centers(reserve), _crew_centers(blocks), crews)
    return WorkOrder(landscape, settings, plan, _with_crews(blocks, crews), _with_crews(reserve, reserve_crews))


def _crew_centers(blocks: Sequence[Block]) -> list[Place]:
    return [(block.center.row, block.center.column) for block in blocks if block.method == CREW]


def _with_crews(blocks: Sequence[Block], crews: Sequence[int]) -> tuple[Block, ...]:
    crew = iter(crews)
    return tuple(replace(block, crew=next(crew)) if block.method == CREW else block for block in blocks)


class _BlockMaker:
    def __init__(self, landscape: Landscape, settings: Settings, plan: Plan) -> None:
        self._landscape, self._settings, self._value = landscape, settings, plan.value
        self._share_left = plan.so_far.share_left if plan.so_far else np.ones(landscape.shape)
        self._explainer = Explainer(landscape, settings)
        model = model_for(settings, landscape.capacity)
        self._chance = model.chance(landscape.population)
        # The stage that chose a cell, or for one in reserve would have. CHECK does not tell it.
        for_value = Reason.LOOKAHEAD if settings.rule == "lookahead" else Reason.DAMAGE
        self._stages = np.select(
            [plan.treated & (plan.reasons != Reason.CHECK), follow_up_due(landscape, settings, settings.rule)],
            [plan.reasons, Reason.FOLLOW_UP],
            np.where(plan.value > 0, for_value, Reason.POPULATION),
        )
        to_check = model.doubtful(landscape.population) & (self._stages != Reason.FORCED)
        self._reasons = np.where(to_check, Reason.CHECK, self._stages)

    def blocks(self, methods: Counts, days: Sequence[Day], first_round_share: float, first_number: int) -> list[Block]:
        """Make blocks of a grid of method numbers and its days, in working order.

        Crew's blocks that are in no day all go to the first crew.
        """
        in_no_day = methods.copy()
        for row, column, _ in (stop for day in days for stop in day.stops):
            in_no_day[row, column] = 0
        numbers = itertools.count(first_number)
        return [*self._of_days(days, numbers), *self._by_patch(in_no_day, first_round_share, numbers)]

    def _of_days(self, days: Sequence[Day], numbers: Iterator[int]) -> Iterator[Block]:
        """The blocks of these days. Each day's walk is charged to its cells in proportion to their work."""
        work = work_hours(self._landscape, self._settings)
        materials = dollars_without_wages(self._landscape, self._settings)
        for day in days:
            rows, columns, shares = map(np.array, zip(*day.stops, strict=True))
            shares = shares * self._share_left[rows, columns]
            weights = shares * work[rows, columns] + 1e-12
            parts = weights / weights.sum()
            hours = parts * day.person_hours
            dollars = shares * materials[self._settings.method_names.index(day.method), rows, columns]
            if day.method == CREW:
                dollars += self._settings.wage * hours
            cells = self._cells(rows, columns, hours, dollars, shares, parts * day.people * day.walking_hours)
            for run in grouping.side_by_side_runs(list(cells)):
                group = tuple(cells[place] for place in run)
                yield Block(next(numbers), day.crew, group, day.method, self._why(group), day.number)

    def _by_patch(self, methods: Counts, first_round_share: float, numbers: Iterator[int]) -> Iterator[Block]:
        hours, dollars = (grid * self._share_left for grid in effort_of(self._landscape, self._settings, methods))
        groups = []
        for method, name in enumerate(self._settings.method_names, 1):
            where = rows, columns = np.nonzero(methods == method)
            shares, no_walking = self._share_left[where], np.zeros(len(rows))
            cells = self._cells(rows, columns, hours[where], dollars[where], shares, no_walking)
            priorities = {place: self._priority([cell]) for place, cell in cells.items()}
            ranked = {place: cells[place].hours for place in sorted(cells, key=priorities.__getitem__)}
            for round_number, places in _rounds(ranked, self._settings.crews if name == CREW else 1, first_round_share):
                group = tuple(cells[place] for place in sorted(places, key=priorities.__getitem__))
                priority = self._priority([cells[at] for at in places]) if len(group) > 1 else priorities[places[0]]
                groups.append(((round_number, priority), name, group))
        for _, name, group in sorted(groups, key=itemgetter(0)):
            yield Block(next(numbers), 1 if name == CREW else 0, group, name, self._why(group))

    def _cells(
        self, rows: Counts, columns: Counts, hours: Grid, dollars: Grid, shares: Grid, walking_hours: Grid
    ) -> dict[Place, WorkCell]:
        """By place, in the order given. Each array has an entry for each cell."""
        land, where = self._landscape, (rows, columns)
        facts = (land.population[where], land.slope[where], hours, dollars, self._chance[where], shares, walking_hours)
        reasons = map(Reason, self._reasons[where].tolist())
        cells = map(WorkCell, rows.tolist(), columns.tolist(), reasons, *(fact.tolist() for fact in facts))
        return {(cell.row, cell.column): cell for cell in cells}

    def _why(self, cells: Sequence[WorkCell]) -> str:
        shares = {(cell.row, cell.column): cell.share for cell in cells}
        return self._explainer.why(shares, Reason(min(map(self._stages.item, shares))))

    def _priority(self, cells: Sequence[WorkCell]) -> tuple[float, ...]:
        """A key that puts blocks in order: by stage, then by value for the hours, then by plants for the hours."""
        stage, value, plants, hours = np.inf, 0.0, 0.0, 0.0
        for cell in cells:
            stage = min(stage, self._stages.item(cell.row, cell.column))
            value += self._value.item(cell.row, cell.column)
            plants += cell.density
            hours += cell.hours
        return stage, -value / max(hours, 1e-12), -plants / max(hours, 1e-12)


def _rounds(hours: dict[Place, float], crews: int, first_share: float) -> list[tuple[int, list[Place]]]:
    """Group one method's cells, which come best first. Round 1 has the best, up to this share of the hours."""
    total = sum(hours.values())
    largest = _LARGEST_BLOCK_SHARE * total / crews if crews > 1 else np.inf
    best = sum(before <= first_share * total * (1 + 1e-9) for before in itertools.accumulate(hours.values(), initial=0))
    ranked = list(hours.items())
    first, second = (grouping.connected(dict(part), largest) for part in (ranked[:best], ranked[best:]))
    second = grouping.absorb_single_cells(first, second, hours, largest)
    return [*((1, group) for group in first), *((2, group) for group in second)]
