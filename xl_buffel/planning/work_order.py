"""A plan as crews see it: connected blocks in working order, shared out by hours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, count
from operator import itemgetter
from statistics import fmean

import numpy as np

from xl_buffel.model.effort import dollars_without_wages, effort_of, walks, work_hours
from xl_buffel.model.landscape import Counts, Landscape, Mask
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
    if walks(landscape, settings):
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
        self._stages = np.select(
            [plan.treated & (plan.reasons != Reason.CHECK), follow_up_due(landscape, settings, settings.rule)],
            [plan.reasons, Reason.FOLLOW_UP],
            np.where(
                plan.value > 0, Reason.LOOKAHEAD if settings.rule == "lookahead" else Reason.DAMAGE, Reason.POPULATION
            ),
        )
        to_check = model.doubtful(landscape.population) & (self._stages != Reason.FORCED)
        self._reasons = np.where(to_check, Reason.CHECK, self._stages)

    def blocks(self, methods: Counts, days: Sequence[Day], first_round_share: float, first_number: int) -> list[Block]:
        """Make blocks of a grid of method numbers and its days, in working order.

        Only a day's blocks have their crew.
        """
        in_no_day = methods.copy()
        for row, column, _ in (stop for day in days for stop in day.stops):
            in_no_day[row, column] = 0
        numbers = count(first_number)
        return [*self._of_days(days, numbers), *self._by_patch(in_no_day, first_round_share, numbers)]

    def _of_days(self, days: Sequence[Day], numbers: Iterator[int]) -> Iterator[Block]:
        """The blocks of these days. Each day's walk is charged to its cells in proportion to their work."""
        work, dollars = (
            work_hours(self._landscape, self._settings),
            dollars_without_wages(self._landscape, self._settings),
        )
        for day in days:
            index = self._settings.method_names.index(day.method)
            wage = self._settings.wage if day.method == CREW else 0.0
            shares = {(row, column): share * self._share_left[row, column] for row, column, share in day.stops}
            weights = {place: share * work[place] + 1e-12 for place, share in shares.items()}
            total, cells = sum(weights.values()), {}
            for place, share in shares.items():
                part = float(weights[place] / total)
                hours = part * day.person_hours
                cell = self._cell(place, hours, share * dollars[index][place] + wage * hours, share)
                cells[place] = replace(cell, walking_hours=part * day.people * day.walking_hours)
            for run in grouping.side_by_side_runs(list(cells)):
                in_order = tuple(cells[place] for place in run)
                yield Block(next(numbers), day.crew, in_order, day.method, self._why(run), day.number)

    def _by_patch(self, methods: Counts, first_round_share: float, numbers: Iterator[int]) -> list[Block]:
        hours, dollars = (grid * self._share_left for grid in effort_of(self._landscape, self._settings, methods))
        groups = []
        for method, name in enumerate(self._settings.method_names, 1):
            cells = {
                (r, c): self._cell((r, c), hours[r, c], dollars[r, c], self._share_left[r, c])
                for r, c in np.argwhere(methods == method).tolist()
            }
            crews = self._settings.crews if name == CREW else 1
            for round_number, places in self._rounds(cells, crews, first_round_share):
                group = [cells[place] for place in places]
                best_first = sorted(group, key=lambda cell: self._priority([cell])) if len(group) > 1 else group
                groups.append(((round_number, self._priority(group)), name, places, best_first))
        return [
            Block(next(numbers), 0, tuple(group), name, self._why(places))
            for _, name, places, group in sorted(groups, key=itemgetter(0))
        ]

    def _cell(self, place: Place, hours: float, dollars: float, share: float) -> WorkCell:
        facts = (
            self._landscape.population[place],
            self._landscape.slope[place],
            hours,
            dollars,
            self._chance[place],
            share,
        )
        return WorkCell(*place, Reason(self._reasons.item(place)), *map(float, facts))

    def _why(self, places: Sequence[Place]) -> str:
        return self._explainer.why(places, Reason(min(map(self._stages.item, places))))

    def _rounds(self, cells: dict[Place, WorkCell], crews: int, first_share: float) -> list[tuple[int, list[Place]]]:
        """Groups of one method's cells, each with its round: 1 for the best, up to this share of the hours, then 2."""
        hours = {place: cells[place].hours for place in sorted(cells, key=lambda place: self._priority([cells[place]]))}
        total = sum(hours.values())
        largest = _LARGEST_BLOCK_SHARE * total / crews if crews > 1 else np.inf
        best = sum(before <= first_share * total * (1 + 1e-9) for before in accumulate(hours.values(), initial=0.0))
        ranked = list(hours.items())
        first, second = (grouping.connected(dict(part), largest) for part in (ranked[:best], ranked[best:]))
        second = grouping.absorb_single_cells(first, second, hours, largest)
        return [*((1, group) for group in first), *((2, group) for group in second)]

    def _priority(self, cells: Sequence[WorkCell]) -> tuple[float, ...]:
        """A key that puts blocks in order: by stage, then by value for the hours, then by plants for the hours."""
        stage, value, plants, hours = np.inf, 0.0, 0.0, 0.0
        for cell in cells:
            stage = min(stage, self._stages.item(cell.row, cell.column))
            value += self._value.item(cell.row, cell.column)
            plants += cell.density
            hours += cell.hours
        return stage, -value / max(hours, 1e-12), -plants / max(hours, 1e-12)
